"""Frames, times, objects and interpolation, against closed forms."""

from datetime import UTC, datetime, timedelta, timezone

import erfa
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp.ephemeris.interpolation import orbit_between
from raysrp.ephemeris.readers.segments import OrbitSegment
from raysrp.flight.from_files import read_flight
from tests.flight.messages import SECONDS, START, aem, circle, dates, oem, positions_of
from tests.helpers import DATA, refused

FLIGHTS = DATA / "flights"
STILL = np.tile([0, 0, 0, 1.0], (len(SECONDS), 1))


@pytest.fixture
def fly(tmp_path):
    def fly(orbit, attitude="nadir", start=None, end=None, step=None, name=None):
        given = {"o": orbit, "a": attitude}
        for key, value in given.items():
            if isinstance(value, str) and "\n" in value:
                (tmp_path / key).write_text(value)
                given[key] = tmp_path / key
        return read_flight(*given.values(), start, end, step, name)

    return fly


def test_only_bodies_near_the_line_to_the_sun_are_listed(fly):
    flight = fly(FLIGHTS / "behind_moon.oem", FLIGHTS / "plain.aem", step=170)
    assert list(flight.to_others) == ["moon"]
    moon = erfa.moon98(2459401.5, (4 * 3600 + 69.184 + flight.seconds) / 86400)["p"] * erfa.DAU
    found = positions_of(flight) + np.einsum("nij,nj->ni", flight.attitude, flight.to_others["moon"])
    assert_allclose(found, moon, atol=2e4)
    assert fly(FLIGHTS / "plain.oem").to_others == {}


@pytest.mark.parametrize("centre", ["Earth-Moon Barycentre", "EARTH_BARYCENTER", "EMB"])
def test_about_the_earth_moon_barycentre_the_earth_is_another_body(fly, centre):
    moon = erfa.moon98(2459401.5, (4 * 3600 + 69.184 + SECONDS) / 86400)
    earth = -np.hstack([moon["p"], moon["v"] / 86400]) * erfa.DAU / 82.30057
    flight = fly(oem(circle(SECONDS) + earth, CENTER_NAME=centre), np.eye(3), step=120)
    assert flight.to_planet is None
    assert_allclose(flight.to_others["earth"], -circle(SECONDS)[:, :3], atol=500)


def test_objects(fly):
    with refused("several objects: PROBE, DEBRIS. Give object"):
        fly(FLIGHTS / "two_objects.oem", FLIGHTS / "plain.aem")
    with refused("no object 'ROCKET'. It has PROBE"):
        fly(FLIGHTS / "plain.oem", name="ROCKET")
    with pytest.warns(raysrp.RaysrpWarning, match="plain.aem has no object 'DEBRIS', so its only one, PROBE"):
        fly(FLIGHTS / "two_objects.oem", FLIGHTS / "plain.aem", name="DEBRIS")
    both = "".join(oem(circle(SECONDS, radius), OBJECT_ID=f"2021-00{radius:.0f}") for radius in (7e6, 8e6))
    with refused(r"several objects: PROBE \(2021"):
        fly(both, name="PROBE")
    turned = aem("QUATERNION", STILL[:, ::-1]) + aem("QUATERNION", STILL, OBJECT_NAME="DEBRIS")
    flight = fly(both, turned, name="2021-007000000")
    assert_allclose(positions_of(flight), circle(SECONDS)[:, :3], atol=0.01)
    assert_allclose(flight.attitude[0], np.diag([1, -1, -1]))


@pytest.mark.parametrize(
    ("frame", "into"),
    [
        ("MOD", erfa.pmat76(2459401.5, 0.2)),
        ("ECLIPJ2000", Rotation.from_euler("x", -23.4392911, degrees=True).as_matrix()),
    ],
)
def test_other_inertial_frames(fly, frame, into):
    states = (circle(SECONDS).reshape(-1, 3) @ into.T).reshape(-1, 6)
    flight = fly(oem(states, REF_FRAME=frame), aem("QUATERNION", STILL, REF_FRAME_A=frame))
    assert_allclose(positions_of(flight), circle(SECONDS)[:, :3], atol=5)
    assert_allclose(flight.attitude[0], into.T, atol=1e-6)


@pytest.mark.parametrize("name", ["itrf2000", "tod", "teme"])
def test_earth_frames_give_the_inertial_position_and_velocity(fly, name):
    found, expected = (fly(FLIGHTS / f"{each}.oem", step=170) for each in (name, "plain"))
    assert_allclose(positions_of(found), positions_of(expected), atol=250 if name == "itrf2000" else 10)
    assert_allclose(found.attitude, expected.attitude, atol=4e-5)


@pytest.mark.parametrize(
    ("frame", "axes"),
    [
        ("VVLH", [[0, 1, 0], [0, 0, -1], [-1, 0, 0]]),
        ("RSW_ROTATING", np.eye(3)),
        ("TNW_INERTIAL", [[0.6, 0.8, 0], [-0.8, 0.6, 0], [0, 0, 1]]),
        ("NTW", [[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]]),
        ("VNC", [[0.6, 0.8, 0], [0, 0, 1], [0.8, -0.6, 0]]),
    ],
)
def test_local_frames_on_a_climb(fly, frame, axes):
    flight = fly(([START], [[7e6, 0, 0, 6e3, 8e3, 0]]), aem("QUATERNION", STILL, REF_FRAME_A=frame))
    assert_allclose(flight.attitude[0].T, axes, atol=1e-12)


@pytest.mark.parametrize("system", ["TCG", "TCB", "BDT"])
def test_time_systems(fly, system):
    tt = 2459401.5, (4 * 3600 + 69.184) / 86400
    own = {"TCG": erfa.tttcg(*tt), "TCB": erfa.tdbtcb(*tt), "BDT": (tt[0], (4 * 3600 + 4) / 86400)}[system]
    start = datetime(2021, 7, 6) + timedelta(own[0] - tt[0] + own[1])
    text = oem(circle(SECONDS), start=start, TIME_SYSTEM=system)
    flight = fly(text, aem("QUATERNION", STILL), "2021-07-06T04:02", "2021-07-06T05:38")
    assert_allclose(positions_of(flight), circle(SECONDS[1:-1])[:, :3], atol=2)
    assert abs(datetime.fromisoformat(fly(text).labels[0]) - start) < timedelta(milliseconds=1)


def test_labels_and_positions_through_a_leap_second(fly):
    seconds = np.array([0, 30, 61, 91.0])
    times = ["2016-12-31T23:59:00", "2016-12-31T23:59:30", "2017-01-01T00:00:00", "2017-01-01T00:00:30"]
    flight = fly((times, circle(seconds)), start="2016-12-31T23:59:59.5", end=times[2], step=0.5)
    assert [label[11:] for label in flight.labels] == [
        "23:59:59.500",
        "23:59:60.000",
        "23:59:60.500",
        "00:00:00.000",
    ]
    assert_allclose(positions_of(flight), circle(59.5 + flight.seconds)[:, :3], atol=0.1)


@pytest.mark.parametrize("year", [1965, 2045])
def test_dates_with_no_earth_orientation_need_no_note(fly, year):
    fixed = np.tile([42e6, 0, 0, 0, 0, 0], (len(SECONDS), 1))
    flight = fly(oem(fixed, start=datetime(year, 1, 1), REF_FRAME="ITRF"))
    day = erfa.cal2jd(year, 1, 1)
    assert_allclose(positions_of(flight)[0], 42e6 * erfa.c2t06a(*day, *day, 0, 0)[0], atol=3000)


@pytest.mark.parametrize(
    "times",
    [
        dates(SECONDS),
        np.array(dates(SECONDS), dtype="datetime64[ns]"),
        [
            datetime.fromisoformat(d).replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=2)))
            for d in dates(SECONDS)
        ],
    ],
)
def test_arrays(fly, times):
    def turns(seconds):
        return Rotation.from_rotvec(np.outer(seconds, [1e-3, 2e-3, 0]))

    flight = fly((times, circle(SECONDS), "moon"), (times, turns(SECONDS)), step=50)
    assert (flight.labels[0], flight.planet) == ("2021-07-06T04:00:00.000", "moon")
    assert_allclose(positions_of(flight), circle(flight.seconds)[:, :3], atol=6)
    assert_allclose(flight.attitude, turns(flight.seconds).as_matrix(), atol=1e-9)
    with refused(r"shape \(51, 6\)"):
        fly((times, circle(SECONDS)[:, :3]))
    with refused("is not later than"):
        fly((times[::-1], circle(SECONDS)))


def test_default_times(fly):
    assert_allclose(fly(oem(circle(SECONDS))).seconds, 60 * np.arange(101))
    assert_allclose(fly(oem(circle(SECONDS / 4), SECONDS / 4)).seconds, SECONDS / 4)
    flight = fly(oem(circle(SECONDS), SECONDS + 5700), aem("QUATERNION", STILL))
    assert [label[11:16] for label in flight.labels] == ["05:35", "05:36", "05:38", "05:40"]
    assert_allclose(fly(FLIGHTS / "probe.tle").seconds, 60 * np.arange(1441), atol=1e-5)
    with refused("Did you mean 'nadir'"):
        fly(FLIGHTS / "plain.oem", "nadri")


@pytest.mark.parametrize(("method", "degree", "metres"), [("LAGRANGE", 7, 60), ("HERMITE", 7, 0.01)])
def test_the_stated_interpolation_is_used(fly, method, degree, metres):
    seconds = 300.0 * np.arange(21)
    flight = fly(oem(circle(seconds), seconds, INTERPOLATION=method, INTERPOLATION_DEGREE=degree))
    assert_allclose(positions_of(flight), circle(flight.seconds)[:, :3], atol=metres)


def test_positions_alone_give_velocities_too():
    known, times = 900.0 * np.arange(30), np.arange(0, 26_000, 170.0)
    segment = OrbitSegment((), "EARTH", "GCRF", "GPS", known, circle(known, 26.56e6, 1.46e-4)[:, :3], None)
    found, expected = orbit_between(segment, known, times), circle(times, 26.56e6, 1.46e-4)
    assert_allclose(found[:, :3], expected[:, :3], atol=1)
    assert_allclose(found[:, 3:6], expected[:, 3:], atol=0.01)


def test_linear_interpolation_cuts_the_corner_and_says_so(fly):
    with pytest.warns(raysrp.RaysrpWarning, match="off by 15 km"):  # the sagitta, r (nh)² / 8
        flight = fly(oem(circle(SECONDS), INTERPOLATION="LINEAR"))
    assert_allclose(positions_of(flight)[1], circle(SECONDS[:2])[:, :3].mean(axis=0))


def test_sparse_records_get_a_warning(fly):
    for orbit in (FLIGHTS / "sparse.oem", oem(circle(SECONDS[:13:12]), SECONDS[:13:12])):
        with pytest.warns(raysrp.RaysrpWarning, match="too far apart.* km"):
            fly(orbit, FLIGHTS / "plain.aem")
    for angles in (np.sin(SECONDS / 200), SECONDS / 50):
        turns = Rotation.from_rotvec(np.outer(angles, [0, 0, 1]))
        with pytest.warns(raysrp.RaysrpWarning, match="too far apart.*°"):
            fly(FLIGHTS / "plain.oem", aem("QUATERNION", turns.as_quat()), step=50)


def test_a_lone_record_does_not_bridge_a_hole(fly):
    seconds = np.array([*range(0, 100, 10), 300, *range(500, 600, 10)], dtype=float)
    with refused("does not cover 2021-07-06T04:02"):
        fly(oem(circle(seconds), seconds), step=60)


def test_elements_far_from_their_epoch(fly):
    text = (FLIGHTS / "probe.tle").read_text()
    with pytest.warns(raysrp.RaysrpWarning, match="32 days from their epoch"):
        fly(text, start="2021-08-06T04:00")
    with refused("has decayed by 2021"):
        fly(text.replace("10000-4", "40000-1"), start="2024-01-01")


def test_a_local_frame_must_be_about_the_orbit_s_centre(fly):
    with refused("segment at line 2: its LVLH frame is about MOON, but the orbit is about EARTH"):
        fly(oem(circle(SECONDS)), aem("QUATERNION", STILL, REF_FRAME_A="LVLH", CENTER_NAME="MOON"))
    inertial = fly(oem(circle(SECONDS)), aem("QUATERNION", STILL, CENTER_NAME="MOON"))
    assert_allclose(inertial.attitude[0], np.eye(3), atol=1e-12)


def test_rates_against_a_frozen_local_frame_do_not_turn_the_body_in_it(fly):
    rows = np.hstack([STILL, np.tile([0, 0, np.degrees(1.08e-3)], (len(STILL), 1))])
    flight = fly(oem(circle(SECONDS)), aem("QUATERNION/ANGVEL", rows, REF_FRAME_A="RSW_INERTIAL"), step=30)
    assert_allclose(flight.to_planet, np.tile([-7e6, 0, 0], (len(flight.seconds), 1)), atol=50)


@pytest.mark.parametrize("key", ["REF_FRAME", "CENTER_NAME", "TIME_SYSTEM"])
def test_an_unknown_name_is_refused_with_its_segment_s_line(fly, key):
    with refused("segment at line 2: .*ODD"):
        fly(oem(circle(SECONDS), **{key: "ODD"}))
