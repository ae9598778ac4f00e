import gzip
from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import raysrp
from raysrp.ephemeris.readers.sp3 import seconds_of
from raysrp.gnss.satellite_metadata import Metadata
from tests.damage import damaged
from tests.ephemeris.gnss_samples import METADATA
from tests.helpers import refused, shared_file


def read(folder, content):
    (path := folder / "a.snx").write_bytes(content.encode() if isinstance(content, str) else content)
    return Metadata(path)


def who(metadata, prn, *dates):
    times = np.array([seconds_of(datetime.fromisoformat(date)) for date in dates])
    return [(one.svn, one.block, one.mass, one.power) for one in metadata.satellites(prn, times)]


@pytest.mark.parametrize(
    "content",
    [
        METADATA,
        gzip.compress(METADATA.encode()),
        METADATA.lower().replace("\n", "\r\n").encode("utf-16"),
        METADATA.replace(" 20", " ").replace("0000:000", "00:000").replace("0.000", "0,000"),
    ],
    ids=["plain", "packed", "retyped", "short years"],
)
def test_a_prn_and_a_date_give_block_mass_and_power(tmp_path, content):
    metadata = read(tmp_path, content)
    assert who(metadata, "G05", "2018-12-31T23:59:59.5") == [("G901", "GPS-IIF", 510, 240)]
    assert who(metadata, "G05", "2019-04-20") == [("G902", "GPS-IIR-M", 1080, 145)]
    assert who(metadata, "G07", "2019-04-20") == [("G903", "GPS-IIF", 1000, 100)]
    assert who(metadata, "E01", "2019-04-20") == [("E904", "GAL-2", None, None)]
    assert who(metadata, "G05", "2009-01-01") == who(metadata, "G09", "2019-01-01") == []


def test_a_prn_may_change_satellite_but_not_at_the_closing_midnight(tmp_path):
    metadata, dates = read(tmp_path, METADATA), ["2019-04-19", "2019-04-20", "2019-04-21"]
    assert who(metadata, "G05", *dates[:2]) == [("G901", "GPS-IIF", 500, 240)]
    assert [one[0] for one in who(metadata, "G05", *dates)] == ["G901", "G902"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("%=SNX", "#cP", "not a SINEX file"),
        ("%ENDSNX\n", "", "ends at line 28 .* cut short"),
        ("-SATELLITE/PRN\n", "", r"line 17: \+SATELLITE/MASS comes before the end of SATELLITE/PRN"),
        ("+SATELLITE/MASS\n", "", "line 22: .* never began"),
        ("SATELLITE/PRN", "SITE/ID", "no SATELLITE/PRN block"),
        ("2019:110:00000 G05", "2019:366:00000 G05", "line 13: '2019:366:00000' is no date"),
        ("2019:110:00000 G05", "2009:110:00000 G05", "line 13: its end is before its start"),
        ("1080.000", "1,080", "line 21: 1.08 is no satellite's mass"),
        (" G07", " 7", "line 15: '7' is not a PRN"),
        (" G07", "", "line 15: .* needs an SVN, two dates and a value"),
        ("90004 GAL-2", "90004", "line 10: it needs a block"),
        (" E904 2016-904A  90004 GAL-2\n", "", "line 15: E904 is not in the SATELLITE/IDENTIFIER"),
        ("1080.000", "-1080", "line 21: -1080 is no satellite's mass"),
        ("1080.000", "1 080.000", "line 21: .*'1 080.000'"),
        ("1080.000", "1,080.000", "line 21: '1,080.000' is not a finite number"),
        ("  145", "  nan", "line 26: 'NAN' is not a finite number"),
    ],
)
def test_a_fault_is_named_with_its_line(tmp_path, old, new, message):
    with refused(f"a.snx: .*{message}"):
        read(tmp_path, METADATA.replace(old, new))


def test_two_satellites_on_one_prn_spoil_only_those_dates(tmp_path):
    metadata = read(tmp_path, METADATA.replace("2019:110:00000 G05", "2019:150:00000 G05"))
    assert [who(metadata, "G05", date)[0][0] for date in ("2019-04-07", "2019-07-01")] == ["G901", "G902"]
    with refused("a.snx: lines 13 and 14 give G05 to two satellites at once"):
        who(metadata, "G05", "2019-05-01")


def test_the_size_is_limited(tmp_path):
    with refused("limit of 16 MiB"):
        read(tmp_path, gzip.compress(METADATA.encode() + b" " * 2**24, 1))


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@settings(max_examples=200)
@given(data=st.data())
def test_a_damaged_file_is_refused_or_gives_sound_values(tmp_path, data):
    try:
        metadata = read(tmp_path, data.draw(damaged(METADATA.encode())))
        found = who(metadata, "G05", "2018-01-01", "2019-04-07", "2020-01-01", "2021-01-01")
    except raysrp.RaysrpError as error:
        assert str(error).startswith(str(tmp_path))
        return
    for _, block, mass, power in found:
        assert block and (mass is None or 0 < mass < 1e5) and (power is None or 0 <= power < 1e5)


def test_the_igs_file():
    metadata = Metadata(shared_file("gnss/igs_satellite_metadata.snx.gz"))
    assert who(metadata, "G24", "2019-04-07") == [("G065", "GPS-IIF", 1633, 240)]
    assert who(metadata, "J01", "2019-04-07")[0][:3] == ("J001", "QZS-1", 2237)
    dates = "2019-04-07", "2019-09-01", "2021-01-01", "2022-01-01"
    assert [one[0] for one in who(metadata, "G04", *dates)] == ["G074", "G036", "G074"]
