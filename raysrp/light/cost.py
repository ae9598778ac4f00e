"""The rough time of a trace, which sizes batches and shares out a build's effort.

It is a formula and not a clock, so that a build makes the same choices on every machine. Its figures are
fitted to `scripts/benchmark.py first-hits`, and are good to a factor of about two.
"""

import math
from dataclasses import replace

from raysrp.base.settings import Settings
from raysrp.light.defaults import beams_of_disc, pixel_of_beam, rays_per_pixel
from raysrp.light.scene import Scene

_IN_A_FIT = 120e-6  # seconds for storing a direction and fitting to it
_DIRECTION, _LOOKUP, _POSING = 60e-6, 150e-9, 15e-9  # seconds; the last is for each triangle
_STRIPS = 120e-6  # seconds for cutting up the pixel array of a spindly scene
# Seconds for each triangle, for each pixel's length of edge, and for each lit pixel.
_FIRST_HITS = {"scan": (20e-9, 22e-9, 0.0), "raster": (2.5e-9, 3e-9, 12e-9), "embree": (0.0, 0.0, 500e-9)}
_SPECULAR = {"scan": (0.0, 25e-9, 2e-9), "raster": (0.0, 8e-9, 120e-9), "embree": (0.0, 10e-9, 120e-9)}
_LIT = 0.13  # of the surface, from one direction


def lit_area(scene: Scene) -> float:
    """Hidden faces can make the surface of any size, but not the silhouette."""
    return float(min(_LIT * scene.area_by_side.sum() / 2, scene.breadth**2 / 4))


def seconds_per_direction(scene: Scene, settings: Settings) -> float:
    """`settings` have their pixel, path and stride chosen."""
    assert settings.pixel and settings.reflection_stride
    if settings.sun_radius:
        each = replace(settings, pixel=pixel_of_beam(scene, settings), sun_radius=0.0)
        return beams_of_disc(scene, settings) * seconds_per_direction(scene, each)
    triangles, stride = len(scene.faces), settings.reflection_stride
    edges, lit = scene.edge_length / settings.pixel, lit_area(scene) / settings.pixel**2
    per_triangle, per_edge, per_pixel = _FIRST_HITS[settings.first_hits]
    seconds = _DIRECTION + per_triangle * triangles + per_edge * edges + per_pixel * lit
    seconds += _STRIPS * (scene.bulk is not None)
    if settings.reflections and not settings.component:
        _, per_edge, per_pixel = _SPECULAR[settings.first_hits]
        seconds += per_edge * edges / stride + per_pixel * lit / stride**2
    per_diffuse_ray = _seconds_per_ray(scene)
    if settings.component == "diffuse":  # with the specular rays that go before some
        per_diffuse_ray *= 2
    return float(seconds + per_diffuse_ray * rays_per_pixel(settings) * lit / stride**2)


def seconds_for_work(scene: Scene, settings: Settings, rays: float, lookups: float) -> float:
    """The same, where the rays and the diffuse table's lookups of a direction have been counted."""
    first_hits = seconds_per_direction(scene, replace(settings, component="direct"))
    posing = (_DIRECTION + _POSING * len(scene.faces)) * (len(scene.body_links) > 1)
    return _IN_A_FIT + posing + first_hits + rays * 1.8 * _seconds_per_ray(scene) + lookups * _LOOKUP


def _seconds_per_ray(scene: Scene) -> float:
    return 30e-9 + 40e-9 * math.log10(len(scene.faces))
