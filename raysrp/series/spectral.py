"""The bases that a fit to a tolerance works in, all in one form.

A basis is a list of terms in order of degree, each with a mean square of 1 over its directions. So the
squares of the coefficients add up to the mean square of a quantity, and a lower degree is a shorter list.
"""

import math
from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Channels
from raysrp.base.directions import spread_on_circle, spread_on_sphere
from raysrp.series.fourier import Fourier, circle_directions, fit_fourier
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series, all_values
from raysrp.series.rings import fit_rings, ring_directions
from raysrp.series.waves import Waves, harmonic_waves


class Terms(ABC):
    """All that the fitter needs to know of a basis."""

    highest_degree = 255
    trial_scale = 1  # on the degrees of trial fits
    blur_scale = 1.0  # the degree over directions, for each degree of its own

    def terms(self, degree: Array | int) -> Array:
        """How many there are up to a degree."""
        return (np.asarray(degree) + 1) ** 2

    def terms_by_degree(self, degree: int) -> Array:
        return np.diff(self.terms(np.arange(degree + 1)), prepend=0)

    def count(self, degree: int) -> int:
        """About how many `directions` it has."""
        return int(1.3 * self.terms(degree + 1))

    @abstractmethod
    def symmetries(self, degree: int) -> Array:
        """A number from 0 to 3 for each term. Terms that a mirror treats alike share one."""

    @abstractmethod
    def directions(self, degree: int) -> Vectors:
        """The fewest that fix the terms up to that degree."""

    @abstractmethod
    def coefficients(self, values: Rows, degree: int) -> Rows:
        """A row for each term, from the values at `directions(degree)`."""

    @abstractmethod
    def values(self, coefficients: Rows, channels: Channels, points: Rows) -> Rows: ...


class Spectral(Terms):
    """Over directions alone."""

    def values(self, coefficients: Rows, channels: Channels, points: Rows) -> Rows:
        return all_values(self.series(coefficients, channels), points)

    def mean_squares(self, coefficients: Rows) -> Array:
        """Of each column of the series."""
        return (coefficients**2).sum(axis=0)

    def waves(self, degree: int) -> tuple[Waves, Array]:
        """Its terms as an interaction holds them, and the place of each there."""
        raise NotImplementedError

    @abstractmethod
    def series(self, coefficients: Rows, channels: Channels) -> Series:
        """As a model holds it."""

    @abstractmethod
    def spread(self, count: int, shift: float) -> Vectors:
        """Directions on no grid, to measure errors at."""


class OnSphere(Spectral):
    def symmetries(self, degree: int) -> Array:
        is_sine, _, order = _harmonic_terms(degree)
        return is_sine + 2 * (order % 2)

    def directions(self, degree: int) -> Vectors:
        return ring_directions(degree)

    def coefficients(self, values: Rows, degree: int) -> Rows:
        return fit_rings(values, degree)[(slice(None), *_harmonic_terms(degree))].T

    def series(self, coefficients: Rows, channels: Channels) -> Harmonics:
        size = math.isqrt(len(coefficients))
        table = np.zeros((channels.width, 2, size, size))
        table[(slice(None), *_harmonic_terms(size - 1))] = coefficients.T
        return Harmonics(table, channels)

    def spread(self, count: int, shift: float) -> Vectors:
        return spread_on_sphere(count, shift)

    def waves(self, degree: int) -> tuple[Waves, Array]:
        is_sine, own, order = _harmonic_terms(degree)
        return harmonic_waves(degree), order * (2 * degree + 1 - order) + 2 * own + is_sine


@cache
def _harmonic_terms(highest: int) -> tuple[Array, Array, Array]:
    """Of each: whether it is a sine, its degree and its order."""
    degree = np.arange(highest + 1).repeat(2 * np.arange(highest + 1) + 1)
    order = np.arange(len(degree)) - degree * (degree + 1)
    return (order < 0).astype(int), degree, np.abs(order)


class OnCircle(Spectral):
    trial_scale = 2

    def terms(self, degree: Array | int) -> Array:
        return 2 * np.asarray(degree) + 1

    def symmetries(self, degree: int) -> Array:
        return np.append(0, np.tile([0, 1], degree))

    def count(self, degree: int) -> int:
        return 3 * degree + 3

    def directions(self, degree: int) -> Vectors:
        return circle_directions(self.count(degree))

    def coefficients(self, values: Rows, degree: int) -> Rows:
        rows = fit_fourier(values, degree).T.reshape(-1, values.shape[1])
        return np.vstack([rows[:1], rows[2:] / math.sqrt(2)])

    def series(self, coefficients: Rows, channels: Channels) -> Fourier:
        rows = np.vstack([coefficients[:1], np.zeros((1, channels.width)), coefficients[1:] * math.sqrt(2)])
        return Fourier(np.ascontiguousarray(rows.reshape(-1, 2, channels.width).T), channels)

    def spread(self, count: int, shift: float) -> Vectors:
        return spread_on_circle(count, shift)
