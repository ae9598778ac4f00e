"""Recurrences for 4π-normalised associated Legendre functions, without the Condon–Shortley phase.

They act on Q(n,m) = P̄(n,m) / sinᵐθ, a polynomial in z = cos θ. The missing factor joins the longitude
as (x + iy)ᵐ = sinᵐθ · exp(imλ), so nothing is singular at the poles. Up to the degree limit Q stays
below 1e110, far from overflow.
"""

from collections.abc import Iterator
from functools import cache
from typing import TypeVar

import numpy as np
from numpy.polynomial.legendre import leggauss, legval, legvander

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper

_Value = TypeVar("_Value", float, Array)


def sectoral(degree: int) -> Array:
    """Q(m,m) for m = 0 … degree."""
    m = np.arange(1, degree + 1)
    return np.cumprod(np.concatenate([[1.0], np.sqrt((2 * m + 1) / (2 * m) * np.where(m == 1, 2, 1))]))


def recurrence(m: int, degree: int) -> tuple[Array, Array]:
    """a and b in Q(n+1,m) = a·z·Q(n,m) − b·Q(n−1,m), for n = m … degree (Farrés et al., Eq. 11)."""
    n = np.arange(m + 1, degree + 2, dtype=float)
    a = np.sqrt((2 * n - 1) * (2 * n + 1) / ((n - m) * (n + m)))
    b = np.sqrt((2 * n + 1) * (n + m - 1) * (n - m - 1) / (np.abs(2 * n - 3) * (n + m) * (n - m)))
    return a, b


@helper
def following(factor: _Value, b: float, q: _Value, before: _Value) -> _Value:
    """One step of the recurrence, with a·z as its `factor`."""
    return factor * q - b * before


def by_order(degree: int, cosine: Array, sine: Array) -> Iterator[tuple[int, Array]]:
    """Each order m, with P̄(n,m) for n = m … degree at every colatitude: shape (degree − m + 1, points)."""
    for m, seed in enumerate(sectoral(degree)):
        table = np.empty((degree - m + 1, len(cosine)))
        current, previous = np.full(len(cosine), seed), np.zeros(len(cosine))
        for row, (a, b) in enumerate(zip(*recurrence(m, degree), strict=True)):
            table[row] = current
            current, previous = following(a * cosine, b, current, previous), current
        with np.errstate(under="ignore"):
            table *= sine**m
        yield m, table


def project(along_rings: Array, degree: int, cosine: Array, sine: Array) -> Array:
    """Coefficients from each ring's weighted Fourier transform, of shape (rings, orders, columns)."""
    coefficients = np.zeros((along_rings.shape[2], 2, degree + 1, degree + 1))
    for m, table in by_order(degree, cosine, sine):
        coefficients[:, 0, m:, m] = np.einsum("ni,ic->cn", table, along_rings[:, m].real)
        coefficients[:, 1, m:, m] = np.einsum("ni,ic->cn", table, -along_rings[:, m].imag)
    return coefficients


def cut_ramp(cosines: Array, power: int, degree: int) -> Array:
    """The Legendre series of max(cosine, 0) to that power, up to that degree."""
    return np.interp(cosines, *_ramp_table(power, degree))


@cache
def _ramp_table(power: int, degree: int) -> tuple[Array, Array]:
    nodes, weights = leggauss(degree + power)
    upper, cosines = (nodes + 1) / 2, np.linspace(-1, 1, 4001)
    series = weights * upper**power @ legvander(upper, degree) * (2 * np.arange(degree + 1) + 1) / 4
    return cosines, legval(cosines, series)
