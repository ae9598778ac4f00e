"""The Sun as a disc, whose brightness is 1 − 0.6 (1 − μ). μ is the cosine at its surface.

Its light is a weighted sum of beams. The weights keep the flux through a plane that faces the Sun, which
is what the irradiance states, so on a wide disc they add up to a little over 1.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import ASTRONOMICAL_UNIT, SUN_RADIUS
from raysrp.base.directions import ODD_AXIS, unit

DARKENING = 0.6
MOST_RINGS = 12
# In flight the disc grows in between these radii, since integrators stumble on steps.
POINT_BELOW, DISC_ABOVE = math.radians(0.9), math.radians(1.0)
POINT_INTENSITY = (math.sin(POINT_BELOW) * ASTRONOMICAL_UNIT / SUN_RADIUS) ** 2  # over that at 1 au
_BEAMS_A_RING = 6  # for each ring of the whole, at the limb
_GOLDEN = (5**0.5 - 1) / 2


def angular_radius(intensity: Any) -> Any:
    """In radians, from the sunlight as a fraction of that at 1 au. In an eclipse it is of what shows."""
    return np.arcsin(np.minimum(SUN_RADIUS / ASTRONOMICAL_UNIT * np.sqrt(intensity), 1))


def radius_at(distance: float) -> float:
    return float(angular_radius((ASTRONOMICAL_UNIT / distance) ** 2))


def share_in_flight(radii: Array) -> Array:
    """How much of its radius the Sun is given."""
    return ((radii - POINT_BELOW) / (DISC_ABOVE - POINT_BELOW)).clip(0, 1)


@cache
def _rings(count: int) -> tuple[Array, Array]:
    """Their radii over the disc's, and their shares of the flux: Gauss's rule in the flux within."""
    (nodes, weights), cosines = leggauss(count), np.linspace(0, 1, 4097)
    beyond = ((1 - DARKENING) / 2 + DARKENING / 3 * cosines) * cosines**2
    return np.sqrt(1 - np.interp((1 - nodes) / 2, beyond / beyond[-1], cosines) ** 2), weights / 2


@cache
def _pattern(rings: int) -> tuple[Array, Array]:
    """Places on the unit disc as complex numbers, and their shares of the flux."""
    radii, shares = _rings(rings)
    counts = np.rint(_BEAMS_A_RING * rings * radii).astype(int).clip(3) | 1
    turns = np.concatenate([(np.arange(count) + k * _GOLDEN) / count for k, count in enumerate(counts)])
    return radii.repeat(counts) * np.exp(2j * math.pi * turns), (shares / counts).repeat(counts)


def beam_count(rings: int) -> int:
    return len(_pattern(rings)[0])


def beams_of(suns: Vectors, radii: Array, rings: int, turn: float = 0.0) -> tuple[Array, Array]:
    """Directions (n, beams, 3) about unit Sun vectors, and their weights. `turn` spins the pattern."""
    places, shares = _pattern(rings)
    offsets = np.outer(np.sin(radii), places * np.exp(2j * math.pi * turn))
    first, cosines = unit(np.cross(suns, ODD_AXIS) + 1e-300), np.sqrt(1 - np.abs(offsets) ** 2)
    axes = np.stack([first, np.cross(suns, first), suns], axis=1)
    return np.stack([offsets.real, offsets.imag, cosines], axis=2) @ axes, shares / cosines


def factors_by_degree(radius: float, degree: int) -> Array:
    """What the disc does to the spherical harmonics of a point Sun, by the Funk-Hecke theorem."""
    radii, shares = _rings(32 + degree // 2)
    cosines = np.sqrt(1 - (math.sin(radius) * radii) ** 2)
    return shares / cosines @ legvander(cosines, degree)
