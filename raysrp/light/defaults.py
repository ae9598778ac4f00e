"""The tracing settings that depend on the spacecraft: their defaults and their limits."""

import math

from raysrp.base import checks, limits
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.settings import Settings
from raysrp.light.scene import Scene
from raysrp.physics.sun_disc import MOST_RINGS, beam_count

PIXELS_ACROSS = 1000  # by default, across the scene's breadth
FEWEST_PIXELS_ACROSS, COARSE_PIXELS_ACROSS = 4, 20
WIDEST_DEFAULT_STRIDE = 8
_PIXELS_FOR_A_RING = 5.0  # across a penumbra; twice the rings serve four times as many

# The depth buffer is the faster at equal error while a row of pixels has more than so many triangles, and
# while the edges, laid end to end in units of the diagonal, outnumber the rows. From `scripts/benchmark.py
# first-hits`.
_TRIANGLES_PER_ROW, _WITHOUT_REFLECTIONS = 40, 4
_RASTER_IN_A_FIT = 160  # pixels across


def with_defaults(scene: Scene, settings: Settings) -> Settings:
    """What decides a traced value, with the pixel, the path and the stride chosen."""
    pixel = _pixel(scene, settings)
    path, stride = first_hits_for(scene, settings, pixel), _stride(scene, settings, pixel)
    return settings.only_tracing(pixel=pixel, first_hits=path, reflection_stride=stride)


def _pixel(scene: Scene, settings: Settings) -> float:
    breadth = scene.breadth
    pixel = settings.pixel or float(f"{breadth / PIXELS_ACROSS:.2g}")
    craft = f"this {scene.size:.4g} m spacecraft"
    if scene.bulk is not None:
        craft = f"the {breadth:.3g} m breadth of {craft}"
    if scene.size / pixel < FEWEST_PIXELS_ACROSS or breadth / pixel > limits.PIXELS_ACROSS:
        raise RaysrpError(
            f"a pixel of {pixel:g} m puts {breadth / pixel:.3g} pixels across {craft}; the limits are "
            f"{FEWEST_PIXELS_ACROSS} and {limits.PIXELS_ACROSS:,}. Check that the pixel is in metres, and "
            "the units of the mesh."
        )
    if breadth / pixel < COARSE_PIXELS_ACROSS:
        warn(f"a pixel of {pixel:g} m is too coarse for {craft}. It is in metres.")
    return pixel


def first_hits_for(scene: Scene, settings: Settings, pixel: float) -> str:
    if settings.first_hits != "auto":
        return settings.first_hits
    if scene.bulk is not None:  # booms are scanned in any case, and are often thinner than a pixel
        return "scan"
    crossover = min(len(scene.faces) / _TRIANGLES_PER_ROW, 1.2 * scene.edge_length / scene.breadth)
    if settings.diffuse_table:  # a fit needs many directions however good each is, which favours the quicker
        crossover = max(crossover, min(2.2 * crossover, _RASTER_IN_A_FIT))
    has_reflections = settings.reflections and settings.component != "direct"
    return (
        "raster"
        if scene.breadth / pixel < crossover * (1 if has_reflections else _WITHOUT_REFLECTIONS)
        else "scan"
    )


def _stride(scene: Scene, settings: Settings, pixel: float) -> int:
    stride = settings.reflection_stride
    if stride is None:
        # Reflected light is a small correction, so it need not be sampled finer than the default pixel.
        stride = min(max(1, round(scene.breadth / PIXELS_ACROSS / pixel)), WIDEST_DEFAULT_STRIDE)
    return checks.whole("reflection_stride", stride, 1, max(1, int(scene.breadth / pixel / 4)))


def rings_of_disc(scene: Scene, settings: Settings) -> int:
    """Of the beams that stand for the Sun, or 0 for a point. A finer pixel gets more."""
    assert settings.pixel
    return min(
        math.ceil(math.sqrt(settings.sun_radius * scene.breadth / settings.pixel / _PIXELS_FOR_A_RING)),
        MOST_RINGS,
    )


def beams_of_disc(scene: Scene, settings: Settings) -> int:
    return beam_count(rings) if (rings := rings_of_disc(scene, settings)) else 1


def pixel_of_beam(scene: Scene, settings: Settings) -> float:
    """The beams of a disc share the pixels out."""
    assert settings.pixel
    widest = max(settings.pixel, scene.breadth / (COARSE_PIXELS_ACROSS * (settings.reflection_stride or 1)))
    return min(settings.pixel * math.sqrt(beams_of_disc(scene, settings)), widest)


def rays_per_pixel(settings: Settings) -> float:
    """Scattered ones, on a face of average brightness. The lowest setting is thinned, to be cheap."""
    if settings.component == "direct" or (settings.diffuse_table and not settings.component):
        return 0.0
    if settings.diffuse_density:
        return settings.diffuse_density
    return 1 / 8 if settings.diffuse_rays == 1 else settings.diffuse_rays
