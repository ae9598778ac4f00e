import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp.flight.from_files import read_flight
from tests.damage import damaged
from tests.ephemeris.flight_samples import attitude
from tests.ephemeris.gnss_samples import orbex
from tests.helpers import refused, shared_file

TURNS = Rotation.random(3, random_state=0).as_matrix()
TEXT = orbex([0, 30, 60], TURNS, ("G05", "E24"))
FIRST = TEXT.splitlines()[9]


def test_the_quaternion_has_its_scalar_first_and_takes_the_earths_axes_to_the_bodys(tmp_path):
    """(0, B) = q (0, T) q*, so a quarter turn about Z takes T = (1, 0, 0) to B = (0, 1, 0)."""
    text = TEXT.replace(FIRST, " ATT G05 4 0.70710678 0 0 0.70710678")
    first, second = attitude(tmp_path, text)
    assert (first.names, second.names, first.frame, first.time_system) == (("G05",), ("E24",), "ITRF", "GPS")
    assert_allclose(Rotation.from_quat(first.quaternions[0]).apply([0, 1, 0]), [1, 0, 0], atol=1e-8)
    assert_allclose(first.epochs, [[58580 * 86_400, seconds] for seconds in (0, 30, 60)], rtol=0)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(TEXT.encode()),
        TEXT.lower().replace("\n", "\r\n").encode("utf-16"),
        TEXT.replace("0.", "0,"),
        TEXT.replace("G05              4", "G05    E P  1    4"),
        TEXT.replace(FIRST, f"{FIRST}\n POS G05 3 1.0 2.0 3.0"),
        orbex([30, 60], TURNS[1:]) + orbex([0, 30], TURNS[:2]),
    ],
    ids=["packed", "retyped", "commas", "flags", "positions", "joined"],
)
def test_other_forms_give_the_same_records(tmp_path, content):
    found = attitude(tmp_path, content)[0]
    assert_allclose(Rotation.from_quat(found.quaternions).as_matrix(), TURNS.mT, atol=1e-12)


def test_gaps_cut_the_records_and_zeros_are_missing(tmp_path):
    times = [0, 30, 60, 3600, 3630]
    assert [len(one.epochs) for one in attitude(tmp_path, orbex(times, [np.eye(3)] * 5))] == [3, 2]
    found = attitude(tmp_path, TEXT.replace(FIRST, " ATT G05 4 0 0 0 0"))
    assert {one.names[0]: len(one.epochs) for one in found} == {"G05": 2, "E24": 3}


def test_only_a_navigation_satellite_is_taken_to_steer_its_yaw(tmp_path):
    found = attitude(tmp_path, orbex([0, 30, 60], TURNS, ("G05", "L64"), frame="ECI", system="UTC"))
    assert [(one.steers_yaw, one.frame, one.time_system) for one in found] == [
        (True, "GCRF", "UTC"),
        (False, "GCRF", "UTC"),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("GPS", "MSK", "line 4: its time system is 'MSK'"),
        ("ECEF", "BCRS", "line 5: FRAME_TYPE is 'BCRS'"),
        ("FRAME_TYPE", "FRAME", "line 7: .* no FRAME_TYPE"),
        ("+EPHEMERIS/DATA", "", "line 9: this record is outside"),
        ("-EPHEMERIS/DATA\n%END_ORBEX\n", "", "ends at line 17 .* cut short"),
        ("00 00 30.", "00 00 00.", "line 12: each epoch must be later"),
        ("04 07 00 00 30.", "04 31 00 00 30.", "line 12: an epoch needs a valid"),
        ("00 00 30.000000000000", "00 30.000000000000", "line 12: an epoch needs six"),
        ("00 00 30.000000000000", "00 00", "line 12: an epoch needs"),
        ("E24", "G05", "line 11: this record of G05 needs an epoch of its own"),
        (FIRST, " ATT G05 4 1 0 0", "line 10: an ATT record needs"),
        (FIRST, " ATT G05 4 1 0 0 1", "line 10: the quaternion is not of unit length"),
        (FIRST, " ATT G05 4 1 0 0 nan", "line 10: the quaternion is not of unit length"),
        (FIRST, " ATT G05 4 1 0 0 x", "line 10: 'X' is not a finite number"),
        (FIRST, " AT G05 4 1 0 0 0", "line 10: 'AT' is neither an epoch"),
        (" ATT", " CLK", "no ATT records"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with refused(message):
        attitude(tmp_path, TEXT.replace(old, new))


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_file_is_refused_or_gives_sound_records(tmp_path, data):
    try:
        found = attitude(tmp_path, data.draw(damaged(TEXT.encode())))
    except raysrp.RaysrpError as error:
        assert str(error).startswith(str(tmp_path))
        return
    assert found
    for each in found:
        assert_allclose(np.linalg.norm(each.quaternions, axis=1), 1, atol=1e-3)
        assert (np.diff(each.epochs.sum(axis=1)) > 0).all()


def degrees_between(first, second):
    return np.degrees(Rotation.from_matrix(first.attitude.mT @ second.attitude).magnitude())


@pytest.fixture(scope="module")
def code():
    return [
        shared_file(f"gnss/COD0MGXFIN_20212860000_01D_{end}.gz") for end in ("05M_ORB.SP3", "15M_ATT.OBX")
    ]


@pytest.mark.parametrize("satellite", ["G01", "E24"])
def test_codes_attitude_is_nominal_yaw_out_of_eclipse_season_even_between_records(code, satellite):
    span = "2021-10-13T00:00", "2021-10-13T23:45", 60, satellite
    flights = [read_flight(code[0], flown, *span) for flown in (code[1], "yaw-steering")]
    assert degrees_between(*flights).max() < 0.001


def test_a_turn_between_sparse_records_gets_a_warning(code):
    span = "2021-10-13T00:00", "2021-10-13T23:45", 60, "G24"
    with pytest.warns(raysrp.RaysrpWarning, match="too far apart"):
        flights = [read_flight(code[0], flown, *span) for flown in (code[1], "gps-iif", "yaw-steering")]
    assert degrees_between(*flights[:2]).max() < 7 < 10 < degrees_between(*flights[::2]).max()
