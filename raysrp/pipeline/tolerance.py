"""Sunlight to a tolerance: which components the fitter gets, in which basis, and what a model keeps of it."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.channels import BANDS, Samples
from raysrp.base.errors import RaysrpError
from raysrp.base.region import EVERYWHERE, Region
from raysrp.base.settings import Settings
from raysrp.light.cost import lit_area
from raysrp.light.scene import scene_of
from raysrp.pipeline.allocation import Allowed
from raysrp.pipeline.components import Component, Sampling
from raysrp.pipeline.diffuse import MissedByTable
from raysrp.pipeline.fitter import Fitted, Fitter, Goal
from raysrp.pipeline.hard_directions import hard_directions
from raysrp.pipeline.judging import Verdict, checks_at
from raysrp.record.accuracy import BALANCED
from raysrp.record.errors import Figure, Figures
from raysrp.record.record import Checks, Record
from raysrp.series.adaptive import Adaptive
from raysrp.series.bases import BASES
from raysrp.series.in_region import InRegion
from raysrp.series.interface import Series
from raysrp.series.spectral import OnCircle, OnSphere, Spectral
from raysrp.spacecraft.craft import Spacecraft
from raysrp.sweep.runner import Sweep

TRIAL_DEGREES, TRIAL_PIXELS = {None: 12, "diffuse": 4}, 600  # the latter are lit ones
DIFFUSE_RAYS = 4.0  # for each pixel of that component, unless the user has set them
OUTSIDE_TOLERANCE, OUTSIDE_FACTOR = 0.01, 3.0  # of the force beyond a region: at least, and over that within
FEWEST_OUTSIDE = 16  # checks


def fit_to_tolerance(
    sweep: Sweep, craft: Spacecraft, settings: Settings, record: Record
) -> tuple[Series, Record, str]:
    """The series, its record, and the cause to name if it has missed a tolerance."""
    settings = replace(settings, reflection_stride=settings.reflection_stride or 1, jitter=True)
    asked = {"force": settings.tolerance, "torque": settings.torque_tolerance}
    tolerances = {
        BANDS[band] + name: value for band in settings.bands for name, value in asked.items() if value
    }
    used = {
        name: getattr(settings, name) for name in ("tolerance", "torque_tolerance") if getattr(settings, name)
    }
    basis: Spectral = OnCircle() if settings.basis == "fourier" else OnSphere()
    if region := settings.region:
        loose = max(OUTSIDE_TOLERANCE, OUTSIDE_FACTOR * (settings.tolerance or 0))
        outside, components = _fit(
            sweep, craft, settings, basis, dict.fromkeys((BANDS[b] + "force" for b in settings.bands), loose)
        )
        record = _with_outside(record, outside, components, region)
        basis = InRegion(region, outside.series, tolerances)
        used["region"] = [*region.axis, region.low, region.high]

    fitted, components = _fit(sweep, craft, settings, basis, tolerances)
    verdict, channels = fitted.verdict, fitted.series.channels
    if isinstance(series := fitted.series, Adaptive):
        samples = Samples(series.suns, series.knot_values, channels)
    else:
        fullest = basis.series(fitted.fullest, channels)
        used["grid"] = grid = BASES[settings.basis].default_grid(fullest.degree or 0)
        # The components have unlike grids, so the file keeps their sum in place of the traces.
        samples = BASES[settings.basis].sampled(fullest, grid)
    hard = hard_directions(craft, settings.basis == "fourier", region or EVERYWHERE)
    with sweep.quietly():
        hard_checks = checks_at(hard, verdict.tracer, components)[1]
    pixel = Figure(math.sqrt(fitted.noise[0]), 0.0)
    record = replace(
        record,
        settings=components[0].tracer.recorded_settings()
        | used
        | {"diffuse_rays": int(settings.diffuse_rays)}
        | {"traced_directions": fitted.traced},
        errors=replace(record.errors, sunlight=_foretold(verdict), pixel=pixel),
        samples=samples,
        checks=Checks(verdict.one, verdict.mean, hard_checks),
    )
    return series, record, fitted.obstacle


def _fit(
    sweep: Sweep, craft: Spacecraft, settings: Settings, basis: Spectral, tolerances: Mapping[str, float]
) -> tuple[Fitted, list[Component]]:
    """With its components: the light that is not scattered, and any diffuse light."""
    scene = scene_of(craft)
    allowed = Allowed(scene, settings, basis)

    def component(own: Settings) -> Component:
        pixel = allowed.nearest(math.sqrt(lit_area(scene) / TRIAL_PIXELS * (own.diffuse_density or 1)))
        return Component(
            sweep, craft, own, basis, Sampling(TRIAL_DEGREES[own.component] * basis.trial_scale, pixel)
        )

    # What diffuse light goes on to do is the same for every Sun, unless joints follow it.
    if settings.follows_all_light and settings.diffuse_rays == 1 and len(scene.body_links) == 1:
        missed = MissedByTable(sweep, craft, settings, basis, tolerances)
        components = [component(replace(settings, diffuse_table=missed.settings.diffuse_table)), missed]
    else:
        density = DIFFUSE_RAYS if settings.diffuse_rays == 1 else None
        components = [component(replace(settings, diffuse_rays=0))]
        if settings.diffuse_rays:
            components.append(component(replace(settings, component="diffuse", diffuse_density=density)))
    channels = components[0].channels

    def floors(sizes: Array) -> Array:
        if not sizes[0]:
            raise RaysrpError(
                "the mesh is edge-on to every Sun direction traced, so it has no force. Check its axes."
            )
        return (
            np.array([name.endswith("torque") for name in channels])
            * sizes[0]
            * (BALANCED * scene.breadth) ** 2
        )

    return Fitter(components, allowed, Goal(tolerances, floors)).fit(), components


def _foretold(verdict: Verdict) -> Figures:
    """Only what the checks do not show. `measure_errors` adds the rest."""
    unseen = zip(verdict.one.channels, verdict.unseen, strict=True)
    return {name: Figure(0.0, 0.0, unseen=math.sqrt(error)) for name, error in unseen}


def _with_outside(record: Record, outside: Fitted, components: list[Component], region: Region) -> Record:
    """With the checks that lie outside the region. If hardly any do, all stand in for them."""
    verdict = outside.verdict
    beyond = np.flatnonzero(region.beyond(verdict.one.suns))
    rows = beyond if len(beyond) >= FEWEST_OUTSIDE else slice(None)
    with components[0].sweep.quietly():
        hard = checks_at(hard_directions(components[0].craft), verdict.tracer, components)[1]
    return replace(
        record,
        errors=replace(record.errors, outside=_foretold(verdict)),
        outside_checks=Checks(verdict.one.take(rows), verdict.mean.take(rows), hard),
    )
