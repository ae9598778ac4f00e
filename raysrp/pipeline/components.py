"""One component of a quantity, fitted on its own, and what is known of that fit's errors.

Light that has not been scattered is most of the force, and needs a high degree. Diffuse paths are noisy and
dear, but what they add is smooth. Each therefore gets its own degree and pixel. Every pixel array is shifted
at random, so a trace has noise and no bias, and two traces of one direction tell that noise from the series'
error. Errors are mean squares, with one for each channel.
"""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import Samples
from raysrp.base.settings import Settings
from raysrp.light.cost import seconds_for_work
from raysrp.light.defaults import first_hits_for, with_defaults
from raysrp.light.emission import RAYS_IN_EACH_POSE
from raysrp.light.loads import Tracer
from raysrp.pipeline.spectrum import OF_EDGES, Fit, Spectrum
from raysrp.series.spectral import Spectral
from raysrp.spacecraft.craft import Spacecraft
from raysrp.sweep.runner import Sweep

# The power of the pixel by which a trace's noise falls. Measured on real meshes.
NOISE_DECAY = {None: 1.25, "diffuse": 1.05}
NOISE_OF_SCAN = 0.6  # over that of the depth buffer, as mean squares
FEWEST_REPEATS, COUNTED = 32, 8  # directions


class Sampling(NamedTuple):
    grid: int  # the degree that its directions fix
    pixel: float


class Component:
    """`settings` name it. It holds nothing until it is given a first sampling, such as its `trial`."""

    spectrum: Spectrum
    is_checked, tail_law = True, OF_EDGES

    def __init__(
        self, sweep: Sweep, craft: Spacecraft, settings: Settings, basis: Spectral, trial: Sampling
    ) -> None:
        self.sweep, self.craft, self.settings, self.basis, self.trial = sweep, craft, settings, basis, trial
        self.tracer = Tracer(craft, replace(settings, pixel=trial.pixel))  # that of its latest fit
        self.channels = self.tracer.channels
        self.fits: list[Fit] = []
        self._seconds: dict[float, float] = {}

    def add(self, sampling: Sampling) -> None:
        self.fits.append(self._fit(sampling))
        self.spectrum = Spectrum(self.fits, self.basis, self.channels, self.tail_law)

    def _fit(self, sampling: Sampling) -> Fit:
        """Tracing some directions again gives the noise."""
        own = replace(self.settings, pixel=sampling.pixel, repeat=2 * len(self.fits) + 2)
        self.tracer, suns = Tracer(self.craft, own), self.basis.directions(sampling.grid)
        coefficients = self.basis.coefficients(self.sweep.samples(self.tracer, suns).values, sampling.grid)
        some = np.random.default_rng(0).permutation(len(suns))[: FEWEST_REPEATS + len(suns) // 50]
        with self.sweep.quietly():
            one, mean = traced_twice(self.sweep, self.craft, self.tracer, suns[some])
        noise = 2 * self.channels.totals((one.values - mean.values) ** 2).mean(axis=0)
        return Fit(*sampling, coefficients, noise, len(suns))

    def noise(self, pixels: Array) -> Array:
        """Of one trace, with a row for each pixel."""
        finest = min(self.fits, key=lambda fit: fit.pixel)
        factors = (pixels / finest.pixel) ** (2 * NOISE_DECAY[self.settings.component])
        if not self.settings.component:
            *others, own = (
                first_hits_for(self.tracer.scene, self.settings, pixel) == "scan"
                for pixel in (*pixels.tolist(), finest.pixel)
            )
            factors *= NOISE_OF_SCAN ** (np.array(others) - float(own))
        return finest.noise * factors[:, None]

    def directions(self, grid: int) -> float:
        """About how many that grid has."""
        largest = max(self.fits, key=lambda fit: fit.grid)
        return float(largest.directions * (self.basis.terms(grid) / self.basis.terms(largest.grid)) ** 0.97)

    def seconds(self, pixel: float) -> float:
        """Of one direction. Its rays are counted, since they depend on the shape and the optics."""
        if pixel not in self._seconds:
            scene, work = self.tracer.scene, self._work * (self.trial.pixel / pixel) ** 2
            if self.tracer.emission and not self.settings.component:
                work[0] += RAYS_IN_EACH_POSE * len(self.tracer.emission.emitters)
            self._seconds[pixel] = seconds_for_work(
                scene, with_defaults(scene, replace(self.settings, pixel=pixel)), *work
            )
        return self._seconds[pixel]

    @cached_property
    def _work(self) -> Array:
        return Tracer(self.craft, replace(self.settings, pixel=self.trial.pixel)).work(
            self.basis.spread(COUNTED, 0.2)
        )

    @property
    def seconds_spent(self) -> float:
        return sum(fit.directions * self.seconds(fit.pixel) for fit in self.fits)


def traced_twice(sweep: Sweep, craft: Spacecraft, tracer: Tracer, suns: Vectors) -> tuple[Samples, Samples]:
    """One trace of each direction, and its mean with a second, independent one."""
    again = Tracer(craft, replace(tracer.settings, repeat=tracer.settings.repeat ^ 1))
    one, other = sweep.samples(tracer, suns), sweep.samples(again, suns)
    return one, replace(one, values=(one.values + other.values) / 2)
