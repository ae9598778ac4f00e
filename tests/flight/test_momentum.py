"""Momentum, the centre of pressure, and bodies that hide the Sun."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Material, Plate
from tests.forces.models import orbit_of
from tests.gimbal import by_hand
from tests.helpers import AU, DATA, PRESSURE, refused, unit

FLIGHTS, BLACK = DATA / "flights", Material(0, 0)
EPOCH, SUN = np.datetime64("2021-07-06T04:00:00"), 1.0167 * AU * np.array([-0.2434, 0.8899, 0.3858])
OFF_CENTRE = raysrp.plate_model([Plate(10, [0, 0, 1], BLACK, center=[0, 2, 0])], mass=100)


def polar_orbit(orbits, radius=9e6, step=30.0):
    """Its plane faces the Sun, so it has no eclipse."""
    period = 2 * np.pi * np.sqrt(radius**3 / 3.986004415e14)
    seconds, states = orbit_of(int(orbits * period / step) + 1, radius, 0.0, step)
    turn = Rotation.align_vectors([SUN], [[0, 0, 1]])[0]
    return (
        EPOCH + (1000 * seconds).astype("m8[ms]"),
        turn.apply(states.reshape(-1, 3)).reshape(-1, 6),
    ), period


TORQUE = 20 * PRESSURE / 1.0167**2


def test_a_steady_torque_builds_up_and_does_not_cycle():
    orbit, period = polar_orbit(2.4)
    found = raysrp.history(OFF_CENTRE, orbit=orbit, attitude="sun-pointing")
    expected = {
        "period": period,
        "per_orbit": TORQUE * period,
        "per_day": TORQUE * 86400,
        "total": TORQUE * found.seconds[-1],
    }
    assert {key: found.momentum_budget[key] for key in expected} == pytest.approx(expected, rel=2e-3)
    assert found.momentum_budget["cyclic"] < 2e-3 * expected["per_orbit"]
    north = unit(np.array([0, 0, 1]) - unit(SUN) * unit(SUN)[2])  # body +X, and the torque is along −X
    assert_allclose(found.momentum[-1], -expected["total"] * north, atol=5e-3 * expected["total"])


@pytest.mark.parametrize("frame", ["body", "inertial"])
def test_a_torque_that_turns_with_the_orbit_only_cycles(frame):
    orbit, period = polar_orbit(3.3)
    found = raysrp.history(OFF_CENTRE, orbit=orbit, attitude="nadir:+y,+x", frame=frame)  # +Z to the Sun
    assert np.linalg.norm(found.torque, axis=1).min() == pytest.approx(TORQUE, rel=2e-3)
    assert found.momentum_budget["per_orbit"] < 0.01 * TORQUE * period
    assert found.momentum_budget["cyclic"] == pytest.approx(TORQUE * period / 2 / np.pi, rel=0.1)


def test_part_of_an_orbit_tells_no_daily_rate():
    budget = raysrp.history(OFF_CENTRE, orbit=polar_orbit(0.6)[0], attitude="sun-pointing").momentum_budget
    assert budget.keys() == {"total"}


def test_a_step_of_about_an_orbit_tells_no_momentum(cli, tmp_path):
    orbit, period = polar_orbit(4)
    found = raysrp.history(OFF_CENTRE, orbit=orbit, attitude="nadir:+y,+x", step=1.01 * period)
    assert np.isnan(found.momentum[1:]).all() and not found.momentum_budget
    flight = ["--orbit", FLIGHTS / "probe.tle", "--attitude", "nadir", "--step", 6000, "-o", "a.csv"]
    assert "not known from 2021-07-06T05:40" in cli("history", FLIGHTS / "probe.toml", *flight).out


def test_no_momentum_is_summed_across_a_gap():
    (times, states), _ = polar_orbit(2)
    kept = np.r_[:100, 120 : len(times)]
    found = raysrp.history(OFF_CENTRE, orbit=(times[kept], states[kept]), attitude="sun-pointing")
    assert np.isnan(found.momentum).any(axis=1).argmax() == 100 and not found.momentum_budget


def test_a_body_radius_in_kilometres_gets_a_warning():
    with pytest.warns(raysrp.RaysrpWarning, match="in metres, and the radius of earth is 6378136"):
        raysrp.history(OFF_CENTRE, orbit=FLIGHTS / "plain.oem", attitude="nadir", body_radius=6378)


@pytest.mark.parametrize("attitude", ["nadir", "sun-pointing", "yaw-steering", "nadir:+x,+y"])
def test_the_stated_error_is_near_that_against_all_the_light(lopsided, model, attitude):
    flight = {"orbit": FLIGHTS / "plain.oem", "attitude": attitude, "step": 30}
    true = raysrp.history(lopsided, **flight, pixel=0.02, reflections=20, diffuse_rays=1).momentum[-1]
    found = raysrp.history(model, **flight)
    assert 0.1 < np.linalg.norm(found.momentum[-1] - true) / found.momentum_budget["total_error"] < 3


def test_one_command_goes_from_a_mesh_and_a_tle_to_a_momentum_plot(cli, tmp_path):
    optics = ["--specular", 0.6, "--diffuse", 0.2, "--center-of-mass", 0, 0.1, 0, "--pixel", 0.05]
    printed = cli(
        "history",
        FLIGHTS / "probe.stl",
        *optics,
        "--orbit",
        FLIGHTS / "probe.tle",
        "--attitude",
        "nadir",
        "-o",
        "a.csv",
    ).out
    assert all(word in printed for word in ("Torque", "builds up in an orbit", "in 98.", "±", "cycles"))
    assert "momentum_z_Nms" in (tmp_path / "a.csv").read_text() and (tmp_path / "a.png").exists()


@pytest.mark.slow
def test_the_centre_of_pressure_is_on_the_line_of_action(free_model):
    sun, centre = unit([1, 2, 2]), np.array([0.0, 2, 0])
    assert_allclose(
        OFF_CENTRE.center_of_pressure([sun, -sun]), [centre - sun * (sun @ centre), [np.nan] * 3], atol=1e-14
    )
    posed = raysrp.trace(craft := by_hand(1.5, 0.8), sun)
    expected = craft.center_of_mass + np.cross(posed.force, posed.torque) / (posed.force @ posed.force)
    assert_allclose(free_model.center_of_pressure(sun, {"alpha": 1.5, "beta": 0.8}), expected, atol=0.02)


def test_further_bodies_hide_the_sun():
    state, sun, ball = np.array([0, 4e8, 0, 0, 0, 1e3]), [AU, 4e8, 0], raysrp.cannonball(1, 1, mass=1)
    moving = raysrp.RadiationPressure(
        ball, "nadir", occulters={"moon": lambda time: [1e7, 4e8 + 1e3 * time, 0]}
    )
    assert (
        moving.visible([state] * 2, sun, [0, 5e3]).tolist() == [0, 1]
        and not moving.acceleration(state, sun).any()
    )
    # An annular eclipse hides the ratio of the two discs' areas.
    small = raysrp.SolarPressure(ball, "nadir", occulters=[(1e6, [5e8, 4e8, 0])])
    assert small.visible(state, sun) == pytest.approx(1 - (1e6 / 5e8 * AU / 695.7e6) ** 2, rel=1e-5)
    with refused("overlaps the central body"):
        raysrp.SolarPressure(ball, "nadir", occulters={"moon": [3.8e5, 0, 0]}).acceleration(state, sun)
    for wrong, message in [
        ({"mun": [1, 2, 3]}, "Choose from: mercury"),
        ("moon", "must be a dict"),
        ({"moon": 1}, "position"),
    ]:
        with refused(message):
            raysrp.SolarPressure(ball, "nadir", occulters=wrong)
