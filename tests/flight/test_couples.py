"""The gravity gradient and the magnetic torque, and torque by source."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Material, Part, Plate, Spacecraft
from tests.helpers import AU, DATA, GM, box, directions, refused

BLACK, START = Material(0, 0), "2021-07-06T04:00"
LOW = {"altitude": 450e3, "inclination": 1.0, "start": START}


def speck(**facts):
    """Sunlight gives it no torque."""
    return raysrp.plate_model([Plate(1, [0, 0, 1], BLACK)], mass=10, **facts)


def table_with(planet, **more):
    columns = {"time": [0], "sun_x": AU, "sun_y": 0, "sun_z": 0, "shadow": 1}
    return pd.DataFrame(columns | dict(zip(["planet_x", "planet_y", "planet_z"], planet, strict=True)) | more)


def pull_on(masses, places, planet, gm=GM):
    """Newton's law on each mass, less the pull at their centre, about which the torque is taken."""
    arms = np.array(places, np.longdouble) - np.average(places, axis=0, weights=masses)
    pulls = [to / (to @ to) ** 1.5 for to in (*(planet - arms), np.array(planet, np.longdouble))]
    return (gm * np.array(masses) @ np.cross(arms, pulls[:-1] - pulls[-1])).astype(float)


def inertia_of(masses, places):
    arms = places - np.average(places, axis=0, weights=masses)
    return sum(m * (r @ r * np.eye(3) - np.outer(r, r)) for m, r in zip(masses, arms, strict=True))


@given(directions, st.integers(0, 99), st.sampled_from([(6_378_136.3, GM), (1_737_400.0, 4.9028e12)]))
def test_the_gravity_gradient_is_newtons_law_on_each_mass(to_planet, seed, body):
    random, (radius, gm) = np.random.default_rng(seed), body
    masses, places, planet = random.uniform(1, 4, 4), random.normal(size=(4, 3)), 7e6 * to_planet
    table = table_with(planet).drop(columns="shadow")
    found = raysrp.history(speck(inertia=inertia_of(masses, places)), table=table, body_radius=radius)
    assert_allclose(
        found.torque_shares["gravity_gradient"][0],
        pull_on(masses, places, planet, gm),
        atol=1e-4 * gm / 7e6**3,
    )
    assert [*found.shares] == ["sunlight"]


@pytest.mark.parametrize("route", ["traced", "free", "frozen", "posed", "at rest"])
def test_a_mass_on_a_joint_moves_the_inertia(route):
    masses, places = [30, 30, 40, 20], np.array([[1.0, 0, 0], [-1, 0.5, 0], [0, 0, 1], [0, 3, 0]])
    joint = Joint(name="arm", axis=[1, 0, 0], pivot=[0, 1, 0], angle=0.7 if route == "at rest" else 0.2)
    arm = Part("arm", box([0.5] * 3, places[3]), material="black", joint=joint, mass=20)
    craft = Spacecraft(
        parts=[Part("bus", box([1, 1, 1]), material="black"), arm],
        materials={"black": BLACK},
        mass=120,
        center_of_mass=np.average(places, axis=0, weights=masses),
        inertia=inertia_of(masses, places),
    )
    pose, planet = {"arm": 0.7}, np.array([4e6, -3e6, 5e6])
    flight = {"table": table_with(planet).drop(columns="shadow"), "body_radius": 6.378e6}
    if route in ("free", "frozen"):
        craft = raysrp.build(craft, 2, free=["arm"], pixel=0.1)
        craft = craft.freeze(pose, 2) if route == "frozen" else craft
    elif route == "posed":
        craft = raysrp.build(craft, 2, angles=pose, pixel=0.1)
    found = raysrp.history(craft, **flight, angles=pose if route in ("traced", "free") else None)
    places[3] = [0, 1 + 2 * np.cos(0.7), 2 * np.sin(0.7)]
    assert_allclose(found.torque_shares["gravity_gradient"][0], pull_on(masses, places, planet), atol=1e-10)


def test_the_magnetic_torque_is_that_of_the_igrfs_dipole():
    """The field is ppigrf 2's to degree 1, at 7,000 km from the centre, 30° N and 45° E."""
    up, east = np.array([3**0.5 / 2 * 0.5**0.5] * 2 + [0.5]), np.array([-(0.5**0.5), 0.5**0.5, 0])
    field = 1e-9 * (-19219.67 * up - 20037.51 * np.cross(east, up) - 3230.77 * east)
    to_inertial = Rotation.from_euler("z", 344.12, degrees=True)  # the Earth rotation angle then
    state = to_inertial.apply([7e6 * up, 7500 * east]).reshape(1, 6)
    dipole, turn = np.array([0.3, -0.1, 0.2]), Rotation.from_rotvec([0.4, -0.9, 0.3])
    found = raysrp.history(speck(magnetic_dipole=dipole), orbit=([START], state), attitude=turn)
    expected = np.cross(dipole, (turn.inv() * to_inertial).apply(field))
    assert_allclose(found.torque[0], expected, atol=1e-3 * np.linalg.norm(expected))


def test_the_field_turns_with_the_earth():
    """A geostationary satellite stays over one place."""
    flight = LOW | {"altitude": 35_788e3, "inclination": 0, "attitude": "nadir"}
    torque = raysrp.history(speck(magnetic_dipole=[1, 2, 3]), **flight).torque
    assert np.ptp(torque, axis=0).max() < 1e-3 * np.abs(torque).max()


@pytest.mark.parametrize("frame", ["body", "inertial"])
def test_the_torque_is_the_sum_of_its_columns(frame):
    plates = [Plate(1, [0, 0, -1], BLACK, center=[0.2, 0, 0])]
    model = raysrp.plate_model(plates, inertia=[3, 2, 4], magnetic_dipole=[0, 0, 0.1])
    table = raysrp.history(model, **LOW, attitude="inertial:+x,+y", frame=frame).to_dataframe()
    for axis in "xyz":
        shares = table[[f"{name}_torque_{axis}_Nm" for name in ("sunlight", "gravity_gradient", "magnetic")]]
        assert_allclose(shares.sum(axis=1), table[f"torque_{axis}_Nm"], atol=1e-20)
    assert "sunlight_x_N" not in table and table["magnetic_torque_x_Nm"].any()


def test_the_summary_says_what_is_left_out_and_names_the_point(cli):
    flight = ["--orbit", DATA / "flights/plain.oem", "--attitude", "nadir", "-o", "a.csv"]
    speck().save("bare.h5")
    printed = cli("history", "bare.h5", *flight).out
    assert "left out: no inertia is given" in printed and "left out: no magnetic_dipole is given" in printed
    assert "(0, 0, 0) m: none was given" in printed
    speck(inertia=[3, 2, 4], magnetic_dipole=[0, 0, 1]).save("full.h5")
    printed = cli("history", "full.h5", *flight, "--center-of-mass", 0, 0.1, 0).out
    assert "left out" not in printed and "(0, 0.1, 0) m" in printed and "gravity gradient  " in printed


def test_a_table_that_cannot_tell_a_torque_says_so():
    table = table_with([7e6, 0, 0])
    with pytest.warns(raysrp.RaysrpWarning, match="gravity gradient is left out.*Give planet"):
        assert [*raysrp.history(speck(inertia=[3, 2, 4]), table=table).torque_shares] == ["sunlight"]
    with pytest.warns(raysrp.RaysrpWarning, match="magnetic torque is left out"):
        raysrp.history(
            speck(magnetic_dipole=[0, 0, 1]), table=table.drop(columns="shadow"), body_radius=6.378e6
        )


def test_there_is_no_magnetic_torque_at_another_body():
    orbit = [START], [[2e6, 0, 0, 0, 1.5e3, 0]], "moon"
    found = raysrp.history(speck(magnetic_dipole=[0, 0, 1]), orbit=orbit, attitude="nadir")
    assert not found.torque.any() and "not about the Earth" in found.left_out["magnetic"]


@pytest.mark.parametrize(
    ("inertia", "message"),
    [
        ([1, 1, 3], "no body has this inertia"),
        ([1, 1, -1], "no body has this inertia"),
        ([0, 0, 0], "no body has this inertia"),
        ([[2, 0.5, 0], [0, 2, 0], [0, 0, 2]], "symmetric"),
        ([1, 2], "three rows"),
        (3.0, "three rows"),
        ([[1, 0, 0], 1, 1], "a row of inertia"),
        (["1", 1, 1], "finite number"),
    ],
)
def test_an_impossible_inertia_is_refused(inertia, message):
    with refused(message):
        speck(inertia=inertia)


def test_an_inertia_in_the_units_of_a_cad_program_gets_a_warning():
    parts = [Part("bus", box([0.1, 0.2, 0.3]), material="black")]
    with pytest.warns(raysrp.RaysrpWarning, match="Check its unit"):
        Spacecraft(parts=parts, materials={"black": BLACK}, mass=10, inertia=[1.1e5, 8e4, 4e4])
