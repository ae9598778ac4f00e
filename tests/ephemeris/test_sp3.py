import gzip
import sys

import ncompress
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp.base import limits
from raysrp.ephemeris.readers import sp3
from tests.damage import damaged
from tests.helpers import refused

TEXT = """\
#dP2019  4  7 23  0  0.00000000       3 ORBIT IGb14 FIT  ANY
## 2048  82800.00000000  1800.00000000 58580 0.9583333333333
+    2   G05R12  0  0  0  0  0  0  0  0  0  0  0  0  0  0  0
%c M  cc UTC ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
%c cc cc ccc ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc
/* Invented positions
*  2019  4  7 23  0  0.00000000
PR12  11000.000000  12000.000000  13000.000000      2.000000
PG05  -7001.000001 -16001.000002 -19001.000003      1.000000
*  2019  4  7 23 30  0.00000000
PR12  11000.000000  12000.000000  13000.000000      2.000000
PG05  -7002.000001 -16002.000002 -19002.000003      1.000000
*  2019  4  8  0  0  0.00000000
PR12  11000.000000  12000.000000  13000.000000      2.000000
PG05  -7003.000001 -16003.000002 -19003.000003      1.000000
EOF
"""
TIMES = 58580 * 86_400 + np.array([82_800, 84_600, 86_400])
POSITIONS = -np.array([7_001_000.001, 16_001_000.002, 19_001_000.003]) - [[0], [1000], [2000]]
LAST = TEXT.split("\n")[-3]
NO_EOF = TEXT.removesuffix("EOF\n")


@pytest.fixture
def read(tmp_path):
    def read(*contents, satellite="G05"):
        paths = [tmp_path / f"{index}.sp3" for index in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return sp3.Orbits(paths).track(satellite)

    return read


def loosened(text):
    return "\n".join("  " + " ".join(line.split()) for line in text.split("\n"))


SAME = {
    "clean": TEXT,
    "gzip": gzip.compress(TEXT.encode(), mtime=0),
    "compress": ncompress.compress(TEXT.encode()),
    "second 60": TEXT.replace("23 30  0.0", "23 29 60.0"),
    "minute 60": TEXT.replace("8  0  0  0.0", "7 23 60  0.0"),
    "hour 24": TEXT.replace("8  0  0  0.0", "7 24  0  0.0"),
    "clock touches z": TEXT.replace("      1.000000", "9999999.999999"),
    "clock overflows": TEXT.replace("      1.000000", "*" * 14),
    "x, y and z touch": TEXT.replace(" -1", "-01"),
    "no clock": TEXT.replace("      1.000000", ""),
    "no file type": TEXT.replace("%c M ", "%c   "),
    "no data type": TEXT.replace("ORBIT", "     "),
    "version a names": TEXT.replace("#d", "#a").replace("G05", "  5"),
    "other records": TEXT.replace(LAST, f"{LAST}\nEP    55   55   55\nV{LAST[1:]}\nEV    22"),
    "free header line": TEXT.replace("/* Invented", "produced with invented"),
    "no EOF": NO_EOF,
    "no EOF or line end": NO_EOF.rstrip(),
    "loose": loosened(TEXT),
    "loose, no EOF": loosened(NO_EOF),
    "lower case": TEXT.lower(),
    "upper case": TEXT.upper(),
    "CR LF": TEXT.replace("\n", "\r\n"),
    "CR": TEXT.replace("\n", "\r"),
    **{name: TEXT.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_track(read, form):
    track = read(SAME[form])
    assert_array_equal(track.times, TIMES)
    assert_allclose(track.positions, POSITIONS, rtol=0, atol=1e-6)
    assert (track.time_system, track.notes) == ("UTC", [])


@pytest.mark.parametrize(
    ("flags", "predicted", "manoeuvre"),
    [("EP    ", 0, 0), ("     P", 1, 0), (" P   P", 1, 0), (" P  M ", 0, 1), ("EP  MP", 1, 1)],
)
def test_flags_are_told_by_their_columns(read, flags, predicted, manoeuvre):
    track = read(TEXT.replace(LAST, f"{LAST} 18 18 18 219 {flags}"))
    assert (len(track.times), len(track.predicted)) == (3 - predicted, predicted)
    assert len(track.manoeuvres) == manoeuvre


def test_flags_of_a_loose_line_still_count(read):
    track = read(loosened(TEXT.replace(LAST, f"{LAST} P MP")))
    assert list(track.predicted) == list(track.manoeuvres) == [TIMES[2]]


def test_a_measured_position_replaces_a_predicted_one(read):
    track = read(TEXT, TEXT.replace(LAST, LAST.replace("7003", "7009").ljust(79) + "P"))
    assert_allclose(track.positions, POSITIONS, rtol=0, atol=1e-6)
    assert len(track.predicted) == 0


@pytest.mark.parametrize("label", ["IGS20", "IGc20", "ITR97", "ITRF", "SLR14", "WGS84", "PZ-90", "ECEF", ""])
def test_earth_fixed_frames(read, label):
    assert read(TEXT.replace("IGb14", label.rjust(5))).notes == []


@pytest.mark.parametrize("label", ["GCRF", "ICRF", "J2000", "EME00", "ECI", "TEME", "tod"])
@pytest.mark.parametrize("spacing", [str, loosened])
def test_inertial_frames_are_refused(read, label, spacing):
    with refused(f"line 1: its frame, '{label.upper()}', is inertial"):
        read(spacing(TEXT.replace("IGb14", label.rjust(5))))


def test_every_header_of_joined_files_counts(read):
    later = TEXT.replace("2019", "2020")
    assert len(read(TEXT + later).times) == 6
    with refused("is inertial"):
        read(TEXT + later.replace("IGb14", "J2000"))
    with refused("share one time system"):
        read(TEXT + later.replace("UTC", "TAI"))


def test_no_cut_passes_for_a_missing_eof(read):
    whole = NO_EOF.replace("      1.000000", "      1.000000".ljust(33) + "P").rstrip()
    assert len(read(whole).predicted) == 3
    for length in range(1, len(whole)):
        with pytest.raises(raysrp.RaysrpError):
            read(whole[:length])


@pytest.mark.parametrize("time", ["25  0  0", "23 61  0", "23 30 61", "23 -1  0"])
def test_impossible_times(read, time):
    with refused("line 10: an epoch needs"):
        read(TEXT.replace("23 30  0", time))


@pytest.mark.parametrize("field", [" " * 14, "*" * 14, "         1e308"])
def test_a_bad_coordinate_fails_only_its_satellite(read, field):
    text = TEXT.replace(" -16002.000002", field)
    with pytest.raises(sp3.SatelliteError, match="G05: .*line 12"):
        read(text)
    assert len(read(text, satellite="R12").times) == 3


@pytest.mark.parametrize("packer", [gzip, ncompress])
def test_a_small_file_that_unpacks_hugely(read, monkeypatch, packer):
    monkeypatch.setattr(limits, "TABLE_FILE_BYTES", 2**20)
    # Only a reader that goes on past the limit meets the damage at the end.
    with refused("unpacks past the limit of 1 MiB"):
        read(packer.compress(TEXT.encode() * 2**14) + b"\xff" * 64)


def test_the_missing_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "ncompress", None)
    with refused("0.sp3: this needs the 'gnss' extra"):
        read(SAME["compress"])


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@pytest.mark.parametrize("form", ["clean", "loose, no EOF", "gzip", "compress"])
@given(data=st.data())
def test_a_damaged_file_is_read_or_refused(read, form, data):
    content = SAME[form] if isinstance(SAME[form], bytes) else SAME[form].encode()
    try:
        track = read(data.draw(damaged(content)))
    except raysrp.RaysrpError as error:
        assert "0.sp3" in str(error) or "G05" in str(error)
    else:
        assert np.isfinite(track.positions).all() and (np.diff(track.times) > 0).all()
