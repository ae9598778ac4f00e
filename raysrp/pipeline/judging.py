"""Judges a fit at fresh points, with all its components traced at once.

Errors are mean squares, with one for each channel.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import Samples
from raysrp.base.directions import unit
from raysrp.pipeline.source import DIFFUSE_RAYS, Source
from raysrp.pipeline.whole import Goal, Whole
from raysrp.record.accuracy import mean_square_without_noise, size_without_noise
from raysrp.series.interface import Series, all_values
from raysrp.series.jointed import in_pose

TIME_FOR_CHECKS, LEAST_SECONDS = 0.12, 0.1  # the first is a fraction of the fit's time
NOISE = 2.0  # of one trace, over the error that it measures; that costs the least for a given certainty
FORECAST_SIGMA = 0.12  # the standard error of a predicted error, over that error
BEAMS = 4  # that stand for a blurred direction


class Checker:
    """Traces the whole, at a pixel that suits these errors. Spare time makes the checks finer, and more."""

    def __init__(self, whole: Whole, errors: Array, blur: float) -> None:
        last, self._whole, self._blur = whole.sources[-1], whole, blur
        density = DIFFUSE_RAYS if last.settings.diffuse_density else None
        settings = replace(last.settings, component=None, diffuse_density=density)
        self.source = Source(last.sweep, settings, np.empty((0, 3)))
        seconds = TIME_FOR_CHECKS * sum(one.seconds_spent for one in whole.components if one.is_checked)
        pixels = np.geomspace(last.coarsest, 100 * last.scene.breadth / limits.PIXELS_ACROSS, 100)
        beams, seconds = BEAMS if blur else 1, max(seconds, LEAST_SECONDS)
        noise = sum(one.noise(pixels * _coarsening(one)) for one in whole.sources) / beams

        def pixel_for(most_noise: Array) -> tuple[float, float]:
            pixel = float(pixels[min(int((noise > most_noise).any(axis=1).sum()), len(pixels) - 1)])
            each = sum(one.seconds(min(pixel * _coarsening(one), pixels[0])) for one in whole.sources)
            return pixel, 2 * beams * each

        spare = seconds / (whole.checks[0] * pixel_for(NOISE * errors)[1])
        self.pixel, each = pixel_for(NOISE * errors / np.clip(spare, 1, 10))
        self.count = int(np.clip(seconds / each, *whole.checks))

    def at(self, points: Rows, series: Series) -> tuple[Samples, Samples]:
        """One trace of each point, and its mean with a second."""
        suns, angles = points[:, :3].copy(), points[:, 3:].copy() if points.shape[1] > 3 else None
        if self._blur:
            one, other = (_values(series, points) + self._blurred_error(points, series, k) for k in (0, 1))
        else:
            one, other = (
                traced + self._whole.unchecked(suns) for traced in self.source.twice(points, self.pixel)
            )
        channels = self.source.channels
        return Samples(suns, one, channels, angles), Samples(suns, (one + other) / 2, channels, angles)

    def _blurred_error(self, points: Rows, series: Series, repeat: int) -> Rows:
        """The mean of the traces less the series, over some beams about each point."""
        beams = points.repeat(BEAMS, axis=0)
        offsets = np.random.default_rng(repeat).normal(0, self._blur, (len(beams), 3))
        beams[:, :3] = unit(beams[:, :3] + offsets)
        traced = self.source.trace(beams, self.pixel, repeat) + self._whole.unchecked(beams[:, :3].copy())
        return (traced - _values(series, beams)).reshape(len(points), BEAMS, -1).mean(axis=1)


class Verdict(NamedTuple):
    checker: Checker
    one: Samples  # one trace of each point
    mean: Samples  # and its mean with a second
    errors: Array
    unseen: Array  # the part of them which the checks do not show
    sigmas: Array  # the checks' standard errors, times the margin asked for
    sizes: Array  # each channel's own mean square
    most: Array  # that the tolerances allow

    @property
    def unseen_by_channel(self) -> dict[str, float]:
        """As RMS."""
        return dict(zip(self.one.channels, np.sqrt(self.unseen).tolist(), strict=True))

    @property
    def passes(self) -> bool:
        return bool((self.errors + self.sigmas <= self.most).all())


def judge(series: Series, whole: Whole, goal: Goal, tolerances: Array, attempt: int) -> Verdict:
    """The points are doubled if the answer is in doubt. Each attempt has its own.

    A few checks can be lucky. So where the forecast is the higher, the two are weighted by their certainty.
    `tolerances` are relative RMS errors, and infinite where a channel has none.
    """
    nothing = np.zeros(len(tolerances))
    unchecked = sum((one.errors for one in whole.components if not one.is_checked), nothing)
    predicted = sum((one.errors for one in whole.components if one.is_checked), nothing + whole.left_out)
    matters = np.isfinite(tolerances)
    matters[0] = True
    checker = Checker(whole, np.where(matters, predicted + unchecked / 2, math.inf), goal.blur)
    count, points = checker.count, whole.spread(checker.count, 0.382 * attempt % 1)
    while True:
        one, mean = checker.at(points, series)
        fitted = Samples(one.suns, _values(series, points), one.channels)
        seen, sigmas = np.transpose(
            [mean_square_without_noise(fitted[name], one[name], mean[name]) for name in one.channels]
        )
        trust = sigmas**2 / (sigmas**2 + (FORECAST_SIGMA * predicted) ** 2 + 1e-300)
        unseen = unchecked + trust * (predicted - seen).clip(0)
        sizes = np.array([size_without_noise(one[name], mean[name]) for name in one.channels])
        most = tolerances**2 * ((sizes if goal.sizes is None else goal.sizes) + 1e-300)
        verdict = Verdict(checker, one, mean, seen + unseen, unseen, whole.margin * sigmas, sizes, most)
        if (
            verdict.passes
            or (verdict.errors > most + sigmas).any()
            or len(points) >= min(whole.checks[1], 2 * count)
        ):
            return verdict
        more = whole.spread(min(count, whole.checks[1] - count), (0.382 * attempt + 0.618) % 1)
        points = np.vstack([points, more])


def _values(series: Series, points: Rows) -> Rows:
    return all_values(in_pose(series, points[:, 3:].copy()), points[:, :3].copy())


def _coarsening(source: Source) -> float:
    """The factor on its own pixel that gives it as many rays as a check has."""
    return math.sqrt((source.settings.diffuse_density or 1) / DIFFUSE_RAYS)
