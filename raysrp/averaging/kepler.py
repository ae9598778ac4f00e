"""Keplerian orbits in their own frame, and how a small acceleration changes them."""

import math

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS
from raysrp.base.rotations import rotation_about


def states_at(anomaly: Array, axis: float, eccentricity: float, gm: float) -> Array:
    """Shape (n, 6), at mean anomalies in [0, 2π]."""
    eccentric = np.full_like(anomaly, math.pi)  # Newton's method converges from here for any ellipse
    for _ in range(20 if eccentricity else 1):
        eccentric -= (eccentric - eccentricity * np.sin(eccentric) - anomaly) / (
            1 - eccentricity * np.cos(eccentric)
        )
    cosine, sine, flattened, zero = (
        np.cos(eccentric),
        np.sin(eccentric),
        math.sqrt(1 - eccentricity**2),
        0 * anomaly,
    )
    speed = math.sqrt(gm / axis) / (1 - eccentricity * cosine)
    position = [axis * (cosine - eccentricity), axis * flattened * sine, zero]
    return np.column_stack([*position, -speed * sine, speed * flattened * cosine, zero])


def earth_rates(axis: float, eccentricity: float, inclination: float) -> tuple[float, float, float]:
    """In rad/s under the Earth's J2, of the node, the argument of periapsis and the mean anomaly."""
    motion, cosine, flattened = math.sqrt(EARTH_GM / axis**3), math.cos(inclination), 1 - eccentricity**2
    turn = 1.5 * EARTH_J2 * (EARTH_RADIUS / (axis * flattened)) ** 2 * motion
    faster = turn * math.sqrt(flattened) * (3 * cosine**2 - 1) / 2
    return -turn * cosine, turn * (5 * cosine**2 - 1) / 2, motion + faster


def orbit_frames(nodes: Array, inclination: float, periapses: Array) -> Array:
    """Their columns are â, b̂ and ĥ, in equatorial axes."""
    x, _, z = np.eye(3)
    return rotation_about(z, nodes) @ rotation_about(x, inclination) @ rotation_about(z, periapses)


def element_rates(states: Array, accelerations: Array, gm: float) -> Array:
    """Of energy, angular momentum and eccentricity (n, 7): Eqs. 30 to 32 in vector form."""
    position, velocity = states[:, :3], states[:, 3:]
    torque = np.cross(position, accelerations)
    eccentricity = (np.cross(accelerations, np.cross(position, velocity)) + np.cross(velocity, torque)) / gm
    return np.column_stack([(velocity * accelerations).sum(axis=1), torque, eccentricity])


def into_rotating_frame(vectors: Array, anomaly: Array) -> Array:
    cosine, sine, (a, b, h) = np.cos(anomaly), np.sin(anomaly), vectors.T
    return np.column_stack([cosine * a + sine * b, cosine * b - sine * a, h])
