"""A model's drag, against closed forms and test particles."""

import json
import pickle
from dataclasses import replace
from functools import cache

import h5py
import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Gas, Joint, Material, Part, Spacecraft
from tests.gimbal import MATERIALS, by_hand, gimballed
from tests.helpers import DATA, box, quad, refused, shared_file, unit
from tests.molecules import by_test_particles, on_one_face, speed_for, sphere_coefficient

GAS, UP, ARM = Gas(temperature=900.0, molar_mass=0.016), np.array([0, 0, 1.0]), np.array([0.5, 0.2, 0])
ratios = st.floats(1.5, 20)
flows = st.tuples(*[st.floats(-1, 1)] * 3).filter(lambda one: np.linalg.norm(one) > 0.1).map(unit)


def with_drag(mesh, **gas):
    materials = {"skin": Material(0.2, 0.2, gas=gas or None)}
    craft = Spacecraft(parts=[Part("all", mesh, material="skin")], materials=materials, mass=100)
    return raysrp.build(craft, 2, drag=True)


@cache
def plate():
    """Its two sides differ."""
    front = Material(0, 0, back="back", gas={"specular": 0.3, "temperature": 450.0})
    part = Part("plate", quad(ARM - [1, 0.5, 0], [2, 0, 0], [0, 1, 0]), material="front")
    craft = Spacecraft(parts=[part], materials={"front": front, "back": Material(0, 0)}, mass=100)
    return raysrp.build(craft, 2, drag=True)


def on_plate(flow, ratio, temperature=900.0):
    front = on_one_face(flow, UP, ratio, 450 / temperature, 0.3)
    return 2 * (front + on_one_face(flow, -UP, ratio, 300 / temperature))


def cup():
    """An open box, with a wing on one side."""
    closed = box([1, 1, 1.5])
    walls = trimesh.Trimesh(closed.vertices, closed.faces[closed.face_normals[:, 2] < 0.5], process=False)
    return trimesh.util.concatenate([walls, quad([0.5, -0.5, 0], [1.5, 0, 0], [0, 1, 0])])


def assert_within(found, expected, fraction, size=None):
    assert np.linalg.norm(found - expected) < fraction * (size or np.linalg.norm(expected))


@pytest.mark.slow
@given(ratio=ratios, flow=flows | st.sampled_from([*np.eye(3), -UP]), temperature=st.floats(150, 2000))
def test_a_plate_at_any_angle_has_its_closed_form(ratio, flow, temperature):
    gas = Gas(temperature, 0.028)
    velocity, expected = flow * speed_for(ratio, gas), on_plate(flow, ratio, temperature)
    assert_within(plate().drag_force(velocity, gas), expected, 0.01)
    assert_within(plate().drag_torque(velocity, gas), np.cross(ARM, expected), 0.01, np.linalg.norm(expected))


@pytest.mark.slow
@pytest.mark.parametrize("specular", [0.0, 0.6])
def test_a_sphere_has_its_closed_form(specular):
    model, flow = with_drag(trimesh.creation.icosphere(4), specular=specular), unit([1, -2, 0.5])
    for ratio in (1.5, 3, 8, 20):
        expected = -np.pi * sphere_coefficient(ratio, 1 / 3, specular) * flow
        assert_within(model.drag_force(flow * speed_for(ratio, GAS), GAS), expected, 0.004)


@pytest.mark.slow
@pytest.mark.parametrize(
    "wall", [{}, {"specular": 0.4, "temperature": 500.0}, {"specular": 0.2, "accommodation": 0.7}], ids=str
)
def test_a_cavity_agrees_with_test_particles(wall):
    model = with_drag(cup(), **wall)
    for ratio, flow in ((1.5, unit([0.5, 0.3, 0.8])), (8, np.array([1.0, 0, 0])), (20, UP)):
        velocity = flow * speed_for(ratio, GAS)
        force, torque, _ = by_test_particles(cup(), velocity, GAS, 500_000, **wall)
        assert_within(model.drag_force(velocity, GAS), force, 0.01)
        assert_within(model.drag_torque(velocity, GAS), torque, 0.01, np.linalg.norm(force))
    assert 0 < model.errors["drag_force_relative_rms"] < 0.005


@pytest.mark.slow
def test_a_craft_in_equilibrium_with_a_slow_gas_feels_no_pressure():
    """The pressure on each wall is a thousand times ½ρv² here, and it must cancel."""
    gas, flow = Gas(300.0, 0.001), np.array([0, 1.0, 0])
    ratio = 70 / speed_for(1, gas)
    assert np.abs(with_drag(cup()).drag_force(70 * flow, gas)[[0, 2]]).max() < 0.01 / ratio**2


@pytest.mark.slow
def test_the_cubesat_agrees_with_a_published_test_particle_run():
    mesh, gas = trimesh.load(shared_file("meshes/cubesat/CS_0021.stl")).apply_scale(1e-3), Gas(172.4, 0.03814)
    force = with_drag(mesh, specular=0.2279, temperature=293.15).drag_force([3475.51, 0, 0], gas)
    assert force[0] * 1.945e-10 * 3475.51**2 / 2 == pytest.approx(-8.37e-5, rel=0.01)


def test_a_mixture_adds_its_species_by_mass():
    flow = unit([1, 0, 0.2])
    each = [on_plate(flow, 7500 / speed_for(1, Gas(900.0, mass))) for mass in (0.004, 0.028)]
    found = plate().drag_force(7500 * flow, Gas(900.0, [0.004, 0.028], mass_fractions=[3, 1]))
    assert_within(found, 0.75 * each[0] + 0.25 * each[1], 0.002)


def test_a_batch_is_its_rows():
    velocities = np.array([[7000.0, 0, 0], [0, 7000, 0], [0, 0, 7000], [100, 3000, 50], [0, 0, 7000]])
    assert_allclose(plate().drag_force(velocities, GAS), [plate().drag_force(one, GAS) for one in velocities])
    assert plate().drag_torque(velocities[:0], GAS).shape == (0, 3)


def merged(craft):
    return trimesh.util.concatenate([part.mesh for part in craft.parts]).apply_translation(
        -craft.center_of_mass
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["free", "tracking"])
def test_joints_turn_their_parts_in_the_flow(kind, tmp_path):
    free, craft = ["alpha", "beta"] if kind == "free" else [], gimballed((0.4, -0.3), kind == "tracking")
    raysrp.build(craft, 2, free=free, pixel=0.1, drag=True).save(tmp_path / "a.h5")
    model, pose = raysrp.load_model(tmp_path / "a.h5"), {"alpha": -1.1, "beta": 0.6}
    sun = (Rotation.from_rotvec([0, -1.1, 0]) * Rotation.from_rotvec([0.6, 0, 0])).apply(UP)
    options = {"angles": pose} if free else {"sun": sun}
    for velocity in 7600 * unit([[1, 0, 0], [0.2, -1, 0.4]]):
        force, torque, _ = by_test_particles(merged(by_hand(**pose)), velocity, GAS, 400_000)
        assert_within(model.drag_force(velocity, GAS, **options), force, 0.04)
        assert_within(model.drag_torque(velocity, GAS, **options), torque, 0.04, np.linalg.norm(force))
        assert_allclose(model.drag_force(velocity, GAS, pose), model.drag_force(velocity, GAS, **options))
    if free:
        assert_array_equal(
            model.freeze(pose, 4).drag_force(velocity, GAS), model.drag_force(velocity, GAS, pose)
        )
        with refused("depends on the angle of 'alpha'"):
            model.drag_force(velocity, GAS)
    else:
        assert model.drag_force(velocity, GAS, sun=[sun] * 600).shape == (600, 3)
        with pytest.warns(raysrp.RaysrpWarning, match="taken to be at rest"):
            model.drag_force(velocity, GAS)


@pytest.mark.slow
def test_two_wings_that_share_a_joint_s_name():
    joint, sun = Joint(axis=[0, 1, 0], track=UP, name="wings"), unit([1, 0, 1])
    wings = [quad([-0.5, y, 0], [1, 0, 0], [0, 2, 0]) for y in (1, -3)]
    parts = [Part(f"w{k}", wing, material="foil", joint=joint) for k, wing in enumerate(wings)]
    bus = Part("bus", box([1, 1, 1]), material="foil")
    model = raysrp.build(Spacecraft(parts=[bus, *parts], materials=MATERIALS), 2, pixel=0.1, drag=True)
    turn = trimesh.transformations.rotation_matrix(np.pi / 4, [0, 1, 0])
    posed = trimesh.util.concatenate([bus.mesh, *(wing.copy().apply_transform(turn) for wing in wings)])
    velocity = 7600 * unit([1, 0.4, 0.2])
    force, _, _ = by_test_particles(posed, velocity, GAS, 400_000)
    assert_within(model.drag_force(velocity, GAS, sun=sun), force, 0.02)


@pytest.mark.slow
def test_three_tracking_wings_far_apart_are_three_plates(tmp_path):
    joint, normal = Joint(axis=[0, 1, 0], track=UP), unit([1, 0, 2])
    parts = [
        Part(f"w{k}", quad([-0.5, 9 * k, 0], [1, 0, 0], [0, 1, 0]), material="foil", joint=joint)
        for k in range(3)
    ]
    raysrp.build(Spacecraft(parts=parts, materials=MATERIALS), 2, drag=True).save(tmp_path / "a.h5")
    flow, ratio = np.array([1.0, 0, 0]), 8
    found = raysrp.load_model(tmp_path / "a.h5").drag_force(flow * speed_for(ratio, GAS), GAS, sun=normal)
    assert_within(found, 3 * sum(on_one_face(flow, side * normal, ratio, 1 / 3) for side in (1, -1)), 0.03)


@pytest.mark.slow
def test_a_joint_that_cannot_reach_zero_rests_at_its_limit():
    joint = Joint(axis=[0, 1, 0], track=UP, limits=[0.8, 1.4])
    parts = [
        Part("bus", box([1, 1, 1]), material="foil"),
        Part("wing", quad([-1, 1, 0], [2, 0, 0], [0, 1, 0]), material="foil", joint=joint),
    ]
    model, velocity = (
        raysrp.build(Spacecraft(parts=parts, materials=MATERIALS), 2, pixel=0.1, drag=True),
        [5e3, 5e3, 2e3],
    )
    with pytest.warns(raysrp.RaysrpWarning, match="at rest"):
        assert_allclose(model.drag_force(velocity, GAS), model.drag_force(velocity, GAS, {"wing": 0.8}))


def test_a_long_box_seen_end_on_has_the_cross_section_of_its_end(cli):
    with_drag(box([1, 1, 3.4])).save("a.h5")
    found = json.loads(cli("eval", "a.h5", "--velocity", 0, 0, 7600, "--json").out)
    assert found["cross_section"] == pytest.approx(1, rel=0.005)


def test_a_model_can_be_pickled_after_use():
    expected = plate().drag_force([7e3, 0, 1e3], GAS)
    assert_array_equal(pickle.loads(pickle.dumps(plate())).drag_force([7e3, 0, 1e3], GAS), expected)


def test_drag_leaves_the_sunlight_as_it_was_and_outlives_a_refit(lopsided):
    plain, model = (raysrp.build(lopsided, 4, pixel=0.1, drag=one) for one in (False, True))
    assert_array_equal(plain.coefficients, model.coefficients)
    assert_array_equal(model.refit(2).drag_force([7e3, 0, 0], GAS), model.drag_force([7e3, 0, 0], GAS))
    with refused("holds no drag"):
        plain.drag_force([7e3, 0, 0], GAS)


def test_a_description_and_a_model_file_of_version_3_keep_their_drag(tmp_path):
    """Never write them again. The model is `plate()`, cut to degree 16 to keep it small."""
    craft = raysrp.load_spacecraft(DATA / "description-v3/walls.toml")
    assert craft.materials["Foil"].gas == {"specular": 0.2, "accommodation": 0.9, "temperature": 320.0}
    assert craft.materials["Foil"].heat_capacity == 3000
    flow, model = unit([1, 0.3, 0.4]), raysrp.load_model(DATA / "model-v3/drag.h5")
    assert_within(model.drag_force(flow * speed_for(3, GAS), GAS), on_plate(flow, 3), 0.002)
    model.save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["drag"].attrs["degree"] = 70
    with refused("damaged"):
        raysrp.load_model(tmp_path / "a.h5")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Gas(900.0, 16.0), "kg/mol"),
        (lambda: Gas(-5.0, 0.016), "temperature must"),
        (lambda: Gas(900.0, [0.016, 0.028]), "needs mass_fractions"),
        (lambda: Gas(900.0, [0.016, 0.028], [1, -1]), "none negative"),
        (lambda: Gas(900.0, "O"), "molar_mass"),
        (lambda: replace(MATERIALS["foil"], gas={"specular": 2}), "gas: specular must"),
        (lambda: replace(MATERIALS["foil"], gas={"accomodation": 1}), "Did you mean 'accommodation'"),
        (lambda: replace(MATERIALS["foil"], gas={"temperature": -20}), "temperature must"),
        (lambda: replace(MATERIALS["foil"], gas=0.9), "expected a table"),
        (lambda: plate().drag_force([7.6, 0, 0], GAS), "in m/s"),
        (lambda: plate().drag_force([0, 0, 0], GAS), "is zero"),
        (lambda: plate().drag_force([7600, 0, 0], 900), "expected a raysrp.Gas"),
        (lambda: plate().drag_force([7600, 0, 0], GAS, {"wing": 0.1}), "no joint 'wing'"),
    ],
)
def test_mistakes_are_named(make, message):
    with refused(message):
        make()
