"""The settings of a trace: validation and defaults."""

from dataclasses import dataclass

from raysrp import checks, limits
from raysrp.errors import RaysrpError, warn
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.scene import Scene, scene_of

FIRST_HIT_PATHS = ("auto", "scan", "embree")
PIXELS_ACROSS = 1000  # by default, along the spacecraft's diagonal
FEWEST_PIXELS_ACROSS, COARSE_PIXELS_ACROSS = 4, 20
WIDEST_DEFAULT_STRIDE = 8

# Rough seconds, from `scripts/benchmark.py first-hits`. They choose the path and size the batches.
_RAY, _REFLECTED_RAY, _SEGMENT, _TRIANGLE, _DIRECTION = 80e-9, 200e-9, 60e-9, 40e-9, 100e-6


@dataclass(frozen=True)
class Settings:
    """Everything besides the spacecraft that decides a traced value."""

    pixel: float
    reflections: int
    first_hits: str
    reflection_stride: int
    diffuse_rays: int
    seed: int


def settle(
    craft: Spacecraft,
    pixel: float | None = None,
    reflections: int = 2,
    first_hits: str = "auto",
    reflection_stride: int | None = None,
    diffuse_rays: int = 0,
    seed: int = 0,
) -> Settings:
    if not isinstance(craft, Spacecraft):
        raise RaysrpError(f"expected a spacecraft, not {craft!r:.60}. Load one with raysrp.load_spacecraft.")
    scene = scene_of(craft)
    pixel = _default_pixel(scene.size) if pixel is None else checks.positive("pixel", pixel)
    if not FEWEST_PIXELS_ACROSS <= scene.size / pixel <= limits.PIXELS_ACROSS:
        raise RaysrpError(
            f"a pixel of {pixel:g} m puts {scene.size / pixel:.3g} pixels across this {scene.size:.4g} m "
            f"spacecraft; the limits are {FEWEST_PIXELS_ACROSS} and {limits.PIXELS_ACROSS:,}. Check that the "
            "pixel is in metres, and the units of the mesh."
        )
    if scene.size / pixel < COARSE_PIXELS_ACROSS:
        warn(f"a pixel of {pixel:g} m is too coarse for this {scene.size:.3g} m spacecraft. It is in metres.")
    reflections = checks.whole("reflections", reflections, 0, limits.REFLECTIONS)
    if checks.whole("diffuse_rays", diffuse_rays, 0, limits.DIFFUSE_RAYS) and not reflections:
        raise RaysrpError("diffuse_rays does nothing when reflections is 0. Allow at least one reflection.")
    if checks.choice("first_hits", first_hits, FIRST_HIT_PATHS) == "auto":
        first_hits = min(("scan", "embree"), key=lambda path: _first_hit_seconds(scene, pixel, path))
    if reflection_stride is None:
        # Reflected light is a small correction, so it need not be sampled finer than the default pixel.
        reflection_stride = min(max(1, round(scene.size / PIXELS_ACROSS / pixel)), WIDEST_DEFAULT_STRIDE)
    widest = max(1, int(scene.size / pixel / 4))
    return Settings(
        pixel,
        reflections,
        first_hits,
        checks.whole("reflection_stride", reflection_stride, 1, widest),
        int(diffuse_rays),
        checks.whole("seed", seed, 0, 2**63 - 1),
    )


def _default_pixel(size: float) -> float:
    return float(f"{size / PIXELS_ACROSS:.2g}")


def _rays(scene: Scene, pixel: float) -> float:
    return 0.4 * (scene.size / pixel) ** 2


def _first_hit_seconds(scene: Scene, pixel: float, path: str) -> float:
    if path == "embree":
        return _RAY * _rays(scene, pixel)
    # Averaged over directions, a triangle is a quarter of its perimeter tall.
    return _SEGMENT * scene.edge_length / 4 / pixel + _TRIANGLE * len(scene.faces)


def seconds_per_direction(craft: Spacecraft, settings: Settings) -> float:
    scene = scene_of(craft)
    followed = _rays(scene, settings.pixel * settings.reflection_stride) / 3 if settings.reflections else 0
    first = _first_hit_seconds(scene, settings.pixel, settings.first_hits)
    return _DIRECTION + first + _REFLECTED_RAY * followed * (1 + settings.diffuse_rays)
