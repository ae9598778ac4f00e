"""Sunlight through the fitter: to a tolerance, or over free joints; and what a model keeps of the fit."""

import math
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Vectors
from raysrp.base.channels import Samples
from raysrp.base.region import EVERYWHERE, Region
from raysrp.base.settings import Settings
from raysrp.pipeline.apart import Apart
from raysrp.pipeline.fitter import Fitted
from raysrp.pipeline.goals import asked_goal, free_joints, goal_or_default, outside_a_region
from raysrp.pipeline.hard_directions import hard_directions
from raysrp.pipeline.jointed import fit_jointed
from raysrp.pipeline.judging import Verdict
from raysrp.pipeline.rigid import fit_rigid
from raysrp.pipeline.whole import Goal, Sum
from raysrp.record.errors import Figure, Figures
from raysrp.record.record import Checks, Record
from raysrp.series.adaptive import Adaptive
from raysrp.series.bases import BASES
from raysrp.series.in_region import InRegion
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed
from raysrp.series.spectral import OnCircle
from raysrp.spacecraft.craft import surface_of
from raysrp.sweep.runner import Sweep

FEWEST_OUTSIDE = 16  # checks


def fit_sunlight(sweep: Sweep, settings: Settings, record: Record) -> tuple[Series, Record, str]:
    """The series, its record, and the cause to name if it has missed a tolerance."""
    joints = free_joints(surface_of(sweep.craft).linkage, settings.free)
    # A beam's force jumps where it meets a part. No degree holds that, so none is raised for it.
    has_beam = any(one.pattern == "beam" for one in surface_of(sweep.craft).emitters)
    rigid = asked_goal(replace(settings, emitters=settings.emitters and not has_beam))
    goal = goal_or_default(settings, len(joints)) if joints else rigid
    if settings.chosen_degree is not None:
        goal = Goal({"area": goal.tolerances["force"]})
    apart, region = Apart(sweep, settings, joints, goal) if joints else None, settings.region

    def fit(goal: Goal, outside: Series | None = None) -> Fitted:
        if apart:
            return fit_jointed(apart, goal, (region, outside) if isinstance(outside, Jointed) else None)
        if outside:
            return fit_rigid(sweep, settings, goal, InRegion(region, outside, goal.tolerances))
        return fit_rigid(sweep, settings, goal, OnCircle() if settings.basis == "fourier" else None)

    used = {name: value for name in ("tolerance", "torque_tolerance") if (value := getattr(settings, name))}
    outside = fit(asked_goal(outside_a_region(settings))) if region else None
    if outside:
        record, used["region"] = (
            _with_outside(record, outside, region),
            [*region.axis, region.low, region.high],
        )
    series, whole, verdict, obstacle = fitted = fit(goal, outside.series if outside else None)
    if isinstance(series, Adaptive):
        record = replace(record, samples=Samples(series.suns, series.knot_values, series.channels))
    elif isinstance(whole, Sum):
        fullest = whole.basis.series(whole.fullest(), series.channels)
        used["grid"] = grid = BASES[settings.basis].default_grid(fullest.degree or 0)
        # The components have unlike grids, so the file keeps their sum in place of the traces.
        record = replace(record, samples=BASES[settings.basis].sampled(fullest, grid))
    else:
        fitted_points = (one.basis.directions(one.fits[-1].grid) for one in whole.components if one.fits)
        used["poses"] = sum(1 + int(np.diff(own[:, 3:], axis=0).any(axis=1).sum()) for own in fitted_points)
        used["grid"] = settings.grid or 2 * (series.degree or 0) + 2

    first = whole.components[0]
    tracer = whole.sources[0].tracer(first.fits[-1].pixel if first.fits else first.trial.pixel)
    components = [one for own in (whole, *(apart.sums if apart else ())) for one in own.components]
    used["traced_directions"] = sum(fit.directions for one in components for fit in one.fits)
    hard = _hard_checks(
        fitted, hard_directions(sweep.craft, settings.basis == "fourier", region or EVERYWHERE)
    )
    noise = sum(one.spectrum.noise(one.allowed.degree)[0] for one in whole.components if one.fits)
    record = replace(
        record,
        settings=tracer.recorded_settings() | used | {"diffuse_rays": int(settings.diffuse_rays)},
        errors=replace(record.errors, sunlight=_foretold(verdict), pixel=Figure(math.sqrt(noise), 0.0)),
        checks=Checks(verdict.one, verdict.mean, hard),
    )
    return series, record, obstacle if settings.has_tolerance else ""


def _hard_checks(fitted: Fitted, suns: Vectors) -> Samples:
    """With any free joints at rest."""
    series, checker = fitted.series, fitted.verdict.checker
    rest = [*series.rest.values()] if isinstance(series, Jointed) else []
    with checker.source.sweep.quietly():
        return checker.at(np.hstack([suns, np.tile(rest, (len(suns), 1))]), series)[1]


def _foretold(verdict: Verdict) -> Figures:
    """Only what the checks do not show. `measure_errors` adds the rest."""
    return {
        name: Figure(0.0, 0.0, unseen=rms)
        for name, rms in verdict.unseen_by_channel.items()
        if not name.startswith("emitted_")
    }


def _with_outside(record: Record, outside: Fitted, region: Region) -> Record:
    """With the checks that lie outside the region. If hardly any do, all stand in for them."""
    verdict = outside.verdict
    beyond = np.flatnonzero(region.beyond(verdict.one.suns))
    rows = beyond if len(beyond) >= FEWEST_OUTSIDE else slice(None)
    hard = _hard_checks(outside, hard_directions(verdict.checker.source.sweep.craft))
    return replace(
        record,
        errors=replace(record.errors, outside=_foretold(verdict)),
        outside_checks=Checks(verdict.one.take(rows), verdict.mean.take(rows), hard),
    )
