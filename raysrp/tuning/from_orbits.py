"""Precise orbits as measurements: each arc is fitted once, and its partials do the rest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.ephemeris.readers.sp3 import SatelliteError, Track, calendar
from raysrp.gnss import screening
from raysrp.gnss.arc import Arc
from raysrp.gnss.parameters import Forces, LinearForce
from raysrp.model.model import Model, contents
from raysrp.orbit.states import States
from raysrp.tuning.measurements import ORBIT_UNIT, Measurements, shared_partials, sunlight_columns

ARC_DAYS = 10


def measure_orbits(
    model: Model, forces: Forces, tracks: Sequence[Track], progress: bool
) -> tuple[list[Measurements], dict[str, str]]:
    """Also why any arc could not be used."""
    pieces = [piece for track in tracks for piece in _arcs_of(track)]
    arcs, failed = [], {}
    style = "{desc} {percentage:3.0f}%|{bar:24}| {n}/{total} arcs, {remaining} left"
    for name, track in tqdm(pieces, "Fitting orbits", disable=not progress, bar_format=style):
        try:
            with located(name):
                arcs.append(_measure(model, forces.on(track), name, track))
        except SatelliteError as error:
            failed[name] = str(error)
    if not arcs:
        raise RaysrpError(f"no arc can be used. {next(iter(failed.values()))}")
    for reason in failed.values():
        warn(f"left out {reason}")
    return arcs, failed


def _arcs_of(track: Track) -> Iterator[tuple[str, Track]]:
    """Cut at flagged manoeuvres and long gaps, which may hide one, and into equal spans."""
    times = track.times
    edges = np.union1d(times[1:][np.diff(times) > screening.SHORTEST_ARC], track.manoeuvres)
    starts: list[float] = []
    for run in filter(len, np.split(times, np.searchsorted(times, edges))):
        span = run[-1] - run[0] + 1
        count = math.ceil(span / ((ARC_DAYS + 0.5) * DAY))
        starts += [run[0] + span * k / count for k in range(count)]
    if len(starts) < 2:
        yield track.satellite, track
        return
    for start, end in zip(starts, [*starts[1:], math.inf], strict=True):
        yield f"{track.satellite} from {calendar(start)[:16]}", track.between(start, end)


def _measure(model: Model, force: LinearForce, name: str, track: Track) -> Measurements:
    record = contents(model).record
    by_sunlight = sunlight_columns(record)
    emitters = len(record.emitters.names) if record.emitters else 0

    def considered(at: States) -> Array:
        return np.hstack(shared_partials(model, at)) / force.mass

    screening.check_track(track)
    solution = Arc(track, replace(force, considered=considered, needs_sun_rate=True)).solve(len(track.times))
    screening.check_free_flight(track, solution)
    for note in screening.notes(track, force, solution):
        warn(f"{name}: {note}")
    columns = solution.partials[..., :3].transpose(0, 2, 1).reshape(-1, solution.partials.shape[1])
    state, sunlight, y_bias, shared = np.split(columns[:, : 8 + by_sunlight + emitters], [6, 7, 8], axis=1)
    observed = solution.residuals.ravel() + solution.values[6] * sunlight[:, 0]
    whole = Measurements(
        name,
        track.satellite,
        observed,
        sunlight[:, 0],
        shared[:, :by_sunlight],
        shared[:, by_sunlight:],
        ORBIT_UNIT,
    )
    return whole.without(np.hstack([state, y_bias]))
