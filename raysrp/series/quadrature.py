"""Spherical harmonic coefficients from a regular grid, by Eq. 10 of Farrés, Folta and Webster.

A grid of size 2N has θ = iπ/2N and λ = jπ/N for i, j = 0 … 2N − 1, and is exact to degree N − 1.
"""

import math

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.series import legendre


def grid_directions(size: int) -> Array:
    """Shape (size², 3), longitude running fastest. A grid holds its half-size grid bit for bit."""
    fractions = np.arange(size) / size
    colatitude, longitude = math.pi * fractions[:, None], math.tau * fractions
    sine = np.sin(colatitude)
    components = np.broadcast_arrays(sine * np.cos(longitude), sine * np.sin(longitude), np.cos(colatitude))
    return np.stack(components, axis=-1).reshape(-1, 3)


def fit_harmonics(values: Rows, degree: int) -> Array:
    """Coefficients from samples at `grid_directions(size)`."""
    size = math.isqrt(len(values))
    half = size // 2
    colatitude = math.pi * np.arange(size) / size
    odd = 2 * np.arange(half) + 1
    weights = math.sqrt(2) / half * np.sin(colatitude) * (np.sin(np.outer(colatitude, odd)) / odd).sum(axis=1)
    # As printed, Eq. 10 gives 2√2·π for f = 1. Dividing by that agrees with Eq. 9.
    weights *= (math.pi / half) / (2 * math.sqrt(2) * math.pi)
    along_rings = np.fft.rfft(values.reshape(size, size, -1), axis=1) * weights[:, None, None]
    return legendre.project(along_rings, degree, np.cos(colatitude), np.sin(colatitude))


def harmonics_on_grid(coefficients: Array, size: int) -> Rows:
    """The values at `grid_directions(size)`. Whole rings at a time are far quicker than single directions."""
    colatitude, degree = math.pi * np.arange(size) / size, coefficients.shape[-1] - 1
    along_rings = np.zeros((size, size // 2 + 1, len(coefficients)), complex)
    for m, table in legendre.by_order(degree, np.cos(colatitude), np.sin(colatitude)):
        cosine, sine = np.einsum("csn,ni->sic", coefficients[:, :, m:, m], table)
        along_rings[:, m] = (cosine - 1j * sine) / (2 if m else 1)
    return np.fft.irfft(along_rings, size, axis=1, norm="forward").reshape(size * size, -1)
