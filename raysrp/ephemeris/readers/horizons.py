"""Vector tables of JPL Horizons: with labels, without, or as CSV; as text, or in the JSON of its API."""

import json
import re
from collections.abc import Iterator

import numpy as np

from raysrp.base.constants import ASTRONOMICAL_UNIT, DAY
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike, decode, parse_number
from raysrp.ephemeris.readers.dates import gregorian_epoch, julian_epoch
from raysrp.ephemeris.readers.segments import Epoch, OrbitSegment

_UNITS = {"KM-S": (1000.0, 1.0), "KM-D": (1000.0, DAY), "AU-D": (ASTRONOMICAL_UNIT, DAY)}
_TIME_SYSTEMS = {"JDTDB": "TDB", "JDCT": "TDB", "JDTT": "TT", "JDUT": "UTC"}  # CT is TDB's older name
_CENTRES = {
    "EARTH-MOON BARYCENTER": "EARTH BARYCENTER",
    "MERCURY BARYCENTER": "MERCURY",
    "VENUS BARYCENTER": "VENUS",
}
_STATE = ("X", "Y", "Z", "VX", "VY", "VZ")
_FIRST_LEAP_SECONDS = 41_317 * DAY  # 1972
_ASK_AGAIN = "Ask Horizons for a vector table (EPHEM_TYPE=VECTORS, VEC_TABLE=2)."
_Lines = list[tuple[int, str]]


def read_horizons(content: bytes, path: PathLike) -> list[OrbitSegment]:
    return [_segment(header, rows) for header, rows in _tables(_unwrapped(decode(content, path)))]


def _unwrapped(text: str) -> str:
    if not text.lstrip().startswith("{"):
        return text
    try:
        return str(json.loads(text).get("result"))
    except (ValueError, RecursionError) as error:
        raise RaysrpError(f"it is not valid JSON, or is cut short ({error}).") from None


def _tables(text: str) -> Iterator[tuple[_Lines, _Lines]]:
    """Each header with its rows: answers may be joined end to end."""
    lines: _Lines = []
    header, whole = None, False
    for number, written in enumerate(text.upper().split("\n"), 1):
        line = written.strip().rstrip(", ")
        if line == "$$SOE" and header is None:
            header, lines = lines, []
        elif line == "$$EOE" and header is not None and lines:
            yield header, lines
            header, lines, whole = None, [], True
        elif line in ("$$SOE", "$$EOE"):
            raise RaysrpError(f"line {number}: {line} is out of place, or the table is empty.")
        elif line.strip("*"):
            lines.append((number, line))
    if header is not None:
        raise RaysrpError("its table has no $$EOE, so it is cut short.")
    if not whole or any(line.startswith("TARGET BODY NAME") for _, line in lines):
        raise RaysrpError(f"it has a header with no table, or is cut short. {_ASK_AGAIN}")


def _segment(header: _Lines, rows: _Lines) -> OrbitSegment:
    facts = _Header(header)
    time_system, columns = facts.columns()
    centre, frame = facts.centre(), facts.frame()
    metres, seconds = _UNITS[facts.matching("Output units", "|".join(_UNITS), "Ask for KM-S.")]
    wanted = _STATE if "VX" in columns else _STATE[:3]
    epochs: list[Epoch] = []
    states = []
    for number, julian, calendar, words in _records(rows):
        with located(f"line {number}"):
            epochs.append(_epoch(julian, calendar, time_system))
            if len(epochs) > 1 and epochs[-1] <= epochs[-2]:
                raise RaysrpError("its time is not later than the one before it.")
            states.append(_state(words, columns, wanted))
    table = metres * np.array(states)
    velocities = table[:, 3:] / seconds if "VX" in columns else None
    names = _names(facts.matching("Target body name", ".+", ""))
    return OrbitSegment(names, centre, frame, time_system, np.array(epochs), table[:, :3], velocities)


class _Header:
    def __init__(self, lines: _Lines) -> None:
        self._lines = lines
        self._facts = {}
        for number, line in lines:
            key, _, value = line.partition(":")
            self._facts[key.strip().replace("SYSTM", "SYSTEM")] = number, value.partition("{")[0].strip()

    def matching(self, key: str, form: str, advice: str, default: str | None = None) -> str:
        number, value = self._facts.get(key.upper(), (0, default))
        if value is None:
            raise RaysrpError(f"its header has no {key!r} line. Save the whole answer of Horizons.")
        if not re.fullmatch(form, value):
            raise RaysrpError(f"line {number}: {key} {value!r:.70} is not read. {advice}".strip())
        return value

    def columns(self) -> tuple[str, list[str]]:
        """The time system, and the names of the numbers after a record's time."""
        self.matching("Output type", "(?!.*ELEMENTS).*", _ASK_AGAIN, "")
        words = re.split(
            r"[\s,]+", re.sub(r"CALENDAR DATE *\(.*?\)", "", " ".join(t for _, t in self._lines))
        )
        start = max((at for at, word in enumerate(words) if word in _TIME_SYSTEMS), default=len(words))
        columns = words[start + 1 :]
        if not {*_STATE[:3]} <= {*columns}:
            what = (
                "is an observer table" if any(w.startswith("DATE__") for w in words) else "has no X, Y and Z"
            )
            raise RaysrpError(f"it {what}. {_ASK_AGAIN}")
        advice = "Ask for geometric states (VEC_CORR=NONE), with no light time or aberration."
        self.matching("Output type", "GEOMETRIC.*", advice, "GEOMETRIC")
        return _TIME_SYSTEMS[words[start]], columns

    def centre(self) -> str:
        advice = "Ask for a body's centre, such as CENTER=500@399, and not a site on it."
        self.matching("Center-site name", "BODY CENTER|GEOCENTRIC", advice, "BODY CENTER")
        self.matching("Center cylindric", "[-0., ]*", advice, "")
        name = _names(self.matching("Center body name", ".+", advice))[0]
        return _CENTRES.get(name, name)

    def frame(self) -> str:
        advice = "Ask for the ICRF (REF_SYSTEM=ICRF), with REF_PLANE=FRAME or ECLIPTIC."
        ecliptic = r"ECLIPTIC OF J2000(\.0)?"
        frame = self.matching("Reference frame", rf"ICRF(/J2000(\.0)?)?|{ecliptic}", advice)
        # Older headers name the plane on a line of its own.
        planes = rf"ICRF|{ecliptic}|(ECLIPTIC AND MEAN|EARTH MEAN EQUATOR AND) EQUINOX OF REFERENCE EPOCH"
        plane = self.matching("Coordinate system", planes, advice, None if "/" in frame else frame)
        return "ECLIPJ2000" if "ECLIPTIC" in frame + plane else "ICRF"


def _names(written: str) -> tuple[str, ...]:
    """TESS (SPACECRAFT) (-95) is TESS, and -95."""
    found = re.fullmatch(r"(.+?) *\(([^()]+)\)", written.replace(" (SPACECRAFT)", ""))
    return found.groups() if found else (written.replace(" (SPACECRAFT)", ""),)


def _records(rows: _Lines) -> list[tuple[int, str, str, list[str]]]:
    """Each one's line, Julian date, calendar date and further words. A label stays joined to its number."""
    records = []
    for number, line in rows:
        if "," in line:
            julian, *words = (word.strip() for word in line.split(","))
            records.append((number, julian, words.pop(0) if ":" in words[0] else "", words))
        elif found := re.fullmatch(r"([\d.]+) *= *(.*:[\d.]+)( +\w+)?( +\[.*\])?", line):
            records.append((number, found[1], found[2], []))
        elif records:
            records[-1][3].extend(re.sub(r" *= *", "=", line).split())
        else:
            raise RaysrpError(f"line {number} should start with a Julian date.")
    return records


def _epoch(julian: str, calendar: str, time_system: str) -> Epoch:
    epoch = julian_epoch(julian)
    if calendar:  # it is exact at round times, and tells a leap second
        counted, epoch = epoch, gregorian_epoch(calendar.removeprefix("A.D."))
        if abs(sum(counted) - sum(epoch)) > 1.001:
            raise RaysrpError(f"the Julian date {julian:.30} is not {calendar:.40}.")
    if time_system == "UTC" and epoch[0] < _FIRST_LEAP_SECONDS:
        raise RaysrpError("UT before 1972 is not read. Ask for TIME_TYPE=TDB.")
    return epoch


def _state(words: list[str], columns: list[str], wanted: tuple[str, ...]) -> list[float]:
    if words and "=" in words[0]:
        pairs = [word.partition("=")[::2] for word in words if "=" in word]
    elif len(words) == len(columns):
        pairs = list(zip(columns, words, strict=True))
    else:
        raise RaysrpError(f"the record has {len(words)} numbers, but the header names {len(columns)}.")
    if [label for label, _ in pairs if label in _STATE] != list(wanted):
        raise RaysrpError(f"the record needs {', '.join(wanted)}, once each.")
    state = [parse_number(word) for label, word in pairs if label in _STATE]
    if max(map(abs, state)) > 1e15:
        raise RaysrpError("a number is too large to be right.")
    return state
