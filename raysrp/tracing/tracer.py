"""One Sun direction, from the pixel array to force, torque and area."""

from collections.abc import Iterator

import numpy as np

from raysrp.checks import Array
from raysrp.hinge import cross_matrix
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing import light
from raysrp.tracing.beams import Windows
from raysrp.tracing.pixels import PixelArray, Spans, fit_pixel_array
from raysrp.tracing.rays import embree_spans
from raysrp.tracing.scan import scan_spans
from raysrp.tracing.scene import Pose, Scene, scene_of
from raysrp.tracing.scratch import scratch
from raysrp.tracing.settings import Settings

RAYS_PER_BATCH = 1 << 15
_NO_CHANCE = np.empty((0, 3))


def first_hits(scene: Scene, pose: Pose, array: PixelArray, path: str) -> Iterator[Spans]:
    if path == "scan":
        return scan_spans(array, scene.faces, pose.facets.normals, pose.facets.nudge)
    return embree_spans(array, scene, pose)


def loads_by_part(craft: Spacecraft, settings: Settings, sun: Array) -> Array:
    """Force, torque about the centre of mass, and sunlit area of each part (parts, 7), for unit `sun`."""
    scene = scene_of(craft)
    pose = scene.pose(sun)
    array = fit_pixel_array(pose.vertices, sun, settings.pixel)
    loads = np.zeros((scene.part_count, 7))
    optics = pose.facets.optics
    returns_light = optics.any() if settings.diffuse_rays else optics[:, 0].any()
    follower = _Follower(scene, pose, array, settings) if settings.reflections and returns_light else None
    for spans in first_hits(scene, pose, array, settings.first_hits):
        light.absorb_spans(array, spans, pose.facets, loads)
        if follower:
            follower.follow(spans, loads)
    loads[:, 3:6] += loads[:, :3] @ cross_matrix(craft.center_of_mass - scene.centre)
    return loads


def trace_directions(craft: Spacecraft, settings: Settings, suns: Array) -> Array:
    """Force, torque and area (n, 7) of the whole spacecraft."""
    return np.array([loads_by_part(craft, settings, sun).sum(axis=0) for sun in suns]).reshape(-1, 7)


class _Follower:
    """Follows the light that leaves the sunlit faces, in batches of bounded size."""

    def __init__(self, scene: Scene, pose: Pose, array: PixelArray, settings: Settings) -> None:
        self.scene, self.pose, self.array, self.settings = scene, pose, array, settings
        stride = settings.reflection_stride
        self.windows = None if settings.diffuse_rays else Windows(array, scene.faces, pose, stride)
        growth = 1 + settings.diffuse_rays * settings.reflections
        self.sunlit = scratch("sunlit", max(1, RAYS_PER_BATCH // growth), light.empty_rays)
        capacity = len(self.sunlit.weight) * growth
        self.buffers = [scratch(name, capacity, light.empty_rays) for name in ("odd", "even")]
        # Seeded by the direction itself, so the order and the number of workers do not matter.
        entropy = [settings.seed, *(array.heading + 0.0).view(np.uint64).tolist()]
        self.random = np.random.default_rng(entropy) if settings.diffuse_rays else None

    def follow(self, spans: Spans, loads: Array) -> None:
        array, facets, settings = self.array, self.pose.facets, self.settings
        if self.windows:
            spans = self.windows.trim(spans)
        span = column = 0
        while span < len(spans.row):
            hits = self.sunlit
            count, span, column = light.sample_spans(
                array, spans, facets, settings.reflection_stride, span, column, hits
            )
            for order in range(settings.reflections):
                if not count:
                    break
                rays = self.buffers[order % 2]
                most = min(len(rays.weight), count * (1 + settings.diffuse_rays))
                chance = self.random.random((most, 3)) if self.random else _NO_CHANCE
                made = light.leave(hits, count, facets, settings.diffuse_rays, chance, rays)
                triangles = self.scene.cast(self.pose, rays.point[:made], rays.heading[:made])
                hits, count = rays, light.land(rays, triangles, facets, loads)
