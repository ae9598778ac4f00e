"""One component of a quantity, fitted on its own, and what is known of that fit's errors.

Light that has not been scattered is most of the force, and needs a high degree. Diffuse paths are noisy and
dear, but what they add is smooth. Each therefore gets its own degree and pixel, and so does each interaction
of bodies. Errors are mean squares, with one for each channel.
"""

from typing import Generic, NamedTuple, TypeVar

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows
from raysrp.pipeline.source import Source
from raysrp.pipeline.spectrum import OF_EDGES, Fit, Guess, Spectrum
from raysrp.series.spectral import Terms

FINEST_PIXELS_ACROSS, NEXT_TO_NOTHING = 4096, 1.06
FEWEST_REPEATS, RESIDUALS = 32, 1500  # directions
Basis = TypeVar("Basis", bound=Terms, covariant=True)


class Sampling(NamedTuple):
    grid: int  # the degree that its directions fix
    pixel: float


class Allowed:
    """The degrees and pixels that a fit may choose. `degree` and the settings' pixel are the furthest."""

    def __init__(self, source: Source, basis: Terms, degree: int | None) -> None:
        size, highest, settings = source.scene.breadth, basis.highest_degree, source.settings
        self.degree = highest if degree is None else min(degree, limits.DEGREE - 1)
        # A grid past the degree keeps aliasing and noise out of it.
        self.grid = max(self.degree, min(4 * self.degree + 4, highest))
        finest = max(settings.pixel or size / FINEST_PIXELS_ACROSS, 2 * size / limits.PIXELS_ACROSS)
        steps = source.coarsest / 1.12 ** np.arange(100)
        if (
            settings.only_parts
        ):  # a coarser pixel would save next to nothing, and a limb's noise has a long lever
            seconds = np.array([source.seconds(pixel) for pixel in steps[:20]])
            steps = steps[np.flatnonzero(seconds <= NEXT_TO_NOTHING * seconds[0])[-1] :]
        self.pixels = np.unique([finest, *(float(f"{pixel:.2g}") for pixel in steps[steps > 1.06 * finest])])

    def nearest(self, pixel: float) -> float:
        return float(self.pixels[np.abs(self.pixels - pixel).argmin()])


class Component(Generic[Basis]):
    """Its first fit is the `trial`. One whose `size` is known needs none, and may never be fitted at all."""

    spectrum: Spectrum
    is_checked, tail_law = True, OF_EDGES

    def __init__(
        self, source: Source, basis: Basis, trial: Sampling, degree: int | None, size: Array | None = None
    ) -> None:
        self.source, self.basis, self.channels = source, basis, source.channels
        self.allowed = Allowed(source, basis, degree)
        self.trial = trial._replace(pixel=self.allowed.nearest(trial.pixel))
        self.guess = None if size is None else Guess(size, basis)
        self.fits: list[Fit] = []
        self._is_filtered = True

    @property
    def forecast(self) -> Spectrum | Guess:
        return self.guess if self.guess and not self.fits else self.spectrum

    def add(self, sampling: Sampling, blur: float = 0.0) -> None:
        self.fits.append(self._fit(sampling))
        self.spectrum = Spectrum(self.fits, self.basis, self.channels, self.tail_law, blur)

    def add_as_given(self, sampling: Sampling) -> None:
        """As its only fit, with no filter, so that its coefficients are linear in the traces."""
        self.add(sampling)
        self._is_filtered = False

    def _fit(self, sampling: Sampling) -> Fit:
        """Tracing some directions again gives the noise."""
        points, repeat = self.basis.directions(sampling.grid), 2 * len(self.fits) + 2
        values = self.source.trace(points, sampling.pixel, repeat)
        order = np.random.default_rng(0).permutation(len(points))
        repeated, some = order[: FEWEST_REPEATS + len(order) // 50], order[:RESIDUALS]
        noise = self.source.measure_noise(points[repeated], sampling.pixel, repeat)
        fit = Fit(*sampling, self.basis.coefficients(values, sampling.grid), noise, len(points))
        if not self.guess:
            return fit
        # Over angles a spectrum follows its law poorly, but the samples far outnumber the terms.
        misses = self.basis.values(fit.coefficients, self.channels, points[some]) - values[some]
        spare = max(1 - len(fit.coefficients) / len(points), 0.2)
        left = self.channels.totals(misses**2).mean(axis=0) / spare
        return fit._replace(tail=np.maximum(left - noise, left / 8).clip(0, self.guess.size))

    @property
    def errors(self) -> Array:
        return self.forecast.errors(self.allowed.degree)

    @property
    def fullest(self) -> Rows:
        return self.spectrum.filtered() if self._is_filtered else self.fits[0].coefficients

    @property
    def coefficients(self) -> Rows:
        """Up to the degree allowed."""
        return self.fullest[: self.basis.terms(self.allowed.degree)]

    @property
    def seconds_spent(self) -> float:
        return sum(fit.directions * self.source.seconds(fit.pixel) for fit in self.fits)
