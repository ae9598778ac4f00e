"""Gauss–Newton with priors and linear limits. Steps are measured in the priors' sigmas."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr, solve_triangular
from scipy.optimize import nnls
from scipy.sparse.csgraph import connected_components

from raysrp.base.arrays import Array, Matrix
from raysrp.tuning.measurements import Measurements, independent_fraction
from raysrp.tuning.unknowns import Unknowns

SCALE_SIGMA = 0.02  # of the arcs' mean scale about 1: how well a mass is known
FROM_PRIOR = 0.25  # a parameter is measured if less of its variance than this comes from the priors
_CORRELATED = 0.3
_NOISE_FLOOR = 1e-7  # of the sunlight, which keeps exact data from overflowing the weights
_WEIGHINGS, _STEPS, _FRACTIONS = 4, 60, 0.5 ** np.arange(12)
_SETTLED = 1e-4  # of χ²


class Estimate(NamedTuple):
    values: Array
    covariance: Matrix  # in the priors' sigmas


def estimate(arcs: Sequence[Measurements], unknowns: Unknowns) -> Estimate:
    found = Estimate(unknowns.start, np.eye(len(unknowns.start)))
    for _ in range(_WEIGHINGS):
        weights = _weights(arcs, unknowns.changes(found.values))
        found = _descend([arc.condensed for arc in arcs], weights, unknowns, found.values)
    return found


def _weights(arcs: Sequence[Measurements], changes: tuple[Array, Array]) -> Array:
    """Residuals are mostly smooth, so an arc is worth few independent values. None outweighs the median."""
    residuals = [arc.residuals(*changes)[0] for arc in arcs]
    variances = np.array([np.mean(one**2) / independent_fraction(one) for one in residuals])
    units = np.array([arc.unit for arc in arcs])
    sizes = np.array([np.mean((arc.observed if arc.is_torque else arc.sunlight) ** 2) for arc in arcs])
    for alike in (units == unit for unit in set(units)):
        floor = max(np.median(variances[alike]), _NOISE_FLOOR**2 * sizes[alike].max(), 1e-300)
        variances[alike] = variances[alike].clip(floor)
    return variances**-0.5


def _descend(arcs: Sequence[Measurements], weights: Array, unknowns: Unknowns, values: Array) -> Estimate:
    matrix, bounds = unknowns.limits()
    misfit = _misfit(arcs, weights, unknowns, values)
    for _ in range(_STEPS):
        rows = qr(_equations(arcs, weights, unknowns, values), mode="r")[0][: len(values)]
        inverse = solve_triangular(rows[:, :-1], np.eye(len(values)))
        step = inverse @ rows[:, -1]
        slack = matrix @ (values + unknowns.sigmas * step) - bounds
        if (slack < 0).any():
            step += inverse @ _shortest(matrix * unknowns.sigmas @ inverse, -slack)
        before = misfit
        for fraction in _FRACTIONS:  # a whole step can overshoot a curved valley
            trial = _inside(values + fraction * unknowns.sigmas * step, matrix, bounds)
            if (found := _misfit(arcs, weights, unknowns, trial)) < before:
                values, misfit = trial, found
                break
        if before - misfit < _SETTLED:
            break
    return Estimate(values, inverse @ inverse.T)


def _misfit(arcs: Sequence[Measurements], weights: Array, unknowns: Unknowns, values: Array) -> float:
    """χ², with the priors."""
    changes = unknowns.changes(values)
    residuals, scales, _ = zip(*(arc.residuals(*changes) for arc in arcs), strict=True)
    of_arcs = weights**2 @ [one @ one for one in residuals]
    of_priors = (((values - unknowns.start) / unknowns.sigmas) ** 2).sum()
    return float(of_arcs + of_priors + ((np.mean(scales) - 1) / SCALE_SIGMA) ** 2)


def _equations(arcs: Sequence[Measurements], weights: Array, unknowns: Unknowns, values: Array) -> Matrix:
    """The design, with the right-hand side as its last column."""
    changes, (by_sunlight, by_others) = unknowns.changes(values), unknowns.partials(values)
    blocks = [np.column_stack([np.eye(len(values)), (unknowns.start - values) / unknowns.sigmas])]
    scales = []
    for arc, weight in zip(arcs, weights, strict=True):
        residuals, scale, sunlight = arc.residuals(*changes)
        design = scale * arc.by_sunlight @ by_sunlight + arc.of_others(by_others)
        if arc.scaled:
            absorbed = sunlight @ design / (sunlight @ sunlight)
            design -= np.outer(sunlight, absorbed)
            scales.append([*absorbed, scale - 1])
        blocks.append(weight * np.column_stack([design, residuals]))
    return np.vstack([*blocks, *([np.mean(scales, axis=0) / SCALE_SIGMA] if scales else [])])


def _shortest(matrix: Matrix, bounds: Array) -> Array:
    """The shortest x with matrix · x ≥ bounds (Lawson and Hanson, Solving Least Squares Problems, ch. 23)."""
    lengths = np.linalg.norm(matrix, axis=1)
    size = (bounds / lengths).max()
    stacked = np.vstack([matrix.T, bounds / size]) / lengths
    target = np.eye(len(stacked))[-1]
    left = stacked @ nnls(stacked, target, maxiter=50 * len(bounds))[0] - target
    return -size * left[:-1] / left[-1]


def _inside(values: Array, matrix: Matrix, bounds: Array) -> Array:
    """Rounding can leave a value just to either side of its limit."""
    for row, bound in [*zip(matrix, bounds, strict=True)] * 2:
        if (slack := row @ values - bound) < 1e-9:
            values = values - slack * row / (row @ row)
    return values + 0.0


def verdicts(unknowns: Unknowns, found: Estimate) -> tuple[list[str], list[list[str]], list[str]]:
    """The parameters that the data measure, groups that they only see together, and those at a limit."""
    covariance, names = found.covariance, np.array(unknowns.names)
    variances = covariance.diagonal()
    measured = (covariance**2).sum(axis=1) / variances < FROM_PRIOR
    linked = np.abs(covariance) > _CORRELATED * np.sqrt(np.outer(variances, variances))
    count, labels = connected_components(linked & np.outer(~measured, ~measured))
    groups = [names[labels == label].tolist() for label in range(count)]
    matrix, bounds = unknowns.limits()
    limited = matrix[(matrix @ found.values - bounds) < 1e-6].any(axis=0)
    return names[measured].tolist(), [one for one in groups if len(one) > 1], names[limited].tolist()
