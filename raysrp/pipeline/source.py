"""What a fit draws on: traces at any pixel, with their noise and their cost.

Every pixel array is shifted at random, so a trace has noise and no bias, and two traces of one point tell
that noise from a series' error. A point is a unit vector to the Sun, and then the angle of each free joint.
Noises are mean squares, with one for each channel.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.settings import Settings
from raysrp.light.cost import lit_area, seconds_for_work
from raysrp.light.defaults import first_hits_for, with_defaults
from raysrp.light.emission import RAYS_IN_EACH_POSE
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_for
from raysrp.sweep.runner import Sweep

# The power of the pixel by which a trace's noise falls. Measured on real meshes.
NOISE_DECAY = {None: 1.25, "diffuse": 1.05}
NOISE_OF_SCAN = 0.6  # over that of the depth buffer, as mean squares
TRIAL_PIXELS, COUNTED = 600, 8  # lit ones; and the directions whose rays are counted
FEWEST_PIXELS_ACROSS = 24
DIFFUSE_RAYS = 1.0  # for each pixel, unless the user has set them


def with_diffuse_rays(settings: Settings) -> Settings:
    """For a trace of all the light at once."""
    return replace(settings, diffuse_density=DIFFUSE_RAYS if settings.diffuse_rays == 1 else None)


class Source:
    """`settings` say what is traced. The rays of a trace are counted at `suns`."""

    traces = 1  # that one of its values is the sum of

    def __init__(self, sweep: Sweep, settings: Settings, suns: Vectors) -> None:
        self.sweep, self.suns = sweep, suns
        self.settings = replace(settings, reflection_stride=settings.reflection_stride or 1, jitter=True)
        self.scene = scene_for(sweep.craft, settings)
        self.coarsest = self.scene.breadth / max(FEWEST_PIXELS_ACROSS, 5 * (settings.reflection_stride or 1))
        density = settings.diffuse_density if settings.component else None
        self.trial_pixel = min(math.sqrt(lit_area(self.scene) / TRIAL_PIXELS * (density or 1)), self.coarsest)
        self.channels = self.tracer(self.trial_pixel).channels
        self._noise: tuple[float, Array] = (
            math.inf,
            np.zeros(len(self.channels)),
        )  # at the finest pixel so far
        self._seconds: dict[float, float] = {}

    def tracer(self, pixel: float, repeat: int = 0) -> Tracer:
        return Tracer(self.sweep.craft, replace(self.settings, pixel=pixel, repeat=repeat))

    def trace(self, points: Rows, pixel: float, repeat: int) -> Rows:
        """Each `repeat` has its own noise."""
        angles = points[:, 3:] if points.shape[1] > 3 else None
        return self.sweep.samples(self.tracer(pixel, repeat), points[:, :3], angles).values

    def twice(self, points: Rows, pixel: float, repeat: int = 0) -> tuple[Rows, Rows]:
        return self.trace(points, pixel, repeat), self.trace(points, pixel, repeat ^ 1)

    def measure_noise(self, points: Rows, pixel: float, repeat: int = 0) -> Array:
        with self.sweep.quietly():
            noise = (
                self.channels.totals(np.subtract(*self.twice(points, pixel, repeat)) ** 2).mean(axis=0) / 2
            )
        self.note_noise(pixel, noise)
        return noise

    def note_noise(self, pixel: float, noise: Array) -> None:
        self._noise = min(self._noise, (pixel, noise), key=lambda known: known[0])

    def noise(self, pixels: Array) -> Array:
        """Of one trace, with a row for each pixel."""
        finest, noise = self._noise
        factors = (pixels / finest) ** (2 * NOISE_DECAY[self.settings.component])
        if not self.settings.component:
            *others, own = (
                first_hits_for(self.scene, self.settings, pixel) == "scan"
                for pixel in (*pixels.tolist(), finest)
            )
            factors *= NOISE_OF_SCAN ** (np.array(others) - float(own))
        return noise * factors[:, None]

    def seconds(self, pixel: float) -> float:
        """Of one point. Its rays are counted, since they depend on the shape and the optics."""
        if pixel not in self._seconds:
            work = self._work * (self.trial_pixel / pixel) ** 2
            if self.settings.emitters and not (self.settings.component or self.settings.free):
                work[0] += RAYS_IN_EACH_POSE * self.channels["emitted_force"].shape[0]
            settings = with_defaults(self.scene, replace(self.settings, pixel=min(pixel, self.coarsest)))
            self._seconds[pixel] = seconds_for_work(self.scene, settings, *work)
        return self._seconds[pixel]

    @cached_property
    def _work(self) -> Array:
        return self.tracer(self.trial_pixel).work(self.suns)
