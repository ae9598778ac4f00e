"""Sun directions: validation, angles and sampling patterns."""

import math
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Matrix, Vector, Vectors
from raysrp.base.checks import floats
from raysrp.base.compiled import kernel
from raysrp.base.errors import RaysrpError

ODD_AXIS = np.array([0.5377, -0.3188, 0.7805])  # for a choice that must not fall on any axis of a spacecraft


def unit_vectors(vectors: Any, name: str = "sun") -> tuple[Vectors, Array, bool]:
    """Unit vectors (n, 3), their given lengths (n,), and whether a single vector was given."""
    given = floats(name, vectors)
    if given.ndim not in (1, 2) or given.shape[-1] != 3:
        raise RaysrpError(f"{name} must have shape (3,) or (n, 3), not {given.shape}.")
    rows = np.array(given, order="C", ndmin=2)
    lengths = np.empty(len(rows))
    bad = _normalise(rows, lengths)
    if bad >= 0:
        label = name if given.ndim == 1 else f"{name}[{bad}]"
        fault = "zero" if not rows[bad].any() else "not finite (NaN or infinity)"
        raise RaysrpError(f"{label} = {rows[bad].tolist()} is {fault}. Give a finite, non-zero vector.")
    return rows, lengths, given.ndim == 1


@kernel
def _normalise(rows: Array, lengths: Array) -> int:
    """Scale rows in place. Returns the index of the first that has no direction, or -1."""
    for i in range(len(rows)):
        x, y, z = rows[i, 0], rows[i, 1], rows[i, 2]
        length = math.sqrt(x * x + y * y + z * z)
        if not 1e-150 < length < 1e150:
            length = math.hypot(math.hypot(x, y), z)  # slower, but the squares cannot overflow
            if not 0.0 < length < math.inf:
                return i
        rows[i, 0], rows[i, 1], rows[i, 2] = x / length, y / length, z / length
        lengths[i] = length
    return -1


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def axes_about(axis: Vector) -> Matrix:
    """Its rows are right-handed unit vectors, and the last is the unit `axis`."""
    first = unit(np.cross(np.eye(3)[np.abs(axis).argmin()], axis))
    return np.array([first, np.cross(axis, first), axis])


def from_azimuth_elevation(azimuth: Any, elevation: Any) -> Array:
    """Azimuth runs from +X towards +Y, and elevation towards +Z."""
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], axis=-1)


def from_eps_angle(angle: Any) -> Array:
    """The Sun under yaw steering, at Earth-probe-Sun angle `angle`."""
    return np.stack([np.sin(angle), np.zeros_like(angle), np.cos(angle)], axis=-1)


def spread_on_sphere(count: int, shift: float = 0.0) -> Vectors:
    """A Fibonacci spiral: equal areas, and off every latitude-longitude grid. `shift` gives another."""
    index = np.arange(count)
    height = 1 - 2 * (index + (0.5 + shift) % 1) / count
    return from_azimuth_elevation((index + shift) * math.pi * (3 - math.sqrt(5)) + 0.1, np.arcsin(height))


def spread_on_circle(count: int, shift: float = 0.0) -> Vectors:
    """Yaw-steering directions, one in each of `count` equal arcs, and off every regular grid."""
    index = np.arange(count)
    within_arc = ((index + 1) * (math.sqrt(5) - 1) / 2 + shift) % 1
    return from_eps_angle(2 * math.pi * (index + within_arc) / count)
