"""Judges a fit on fresh directions, with all its components traced at once.

Errors are mean squares, with one for each channel.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import Samples
from raysrp.light.loads import Tracer
from raysrp.pipeline.components import Component, traced_twice
from raysrp.record.accuracy import mean_square_without_noise, size_without_noise
from raysrp.series.interface import Series

FEWEST_CHECKS, MOST_CHECKS = 128, 2000
TIME_FOR_CHECKS, LEAST_SECONDS = 0.12, 0.1  # the first is a fraction of the fit's time
NOISE = 2.0  # of one trace, over the error that it measures; that costs the least for a given certainty
DIFFUSE_RAYS = 1.0  # for each pixel, unless the user has set them
MARGIN = 0.75  # standard errors, by which a fit must pass
FORECAST_SIGMA = 0.12  # the standard error of a predicted error, over that error


class Verdict(NamedTuple):
    tracer: Tracer
    one: Samples  # one trace of each direction
    mean: Samples  # and its mean with a second
    errors: Array
    unseen: Array  # the part of them which the checks do not show
    sigmas: Array  # the checks' standard errors
    most: Array  # that the tolerances allow

    @property
    def passes(self) -> bool:
        return bool((self.errors + MARGIN * self.sigmas <= self.most).all())


def judge(
    series: Series,
    components: Sequence[Component],
    tolerances: Array,
    degree: int,
    attempt: int,
) -> Verdict:
    """The directions are doubled if the answer is in doubt. Each attempt has its own.

    A few checks can be lucky. So where the forecast is the higher, the two are weighted by their certainty.
    `tolerances` are relative RMS errors, and infinite where a channel has none.
    """
    first, suns = components[0], np.empty((0, 3))
    checked, others = ([one for one in components if one.is_checked == flag] for flag in (True, False))
    unchecked = sum((one.spectrum.errors(degree) for one in others), np.zeros(len(first.channels)))
    predicted = np.sum([one.spectrum.errors(degree) for one in checked], axis=0)
    held = np.isfinite(tolerances)
    held[0] = True
    tracer, count = _checker(checked, np.where(held, predicted + unchecked / 2, math.inf))
    while True:
        shift = (0.382 * attempt + 0.618 * len(suns) / count) % 1
        suns = np.vstack([suns, first.basis.spread(min(len(suns) or count, MOST_CHECKS - len(suns)), shift)])
        one, mean = checks_at(suns, tracer, components)
        seen, sigmas = np.transpose(
            [
                mean_square_without_noise(series.values(name, suns), one[name], mean[name])
                for name in one.channels
            ]
        )
        trust = sigmas**2 / (sigmas**2 + (FORECAST_SIGMA * predicted) ** 2 + 1e-300)
        unseen = unchecked + trust * (predicted - seen).clip(0)
        most = tolerances**2 * [size_without_noise(one[name], mean[name]) + 1e-300 for name in one.channels]
        verdict = Verdict(tracer, one, mean, seen + unseen, unseen, sigmas, most)
        if (
            verdict.passes
            or (verdict.errors > most + sigmas).any()
            or len(suns) >= min(MOST_CHECKS, 2 * count)
        ):
            return verdict


def checks_at(suns: Vectors, tracer: Tracer, components: Sequence[Component]) -> tuple[Samples, Samples]:
    """As `traced_twice`. The fit of a component that is not checked stands in for it."""
    first, others = components[0], (one.spectrum.filtered() for one in components if not one.is_checked)
    rest = sum(first.basis.values(coefficients, first.channels, suns) for coefficients in others)
    one, mean = traced_twice(first.sweep, first.craft, tracer, suns)
    return replace(one, values=one.values + rest), replace(mean, values=mean.values + rest)


def _checker(components: Sequence[Component], errors: Array) -> tuple[Tracer, int]:
    """A tracer, and how many directions to give it at first. Spare time makes it finer, and them more."""
    craft, scene = components[0].craft, components[0].tracer.scene
    settings = components[-1].settings
    density = DIFFUSE_RAYS if settings.diffuse_density else None
    settings = replace(settings, component=None, diffuse_density=density, repeat=0)
    seconds = max(TIME_FOR_CHECKS * sum(one.seconds_spent for one in components), LEAST_SECONDS)
    pixels = scene.breadth / np.geomspace(
        max(24, 5 * (settings.reflection_stride or 1)), limits.PIXELS_ACROSS / 100, 100
    )
    noise = sum(one.noise(pixels * _coarsening(one)) for one in components)

    def tracer_for(most_noise: Array) -> tuple[Tracer, float]:
        pixel = pixels[min(int((noise > most_noise).any(axis=1).sum()), len(pixels) - 1)]
        each = sum(one.seconds(min(pixel * _coarsening(one), pixels[0])) for one in components)
        return Tracer(craft, replace(settings, pixel=float(pixel))), 2 * each

    spare = seconds / (FEWEST_CHECKS * tracer_for(NOISE * errors)[1])
    tracer, each = tracer_for(NOISE * errors / np.clip(spare, 1, 10))
    return tracer, int(np.clip(seconds / each, FEWEST_CHECKS, MOST_CHECKS))


def _coarsening(component: Component) -> float:
    """The factor on its own pixel that gives it as many rays as a check has."""
    return math.sqrt((component.settings.diffuse_density or 1) / DIFFUSE_RAYS)
