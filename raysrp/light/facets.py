"""The planes and materials of a spacecraft's triangles, as the kernels take them."""

import math
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.base.vec3 import Vec3
from raysrp.light.simd import prefetch

SKY = -1  # the patch of light that meets nothing
# Faces closer than this fraction of the radius count as coincident. It is some 30 steps of float32.
RESOLUTION = 4e-6
CLEARANCE = 3.0  # epsilons above the face that light leaves, below which it meets nothing
MARGIN = 1.5  # epsilons round all bounds: past float32 rounding and a face's lift, but under the clearance
GRAZING = 1e-3  # the least cosine that a lift is divided by


class Facets(NamedTuple):
    """One row for each triangle. A patch is all triangles that share a plane, optics and part."""

    planes: Array  # (T, 4): normal and offset, with normal · x = offset
    sides: Array  # (T, 2): row of the optics for the front and the back
    part: Array
    patch: Array  # the patch's first triangle, which stands for them all
    epsilon: float  # m
    reach: float  # no ray travels further than this between two faces
    by_side: bool = False  # loads are then summed for each row of the optics, and not for each part


class Hit(NamedTuple):
    position: Vec3
    normal: Vec3  # faces the light
    incoming: Vec3  # the light's direction
    side: int  # row of the optics
    part: int


@helper
def lift(facets: Facets, patch: int, cosine: float) -> float:
    """Added to a depth, it moves a face by epsilon along its normal.

    So of two coincident faces, the one that faces the light wins.
    """
    slant = cosine if abs(cosine) > GRAZING else math.copysign(GRAZING, cosine)
    return facets.epsilon * (1 / slant + 0.1 * patch / len(facets.planes))  # the second term settles ties


@helper
def prefetch_patch(facets: Facets, patch: int) -> None:
    """A dense mesh does not fit in the cache, and waiting for it would take longer than the arithmetic."""
    prefetch(facets.planes, 4 * patch)
    prefetch(facets.sides, 2 * patch)
    prefetch(facets.part, patch)


def grid_keys(rows: Array) -> Array:
    """A hash of the nearest integer point to each row. Minus a row has minus its key."""
    odd = np.random.default_rng(0).integers(2**61, size=rows.shape[1]) * 2 + 1
    return np.rint(rows).astype(np.int64) @ odd
