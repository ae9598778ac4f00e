import json

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp.series.over_angles import OverAngles
from tests.gimbal import ALPHA, BETA, by_hand, gimballed, turned
from tests.helpers import AU, central_differences, random_suns, refused

POSE = {"alpha": 0.7, "beta": -0.4}
STATE, SUN = np.array([7e6, 1e6, 2e6, -1e3, 7e3, 1e3]), np.array([AU, 0.3 * AU, 0])


def relative_rms(values, truth):
    return np.linalg.norm(values - truth) / np.linalg.norm(truth)


def test_fresh_directions_and_poses(free_model):
    random, suns = np.random.default_rng(5), random_suns(300, 9)
    angles = {"beta": random.uniform(-1.2, 1.2, 300), "alpha": random.uniform(-6, 6, 300)}
    traced = raysrp.trace(gimballed(), suns, 0.02, angles=angles)
    error = relative_rms(free_model.force(suns, angles), traced.force)
    assert error < 0.03 and free_model.errors["force_relative_rms"] == pytest.approx(error, rel=0.3)
    assert relative_rms(free_model.torque(suns, angles), traced.torque) < 0.08
    assert relative_rms(free_model.area(suns, angles), traced.area) < 0.03
    assert free_model.free == {"alpha": None, "beta": (-1.2, 1.2)}
    assert (free_model.degree, free_model.settings["grid"]) == (5, 12) and free_model.settings["poses"] > 1


@pytest.mark.parametrize("name", ["alpha", "beta"])
def test_one_free_joint_beside_a_tracking_one(name):
    craft, suns = gimballed(tracking=True), random_suns(100, 9)
    model, angles = raysrp.build(craft, 6, free=[name], pixel=0.08), {name: np.linspace(-1.2, 1.2, 100)}
    assert (
        relative_rms(model.force(suns, angles), raysrp.trace(craft, suns, 0.02, angles=angles).force) < 0.07
    )


def test_derivatives_by_the_sun_and_the_angles(free_model):
    for sun in 2 * random_suns(5):
        by_sun = central_differences(lambda s: free_model.force(s, POSE), sun, 1e-7)
        assert_allclose(free_model.jacobian(sun, POSE), by_sun, atol=1e-6)
        by_angles = central_differences(
            lambda a, sun=sun: free_model.force(sun, dict(zip(POSE, a, strict=True))),
            np.array([*POSE.values()]),
            1e-7,
        )
        assert_allclose([*free_model.angle_jacobian(sun, POSE).values()], by_angles.T, atol=1e-6)


def test_frozen_it_is_an_ordinary_model(free_model, tmp_path):
    frozen, suns = free_model.freeze(POSE), random_suns(200)
    error = relative_rms(frozen.force(suns), raysrp.trace(gimballed(), suns, 0.02, angles=POSE).force)
    assert frozen.free == {} and frozen.errors["force_relative_rms"] == pytest.approx(error, rel=0.5)
    assert relative_rms(frozen.torque(suns), free_model.torque(suns, POSE)) < 0.01
    assert frozen.refit(20).errors["force_rms"] > free_model.errors["force_rms"]
    assert "raysrp_force" in frozen.export(tmp_path / "a.c", "c").text


@pytest.mark.parametrize(
    "use",
    [
        lambda model: model.force([1, 0, 0]),
        lambda model: model.acceleration([AU, 0, 0]),
        lambda model: model.export("never.c", "c"),
        lambda model: model.refit(2),
        lambda model: raysrp.compare(model, model),
        lambda model: raysrp.SolarPressure(model, "nadir"),
        lambda model: raysrp.latitude_table(model),
    ],
)
def test_using_it_without_its_angles_is_an_error(free_model, use):
    with refused("'alpha' and 'beta'"):
        use(free_model)


def test_wrong_angles(free_model, model):
    with refused("joint 'beta' is at"):
        free_model.force([1, 0, 0], {"alpha": 0, "beta": 1.3})
    with refused("the angle of 'beta' too"):
        free_model.torque([1, 0, 0], {"alpha": 0})
    with refused("no free joints"):
        model.force([1, 0, 0], {"alpha": 0})


def test_solar_pressure_with_angles_that_follow_the_state(free_model):
    def angles(time, state):
        return {"alpha": time + state[0] / 5e6, "beta": state[4] / 2e4}

    pressure = raysrp.SolarPressure(free_model, np.eye(3), angles=angles)
    expected = free_model.acceleration(SUN - STATE[:3], angles=angles(0.2, STATE))
    assert_allclose(pressure.acceleration(STATE, SUN, 0.2), expected, rtol=1e-12)
    found = pressure.partials(STATE, SUN, 0.2)
    by_state = central_differences(
        lambda x: pressure.acceleration(x, SUN, 0.2), STATE, [1, 1, 1, 1e-3, 1e-3, 1e-3]
    )
    assert_allclose(np.hstack([found.position, found.velocity]), by_state, rtol=1e-4, atol=1e-19)
    assert_allclose(found.angles["beta"] / 2e4, by_state[:, 4], rtol=1e-4)


@pytest.mark.slow
def test_it_resumes_saves_and_serves_the_commands(cli, monkeypatch, tmp_path):
    options = {"free": ["beta"], "pixel": 0.1, "degree": 2}
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(OverAngles, "coefficients", lambda *_: 1 / 0)
        raysrp.build(gimballed(), **options, output="a.h5")
    assert list(tmp_path.glob("*.partial"))
    raysrp.build(gimballed(), **options, output="a.h5")
    expected = raysrp.build(gimballed(), **options).torque([1, 2, 3], {"beta": np.radians(-30)})
    printed = cli("eval", "a.h5", "--sun", 1, 2, 3, "--angles", "beta=-30", "--json").out
    assert_array_equal(json.loads(printed)["torque"], expected)
    assert "over beta from -68.7549° to 68.7549°" in cli("info", "a.h5").out
    assert "beta = 10°" in cli("refit", "a.h5", "--angles", "beta=10", "--degree", 4, "-o", "b.h5").out
    cli("report", "a.h5", "-o", "a.html")
    cli("report", "b.h5", "-o", "b.html")
    assert "freeze" in cli("export", "a.h5", "--to", "spad", "-o", "a.spo", status=2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"free": ["alpha", "alpha"]}, "each name once"),
        ({"free": ["gamma"]}, "no joint 'gamma'"),
        ({"free": ["alpha"], "basis": "fourier"}, "basis of its own"),
        ({"free": ["alpha", "beta"], "degree": 60}, "past the limit"),
    ],
)
def test_bad_requests(options, message):
    with refused(message):
        raysrp.build(gimballed(), **options)


def test_freezing_moves_the_centre_of_mass_with_the_parts(free_model, tmp_path):
    free_model.save(tmp_path / "free.h5")
    raysrp.load_model(tmp_path / "free.h5").freeze({"alpha": 1.5, "beta": 0.8}, 4).save(
        tmp_path / "frozen.h5"
    )
    with h5py.File(tmp_path / "frozen.h5") as file:
        assert_allclose(file.attrs["center_of_mass"], by_hand(1.5, 0.8).center_of_mass, atol=1e-12)


def test_frozen_its_tracking_joint_still_moves_the_centre_of_mass(tmp_path):
    model = raysrp.build(gimballed(tracking=True), 8, free=["alpha"], pixel=0.08)
    model.freeze({"alpha": 0.5}).save(tmp_path / "a.h5")
    frozen = raysrp.load_model(tmp_path / "a.h5")
    sun = (
        turned(turned(np.add([0, 0, 1], BETA.pivot), BETA, 0.9) - BETA.pivot + ALPHA.pivot, ALPHA, 0.5)
        - ALPHA.pivot
    )
    force, torque = frozen.force(sun), frozen.torque(sun)
    centre = frozen.center_of_pressure(sun) - np.cross(force, torque) / (force @ force)
    assert_allclose(centre, by_hand(0.5, 0.9).center_of_mass, atol=1e-9)
