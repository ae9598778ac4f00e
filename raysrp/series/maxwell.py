"""The average of a beam's force over the velocities of a drifting Maxwellian gas.

A beam from the direction u, at the speed w, gives the force ρ w (w + w₀) g(u, t), where w₀ is the speed
at PIVOT. The gas is symmetric about the flow, so by the Funk–Hecke theorem the average multiplies each degree
l of g by one factor. With the speed ratio s, and speeds y in units of the most probable thermal one,

    factor = 8 / (√π s²) ∫ y³ (y + y₀) exp(−(y − s)²) · exp(−z) iₗ(z) · (the weight of t) dy,    z = 2 y s

for each unit of ½ρv². Here iₗ is the modified spherical Bessel function.
"""

import math

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import allocating_kernel, helper, summing_kernel
from raysrp.base.constants import GAS_CONSTANT
from raysrp.physics.gas import PIVOT
from raysrp.series.harmonics import evaluate_packed

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_SLOWER, _FASTER = 4.0, 4.8  # than the flow, in thermal speeds: the ends of the integral
_TRACE = 1e-5  # of the mass; a rarer species is left out


@helper
def _last_degree(ratio: float) -> float:
    """Beyond it the factors, which fall as exp(−l² / 4s²), leave under 0.01% of the force."""
    return 3.5 * ratio + 5


@summing_kernel
def _add_factors(ratio: float, pivot: float, share: float, nodes: Array, work: Array, factors: Array) -> int:
    """Add one species to `factors` (degrees, speeds). Returns the highest degree that it needs."""
    top = min(len(factors) - 1, int(_last_degree(ratio)))
    low, high = max(ratio - _SLOWER, 0.0), ratio + _FASTER
    z, bessel, weights, steps = work[0], work[1], work[2 : 2 + len(nodes)], work[2 + len(nodes) :]
    for k in range(len(_NODES)):
        y = low + (high - low) * (_NODES[k] + 1) / 2
        z[k], reduced = 2 * y * ratio, y / (y + pivot)
        bessel[k] = -math.expm1(-2 * z[k]) / (2 * z[k])
        weight = share * _WEIGHTS[k] * (high - low) * 4 / (math.sqrt(math.pi) * ratio**2)
        weight *= y**3 * (y + pivot) * math.exp(-((y - ratio) ** 2))
        for j in range(len(nodes)):
            weights[j, k] = weight
            for other in range(len(nodes)):
                weights[j, k] *= (reduced - nodes[other]) / (nodes[j] - nodes[other]) if other != j else 1.0
        # The ratios of Bessel functions recur stably downwards, from between Amos's (1974) bounds.
        steps[top, k] = z[k] / (top + 1 + math.sqrt((top + 1.5) ** 2 + z[k] ** 2))
    for degree in range(top - 1, -1, -1):
        for k in range(len(_NODES)):
            steps[degree, k] = z[k] / (2 * degree + 3 + z[k] * steps[degree + 1, k])
    for degree in range(top + 1):
        fading = min(_last_degree(ratio) - degree, 1.0)  # so that the force has no steps
        for j in range(len(nodes)):
            total = 0.0
            for k in range(len(_NODES)):
                total += weights[j, k] * bessel[k]
            factors[degree, j] += fading * total
        for k in range(len(_NODES)):
            bessel[k] *= steps[degree, k]
    return top


@helper
def _combine(recurrence: Array, own: Array, factors: Array, top: int, starts: Array, terms: Array) -> None:
    """Fill `starts` and `terms` for `evaluate_packed`, up to the degree `top`."""
    source = 0
    for order in range(top + 1):
        starts[order + 1] = starts[order] + top + 1 - order
        for k in range(top + 1 - order):
            a = b = c = d = e = f = 0.0
            for j in range(factors.shape[1]):
                factor, term = factors[order + k, j], own[source + k, j]
                a, b, c = a + factor * term[0], b + factor * term[1], c + factor * term[2]
                d, e, f = d + factor * term[3], e + factor * term[4], f + factor * term[5]
            row = terms[starts[order] + k]
            row[0], row[1] = recurrence[source + k, 2], recurrence[source + k, 3]
            row[2], row[3], row[4], row[5], row[6], row[7] = a, b, c, d, e, f
        source += len(factors) - order


@allocating_kernel
def maxwell_average(
    seeds: Array,
    recurrence: Array,
    coefficients: Array,
    nodes: Array,
    gases: Array,
    speeds: Array,
    directions: Vectors,
) -> Vectors:
    """For each of the `speeds` in m/s and its direction, in the unit of the coefficients.

    `coefficients` are (1 or n, terms, speeds, 6), in the order of `term_table`, and `gases` has 1 or n rows.
    Rows that differ only in direction share one series.
    """
    found, size = np.empty((len(speeds), 3)), len(seeds)
    factors, work = np.empty((size, len(nodes))), np.empty((2 + len(nodes) + size, len(_NODES)))
    terms, starts = np.empty((len(recurrence), 8)), np.zeros(size + 1, np.int64)
    first, is_shared = 0, len(gases) == 1 and len(coefficients) == 1
    while first < len(speeds):
        end = first + 1
        while is_shared and end < len(speeds) and abs(speeds[end] - speeds[first]) <= 1e-12 * speeds[first]:
            end += 1
        gas, own = gases[min(first, len(gases) - 1)], coefficients[min(first, len(coefficients) - 1)]
        factors[:], top = 0.0, 0
        for k in range(1, len(gas), 2):
            if gas[k + 1] > _TRACE:
                ratio = max(speeds[first] * math.sqrt(gas[k] / (2 * GAS_CONSTANT * gas[0])), 1e-9)
                top = max(
                    top, _add_factors(ratio, PIVOT / math.sqrt(gas[0]), gas[k + 1], nodes, work, factors)
                )
        _combine(recurrence, own, factors, top, starts, terms)
        values = evaluate_packed(seeds[: top + 1], starts, terms, directions[first:end])
        for i, axis in np.ndindex(end - first, 3):
            found[first + i, axis] = values[i, axis]
        first = end
    return found
