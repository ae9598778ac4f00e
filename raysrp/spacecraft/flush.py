"""Flush faces: those of unlike materials that overlap in one plane, and face the same way.

The material that covers less of that plane is on top. What it hides is cut out of the mesh, once, so that
every tracer, and the plates, the heat and the drag, see the same surface. A see-through face on an opaque
one hides nothing, so it is raised a little instead.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import ODD_AXIS, unit
from raysrp.spacecraft.materials import is_see_through
from raysrp.spacecraft.polygons import triangulate_with_holes
from raysrp.spacecraft.surface import Overlap, Surface

FLUSH = 4e-6  # of the diagonal: faces closer than this lie in one plane
_RAISED = 3.0  # times that, which is past the clearance of a ray
_NORMAL_CELL, _OFFSET_CELL = 0.02, 0.005  # of the coarse search for planes; the second is of the diagonal
_AT_ONCE = 2000  # triangles whose neighbours are sought
_SPECK = 1e-4  # of its size: what stays of a part that is wholly hidden, so that no part is empty


def without_flush_faces(surface: Surface) -> Surface:
    if (surface.sides == surface.sides[0]).all():
        return surface
    drawn, surface = surface, _with_sheets_raised(surface)
    faces = _Faces(surface)
    pieces: dict[int, Array] = {}
    hidden: Counter[tuple[str, str]] = Counter()
    for plane in faces.planes_with_overlaps():
        plane.resolve(pieces, hidden)
    if not pieces:
        return surface if surface is drawn else replace(surface, drawn=drawn)
    overlaps = [Overlap(*names, area) for names, area in hidden.most_common()]
    return replace(_with_pieces(surface, pieces), overlaps=overlaps, drawn=drawn)


def _with_sheets_raised(surface: Surface) -> Surface:
    """Light that leaves a face skips those in its plane, whichever way they are wound."""
    is_sheet = np.array([*map(is_see_through, surface.materials)])[surface.sides].any(axis=1)
    if is_sheet.all() or not is_sheet.any():
        return surface
    alike = surface.normals * np.copysign(1, surface.normals @ ODD_AXIS)[:, None]
    faces = _Faces(replace(surface, normals=alike, sides=np.outer(is_sheet, [0, 1])))
    pieces: dict[int, Array] = {}
    for plane in faces.planes_with_overlaps():
        sheets, opaque = (plane.members[is_sheet[plane.members] == kind] for kind in (True, False))
        normal = alike[plane.members[0]]
        outwards = np.copysign(_RAISED * faces.gap, surface.areas[opaque] @ surface.normals[opaque] @ normal)
        pieces |= dict(zip(sheets, faces.corners(sheets)[:, None] + outwards * normal, strict=True))
    return _with_pieces(surface, pieces) if pieces else surface


class _Faces:
    def __init__(self, surface: Surface) -> None:
        low, high = surface.vertices.min(axis=0), surface.vertices.max(axis=0)
        self.surface, self.size, self.centre = surface, float(np.linalg.norm(high - low)), (low + high) / 2
        self.gap, self.kinds = FLUSH * self.size, surface.sides @ np.array([len(surface.materials), 1])
        self.bodies = np.array(_bodies(surface))[surface.face_part]

    def corners(self, triangles: Array) -> Array:
        return self.surface.vertices[self.surface.faces[triangles]]

    def lie_on(self, triangles: Array, others: Array) -> Array:
        """Whether each lies in the plane of the other."""
        spokes = self.corners(triangles) - self.corners(others)[:, :1]
        return np.abs(np.vecdot(spokes, self.surface.normals[others, None])).max(axis=1) <= self.gap

    def planes_with_overlaps(self) -> Iterator["_Plane"]:
        """Planes are sorted into coarse cells twice, since one may lie on the border of a cell."""
        surface = self.surface
        offsets = np.vecdot(surface.normals, surface.vertices[surface.faces[:, 0]] - self.centre) / self.size
        planes, done = (
            np.column_stack([surface.normals / _NORMAL_CELL, offsets / _OFFSET_CELL]),
            np.zeros(len(offsets), bool),
        )
        keys = [np.floor(planes + shift).astype(np.int64) @ (1024 ** np.arange(4)) for shift in (0.27, 0.77)]
        seeds = np.unique(np.concatenate([self._overlapping(one) for one in keys]))
        orders = [np.argsort(one) for one in keys] if len(seeds) else []
        ordered = [one[order] for one, order in zip(keys, orders, strict=False)]
        for seed in seeds[np.argsort(-surface.areas[seeds], kind="stable")]:
            if not done[seed]:
                cells = zip(keys, orders, ordered, strict=True)
                near = np.union1d(
                    *(
                        order[slice(*line.searchsorted([one[seed], one[seed] + 1]))]
                        for one, order, line in cells
                    )
                )
                members = near[self.lie_on(near, np.array([seed])) & ~done[near]]
                done[members] = True
                yield _Plane(self, seed, members)

    def _overlapping(self, keys: Array) -> Array:
        """Triangles that overlap one of another material, among those with the same key."""
        _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
        is_other = self.kinds != self.kinds[first][cell]
        mixed = np.flatnonzero((np.bincount(cell, is_other) > 0)[cell])
        if not len(mixed):
            return mixed
        import shapely  # few meshes get this far

        # Each cell is laid flat beside the last, so that one tree serves them all.
        flat = (self.corners(mixed) - self.centre) @ _axes(self.surface.normals[first[cell[mixed]]])
        flat[..., 0] += 2 * self.size * np.unique(cell[mixed], return_inverse=True)[1][:, None]
        outlines, others, found = shapely.polygons(flat), np.flatnonzero(is_other[mixed]), []
        tree = shapely.STRtree(outlines[others])
        for start in range(0, len(mixed), _AT_ONCE):
            asked, met = tree.query(outlines[start : start + _AT_ONCE])
            pairs = np.array([start + asked, others[met]])
            pairs = pairs[:, self.kinds[mixed[pairs[0]]] != self.kinds[mixed[pairs[1]]]]
            pairs = np.take_along_axis(pairs, np.argsort(self.surface.areas[mixed[pairs]], axis=0), 0)
            pairs = pairs[:, self.lie_on(*mixed[pairs])]
            found.append(mixed[pairs[1, _is_wider(shapely.intersection(*outlines[pairs]), self.gap)]])
        return np.concatenate(found)


class _Plane:
    """That of the triangle `seed`, with all the triangles that lie in it."""

    def __init__(self, faces: _Faces, seed: int, members: Array) -> None:
        self._faces, self.members, self._normal = faces, members, faces.surface.normals[seed]
        self._origin, self._axes = faces.corners(np.array(seed))[0], _axes(self._normal[None])[0]

    def resolve(self, pieces: dict[int, Array], hidden: Counter[tuple[str, str]]) -> None:
        """Adds the corners of what stays of each triangle that changes, and the areas hidden."""
        import shapely

        faces, members = self._faces, self.members
        outlines = shapely.polygons((faces.corners(members) - self._origin) @ self._axes)
        kinds, bodies, solid = faces.kinds[members], faces.bodies[members], shapely.area(outlines) > 0
        layers = []
        for kind in np.unique(kinds):
            own = np.flatnonzero((kinds == kind) & solid)
            name = faces.surface.material_names[kind // len(faces.surface.materials)]
            # Names settle a tie, since the order of the parts must not.
            layers.append((float(f"{shapely.union_all(outlines[own]).area:.6g}"), name, own))
        layers.sort(key=lambda layer: layer[:2])
        for depth, (_, name, own) in enumerate(layers):
            for height, (_, top_name, top) in enumerate(layers[:depth]):
                under, over = shapely.STRtree(outlines[top]).query(outlines[own])
                under, over = own[under], top[over]
                shared = shapely.intersection(outlines[under], outlines[over])
                under, over, shared = (one[_is_wider(shared, faces.gap)] for one in (under, over, shared))
                if len(under):
                    hidden[top_name, name] += shapely.union_all(shared).area
                together = bodies[under] == bodies[over]
                for k in np.unique(under[together]):
                    outlines[k] = outlines[k].difference(
                        shapely.union_all(outlines[over[together & (under == k)]])
                    )
                    pieces[members[k]] = self._triangles(outlines[k], 0.0)
                # A joint may uncover what is hidden, so there the upper face is only raised.
                for k in np.unique(over[~together]):
                    pieces[members[k]] = self._triangles(
                        outlines[k], faces.gap * (1 + len(layers) - height) / 2
                    )

    def _triangles(self, shape: Any, height: float) -> Array:
        import shapely

        found = [np.empty((0, 3, 3))]
        for polygon in shapely.get_parts(shape):
            if polygon.area and _is_wider(polygon, self._faces.gap / 100):
                rings = [np.array(ring.coords[:-1]) for ring in (polygon.exterior, *polygon.interiors)]
                rings[0] = rings[0] if polygon.exterior.is_ccw else rings[0][::-1]
                points = self._origin + np.vstack(rings) @ self._axes.T + height * self._normal
                numbers = np.split(np.arange(len(points)), np.cumsum([*map(len, rings)])[:-1])
                found.append(points[triangulate_with_holes(points, numbers)])
        return np.concatenate(found)


def _is_wider(shapes: Any, width: float) -> Array:
    """Neighbours that only share an edge overlap by a sliver of rounding."""
    import shapely

    return shapely.area(shapes) > width * shapely.length(shapes) / 2


def _axes(normals: Vectors) -> Array:
    """Shape (n, 3, 2): two unit vectors in each plane, whose cross product is its normal."""
    first = unit(np.cross(np.eye(3)[np.abs(normals).argmin(axis=1)], normals))
    return np.stack([first, np.cross(normals, first)], axis=2)


def _bodies(surface: Surface) -> list[int]:
    """A number for each part, which it shares with those that always move with it."""
    linkage, keys = surface.linkage, []
    for last in linkage.link_of_part:
        links = (linkage.links[k] for k in linkage.chain(last))
        # Two joints that track alike turn together, whatever their names.
        key = tuple(
            (
                *(link.hinge.track if link.hinge else [link.name]),
                *link.axis,
                *np.cross(link.pivot, link.axis).round(9),
                link.limits,
            )
            for link in links
        )
        keys.append(key)
    numbers = {key: number for number, key in enumerate(keys)}
    return [numbers[key] for key in keys]


def _with_pieces(surface: Surface, pieces: dict[int, Array]) -> Surface:
    for part in range(len(surface.linkage.link_of_part)):
        own = range(len(surface.faces))[surface.part_range(part)[0]]
        if all(k in pieces and not len(pieces[k]) for k in own):
            corners = surface.vertices[surface.faces[own[0]]]
            pieces[own[0]] = (corners[0] + _SPECK * (corners - corners[0]))[None]
    corners, sources = np.concatenate([*pieces.values()]), np.repeat([*pieces], [*map(len, pieces.values())])
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    solid = areas > 1e-14 * surface.areas.max()
    corners, sources, areas = corners[solid], sources[solid], areas[solid]

    # Each piece takes the place of its triangle, and its corners join the vertices of its part.
    kept = np.setdiff1d(np.arange(len(surface.faces)), [*pieces])
    vertex_part = np.append(surface.vertex_part, surface.face_part[sources].repeat(3))
    by_part, order = (
        np.argsort(vertex_part, kind="stable"),
        np.argsort(np.append(kept, sources), kind="stable"),
    )
    faces = np.vstack(
        [surface.faces[kept], len(surface.vertices) + np.arange(3 * len(corners)).reshape(-1, 3)]
    )
    inherited = {
        name: getattr(surface, name)[np.append(kept, sources)[order]]
        for name in ("normals", "sides", "face_part")
    }
    return replace(
        surface,
        vertices=np.vstack([surface.vertices, *corners])[by_part],
        vertex_part=vertex_part[by_part],
        faces=np.argsort(by_part)[faces[order]].astype(surface.faces.dtype),
        areas=np.append(surface.areas[kept], areas)[order],
        **inherited,
    )
