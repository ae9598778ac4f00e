"""What several noisy fits of one quantity tell of it, degree by degree, and of what lies past their degrees.

Powers and errors are mean squares, with a column for each channel.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import Channels
from raysrp.series.spectral import Terms

# Measured on real meshes, against far finer fits:
ALIASING = 0.5  # the squared error that comes back into a fit from what it cannot hold, over the latter's own
NOISE_SIGMA = 0.3  # the standard error of a measured noise, over that noise
HALF_AT = 4.5  # the degree that leaves half of the mean square of an interaction
_CLEAR = 1.0  # standard errors, past which a degree stands out from the noise
_PRIOR_TERMS = 3.0  # a kind of term counts as average until so many show otherwise
_WEAKEST = 0.05  # of the average, that any kind counts as


class TailLaw(NamedTuple):
    """How a spectrum falls. Its figures too are measured on real meshes."""

    decay: float  # the power of the degree by which the series' error falls
    lowest: int  # the odd degree from which that holds
    misfit: float  # how much worse a degree foretells the tail, the lower it is
    unfiltered: int = 0  # how many degrees count as real, whatever was measured


OF_EDGES = TailLaw(1.4, 3, 8.0)  # one edge of a shadow alone would give 1.5
# What a diffuse table misses. Its own noise lies in the lowest degrees, where its paths cannot show it.
OF_CREVICES = TailLaw(0.85, 1, 0.3, 2)


# Of what bodies do to each other. The fits that can be afforded end before an edge's law sets in.
OF_SHADOWS = TailLaw(1.25, 3, 8.0)


class Fit(NamedTuple):
    """From one trace of each direction of a grid."""

    grid: int  # the degree that its directions fix
    pixel: float
    coefficients: Rows
    noise: Array  # of one trace
    directions: int
    tail: Array | None = None  # what lies past its degrees, if its samples are enough to show that


def _as_measured(law: TailLaw, fits: Sequence[Fit]) -> TailLaw:
    """Steeper, if the tails of the two largest fits show that."""
    *_, lower, upper = fits[0], *sorted(fits, key=lambda fit: fit.grid)
    if lower.tail is None or upper.tail is None or upper.grid < 1.2 * lower.grid or not upper.tail[0]:
        return law
    decay = math.log(max(lower.tail[0] / upper.tail[0], 1)) / (2 * math.log(upper.grid / lower.grid))
    return law._replace(decay=float(np.clip(decay + 0.1, law.decay, 1.6)))


class Guess:
    """Stands in for the spectrum of a quantity that has not been fitted yet, and has this mean square."""

    def __init__(self, size: Array, basis: Terms) -> None:
        self.size, self._basis = size, basis

    def errors(self, highest_degree: int, grid: int = -1, noises: Array | None = None) -> Array:
        if noises is None:
            return self.size
        return self.tail(degree := min(grid, highest_degree)) + noises * self._basis.terms(degree)

    def tail(self, degree: int, decay: float | None = None) -> Array:
        return self.size / (1 + (degree / HALF_AT) ** (2 * (decay or OF_SHADOWS.decay)))


class Spectrum:
    """The fits' mean, with each weighted by its precision. So no earlier fit is wasted."""

    def __init__(
        self, fits: Sequence[Fit], basis: Terms, channels: Channels, tail_law: TailLaw, blur: float = 0.0
    ) -> None:
        self.tail_law, self._blur = _as_measured(tail_law, fits), blur * basis.blur_scale
        self.basis, self.channels, self.grid = basis, channels, max(fit.grid for fit in fits)
        self._terms = basis.terms_by_degree(self.grid)[:, None]
        self._widths = np.array([*channels.widths.values()])
        self._amplitudes, self.signal = np.zeros((2, len(channels))), np.zeros((self.grid + 1, len(channels)))
        for _ in range(3):  # the aliasing depends on the tail, which depends on the aliasing
            self._combine(fits)
        self._weigh_symmetries()

    def filtered(self) -> Rows:
        """The coefficients, each scaled by the fraction of it that is likely to be real: a Wiener filter.

        That takes out much of the noise. A spacecraft's force has little in its even degrees, and since a
        spacecraft is roughly symmetric, each of its axes has little in most kinds of term.
        """
        return self._coefficients * self._kept

    def noise(self, degree: int) -> Array:
        """The part of the filtered fit's error that comes from its pixels."""
        noise = self._kept * self._for_terms(self._noise / self._widths)
        return self.channels.totals(noise[: self.basis.terms(degree)].sum(axis=0))

    def _power(self, degree: int) -> Array:
        """Of each degree up to this one: measured up to the grid's, and predicted beyond."""
        if degree <= self.grid:
            return self.signal[: degree + 1]
        return np.vstack([self.signal, self._law(np.arange(self.grid + 1, degree + 1))])

    def tail(self, degree: int, decay: float | None = None) -> Array:
        """What lies past that degree, after any blur."""
        if not self._blur:
            return self._sharp_tail(degree, decay)
        degrees = np.arange(degree + 1, 4 * degree + 40)
        return (self._power(degrees[-1])[degrees] * self._after_blur(degrees)).sum(axis=0)

    def _sharp_tail(self, degree: int, decay: float | None = None) -> Array:
        last, decay = max(degree, self.grid), decay or self.tail_law.decay
        next_two = self._law(np.array([last + 1, last + 2]), decay).mean(axis=0)
        beyond = next_two * ((last + 2) / (last + 1)) ** (2 * decay + 1) * (last + 1) / (2 * decay)
        return self.signal[degree + 1 :].sum(axis=0) + beyond

    def errors(self, highest_degree: int, grid: int = -1, noises: Array | None = None) -> Array:
        """Of the filtered fit; or with one more on that grid, for each row of `noises` in one term."""
        degree = min(max(grid, self.grid), highest_degree)
        power, precision = self._power(degree), np.zeros((degree + 1, len(self.channels)))
        precision[: self.grid + 1] = self._precision[: degree + 1]
        if noises is not None:
            further = 1 / (noises + self._aliasing(grid) + 1e-300)
            precision = precision + further[:, None] * (np.arange(degree + 1) <= grid)[:, None]
        clarity = precision * (power / self.basis.terms_by_degree(degree)[:, None])
        groups = zip(self._shares, self._strengths[:, np.arange(degree + 1) % 2], strict=True)
        power = power * self._after_blur(np.arange(degree + 1))
        return self.tail(degree) + sum(
            (share * strength * power / (1 + strength * clarity)).sum(axis=-2) for share, strength in groups
        )

    def _after_blur(self, degrees: Array) -> Array:
        """The fraction of their power that is left."""
        return np.exp(-degrees * (degrees + 1) * self._blur**2)[:, None]

    def _weigh_symmetries(self) -> None:
        """How strong each kind of term is in each column, beside the mean of its degree and channel."""
        degrees = np.arange(self.grid + 1).repeat(self._terms[:, 0])
        kinds = 4 * (degrees % 2) + self.basis.symmetries(self.grid)
        signal, spurious = (
            self._for_terms(one / self._widths) for one in (self.signal / self._terms, 1 / self._precision)
        )
        weights = signal / (signal + spurious) ** 2 * (degrees >= self.tail_law.lowest)[:, None]
        members = kinds == np.arange(8)[:, None]
        found, expected = (members @ (weights * one) for one in (self._coefficients**2 - spurious, signal))
        strengths = np.maximum((found + _PRIOR_TERMS) / (expected + _PRIOR_TERMS), _WEAKEST)
        signal = signal * np.where((degrees >= self.tail_law.lowest)[:, None], strengths[kinds], 1)
        self._kept = signal / (signal + spurious)

        # A forecast needs only two groups: the strongest quarter, and the rest.
        self._shares, self._strengths = (0.25, 0.75), np.ones((2, 2, len(self.channels)))
        for k, columns in enumerate(self.channels.columns.values()):
            for parity in (0, 1):
                own = slice(4 * parity, 4 * parity + 4)
                ranked = np.sort(strengths[own][members[own].any(axis=1), columns], axis=None)[::-1]
                top = min(ranked[: math.ceil(len(ranked) / 4)].mean() / ranked.mean(), 3.9)
                self._strengths[:, parity, k] = top, (1 - 0.25 * top) / 0.75

    def _aliasing(self, grid: int) -> Array:
        """In each term."""
        return ALIASING * self._sharp_tail(grid) / self.basis.terms(grid)

    def _law(self, degrees: Array, decay: float | None = None) -> Array:
        """The power that the tail gives these degrees. The odd and the even ones each have their own."""
        falls = ((self.grid + 0.5) / (degrees + 0.5)) ** (2 * (decay or self.tail_law.decay) + 1)
        return self._amplitudes[degrees % 2] * falls[:, None]

    def _for_terms(self, by_degree: Array) -> Rows:
        by_term = by_degree.repeat(self._terms[: len(by_degree), 0], axis=0)
        return by_term.repeat(self._widths, axis=1)

    def _combine(self, fits: Sequence[Fit]) -> None:
        reaches = np.array([np.arange(self.grid + 1) <= fit.grid for fit in fits])[..., None]
        noises = np.array([fit.noise / fit.directions for fit in fits])[:, None]
        weights = reaches / (noises + np.array([self._aliasing(fit.grid) for fit in fits])[:, None] + 1e-100)
        self._precision = weights.sum(axis=0)
        weights /= self._precision
        self._noise = (weights**2 * noises).sum(axis=0)
        self._coefficients = np.zeros((self._terms.sum(), self.channels.width))
        for fit, weight in zip(fits, weights, strict=True):
            self._coefficients[: len(fit.coefficients)] += (
                self._for_terms(weight[: fit.grid + 1]) * fit.coefficients
            )
        starts = self._terms.cumsum() - self._terms[:, 0]
        spurious = self._terms / self._precision
        measured = np.add.reduceat(self.channels.totals(self._coefficients**2), starts) - spurious
        self._fit_tail(measured, spurious)
        if (tail := max(fits, key=lambda fit: fit.grid).tail) is not None:
            self._amplitudes *= tail / (self._sharp_tail(self.grid) + 1e-300)

        # Where the noise hides a degree's own power, the tail's stands in.
        law, seen = self._law(np.arange(self.grid + 1)), measured.clip(0)
        variance = spurious * (spurious * (1 / self._terms + NOISE_SIGMA**2) + 2 * seen / self._terms)
        hidden = variance / (variance + np.maximum(law, seen - _CLEAR * np.sqrt(variance)) ** 2 + 1e-300)
        hidden[: self.tail_law.lowest] = 0
        self.signal = (measured + hidden * (law - measured)).clip(0)
        kept = slice(self.tail_law.unfiltered)
        self.signal[kept] = np.maximum(self.signal[kept], 10 * spurious[kept])

    def _fit_tail(self, measured: Array, spurious: Array) -> None:
        """The highest degrees that stand clear of the noise count most."""
        for parity in (0, 1):
            degrees = np.arange(self.tail_law.lowest + 1 - parity, self.grid + 1, 2)
            shape = (((self.grid + 0.5) / (degrees + 0.5)) ** (2 * self.tail_law.decay + 1))[:, None]
            values, blur, terms = measured[degrees] / shape, spurious[degrees] / shape, self._terms[degrees]
            misfit = (0.3 + self.tail_law.misfit * np.log(self.grid / degrees) ** 2)[:, None] ** 2
            amplitude = np.abs(values).mean(axis=0)
            for _ in range(4):
                scale = amplitude + blur[-1] + 1e-100
                signal, noise = amplitude / scale, blur / scale
                weights = 1 / (
                    (signal + noise) ** 2 / terms + 2 * (NOISE_SIGMA * noise) ** 2 + misfit * signal**2
                )
                sigma = scale / np.sqrt(weights.sum(axis=0))
                amplitude = np.maximum((weights * values).sum(axis=0) / weights.sum(axis=0), sigma / 2)
            self._amplitudes[parity] = amplitude
