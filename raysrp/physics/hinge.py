"""The geometry of a Sun-tracking hinge, shared by meshes and plates."""

import math
from dataclasses import dataclass

import numpy as np

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.base.compiled import allocating_kernel
from raysrp.base.rotations import rotation_about
from raysrp.base.vec3 import cross, dot, scaled, set_vec3, step, vec3, vec3_at


@dataclass(frozen=True, eq=False)
class Hinge:
    """Turns about unit `axis` through `pivot` until `track`, a unit normal to the axis, faces the Sun."""

    axis: Vector
    pivot: Vector
    track: Vector
    limits: tuple[float, float]

    def follow(self, suns: Vectors) -> tuple[Array, Vectors]:
        """The angles (n,) for unit Sun vectors, and their gradients."""
        return _follow(self.axis, self.track, *map(float, self.limits), np.ascontiguousarray(suns))


@allocating_kernel
def _follow(axis: Vector, track: Vector, low: float, high: float, suns: Vectors) -> tuple[Array, Vectors]:
    """angle = atan2(sun · (axis × track), sun · track) in radians, held between the stops."""
    angles, gradients = np.empty(len(suns)), np.zeros((len(suns), 3))
    side, middle = cross(vec3(axis), vec3(track)), (low + high) / 2
    for i in range(len(suns)):
        ahead, aside = dot(vec3_at(suns, i), vec3(track)), dot(vec3_at(suns, i), side)
        level_squared = ahead**2 + aside**2
        on_axis = level_squared < 1e-24  # every angle is then as good, so stay at rest
        # Measured from the middle of the range, clipping picks the nearer stop.
        best = (
            middle + ((0.0 if on_axis else math.atan2(aside, ahead)) - middle + math.pi) % math.tau - math.pi
        )
        angles[i] = min(max(best, low), high)
        if angles[i] == best and not on_axis:
            set_vec3(gradients[i], scaled(1 / level_squared, step(scaled(ahead, side), -aside, vec3(track))))
    return angles, gradients


def aim_pair(outer: Hinge, between: Array, inner: Hinge, normal: Vector, suns: Array) -> Array:
    """The angles (n,) of `outer` from which `inner`, turned by `between` (n, 3, 3), best aims `normal`.

    Without stops there are up to two exact answers (Paden and Kahan's second subproblem). The best pose is
    one of those, or has a joint at a stop. Of equal poses, the one nearest the outer joint's own aim wins.
    """
    own = outer.follow(suns)[0]

    def bearing_and_height(vectors: Array) -> tuple[Array, Array, Array]:
        """sun · turned vector = level + reach · cos(angle − bearing)."""
        level = (suns * outer.axis).sum(axis=1) * (vectors * outer.axis).sum(axis=1)
        ahead, aside = (
            (suns * vectors).sum(axis=1) - level,
            (suns * np.cross(outer.axis, vectors)).sum(axis=1),
        )
        return np.arctan2(aside, ahead), np.hypot(ahead, aside), level

    bearing, reach, level = bearing_and_height(between @ inner.axis)
    spread = np.arccos(((normal @ inner.axis - level) / np.maximum(reach, 1e-300)).clip(-1, 1))
    at_stops = [
        bearing_and_height(between @ (rotation_about(inner.axis, stop) @ normal))[0] for stop in inner.limits
    ]
    stops = [np.full(len(suns), stop) for stop in outer.limits]
    middle = sum(outer.limits) / 2
    candidates = np.array([bearing + spread, bearing - spread, *at_stops])
    candidates = np.clip(middle + (candidates - middle + math.pi) % math.tau - math.pi, *outer.limits)
    candidates = np.vstack([own, candidates, stops])
    local = np.einsum("cnji,nj->cni", rotation_about(outer.axis, candidates) @ between, suns)
    aimed = (
        rotation_about(inner.axis, inner.follow(local.reshape(-1, 3))[0].reshape(candidates.shape)) @ normal
    )
    misses = np.linalg.norm(aimed - local, axis=2) + 1e-9 * (1 - np.cos(candidates - own))
    return candidates[misses.argmin(axis=0), np.arange(len(suns))]
