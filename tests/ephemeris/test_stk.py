import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import raysrp
from raysrp.ephemeris.readers.flight_files import read_attitude, read_orbit
from tests.ephemeris.flight_samples import FLIGHTS, MIDNIGHT, attitude, circle, orbit, stk
from tests.helpers import refused

TIMES = [0, 60, 120]


def ephemeris(header="", times=TIMES, **more):
    return stk("EphemerisTimePosVel", times, circle(60 * np.arange(len(times))), header, **more)


def numbers_of(name, width):
    lines = [line for line in (FLIGHTS / name).read_text().splitlines() if line.startswith("2021")]
    return np.loadtxt(lines, usecols=range(1, 1 + width))


def test_the_samples_equal_their_ccsds_twins():
    (path,), (turns,) = read_orbit(FLIGHTS / "stk.e"), read_attitude(FLIGHTS / "stk.a")
    assert (path.centre, path.frame, path.time_system, turns.frame) == ("EARTH", "EME2000", "UTC", "EME2000")
    for found in path, turns:
        assert_array_equal(found.epochs, [(MIDNIGHT, 14_400 + 120 * row) for row in range(51)])
    states = np.hstack([path.positions, path.velocities])
    assert_allclose(states, 1000 * numbers_of("plain.oem", 6), rtol=0, atol=2e-6)
    assert_allclose(turns.quaternions, numbers_of("plain.aem", 4), rtol=0, atol=1e-9)


@pytest.mark.parametrize(("layout", "width"), [("Pos", 3), ("PosVel", 6), ("PosVelAcc", 9)])
@pytest.mark.parametrize(("unit", "metres"), [("Meters", 1), ("Kilometers", 1000), ("Feet", 0.3048)])
def test_layouts_and_units(tmp_path, layout, width, unit, metres):
    values = np.hstack([circle(TIMES), np.ones((3, 3))])[:, :width] / metres
    (found,) = orbit(tmp_path, stk(f"EphemerisTime{layout}", TIMES, values, f"distanceunit\t{unit} # so"))
    assert_allclose(found.positions, circle(TIMES)[:, :3])
    assert found.velocities is None if width == 3 else np.allclose(found.velocities, circle(TIMES)[:, 3:])


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("", {"centre": "EARTH", "frame": "ITRF", "interpolation": None}),
        ("CoordinateSystem TEMEOfDate", {"frame": "TEME"}),
        ("CoordinateSystem TrueOfDate", {"frame": "TOD"}),
        ("CoordinateSystem MeanOfDate", {"frame": "MOD"}),
        ("CentralBody Moon\nCoordinateSystem ICRF", {"centre": "MOON", "frame": "ICRF"}),
        ("InterpolationOrder 7", {"interpolation": "LAGRANGE", "degree": 7}),
        ("InterpolationMethod Lagrange", {"interpolation": "LAGRANGE", "degree": 5}),
        ("InterpolationMethod Hermite\nInterpolationSamplesM1 2", {"interpolation": "HERMITE", "degree": 5}),
    ],
)
def test_keywords_and_their_defaults(tmp_path, header, expected):
    (found,) = orbit(tmp_path, ephemeris(header))
    assert {key: getattr(found, key) for key in expected} == expected


@pytest.mark.parametrize(
    ("form", "times", "system"),
    [
        ("EpMin", [0, 120], "UTC"),
        ("UTCG", ["6 Jul 2021 04:00:00.0", '"06 JUL 2021 6:00:00"'], "UTC"),
        ("TAIG", ["6 Jul 2021 04:00:00.0", "6 Jul 2021 06:00:00.0"], "TAI"),
        ("ISO-YMD", ["2021-07-06T04:00:00", "2021-07-06T06:00:00"], "UTC"),
        ("JDate", ["2459401.666666666667", "2.45940175e+06"], "UTC"),
    ],
)
def test_time_formats(tmp_path, form, times, system):
    (found,) = orbit(tmp_path, ephemeris(f"TimeFormat {form}", times))
    assert found.time_system == system
    assert_allclose(found.epochs, [(MIDNIGHT, 14_400), (MIDNIGHT, 21_600)], rtol=0, atol=1e-6)


def test_elapsed_seconds_stay_with_their_midnight_across_a_leap_second(tmp_path):
    (found,) = orbit(tmp_path, ephemeris(epoch="31 Dec 2016 23:59:00"))
    assert_array_equal(found.epochs, [(57_753 * 86_400, 86_340 + time) for time in TIMES])


@pytest.mark.parametrize(
    ("times", "boundaries", "rows"),
    [
        ([0, 1, 2, 2, 3], "0\n2\n3", [[0, 1, 2], [3, 4]]),
        ([0, 1, 2, 3, 4], "2.0000000001", [[0, 1, 2], [2, 3, 4]]),
        ([0, 1, 2, 3, 4], "-1\n1.5\n9", [[0, 1], [2, 3, 4]]),
    ],
)
def test_boundaries_split_the_rows(tmp_path, times, boundaries, rows):
    header = f"BEGIN SegmentBoundaryTimes\n{boundaries}\nEND SegmentBoundaryTimes"
    for found, expected in zip(orbit(tmp_path, ephemeris(header, times)), rows, strict=True):
        assert_allclose(found.positions, circle(60 * np.array(expected))[:, :3])


def test_covariances_and_trending_times_are_skipped(tmp_path):
    header = "CovarianceFormat LowerTriangular\nBEGIN TrendingControlTimes\n60\nEND TrendingControlTimes"
    text = ephemeris(header).replace("END Eph", "CovarianceTimePos\n180 1 0 1 0 0 1\nEND Eph")
    assert_allclose(orbit(tmp_path, text)[0].positions, circle(TIMES)[:, :3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ephemeris().replace("Points 3", "Points 4"), "line 4: NumberOfEphemerisPoints is 4, but it has 3"),
        (ephemeris().replace("Points 3", "Points 2"), "is 2, but it has 3"),
        (ephemeris()[:-20], "cut short"),
        (ephemeris() * 2, "follows END Ephemeris"),
        (ephemeris().replace("ScenarioEpoch", "#"), "no ScenarioEpoch"),
        (ephemeris().replace("TimePosVel", "LLATimePosVel"), "line 7: EphemerisLLATimePosVel is not read"),
        (ephemeris().replace("TimePosVel", "TimePos"), "line 8: EphemerisTimePos needs"),
        (ephemeris("CoordinateSytem J2000"), "Did you mean 'CoordinateSystem'"),
        (ephemeris("CoordinateSystem MeanOfEpoch"), "line 6: CoordinateSystem MeanOfEpoch is not read"),
        (ephemeris("CentralBody Moon"), "the default, Fixed, is not read for the central body MOON"),
        (ephemeris("CentralBody Mars\nCoordinateSystem Inertial"), "Inertial is not read"),
        (ephemeris("InterpolationMethod GreatArc"), "GreatArc is not read"),
        (ephemeris(times=[0, 2, 1]), "line 10: its time goes backwards"),
        (ephemeris(times=[0, 1, 1]), "line 10 repeats the time"),
        (stk("EphemerisTimePosVel", TIMES, circle(TIMES) / 1000), "DistanceUnit Kilometers"),
    ],
)
def test_faults_of_an_ephemeris_are_named(tmp_path, text, message):
    with refused(message):
        orbit(tmp_path, text)


def one_attitude(folder, layout, row, header=""):
    return attitude(folder, stk(f"AttitudeTime{layout}", [0], [row], header))[0]


@pytest.mark.parametrize(
    ("layout", "row", "header"),
    [
        ("Quaternions", [0.5, -0.5, 0.5, 0.5], ""),
        ("QuatScalarFirst", [0.5, 0.5, -0.5, 0.5], ""),
        ("DCM", [0, 0, 1, -1, 0, 0, 0, -1, 0], ""),
        ("EulerAngles", [0, 90, 90], ""),
        ("EulerAngles", [90, 0, 90], "Sequence 123"),
        ("YPRAngles", [90, 0, 90], ""),
        ("YPRAngles", [90, -90, 0], "Sequence 213"),
    ],
)
def test_every_layout_gives_the_same_body_axes(tmp_path, layout, row, header):
    """A quarter turn about x, and another about the new z."""
    found = one_attitude(tmp_path, layout, row, header)
    assert (found.frame, found.rates) == ("ICRF", None)
    axes = Rotation.from_quat(found.quaternions[0]).apply(np.eye(3))
    assert_allclose(axes, [[0, 0, 1], [-1, 0, 0], [0, -1, 0]], atol=1e-12)


@pytest.mark.parametrize(
    ("layout", "turn"), [("Quat", [0, 0, 0.6, 0.8]), ("DCM", [0, 1, 0, 0, 0, 1, 1, 0, 0])]
)
def test_angular_velocities_are_degrees_a_second_in_body_axes(tmp_path, layout, turn):
    found = one_attitude(tmp_path, f"{layout}AngVels", [*turn, 180, -90, 0])
    assert_allclose(found.rates, [[np.pi, -np.pi / 2, 0]])


@pytest.mark.parametrize(
    ("layout", "sequence", "axes"), [("Euler", 313, "ZXZ"), ("Euler", 231, "YZX"), ("YPR", 321, "zyx")]
)
def test_the_rates_of_angles_match_a_difference(tmp_path, layout, sequence, axes):
    angles, speeds = np.array([20, 50, -70]), np.array([1, -2, 3])
    found = one_attitude(tmp_path, f"{layout}AnglesAndRates", [*angles, *speeds], f"Sequence {sequence}")
    before, after = (Rotation.from_euler(axes, angles + t * speeds, degrees=True) for t in (-1e-4, 1e-4))
    assert_allclose(found.rates[0], (before.inv() * after).as_rotvec() / 2e-4, atol=1e-9)


def test_rates_in_a_doubtful_order_are_left_out(tmp_path):
    with pytest.warns(raysrp.RaysrpWarning, match="rates are left out"):
        assert one_attitude(tmp_path, "YPRAnglesAndRates", range(6), "Sequence 123").rates is None


@pytest.mark.parametrize(
    ("layout", "row", "header", "message"),
    [
        ("Quaternions", [0, 0, 0, 2], "", "line 8: the quaternion is not of unit length"),
        ("DCM", [1, 0, 0, 0, 1, 0, 0, 0, -1], "", "no rotation"),
        ("YPRAngles", [0, 0, 0], "Sequence 313", "Sequence 313 is not read"),
        ("YPRAngles", [0, 0, 0], "CoordinateAxes Custom VVLH Satellite/A", "Custom VVLH Satellite/A is not"),
        ("ECIVector", [1, 0, 0], "", "AttitudeTimeECIVector is not read"),
    ],
)
def test_faults_of_an_attitude_are_named(tmp_path, layout, row, header, message):
    with refused(message):
        one_attitude(tmp_path, layout, row, header)
