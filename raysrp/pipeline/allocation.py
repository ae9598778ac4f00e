"""Shares the errors allowed among components, so that the whole takes the least time.

Errors are mean squares, with one for each channel. A channel that has no tolerance is allowed an infinite
one.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.pipeline.components import FEWEST_REPEATS, Component, Sampling
from raysrp.series.spectral import Terms

# A fit takes at most so many times as long as those before it, plus so many seconds.
FIRST_SECONDS = 0.05  # that a component counts as having spent, before any fit
LONGEST_STEPS = (40.0, 0.0), (5.0, 10.0)


class Options:
    """Every further fit that a component could have, with its errors and its time. The first is none."""

    def __init__(self, component: Component[Terms]) -> None:
        self.component, allowed = component, component.allowed
        self.spectrum = spectrum = component.forecast
        # The same grid again would have the same aliasing. At the highest, only noise is left to lower.
        steps = np.rint(
            np.geomspace(component.trial.grid, max(allowed.grid, component.trial.grid), 36)
        ).astype(int)
        used = {fit.grid for fit in component.fits} - {steps[-1]}
        grids = sorted({*steps.tolist(), max(allowed.degree, component.trial.grid)} - used)
        if component.guess and any(fit.grid >= allowed.grid for fit in component.fits):
            grids = []
        noises, pixels = component.source.noise(allowed.pixels), allowed.pixels.tolist()
        counts = [component.basis.count(grid) for grid in grids]
        errors = [
            spectrum.errors(allowed.degree, grid, noises / count)
            for grid, count in zip(grids, counts, strict=True)
        ]
        self.errors = np.vstack([spectrum.errors(allowed.degree), *errors])
        traces = 1.02 * np.array(counts, float) + FEWEST_REPEATS
        self.seconds = np.append(0, np.outer(traces, [component.source.seconds(pixel) for pixel in pixels]))
        self.samplings = [None, *(Sampling(grid, pixel) for grid in grids for pixel in pixels)]

    def step_towards(self, choice: int, goal: Array) -> Sampling:
        """That sampling; or a cheaper one first, if its forecast reaches too far to be trusted."""
        spent = self.component.seconds_spent or FIRST_SECONDS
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
