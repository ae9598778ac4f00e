"""Scene graphs, as glTF, COLLADA, 3DS and 3MF have them, flattened to one mesh."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError
from raysrp.spacecraft.mesh import (
    UNNAMED,
    Mesh,
    check_indices,
    check_triangle_count,
    join,
    place,
    uniform_mesh,
)


class Node(NamedTuple):
    name: str | None
    matrix: Array
    meshes: Sequence[Mesh]
    children: Sequence[Any]
    aliases: Sequence[str] = ()  # further names that select it


def affine(linear: Array | None = None, shift: ArrayLike = 0) -> Array:
    matrix = np.eye(4)
    matrix[:3, 3] = shift
    if linear is not None:
        matrix[:3, :3] = linear
    return matrix


def rotation(axis: Array, radians: float) -> Array:
    """Right-handed, about an axis of any length. No turn if it has none."""
    if not axis.any():
        return np.eye(3)
    axis = axis / np.abs(axis).max()
    return Rotation.from_rotvec(radians * axis / np.linalg.norm(axis)).as_matrix()


def compact_mesh(vertices: Array, faces: Array, material: str) -> Mesh:
    """At most three vertices a face, so that the limit on triangles bounds memory too."""
    if len(vertices) > faces.size:
        used, renumbered = np.unique(check_indices(faces, len(vertices)), return_inverse=True)
        vertices, faces = vertices[used], renumbered.reshape(-1, 3)
    return uniform_mesh(vertices, faces, material)


def flatten(roots: Sequence[Hashable], read_node: Callable[[Any], Node]) -> Mesh:
    """Every instance in its place, named by its node and that node's ancestors."""
    known: dict[Hashable, tuple[Node, int, int]] = {}

    def count(key: Hashable) -> tuple[int, int]:
        """Triangles and instances below a node. Counted first, since nesting multiplies them."""
        if key not in known:
            check_node_count(len(known))
            node = read_node(key)
            below = [count(child) for child in node.children]
            triangles = sum(len(mesh.faces) for mesh in node.meshes) + sum(t for t, _ in below)
            known[key] = node, triangles, 1 + sum(instances for _, instances in below)
        return known[key][1:]

    def placed(key: Hashable, matrix: Array, names: tuple[str, ...]) -> list[Mesh]:
        node = known[key][0]
        matrix, names = matrix @ node.matrix, (*node.aliases, *names)
        names = (str(node.name), *names) if node.name else names
        own = [replace(place(mesh, matrix), object_names=[names or (UNNAMED,)]) for mesh in node.meshes]
        return own + [mesh for child in node.children for mesh in placed(child, matrix, names)]

    try:
        counts = [count(root) for root in roots]
        check_triangle_count(sum(triangles for triangles, _ in counts))
        check_node_count(sum(instances for _, instances in counts))
        return join([mesh for root in roots for mesh in placed(root, np.eye(4), ())])
    except RecursionError:
        raise RaysrpError("a node is its own ancestor, or nodes are nested hundreds deep.") from None


def check_node_count(count: int) -> None:
    if count > limits.INSTANCES:
        raise RaysrpError(f"it has more nodes than the limit of {limits.INSTANCES:,}. Merge some.")
