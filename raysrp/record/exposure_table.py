"""How much light from any direction reaches each face of a spacecraft, with its shadows, in any pose.

A face gets the cosine of its mean normal, less what any cover glass mirrors. That is exact for a bare plate.
A table adds the rest, which is mostly shadow. Its knots lie evenly on an octahedron, for each of a few poses.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.vec3 import Vec3, dot, vec3_at
from raysrp.physics.surface_law import cover_factor


@dataclass(frozen=True, eq=False)
class ExposureTable:
    joints: list[str]  # those that it depends on
    poses: Array  # (poses, joints), radians
    values: Array  # (poses, knots, faces): the lit fraction less the cosine, times the knot's length

    def irradiance(
        self,
        normals: Vectors,
        indices: Array,
        links: Array,
        angles: Mapping[str, Array],
        directions: Array,
        fluxes: Array,
    ) -> Array:
        """Shape (n, faces), of sources with `fluxes` (n, k). The `indices` are refractive.

        `directions` (links + 1, n · k, 3) point to them as each link sees them, and lastly as the bus does.
        """
        pose = np.array([angles[name] for name in self.joints]) if self.joints else _NO_ANGLES
        return _irradiance(
            self.values, self._numbers, self.poses, pose, normals, indices, links, directions, fluxes
        )

    @cached_property
    def _numbers(self) -> Array:
        return knots_of(divisions_of(self.values))[1]


_NO_ANGLES = np.zeros((0, 0))


def divisions_of(values: Array) -> int:
    """There are 4 · divisions² + 2 knots."""
    return math.isqrt(values.shape[1] // 4)


@cache
def knots_of(divisions: int) -> tuple[Vectors, Array]:
    """The points with |x| + |y| + |z| = 1, and their numbers by the sign of z and by the steps in x and y."""
    south, x, y = np.mgrid[:2, -divisions - 1 : divisions + 2, -divisions - 1 : divisions + 2]
    height = divisions - np.abs(x) - np.abs(y)
    points, numbers = np.stack([x, y, np.where(south, -height, height)], axis=-1), np.zeros(x.shape, int)
    knots, inverse = np.unique(points[height >= 0], axis=0, return_inverse=True)
    numbers[height >= 0] = inverse.ravel()
    return knots / divisions, numbers


@allocating_kernel
def _irradiance(
    values: Array,
    numbers: Array,
    poses: Array,
    angles: Array,
    normals: Vectors,
    indices: Array,
    links: Array,
    directions: Array,
    fluxes: Array,
) -> Array:
    """Σ flux · (the light that enters + table), in the unit of the fluxes."""
    total, weights = np.zeros((len(fluxes), len(normals))), np.ones(len(poses))
    for n in range(len(fluxes)):
        row, is_posed = total[n], len(poses) == 1
        for k in range(fluxes.shape[1]):
            flux, source = fluxes[n, k], n * fluxes.shape[1] + k
            if flux <= 0:
                continue
            if not is_posed:
                is_posed = True
                _weigh_poses(poses, angles, n, weights)
            for face in range(len(row)):
                cosine = dot(vec3_at(normals, face), vec3_at(directions[links[face]], source))
                row[face] += flux * _entering(cosine, indices[face])
            (a, b, c), (on_a, on_b, on_c) = _corners(numbers, vec3_at(directions[-1], source))
            for pose in range(len(poses)):
                if weights[pose] > 0:
                    table, weight = values[pose], flux * weights[pose]
                    for face in range(len(row)):
                        row[face] += weight * (
                            on_a * table[a, face] + on_b * table[b, face] + on_c * table[c, face]
                        )
        for face in range(len(row)):
            row[face] = max(row[face], 0.0)
    return total


@helper
def _entering(cosine: float, index: float) -> float:
    return cosine * cover_factor(cosine, index) if cosine > 0 else 0.0


@allocating_kernel
def entering(cosines: Array, indices: Array) -> Array:
    """The light that enters each face, over what would if it faced the source."""
    return np.array([_entering(cosines[k], indices[k]) for k in range(len(cosines))])


@helper
def _corners(numbers: Array, direction: Vec3) -> tuple[tuple[int, int, int], Vec3]:
    """Three knots, and the weights with which they add up to the direction."""
    middle, (x, y, z) = numbers.shape[1] // 2, direction
    size = abs(x) + abs(y) + abs(z)
    u, v = abs(x) / size * (middle - 1), abs(y) / size * (middle - 1)
    di, dj, half = 1 if x >= 0 else -1, 1 if y >= 0 else -1, numbers[int(z < 0)]
    i, j = middle + di * int(u), middle + dj * int(v)
    u, v = u - int(u), v - int(v)
    if u + v <= 1:
        return (half[i, j], half[i + di, j], half[i, j + dj]), (size * (1 - u - v), size * u, size * v)
    far = half[i + di, j + dj], half[i, j + dj], half[i + di, j]
    return far, (size * (u + v - 1), size * (1 - u), size * (1 - v))


@helper
def _weigh_poses(poses: Array, angles: Array, n: int, weights: Array) -> None:
    """By 1 / distance − 1 / reach, where the reach is to the fourth nearest pose (Franke and Little).

    So three poses count, and the weights change without steps.
    """
    first = second = third = reach = math.inf
    for pose in range(len(poses)):
        distance = 1e-9
        for joint in range(poses.shape[1]):
            apart = (angles[joint, n] - poses[pose, joint]) / math.tau
            distance += abs(apart - np.rint(apart))
        weights[pose] = distance
        reach, third = min(reach, max(third, distance)), min(third, max(second, distance))
        second, first = min(second, max(first, distance)), min(first, distance)
    total = 0.0
    for pose in range(len(poses)):
        weights[pose] = max(1 / weights[pose] - (1 - 1e-9) / reach, 0.0)
        total += weights[pose]
    for pose in range(len(poses)):
        weights[pose] /= total
