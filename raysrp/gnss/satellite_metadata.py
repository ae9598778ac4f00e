"""The IGS satellite metadata SINEX (Steigenberger and Montenbruck 2024): who flew as which PRN, and when."""

import math
import re
from calendar import isleap
from collections import defaultdict
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike, decode, parse_number
from raysrp.base.packing import read_unpacked
from raysrp.ephemeris.readers.sp3 import SatelliteError, seconds_of

_IDENTIFIER, _PRN, _MASS, _POWER = (f"SATELLITE/{name}" for name in ("IDENTIFIER", "PRN", "MASS", "TX_POWER"))
_LIGHTEST, _LARGEST = 10, 1e5  # kg, and kg or W


class Satellite(NamedTuple):
    """One spacecraft while it had one PRN."""

    svn: str
    block: str
    start: float  # when it got the PRN, in seconds from MJD 0
    mass: float | None  # kg
    power: float | None  # W, that it transmits


class _Entry(NamedTuple):
    start: float
    end: float
    value: Any
    line: int


class Metadata:
    def __init__(self, path: PathLike) -> None:
        self._path = path
        self._blocks: dict[str, str] = {}
        # The entries of a PRN give an SVN, and those of an SVN its mass or power.
        self._entries: dict[tuple[str, str], list[_Entry]] = defaultdict(list)
        text = decode(read_unpacked(path, limits.METADATA_BYTES), path)
        with located(path):
            self._read(text.upper())

    def satellites(self, prn: str, times: Array) -> list[Satellite]:
        """Those that had the PRN at any of the rising `times`, in order, as they were halfway through them.

        The last time does not count, since a day's orbits may end at the midnight when a PRN passes on.
        """
        found: list[Satellite] = []
        times, entries = times[: max(len(times) - 1, 1)], sorted(self._entries.get((_PRN, prn), []))
        taken = np.zeros(len(times), dtype=int)  # the line that assigns each time
        for start, end, svn, number in entries:
            own = times[inside := (times >= start) & (times < end)]
            is_new = not (found and found[-1].svn == svn)
            if is_new and (other := taken[inside].max(initial=0)):
                raise SatelliteError(
                    f"{self._path}: lines {other} and {number} give {prn} to two satellites at once."
                )
            taken[inside] = number
            if len(own) and is_new:
                middle = (own[0] + own[-1]) / 2
                mass, power = (self._value(section, svn, middle) for section in (_MASS, _POWER))
                found.append(Satellite(svn, self._blocks[svn], start, mass, power))
        return found

    def _value(self, section: str, svn: str, time: float) -> float | None:
        """An end may be written as second 86399, which leaves a second before the next entry."""
        entries = sorted(self._entries.get((section, svn), []), reverse=True)
        return next((value for start, end, value, _ in entries if start <= time <= end + 1), None)

    def _read(self, text: str) -> None:
        if not text.lstrip().startswith("%=SNX"):
            raise RaysrpError("it is not a SINEX file: the first line should start with %=SNX.")
        section = ""
        assigned: dict[str, int] = {}  # the SVNs that have a PRN, with a line that says so
        for number, line in enumerate(text.rstrip().split("\n"), 1):
            if not (words := line.split()) or words[0][0] == "*":
                continue
            try:
                if re.fullmatch(r"[+-][A-Z_]+/[A-Z_/]+", words[0]):
                    section = _section_after(words[0], section)
                elif section == _IDENTIFIER:
                    self._blocks[_name(words[0], "an SVN", 3)] = _block(words)
                elif section in (_PRN, _MASS, _POWER):
                    self._take(section, words, number)
                    assigned |= {words[0]: number} if section == _PRN else {}
            except RaysrpError as error:
                raise RaysrpError(f"line {number}: {error}") from None
        if section or not line.lstrip().startswith("%ENDSNX"):
            raise RaysrpError(
                f"it ends at line {number} with no %ENDSNX, so it is cut short. Fetch it again."
            )
        if not assigned:
            raise RaysrpError(f"it has no {_PRN} block. Give the IGS's igs_satellite_metadata.snx.")
        for svn, number in assigned.items():
            if svn not in self._blocks:
                raise RaysrpError(f"line {number}: {svn} is not in the {_IDENTIFIER} block.")

    def _take(self, section: str, words: list[str], line: int) -> None:
        if len(words) < 4:
            raise RaysrpError(f"a line of {section} needs an SVN, two dates and a value.")
        svn = _name(words[0], "an SVN", 3)
        start, end = _date(words[1], -math.inf), _date(words[2], math.inf)
        if end < start:
            raise RaysrpError("its end is before its start.")
        if section == _PRN:
            self._entries[section, _name(words[3], "a PRN", 2)].append(_Entry(start, end, svn, line))
            return
        # A number that goes on after a space is refused whole, and not read as its thousands.
        goes_on = len(words) > 4 and re.fullmatch(r"[0-9]{3}([.,][0-9]*)?", words[4])
        value = parse_number(" ".join(words[3:5]) if goes_on else words[3])
        if not (_LIGHTEST if section == _MASS else 0) <= value < _LARGEST:
            raise RaysrpError(
                f"{value:g} is no satellite's {'mass in kg' if section == _MASS else 'power in W'}."
            )
        self._entries[section, svn].append(_Entry(start, end, value, line))


def _section_after(mark: str, section: str) -> str:
    if section and mark != f"-{section}":
        raise RaysrpError(f"{mark:.40} comes before the end of {section:.40}.")
    if not section and mark[0] == "-":
        raise RaysrpError(f"{mark:.40} ends a block that never began.")
    return "" if section else mark[1:]


def _name(word: str, kind: str, digits: int) -> str:
    if not re.fullmatch(f"[A-Z][0-9]{{{digits}}}", word):
        raise RaysrpError(f"{word!r:.20} is not {kind}, such as G{5:0{digits}}.")
    return word


def _block(words: list[str]) -> str:
    """The COSPAR ID and the catalogue number before it may be blank."""
    for word in words[1:4]:
        if re.fullmatch(r"[A-Z]{3}(-[A-Z0-9+_-]{1,20})?", word):
            return word
    raise RaysrpError("it needs a block, such as GPS-IIF, after the SVN, COSPAR ID and catalogue number.")


def _date(word: str, unbounded: float) -> float:
    if found := re.fullmatch(r"([0-9]{2}|[0-9]{4}):([0-9]{3}):([0-9]{5})", word):
        year, day, second = map(int, found.groups())
        if not year + day + second:
            return unbounded
        year += 0 if len(found[1]) == 4 else 2000 if year <= 50 else 1900
        if year > 1950 and 1 <= day <= 365 + isleap(year) and second <= DAY:
            return seconds_of(datetime(year, 1, 1)) + (day - 1) * DAY + second
    raise RaysrpError(f"{word!r:.30} is no date such as 2019:097:00000, in year, day and second.")
