"""The angular momentum that the torque builds up along a flight, and its budget.

Orbits precess and the Sun moves, so momentum that builds up for weeks may later unwind. No one rate describes
that, and so each figure is taken over single orbits or days.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import DAY, EARTH_GM, EARTH_RADIUS
from raysrp.base.directions import unit
from raysrp.orbit.states import States

_NEARLY_WHOLE = 0.98  # of an orbit
_LONGEST_STEP = math.radians(60)  # of the orbit
_LONGEST_ORBIT = 30 * DAY  # no wheel stores a slower cycle, such as a year at L2
_DAYS_FOR_THE_ERROR = 24


class Window(NamedTuple):
    """A figure of the budget: `scale` times the momentum gained between two times, in seconds.

    With a `peak`, it is the momentum that cycles in that span, at that time.
    """

    start: float
    end: float
    scale: float = 1.0
    peak: float | None = None


def momentum_along(seconds: Array, torque: Vectors) -> Vectors:
    """In N·m·s, from the inertial torque."""
    return cumulative_trapezoid(torque, seconds, axis=0, initial=0)


def at_times(times: Array, seconds: Array, vectors: Vectors) -> Vectors:
    return np.column_stack([np.interp(times, seconds, column) for column in vectors.T])


def _fastest_rates(distances: Array, radius: float) -> Array:
    """Of circular orbits about a body of this radius and of the Earth's density, which no planet exceeds."""
    return np.sqrt(EARTH_GM * (radius / EARTH_RADIUS / distances) ** 3)


def first_leap(at: States, radius: float) -> int | None:
    """The first row that comes too long after the one before for the torque between them to be known.

    Positions cannot tell a step from one that is a whole orbit longer, so this goes by the distance.
    """
    if not (radius and at.orbit.any()):
        return None
    rates = _fastest_rates(np.linalg.norm(at.orbit[:, :3], axis=1), radius)
    leaps = np.diff(at.times) * (rates[1:] + rates[:-1]) / 2 > _LONGEST_STEP
    return int(leaps.argmax()) + 1 if leaps.any() else None


def is_within_a_short_orbit(at: States, radius: float) -> bool:
    """For a flight with no whole orbit: whether what builds up cannot be told from what cycles."""
    if not at.orbit.any() or np.ptp(at.times) >= DAY:
        return False
    least_axis = np.linalg.norm(at.orbit[:, :3], axis=1).max() / 2
    return not radius or bool(_fastest_rates(least_axis, radius) * DAY > math.tau)


def whole_orbits(at: States) -> Array:
    """The seconds at which the first begins and each ends; empty if there is none."""
    if not at.orbit.any():
        return np.zeros(0)
    radial = unit(at.orbit[:, :3])
    steps = np.arctan2(
        np.linalg.norm(np.cross(radial[:-1], radial[1:]), axis=1), np.vecdot(radial[:-1], radial[1:])
    )
    turns = np.append(0, np.cumsum(steps)) / math.tau
    count = int(max(turns[-1], turns[-1] > _NEARLY_WHOLE))
    ends = np.interp(np.arange(count + 1), turns, at.times - at.times[0])
    return ends if 0 < ends[-1] < count * _LONGEST_ORBIT else np.zeros(0)


class Momentum:
    """`seconds` start at zero, and `orbits` are as from `whole_orbits`."""

    def __init__(self, seconds: Array, vectors: Vectors, orbits: Array) -> None:
        self._seconds, self._vectors, self._orbits = seconds, vectors, orbits
        self.period = float(np.diff(orbits).mean()) if len(orbits) else math.inf
        # Over whole orbits the part that cycles cancels, so they stand in for a day where they can.
        self._orbits_in_a_day = min(round(DAY / self.period), len(orbits) - 1) * (self.period < 1.5 * DAY)
        self._day = min(DAY, seconds[-1])

    @property
    def day_edges(self) -> Array:
        """Of the whole days, end to end."""
        if self._orbits_in_a_day:
            return self._orbits[:: self._orbits_in_a_day]
        return self._day * np.arange(int(self._seconds[-1] / self._day + 1e-9) + 1)

    def daily(self) -> tuple[Array, Array, Array]:
        """The starts and the ends of days that overlap, and what builds up in each, scaled to 24 hours."""
        if count := self._orbits_in_a_day:
            starts, ends = self._orbits[:-count], self._orbits[count:]
        else:
            starts = np.append(
                np.arange(0, self._seconds[-1] - self._day, DAY / 24), self._seconds[-1] - self._day
            )
            ends = starts + self._day
        return starts, ends, self._gains(starts, ends) * DAY / (ends - starts)

    def cycling(self) -> tuple[Array, Array, Array]:
        """The edges of the orbits, or else of the days; what cycles at most in each; and when it does.

        That is the momentum less its even growth through that span, about its mean there.
        """
        edges = self._orbits if len(self._orbits) else self.day_edges
        seconds = np.union1d(self._seconds[self._seconds < edges[-1]], edges[:-1])
        grown = at_times(seconds, edges, at_times(edges, self._seconds, self._vectors))
        cycle = at_times(seconds, self._seconds, self._vectors) - grown
        firsts, spans = np.searchsorted(seconds, edges[:-1]), np.searchsorted(edges, seconds, "right") - 1
        # It is zero at each edge, so these are the trapezium rule's weights.
        weights = np.convolve(np.diff(seconds, append=edges[-1]), [0.5, 0.5])[:-1, None]
        means = np.add.reduceat(weights * cycle, firsts) / np.diff(edges)[:, None]
        sizes = np.linalg.norm(cycle - means[spans], axis=1)
        peaks = np.lexsort([-sizes, spans])[firsts]
        return edges, sizes[peaks], seconds[peaks]

    def budget(self, tells_a_rate: bool, error_of: Callable[[Window], float] | None) -> dict[str, float]:
        """Sizes in N·m·s, and the `period` in seconds."""
        found = {"total": math.hypot(*self._vectors[-1])}
        windows = {"total": [Window(0.0, self._seconds[-1])]}
        if tells_a_rate:
            (starts, ends, daily), (edges, cyclic, peaks) = self.daily(), self.cycling()
            days = [Window(start, end, DAY / (end - start)) for start, end in zip(starts, ends, strict=True)]
            worst = cyclic.argmax()
            found |= {"per_day": daily.mean(), "worst_day": daily.max(), "cyclic": cyclic[worst]}
            windows |= {
                "per_day": days[:: math.ceil(len(days) / _DAYS_FOR_THE_ERROR)],
                "worst_day": [days[daily.argmax()]],
                "cyclic": [Window(edges[worst], edges[worst + 1], peak=peaks[worst])],
            }
        if len(orbits := self._orbits):
            # Single short orbits differ by the Earth's turning, which cancels within a day.
            by_day = found["per_day"] * self.period / DAY
            per_orbit = by_day if self._orbits_in_a_day else self._gains(orbits[:-1], orbits[1:]).mean()
            found |= {"period": self.period, "per_orbit": per_orbit}
        if error_of:
            for key, own in windows.items():
                found[f"{key}_error"] = math.sqrt(np.mean([error_of(one) ** 2 for one in own]))
        return {key: float(value) for key, value in found.items()}

    def _gains(self, starts: Array, ends: Array) -> Array:
        before, after = (at_times(times, self._seconds, self._vectors) for times in (starts, ends))
        return np.linalg.norm(after - before, axis=1)
