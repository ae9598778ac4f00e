"""The momentum budget over long spans, its error, the dumps, and orbits from elements."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Material
from raysrp.flight.elements import EarthOrbit
from raysrp.flight.wheels import stored_and_dumps
from tests.flight.test_couples import LOW, START, speck
from tests.flight.test_momentum import OFF_CENTRE
from tests.helpers import AU, DATA, GM, LOPSIDED, PRESSURE, box, changed, craft_of, lopsided_craft, refused

DAY, RADIUS, L2 = 86_400, 6_378_136.3, DATA / "wheels/l2.oem"
MOTION = np.sqrt(GM / (RADIUS + 450e3) ** 3)


def after(days):
    return np.datetime64(START) + np.timedelta64(round(days * DAY), "s")


@pytest.mark.parametrize("days", [0.2, 1, 13, pytest.param(365, marks=pytest.mark.slow)])
def test_precession_is_not_taken_for_a_cycle(days):
    """Under nadir pointing, XZ gives a steady torque along the orbit's normal, and YZ one that turns."""
    model = speck(inertia=[[3, 0, 0.1], [0, 2, 0.2], [0.1, 0.2, 4]])
    budget = raysrp.history(model, **LOW, end=after(days), step=120, attitude="nadir").momentum_budget
    steady = 3 * MOTION**2 * 0.1
    assert budget["cyclic"] == pytest.approx(3 * MOTION * 0.2, rel=0.02)
    assert budget["per_day"] == pytest.approx(steady * DAY, rel=0.01)
    assert budget["worst_day"] == pytest.approx(steady * DAY, rel=0.01)
    assert budget["per_orbit"] == pytest.approx(steady * 2 * np.pi / MOTION, rel=0.01)
    assert days < 365 or budget["total"] < 0.6 * steady * days * DAY


@pytest.mark.parametrize("days", [0.3, 90, 360])
def test_at_l2_the_budget_goes_by_days(days):
    """The plate's torque lies along the orbit, so it turns once a year."""
    end = np.datetime64("2027-01-01") + np.timedelta64(round(24 * days), "h")
    flight = {"orbit": L2, "attitude": "sun-pointing:+z,+y", "step": 1800, "end": end}
    found = raysrp.history(OFF_CENTRE, **flight, wheel_capacity=20)
    budget, at_perihelion = found.momentum_budget, 20 * PRESSURE / (1.01 * 0.9833) ** 2 * DAY
    assert budget["worst_day"] == pytest.approx(at_perihelion, rel=2e-3) and "period" not in budget
    mean = np.linalg.norm(found.torque, axis=1).mean() * DAY
    assert budget["per_day"] == pytest.approx(mean, rel=1e-3) and budget["cyclic"] < 0.003 * mean
    assert budget["dumps"] == mean * days // 20 and budget["dumped"] == 20 * budget["dumps"]
    assert days < 360 or budget["total"] < 0.1 * budget["dumped"]


def test_a_flight_about_the_sun_has_a_budget():
    times, states = [after(0), after(5)], [[0, 0, -AU, 0, 0, 0]] * 2
    found = raysrp.history(OFF_CENTRE, orbit=(times, states, "sun"), attitude="inertial", step=3600)
    assert found.momentum_budget["per_day"] == pytest.approx(20 * PRESSURE * DAY, rel=1e-6)


def test_the_worst_day_of_a_long_orbit_is_that_of_its_perigee():
    flight = LOW | {"altitude": 74_000e3, "eccentricity": 0.8, "end": after(9), "precession": False}
    found = raysrp.history(
        speck(inertia=[3, 2, 4]), **flight, attitude=Rotation.from_rotvec([0.4, -0.9, 0.3])
    )
    budget, by_day = (
        found.momentum_budget,
        np.linalg.norm(found.momentum[1440:] - found.momentum[:-1440], axis=1),
    )
    assert budget["period"] == pytest.approx(2 * np.pi * np.sqrt((RADIUS + 74_000e3) ** 3 / GM), rel=1e-4)
    assert budget["worst_day"] == pytest.approx(by_day.max(), rel=0.01)
    assert (
        budget["per_day"] == pytest.approx(by_day.mean(), rel=0.03)
        and budget["worst_day"] > 2 * budget["per_day"]
    )


@given(st.integers(0, 999), st.floats(0.3, 5))
def test_dumps_do_not_depend_on_the_step(seed, capacity):
    gains = np.vstack([np.zeros(3), np.random.default_rng(seed).normal(0.5, size=(6, 3))])
    stored, dumps = stored_and_dumps(gains.cumsum(axis=0), capacity)
    finer, more = stored_and_dumps(gains.repeat(100, axis=0).cumsum(axis=0) / 100, capacity)
    assert_allclose(stored, finer[99::100], atol=1e-9)
    assert (dumps == more[99::100]).all() and np.linalg.norm(finer, axis=1).max() <= capacity


def test_a_dump_comes_when_the_wheels_are_full_in_any_direction():
    stored, dumps = stored_and_dumps(np.array([[0.0, 0, 0], [3, 0, 0], [3, 6, 0], [3, -10, 0]]), 5.0)
    assert dumps.tolist() == [0, 0, 1, 3]
    assert_allclose(stored, [[0, 0, 0], [3, 0, 0], [0, 2, 0], [0, -4, 0]], atol=1e-12)


@pytest.mark.parametrize("altitude", [450e3, 35_786e3])
def test_the_worst_day_and_twice_the_cycle_last_a_day(altitude):
    model = speck(inertia=[[3, 0, 0.02], [0, 2, 0.2], [0.02, 0.2, 4]], attitude="nadir")
    flight = LOW | {"altitude": altitude, "end": after(8), "step": 120}
    budget = raysrp.history(model, **flight).momentum_budget
    flown = raysrp.history(model, **flight, wheel_capacity=budget["worst_day"] + 2 * budget["cyclic"])
    times = flown.seconds[np.flatnonzero(np.diff(flown.dumps))]
    assert len(times) > 1 and np.diff(times, prepend=0).min() > 0.98 * DAY


def test_wheels_that_cannot_hold_one_orbit_get_a_warning():
    with pytest.warns(raysrp.RaysrpWarning, match="fill even with no build-up"):
        raysrp.history(speck(magnetic_dipole=[0, 0, 1]), **LOW, attitude="nadir", wheel_capacity=1e-300)


@pytest.mark.slow
@pytest.mark.parametrize("attitude", ["nadir", "inertial"])
def test_the_error_has_the_change_that_each_uncertain_coefficient_makes(attitude):
    sigmas = {"foil.specular": 0.2, "paint.diffuse": 0.15, "mirror.specular": 0.05}
    own = {name.split(".")[0]: {"sigma": {name.split(".")[1]: sigma}} for name, sigma in sigmas.items()}
    model = raysrp.build(
        lopsided_craft(materials=changed(LOPSIDED, **own)), 24, reflections=0, sensitivities=True
    )
    flight = LOW | {"attitude": attitude, "step": 10}
    found = raysrp.history(model, **flight)
    others = [
        raysrp.history(model.with_optics({name: model.optics[name] + sigma}), **flight)
        for name, sigma in sigmas.items()
    ]
    changes = np.array([one.momentum - found.momentum for one in others])
    sure = raysrp.history(raysrp.build(lopsided_craft(), 24, reflections=0, sensitivities=True), **flight)
    added = {
        key: np.sqrt(found.momentum_budget[key] ** 2 - sure.momentum_budget[key] ** 2)
        for key in ("total_error", "per_day_error", "cyclic_error")
    }
    for key in ("total_error", "per_day_error"):
        assert added[key] == pytest.approx(np.linalg.norm(changes[:, -1]), rel=0.05)
    # The error is that of the vector, of which only a part changes the size.
    cycles = [one.momentum_budget["cyclic"] - found.momentum_budget["cyclic"] for one in others]
    assert 0.9 < added["cyclic_error"] / np.linalg.norm(cycles) < 4
    assert "optics" not in found.left_out and sure.left_out["optics"] == "no material has a sigma"


@pytest.mark.parametrize("options", [{"degree": 8}, {"torque_tolerance": 0.02}])
def test_the_error_holds_with_the_sun_on_a_body_axis(options):
    """There the box's other faces are edge-on, and the series rounds off a kink."""
    craft = craft_of((box([1, 2, 0.5]), Material(0, 0)), center_of_mass=[0.1, 0, 0])
    flight = {"orbit": ([after(0), after(1)], [[0, 0, -AU, 0, 0, 0]] * 2, "sun"), "attitude": "inertial"}
    budget = raysrp.history(raysrp.build(craft, **options), **flight).momentum_budget
    assert (
        abs(budget["per_day"] - 0.2 * PRESSURE * DAY)
        < 1.2 * budget["per_day_error"]
        < 0.2 * budget["per_day"]
    )


def test_elements_follow_an_orbit_that_is_integrated_with_j2():
    def rates(_, state):
        distance = np.linalg.norm(state[:3])
        bulge = (
            1.5
            * 1.0826267e-3
            * (RADIUS / distance) ** 2
            * (np.array([1, 1, 3]) - 5 * (state[2] / distance) ** 2)
        )
        return [*state[3:], *(-GM * state[:3] / distance**3 * (1 + bulge))]

    ours = EarthOrbit(2000e3, 0.6, 1.0, 0.15, 2.0, True).states(np.array([0.0, 2 * DAY]))
    true = solve_ivp(rates, (0, 2 * DAY), ours[0], "DOP853", rtol=1e-9).y[:, -1]

    def pole_and_perigee(state):
        pole = np.cross(state[:3], state[3:])
        return [
            pole / np.linalg.norm(pole),
            np.cross(state[3:], pole) / GM - state[:3] / np.linalg.norm(state[:3]),
        ]

    assert_allclose(pole_and_perigee(ours[1]), pole_and_perigee(true), atol=3e-3)
    assert np.abs(np.subtract(pole_and_perigee(ours[0]), pole_and_perigee(true))).max(axis=1).min() > 8e-3
    start = Rotation.from_euler("ZXZ", [1.0, 0.6, 2.0]).apply([0.85 * (RADIUS + 2000e3), 0, 0])
    assert_allclose(ours[0, :3], start)


def test_the_inertial_law_is_a_fixed_rotation(model):
    flights = [
        raysrp.history(model, **LOW, attitude=attitude, step=600)
        for attitude in ("inertial:-y,+z", np.array([[0, 0, 1.0], [-1, 0, 0], [0, -1, 0]]))
    ]
    assert_allclose(*(one.torque for one in flights), atol=1e-18)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"altitude": 450e3, "start": START}, "Give altitude and inclination"),
        ({"node": 1.0, "start": START}, "Give altitude and inclination"),
        (LOW | {"altitude": 450}, "in metres"),
        (LOW | {"eccentricity": 0.5}, "comes down to"),
        (LOW | {"inclination": 97.2}, "inclination must be between"),
        (LOW | {"node": 337.5}, "node must be between"),
        ({"orbit": L2, "node": 1.0}, "give one source"),
        (LOW | {"start": None}, "Give start"),
        (LOW | {"orbit": L2}, "give one source"),
        (LOW | {"wheel_capacity": 0}, "wheel_capacity must be greater"),
        ({"table": "a.csv", "wheel_capacity": 1, "attitude": None}, "no momentum"),
    ],
)
def test_mistakes(options, message):
    with refused(message):
        raysrp.history(OFF_CENTRE, **{"attitude": "nadir"} | options)


def test_a_long_span_is_drawn_by_the_day(cli, tmp_path):
    model = speck(inertia=[[3, 0, 0.1], [0, 2, 0.2], [0.1, 0.2, 4]], attitude="nadir")
    model.save("a.h5")
    flight = ["--altitude", "450km", "--inclination", 57.3, "--start", "2021-07-06", "--end", "2021-07-16"]
    printed = cli("history", "a.h5", *flight, "--wheel-capacity", 0.1, "-o", "a.csv").out
    assert "on the worst day" in printed and "Dumps at 0.1 N·m·s" in printed and "3, of 0.3 N·m·s" in printed
    assert (tmp_path / "a.csv").read_text().partition("\n")[0].endswith("wheel_momentum_z_Nms,dumps")
    panels = {one.get_ylabel(): one for one in raysrp.history(model, **LOW, end=after(10)).plot().axes}
    assert_allclose(
        panels["Builds up in a day\n(N·m·s)"].lines[0].get_ydata(), 0.3 * MOTION**2 * DAY, rtol=0.01
    )
    assert all(len(line.get_xdata()) < 200 for panel in panels.values() for line in panel.lines)
