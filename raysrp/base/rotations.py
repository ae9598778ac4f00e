"""Rotations of many vectors at once."""

from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Matrices, Matrix, Vector, Vectors
from raysrp.base.compiled import allocating_kernel
from raysrp.base.vec3 import rotated, rotated_about, scaled, set_vec3, unrotated, vec3, vec3_at


def cross_matrix(vector: Vector) -> Matrix:
    """The matrix that takes w to vector × w."""
    x, y, z = vector
    return np.array([[0.0, -z, y], [z, 0.0, -x], [-y, x, 0.0]])


def rotation_about(axis: Vector, angle: Any) -> Array:
    """Right-handed rotation about a unit axis (Rodrigues), shape (..., 3, 3)."""
    skew = cross_matrix(axis)
    angle = np.asarray(angle)[..., None, None]
    return np.eye(3) + np.sin(angle) * skew + (1 - np.cos(angle)) * (skew @ skew)


@allocating_kernel
def rotate_about(axis: Vector, angles: Array, vectors: Vectors) -> Vectors:
    """An equal run of the vectors by each angle, in radians."""
    turned, run = np.empty((len(vectors), 3)), len(vectors) // max(len(angles), 1)
    for n in range(len(angles)):
        angle = angles[n]
        for i in range(n * run, (n + 1) * run):
            set_vec3(turned[i], rotated_about(vec3(axis), angle, vec3_at(vectors, i)))
    return turned


def rotate(matrices: Matrices, vectors: Vectors, factor: float = 1.0) -> Vectors:
    """Each matrix times an equal run of the vectors, and times `factor`."""
    return _rotate(matrices, vectors, False, factor)


def unrotate(matrices: Matrices, vectors: Vectors) -> Vectors:
    return _rotate(matrices, vectors, True, 1.0)


@allocating_kernel
def _rotate(matrices: Matrices, vectors: Vectors, inverse: bool, factor: float) -> Vectors:
    turned, run = np.empty((len(vectors), 3)), len(vectors) // max(len(matrices), 1)
    for n in range(len(matrices)):
        matrix = matrices[n]
        for i in range(n * run, (n + 1) * run):
            vector = scaled(factor, vec3_at(vectors, i))
            set_vec3(turned[i], unrotated(matrix, vector) if inverse else rotated(matrix, vector))
    return turned
