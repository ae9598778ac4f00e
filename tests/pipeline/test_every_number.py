"""A tolerance holds beyond sunlight on a rigid spacecraft, and each of those errors is stated."""

import numpy as np
import pytest

import raysrp
from raysrp import Emitter, Joint, Material, Part, RaysrpWarning, Spacecraft
from raysrp.base.region import Region
from raysrp.pipeline import radiation_data
from studies.limbs import finned_cubesat, gimballed_bus
from tests.gimbal import INFRARED, by_hand, gimballed
from tests.helpers import AU, DATA, PRESSURE, box, craft_of, quad, random_suns, refused, unit
from tests.molecules import by_test_particles

ALL_LIGHT, GAS = {"reflections": 30, "diffuse_rays": 1}, raysrp.Gas(900.0, 0.016)
ORBIT = {"orbit": DATA / "flights/plain.oem", "attitude": "nadir", "step": 600}


def error(found, expected):
    return np.linalg.norm(np.subtract(found, expected)) / np.linalg.norm(expected)


def true_errors(craft, model, suns):
    random = np.random.default_rng(3)
    angles = {name: random.uniform(*ends or (-np.pi, np.pi), len(suns)) for name, ends in model.free.items()}
    traced = raysrp.trace(craft, suns, craft.size / 300, angles=angles, **ALL_LIGHT)
    return error(model.force(suns, angles), traced.force), error(model.torque(suns, angles), traced.torque)


@pytest.mark.parametrize(
    ("make", "tolerance"),
    [
        (lambda: gimballed_bus(1), 0.02),
        pytest.param(lambda: gimballed_bus(3), 0.04, marks=pytest.mark.slow),
        pytest.param(finned_cubesat, 0.025, marks=pytest.mark.slow),
    ],
)
def test_any_number_of_free_joints(make, tolerance):
    craft = make()
    model = raysrp.build(
        craft, tolerance=tolerance, free=[part.joint.name for part in craft.parts[1:]], workers=1
    )
    force, torque = true_errors(craft, model, random_suns(1500, 4))
    assert force < 1.05 * tolerance and model.errors["force_relative_rms"] == pytest.approx(force, rel=0.2)
    assert model.errors["torque_relative_rms"] == pytest.approx(torque, rel=0.25)


@pytest.mark.slow
def test_a_torque_tolerance_within_a_region(tmp_path):
    craft, region = gimballed(), ((0.6, 0, 0.8), 0, 0.2)
    options = {"tolerance": 0.003, "torque_tolerance": 0.003, "region": region, "free": ["beta"]}
    raysrp.build(craft, **options, workers=1, output=tmp_path / "a.h5")
    model = raysrp.load_model(tmp_path / "a.h5")
    assert max(true_errors(craft, model, Region(*region).spread(400, 0.123))) < 0.003
    outside = true_errors(craft, model, random_suns(400, 4))[0]
    assert model.errors["outside_force_relative_rms"] == pytest.approx(outside, rel=0.3)
    frozen = model.freeze({"beta": 0.3})
    assert frozen.region is None and frozen.errors["force_rms"] >= model.errors["outside_force_rms"]
    with pytest.warns(RaysrpWarning, match="from outside this model's region|no infrared"):
        raysrp.PlanetPressure(model, "earth", "nadir", angles={"beta": 0.0})


def test_a_build_in_one_pose(cli):
    pose, suns = {"alpha": 1.5, "beta": 0.8}, random_suns(200)
    model, rigid = raysrp.build(gimballed(tracking=True), tolerance=0.005, angles=pose), by_hand(**pose)
    traced = raysrp.trace(rigid, suns, 0.01, **ALL_LIGHT)
    assert error(model.force(suns), traced.force) < 0.0055 and error(model.torque(suns), traced.torque) < 0.02
    assert model.center_of_mass == pytest.approx(rigid.center_of_mass) and model.free == {}
    printed = cli(
        "build", "gps-iir-tracking", "--angles", "wings=30", "--degree", 2, "--pixel", 0.2, "-o", "a.h5"
    )
    assert "wings = 30°" in printed.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"angles": {"gamma": 0}}, "no joint 'gamma'"),
        ({"angles": {"beta": 2}}, "outside its limits"),
        ({"angles": {"beta": [0, 1]}}, "needs one angle"),
        ({"angles": [0.5]}, "must be a dict"),
        ({"angles": {"beta": 0}, "free": ["beta"]}, "both free and given"),
    ],
)
def test_bad_poses(options, message):
    with refused(message):
        raysrp.build(gimballed(), **options)


def cubesat(wire=0.0, **options):
    joint = Joint(axis=[0, 1, 0], track=[0, 0, 1])
    parts = [
        Part("bus", box([0.1, 0.1, 0.3]), material="foil"),
        Part("wing", quad([-0.1, 0.06, 0], [0.2, 0, 0], [0, 0.3, 0]), material="cells", joint=joint),
        *([Part("wire", box([1e-7, 1e-7, wire], [0, 0, 0.15 + wire / 2]), material="foil")] if wire else []),
    ]
    return Spacecraft(parts=parts, materials=INFRARED, mass=4, **options)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:no centre of mass is given")
def test_a_long_wire_moves_neither_a_planet_s_light_nor_drag():
    model = raysrp.build(cubesat(200), tolerance=0.01, drag=True, workers=1)
    truth = raysrp.history(cubesat(), **ORBIT, planet="earth", tolerance=0.002).shares
    for found in (raysrp.history(one, **ORBIT, planet="earth") for one in (model, cubesat(200))):
        assert max(error(found.shares[name], truth[name]) for name in truth) < 0.02
    parts, flows = cubesat().parts, 7600 * random_suns(4)
    particles = [by_test_particles(parts[0].mesh + parts[1].mesh, flow, GAS, 300_000)[0] for flow in flows]
    assert error(model.drag_force(flows, GAS, sun=[0, 0, 1]), particles) < 0.015
    assert max(model.errors[f"{source}_force_relative_rms"] for source in ("planet", "drag")) < 0.01


@pytest.mark.slow
def test_an_antenna_on_a_tracking_wing():
    """Its beam meets nothing, so its force is its recoil."""
    antenna = Emitter(
        name="r", power=30.0, position=[0, 0.37, 0], direction=[0, 0.2, 1], pattern="beam", part="wing"
    )
    model, suns = raysrp.build(cubesat(emitters=[antenna]), tolerance=0.01), random_suns(50)
    aims = unit(np.add(unit(suns * [1, 0, 1]), [0, 0.2, 0]))
    assert error(model.emission_force(sun=suns), -30 / 299_792_458 * aims) < 1e-3
    assert model.errors["emitted_force_relative_rms"] < 0.01


def test_a_planet_s_series_that_falls_short_says_so(monkeypatch, cli):
    monkeypatch.setattr(radiation_data, "MOST_SECONDS_UNASKED", 0.0)
    with pytest.warns(RaysrpWarning, match="not reached for a planet's light"):
        raysrp.build(cubesat(), tolerance=0.02).save("a.h5")
    assert "NOT reached for a planet's light" in cli("info", "a.h5").out


@pytest.fixture
def table(tmp_path):
    rows = np.column_stack([np.arange(60), AU * random_suns(60)])
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="time,sun_x,sun_y,sun_z", comments="")
    return tmp_path / "a.csv"


def test_a_traced_history_states_its_errors_and_meets_a_tolerance(table, lopsided, cli):
    fine, whole = (
        PRESSURE * raysrp.trace(lopsided, random_suns(60), 0.002, **light).force for light in ({}, ALL_LIGHT)
    )
    coarse = raysrp.history(lopsided, table=table, pixel=0.15)
    assert coarse.errors["budget_pixel"] == pytest.approx(error(coarse.force, fine), rel=0.5)
    assert coarse.errors["budget_total"] == pytest.approx(error(coarse.force, whole), rel=0.5)
    found = raysrp.history(lopsided, table=table, tolerance=0.001)
    assert error(found.force, whole) < 0.001 and found.errors["budget_total"] < 0.001
    with pytest.warns(RaysrpWarning, match="tolerance of 1e-05 was not reached"):
        raysrp.history(lopsided, table=table, tolerance=1e-5, pixel=0.05)
    assert (
        "from the pixel"
        in cli("history", "gps-iir", "--table", table, "--tolerance", 0.01, "-o", "b.csv").out
    )
    with refused("is a fraction"):
        raysrp.history(lopsided, table=table, tolerance=5)


def test_a_history_of_a_balanced_spacecraft_has_no_torque_to_refine(table):
    found = raysrp.history(craft_of((box([1, 1, 1]), Material(0, 0))), table=table, torque_tolerance=0.01)
    assert "torque_relative_rms" not in found.errors and np.abs(found.torque).max() < 1e-3 * PRESSURE


def with_a_radiator(pattern="lambertian"):
    emitter = Emitter(name="r", power=300.0, position=[0, 0.71, 0.4], direction=[0, 1, 0], pattern=pattern)
    return gimballed(emitters=[emitter])


def test_the_emitted_light_that_is_not_followed_is_stated():
    plain, whole = (raysrp.build(with_a_radiator(), 2, pixel=0.1, **light) for light in ({}, ALL_LIGHT))
    lost = error(plain.emission_force(), whole.emission_force())
    assert lost > 0.002 and plain.errors["budget_emitters"] == pytest.approx(lost, rel=0.1)


@pytest.mark.slow
def test_a_radiator_that_faces_a_free_wing():
    model = raysrp.build(with_a_radiator(), tolerance=0.01, free=["beta"], workers=1)
    poses = [{"beta": beta} for beta in np.linspace(-1.1, 1.1, 7)]
    truth = [
        raysrp.build(with_a_radiator(), 0, pixel=0.1, angles=pose, **ALL_LIGHT).emission_force()
        for pose in poses
    ]
    assert error([model.emission_force(pose) for pose in poses], truth) < 0.012


@pytest.mark.slow
def test_a_beam_that_a_wing_cuts_only_warns():
    with pytest.warns(RaysrpWarning, match="not reached for the emitters"):
        model = raysrp.build(with_a_radiator("beam"), tolerance=0.01, free=["beta"], workers=1)
    assert model.errors["force_relative_rms"] < 0.01 < model.errors["emitted_force_relative_rms"]
