import json

import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.ephemeris.flight_samples import MIDNIGHT, circle, horizons, orbit
from tests.helpers import refused

OLD = "Reference frame : ICRF/J2000.0\nCoordinate systm: "
TEXT = horizons()


@pytest.mark.parametrize("layout", ["labels", "bare", "csv"])
@pytest.mark.parametrize(("units", "width"), [("KM-S", 3), ("KM-S", 9), ("KM-D", 6), ("AU-D", 6)])
def test_layouts_units_and_table_types(tmp_path, layout, units, width):
    (found,) = orbit(tmp_path, horizons(layout, units, width=width))
    assert found[:4] == (("PROBE", "-95"), "EARTH", "ICRF", "TDB")
    assert_array_equal(found.epochs, [(MIDNIGHT, 0), (MIDNIGHT, 10_800), (MIDNIGHT, 21_600)])
    states = circle([0, 10_800, 21_600])
    assert_allclose(found.positions, states[:, :3], rtol=1e-14)
    if width == 3:
        assert found.velocities is None
    else:
        assert_allclose(found.velocities, states[:, 3:], rtol=1e-14)


@pytest.mark.parametrize(
    ("text", "field", "value"),
    [
        (horizons("csv", scale="UT"), "time_system", "UTC"),
        (horizons(scale="UT"), "time_system", "UTC"),
        (horizons(scale="CT"), "time_system", "TDB"),
        (horizons(frame="Reference frame : Ecliptic of J2000.0"), "frame", "ECLIPJ2000"),
        (horizons(frame=OLD + "Ecliptic and Mean Equinox of Reference Epoch"), "frame", "ECLIPJ2000"),
        (horizons(frame=OLD + "Earth Mean Equator and Equinox of Reference Epoch"), "frame", "ICRF"),
        (TEXT.replace("Earth (399)", "Earth-Moon Barycenter (3)"), "centre", "EARTH BARYCENTER"),
        (TEXT.replace("Earth (399)", "Solar System Barycenter (0)"), "centre", "SOLAR SYSTEM BARYCENTER"),
        (json.dumps({"result": TEXT}), "centre", "EARTH"),
    ],
)
def test_the_header_is_honoured(tmp_path, text, field, value):
    assert getattr(orbit(tmp_path, text)[0], field) == value


def test_joined_answers_keep_their_own_headers(tmp_path):
    found = orbit(tmp_path, TEXT + TEXT.replace("Earth (399)", "Moon (301)"))
    assert [each.centre for each in found] == ["EARTH", "MOON"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TEXT.replace("BODY CENTER", "Goldstone"), "line 3: Center-site name 'GOLDSTONE' is not read"),
        (TEXT.replace("cartesian states", "osculating elements"), "ELEMENTS.*EPHEM_TYPE=VECTORS"),
        (TEXT.replace("JDTDB", "Date__(UT)__HR:MN"), "observer table.*EPHEM_TYPE=VECTORS"),
        (TEXT.replace("GEOMETRIC", "LT CORRECTED"), "VEC_CORR=NONE"),
        (horizons(frame="Reference frame : FK4/B1950.0"), "B1950"),
        (horizons(frame=OLD + "Body Mean Equator and Node of Date"), "BODY MEAN EQUATOR"),
        (TEXT.replace("Output units", "Units"), "no 'Output units' line"),
        (TEXT.partition("$$EOE")[0], "cut short"),
        (TEXT.replace("VY=", "VX=", 1), "line 13: the record needs X, Y, Z, VX, VY, VZ"),
        (TEXT.replace("03:00:00", "04:00:00"), "line 16: the Julian date"),
        (horizons("csv").replace("69.18,", "", 1), "has 6 numbers, but the header names 7"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with refused(message):
        orbit(tmp_path, text)
