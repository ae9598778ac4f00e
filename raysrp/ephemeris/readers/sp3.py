"""SP3 precise orbits, versions a to d: by columns where a line keeps to them, and else by words."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import PathLike, decode, parse_number
from raysrp.base.packing import read_unpacked

MJD_ZERO = datetime(1858, 11, 17)
TIME_SYSTEMS = ("GPS", "GLO", "GAL", "QZS", "IRN", "BDT", "TAI", "UTC")
_WIDEST_DISAGREEMENT = 100.0  # metres, between two files at one epoch

# These all apply to text in upper case, and count columns from 0.
_CLOCK_PREDICTED, _MANOEUVRE, _ORBIT_PREDICTED = 75, 78, 79
_FIRST_LINE = re.compile("#[A-D][PV]")
_FIRST_LINE_IN_COLUMNS = re.compile(r".{22}\.\d{8} [ \d]{6}\d")
_COORDINATE_IN_COLUMNS = re.compile(r" *([+-]?\d*[.,]\d{6})?")
_PLAIN_COORDINATES = re.compile(r"( *-?\d+\.\d{6})" * 3, re.A)
# The specification lists no frame labels, so these are the families in use.
_EARTH_FIXED = re.compile(r"IG[A-Z]\d\d|IGS|ITR|IER\d|SLR|WGS|P[ZE]-?90|GTRF|CGCS|BDCS|JGS|ECE?F")
_INERTIAL = re.compile(r"[GI]?CR[FS]|CIRS|M?J2[0K]|EME|ECI|TEME|[MT]OD|INERT|B1950|M50")


class SatelliteError(RaysrpError):
    """A fault in one satellite's records or arc, which the others need not share."""


@dataclass(frozen=True, eq=False)
class Track:
    """One satellite. Times are seconds from MJD 0 on the clock of `time_system`, in order."""

    satellite: str
    time_system: str
    times: Array
    positions: Array  # (n, 3), Earth-fixed, m
    manoeuvres: Array  # times that the file flags
    predicted: Array  # times left out, since the files only predict them
    notes: list[str]  # about the files' headers

    def between(self, start: float, end: float) -> "Track":
        inside, flagged, predicted = (
            (times >= start) & (times < end) for times in (self.times, self.manoeuvres, self.predicted)
        )
        return replace(
            self,
            times=self.times[inside],
            positions=self.positions[inside],
            manoeuvres=self.manoeuvres[flagged],
            predicted=self.predicted[predicted],
        )


def seconds_of(moment: datetime) -> float:
    return (moment - MJD_ZERO).total_seconds()


def calendar(seconds: float) -> str:
    return (MJD_ZERO + timedelta(seconds=round(seconds))).isoformat()


def satellite_name(written: str) -> str:
    found = re.fullmatch(r"([A-Z]?) *([0-9]{1,2})", str(written).strip().upper())
    if not found:
        raise RaysrpError(f"{written!r:.20} is not a satellite. Write it as G05, R12 or E24.")
    return f"{found[1] or 'G'}{int(found[2]):02}"


class Orbits:
    """Files read once, for any number of satellites."""

    def __init__(self, paths: Sequence[PathLike]) -> None:
        self._files = [_opened(path) for path in paths]
        systems = sorted({system for file in self._files for system in file.time_systems})
        if len(systems) != 1:
            raise RaysrpError(
                f"the orbit files must share one time system, but have: {', '.join(systems) or 'none'}."
            )
        self._time_system = systems[0]

    @property
    def satellites(self) -> list[str]:
        return sorted({name for file in self._files for name in file.lines})

    def track(self, satellite: str, required: bool = True) -> Track:
        satellite = satellite_name(satellite)
        files = [file for file in self._files if satellite in file.lines]
        pieces = sorted(
            (_piece_of(file, satellite) for file in files), key=lambda p: min(p.measured, default=0)
        )
        positions: dict[float, list[float]] = {}
        for path, measured, _, _ in pieces:  # where days overlap at midnight, the day that begins there wins
            for time in positions.keys() & measured.keys():
                if math.dist(positions[time], measured[time]) > _WIDEST_DISAGREEMENT:
                    raise SatelliteError(
                        f"{path} contradicts another file on {satellite} at {calendar(time)}."
                    )
            positions |= measured
        times = sorted(positions)
        predicted = sorted({time for piece in pieces for time in piece.predicted} - positions.keys())
        if required and not times and not predicted:
            others = [name for name in self.satellites if name != satellite]
            same_system = [name for name in others if name[0] == satellite[0]] or others
            raise SatelliteError(
                f"the orbit files hold no position of {satellite}. {suggest('', same_system)}"
            )
        return Track(
            satellite,
            self._time_system,
            np.array(times),
            np.reshape([positions[time] for time in times], (-1, 3)),
            np.array([time for piece in pieces for time in piece.manoeuvres]),
            np.array(predicted),
            list(dict.fromkeys(note for file in files for note in file.notes)),
        )


class _Line(NamedTuple):
    number: int
    time: float
    text: str


class _Piece(NamedTuple):
    """What one file says of one satellite."""

    path: PathLike
    measured: dict[float, list[float]]
    predicted: dict[float, list[float]]
    manoeuvres: list[float]


class File:
    """Position lines are only sorted by satellite here, so a bad one costs no other satellite its fit."""

    def __init__(self, text: str, path: PathLike) -> None:
        self.path = path
        self.lines: dict[str, list[_Line]] = {}
        self.notes: list[str] = []
        self.time_systems: list[str] = []  # one for each header: files may be joined end to end
        self.epochs: list[float] = []
        self.announced, self._awaits_time_system = 0, False
        self._velocity_lines: dict[str, list[_Line]] = {}
        text = text.upper()
        if not _FIRST_LINE.match(text.lstrip()):
            raise RaysrpError("it is not an SP3 file: the first line should start like #cP.")
        for number, line in _filled_lines(text):
            try:
                self._take(number, line)
            except RaysrpError as error:
                raise RaysrpError(f"line {number}: {error}") from None
        if not line.startswith("EOF") and not self._is_whole(open_ended=not text.endswith("\n")):
            raise RaysrpError(
                "it has no EOF line, nor just the epochs that its first line announces, each of them "
                "whole. It is cut short; fetch it again."
            )

    def _take(self, number: int, line: str) -> None:
        if line[0] == "P" and self.epochs:
            self.lines.setdefault(_name_in_record(line[1:4]), []).append(_Line(number, self.epochs[-1], line))
        elif line[0] == "V" and self.epochs and re.match(r"V[A-Z ][ \d]\d", line):
            self._velocity_lines.setdefault(_name_in_record(line[1:4]), []).append(
                _Line(number, self.epochs[-1], line)
            )
        elif re.match(r"P[A-Z ][ \d]\d", line):
            raise RaysrpError("a position needs an epoch before it.")
        elif line[0] == "*":
            self.epochs.append(epoch_seconds(line[1:].split(), self.epochs[-1] if self.epochs else -math.inf))
        elif _FIRST_LINE.match(line):
            self._take_first_line(line)
        elif line.startswith("%C") and self._awaits_time_system:
            self.time_systems[-1], self._awaits_time_system = _time_system(line), False

    def _take_first_line(self, line: str) -> None:
        if _FIRST_LINE_IN_COLUMNS.match(line):
            count, frame = line[32:39].strip(), line[45:52].strip()
        else:
            count, _, frame = [*line[3:].split(), *[""] * 9][6:9]
        if _INERTIAL.match(frame):
            raise RaysrpError(
                f"its frame, {frame!r:.20}, is inertial. Give orbits in an Earth-fixed frame, such as ITRF."
            )
        if frame and not _EARTH_FIXED.match(frame):
            self.notes.append(f"the frame {frame!r:.20} is unknown, and was taken to be Earth-fixed.")
        self.announced += int(count) if re.fullmatch("[0-9]{1,7}", count) else 0
        self.time_systems.append("GPS")  # versions a and b know no other
        self._awaits_time_system = True

    def _is_whole(self, open_ended: bool) -> bool:
        """Every epoch is there, the last has every satellite, and no line lost its last digits or flags."""
        if not self.lines or len(self.epochs) != self.announced:
            return False
        if any(lines[-1].time != self.epochs[-1] for lines in self.lines.values()):
            return False
        last = max(self.lines.values(), key=lambda lines: lines[-1].number)
        return not open_ended or (len(last) > 1 and len(last[-1].text) >= len(last[-2].text))

    def piece(self, satellite: str) -> _Piece:
        piece = _Piece(self.path, {}, {}, [])
        for number, time, line in self.lines[satellite]:
            try:
                if time in piece.measured or time in piece.predicted:
                    raise RaysrpError("a position needs an epoch of its own before it.")
                position, flags = _position(line), _orbit_flags(line)
            except RaysrpError as error:
                raise SatelliteError(f"line {number}: {error}") from None
            if "M" in flags:
                piece.manoeuvres.append(time)
            if not any(position):  # zeros mark a position as missing
                continue
            (piece.predicted if "P" in flags else piece.measured)[time] = position
        return piece

    def velocities(self, satellite: str) -> dict[float, list[float]]:
        """In m/s, at the times that have one."""
        found = {}
        for number, time, line in self._velocity_lines.get(satellite, []):
            with located(f"line {number}"):
                if any(velocity := _position(line)):
                    found[time] = [part / 10_000 for part in velocity]  # dm/s, read as if km
        return found


def _opened(path: PathLike) -> File:
    text = decode(read_unpacked(path, limits.TABLE_FILE_BYTES), path)
    with located(path):
        return File(text, path)


def _piece_of(file: File, satellite: str) -> _Piece:
    with located(f"{satellite}: {file.path}"):
        return file.piece(satellite)


_name_in_record = lru_cache(maxsize=1024)(satellite_name)


def _filled_lines(text: str) -> Iterator[tuple[int, str]]:
    number, counted = 1, 0
    for found in re.finditer(r"\S.*", text):
        number, counted = number + text.count("\n", counted, found.start()), found.start()
        yield number, found[0].rstrip()


def _time_system(line: str) -> str:
    in_columns = re.match(r".{8} (\S{3})( |$)", line)
    written = in_columns[1] if in_columns else [*line.split(), "", "", ""][3]
    if written not in ("", "CCC", *TIME_SYSTEMS):
        raise RaysrpError(
            f"its time system is {written!r:.20}. These can be read: {', '.join(TIME_SYSTEMS)}."
        )
    return written if written in TIME_SYSTEMS else "GPS"


def epoch_seconds(words: Sequence[str], previous: float) -> float:
    try:
        *whole, last = words
        (year, month, day, hour, minute), second = map(int, whole), parse_number(last)
        # Writers that round a time may not carry, and leave second 60, minute 60 or hour 24.
        if not (year < 9999 and 0 <= hour <= 24 and 0 <= minute <= 60 and 0 <= second < 61):
            raise ValueError
        time = seconds_of(datetime(year, month, day)) + 3600 * hour + 60 * minute + second
    except (ValueError, OverflowError):
        raise RaysrpError("an epoch needs a valid year, month, day, hour, minute and second.") from None
    if time <= previous:
        raise RaysrpError("each epoch must be later than the last.")
    return time


def _position(line: str) -> list[float]:
    if line[11:40:14] == "..." and (plain := _PLAIN_COORDINATES.match(line, 4, 46)):  # nearly every line
        return [1000 * float(word) for word in plain.groups()]
    fields = [line[start : start + 14] for start in (4, 18, 32)]
    in_columns = all(_COORDINATE_IN_COLUMNS.fullmatch(field) for field in fields)
    words = (" ".join(fields) if in_columns else line[4:]).split()
    if len(words) < 3:
        raise RaysrpError("a position needs x, y and z.")
    position = [1000 * parse_number(word) for word in words[:3]]
    if max(map(abs, position)) > limits.COORDINATE:
        raise RaysrpError("the position is far from any orbit about the Earth.")
    return position


def _orbit_flags(line: str) -> str:
    """A flag that has slipped from its column still counts, and then a P may well be the orbit's."""
    if "M" not in line and line.find("P", 1) < 0:
        return ""
    without_clock = f"{line[4:_CLOCK_PREDICTED]} {line[_CLOCK_PREDICTED + 1 :]}"
    slipped = [word for word in without_clock.split() if not word.strip("EMP")]
    return "".join([line[_MANOEUVRE : _ORBIT_PREDICTED + 1], *slipped])
