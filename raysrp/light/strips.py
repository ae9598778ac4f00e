"""The pixel array of a spindly spacecraft, cut into strips so that booms and tethers cost few rows.

Strips that cover the bulk, such as a bus, a wing or a tip mass, have the pixel that was asked for. Those
between cross only booms. A scan is exact along each row, and a boom hardly changes from one row to the next,
so their rows lie far apart. The strips tile the silhouette, so a wrong guess at the bulk is never a bias.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.vec3 import scaled, step
from raysrp.light.facets import grid_keys
from raysrp.light.pixels import PixelArray

_CELL, _STOUT = 1 / 8, 1 / 24  # of the breadth: a cell's width, and the girth above which nothing is a boom
_LUMP = 3.0  # times the booms' girth, which makes a short cell part of the bulk
BOOM_ROWS = 0.5  # across the whole silhouette, for each pixel across the breadth
_WIDEST_SAMPLED = 4.0  # breadths; a wider strip is mostly sky, which only a scan passes over
# Rows of one length would all round a thin wire's width alike in float32. These errors cancel instead.
_OVERRUN = 0.05

Span = tuple[float, float]  # in the columns or the rows of the whole array


class Bulk(NamedTuple):
    """A few boxes, with the scene at rest."""

    centres: Vectors
    extents: Vectors
    bodies: Array


def find_bulk(corners: Array, areas: Array, bodies: Array, breadth: float) -> tuple[Bulk, Array]:
    """And whether each triangle is in it. A cell's girth is its triangles' area over their diagonal."""
    lows, highs = corners.min(axis=1), corners.max(axis=1)
    cell, low, high, _ = _gathered(lows, highs, bodies, _CELL * breadth)
    lengths = np.linalg.norm(high - low, axis=1)
    girths = np.bincount(cell, areas) / lengths
    is_bulk = girths > _STOUT * breadth
    if not is_bulk.all():
        usual = np.quantile(girths[~is_bulk], 0.8, weights=lengths[~is_bulk], method="inverted_cdf")
        is_bulk |= (girths > _LUMP * usual) & (lengths < breadth)
    own = is_bulk[cell]
    _, low, high, body = _gathered(lows[own], highs[own], bodies[own], breadth)
    return Bulk((low + high) / 2, (high - low) / 2, body), own


def _gathered(lows: Vectors, highs: Vectors, bodies: Array, width: float) -> tuple[Array, ...]:
    """The cell that holds the middle of each box; then the bounds of each cell's boxes, and its body."""
    keys = grid_keys(np.column_stack([(lows + highs) / (2 * width) + 0.13, bodies]))
    _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
    low, high = lows[first], highs[first]
    np.minimum.at(low, cell, lows)
    np.maximum.at(high, cell, highs)
    return cell, low, high, bodies[first]


def strips_of(
    whole: PixelArray, bulk: Bulk, motions: Array, across: float, aspect: float, jitter: tuple[float, float]
) -> Iterator[tuple[PixelArray, bool]]:
    """Each part of an unshifted array for a scan, and whether it must be scanned.

    `across` is the breadth in pixels. With a finite `aspect`, the bulk gets samples as in `fit_pixel_array`.
    """
    done, every_column = 0.0, (0.0, float(whole.columns))
    spacing = max(1.0, whole.rows / (BOOM_ROWS * across))
    for rows, (left, right) in [*_covering(whole, bulk, motions), ((whole.rows, whole.rows), every_column)]:
        if rows[0] > done:
            # The halves are shifted opposite ways, or else the jitter would move a boom's centre of pressure.
            middle = (done + rows[0]) / 2
            yield _part(whole, every_column, (done, middle), spacing, math.inf, jitter)
            yield _part(whole, every_column, (middle, rows[0]), spacing, math.inf, (0.5, 1 - jitter[1]))
        done, scanned = rows[1], [every_column]
        if rows[1] <= rows[0]:
            continue
        if aspect < math.inf and 0 < right - left < _WIDEST_SAMPLED * across:
            yield _part(whole, (left, right), rows, 1, aspect, jitter)
            scanned = [(0.0, left), (right, whole.columns)]
        for columns in scanned:
            if columns[1] > columns[0]:
                yield _part(whole, columns, rows, 1, math.inf, jitter)


def _covering(whole: PixelArray, bulk: Bulk, motions: Array) -> list[tuple[Span, Span]]:
    """The rows and columns of the bulk, from the bottom up. Boxes that share rows are joined."""
    axes, motion = np.array([whole.up, whole.across]), motions[bulk.bodies]
    axes /= (axes * axes).sum(axis=1, keepdims=True)
    turned = axes @ motion[:, :3]
    middles = np.vecdot(turned, bulk.centres[:, None]) + (motion[:, 3] - whole.corner) @ axes.T
    radii = np.vecdot(np.abs(turned), bulk.extents[:, None])
    ends = np.hstack([middles - radii, middles + radii]).clip(0, (whole.rows, whole.columns) * 2)
    joined: list[tuple[Span, Span]] = []
    for bottom, left, top, right in sorted(ends.tolist()):
        if joined and bottom <= joined[-1][0][1]:
            (bottom, below), (first, last) = joined.pop()
            top, left, right = max(top, below), min(left, first), max(right, last)
        joined.append(((bottom, top), (left, right)))
    return joined


def _part(
    whole: PixelArray, columns: Span, rows: Span, spacing: float, aspect: float, jitter: tuple[float, float]
) -> tuple[PixelArray, bool]:
    """Its rows are at most `spacing` of the whole's apart."""
    (left, right), (bottom, top), is_scanned = columns, rows, aspect == math.inf
    wide, high = (
        math.ceil((right - left) * (1 if is_scanned else aspect)),
        math.ceil((top - bottom) / spacing),
    )
    width, height = (right - left) / wide, (top - bottom) / high
    x, y = left + (jitter[0] - 0.5) * width * (not is_scanned), bottom + (jitter[1] - 0.5) * height
    corner = step(step(whole.corner, x, whole.across), y, whole.up)
    across, up = scaled(width, whole.across), scaled(height, whole.up)
    cell, overrun = whole.cell * width * height, _OVERRUN * (is_scanned and right == whole.columns)
    return PixelArray(corner, across, up, whole.direction, wide, high, cell, overrun), is_scanned
