"""Every route gives the same force, or refuses. Orekit's turn is in tests/propagators."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Planet, PlanetPressure, RadiationPressure, SolarPressure
from raysrp.forces.inertial import machinery_of
from raysrp.gnss.parameters import FIXED, parameterise
from raysrp.orbit.laws import Given
from tests.forces.models import BEAM, MAKERS, POSE, model_of, orbit_of
from tests.helpers import AU, PRESSURE, central_differences, refused, unit

pytestmark = pytest.mark.filterwarnings("ignore:this model has no infrared:raysrp.RaysrpWarning")
every_model = pytest.mark.parametrize("kind", MAKERS)
SUN, EVEN = AU * unit([0.9, 0.3, -0.35]), Planet(6_378_136.3, 0.3, 0.7)
TURN = Rotation.from_rotvec([0.4, -0.9, 0.3])


def total_of(kind, planet=None, attitude="yaw-steering", **options):
    options = {"angles": POSE if kind == "free" else None, **options}
    return RadiationPressure(model_of(kind), attitude, None if kind == "fourier" else planet, **options)


def assert_close(found, expected, tolerance):
    assert_allclose(found, expected, rtol=0, atol=tolerance * np.abs(expected).max())


def table_of(total, times, states, path, measured=None):
    axes = total.attitude(states, SUN)
    columns = [times, *(np.einsum("nji,nj->ni", axes, v) for v in (SUN - states[:, :3], -states[:, :3]))]
    header = "time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z"
    for name, values in (measured or {}).items():
        columns, header = [*columns, values], f"{header},{name}"
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@every_model
@settings(max_examples=6)
@given(phase=st.floats(0, 6.3), tilt=st.floats(0.2, 1.2), lit=st.booleans(), mass=st.floats(50, 2000))
def test_scipy_history_and_the_orbit_fit_agree(kind, tmp_path, phase, tilt, lit, mass):
    model, (times, states) = model_of(kind), orbit_of(7, 2.6e7, tilt, 2.0, phase)
    if lit and kind == "fourier":
        with refused("X-Z plane"):
            RadiationPressure(model, "yaw-steering", EVEN)
        return
    total = total_of(kind, EVEN if lit else None, mass=mass)
    expected = np.array([total.acceleration(state, SUN) for state in states])
    axes, (force, torque) = total.attitude(states, SUN), total.loads(states, SUN)
    assert_close(total.acceleration(states, SUN, times), expected, 1e-13)
    assert_close(total.partials(states, SUN).acceleration, expected, 1e-11)
    assert_close(np.einsum("nij,nj->ni", axes, force) / mass, expected, 1e-13)

    source = {"table": table_of(total, times, states, tmp_path / "a.csv"), "body_radius": EVEN.radius}
    found = raysrp.history(model, **source, planet=EVEN if lit else None, angles=POSE if model.free else None)
    # A lag has its rate from the rows here, and from 0.1 s ahead there.
    tolerance = 3e-5 if kind == "lag" else 1e-12
    assert_close(found.force, force, tolerance)
    assert_close(found.torque, torque, tolerance)

    fitted = parameterise(model, mass, True, False, earth_radiation=lit, emitters="emitters" in found.shares)
    at = machinery_of(total)[1].states(Given(times, states, np.tile(SUN, (7, 1)), mass, angles={}))
    if model.free:
        with refused("freeze it at one pose"):
            fitted.terms(at)
        return
    terms, on_earth = fitted.terms(at), total_of(kind, "earth" if lit else None, mass=mass)
    assert_close(terms["scale"] + terms[FIXED], on_earth.loads(states, SUN)[0] / mass, 1e-3 if lit else 1e-13)


@every_model
@pytest.mark.filterwarnings("ignore:the radius of the planet is not known:raysrp.RaysrpWarning")
def test_a_tuning_on_the_models_own_force_changes_nothing(kind, tmp_path):
    total, (times, states) = total_of(kind, EVEN), orbit_of(200, step=15.0, phase=-1)
    force = total.loads(states, SUN)[0]
    measured = dict(zip(["force_x_N", "force_y_N", "force_z_N"], force.T, strict=True))
    measured |= {f"{name}_deg": np.degrees([angle] * 200) for name, angle in POSE.items() if kind == "free"}
    options = {"accelerations": table_of(total, times, states, tmp_path / "a.csv", measured)}
    if kind == "adaptive":
        with refused("no sensitivities"):
            raysrp.tune(model_of(kind), **options)
        return
    tuned = raysrp.tune(model_of(kind), **options, planet=None if kind == "fourier" else EVEN)
    assert max(tuned.rms_before.values()) < 5e-5 * np.abs(force).max() / model_of(kind).mass


@pytest.mark.parametrize("kind", [kind for kind in MAKERS if kind != "lag"])
def test_sunlight_is_the_models_force_with_every_option(kind):
    model, state = model_of(kind), orbit_of(1, phase=0.4)[1][0]
    options = {"scale": 1.2, "axis_scales": [0.9, 1.1, 1.3], "y_bias": 2e-9, "irradiance": 1300, "mass": 70}
    angles = POSE if model.free else None
    pressure, to_sun = SolarPressure(model, "yaw-steering", angles=angles, **options), SUN - state[:3]
    axes, flux = pressure.attitude(state, SUN), PRESSURE * 1300 / 1361 * AU**2 / (to_sun @ to_sun)
    in_body = 1.2 * flux / 70 * model.force(to_sun @ axes, angles) * [0.9, 1.1, 1.3] + [0, 2e-9, 0]
    assert_close(pressure.acceleration(state, SUN), axes @ in_body, 1e-13)
    assert_close(total_of(kind, EVEN, **options).shares(state, SUN)["sunlight"], axes @ in_body, 1e-13)
    assert_close(pressure.torque(state, SUN), 1.2 * flux * model.torque(to_sun @ axes, angles), 1e-13)


@every_model
@pytest.mark.parametrize("law", ["yaw-steering", "nadir"])
def test_partials_hold_every_term(kind, law):
    if (kind, law) == ("fourier", "nadir"):
        law = "yaw-steering"
    total, state = total_of(kind, "earth", law, y_bias=1e-9), orbit_of(1, phase=1.1)[1][0]
    found, steps = total.partials(state, SUN), np.repeat([30, 0.03], 3)
    expected = central_differences(lambda x: total.acceleration(x, SUN), state, steps)
    assert_close(np.hstack([found.position, found.velocity]) * steps, expected * steps, 2e-5)

    def turned_by(small):
        def attitude(time, state, sun):
            return total.attitude(state, sun) @ Rotation.from_rotvec(small).as_matrix()

        return total_of(kind, "earth", attitude, y_bias=1e-9).acceleration(state, SUN)

    assert_close(found.attitude, central_differences(turned_by, np.zeros(3), 3e-6), 2e-5)


@pytest.mark.filterwarnings("ignore:these optics are too far:raysrp.RaysrpWarning")
def test_partials_by_the_parameters_hold_the_lag_and_the_planet():
    model, state = model_of("lag"), orbit_of(1, phase=0.6)[1][0]

    def acceleration(model=model, **options):
        return RadiationPressure(model, "nadir", "moon", **options).acceleration(state / 4, SUN)

    found = RadiationPressure(model, "nadir", "moon").partials(state / 4, SUN)
    for name, value in model.optics.items():
        change = acceleration(model.with_optics({name: value + 0.01})) - acceleration()
        assert_close(0.01 * found.optics[name], change, 1e-9)
    assert_close(found.scale, acceleration(scale=2) - acceleration(), 1e-12)
    assert_close(found.axis_scales[:, 2], acceleration(axis_scales=[1, 1, 2]) - acceleration(), 1e-12)
    assert_close(found.y_bias, acceleration(y_bias=1) - acceleration(), 1e-12)


def test_a_batch_takes_one_sun_or_many_and_keeps_its_shape():
    total, (times, states) = (
        total_of("free", "earth", lambda t, x, sun: TURN * Rotation.from_rotvec([t / 50, 0, 0])),
        orbit_of(4),
    )
    suns = SUN + 1e10 * np.eye(4, 3)
    many, shares = total.partials(states, suns, times), total.shares(states, suns, times)
    for k, row in enumerate(zip(states, suns, times, strict=True)):
        one = total.partials(*row)
        for name in ("acceleration", "position", "attitude", "scale", "axis_scales", "y_bias"):
            assert_close(getattr(many, name)[k], getattr(one, name), 1e-6)
        assert_close(many.angles["beta"][k], one.angles["beta"], 1e-6)
        assert_close(many.optics["foil.diffuse"][k], one.optics["foil.diffuse"], 1e-12)
        assert_close(shares["albedo"][k], total.shares(*row)["albedo"], 1e-12)
    assert total.attitude(states[:1], SUN).shape == (1, 3, 3) and total.torque(states[:0], SUN).shape == (
        0,
        3,
    )
    assert total.visible(states, SUN).tolist() == [1] * 4
    for sun, time in ((suns[:3], 0), (SUN, times[:3])):
        with refused("shape"):
            total.acceleration(states, sun, time)
    with refused("inside the body"):
        total_of("sh", "earth", shadow=False).acceleration(states / 1000, SUN)
    with refused("in row 2 .* inside the body"):
        total.acceleration(states * [[1], [1], [1e-3], [1]], SUN)


def test_loads_take_an_attitude_and_angles_in_place_of_the_laws():
    state, pose = orbit_of(1, phase=0.5)[1][0], POSE | {"beta": 0.9}
    force, torque = total_of("free", "earth").loads(state, SUN, attitude=TURN, angles={"beta": 0.9})
    fixed = total_of("free", "earth", TURN, angles=pose)
    assert_close(TURN.apply(force) / 100, fixed.acceleration(state, SUN), 1e-13)
    assert_close(torque, fixed.torque(state, SUN), 1e-13)
    with refused("outside its limits"):
        fixed.loads(state, SUN, angles={"beta": 2.0})
    with refused("rotation matrix"):
        fixed.loads(state, SUN, attitude=2 * np.eye(3))


def test_a_lag_follows_the_angular_velocity_that_loads_is_given():
    state, spin = orbit_of(1, phase=0.5)[1][0], np.array([2e-4, -3e-4, 1e-4])
    spinning = total_of("lag", None, lambda time, *_: TURN * Rotation.from_rotvec(time * spin))
    found = total_of("lag").loads(state, SUN, attitude=TURN, angular_velocity=spin)
    assert_close(found, spinning.loads(state, SUN), 1e-5)


def test_partials_stay_small_where_yaw_steering_is_singular():
    found = total_of("adaptive").partials([7e6, 0, 0, 0, 7e3, 0], [AU, 0, 0])
    assert np.abs(found.position).max() < 10 * np.abs(found.acceleration).max() / 7e6


@pytest.mark.parametrize("time", [np.datetime64("2021-07-06T04:00:00.000000001"), (2459401, 0.5), 3, None])
def test_an_attitude_function_gets_the_time_as_it_was_given(time):
    seen = []
    total_of("plates", attitude=lambda time, *_: seen.append(time) or TURN).partials(
        orbit_of(1)[1][0], SUN, time
    )
    assert seen and all(one is time for one in seen)


def test_threads_share_one_object():
    total, states = total_of("lag", "earth", "nadir"), orbit_of(200, step=40)[1]
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda state: total.partials(state, SUN).position, states))
    assert_array_equal(found, [total.partials(state, SUN).position for state in states])


@pytest.mark.parametrize("kind", ["plates", "cannonball", "adaptive"])
@pytest.mark.parametrize("angle", [0.0, 1.0, -2.4])
def test_an_emitter_turns_with_its_tracking_part(kind, angle, tmp_path):
    model_of(kind).save(tmp_path / "a.h5")
    model, turn = raysrp.load_model(tmp_path / "a.h5"), Rotation.from_rotvec([0, angle, 0])
    sun, pivot = turn.apply([0, 0.2, 1]), np.array([0.2, 0, 0])
    force, arm = (
        turn.apply([0, 0, -900 / 299_792_458]),
        pivot + turn.apply(BEAM.position - pivot) - [0.1, 0.3, 0],
    )
    tolerance = 0.05 if kind == "adaptive" else 1e-9
    assert_close(model.emission_force(sun=sun), force, tolerance)
    assert_close(model.emission_torque(sun=sun), np.cross(arm, force), tolerance)


@pytest.mark.parametrize("sun", [[0, 0, 0], [9e8, -6e8, 1e8]], ids=["the Sun", "the barycentre"])
def test_no_body_shades_a_heliocentric_orbit(sun):
    ball, state = raysrp.cannonball(2, 1, mass=1), np.hstack([sun + AU * unit([-0.9, 0.6, -0.1]), 0, 3e4, 0])
    expected = 2 * PRESSURE * unit([-0.9, 0.6, -0.1])
    assert_allclose(SolarPressure(ball, "sun-pointing").acceleration(state, sun), expected, rtol=1e-13)
    with refused("Sun is at the origin"):
        PlanetPressure(ball, "earth", "nadir").acceleration(state, sun)


def test_a_body_beyond_the_sun_hides_none_of_it():
    pressure = SolarPressure(raysrp.cannonball(2, 1, mass=1), "sun-pointing")
    assert pressure.visible([2 * AU, 0, 0, 0, 3e4, 0], [AU, 0, 0]) == 1


@pytest.mark.parametrize(("side", "irradiance", "exitance"), [(1, 589, 390), (1, 717, 470), (-1, 589, 30)])
def test_mars_radiates_as_jpl_measured(side, irradiance, exitance):
    # Just above the ground a black sphere feels the exitance there, over c.
    pressure = PlanetPressure(raysrp.cannonball(1, 1, mass=1), "mars", "nadir")
    state, sun = [side * (3_396_190 + 100), 0, 0, 0, 3500, 0], [AU * np.sqrt(1361 / irradiance), 0, 0]
    found = side * pressure.acceleration(state, sun, band="infrared")[0] * 299_792_458
    assert found == pytest.approx(exitance, rel=0.015)
