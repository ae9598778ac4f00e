"""One Sun direction: its pixel array, its first hits, and the light that goes on from them."""

import math
from collections.abc import Iterable

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.settings import Settings
from raysrp.base.vec3 import Vec3, step
from raysrp.light.defaults import pixel_of_beam, rays_per_pixel, rings_of_disc
from raysrp.light.depth_buffer import draw, new_spans
from raysrp.light.diffuse_table import NO_TABLE, STANDS_IN, DiffuseTable
from raysrp.light.facets import CLEARANCE
from raysrp.light.from_pixels import follow_pixels
from raysrp.light.from_rows import follow_rows, new_beam_stack
from raysrp.light.integrator import Effort, Integrator, follow_rays, new_ray_queue
from raysrp.light.optics import Optics
from raysrp.light.pixels import Bands, PixelArray, fit_pixel_array
from raysrp.light.sampler import Sample, samples_within
from raysrp.light.scene import Pose, Scene
from raysrp.light.strips import strips_of
from raysrp.physics.sun_disc import beams_of
from raysrp.physics.surface_law import DIFFUSE

# Each of these figures sits in a flat optimum of time at equal error.
ASPECTS = {"scan": math.inf, "raster": 3.4, "embree": 1.0}  # samples along a row, for each pixel's width
FAINTEST_SPECULAR_RAY = 0.08  # of a pixel's light
RAY_WITH_TABLE, LOOKUP = 0.15, 0.08  # the same, where a fit averages the noise of many directions
SPECULAR_RAY_FOR_DIFFUSE = 0.6  # of a diffuse ray's light, where it serves only to reach a diffuse bounce


class Sunlight:
    """Holds one thread's scratch memory. The settings have every default chosen."""

    def __init__(
        self, scene: Scene, optics: Optics, settings: Settings, table: DiffuseTable = NO_TABLE
    ) -> None:
        assert settings.pixel
        self.table = table
        self.scene, self.optics, self.path = scene, optics, settings.first_hits
        self._radius, self._rings = settings.sun_radius, rings_of_disc(scene, settings)
        self.pixel = pixel_of_beam(scene, settings)
        self.effort, entries = _effort(scene, optics, settings, table), len(optics.bases)
        self._queue, self._bands, self._spans = new_ray_queue(entries), Bands(), new_spans()
        self._beams = new_beam_stack(self.effort.max_depth, entries, len(scene.faces))

    @property
    def counts(self) -> Array:
        """The rays cast and the cells looked up so far."""
        return np.append(self._queue.cast, self.table.uses)

    def add_loads(self, pose: Pose, sun: Vec3, sample: Sample, loads: Array) -> None:
        tracing = Integrator(pose.bvh, pose.facets, self.optics, self.effort, loads, self._queue, self.table)
        for direction, weight, own in self._beams_of_disc(sun, sample):
            self._follow(tracing, pose, direction, weight, own)
        if self._queue.size[0]:
            follow_rays(tracing, 0)

    def _beams_of_disc(self, sun: Vec3, sample: Sample) -> Iterable[tuple[Vec3, float, Sample]]:
        if not self._rings:
            return [(sun, 1.0, sample)]
        directions, weights = beams_of(
            np.array([sun]), np.array([self._radius]), self._rings, sample.jitter[0]
        )
        samples = samples_within(sample, weights.size)
        return zip(map(tuple, directions[0].tolist()), weights[0].tolist(), samples, strict=True)

    def _follow(self, tracing: Integrator, pose: Pose, sun: Vec3, weight: float, sample: Sample) -> None:
        for array, is_scanned in self._arrays(pose, sun, sample):
            array = array._replace(cell=weight * array.cell) if self._rings else array
            throughput = array.cell * self.optics.sunlight
            if is_scanned:
                follow_rows(tracing, array, self._beams, throughput, sample.seeds)
            for band in () if is_scanned else self._bands.of(array):
                if self.path == "raster":
                    draw(pose.bvh, array, pose.facets.epsilon, band, self._spans)
                else:
                    from raysrp.light.embree import cast_band  # few traces need it

                    cast_band(self.scene, pose, array, band)
                follow_pixels(tracing, array, band, throughput, sample.seeds)

    def _arrays(self, pose: Pose, sun: Vec3, sample: Sample) -> Iterable[tuple[PixelArray, bool]]:
        """Those that cover the silhouette, and whether each is scanned."""
        scene, pixel, aspect = self.scene, self.pixel, ASPECTS[self.path]
        if scene.bulk is None:
            array = fit_pixel_array(pose.bvh, pose.edges, sun, pixel, aspect, sample.jitter)
            return [(array, self.path == "scan")]
        whole = fit_pixel_array(pose.bvh, pose.edges, sun, pixel, math.inf)
        # Seen along a tether, the silhouette is so small that rays would start within their clearance.
        whole = whole._replace(corner=step(whole.corner, 2 * CLEARANCE * pose.facets.epsilon, sun))
        return strips_of(whole, scene.bulk, pose.motions, scene.breadth / pixel, aspect, sample.jitter)


def _effort(scene: Scene, optics: Optics, settings: Settings, table: DiffuseTable) -> Effort:
    assert settings.pixel and settings.reflection_stride
    area, component = (settings.pixel * settings.reflection_stride) ** 2, settings.component
    albedo = float(np.average(optics.albedo[:, DIFFUSE], weights=scene.area_by_side))
    rays = rays_per_pixel(settings)
    diffuse = area * albedo / rays if rays and albedo else math.inf
    specular = FAINTEST_SPECULAR_RAY * area
    if component == "diffuse":
        specular = SPECULAR_RAY_FOR_DIFFUSE * diffuse
    elif table.use == STANDS_IN:
        specular, diffuse = RAY_WITH_TABLE * area, LOOKUP * area
    depth = 0 if component == "direct" else settings.reflections
    return Effort(depth, (specular, diffuse, specular), settings.reflection_stride, component != "diffuse")
