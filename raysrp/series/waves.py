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

    def summed(self, directions: Array, weights: Array) -> Rows:
        """Shape (n, 2 · rows): the weighted sum of each term over a row of `directions` (n, k, 3)."""
        return _summed(self.table, directions if self.axes is None else directions @ self.axes.T, weights)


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
def _summed(table: Array, directions: Array, weights: Array) -> Rows:
    sums, count = np.empty((len(weights), 2 * len(table))), weights.shape[1]
    z, q, before = np.empty(count), np.empty(count), np.empty(count)
    real, imaginary = np.empty(count), np.empty(count)  # of weight · (x + iy)ᵐ
    for n in range(len(weights)):
        for i in range(count):
            z[i], real[i], imaginary[i] = directions[n, i, 2], weights[n, i], 0.0
        for t in range(len(table)):
            order, seed, a, b, c = table[t, 0], table[t, 1], table[t, 2], table[t, 3], table[t, 4]
            for i in range(count if seed > 0 else 0):
                x, y = (directions[n, i, 0], directions[n, i, 1]) if order else (1.0, 0.0)
                real[i], imaginary[i] = real[i] * x - imaginary[i] * y, real[i] * y + imaginary[i] * x
                q[i], before[i] = seed, 0.0
            on_cosine = on_sine = 0.0
            for i in range(count):
                on_cosine += q[i] * real[i]
                on_sine += q[i] * imaginary[i]
                q[i], before[i] = following(a * z[i] + c, b, q[i], before[i]), q[i]
            sums[n, 2 * t], sums[n, 2 * t + 1] = on_cosine, on_sine
    return sums
