"""A spacecraft prepared for tracing: centred arrays, their BVH, and the bodies of it that move."""

import math
import threading
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import INTERPRETED
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.light.bvh import BVH, CORNER_ROWS, MovingLeaves, move_faces, move_planes, refit
from raysrp.light.bvh_build import build_bvh
from raysrp.light.facets import MARGIN, RESOLUTION, Facets, grid_keys
from raysrp.light.pixels import main_edges
from raysrp.light.simd import LANES, aligned
from raysrp.light.strips import BOOM_ROWS, Bulk, find_bulk
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.surface import Surface

_LEAVES_MEASURED = 2500
_SPINDLY = 5.0  # the diagonal over the root of the surface area; it is 0.5 to 3 on most spacecraft
_LONGEST_EDGE = 40.0  # breadths; any longer, and a boom would set the rows at right angles to it at any cost


class Pose(NamedTuple):
    bvh: BVH
    facets: Facets  # only the planes of patches follow the pose
    edges: Vectors  # the main ones, which the rows of pixels avoid
    motions: Array  # (bodies, 4, 3): the rows of each one's rotation from rest, then its shift


class Scene:
    """Coordinates are taken from the middle of the spacecraft, so float32 loses nothing to a far origin.

    Joints move if they follow the Sun or are named in `free`. Parts that they move alike form one body.
    `size` is the diagonal. Pixels are measured against `breadth`, which is the same unless booms or tethers
    make the scene spindly. Then it is the root of the surface area, and the scene has a `bulk`.
    """

    def __init__(self, surface: Surface, free: Collection[str]) -> None:
        low, high = surface.vertices.min(axis=0), surface.vertices.max(axis=0)
        self.centre, self.size = (low + high) / 2, float(np.linalg.norm(high - low))
        self.faces, self.vertices = surface.faces, surface.vertices - self.centre
        self.linkage = linkage = surface.linkage
        self.part_count = len(linkage.link_of_part)
        movers = [(linkage.chain(link, free) or (-1,))[-1] for link in linkage.link_of_part]
        self.body_links = list(dict.fromkeys([-1, *movers]))  # body 0 stays still
        self.body_of = np.array([self.body_links.index(link) for link in movers], np.int32)[surface.face_part]
        self.facets = self._facets(surface)
        self.transmittances = np.array([one.transmittance for one in surface.materials], float)  # by side
        self.area_by_side = np.bincount(
            surface.sides.ravel(), surface.areas.repeat(2), len(surface.materials)
        )
        bvh = build_bvh(self.vertices, self.faces, self.facets, self.body_of)
        self.breadth, root = self.size, math.sqrt(surface.areas.sum())
        self.bulk: Bulk | None = None
        if self.size > _SPINDLY * root:
            self.breadth = root
            self.bulk, is_bulk = find_bulk(self.vertices[self.faces], surface.areas, self.body_of, root)
            self.edge_length, self._edges, self._edge_body = self._measure_spindly_edges(bvh, is_bulk)
        else:
            self.edge_length, self._edges, self._edge_body = self._measure_edges(bvh)
        self.at_rest = Pose(
            bvh, self.facets, self._edges, np.tile(np.eye(4, 3), (len(self.body_links), 1, 1))
        )

    def _facets(self, surface: Surface) -> Facets:
        offsets = np.einsum("tk,tk->t", surface.normals, self.vertices[self.faces[:, 0]])
        epsilon = RESOLUTION * self.size / 2
        keys = grid_keys(
            np.column_stack([surface.normals * 1e7, offsets * 10 / epsilon, surface.sides, surface.face_part])
        )
        _, first, patch = np.unique(keys, return_index=True, return_inverse=True)
        # Each joint can carry a point twice its pivot's distance further out.
        pivots = [
            np.linalg.norm(self.linkage.links[link].pivot - self.centre) for link in self.body_links[1:]
        ]
        planes, reach = np.column_stack([surface.normals, offsets]), float(self.size + 4 * sum(pivots))
        return Facets(planes, surface.sides, surface.face_part, first.astype(np.int32)[patch], epsilon, reach)

    def _measure_edges(self, bvh: BVH) -> tuple[float, Vectors, Array]:
        """Their whole length; each body's main ones; and the body of each of those."""
        some = slice(None, None, 1 + len(bvh.faces) // _LEAVES_MEASURED)
        edges, bodies = _edges_of(bvh.faces[some]), self.body_of[bvh.patches[some]]
        length = float(np.linalg.norm(edges, axis=3).sum()) * len(bvh.faces) / len(edges)
        main = {body: main_edges(edges[bodies == body].reshape(-1, 3)) for body in np.unique(bodies)}
        return length, np.vstack([*main.values()]), np.repeat([*main], [len(own) for own in main.values()])

    def _measure_spindly_edges(self, bvh: BVH, is_bulk: Array) -> tuple[float, Vectors, Array]:
        """The same. Few rows cross a boom, so it counts for little, and must not crowd out the bulk."""
        edges, groups = _edges_of(bvh.faces), (2 * self.body_of + is_bulk)[bvh.patches]
        weights = np.where(groups % 2, 1, BOOM_ROWS * self.breadth / self.size)
        length = float((np.linalg.norm(edges, axis=3).sum(axis=2) * weights).sum())
        main = {group: main_edges(edges[groups == group].reshape(-1, 3)) for group in np.unique(groups)}
        found = np.vstack([own.reshape(-1, 3) for own in main.values()])
        found /= np.maximum(1, np.linalg.norm(found, axis=1, keepdims=True) / (_LONGEST_EDGE * self.breadth))
        return length, found, np.repeat([*main], [len(own) for own in main.values()]) // 2

    def poses(self, motions: Array) -> Iterator[Pose]:
        """`motions` has shape (n, links + 1, 4, 4), from rest. Each pose overwrites the one before.

        The BVH keeps its topology, and only its bounds follow.
        """
        if len(self.body_links) == 1:
            yield from [self.at_rest] * len(motions)
            return
        rest = self.at_rest.bvh
        bvh = rest._replace(
            bounds=aligned(rest.bounds.shape, rest.bounds), faces=aligned(rest.faces.shape, rest.faces)
        )
        facets = self.facets._replace(planes=self.facets.planes.copy())
        moving, slots, patches = self._moving
        pose, is_new = self.at_rest, np.append(True, np.diff(motions, axis=0).any(axis=(1, 2, 3)))
        for by_link, has_moved in zip(motions, is_new, strict=False):
            if not has_moved:
                yield pose
                continue
            turns, shifts = by_link[self.body_links, :3, :3], by_link[self.body_links, :3, 3]
            about_centre = np.hstack([turns, (turns @ self.centre + shifts - self.centre)[:, None]])
            move_faces(rest, bvh, moving, about_centre)
            move_planes(self.facets.planes, facets.planes, patches, self.body_of, about_centre)
            refit(bvh, slots, MARGIN * facets.epsilon)
            edges = np.einsum("nij,nj->ni", turns[self._edge_body], self._edges)
            yield (pose := Pose(bvh, facets, edges, about_centre))

    @cached_property
    def _moving(self) -> tuple[MovingLeaves, Array, Array]:
        """The leaves, the children whose bounds they may change, and the patches."""
        bvh = self.at_rest.bvh
        bodies, children = self.body_of[bvh.patches], bvh.children.ravel()
        leaves, lanes = np.nonzero(bodies)
        leaf, body = np.divmod(
            np.unique(leaves * len(self.body_links) + bodies[leaves, lanes]), len(self.body_links)
        )
        slots = np.flatnonzero((children > 0) | np.isin(~children, leaf))[::-1].copy()
        return (
            MovingLeaves(leaf, body, bodies[leaf].astype(np.float32)),
            slots,
            np.unique(bvh.patches[leaves, lanes]),
        )


def _edges_of(leaves: Array) -> Array:
    """Shape (leaves, LANES, 4, 3)."""
    corners = leaves[:, :CORNER_ROWS].reshape(-1, 4, 3, LANES).transpose(0, 3, 1, 2).astype(float)
    return corners - np.roll(corners, 1, axis=2)


_scenes: WeakKeyDictionary[Surface, dict[tuple, Scene]] = WeakKeyDictionary()
_building = threading.Lock()


def scene_for(craft: Spacecraft, settings: Settings) -> Scene:
    return scene_of(craft, settings.free, settings.only_parts, settings.resting)


def scene_of(
    craft: Spacecraft, free: Collection[str] = (), parts: tuple[int, ...] = (), resting: Collection[str] = ()
) -> Scene:
    """Made once, and kept as long as the spacecraft. With `parts`, the others are left out."""
    surface = surface_of(craft)
    if INTERPRETED:
        raise RaysrpError(
            "the tracer is written in LLVM's vector instructions, which Python cannot run, so it needs "
            "NUMBA_DISABLE_JIT to be unset. Saved models work either way."
        )
    with _building:
        stilled = {name: 0.0 for name in surface.linkage.tracking if name in resting}
        known, key = _scenes.setdefault(surface, {}), (frozenset(free), parts, tuple(stilled))
        if key not in known:
            surface = replace(surface, linkage=surface.linkage.holding(stilled)) if stilled else surface
            known[key] = Scene(surface.only(parts) if parts else surface, free)
        return known[key]
