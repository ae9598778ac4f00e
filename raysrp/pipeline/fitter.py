"""The fitter: from components and tolerances to a series that meets them, for the least work.

Small trial fits show how the errors of each component fall. The errors allowed are then shared out, the
components are fitted further, and fresh directions judge their sum. Only if that fails does the work go round
again. It knows nothing of what the channels mean. Errors are mean squares, with one for each channel.
"""

import math
from collections.abc import Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.pipeline.allocation import Options, Plan, cheapest
from raysrp.pipeline.judging import Verdict, judge
from raysrp.pipeline.whole import Goal, Whole
from raysrp.series.interface import Series

KEPT = 0.85  # of a tolerance: the degree is lowered until an error is this
BEST, NEAR_BEST = 1.04, 1.5  # times the least error that the limits allow: what is sought, and what is dear
FASTEST_DECAY = 2.0  # with a shadow or an edge in view, the series' error falls no faster than this power
MOST_SECONDS_IN_VAIN = 100.0  # of the cost's formula, for the best model that misses its tolerance
SECONDS_WORTH_TELLING = 300.0
ATTEMPTS, MOST_FITS = 5, 20


class Fitted(NamedTuple):
    series: Series
    whole: Whole
    verdict: Verdict
    obstacle: str  # the cause to name, if it has missed a tolerance


class Fitter:
    def __init__(self, whole: Whole, goal: Goal) -> None:
        self.whole, self.components, self.goal = whole, whole.components, goal
        self.sweep, self.channels = whole.sources[0].sweep, whole.sources[0].channels
        self._aim, self._obstacle = np.full(len(self.channels), whole.aim**2), ""
        self._is_at_limit, self._is_hopeless = False, np.zeros(len(self.channels), bool)
        self._options: dict[int, Options] = {}

    def fit(self) -> Fitted:
        for attempt in range(ATTEMPTS):
            predicted, series = self.refine(), self.whole.series()
            with self.sweep.one_bar("Checking"):
                verdict = judge(series, self.whole, self.goal, self._tolerances(), attempt)
            failed = verdict.errors + verdict.sigmas > verdict.most
            if not (failed & ~self._is_hopeless).any():
                break
            lower = np.minimum(0.85, 0.9 * verdict.most / (verdict.errors + verdict.sigmas + 1e-300))
            self._aim[failed] = (lower * np.minimum(predicted / self.most(), self._aim))[failed]
        spare = KEPT**2 * verdict.most - verdict.errors
        if series.degree is not None and np.isfinite(spare).any() and not self.goal.blur:
            series = self.whole.series(spare)
        return Fitted(series, self.whole, verdict, self._obstacle or "the error falls too slowly")

    def refine(self) -> Array:
        """Fit until the forecast errors, which it gives, meet the goal.

        Each fit sharpens the forecast, so they are made one at a time.
        """
        with self.sweep.one_bar("Trial fits") if not self._options else nullcontext():
            for one in (one for one in self.components if not (one.guess or one.fits)):
                one.add(one.trial, self.goal.blur)
        for _ in range(MOST_FITS + 3 * len(self.components) if self.goal.tolerances else 0):
            options = self._each_option()
            plan, goal = self._plan(options)
            present = np.sum([one.errors[0] for one in options], axis=0)
            is_near = present <= np.maximum(goal, plan.errors) * (
                1.02 if self._is_at_limit else self.whole.slack
            )
            if is_near.all() or not any(plan.choices):
                break
            k = self._next(options, plan, goal)
            self.components[k].add(options[k].step_towards(plan.choices[k], goal), self.goal.blur)
        return np.sum([one.errors for one in self.components], axis=0) + self.whole.left_out

    def _next(self, options: Sequence[Options], plan: Plan, goal: Array) -> int:
        """Of light's components, the first is the easiest to foretell, and goes last.

        Of interactions, the best buy goes first, since the rest may then not be needed.
        """
        gains = {
            k: ((one.errors[0] - one.errors[choice]) / goal).sum() / one.seconds[choice]
            for k, (one, choice) in enumerate(zip(options, plan.choices, strict=True))
            if choice
        }
        return max(gains, key=gains.__getitem__) if self.components[0].guess else max(gains)

    def _plan(self, options: Sequence[Options]) -> tuple[Plan, Array]:
        """And its goal. Tolerances past the limits all have the same one: the best that those allow."""
        most = self.most()
        least = np.sum([one.errors.min(axis=0) for one in options], axis=0)
        aim = np.maximum(self._aim * most - self.whole.left_out, self._aim * most / 4)
        goal = np.maximum(aim, np.where(np.isfinite(most), BEST * least, math.inf)) + 1e-300
        self._is_at_limit = bool((goal > 1.001 * aim).any())
        if not np.isfinite(goal).any():
            return Plan([0] * len(options), least, 0.0), goal
        plan, worst = cheapest(options, goal), int((least / (most + 1e-300)).argmax())
        spent = sum(one.seconds_spent for one in self.components)
        is_dear, is_too_long = (
            plan.seconds > MOST_SECONDS_IN_VAIN,
            spent + plan.seconds > self.goal.most_seconds,
        )
        self._obstacle = ""
        if least[worst] * (NEAR_BEST if is_dear else BEST) > most[worst]:
            self._obstacle = self._cause(worst, least[worst], most[worst])
            if is_dear:
                self._obstacle += ", and the build has stopped short of that to save time"
            plan = cheapest(options, goal, max(MOST_SECONDS_IN_VAIN - spent, 0))
        elif is_too_long:
            self._obstacle = "it would take too long"
            plan = cheapest(options, goal, max(self.goal.most_seconds - spent, 0))
        elif plan.seconds > SECONDS_WORTH_TELLING:
            self.sweep.tell("long", f"This tolerance takes some {plan.seconds / 60:.0f} minutes of one core.")
        self._is_hopeless = bool(self._obstacle) & ((least * BEST > most) | is_dear | is_too_long)
        return plan, goal

    def _cause(self, channel: int, least: float, most: float) -> str:
        allowed = self.components[0].allowed
        tail, fastest = (
            sum(one.forecast.tail(one.allowed.degree, decay)[channel] for one in self.components)
            for decay in (None, FASTEST_DECAY)
        )
        cause = f"degree {allowed.degree}, the highest allowed,"
        if self.components[0].guess and self.whole.sources[0].settings.degree is None:
            cause = "the most poses allowed for joints with such wide limits"
        if tail < least / 2:
            cause = f"the finest pixel allowed, {allowed.pixels[0]:.3g} m,"
        if fastest + (least - tail) / 10 <= 1.5 * most:
            return f"{cause} falls short"
        name, lowest = [*self.channels][channel].replace("_", " "), math.sqrt(least / self._sizes()[channel])
        cause = f"even {cause} would fall short, with about {lowest:.1g} of the {name} as its error"
        self.sweep.tell("hopeless", f"The tolerance cannot be reached: {cause}. Making a model all the same.")
        return cause

    def _each_option(self) -> list[Options]:
        for k, one in enumerate(self.components):
            if k not in self._options or self._options[k].spectrum is not one.forecast:
                self._options[k] = Options(one)
        return [*self._options.values()]

    def _sizes(self) -> Array:
        return self.whole.sizes() if self.goal.sizes is None else self.goal.sizes

    def _tolerances(self) -> Array:
        return self.goal.by_channel(self.whole.sources[0], self._sizes())

    def most(self) -> Array:
        """The errors that the tolerances allow."""
        return self._tolerances() ** 2 * (self._sizes() + 1e-300)
