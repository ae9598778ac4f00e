"""Areas by part and material, and what is untidy about the mesh. Only `raysrp inspect` imports this."""

from typing import NamedTuple

import numpy as np
from trimesh.geometry import faces_to_edges
from trimesh.grouping import unique_rows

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
    # By their bits, since trimesh would round floats. Adding zero turns −0 into 0.
    _, welded = unique_rows((surface.vertices[corners] + 0.0).view(np.int64))
    faces = welded[surface.faces[span] - corners.start]
    # A triangle's vertices rise twice going round it one way, and once going the other.
    winding = (np.roll(faces, -1, axis=1) > faces).sum(axis=1)
    unordered = np.sort(faces, axis=1)
    places, _ = unique_rows(unordered)
    oriented, _ = unique_rows(np.column_stack([unordered, winding]))

    edges = faces_to_edges(faces[oriented])
    _, edge = unique_rows(np.sort(edges, axis=1))
    uses, forwards = np.bincount(edge), np.bincount(edge, edges[:, 0] < edges[:, 1])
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
