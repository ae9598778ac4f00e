"""The times of a history from SPICE, and look-ups at each of them."""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError
from raysrp.ephemeris.coverage import even_times
from raysrp.ephemeris.time_systems import TimeLike
from raysrp.flight.spice_loading import reason


class SpiceRows:
    """`seconds` from the start are atomic, as UTC's are. `times` are TDB, whose seconds drift from those."""

    def __init__(self, spice: ModuleType, start: TimeLike, end: TimeLike, step: float) -> None:
        first, last = (spice.str2et(str(moment)) for moment in (start, end))
        origin = spice.unitim(first, "TDB", "TAI")
        span = round(spice.unitim(last, "TDB", "TAI") - origin, 6)
        seconds = even_times(0.0, span, step)
        leaps = round(spice.deltet(last, "ET") - spice.deltet(first, "ET"))
        if span - seconds[-1] > 1e-5 and abs(math.remainder(span - leaps, step)) < 1e-5:
            seconds = np.append(seconds, span)  # by the clock, the end is on a step
        times = [first, *(spice.unitim(origin + second, "TAI", "TDB") for second in seconds[1:])]
        # Rounding must not take the last row past the end of a kernel.
        self.spice, self.seconds, self.times = spice, seconds, np.minimum(times, last)
        self.labels = [spice.et2utc(time, "ISOC", 3) for time in self.times]

    def code(self, frame: str) -> int:
        if not (code := self.spice.namfrm(checks.text("a frame", frame))):
            raise RaysrpError(f"no kernel defines the frame {frame!r}, wanted from {self.labels[0]} UTC.")
        return code

    def at(self, row: int, what: str, look_up: Callable[[float], Any]) -> Any:
        try:
            return look_up(self.times[row])
        except self.spice.utils.exceptions.SpiceyError as error:
            raise RaysrpError(
                f"the kernels do not give {what} at {self.labels[row]} UTC. {reason(error)}"
            ) from None

    def each(self, what: str, look_up: Callable[[float], Any]) -> Array:
        return np.array([self.at(row, what, look_up) for row in range(len(self.times))])

    def axes(self, frame: str, within: str) -> Array:
        return self.each(f"the attitude of {frame}", lambda time: self.spice.pxform(frame, within, time))
