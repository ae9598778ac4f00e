"""The times that a file covers, as intervals of records with no hole, and the times to give results at."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, located
from raysrp.ephemeris.readers.segments import AttitudeSegment, OrbitSegment
from raysrp.ephemeris.time_systems import labels_of, tai_of

HOLE = 10  # times the widest step that a segment keeps up
STEP = 60.0  # seconds between results, where no file sets them
SAME_TIME = 2e-5  # seconds


class Interval(NamedTuple):
    segment: Any  # an OrbitSegment or an AttitudeSegment, cut to this interval
    origin: float  # TAI
    known: Array  # its records' seconds from `origin`
    first: float  # the TAI from which it may be used
    last: float

    def since(self, tai: Array) -> Array:
        return (tai - self.origin).clip(self.known[0], self.known[-1])


def intervals_of(segments: Sequence[OrbitSegment | AttitudeSegment]) -> list[Interval]:
    found: list[Interval] = []
    for segment in segments:
        with located(segment.place):
            found += [interval for interval in _split(segment) if interval.first <= interval.last]
    if not found:
        raise RaysrpError("none of its records is within its usable times.")
    return found


def _split(segment: Any) -> Iterator[Interval]:
    origin = float(np.floor(tai_of(segment.epochs[0], segment.time_system)))
    known = tai_of(segment.epochs, segment.time_system, origin)
    steps = np.diff(known)
    if (steps <= 0).any():
        label = labels_of(origin + known[1:][steps <= 0], segment.time_system)[0]
        raise RaysrpError(f"{label} is not later than the time before it.")
    # A step that is taken three times running is a change of step.
    kept_up = np.minimum(np.minimum(steps[2:], steps[1:-1]), steps[:-2]).max(initial=0)
    holes = np.flatnonzero(steps >= HOLE * max(kept_up, np.median(steps) if steps.size else 0)) + 1
    first, last = (
        default if epoch is None else float(tai_of(epoch, segment.time_system))
        for epoch, default in zip(segment.usable, (-np.inf, np.inf), strict=True)
    )
    columns = {name: value for name, value in segment._asdict().items() if isinstance(value, np.ndarray)}
    for start, stop in zip([0, *holes], [*holes, len(known)], strict=True):
        part = segment._replace(**{name: column[start:stop] for name, column in columns.items()})
        span = max(first, origin + known[start]), min(last, origin + known[stop - 1])
        yield Interval(part, origin, known[start:stop], *span)


def span_of(intervals: Sequence[Interval]) -> tuple[float, float]:
    return min(interval.first for interval in intervals), max(interval.last for interval in intervals)


def owners_of(intervals: Sequence[Interval], tai: Array) -> Array:
    """The index of the interval that gives each time, or −1. Where two overlap, the later one holds."""
    owners = np.full(len(tai), -1)
    for index, interval in enumerate(intervals):
        start, stop = np.searchsorted(tai, [interval.first - SAME_TIME, interval.last + SAME_TIME])
        owners[start:stop] = index
    return owners


def share_out(
    intervals: Sequence[Interval], tai: Array, labels: list[str], name: str
) -> list[tuple[Interval, Array]]:
    """Each interval with the rows that it gives."""
    if (owners := owners_of(intervals, tai)).min() < 0:
        raise RaysrpError(
            f"{name} does not cover {labels[owners.argmin()]}. Narrow the times with start and end."
        )
    order = np.argsort(owners, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    return [(intervals[owners[rows[0]]], rows) for rows in groups]


def first_after_gap(files: Sequence[Sequence[Interval]], tai: Array) -> int | None:
    """Segments that are only a step or two apart leave no gap."""
    steps = np.diff(tai)
    for row in np.flatnonzero(steps > 2.5 * np.median(steps)) if len(steps) else ():
        middle = tai[row] + steps[row] / 2
        if not all(any(one.first <= middle <= one.last for one in intervals) for intervals in files):
            return int(row) + 1
    return None


def own_times(intervals: Sequence[Interval], first: float, last: float, filled: bool) -> Array:
    """`first`, the records' times, and `last`. If `filled`, wider steps than STEP are cut into such steps."""
    parts = []
    for interval in intervals:
        times, low, high = (
            interval.origin + interval.known,
            max(first, interval.first),
            min(last, interval.last),
        )
        if filled and low <= high:
            if high - low > STEP * limits.EPOCHS:
                raise RaysrpError(
                    "the orbit is too long for a result each minute. Give step, or start and end."
                )
            times = np.union1d(times[(times > low) & (times < high)], [low, high])
            counts = np.append(np.ceil(np.diff(times) / STEP - 0.01), 1).clip(min=1).astype(int)
            source = np.repeat(np.arange(len(times)), counts)
            times = times[source] + STEP * (np.arange(len(source)) - np.searchsorted(source, source))
        parts.append(times[(times >= low) & (times <= high)])
    times = np.unique(np.concatenate([*parts, [first, last]]))
    return times[np.diff(times, prepend=-np.inf) > SAME_TIME]


def even_times(first: float, last: float, step: float) -> Array:
    if last < first:
        raise RaysrpError("end is before start. Swap them.")
    count = (last - first + 1e-5) / checks.positive("step", step)
    if count >= limits.EPOCHS:
        raise RaysrpError(
            f"that step makes {count:,.0f} times, past the limit of {limits.EPOCHS:,}. It is in seconds."
        )
    return np.minimum(first + step * np.arange(int(count) + 1), last)
