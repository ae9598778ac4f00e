"""The surface law: what a face does with light that arrives at an angle, and the force that this gives.

Light leaves a face in lobes. A further lobe needs a number, a direction and a term of the force here, and a
fraction in `fractions_of`. Kernels in any folder may call these helpers.
"""

import math
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.base.vec3 import Vec3, cross, dot, perpendicular, scaled, step

# Mirrored; reflected by the cosine law; passed straight on; and absorbed, to leave again as heat.
SPECULAR, DIFFUSE, THROUGH, HEAT = range(LOBES := 4)
SCATTERED = [DIFFUSE, HEAT]
NO_COVER = 1.0  # as a refractive index
LAMBERT = 2 / 3  # the mean cosine of light that leaves by the cosine law


def absorbed(specular: Any, diffuse: Any, transmittance: Any = 0.0, efficiency: Any = 0.0) -> Any:
    """The fraction of the light that becomes heat. It is negative for optics that cannot be."""
    return 1 - specular - diffuse - transmittance - efficiency


def fractions_of(specular: Any, diffuse: Any, reemit: Any, transmittance: Any, efficiency: Any) -> Array:
    """Of each lobe at normal incidence, along a last axis."""
    heat = reemit * absorbed(specular, diffuse, transmittance, efficiency)
    return np.stack(np.broadcast_arrays(specular, diffuse, transmittance, heat), axis=-1, dtype=float)


@helper
def cover_factor(cosine: float, index: float) -> float:
    """The light that enters a cover glass at this cosine of incidence, over what enters it head-on.

    By Fresnel's equations, for unpolarised light.
    """
    if index == NO_COVER:
        return 1.0
    inside = (index * index - 1 + cosine * cosine) ** 0.5
    across, along = cosine + inside, index * index * cosine + inside
    return (1 + index) ** 2 / (2 * index) * cosine * inside * (1 / across**2 + (index / along) ** 2)


@helper
def under_cover(lobe: int, fraction: float, arriving: float, cover: float) -> float:
    """What a lobe takes of `arriving`, if head-on it takes `fraction`. The glass mirrors what stays out."""
    return cover * fraction + (1 - cover) * arriving * (lobe == SPECULAR)


@helper
def is_scattered(lobe: int) -> bool:
    """Otherwise a beam that arrives leaves as a beam."""
    return (lobe == DIFFUSE) | (lobe == HEAT)


@helper
def force_weights(stopped: Any, specular: Any, lambertian: Any) -> tuple[Any, Any, Any]:
    """With these three weights a, b and c, the force is a · d − (b · cosine + c) · n.

    That is stopped · d − specular · r − ⅔ · lambertian · n, where r is the mirrored direction. `stopped` is
    all but the light that passes. `lambertian` is the diffuse light and the heat, or for a panel that
    conducts, the front's heat less the back's. That counts all returned light as leaving for good. If it
    meets another face, that hit adds its own term. See Farrés, Folta and Webster (2017).
    """
    return stopped - specular, 2 * specular, LAMBERT * lambertian


@helper
def radiation_force(
    direction: Vec3, normal: Vec3, stopped: float, specular: float, lambertian: float
) -> Vec3:
    """Per unit pressure, of light along `direction` on a face whose `normal` faces it. All are in m²."""
    along, mirrored, scattered = force_weights(stopped, specular, lambertian)
    return step(scaled(along, direction), mirrored * dot(normal, direction) - scattered, normal)


@helper
def beam_direction(lobe: int, direction: Vec3, normal: Vec3) -> Vec3:
    """Of a lobe that is not scattered."""
    return step(direction, -2 * dot(normal, direction) * (lobe == SPECULAR), normal)


@helper
def scattered_direction(normal: Vec3, sine_squared: float, turn: float) -> Vec3:
    """By Lambert's cosine law, from two numbers that are uniform in [0, 1)."""
    sine, angle, tangent = math.sqrt(sine_squared), 2 * math.pi * turn, perpendicular(normal)
    tilted = step(scaled(math.sqrt(1 - sine_squared), normal), sine * math.cos(angle), tangent)
    return step(tilted, sine * math.sin(angle), cross(normal, tangent))


@helper
def side_left(lobe: int, normal: Vec3) -> Vec3:
    """The normal on the side that a lobe leaves, from that on the lit side."""
    return scaled(-1.0 if lobe == THROUGH else 1.0, normal)
