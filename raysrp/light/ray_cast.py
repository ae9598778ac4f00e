"""Where rays land, for many at a time.

One ray's walk through the BVH is a chain of branches that the processor cannot foresee. So the rays of a
batch go together: lists of (ray, node), (ray, leaf) and (ray, face) are each worked off in a loop with no
such branch.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import dot, vec3, vec3_at
from raysrp.light.bvh import BVH, STACK_SIZE, centre_and_extent, coordinate, plane
from raysrp.light.facets import CLEARANCE, SKY, Facets, lift, prefetch_patch
from raysrp.light.simd import LANES, Lanes, bits_of, load, negative_bits, prefetch
from raysrp.light.worklist import append_lanes, new_worklist, result_of

RAYS = 256  # in a batch
# What the SIMD tests need of a ray.
_PREPARED = np.dtype(
    [
        ("origin", np.float32, 3),
        ("direction", np.float32, 3),
        ("inverse", np.float32, 3),  # of the direction
        ("offset", np.float32, 3),  # origin · inverse
        ("near", np.float32),
        ("far", np.float32),
        ("axes", np.int32, 3),  # the last is the one along which it runs most
        ("shear", np.float32, 2),  # its slopes against that axis
        ("intercept", np.float32, 2),
    ]
)


class Path(NamedTuple):
    """What a ray knows of its past."""

    importance: float  # over that of the faintest new ray
    depth: int  # the reflections before its next hit
    was_diffuse: bool  # at any bounce
    was_heat: bool
    seed: np.uint64
    cell: int  # the row of the loads that it adds to; or BY_PART


# The path's fields ride along, since a second kind of ray would have to be compiled too.
RAY = np.dtype(
    [
        ("origin", float, 3),
        ("direction", float, 3),
        ("cosine", float),  # with the normal of the face that it leaves
        ("patch", np.int64),  # that it meets, and how far away
        ("distance", float),
        *Path.__annotations__.items(),
    ],
    align=True,
)
Projected = tuple[Lanes, Lanes]


class RayScratch(NamedTuple):
    """A test is of one ray against one node or leaf. It is numbered RAYS · (node or leaf) + ray."""

    prepared: Array
    results: (
        Array  # (2, tests): a node's has its inner children in the first row, and its leaves in the second
    )
    nodes: Array
    leaves: Array
    faces: Array


def new_ray_scratch() -> RayScratch:
    lists = [new_worklist(size) for size in (RAYS * STACK_SIZE, RAYS * LANES, RAYS * LANES**2)]
    return RayScratch(np.empty(RAYS, _PREPARED), np.empty((2, RAYS * LANES), np.int64), *lists)


@kernel
def cast_rays(rays: Array, count: int, bvh: BVH, facets: Facets, scratch: RayScratch) -> None:
    """Set the `patch` that each of the first `count` rays meets."""
    prepared, results, nodes, leaves, faces = scratch
    for i in range(count):
        _prepare(rays[i], facets, prepared[i])
    stacked, taken, at_root = 0, count, True
    while taken:
        # Test rays against the bounds of nodes' children.
        for i in range(taken):
            ray, node = np.uint64(i), np.int32(0)
            if not at_root:
                ray, node = _unpacked(nodes[np.uint64(stacked + i)], bvh.children)
            met = _bounds_met(bvh, node, prepared[ray])
            is_leaf = negative_bits(load(bvh.children, node * LANES))
            results[0, i] = _result(node, ray, met & ~is_leaf)
            results[1, i] = _result(node, ray, met & is_leaf)
        stacked = append_lanes(nodes, stacked, results[0], taken)
        leaf_count = append_lanes(leaves, 0, results[1], taken)

        # Test them against the faces of the leaves that they met.
        for i in range(leaf_count):
            ray, child = _unpacked(leaves[i], bvh.children)
            prefetch(bvh.patches, ~child * LANES)
            results[0, i] = _result(~child, ray, _faces_met(bvh, ~child, prepared[ray]))

        # Keep the nearest face of each.
        face_count = append_lanes(faces, 0, results[0], leaf_count)
        for i in range(face_count):
            prefetch_patch(facets, _unpacked(faces[i], bvh.patches)[1])
        for i in range(face_count):
            ray, patch = _unpacked(faces[i], bvh.patches)
            _keep_if_nearer(rays[ray], patch, facets)
            prepared[ray].far = rays[ray].distance

        # Go on with the newest nodes, which bounds their list.
        taken, at_root = stacked if stacked < RAYS else RAYS, False
        stacked -= taken


@helper
def _prepare(ray: Any, facets: Facets, prepared: Any) -> None:
    ray.patch, ray.distance = SKY, math.inf
    prepared.near, prepared.far = CLEARANCE * facets.epsilon / ray.cosine, math.inf
    for axis in range(3):
        inverse = 1 / (ray.direction[axis] + 1e-18)
        prepared.origin[axis], prepared.direction[axis] = ray.origin[axis], ray.direction[axis]
        prepared.inverse[axis], prepared.offset[axis] = inverse, ray.origin[axis] * inverse
    x, y, z = abs(ray.direction[0]), abs(ray.direction[1]), abs(ray.direction[2])
    along = prepared.axes[2] = np.uint64((y > x) & (y >= z)) + np.uint64(2) * np.uint64((z > x) & (z > y))
    for k in range(2):
        other = prepared.axes[k] = (along + np.uint64(k + 1)) % np.uint64(3)
        shear = prepared.shear[k] = ray.direction[other] * prepared.inverse[along]
        prepared.intercept[k] = ray.origin[other] - shear * ray.origin[along]


@helper
def _bounds_met(bvh: BVH, node: int, ray: Any) -> int:
    """A bit for each child whose bounds the ray meets, by the slab test."""
    centre, extent = centre_and_extent(bvh, node)
    x = _slab(centre[0], extent[0], ray, 0)
    y = _slab(centre[1], extent[1], ray, 1)
    z = _slab(centre[2], extent[2], ray, 2)
    return bits_of(max(max(x[0], y[0]), max(z[0], ray.near)) <= min(min(x[1], y[1]), min(z[1], ray.far)))


@helper
def _slab(centre: Lanes, extent: Lanes, ray: Any, axis: int) -> tuple[Lanes, Lanes]:
    depth, scale = centre * ray.inverse[axis] - ray.offset[axis], abs(ray.inverse[axis])
    return extent * -scale + depth, extent * scale + depth


@helper
def _faces_met(bvh: BVH, leaf: int, ray: Any) -> int:
    """A bit for each face ahead that the ray passes through.

    The corners are sheared so that the ray is a point, as in Woop, Benthin and Wald (2013).
    """
    a, b = _sheared(bvh, leaf, 0, ray), _sheared(bvh, leaf, 1, ray)
    c, d = _sheared(bvh, leaf, 2, ray), _sheared(bvh, leaf, 3, ray)
    ab, bc, cd, da = _edge_function(a, b), _edge_function(b, c), _edge_function(c, d), _edge_function(d, a)
    lowest, highest = min(min(ab, bc), min(cd, da)), max(max(ab, bc), max(cd, da))
    inside = bits_of(lowest < 0.0) ^ bits_of(highest > 0.0)  # every edge turns the same way
    normal, offset = plane(bvh, leaf)
    depth = (offset - dot(normal, vec3(ray.origin))) / dot(normal, vec3(ray.direction))
    return inside & bits_of(depth + depth > ray.near)


@helper
def _sheared(bvh: BVH, leaf: int, which: int, ray: Any) -> Projected:
    along = coordinate(bvh, leaf, which, ray.axes[2])
    return (
        coordinate(bvh, leaf, which, ray.axes[0]) - (along * ray.shear[0] + ray.intercept[0]),
        coordinate(bvh, leaf, which, ray.axes[1]) - (along * ray.shear[1] + ray.intercept[1]),
    )


@helper
def _edge_function(start: Projected, end: Projected) -> Lanes:
    """Exactly zero for the edge of no length that a triangle has."""
    return start[0] * (end[1] - start[1]) - start[1] * (end[0] - start[0])


@helper
def _keep_if_nearer(ray: Any, patch: int, facets: Facets) -> None:
    """The depth comes from the patch's plane, in float64."""
    normal = vec3_at(facets.planes, patch)
    cosine = dot(normal, vec3(ray.direction))
    depth = (facets.planes[patch, 3] - dot(normal, vec3(ray.origin))) / cosine
    lifted = depth + lift(facets, patch, cosine)
    nearer = (depth * ray.cosine > CLEARANCE * facets.epsilon) & (lifted < ray.distance)
    ray.distance, ray.patch = lifted if nearer else ray.distance, patch if nearer else ray.patch


@helper
def _result(owner: int, ray: np.uint64, lanes: int) -> int:
    return result_of(RAYS * owner + np.int64(ray), lanes)


@helper
def _unpacked(entry: np.uint64, table: Array) -> tuple[np.uint64, np.int32]:
    """An entry's ray, and what `table` holds for its lane."""
    owner, ray = entry // np.uint64(RAYS * LANES), entry // np.uint64(LANES) % np.uint64(RAYS)
    return ray, table[owner, entry % np.uint64(LANES)]


def patches_met(bvh: BVH, facets: Facets, origins: Vectors, directions: Vectors, cosines: Array) -> Array:
    """`cosines` are with the normals of the faces that the rays leave, or else 1."""
    rays = np.empty(len(origins), RAY)
    rays["origin"], rays["direction"], rays["cosine"] = origins, directions, cosines
    scratch = new_ray_scratch()
    for first in range(0, len(rays), RAYS):
        cast_rays(rays[first:], min(RAYS, len(rays) - first), bvh, facets, scratch)
    return rays["patch"]
