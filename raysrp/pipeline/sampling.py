"""Sampling and fitting at a given degree and pixel size."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.pipeline.hard_directions import hard_checks
from raysrp.record.record import Checks, Record
from raysrp.series.bases import BASES
from raysrp.series.cannonball import fit_cannonball
from raysrp.series.interface import Series
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

DEFAULT_DEGREE = 16
FEWEST_CHECKS, MOST_CHECKS = 200, 2000
QUICK_SECONDS, FEWEST_PIXELS_ACROSS, PIXELS_PER_GRID_STEP = 0.002, 200, 6


def check_request(settings: Settings) -> None:
    """What no single setting can tell."""
    degree, grid = settings.degree, settings.grid
    if settings.free and (settings.basis != "sh" or settings.max_error):
        raise RaysrpError("a model over free angles has a basis of its own. Leave out basis and max_error.")
    if isinstance(settings.angles, Mapping) and (
        both := [name for name in settings.free if name in settings.angles]
    ):
        raise RaysrpError(f"joint {both[0]!r} is both free and given an angle. Choose one.")
    if settings.region:
        if not settings.has_tolerance or settings.max_error:
            raise RaysrpError("a region says where a tolerance holds. Give tolerance, and no max_error.")
        if settings.basis not in ("sh", "adaptive") or degree is not None:
            raise RaysrpError("a model for a region chooses its own basis. Leave out basis and degree.")
    elif settings.basis not in BASES and (settings.has_tolerance or (degree, grid) != (None, None)):
        if settings.basis == "adaptive":
            raise RaysrpError(
                "an adaptive model has no degree, grid or tolerance. Give it max_error instead."
            )
        raise RaysrpError(f"a {settings.basis} model has no degree, grid or tolerance. Leave them out.")
    if settings.max_error is not None and settings.basis != "adaptive":
        raise RaysrpError("max_error is for the adaptive basis. Choose that, or give a tolerance instead.")
    for name in ("max_error", "tolerance", "torque_tolerance"):
        if (value := getattr(settings, name) or 0) >= 1:
            raise RaysrpError(f"{name} is a fraction, so {value:g} allows anything. For 1%, give 0.01.")
    if settings.has_tolerance and grid is not None:
        raise RaysrpError("a tolerance chooses its own grid. Give one or the other.")
    needed = 2 * (DEFAULT_DEGREE if degree is None else degree) + 2
    if grid is not None and (grid % 2 or grid < needed):
        raise RaysrpError(f"grid must be even, and at least 2 × degree + 2 = {needed}, not {grid}.")


def fit_series(sweep: Sweep, craft: Spacecraft, settings: Settings, record: Record) -> tuple[Series, Record]:
    scheme, degree = BASES[settings.basis], DEFAULT_DEGREE if settings.degree is None else settings.degree
    grid = settings.grid or scheme.default_grid(degree)
    tracer, suns = _tracer_for(craft, settings, grid), scheme.directions(grid)
    others = scheme.spread(int(np.clip(len(suns) // 10, FEWEST_CHECKS, MOST_CHECKS)), 0.0)
    traced = sweep.samples(tracer, np.vstack([suns, others]))
    samples, checks = traced.take(slice(len(suns))), traced.take(slice(len(suns), None))
    used = {**tracer.recorded_settings(), "grid": grid}
    hard = hard_checks(sweep, craft, tracer, on_circle=settings.basis == "fourier")
    record = replace(record, settings=used, samples=samples, checks=Checks(checks, hard=hard))
    return scheme.fit(samples, degree), record


def _tracer_for(craft: Spacecraft, settings: Settings, grid: int) -> Tracer:
    """Where traces are slow, the default pixel widens, and its error still stays well under the series'."""
    tracer, across = Tracer(craft, settings), max(FEWEST_PIXELS_ACROSS, PIXELS_PER_GRID_STEP * grid)
    breadth = tracer.scene.breadth
    if settings.pixel or tracer.seconds_per_direction < QUICK_SECONDS or breadth / across < tracer.pixel:
        return tracer
    return Tracer(craft, replace(settings, pixel=float(f"{breadth / across:.2g}")))


def fit_simple(sweep: Sweep, craft: Spacecraft, settings: Settings, record: Record) -> tuple[Series, Record]:
    """The record's N-plate model, or a cannonball. Traces measure the error of either."""
    tracer, linkage = Tracer(craft, settings), surface_of(craft).linkage
    if settings.basis == "plates" and (
        not record.plates or any(linkage.chain(link, ()) for link in linkage.moments)
    ):
        raise RaysrpError(
            "a plate model cannot hold tracking joints that act together, or a centre of mass that moves. "
            "Choose another basis."
        )
    traced = sweep.samples(tracer, spread_on_sphere(2 * FEWEST_CHECKS))
    checks = Checks(traced, hard=hard_checks(sweep, craft, tracer))
    record = replace(record, settings=tracer.recorded_settings(), checks=checks)
    if settings.basis == "plates" and record.plates:
        return record.plates, record
    samples = sweep.samples(tracer, spread_on_sphere(2 * FEWEST_CHECKS, shift=0.37))
    return fit_cannonball(samples), replace(record, samples=samples)
