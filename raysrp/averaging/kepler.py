"""Keplerian orbits in their own frame, and how a small acceleration changes them."""

import math

import numpy as np

from raysrp.base.arrays import Array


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


def element_rates(states: Array, accelerations: Array, gm: float) -> Array:
    """Of energy, angular momentum and eccentricity (n, 7): Eqs. 30 to 32 in vector form."""
    position, velocity = states[:, :3], states[:, 3:]
    torque = np.cross(position, accelerations)
    eccentricity = (np.cross(accelerations, np.cross(position, velocity)) + np.cross(velocity, torque)) / gm
    return np.column_stack([(velocity * accelerations).sum(axis=1), torque, eccentricity])


def into_rotating_frame(vectors: Array, anomaly: Array) -> Array:
    cosine, sine, (a, b, h) = np.cos(anomaly), np.sin(anomaly), vectors.T
    return np.column_stack([cosine * a + sine * b, cosine * b - sine * a, h])
