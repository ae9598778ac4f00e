"""The attitude records of ORBEX 0.09, as the IGS analysis centres write them.

A record's quaternion q has its scalar first, and takes a vector's coordinates T in the file's frame to those
in the body frame: (0, B) = q (0, T) q*.
"""

import io
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike, decode, parse_number
from raysrp.ephemeris.readers.segments import AttitudeSegment
from raysrp.ephemeris.readers.sp3 import TIME_SYSTEMS, epoch_seconds

_FRAMES = {"ECEF": "ITRF", "ECI": "GCRF"}
_NAVIGATION = "[GRECJI][0-9][0-9]"  # low orbiters have ORBEX files too
_OTHER_RECORDS = ("PCS", "VCS", "CPC", "CVC", "POS", "VEL", "CLK", "CRT")
WIDEST_GAP = 900.0  # seconds of missing records that are bridged; a longer gap could hide a whole turn


def read_orbex(content: bytes, path: PathLike) -> list[AttitudeSegment]:
    parts: list[_Part] = []  # files may be joined end to end
    for number, line in enumerate(io.StringIO(decode(content, path).upper()), 1):
        if not (words := line.split()) or words[0][0] == "*":
            continue
        if words[0].startswith("%=ORBEX"):
            parts.append(_Part())
        elif parts:
            try:
                parts[-1].take(words)
            except RaysrpError as error:
                raise RaysrpError(f"line {number}: {error}") from None
    if any(part.in_data for part in parts):
        raise RaysrpError(
            f"it ends at line {number} with EPHEMERIS/DATA still open, so it is cut short. Fetch it again."
        )
    if not (segments := [segment for part in parts for segment in part.segments()]):
        raise RaysrpError("it holds no ATT records in an EPHEMERIS/DATA block, so it gives no attitude.")
    return joined(segments)


def joined(segments: Sequence[AttitudeSegment]) -> list[AttitudeSegment]:
    """Each satellite's records from several files, cut at gaps. In an overlap the later file holds."""
    groups = defaultdict(list)
    for segment in sorted(segments, key=lambda one: one.epochs[0].sum()):
        groups[segment.names, segment.frame, segment.time_system].append(segment)
    found = []
    for group in groups.values():
        rows = np.vstack([np.hstack([one.epochs, one.quaternions]) for one in group[::-1]])
        times, kept = np.unique(rows[:, :2].sum(axis=1), return_index=True)
        steps = np.diff(times)
        gaps = np.flatnonzero(steps > max(WIDEST_GAP, 1.5 * np.median(steps) if len(steps) else 0)) + 1
        for start, stop in pairwise([0, *gaps, len(times)]):
            run = rows[kept[start:stop]]
            found.append(group[0]._replace(epochs=run[:, :2], quaternions=run[:, 2:]))
    return found


class _Part:
    """One header and its records."""

    def __init__(self) -> None:
        self.in_data = False
        self._time_system, self._frame, self._of_date = "GPS", "", ""  # some writers give no time system
        self._time = -math.inf
        self._records: dict[str, array[float]] = defaultdict(lambda: array("d"))  # time, then the quaternion

    def take(self, words: list[str]) -> None:
        key = words[0]
        if not self.in_data:
            self._take_header(key, [*words, ""][1])
        elif key == "ATT":
            self._take_attitude(words)
        elif key == "##":
            if len(words) == 7 and words[6].isdigit():  # that may be the count, with a field lost before it
                raise RaysrpError("an epoch needs six fields of date and time, and a count of satellites.")
            self._time = epoch_seconds(words[1:7], self._time)
        elif key.startswith(("-EPHEMERIS/DATA", "%END_ORBEX")):
            self.in_data = False
        elif key not in _OTHER_RECORDS and key[0] != "+":
            raise RaysrpError(f"{key!r:.20} is neither an epoch, which starts with ##, nor a type of record.")

    def _take_header(self, key: str, value: str) -> None:
        if key == "TIME_SYSTEM":
            if value not in (*TIME_SYSTEMS, "TT"):
                known = ", ".join(TIME_SYSTEMS)
                raise RaysrpError(f"its time system is {value!r:.20}. These can be read: {known}, TT.")
            self._time_system = value
        elif key == "FRAME_TYPE":
            if value not in _FRAMES:
                raise RaysrpError(f"FRAME_TYPE is {value!r:.20}, but must be ECEF or ECI.")
            self._frame = _FRAMES[value]
        elif key.startswith("COORD_SYS") and value in ("TOD", "MOD", "TEME"):
            self._of_date = value
        elif key == "+EPHEMERIS/DATA":
            if not self._frame:
                raise RaysrpError("the header before it has no FRAME_TYPE, which must be ECEF or ECI.")
            self.in_data = True
        elif key in ("##", "ATT"):
            raise RaysrpError("this record is outside an EPHEMERIS/DATA block.")

    def _take_attitude(self, words: list[str]) -> None:
        # Flags may stand between the satellite and the count of values. They concern its orbit and clock.
        is_plain = len(words) == 7 and words[2] == "4"
        if not is_plain and (len(words) < 7 or not re.fullmatch("[A-Z01]*4", "".join(words[2:-4]))):
            raise RaysrpError("an ATT record needs a satellite, the count 4, and four numbers.")
        try:
            quaternion = list(map(float, words[-4:]))
        except ValueError:
            quaternion = list(map(parse_number, words[-4:]))
        if not (length := math.hypot(*quaternion)):  # zeros mark a record as missing
            return
        if not abs(length - 1) < 1e-3:
            raise RaysrpError("the quaternion is not of unit length.")
        records = self._records[words[1]]
        if self._time == (records[-5] if records else -math.inf):
            raise RaysrpError(f"this record of {words[1]:.20} needs an epoch of its own before it.")
        records.extend((self._time, *quaternion))

    def segments(self) -> Iterator[AttitudeSegment]:
        frame = self._of_date if self._of_date and self._frame == "GCRF" else self._frame
        for satellite, records in self._records.items():
            rows: Array = np.reshape(records, (-1, 5))
            epochs = np.column_stack(np.divmod(rows[:, 0], DAY)) * [DAY, 1]
            from_body = rows[:, [2, 3, 4, 1]] * [-1, -1, -1, 1]
            segment = AttitudeSegment((satellite,), frame, self._time_system, epochs, from_body)
            yield segment._replace(steers_yaw=bool(re.fullmatch(_NAVIGATION, satellite)))
