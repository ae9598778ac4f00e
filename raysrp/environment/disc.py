"""A planet's visible disc as many distant sources of light.

Rings about the point below are spaced by Gauss's rule in the angle at which the light leaves the ground. The
daylit rings end exactly at the terminator, so the sum is smooth as that crosses the disc.
"""

import math
from functools import cache

import numpy as np

from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.constants import ASTRONOMICAL_UNIT, SPEED_OF_LIGHT
from raysrp.base.errors import RaysrpError
from raysrp.base.vec3 import (
    Vec3,
    cross,
    dot,
    length,
    normalised,
    perpendicular,
    scaled,
    step,
    unrotated,
    vec3_at,
)
from raysrp.orbit.shadow import HELIOCENTRIC
from raysrp.orbit.states import States

RINGS = 8  # in each of three zones, with three times as many sources round each
_SINE_OF_OBLIQUITY = math.sin(math.radians(23.439))


# What is known of each patch of ground. WEIGHT is its solid angle over π c, which takes an exitance in W/m²
# to a pressure in N/m². INCIDENT is the sunlight there in W/m², or for the whole disc the planet's mean.
# ZONAL is the value of the zonal series, and PRODUCT the product of those three.
WEIGHT, INCIDENT, ZONAL, PRODUCT, NORMAL = range(5)


def patches_of(
    at: States, radius: float, irradiance: float, zonal: Vec3, rings: int, daylit: bool
) -> tuple[Array, Array]:
    """Body-frame directions (n, k, 3) to the whole disc or its `daylit` part, and a table (rows, n, k).

    `zonal` are the factors on 1, w P₁ and P₂ of the sine of latitude, where w is 1 at the December solstice.
    If they are NaN, for a map to take their place, the inertial normal follows in three more rows.
    """
    return _lay_out(at.orbit, at.sun, at.attitude, radius, irradiance, *zonal, *_gauss(rings), daylit)


@cache
def _gauss(rings: int) -> list[Array]:
    """Nodes and weights on 0 to 1, across rings and along an arc; and cos, sin and weight round a circle."""
    evenly = np.pi * ((2 * np.arange(3 * rings) + 1) / (3 * rings) - 1)
    circle = np.array([np.cos(evenly), np.sin(evenly), 0 * evenly + 1 / (3 * rings)])
    rules = [np.polynomial.legendre.leggauss(count) for count in (rings, 3 * rings)]
    return [*(np.array([(places + 1) / 2, weights / 2]) for places, weights in rules), circle]


@helper
def _lit_zones(orbit: Array, sun: Vectors, radius: float) -> tuple[int, int]:
    """The range of the two zones that holds any light, in any of these states."""
    first, last = 1, 1
    for n in range(len(orbit)):
        position, sunward = vec3_at(orbit, n), normalised(vec3_at(sun, n))
        first = 0 if dot(position, sunward) > 0 else first
        last = 2 if length(cross(position, sunward)) > radius else last
    return first, last


@allocating_kernel
def _lay_out(
    orbit: Array,
    sun: Vectors,
    attitude: Matrices,
    radius: float,
    irradiance: float,
    mean: float,
    by_season: float,
    by_p2: float,
    across: Array,
    along: Array,
    circle: Array,
    daylit: bool,
) -> tuple[Array, Array]:
    """Light that leaves the ground at e from the zenith arrives at η from nadir, with sin η = (R / r) sin e.

    So a ring has the solid angle 2π sin η dη, and lies e − η from the point below.
    """
    zones = _lit_zones(orbit, sun, radius) if daylit else (0, 1)
    rings, each, mapped = across.shape[1], along.shape[1], math.isnan(mean)
    shape = (len(orbit), (zones[1] - zones[0]) * rings * each)
    directions, table, arc = (
        np.empty((*shape, 3)),
        np.empty((NORMAL + 3 * mapped, *shape)),
        np.empty((3, each)),
    )
    for n in range(len(orbit)):
        if length(vec3_at(sun, n)) < HELIOCENTRIC:
            raise RaysrpError("the Sun is at the origin, so no planet is. Give positions from its centre.")
        flux = irradiance * (ASTRONOMICAL_UNIT / length(vec3_at(sun, n))) ** 2
        up, sunward = normalised(vec3_at(orbit, n)), normalised(vec3_at(sun, n))
        size, high = min(radius / length(vec3_at(orbit, n)), 1.0), dot(up, sunward)
        level = step(sunward, -high, up)
        low, seasonal = length(level), -by_season * sunward[2] / _SINE_OF_OBLIQUITY
        # X is on the Sun's side, except where the Sun is so near the zenith that X would spin with any step.
        x = scaled(1 / low, level) if low > min(1e-3, size) else perpendicular(up)
        y = cross(up, x)
        body_x, body_y, body_up = (
            unrotated(attitude[n], x),
            unrotated(attitude[n], y),
            unrotated(attitude[n], up),
        )
        # The ring that touches the terminator, as the angle at which light leaves it.
        touching = min(math.atan2(abs(high), low - size), math.pi / 2) if daylit else math.pi / 2
        for ring in range(shape[1] // each):
            is_cut, node = divmod(zones[0] * rings + ring, rings)
            first, width = (touching, math.pi / 2 - touching) if is_cut else (0.0, touching)
            leaving = first + width * across[0, node]
            sine = size * math.sin(leaving)
            cosine = math.sqrt(1 - sine * sine)
            solid = sine * size * math.cos(leaving) / cosine * width * across[1, node]
            inner = math.cos(leaving) * cosine + math.sin(leaving) * sine
            outer = math.sin(leaving) * cosine - math.cos(leaving) * sine
            edge = -high * inner / (low * outer + 1e-300)
            half = math.acos(min(max(edge, -1.0), 1.0)) if is_cut else math.pi  # of the ring's lit arc
            for j in range((each + 1) // 2 if is_cut else 0):
                azimuth = half * (2 * along[0, j] - 1)
                arc[0, j] = arc[0, -1 - j] = math.cos(azimuth)
                arc[1, j], arc[1, -1 - j], arc[2, j] = math.sin(azimuth), -math.sin(azimuth), along[1, j]
                arc[2, -1 - j] = along[1, j]
            points, start = arc if is_cut else circle, np.uint64(ring * each)
            for j in range(np.uint64(each)):
                c, s, k = points[0, j], points[1, j], start + j
                normal = step(step(scaled(inner, up), outer * c, x), outer * s, y)
                toward = step(step(scaled(-cosine, body_up), sine * c, body_x), sine * s, body_y)
                weight = solid * half * (2 / math.pi / SPEED_OF_LIGHT) * points[2, j]
                incident = flux * (max(dot(normal, sunward), 0.0) if daylit else 0.25)
                value = mean + seasonal * normal[2] + by_p2 * (1.5 * normal[2] ** 2 - 0.5)
                table[WEIGHT, n, k], table[INCIDENT, n, k], table[ZONAL, n, k] = weight, incident, value
                table[PRODUCT, n, k] = weight * incident * value
                directions[n, k, 0], directions[n, k, 1], directions[n, k, 2] = toward
                for axis in range(3 * mapped):
                    table[NORMAL + axis, n, k] = normal[axis]
    return directions, table
