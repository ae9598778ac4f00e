"""How far a series is from traces, or from another series."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Rows
from raysrp.base.channels import LOADS, Samples
from raysrp.record.errors import Budget, Errors, Figure, Figures
from raysrp.record.record import Checks, Record
from raysrp.series.interface import Series
from raysrp.series.jointed import in_pose

BALANCED = 1e-5  # of the breadth: an RMS lever arm below this leaves no torque to measure an error against


def difference(values: Rows, reference: Rows) -> Figure:
    """Of the lengths of the rows of values − reference."""
    lengths = np.linalg.norm(values - reference, axis=1)
    rms, scale = float(np.sqrt(np.mean(lengths**2))), math.sqrt(mean_square(reference))
    return Figure(rms, float(lengths.max()), rms / scale if scale > 0 else None)


def load_differences(loads: Rows, reference: Rows) -> dict[str, Figure]:
    """Of rows that start with a force and a torque."""
    return {
        name: difference(loads[:, LOADS.columns[name]], reference[:, LOADS.columns[name]])
        for name in ("force", "torque")
    }


def mean_square(rows: Rows) -> float:
    return float((rows**2).sum(axis=1).mean())


def mean_square_without_noise(values: Rows, one: Rows, mean: Rows) -> tuple[float, float]:
    """Of values − truth, and its standard error. `mean` is that of `one` noisy trace and another.

    The product of the differences from the two traces holds no noise on average. A result too small to tell
    from zero is given as half its standard error.
    """
    products = ((values - one) * (values - 2 * mean + one)).sum(axis=1)
    sigma = float(products.std()) / math.sqrt(len(products))
    return max(float(products.mean()), sigma / 2), sigma


def size_without_noise(one: Rows, mean: Rows) -> float:
    """The mean square of the truth."""
    return mean_square_without_noise(0 * one, one, mean)[0]


def noisy_figure(values: Rows, one: Rows, mean: Rows, unseen: float | None = None) -> Figure:
    """The noise of the traces is taken out, the fit's stays in, and the `unseen` RMS is added."""
    rms = math.sqrt(mean_square_without_noise(values, one, mean)[0] + (unseen or 0.0) ** 2)
    figure, size = difference(values, mean), size_without_noise(one, mean)
    return Figure(rms, figure.largest, rms / math.sqrt(size) if size else figure.relative, unseen)


def measure(series: Series, checks: Checks, unseen: Mapping[str, float] | None = None) -> dict[str, Figure]:
    """By channel."""
    figures, (one, best, hard) = {}, (checks.one, checks.best, checks.hard)
    for name in (name for name in series.channels if name in best.channels):  # a table may lack some
        values, more = _values(series, name, best), (unseen or {}).get(name, 0.0)
        figure, noise = difference(values, best[name]), 0.0
        if checks.mean:
            figure = noisy_figure(values, one[name], best[name], more if more or name == "force" else None)
            noise = mean_square(one[name] - best[name])
        if hard and len(hard.suns) and name in hard.channels:
            # Noise is as likely to hide part of the worst error as to add to it.
            worst = difference(_values(series, name, hard), hard[name]).largest + math.sqrt(noise / 2)
            figure = replace(figure, largest=max(figure.largest, worst))
        figures[name] = figure
    return figures


def _values(series: Series, name: str, at: Samples) -> Rows:
    return in_pose(series, at.angles).values(name, at.suns)


def measure_errors(series: Series, record: Record) -> Errors:
    """The record's errors for this series. What its checks cannot tell is carried over."""
    old, checks, outside = record.errors, record.checks, record.outside_checks
    errors = Errors(planet=old.planet, drag=old.drag, emitters=old.emitters, change=old.change)
    if not checks:
        return errors
    own = measure(series, checks, _unseen(old.sunlight))
    pixel, truncation = _by_cause(series, checks, own["force"], old.pixel)
    has_peak = "max_error" in record.settings and series.basis == "adaptive"
    whole = own | {name: own[name].plus(one) for name, one in old.inherited.items() if name in own}
    emitted = {name: whole.pop(key) for name in ("force", "torque") if (key := f"emitted_{name}") in whole}
    errors = replace(
        errors,
        sunlight=whole,
        emitters=emitted or old.emitters,
        outside=measure(series, outside, _unseen(old.outside)) if outside else {},
        inherited=old.inherited,
        pixel=pixel,
        truncation=truncation,
        directions=len(checks.one.suns),
        outside_directions=len(outside.one.suns) if outside else None,
        largest_of_peak=own["force"].largest / peak_force(series) if has_peak else None,
    )
    if not (budget := old.budget):
        return errors
    of_series = math.hypot((truncation or own["force"]).relative or 0.0, budget.inherited_series or 0.0)
    of_pixel = (pixel.relative or 0.0) if pixel and checks.mean else budget.pixel
    return replace(errors, budget=with_totals(replace(budget, series=of_series, pixel=of_pixel), errors))


def _unseen(figures: Figures) -> dict[str, float]:
    return {name: figure.unseen or 0.0 for name, figure in figures.items()}


def _by_cause(
    series: Series, checks: Checks, force: Figure, foretold: Figure | None
) -> tuple[Figure, Figure] | tuple[None, None]:
    """The force's error from the pixel, and from truncation."""
    if checks.mean and foretold:
        share = min(1.0, foretold.rms / force.rms) if force.rms else 0.0
        return force.scaled(share), force.scaled(math.sqrt(1 - share**2))
    if finer := checks.finer:
        traced = checks.one["force"]
        return difference(traced, finer["force"]), difference(_values(series, "force", finer), traced)
    return None, None


def with_totals(budget: Budget, errors: Errors) -> Budget:
    if budget.unchecked is None or budget.unchecked_torque is None:
        return budget
    return replace(
        budget,
        total=math.hypot(errors.relative("force") or 0.0, budget.unchecked),
        total_torque=math.hypot(errors.sunlight["torque"].rms, budget.unchecked_torque),
    )


def with_relative_torques(figures: Figures, checks: Checks) -> Figures:
    """Files of earlier releases lack these errors, but hold the checks that give them."""
    filled = dict(figures)
    for name in figures.keys() & {"torque", "infrared_torque"} & checks.one.channels.keys():
        figure = figures[name]
        if figure.relative is None and (size := size_without_noise(checks.one[name], checks.best[name])):
            filled[name] = replace(figure, relative=figure.rms / math.sqrt(size))
    return filled


def peak_force(adaptive: Series) -> float:
    return float(np.linalg.norm(adaptive.coefficients_of("force"), axis=0).max())
