"""Shares the errors allowed among components, so that the whole takes the least time.

Errors are mean squares, with one for each channel. A channel that has no tolerance is allowed an infinite
one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.settings import Settings
from raysrp.light.scene import Scene
from raysrp.pipeline.components import FEWEST_REPEATS, Component, Sampling
from raysrp.series.spectral import Spectral

COARSEST_PIXELS_ACROSS, FINEST_PIXELS_ACROSS = 24, 4096
# A fit takes at most so many times as long as those before it, plus so many seconds.
LONGEST_STEPS = (40.0, 0.0), (5.0, 10.0)


class Allowed:
    """The degrees and pixels that a build may choose. The settings' own are the furthest it may go."""

    def __init__(self, scene: Scene, settings: Settings, basis: Spectral) -> None:
        size, highest = scene.breadth, basis.highest_degree
        self.degree = highest if settings.degree is None else min(settings.degree, limits.DEGREE - 1)
        # A grid past the degree keeps aliasing and noise out of it.
        self.grid = max(self.degree, min(4 * self.degree + 4, highest))
        finest = max(settings.pixel or size / FINEST_PIXELS_ACROSS, 2 * size / limits.PIXELS_ACROSS)
        steps = (
            size / max(COARSEST_PIXELS_ACROSS, 5 * (settings.reflection_stride or 1)) / 1.12 ** np.arange(100)
        )
        self.pixels = np.unique([finest, *(float(f"{pixel:.2g}") for pixel in steps[steps > 1.06 * finest])])

    def nearest(self, pixel: float) -> float:
        return float(self.pixels[np.abs(self.pixels - pixel).argmin()])


class Options:
    """Every further fit that a component could have, with its errors and its time. The first is none."""

    def __init__(self, component: Component, allowed: Allowed) -> None:
        self.component, self.allowed = component, allowed
        self.spectrum = spectrum = component.spectrum
        # The same grid again would have the same aliasing. At the highest there is no other.
        steps = np.rint(
            np.geomspace(component.trial.grid, max(allowed.grid, component.trial.grid), 36)
        ).astype(int)
        used = {fit.grid for fit in component.fits} - {steps[-1]}
        grids = sorted({*steps.tolist(), max(allowed.degree, component.trial.grid)} - used)
        noises, pixels = component.noise(allowed.pixels), allowed.pixels.tolist()
        errors = [
            spectrum.errors(allowed.degree, grid, noises / component.directions(grid)) for grid in grids
        ]
        self.errors = np.vstack([spectrum.errors(allowed.degree), *errors])
        traces = [1.02 * component.directions(grid) + FEWEST_REPEATS for grid in grids]
        self.seconds = np.append(0, np.outer(traces, [component.seconds(pixel) for pixel in pixels]))
        self.samplings = [None, *(Sampling(grid, pixel) for grid in grids for pixel in pixels)]

    def step_towards(self, choice: int, goal: Array) -> Sampling:
        """That sampling; or a cheaper one first, if its forecast reaches too far to be trusted."""
        spent = self.component.seconds_spent
        longest = min(factor * spent + seconds for factor, seconds in LONGEST_STEPS)
        if self.seconds[choice] > longest:
            affordable = self.seconds[1:] <= max(
                min(self.seconds[choice] / 4, longest), self.seconds[1:].min()
            )
            choice = 1 + int(np.where(affordable, (self.errors[1:] / goal).sum(axis=1), math.inf).argmin())
        wanted = self.samplings[choice]
        assert wanted
        return wanted


class Plan(NamedTuple):
    choices: list[int]  # among each component's options
    errors: Array
    seconds: float


def cheapest(options: Sequence[Options], goal: Array, most_seconds: float = math.inf) -> Plan:
    """The quickest plan that meets `goal`; or the best within `most_seconds`, if that one takes longer.

    At the optimum a further second buys the same fall in error from each component. That price is bisected.
    With several channels, those that fall short then count for more, and it is tried again.
    """
    held = np.isfinite(goal)
    weights, plans = 1.0 * held, []
    for _ in range(1 if held.sum() == 1 else 6):
        scores, (low, high) = [one.errors @ (weights / goal) for one in options], (-10.0, 25.0)
        for _ in range(18):
            plan = _at_price(options, scores, middle := (low + high) / 2)
            is_enough = (plan.errors <= goal).all() or plan.seconds > most_seconds
            low, high = (low, middle) if is_enough else (middle, high)
        plan = _at_price(options, scores, high)
        plans.append(plan if plan.seconds <= most_seconds else _at_price(options, scores, low))
        shortfall = plans[-1].errors / goal
        weights = weights * (shortfall / (shortfall.max() or 1)) ** 2 + 1e-9 * held
    return min(plans, key=lambda plan: (max((plan.errors / goal).max(), 1), plan.seconds))


def _at_price(options: Sequence[Options], scores: Sequence[Array], log_price: float) -> Plan:
    pairs = zip(options, scores, strict=True)
    choices = [int((one.seconds + math.exp(log_price) * score).argmin()) for one, score in pairs]
    errors, seconds = zip(
        *((one.errors[k], one.seconds[k]) for one, k in zip(options, choices, strict=True)), strict=True
    )
    return Plan(choices, np.sum(errors, axis=0), float(sum(seconds)))
