"""Areas by part and material, and what is untidy about the mesh."""

from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.surface import Surface


class Patch(NamedTuple):
    part: str
    material: int  # index in the surface's materials
    triangles: int
    area: float


def as_drawn(craft: Spacecraft) -> Surface:
    return surface_of(craft).drawn or surface_of(craft)


def patches(craft: Spacecraft) -> list[Patch]:
    surface, count = as_drawn(craft), len(surface_of(craft).materials)
    keys = surface.face_part.astype(np.int64) * count + surface.sides[:, 0]
    kinds, index, triangles = np.unique(keys, return_inverse=True, return_counts=True)
    return [
        Patch(craft.part_names[kind // count], int(kind % count), int(number), float(area))
        for kind, number, area in zip(kinds, triangles, np.bincount(index, surface.areas), strict=True)
    ]


def problems(craft: Spacecraft) -> list[tuple[str, str]]:
    """Part names, each with a finding and what it means for the force."""
    found = []
    for part, name in enumerate(craft.part_names):
        found += [(name, f"{count:,} {text}") for count, text in _findings(as_drawn(craft), part) if count]
    return found


def _findings(surface: Surface, part: int) -> list[tuple[int, str]]:
    span, corners = surface.part_range(part)
    _, welded = _groups(surface.vertices[corners] + 0.0)
    faces = welded[surface.faces[span] - corners.start]
    # A triangle's vertices rise twice going round it one way, and once going the other.
    winding = (np.roll(faces, -1, axis=1) > faces).sum(axis=1)
    unordered = np.sort(faces, axis=1)
    places, _ = _groups(unordered)
    oriented, _ = _groups(np.column_stack([unordered, winding]))

    start, end = faces[oriented].ravel(), np.roll(faces[oriented], -1, axis=1).ravel()
    _, edge = _groups(np.column_stack([np.minimum(start, end), np.maximum(start, end)]))
    uses, forwards = np.bincount(edge), np.bincount(edge, start < end)
    return [
        (surface.degenerate[part], "triangles have no area, and are left out."),
        (len(faces) - len(oriented), "triangles are repeated; each counts once."),
        (
            len(oriented) - len(places),
            "pairs of triangles lie back to back; the one facing the light counts.",
        ),
        (int((uses == 1).sum()), "edges are open, as on a sheet. Light meets both sides of every face."),
        (
            int(((uses == 2) & (forwards != 1)).sum()),
            "edges join faces wound oppositely. That matters only where a material has a back.",
        ),
    ]


def _groups(rows: Array) -> tuple[Array, Array]:
    """One row of each set of equal rows, and the set of every row. Faster than np.unique along an axis."""
    order = np.lexsort(rows.T)
    starts = np.concatenate([[True], (rows[order[1:]] != rows[order[:-1]]).any(axis=1)])
    group = np.empty(len(rows), np.int64)
    group[order] = np.cumsum(starts) - 1
    return order[starts], group
