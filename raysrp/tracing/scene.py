"""A spacecraft prepared for tracing: centred arrays, posed for a Sun direction."""

import threading
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from raysrp.checks import Array
from raysrp.hinge import Hinge, rotation_about
from raysrp.spacecraft.craft import Spacecraft
from raysrp.spacecraft.materials import lambertian_share

if TYPE_CHECKING:
    from raysrp.tracing.embree import RigidBody

# Faces closer than this share of the radius count as coincident. It is some 30 steps of float32.
RESOLUTION = 4e-6


class Facets(NamedTuple):
    """What the kernels need to know of each triangle. Its plane is normal · x = offset."""

    normals: Array
    offsets: Array
    sides: Array  # (T, 2): row of `optics` for the front and the back
    part: Array
    optics: Array  # (M, 2): specular and Lambertian shares
    nudge: float  # metres
    reach: float  # no ray travels further than this between two faces


class Pose(NamedTuple):
    vertices: Array
    facets: Facets
    motions: list[tuple[Array, Array] | None]  # rotation and shift of each rigid body


class Scene:
    """Coordinates are taken from the middle of the spacecraft, so float32 loses nothing to a far origin."""

    def __init__(self, craft: Spacecraft) -> None:
        surface = craft._surface
        self.centre = craft.bounds.mean(axis=0)
        self.size = craft.size
        self.faces = surface.faces
        self.vertices = surface.vertices - self.centre
        self.part_count = len(surface.hinges)
        self._tracking: list[tuple[Hinge, slice, slice]] = [
            (hinge, *surface.part_range(part)) for part, hinge in enumerate(surface.hinges) if hinge
        ]
        self.body_of = np.zeros(len(self.faces), np.int32)  # 0 for the fixed parts, then each tracking part
        for body, (_, faces, _) in enumerate(self._tracking, 1):
            self.body_of[faces] = body
        pivot_reach = max((np.linalg.norm(h.pivot - self.centre) for h, _, _ in self._tracking), default=0)
        self.facets = Facets(
            surface.normals,
            np.einsum("tk,tk->t", surface.normals, self.vertices[self.faces[:, 0]]),
            surface.sides,
            surface.face_part,
            np.array([[m.specular, lambertian_share(m)] for m in surface.materials], float),
            RESOLUTION * self.size / 2,
            float(self.size + 4 * pivot_reach),
        )
        self.edge_length = sum(
            float(
                np.linalg.norm(
                    self.vertices[self.faces[:, k]] - self.vertices[self.faces[:, k - 1]], axis=1
                ).sum()
            )
            for k in range(3)
        )
        self._bodies: list[RigidBody | None] = []
        self._lock = threading.Lock()

    def pose(self, sun: Array) -> Pose:
        if not self._tracking:
            return Pose(self.vertices, self.facets, [None])
        vertices, normals, offsets = (
            self.vertices.copy(),
            self.facets.normals.copy(),
            self.facets.offsets.copy(),
        )
        motions: list[tuple[Array, Array] | None] = [None]
        for hinge, faces, corners in self._tracking:
            rotation, pivot = rotation_about(hinge.axis, hinge.follow(sun)[0]), hinge.pivot - self.centre
            shift = pivot - rotation @ pivot
            # einsum rather than BLAS, whose own threads would fight the workers.
            vertices[corners] = np.einsum("ij,vj->vi", rotation, vertices[corners]) + shift
            normals[faces] = np.einsum("ij,tj->ti", rotation, normals[faces])
            offsets[faces] += np.einsum("tk,k->t", normals[faces], shift)
            motions.append((rotation, shift))
        return Pose(vertices, self.facets._replace(normals=normals, offsets=offsets), motions)

    def cast(self, pose: Pose, origins: Array, headings: Array, only: int | None = None) -> Array:
        """The first triangle that each ray meets, or -1. Rays move to meet a part; no scene is rebuilt."""
        from raysrp.tracing.embree import nearest_hits

        bodies = [body if only in (None, index) else None for index, body in enumerate(self._rigid_bodies())]
        return nearest_hits(bodies, pose.motions, pose.facets, origins, headings)

    def _rigid_bodies(self) -> list["RigidBody | None"]:
        """Built when the first ray needs them."""
        from raysrp.tracing.embree import RigidBody

        with self._lock:
            if not self._bodies:
                members = [np.flatnonzero(self.body_of == body) for body in range(len(self._tracking) + 1)]
                self._bodies = [
                    RigidBody(self.vertices, self.faces, self.facets, triangles) if len(triangles) else None
                    for triangles in members
                ]
        return self._bodies


def scene_of(craft: Spacecraft) -> Scene:
    if craft._tracing_cache is None:
        craft._tracing_cache = Scene(craft)
    return craft._tracing_cache


def grid_keys(rows: Array) -> Array:
    """A hash of the nearest integer point to each row. Minus a row has minus its key."""
    odd = np.random.default_rng(0).integers(2**61, size=rows.shape[1]) * 2 + 1
    return np.rint(rows).astype(np.int64) @ odd
