"""Points spread over a spacecraft's triangles, and the direct light that reaches each."""

from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.light.scene import Pose, Scene
from raysrp.light.shadows import light_reaching

_GOLDEN = (5**0.5 - 1) / 2


def shared_by_area(areas: Array, count: int) -> tuple[Array, Array]:
    """How many points each triangle gets, and the area that each of them stands for."""
    fair = count * areas / areas.sum()
    counts = np.diff(np.floor(fair.cumsum() + 0.5), prepend=0).astype(int)
    # A triangle too small for a point of its own stands in for its like.
    return counts, areas / np.where(fair < 1, fair, counts.clip(1))


class Points(NamedTuple):
    """Each lies on one side of a triangle, with the scene at rest and measured from its centre."""

    triangles: Array
    sides: Array  # 0 for the front
    positions: Vectors
    normals: Vectors
    areas: Array

    def take(self, rows: Array) -> "Points":
        return Points(*(column[rows] for column in self))


def points_on(scene: Scene, triangles: Array, areas: Array, count: int) -> Points:
    """About `count` on the fronts of these triangles, evenly; and then the same on their backs."""
    counts, area_of_point = shared_by_area(areas, count)
    own = triangles.repeat(counts)
    number = np.arange(len(own)) - (counts.cumsum() - counts).repeat(counts)
    along, across = np.sqrt((number + 0.5) / counts.repeat(counts)), (0.5 + _GOLDEN * number) % 1
    places = np.column_stack([1 - along, along * (1 - across), along * across])
    positions, normals = (
        np.einsum("tck,tc->tk", scene.vertices[scene.faces[own]], places),
        scene.facets.planes,
    )
    front = Points(own, 0 * own, positions, normals[own, :3], area_of_point.repeat(counts))
    back = front._replace(sides=front.sides + 1, normals=-front.normals)
    return Points(*map(np.concatenate, zip(front, back, strict=True)))


def posed(points: Points, scene: Scene, pose: Pose) -> Points:
    if len(pose.motions) == 1:
        return points
    positions, normals, bodies = (
        points.positions.copy(),
        points.normals.copy(),
        scene.body_of[points.triangles],
    )
    for body, motion in enumerate(pose.motions[1:], 1):
        own = np.flatnonzero(bodies == body)
        positions[own], normals[own] = positions[own] @ motion[:3].T + motion[3], normals[own] @ motion[:3].T
    return points._replace(positions=positions, normals=normals)


def lit_fractions(points: Points, pose: Pose, transmittances: Array, source: Vector) -> Array:
    """How much of the source each point sees, which is in that pose already. It is zero if facing away."""
    facing, fractions = np.flatnonzero(points.normals @ source > 1e-9), np.zeros(len(points.areas))
    origins = points.positions[facing] + 1.01 * pose.facets.reach * source
    patches = pose.facets.patch[points.triangles[facing]]
    fractions[facing] = light_reaching(pose, transmittances, origins, -source, patches)
    return fractions
