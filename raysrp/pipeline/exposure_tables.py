"""Tracing the direct light on a spacecraft's points, over directions and poses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import unit
from raysrp.light.scene import Scene
from raysrp.light.surface_points import Points, lit_fractions, posed
from raysrp.record.exposure_table import ExposureTable, entering, knots_of

POSES_OF_ONE_JOINT, POSES_OF_MORE = 16, 48
_NEAR = math.radians(3)  # poses as close as this count as one


class Poses(NamedTuple):
    """Joints that are not named track the light, or rest."""

    joints: list[str]
    angles: Array  # (poses, joints)

    def take(self, rows: Array) -> dict[str, Array]:
        return dict(zip(self.joints, self.angles[rows].T, strict=True))


def spread_poses(angles: Mapping[str, Array], joints: Sequence[str]) -> Poses:
    """A few of these poses, each as far as can be from those before it."""
    if not joints:
        return Poses([], np.zeros((1, 0)))
    every = np.transpose([angles[name] for name in joints])
    chosen: list[Array] = []
    most, distances = POSES_OF_ONE_JOINT if len(joints) == 1 else POSES_OF_MORE, np.full(len(every), math.inf)
    while len(chosen) < most and distances.max() > _NEAR:
        chosen.append(every[distances.argmax()])
        apart = np.abs((every - chosen[-1] + math.pi) % math.tau - math.pi).sum(axis=1)
        distances = np.minimum(distances, apart)
    return Poses(list(joints), np.array(chosen))


def light_on(
    points: Points, scene: Scene, sources: Vectors, angles: Mapping[str, Array]
) -> Iterator[tuple[Array, Array]]:
    """For each source, in its own pose: how much of it the points see, and their cosines with it."""
    before = None
    for source, pose in zip(sources, scene.poses(scene.linkage.from_rest(sources, angles)), strict=True):
        if pose is not before:
            moved, before = posed(points, scene, pose), pose
        yield lit_fractions(moved, pose, scene.transmittances, source), moved.normals @ source


def exposure_table(
    points: Points, faces: Array, indices: Array, scene: Scene, poses: Poses, divisions: int
) -> ExposureTable:
    """`faces` has the number of each point's face, and `indices` the refractive index of each face."""
    knots, areas = knots_of(divisions)[0], np.bincount(faces, points.areas)
    rows, count = np.arange(len(poses.angles)).repeat(len(knots)), len(poses.angles)
    sources, values = np.tile(unit(knots), (count, 1)), []
    for lit, cosines in light_on(points, scene, sources, poses.take(rows)):
        traced, cosine = (
            np.bincount(faces, points.areas * one) / areas
            for one in (lit * entering(cosines, indices[faces]), cosines)
        )
        values.append(traced - entering(cosine, indices))
    table = np.reshape(values, (count, len(knots), -1)) * np.linalg.norm(knots, axis=1, keepdims=True)
    return ExposureTable(*poses, table.round(4))  # which lets a file compress it
