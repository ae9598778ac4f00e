"""The pixel array for one Sun direction."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import Vec3, absolute, cross, dot, perpendicular, scaled, step, vec3_at
from raysrp.light.bvh import BVH, centre_and_extent, corner
from raysrp.light.simd import LANES, aligned, bits_of, least, load, lowest_bit, negative_bits
from raysrp.light.worklist import new_worklist

PIXELS_PER_BAND = 1 << 16  # so that a band stays in the processor's cache
_TILTS = 37  # tried for the rows
_MAIN_EDGES = 16  # directions that they keep away from


class PixelArray(NamedTuple):
    """The ray of pixel coordinates (x, y) starts at corner + x · across + y · up, outside the spacecraft.

    Pixel (column, row) has its centre at (column + ½, row + ½).
    """

    corner: Vec3
    across: Vec3
    up: Vec3
    direction: Vec3  # of the light
    columns: int
    rows: int
    cell: float  # area of a pixel, m²
    overrun: float = 0.0  # of its length: the most that a scanned row goes on into the sky

    def origins(self, columns: Array, rows: Array) -> Vectors:
        return self.corner + np.outer(columns + 0.5, self.across) + np.outer(rows + 0.5, self.up)


class Band(NamedTuple):
    """Some rows of the pixel array. Each ends in at least LANES pixels of sky."""

    first_row: int
    patches: Array  # (rows, width)
    depths: Array
    results: Array  # scratch memory for finding runs of pixels on one patch
    run_ends: Array


class Bands:
    """One thread's memory for bands. So each must be used before the next is filled."""

    def __init__(self) -> None:
        self._patches = np.empty(0)

    def of(self, array: PixelArray) -> Iterator[Band]:
        width = (array.columns // LANES + 2) * LANES
        height = min(array.rows, max(1, PIXELS_PER_BAND // width))
        if len(self._patches) < height * width:
            size = max(height * width, PIXELS_PER_BAND)
            self._patches, self._depths = aligned((size,), dtype=np.int32), aligned((size,))
            self._scratch = np.empty(size // LANES, np.int64), new_worklist(size)
        for first in range(0, array.rows, height):
            size = min(height, array.rows - first) * width
            yield Band(
                first,
                self._patches[:size].reshape(-1, width),
                self._depths[:size].reshape(-1, width),
                *self._scratch,
            )


@helper
def origin_at(array: PixelArray, column: float, row: int) -> Vec3:
    return step(step(array.corner, column, array.across), row + 0.5, array.up)


@kernel
def fit_pixel_array(
    bvh: BVH, edges: Vectors, sun: Vec3, pixel: float, aspect: float, jitter: tuple[float, float] = (0.5, 0.5)
) -> PixelArray:
    """A whole number of rows, no further apart than `pixel`, that exactly cover the silhouette.

    Columns are `aspect` times closer. An infinite one is for exact rows, whose columns only measure length.
    `jitter` is where a pixel is sampled: if it is random, every point of the silhouette is equally likely.
    """
    direction = scaled(-1.0, sun)
    u = _row_axis(edges, direction, aspect)
    v = cross(direction, u)
    (left, right), (bottom, top) = range_along(bvh, u), range_along(bvh, v)
    length, height = max(right - left, 1e-6 * pixel), max(top - bottom, 1e-6 * pixel)
    columns = math.ceil(length / pixel * (aspect if aspect < math.inf else 1))
    rows = math.ceil(height / pixel)
    across, up = length / columns, height / rows
    start = scaled(range_along(bvh, direction)[0] - max(length, height) / 100, direction)
    start = step(start, left + (jitter[0] - 0.5) * across * (aspect < math.inf), u)
    start = step(start, bottom + (jitter[1] - 0.5) * up, v)
    return PixelArray(start, scaled(across, u), scaled(up, v), direction, columns, rows, across * up, 0.0)


def main_edges(edges: Vectors) -> Vectors:
    """The directions that the longest `edges` share, each with the root of their summed squares as length."""
    lengths = np.linalg.norm(edges, axis=1)
    longest = np.argsort(-lengths, kind="stable")[: min(2000, np.count_nonzero(lengths))]
    units, squares = edges[longest] / lengths[longest, None], lengths[longest] ** 2
    found: list[Array] = []
    while squares.any() and len(found) < 4 * _MAIN_EDGES:
        unit = units[np.flatnonzero(squares)[0]]
        alike = np.abs(np.einsum("nk,k->n", units, unit)) > 0.9999
        found.append(unit * math.sqrt(squares[alike].sum()))
        squares = np.where(alike, 0, squares)
    return np.array(sorted(found, key=lambda edge: -edge @ edge)[:_MAIN_EDGES])


@helper
def _row_axis(edges: Vectors, direction: Vec3, aspect: float) -> Vec3:
    """The unit vector along the rows, which keeps lines of samples away from the spacecraft's main edges.

    An edge along such a line gains or loses up to half the lines' spacing over its whole length, while the
    errors along a slanted edge cancel. The variance goes as spacing⁴ / sin² of the angle between them.
    """
    first = perpendicular(direction)
    second = cross(direction, first)
    lowest, best = math.inf, first
    for tilt in range(_TILTS):
        angle = math.pi * (tilt + 0.3) / _TILTS
        u = step(scaled(math.cos(angle), first), math.sin(angle), second)
        v, variance = cross(direction, u), 0.0
        for i in range(len(edges)):
            x, y = dot(vec3_at(edges, i), u), dot(vec3_at(edges, i), v)
            squared, pitch = x * x + y * y + 1e-30, 1 / aspect
            variance += squared**2 / (y * y + 1e-5 * squared)  # against the rows; long edges count for more
            for along in (0.0, pitch, -pitch):  # the columns, and the two diagonals
                spacing = pitch * pitch / (1 + along * along)
                sine = (x - along * y) ** 2 / (1 + along * along)
                variance += (spacing * squared) ** 2 / (sine + 1e-5 * squared)
        if variance < lowest * (1 - 1e-6):  # so that rounding does not choose between equals
            lowest, best = variance, u
    return best


@kernel
def range_along(bvh: BVH, axis: Vec3) -> tuple[float, float]:
    """The lowest and highest product of a corner with `axis`. Leaves that cannot widen it are passed over."""
    low, high = math.inf, -math.inf
    for node in range(len(bvh.children)):
        centre, extent = centre_and_extent(bvh, node)
        middle, radius = dot(centre, axis), dot(extent, absolute(axis))
        bits = bits_of((middle - radius < low) | (middle + radius > high))
        bits &= negative_bits(load(bvh.children, node * LANES))
        while bits:
            leaf, bits = ~bvh.children[node, lowest_bit(bits)], bits & (bits - 1)
            a, b = dot(corner(bvh, leaf, 0), axis), dot(corner(bvh, leaf, 1), axis)
            c, d = dot(corner(bvh, leaf, 2), axis), dot(corner(bvh, leaf, 3), axis)
            low = least(min(min(min(a, b), min(c, d)), low))
            high = -least(0.0 - max(max(max(a, b), max(c, d)), high))
    return low, high
