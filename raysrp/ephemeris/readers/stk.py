"""What STK's ephemeris and attitude files share: keywords, times, axes, and rows split into segments."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import parse_number
from raysrp.ephemeris.readers.ccsds import parse_epoch
from raysrp.ephemeris.readers.dates import gregorian_epoch, julian_epoch
from raysrp.ephemeris.readers.segments import Epoch

_KEYWORDS = (
    *("ScenarioEpoch", "TimeFormat", "TimeScale", "CentralBody"),
    *("InterpolationMethod", "InterpolationSamplesM1", "InterpolationOrder"),
)
# These change no state or attitude in the frames and layouts that are read.
_IGNORED = re.compile(
    r"WrittenBy|MessageLevel|BlockingFactor|SmoothData|ComputeVelocity|AttitudeDeviations|Initial\w+"
    r"|TrendingControl\w*|Coordinate(System|Axes)Epoch|\w*(Covariance|StateErrorTransition)\w*",
    re.I,
)
_OTHER_TABLES = re.compile(r"CovarianceTime\w+|StateErrorTransition", re.I)
_ELAPSED = {"EpSec": 1, "EpMin": 60, "EpHr": 3600, "EpDay": 86_400}
_DATES = {
    "UTCG": ("UTC", gregorian_epoch),
    "TAIG": ("TAI", gregorian_epoch),
    "TDTG": ("TT", gregorian_epoch),
    "TDBG": ("TDB", gregorian_epoch),
    "GPSG": ("GPS", gregorian_epoch),
    "ISO-YMD": ("UTC", parse_epoch),
    "ISO-YD": ("UTC", parse_epoch),
    "JDate": ("UTC", julian_epoch),
}
_ANY_BODY = {"ICRF": "ICRF", "J2000": "EME2000", "EME2000": "EME2000", "J2000_Ecliptic": "ECLIPJ2000"}
# About other bodies these names follow the body's own equator.
_FRAMES = {
    "SUN": {"Inertial": "ICRF"},
    "EARTH": {"Inertial": "ICRF", "GCRF": "GCRF", "Fixed": "ITRF", "ITRF": "ITRF"}
    | {"TrueOfDate": "TOD", "MeanOfDate": "MOD", "TEMEOfDate": "TEME", "TEME": "TEME"},
}
_CENTRES = {
    "LUNA": "MOON",
    "SOLARSYSTEMBARYCENTER": "SOLAR SYSTEM BARYCENTER",
    "EARTHMOONBARYCENTER": "EARTH BARYCENTER",
}
_SAME_TIME = 1e-6  # s: boundaries and rows may be written with different digits
_LARGEST = 1e15  # keeps products far from overflow


class StkFile:
    """`kind` is Ephemeris or Attitude. `layouts` gives the numbers in a row, after its time."""

    def __init__(self, text: str, kind: str, keywords: tuple[str, ...], layouts: Mapping[str, int]) -> None:
        self._kind, self._layouts = kind, layouts
        self._keywords = {key.upper(): key for key in (*_KEYWORDS, *keywords, f"NumberOf{kind}Points")}
        self._facts: dict[str, tuple[int, str]] = {}
        self._rows: list[tuple[int, str]] = []
        self._boundaries: list[tuple[int, str]] = []
        self.layout = ""
        self._check_whole(self._sort_lines(text), text)
        body = self._facts.get("CentralBody", (0, "Earth"))[1].upper()
        self.centre = _CENTRES.get(body, body)
        self._time_format = self.choice("TimeFormat", [*_ELAPSED, *_DATES], "EpSec")
        # Either counts from an epoch in UTC, and the two counts stay within 4 ms.
        self.choice("TimeScale", ["TAI", "TDB"], "TAI")
        self.time_system = _DATES[self._time_format][0] if self._time_format in _DATES else "UTC"
        self._start = self._scenario_epoch() if self._time_format in _ELAPSED else (0.0, 0.0)
        self._times, self.values = self._table()
        self.epochs = np.array(self._times)

    def choice(self, key: str, choices: list[str], default: str, scope: str = "") -> str:
        number, written = self._facts.get(key, (0, default))
        for choice in choices:
            if written.upper() == choice.upper():
                return choice
        what = (
            f"line {number}: {key} {written:.60}"
            if number
            else f"it has no {key}, and the default, {default},"
        )
        raise RaysrpError(f"{what} is not read{scope}. Export it with one of {', '.join(choices)}.")

    def frame(self, key: str, default: str) -> str:
        frames = _ANY_BODY | _FRAMES.get(self.centre, {})
        return frames[self.choice(key, list(frames), default, f" for the central body {self.centre:.40}")]

    def interpolation(self, default_order: int, has_rates: bool) -> tuple[str | None, int | None]:
        """The method, and the polynomial's degree. STK's "order" is the points less one, for any method."""
        number, written = self._facts.get("InterpolationMethod", (0, ""))
        key = "InterpolationSamplesM1" if "InterpolationSamplesM1" in self._facts else "InterpolationOrder"
        order = self._count(key)
        if written.upper().startswith("LAGRANGEVOP") or (not number and order is None):
            return None, None
        if not number and order == 1 and has_rates:  # straight lines would waste the rates
            return None, None
        method, order = (
            self.choice("InterpolationMethod", ["Lagrange", "Hermite"], "Lagrange"),
            order or default_order,
        )
        if method == "Hermite" and has_rates:
            return "HERMITE", 2 * order + 1
        return "LINEAR" if order == 1 else "LAGRANGE", order

    def refuse_rows(self, faulty: Array, cause: str) -> None:
        if faulty.any():
            raise RaysrpError(f"line {self._rows[faulty.argmax()][0]}: {cause}")

    def segments(self) -> list[list[int]]:
        """The rows of each. A lone row at a boundary serves both sides."""
        times, starts, stops = self._times, [0], []
        for midnight, seconds in sorted({self._epoch(*boundary) for boundary in self._boundaries}):
            first = bisect_left(times, (midnight, seconds - _SAME_TIME))
            after = bisect_right(times, (midnight, seconds + _SAME_TIME))
            stops.append(min(first + 1, after))
            starts.append(max(after - 1, first))
        found = [list(self._distinct(*ends)) for ends in zip(starts, [*stops, len(times)], strict=True)]
        return [rows for rows in found if len(rows) > 1] or [rows for rows in found if rows][:1]

    def _distinct(self, start: int, stop: int) -> Iterator[int]:
        for row in range(start, stop):
            if row == start or self._times[row] != self._times[row - 1]:
                yield row
            elif (self.values[row] != self.values[row - 1]).any():
                raise RaysrpError(
                    f"line {self._rows[row][0]} repeats the time before it with other values, "
                    "but that time is not among the SegmentBoundaryTimes."
                )

    def _sort_lines(self, text: str) -> bool:
        """Whether the END line was there."""
        table: list[tuple[int, str]] | None = None
        ended = False
        for number, written in enumerate(text.split("\n"), 1):
            line = written.partition("#")[0].strip()
            if not line:
                continue
            if ended:
                raise RaysrpError(f"line {number} follows END {self._kind}. Give one vehicle a file.")
            if table is not None and not line[0].isalpha():
                table.append((number, line))
            elif line.upper().split() == ["END", self._kind.upper()]:
                ended = True
            else:
                with located(f"line {number}"):
                    table = self._take_keyword(number, *line.split())
        return ended

    def _take_keyword(self, number: int, word: str, *rest: str) -> list[tuple[int, str]] | None:
        """The list that the rows after it belong in, if there may be any."""
        key, value = word.upper(), " ".join(rest)
        if key == "BEGIN" and value.upper() == "SEGMENTBOUNDARYTIMES":
            return self._boundaries
        if _OTHER_TABLES.fullmatch(key) or re.search("TRENDINGCONTROL", key + value.upper()):
            return []
        if key in self._keywords:
            if self._facts.setdefault(self._keywords[key], (number, value))[1] != value:
                raise RaysrpError(f"{word} is given twice, with different values.")
        elif re.match(rf"{self._kind}\w*Time", key, re.I):
            known = [layout for layout in self._layouts if layout.upper() == key]
            if self.layout or value:
                raise RaysrpError(f"{word:.50} must stand alone, before the file's one table.")
            if not known:
                raise RaysrpError(f"{word:.50} is not read. Export one of {', '.join(self._layouts)}.")
            self.layout = known[0]
            return self._rows
        elif not word[0].isalpha():
            raise RaysrpError(f"it needs a line such as {next(iter(self._layouts))} before it.")
        elif not (key in ("BEGIN", "END") or key.startswith("STK.V.") or _IGNORED.fullmatch(key)):
            # A misspelt keyword would leave its default in force.
            raise RaysrpError(
                f"the keyword {word!r:.40} is not read. {suggest(word, self._keywords.values())}"
            )
        return None

    def _check_whole(self, ended: bool, text: str) -> None:
        key = f"NumberOf{self._kind}Points"
        count = self._count(key)
        if not ended and not (count == len(self._rows) and text.endswith("\n")):
            raise RaysrpError(f"it has no END {self._kind}, so it is cut short.")
        if not self._rows:
            raise RaysrpError("it has no rows of data.")
        if count not in (None, len(self._rows)):
            raise RaysrpError(
                f"line {self._facts[key][0]}: {key} is {count}, but it has {len(self._rows)} rows. "
                "If they are the right rows, correct or remove that line."
            )

    def _count(self, key: str) -> int | None:
        if key not in self._facts:
            return None
        number, written = self._facts[key]
        if not (found := re.fullmatch(r"0*([1-9]\d{0,8})(\.0*)?", written)):
            raise RaysrpError(f"line {number}: {key} must be a whole number above 0, not {written!r:.20}.")
        return int(found[1])

    def _scenario_epoch(self) -> Epoch:
        if "ScenarioEpoch" not in self._facts:
            raise RaysrpError("it has no ScenarioEpoch. Add one, such as: ScenarioEpoch 6 Jul 2021 04:00:00")
        number, written = self._facts["ScenarioEpoch"]
        with located(f"line {number}"):
            written = written.strip('"').removesuffix(" UTCG").removesuffix(" UTC")
            return parse_epoch(written) if re.match(r"\d{4}-", written) else gregorian_epoch(written)

    def _epoch(self, number: int, written: str) -> Epoch:
        with located(f"line {number}"):
            if self._time_format in _DATES:
                return _DATES[self._time_format][1](written.strip('"'))
            seconds = _ELAPSED[self._time_format] * parse_number(written)
            if abs(seconds) > 1e11:
                raise RaysrpError(f"{written:.30} is thousands of years from the ScenarioEpoch.")
        # Never carried into a later day, which would lose the leap seconds between.
        return self._start[0], self._start[1] + seconds

    def _table(self) -> tuple[list[Epoch], Array]:
        width, times, values = self._layouts[self.layout], [], []
        lead = 4 if self._time_format.endswith("G") else 1  # the words of a time
        for number, line in self._rows:
            words = line.split()
            with located(f"line {number}"):
                if len(words) != lead + width:
                    raise RaysrpError(
                        f"{self.layout} needs a time in {self._time_format} and {width} numbers."
                    )
                values.append([parse_number(word) for word in words[lead:]])
            times.append(self._epoch(number, " ".join(words[:lead])))
        table = np.array(values)
        self.refuse_rows(np.array([False, *(b < a for a, b in pairwise(times))]), "its time goes backwards.")
        self.refuse_rows((np.abs(table) > _LARGEST).any(axis=1), "a number is too large to be right.")
        return times, table
