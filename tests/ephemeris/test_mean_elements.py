import pytest
from numpy.testing import assert_allclose
from sgp4.api import Satrec

from raysrp.ephemeris.readers.flight_files import read_orbit
from tests.ephemeris.flight_samples import FLIGHTS, MIDNIGHT, checksummed, omm, orbit, tle
from tests.helpers import refused

OMM_FORMS = ["json", "quoted json", "csv", "text", "xml"]


@pytest.mark.parametrize(
    "text",
    [
        "VANGUARD 1   \n" + tle(),
        "0 VANGUARD 1\n" + tle().replace("\n", "   \r\n\r\n"),
        "VANGUARD 1\n" + "\n".join(line[:68] for line in tle().splitlines()),
        *map(omm, OMM_FORMS),
        "sep=;\n" + omm("csv", NORAD_CAT_ID=5.0).replace(",", "; "),
        omm("text", INCLINATION="34.2682 [deg]", MEAN_ELEMENT_THEORY="SGP/SGP4"),
        omm("json", EPOCH="2000-06-27 18:50:19", EPOCH_MICROSECONDS="733568"),
    ],
)
def test_every_form_gives_the_published_state(tmp_path, text):
    (found,) = orbit(tmp_path, text)
    assert found.names == ("VANGUARD 1", "5", "1958-002B")
    assert found.epoch == pytest.approx((51_722 * 86_400, 67_819.733568), abs=1e-6)
    # Six hours on, in Vallado and others, AIAA 2006-6753.
    error, position, velocity = found.satrec.sgp4(2_451_722.5, 0.78495062 + 0.25)
    assert error == 0
    assert_allclose(position, [-7154.03120202, -3783.17682504, -3536.19412294], rtol=0, atol=1e-5)
    assert_allclose(velocity, [4.741887409, -4.151817765, -2.093935425], rtol=0, atol=1e-8)


def test_a_deep_space_set_with_negative_terms_agrees_with_the_parser_of_sgp4(tmp_path):
    first = checksummed("1 40001U 14001A   21187.50000000 -.00000123 -12345-6 -11606-4 0  999")
    second = checksummed("2 40001  63.4000  10.0000 7000000 270.0000   5.0000  2.00600000   12")
    ours, theirs = orbit(tmp_path, f"{first}\n{second}")[0].satrec, Satrec.twoline2rv(first, second)
    assert_allclose(ours.sgp4(2_459_410.5, 0.1)[1], theirs.sgp4(2_459_410.5, 0.1)[1], rtol=0, atol=1e-6)
    assert_allclose([ours.bstar, ours.ndot, ours.nddot], [theirs.bstar, theirs.ndot, theirs.nddot])


def test_the_sample_is_read():
    (found,) = read_orbit(FLIGHTS / "probe.tle")
    assert found.names == ("PROBE", "99999", "2021-001A")
    assert found.epoch == pytest.approx((MIDNIGHT, 14_400), abs=1e-3)


def test_many_objects_keep_their_own_names_and_centuries(tmp_path):
    text = "1 KUNS\n" + tle("J2931", "57001.50000000") + tle("    7", "56001.00000000")
    first, second = orbit(tmp_path, text)
    assert (first.names[:2], first.epoch) == (("1 KUNS", "182931"), (35_839 * 86_400, 43_200))
    assert (second.names[0], second.epoch) == ("7", (71_998 * 86_400, 0))


@pytest.mark.parametrize("form", ["csv", "text"])
def test_joined_messages_and_long_catalogue_numbers(tmp_path, form):
    found = orbit(tmp_path, omm(form) + omm(form, NORAD_CAT_ID=799_500_001))
    assert [each.names[1] for each in found] == ["5", "799500001"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (tle().replace("34.2682", "34.2683"), "line 2: its checksum is 7, but its digits give 8"),
        (tle().replace("  34.2682", " 34.2682"), "line 2: columns 9 to 16 should hold the inclination"),
        (tle().replace("B   ", "B "), "line 1: columns 19 to 32"),
        (tle()[:-12], "line 2: columns 53 to 63"),
        (tle()[:70], "line 1: the last TLE is not whole"),
        (tle()[70:], "line 1: line 1 of a TLE is due"),
        (tle()[:70] + tle("00006")[70:], "of object 6, but the line before is of object 5"),
        (tle(kind="4"), "SGP4-XP"),
        (tle(epoch="21400.00000000"), "day 400 of 2021"),
        (omm("text", INCLINATION="0.6 [rad]"), "line 1: INCLINATION: it is in 'rad'"),
        (omm("text") + "EPOCH = 2001-01-01T00:00:00\n", "EPOCH twice"),
        (omm("text").partition("e-05")[0], "may be cut short"),
        (omm("csv").partition("e-05")[0], "line 2 has 11 fields, not 12"),
        (omm("json")[:-9], "cut short"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with refused(message):
        orbit(tmp_path, text)


@pytest.mark.parametrize("form", OMM_FORMS)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"MEAN_ELEMENT_THEORY": "DSST"}, "'DSST', not SGP4"),
        ({"MEAN_ELEMENT_THEORY": "SGP4-XP"}, "'SGP4-XP', not SGP4"),
        ({"EPHEMERIS_TYPE": 4}, "SGP4-XP"),
        ({"REF_FRAME": "EME2000"}, "not TEME"),
        ({"BSTAR": None}, "no BSTAR"),
        ({"ECCENTRICITY": 1.2}, "no orbit about the Earth"),
    ],
)
def test_elements_that_sgp4_would_misread_are_refused(tmp_path, form, changes, message):
    with refused(message):
        orbit(tmp_path, omm(form, **changes))
