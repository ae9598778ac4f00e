"""The fitter: from components and tolerances to a series that meets them, for the least work.

Small trial fits show how the errors of each component fall. The errors allowed are then shared out, the
components are fitted further, and fresh directions judge their sum. Only if that fails does the work go round
again. It knows nothing of what the channels mean. Errors are mean squares, with one for each channel.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.pipeline.allocation import Allowed, Options, Plan, cheapest
from raysrp.pipeline.components import Component
from raysrp.pipeline.judging import Verdict, judge
from raysrp.series.interface import Series

AIM = 0.89  # of a tolerance, since both the forecast and the check are uncertain
KEPT = 0.85  # of a tolerance: the degree is lowered until an error is this
SLACK = 1.24  # a fit that comes this near its goal is checked first, which is cheaper than another fit
BEST, NEAR_BEST = 1.04, 1.5  # times the least error that the limits allow: what is sought, and what is dear
FASTEST_DECAY = 2.0  # with a shadow or an edge in view, the series' error falls no faster than this power
MOST_SECONDS_IN_VAIN = 100.0  # of the cost's formula, for the best model that misses its tolerance
SECONDS_WORTH_TELLING = 300.0
ATTEMPTS, MOST_FITS = 5, 20


class Goal(NamedTuple):
    """Relative RMS errors by channel. `floors` gives the mean squares below which they mean nothing."""

    tolerances: Mapping[str, float]
    floors: Callable[[Array], Array]


class Fitted(NamedTuple):
    series: Series
    fullest: Rows  # the coefficients, before any degree was left out
    verdict: Verdict
    noise: Array  # the part of the errors that comes from the pixels
    traced: int  # directions
    obstacle: str  # the cause to name, if it has missed a tolerance


class Fitter:
    """The first component is the largest."""

    def __init__(self, components: Sequence[Component], allowed: Allowed, goal: Goal) -> None:
        self.components, self.allowed, self.goal = components, allowed, goal
        self.sweep, self.basis, self.channels = (
            components[0].sweep,
            components[0].basis,
            components[0].channels,
        )
        self._aim, self._obstacle = np.full(len(self.channels), AIM**2), ""
        self._is_at_limit = False
        self._options: dict[int, Options] = {}

    def fit(self) -> Fitted:
        with self.sweep.one_bar("Trial fits"):
            for one in self.components:
                one.add(one.trial)
        for attempt in range(ATTEMPTS):
            predicted = self._refine()
            fullest = self._sum()
            coefficients = fullest[: self.basis.terms(self.allowed.degree)]
            series = self.basis.series(coefficients, self.channels)
            with self.sweep.one_bar("Checking"):
                verdict = judge(series, self.components, self._tolerances(), self.allowed.degree, attempt)
            if verdict.passes or self._obstacle:
                break
            lower = np.minimum(0.8, AIM**2 * verdict.most / (verdict.errors + 1e-300))
            failed = verdict.errors + verdict.sigmas > verdict.most
            self._aim[failed] = (lower * np.minimum(predicted / self._most(), self._aim))[failed]
        if series.degree is not None:
            series = self.basis.series(self._trimmed(coefficients, verdict), self.channels)
        noise = sum(one.spectrum.noise(self.allowed.degree) for one in self.components)
        traced = sum(fit.directions for one in self.components for fit in one.fits)
        return Fitted(
            series,
            fullest,
            verdict,
            np.asarray(noise),
            traced,
            self._obstacle or "the error falls too slowly",
        )

    def _refine(self) -> Array:
        """Fit until the forecast errors, which it gives, meet the goal.

        Each fit sharpens the forecast, so they are made one at a time. The first component is the easiest to
        foretell, and goes last.
        """
        for _ in range(MOST_FITS):
            options = self._each_option()
            plan, goal = self._plan(options)
            present = np.sum([one.errors[0] for one in options], axis=0)
            is_near = present <= np.maximum(goal, plan.errors) * (1.02 if self._is_at_limit else SLACK)
            if is_near.all() or not any(plan.choices):
                break
            last = max(k for k, choice in enumerate(plan.choices) if choice)
            self.components[last].add(options[last].step_towards(plan.choices[last], goal))
        return np.sum([one.errors[0] for one in self._each_option()], axis=0)

    def _plan(self, options: Sequence[Options]) -> tuple[Plan, Array]:
        """And its goal. Tolerances past the limits all have the same one: the best that those allow."""
        most = self._most()
        least = np.sum([one.errors.min(axis=0) for one in options], axis=0)
        goal = np.maximum(self._aim * most, np.where(np.isfinite(most), BEST * least, math.inf)) + 1e-300
        self._is_at_limit = bool((goal > 1.001 * self._aim * most).any())
        if not np.isfinite(goal).any():
            return Plan([0] * len(options), least, 0.0), goal
        plan, worst = cheapest(options, goal), int((least / (most + 1e-300)).argmax())
        is_dear = plan.seconds > MOST_SECONDS_IN_VAIN
        self._obstacle = ""
        if least[worst] * (NEAR_BEST if is_dear else BEST) > most[worst]:
            self._obstacle = self._cause(options, worst, least[worst], most[worst])
            if is_dear:
                self._obstacle += ", and the build has stopped short of that to save time"
            spent = sum(one.seconds_spent for one in self.components)
            plan = cheapest(options, goal, max(MOST_SECONDS_IN_VAIN - spent, 0))
        elif plan.seconds > SECONDS_WORTH_TELLING:
            self.sweep.tell("long", f"This tolerance takes some {plan.seconds / 60:.0f} minutes of one core.")
        return plan, goal

    def _cause(self, options: Sequence[Options], channel: int, least: float, most: float) -> str:
        spectra, degree = [one.component.spectrum for one in options], self.allowed.degree
        tail = sum(one.tail(degree)[channel] for one in spectra)
        cause = f"degree {degree}, the highest allowed,"
        if tail < least / 2:
            cause = f"the finest pixel allowed, {self.allowed.pixels[0]:.3g} m,"
        at_best = sum(one.tail(degree, FASTEST_DECAY)[channel] for one in spectra) + (least - tail) / 10
        if at_best <= 1.5 * most:
            return f"{cause} falls short"
        name, lowest = [*self.channels][channel].replace("_", " "), math.sqrt(least / self._sizes()[channel])
        cause = f"even {cause} would fall short, with about {lowest:.1g} of the {name} as its error"
        self.sweep.tell("hopeless", f"The tolerance cannot be reached: {cause}. Making a model all the same.")
        return cause

    def _each_option(self) -> list[Options]:
        for k, one in enumerate(self.components):
            if k not in self._options or self._options[k].spectrum is not one.spectrum:
                self._options[k] = Options(one, self.allowed)
        return [*self._options.values()]

    def _sum(self) -> Rows:
        each = [one.spectrum.filtered() for one in self.components]
        total = np.zeros_like(max(each, key=len))
        for coefficients in each:
            total[: len(coefficients)] += coefficients
        return total

    def _sizes(self) -> Array:
        return self.channels.totals((self._sum() ** 2).sum(axis=0))

    def _tolerances(self) -> Array:
        """Infinite for a channel that has none, or nothing to measure one against."""
        sizes, asked = self._sizes(), [self.goal.tolerances.get(name, math.inf) for name in self.channels]
        return np.where(sizes > self.goal.floors(sizes), asked, math.inf)

    def _most(self) -> Array:
        return self._tolerances() ** 2 * (self._sizes() + 1e-300)

    def _trimmed(self, coefficients: Rows, verdict: Verdict) -> Rows:
        """Leaves out the highest degrees, while all that they hold fits within the errors to spare."""
        held, spare = (
            self.channels.totals(coefficients[::-1] ** 2).cumsum(axis=0),
            KEPT**2 * verdict.most - verdict.errors,
        )
        if not np.isfinite(spare).any():
            return coefficients
        needed = len(coefficients) - int((held < spare).all(axis=1).sum())
        counts = self.basis.terms(np.arange(self.allowed.degree + 1))
        return coefficients[: counts[np.searchsorted(counts, needed)]]
