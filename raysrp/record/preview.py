"""A mesh small enough to keep in a model file, and good only for looking at."""

from dataclasses import dataclass

import numpy as np

from raysrp.base.arrays import Array, Vectors

MOST_TRIANGLES = 30_000
STEPS = 65_535  # of a 16-bit coordinate
_FINEST_CELLS = 700  # along the diagonal, which is about a cell to a pixel
_SAMPLE = 5000


@dataclass(frozen=True, eq=False)
class Preview:
    vertices: Array  # (V, 3), uint16: from 0 to STEPS across the spacecraft's bounds
    faces: Array  # (T, 3), uint16; one that repeats a corner is a line, such as a boom thinner than a cell
    sides: Array  # (T, 2): the material of the front, and of the back


def preview_of(vertices: Vectors, faces: Array, sides: Array) -> Preview:
    """By vertex clustering, on coarser grids until few triangles are left."""
    low, extents = vertices.min(axis=0), np.ptp(vertices, axis=0)
    vertices, diagonal = vertices - low, float(np.linalg.norm(extents))
    cell = diagonal / STEPS if len(faces) <= MOST_TRIANGLES else _likely_cell(vertices, faces, diagonal)
    weights = np.ones(len(vertices))
    while True:
        vertices, weights, faces, sides = _clustered(vertices, weights, faces, sides, cell)
        excess = max(len(faces) / MOST_TRIANGLES, len(vertices) / STEPS)
        if excess <= 1:
            break
        cell = max(cell, diagonal / _FINEST_CELLS) * np.clip(excess, 1.3, 3)
    steps = np.rint(STEPS * vertices / np.where(extents, extents, 1))
    return Preview(steps.astype(np.uint16), faces.astype(np.uint16), sides.astype(np.int32))


def _likely_cell(vertices: Vectors, faces: Array, diagonal: float) -> float:
    """Judged on a sample of the faces, so that one pass over them all is usually enough."""
    some = np.random.default_rng(0).integers(len(faces), size=_SAMPLE)
    corners, cell = vertices[faces[some]].T, diagonal / _FINEST_CELLS
    while True:
        a, b, c = _hashed(*(corners / cell).astype(np.int64))
        if ((a != b) & (b != c) & (c != a)).mean() * len(faces) < 0.8 * MOST_TRIANGLES:  # room for lines
            return cell
        cell *= 1.15


def _clustered(
    vertices: Vectors, weights: Array, faces: Array, sides: Array, cell: float
) -> tuple[Vectors, Array, Array, Array]:
    """A cell's vertices merge at their mean. Materials stay apart, or cells would sink into their panel."""
    material = np.zeros(len(vertices), np.int64)
    material[faces] = sides[:, :1]
    cells = (vertices / cell).astype(np.int64)
    _, cluster = np.unique(_hashed(*cells.T, material), return_inverse=True)
    sums = np.column_stack([np.bincount(cluster, weights * column) for column in (*vertices.T, 1)])
    faces = cluster[faces]
    kept = _distinct(faces, sides)
    used, renumbered = np.unique(faces[kept], return_inverse=True)
    return sums[used, :3] / sums[used, 3:], sums[used, 3], renumbered.reshape(-1, 3), sides[kept]


def _distinct(faces: Array, sides: Array) -> Array:
    """Each triangle once, and each line that is no triangle's edge."""
    a, b, c = faces.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    middle, is_flat = a + b + c - low - high, (a == b) | (b == c) | (c == a)
    winding = (a < b) ^ (b < c) ^ (c < a)
    triangles, lines = np.flatnonzero(~is_flat), np.flatnonzero(is_flat & (low < high))
    keys = _hashed(*(column[triangles] for column in (low, middle, high, winding, *sides.T)))
    triangles = triangles[np.unique(keys, return_index=True)[1]]
    edges = [_hashed(p[triangles], q[triangles]) for p, q in ((low, middle), (middle, high), (low, high))]
    ends, first = np.unique(_hashed(low[lines], high[lines]), return_index=True)
    return np.sort(np.concatenate([triangles, lines[first[~np.isin(ends, np.concatenate(edges))]]]))


def _hashed(*columns: Array) -> Array:
    """One number for each row, since sorting rows is many times slower."""
    keys = np.zeros(columns[0].shape, np.int64)
    for column in columns:
        keys = keys * 0x5851F42D4C957F2D + column
    return keys
