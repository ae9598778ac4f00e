"""A flight from an orbit and an attitude: files, arrays, elements or a law."""

import numpy as np

from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import DAY, RADII, SUN_RADIUS
from raysrp.base.errors import RaysrpError, import_extra, located, warn
from raysrp.base.rotations import unrotate
from raysrp.ephemeris import sky
from raysrp.ephemeris.attitudes import attitudes_along, too_sparse
from raysrp.ephemeris.coverage import (
    STEP,
    Interval,
    even_times,
    first_after_gap,
    intervals_of,
    own_times,
    share_out,
    span_of,
)
from raysrp.ephemeris.frames import inertial_states
from raysrp.ephemeris.interpolation import orbit_between
from raysrp.ephemeris.readers.segments import MeanElements, OrbitSegment
from raysrp.ephemeris.sources import DatedAttitudeLike, OrbitLike, Source, sources_of
from raysrp.ephemeris.time_systems import TimeLike, instant, labels_of
from raysrp.flight.elements import EarthOrbit
from raysrp.flight.flight import Flight
from raysrp.flight.mean_elements import epochs_of, propagate

ORBIT_TOLERANCE = 1e-3  # of the distance to the nearest body: in a low orbit, a second of eclipse


def read_flight(
    orbit: OrbitLike | EarthOrbit,
    attitude: DatedAttitudeLike,
    start: TimeLike | None,
    end: TimeLike | None,
    step: float | None,
    object_name: str | None = None,
) -> Flight:
    """`start`, `end` and the labels are in the attitude file's time system, or else in the orbit's."""
    import_extra("astropy_iers_data", "ccsds")
    given = Source("the elements", [orbit]) if isinstance(orbit, EarthOrbit) else orbit
    orbits, attitudes = sources_of(given, attitude, object_name)
    path, turning = _intervals(orbits), _intervals(attitudes)
    system = (turning or path)[0].segment.time_system if turning or path else "UTC"
    first, last = (None if time is None else instant(time, system) for time in (start, end))
    files = [own for own in (path, turning) if own]
    first, last = _span(first, last, orbits, files, system)
    if step is None and (turning or path):
        tai = own_times(turning or path, first, last, filled=not turning)
    else:
        tai = even_times(first, last, STEP if step is None else step)
    labels, seconds = labels_of(tai, system), tai - tai[0]
    shares = [] if isinstance(attitudes, AttitudeLaw) else share_out(turning, tai, labels, attitudes.name)
    centre, states, errors = _states(orbits, path, tai, labels)
    places = sky.positions_from(centre, ["SUN", *map(str.upper, RADII)], tai)
    sun, towards = np.ascontiguousarray(places[:, 0]), places - states[:, None, :3]
    if (excess := errors / np.linalg.norm(towards, axis=2).min(axis=1).clip(min=1)).max() > ORBIT_TOLERANCE:
        warn(too_sparse(orbits.name, labels[excess.argmax()], f"{errors[excess.argmax()] / 1000:,.0f} km"))
    if isinstance(attitudes, AttitudeLaw):
        axes = attitudes(seconds, states, sun)
    else:
        axes, notes = attitudes_along(attitudes.name, shares, tai, labels, centre, states)
        for note in notes:
            warn(note)
    others = {
        name: unrotate(axes, towards[:, index])
        for index, name in enumerate(RADII, 1)
        if name != centre.lower() and _nears_the_sun(towards[:, index], RADII[name], towards[:, 0])
    }
    to_planet = None if centre == "SUN" or "BARYCENTER" in centre else unrotate(axes, -states[:, :3])
    to_sun = unrotate(axes, towards[:, 0])
    gap = first_after_gap(files, tai)
    return Flight(
        labels,
        seconds,
        to_sun,
        {},
        axes,
        to_planet,
        centre.lower(),
        to_others=others,
        velocity=states[:, 3:],
        after_gap=gap,
    )


def _intervals(source: Source | AttitudeLaw) -> list[Interval]:
    """None for a law or for elements, which hold at any time."""
    if isinstance(source, AttitudeLaw) or isinstance(source.segments[0], MeanElements | EarthOrbit):
        return []
    with located(source.name):
        return intervals_of(source.segments)


def _span(
    first: float | None, last: float | None, orbits: Source, files: list[list[Interval]], system: str
) -> tuple[float, float]:
    if files:
        spans = np.array([span_of(intervals) for intervals in files])
        low, high = spans[:, 0].max(), spans[:, 1].min()
        if high < low - 1e-5:
            raise RaysrpError(
                "the orbit runs from {} to {}, and the attitude from {} to {}, so they share no time.".format(
                    *labels_of(spans.ravel(), system)
                )
            )
    elif first is None and isinstance(orbits.segments[0], EarthOrbit):
        raise RaysrpError(
            "elements hold no date. Give start and end, such as 2027-03-20; or the first alone, for a day."
        )
    else:
        low = epochs_of(orbits.segments).max() if first is None else first
        low = last - DAY if first is None and last is not None and last <= low else low
        high = low + DAY
    if first is not None and last is not None and last < first:
        raise RaysrpError("end is before start. Swap them.")
    # A lone start or end beyond the files is left to be refused as a time that they do not cover.
    first = min(low, np.inf if last is None else last) if first is None else first
    return first, max(high, first) if last is None else last


def _states(orbits: Source, path: list[Interval], tai: Array, labels: list[str]) -> tuple[str, Array, Array]:
    """The centre, the inertial states from it, and the error of each position."""
    states, errors = np.empty((len(tai), 6)), np.zeros(len(tai))
    shares = share_out(path, tai, labels, orbits.name) if path else []
    with located(orbits.name):
        if isinstance(elements := orbits.segments[0], EarthOrbit):
            return "EARTH", elements.states(tai - tai[0]), errors
        if not path:
            return "EARTH", propagate(orbits.segments, tai), errors
        centre, *more = sorted({_centre_of(interval.segment) for interval, _ in shares})
        if more:
            raise RaysrpError(
                f"it has orbits about {' and '.join([centre, *more])}. Keep to one with start and end."
            )
        for interval, rows in shares:
            found = orbit_between(interval.segment, interval.known, interval.since(tai[rows]))
            with located(interval.segment.place):
                states[rows] = inertial_states(
                    interval.segment.frame, centre, tai[rows], found[:, :3], found[:, 3:6]
                )
            errors[rows] = found[:, 6]
    return centre, states, errors


def _centre_of(segment: OrbitSegment) -> str:
    with located(segment.place):
        return sky.centre_named(segment.centre)


def _nears_the_sun(to_body: Vectors, radius: float, to_sun: Vectors) -> bool:
    """Whether its disc ever comes within twice the angle at which it would touch the Sun's."""
    body, sun = (np.linalg.norm(vectors, axis=1).clip(min=1) for vectors in (to_body, to_sun))
    apart = np.arccos((np.einsum("ni,ni->n", to_body, to_sun) / (body * sun)).clip(-1, 1))
    return bool(
        ((body < sun) & (apart < 2 * (np.arcsin((radius / body).clip(max=1)) + SUN_RADIUS / sun))).any()
    )
