"""What the tracing settings leave out, measured by tracing a few directions again without each omission."""

import math
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_of
from raysrp.pipeline.radiation_data import emitters_of
from raysrp.record.accuracy import difference, mean_square
from raysrp.record.errors import Budget
from raysrp.record.record import Record
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

FRACTION_OF_BUILD = 0.09
FEWEST, MOST = 12, 60
FURTHER_REFLECTIONS = 8
DIFFUSE_PIXELS_ACROSS = 400


def measure_budget(sweep: Sweep, craft: Spacecraft, record: Record) -> Budget:
    """The errors that no check sees. `measure_errors` adds that of the series, and the totals."""
    assert record.checks
    checks, trials = record.checks.one, _trials(craft, record)
    tracers = {settings: Tracer(craft, settings) for pair in trials.values() for settings in pair}
    count = _affordable(craft, record, sum(tracer.seconds_per_direction for tracer in tracers.values()))
    base = checks.take(stratified_rows(len(checks.suns), count))
    with sweep.one_bar("Measuring the error budget") if trials else nullcontext():
        loads = {
            key: sweep.samples(tracer, base.suns, base.angles).values[:, :6]
            for key, tracer in tracers.items()
        }
    changes = {cause: np.zeros((count, 6)) for cause in ("pixel", "reflections", "scattered")}
    changes |= {cause: loads[better] - loads[plain] for cause, (plain, better) in trials.items()}
    unchecked, scale = np.sum([*changes.values()], axis=0), mean_square(base["force"]) or math.inf

    def relative(change: Rows) -> float:
        return math.sqrt(mean_square(change[:, :3]) / scale)

    return Budget(
        series=0.0,
        pixel=relative(changes["pixel"]),
        reflections=relative(changes["reflections"]),
        scattered=relative(changes["scattered"]),
        directions=count if trials else len(checks.suns),
        unchecked=relative(unchecked),
        emitters=_of_emitters(craft, Settings.among(record.settings).only_tracing()),
        unchecked_torque=math.sqrt(mean_square(unchecked[:, 3:])),
    )


def stratified_rows(total: int, count: int) -> Array:
    """One from each equal run. An even step could keep time with a spiral of checks, or with an orbit."""
    return ((np.arange(count) + np.random.default_rng(0).random(count)) * total // count).astype(int)


def _of_emitters(craft: Spacecraft, settings: Settings) -> float | None:
    if settings.follows_all_light or not surface_of(craft).emitters:
        return None
    whole = replace(settings, reflections=limits.REFLECTIONS, diffuse_rays=1)
    return difference(*(emitters_of(craft, own).at_rest[:, :3] for own in (settings, whole))).relative


def _trials(craft: Spacecraft, record: Record) -> dict[str, tuple[Settings, Settings]]:
    """By cause: settings with the omission, and without."""
    used, trials = Settings.among(record.settings).only_tracing(sensitivities=False), {}
    breadth = scene_of(craft, used.free).breadth
    pixel, diffuse_pixel = record.settings["pixel"], breadth / DIFFUSE_PIXELS_ACROSS
    if record.has_noisy_checks:  # its checks see the pixel's error, and its pixel suits no trial
        used, pixel = replace(used, pixel=diffuse_pixel, reflection_stride=1), diffuse_pixel
    else:
        trials["pixel"] = used, replace(used, pixel=max(pixel / 2, breadth / limits.PIXELS_ACROSS))
    deeper = replace(used, reflections=min(used.reflections + FURTHER_REFLECTIONS, limits.REFLECTIONS))
    if deeper != used:
        trials["reflections"] = used, deeper
    if not used.diffuse_rays:
        # Scattered light is dear to follow, and a coarse pixel is enough to weigh it.
        coarse = replace(deeper, pixel=max(pixel, diffuse_pixel), reflection_stride=1)
        trials["scattered"] = coarse, replace(coarse, diffuse_rays=1, diffuse_density=0.5)
    return trials


def _affordable(craft: Spacecraft, record: Record, seconds_each: float) -> int:
    sets = record.samples, record.checks.one if record.checks else None
    traced = sum(len(samples.suns) for samples in sets if samples)
    traced += 0 if record.samples else record.settings.get("traced_directions", 0)
    seconds = traced * Tracer(craft, Settings.among(record.settings).only_tracing()).seconds_per_direction
    return int(np.clip(FRACTION_OF_BUILD * seconds / seconds_each, FEWEST, MOST)) if seconds_each else MOST
