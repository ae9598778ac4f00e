"""The terms of a series over directions, for series whose coefficients change from pose to pose."""

from functools import cache
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Matrix, Rows
from raysrp.base.compiled import summing_kernel
from raysrp.series import legendre
from raysrp.series.legendre import following


class Waves(NamedTuple):
    """Each row of `table` is a pair of terms: a polynomial Q(z) times the two parts of (x + iy)ᵐ.

    A row holds m; Q if it starts that order, else 0; and a, b and c of Q′ = (a z + c) Q − b Q₋.
    """

    table: Array
    axes: Matrix | None = None  # whose rows give x, y and z, if they are not the body's

    @property
    def degree(self) -> int:
        return int(self.table[-1, 0])

    def summed(self, coefficients: Array, directions: Array, weights: Array) -> Rows:
        """The weighted sum of a series over each row of `directions` (n, k, 3).

        `coefficients` have the shape (1 or n, columns, terms).
        """
        local = directions if self.axes is None else directions @ self.axes.T
        return _summed(self.table, coefficients, local, weights)


@cache
def harmonic_waves(degree: int) -> Waves:
    """The spherical harmonics, order by order."""
    table = np.zeros(((degree + 1) * (degree + 2) // 2, 5))
    table[:, 0] = orders = np.triu_indices(degree + 1)[0]
    table[np.diff(orders, prepend=-1) > 0, 1] = legendre.sectoral(degree)
    table[:, 2:4] = np.hstack([legendre.recurrence(m, degree) for m in range(degree + 1)]).T
    return Waves(table)


def in_wave_order(coefficients: Array) -> Array:
    """Harmonics from the shape (…, cos|sin, degree, order) to (…, terms)."""
    order, degree = np.triu_indices(coefficients.shape[-1])
    return coefficients[..., degree, order].swapaxes(-1, -2).reshape(*coefficients.shape[:-3], -1)


@summing_kernel
def _summed(table: Array, coefficients: Array, directions: Array, weights: Array) -> Rows:
    """Each term is summed over the directions first, so that more columns cost next to nothing."""
    total, sums, count = (
        np.empty((len(weights), coefficients.shape[1])),
        np.empty(2 * len(table) + 2),
        weights.shape[1],
    )
    z, q, before = np.empty(count), np.empty(count), np.empty(count)
    real, imaginary = np.empty(count), np.empty(count)  # of weight · (x + iy)ᵐ
    for n in range(len(weights)):
        for i in range(count):
            z[i], real[i], imaginary[i] = directions[n, i, 2], weights[n, i], 0.0
        t = 0
        while t < len(table):
            order, seed, later = table[t, 0], table[t, 1], min(t + 1, len(table) - 1)
            for i in range(count if seed > 0 else 0):
                x, y = (directions[n, i, 0], directions[n, i, 1]) if order else (1.0, 0.0)
                real[i], imaginary[i] = real[i] * x - imaginary[i] * y, real[i] * y + imaginary[i] * x
                q[i], before[i] = seed, 0.0
            # Two rows a pass halve the loads and stores. If the second starts an order, it is done again.
            a, b, c, next_a, next_b, next_c = (
                table[t, 2],
                table[t, 3],
                table[t, 4],
                table[later, 2],
                table[later, 3],
                table[later, 4],
            )
            cosine = sine = next_cosine = next_sine = 0.0
            for i in range(count):
                next_q = following(a * z[i] + c, b, q[i], before[i])
                cosine, sine = cosine + q[i] * real[i], sine + q[i] * imaginary[i]
                next_cosine, next_sine = next_cosine + next_q * real[i], next_sine + next_q * imaginary[i]
                q[i], before[i] = following(next_a * z[i] + next_c, next_b, next_q, q[i]), next_q
            sums[2 * t], sums[2 * t + 1], sums[2 * t + 2], sums[2 * t + 3] = (
                cosine,
                sine,
                next_cosine,
                next_sine,
            )
            t += 1 if table[later, 1] > 0 else 2
        for column in range(coefficients.shape[1]):
            own, value = coefficients[n % len(coefficients), column], 0.0
            for k in range(len(own)):
                value += own[k] * sums[k]
            total[n, column] = value
    return total
