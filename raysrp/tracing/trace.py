"""The public face of the tracer."""

from dataclasses import dataclass
from typing import Any

from raysrp.checks import Array
from raysrp.directions import unit_vectors
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.pools import Threads
from raysrp.tracing.settings import settle
from raysrp.tracing.sweep import Sweep


@dataclass(frozen=True, eq=False)
class Traced:
    """Results per unit radiation pressure, in the body frame, shaped like the Sun vectors."""

    force: Array  # m², pointing away from the Sun
    torque: Array  # m³, about the centre of mass
    area: Any  # m², the sunlit cross-section


def trace(
    craft: Spacecraft,
    sun: Any,
    pixel: float | None = None,
    reflections: int = 2,
    workers: int | None = None,
    *,
    first_hits: str = "auto",
    reflection_stride: int | None = None,
    diffuse_rays: int = 0,
    seed: int = 0,
    progress: bool = False,
) -> Traced:
    """Trace sunlight from `sun`, which points to the Sun in the body frame: shape (3,) or (n, 3).

    pixel: spacing of the rays in metres; by default a thousandth of the spacecraft's diagonal.
    reflections: how many further hits the returned light is followed through.
    workers: threads; by default one for each core. Results do not depend on it.
    first_hits: "scan", "embree", or "auto" for the faster.
    reflection_stride: reflected rays leave every n-th pixel each way. 1 follows them all.
    diffuse_rays: rays that sample the light scattered at each hit, drawn from `seed`; 0 lets it go.
    """
    settings = settle(craft, pixel, reflections, first_hits, reflection_stride, diffuse_rays, seed)
    suns, _, single = unit_vectors(sun)
    values = Sweep(craft, Threads(craft, workers), progress).values(settings, suns)
    if single:
        return Traced(values[0, :3], values[0, 3:6], values[0, 6])
    return Traced(values[:, :3], values[:, 3:6], values[:, 6])
