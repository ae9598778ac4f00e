import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_equal

import raysrp
from raysrp.ephemeris.readers.flight_files import read_attitude, read_orbit
from raysrp.ephemeris.readers.segments import MeanElements
from tests.damage import damaged
from tests.ephemeris.flight_samples import FLIGHTS, attitude, circle, horizons, omm, orbit, sp3, stk, tle
from tests.helpers import refused

BOUNDARY = "BEGIN SegmentBoundaryTimes\n60\nEND SegmentBoundaryTimes\nInterpolationOrder 2"
SAMPLES = {
    "tle": (orbit, "VANGUARD 1\n" + tle()),
    **{f"omm {form}": (orbit, omm(form)) for form in ("text", "xml", "json", "csv")},
    **{f"horizons {layout}": (orbit, horizons(layout)) for layout in ("labels", "bare", "csv")},
    "sp3": (orbit, sp3(range(3), velocity_unit=0.1)),
    "stk.e": (orbit, stk("EphemerisTimePosVel", [0, 60, 120], circle([0, 60, 120]), BOUNDARY)),
    "stk.a": (attitude, stk("AttitudeTimeEulerAnglesAndRates", [0, 60], [range(6)] * 2, "Sequence 123")),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_packing_encoding_and_line_ends_change_nothing(tmp_path, name):
    read, text = SAMPLES[name]

    def fields(content):
        found = read(tmp_path, content)
        return [(*e[:2], e.satrec.sgp4_tsince(9)) if isinstance(e, MeanElements) else tuple(e) for e in found]

    for content in gzip.compress(text.encode()), text.replace("\n", "\r\n").encode("utf-16"), "\ufeff" + text:
        assert_equal(fields(content), fields(text))


@pytest.mark.parametrize(
    ("read", "name", "message"),
    [
        (read_orbit, "plain.aem", r"plain.aem: it holds an attitude \(CCSDS AEM\). For an orbit"),
        (read_orbit, "stk.a", "holds an attitude"),
        (read_attitude, "plain.oem.gz", "holds an orbit .* CCSDS AEM, STK .a"),
        (read_attitude, "probe.tle", r"holds an orbit \(TLE\)"),
        (read_orbit, "probe.stl", "not known.*OEM.*OMM.*STK .e.*SP3.*Horizons.*TLE"),
    ],
)
def test_a_file_of_another_kind_is_called_what_it_is(read, name, message):
    with refused(message):
        read(FLIGHTS / name)


@pytest.mark.parametrize("text", ["CCSDS_OPM_VERS = 2.0\n" + tle(), '<ndm:opm version="2.0"></ndm:opm>'])
def test_an_opm_is_no_orbit(tmp_path, text):
    with refused(r"a single state \(CCSDS OPM\)"):
        orbit(tmp_path, text)


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=60)
@given(data=st.data())
def test_a_damaged_file_is_refused_or_gives_sound_records(tmp_path, name, data):
    read, text = SAMPLES[name]
    try:
        found = read(tmp_path, data.draw(damaged(text.encode())))
    except raysrp.RaysrpError as error:
        assert str(error).startswith(str(tmp_path))
        return
    assert found
    for each in found:
        assert all(np.isfinite(field).all() for field in each if isinstance(field, np.ndarray))
        assert isinstance(each, MeanElements) or (np.diff(each.epochs.sum(axis=1)) > 0).all()
