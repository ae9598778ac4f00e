"""Triangles with the material and object names their file gave them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Vectors
from raysrp.base.errors import RaysrpError, suggest
from raysrp.spacecraft.materials import Material, matches

UNNAMED = "(unnamed)"


class Alias(str):
    """An object's name that counts only for a pattern which fits no ordinary name in the mesh."""


class Word(str):
    """One word of an OBJ `g` line with several: a group to the standard, but perhaps only part of a name."""


class Loss(NamedTuple):
    """Faces of one solid that are in the file, but could not be meshed."""

    names: tuple[str, ...]  # as in Mesh.object_names; none if the file does not say where the solid belongs
    solid: str  # for messages
    lost: int
    total: int


@dataclass(frozen=True, eq=False)
class Mesh:
    vertices: Vectors  # (V, 3)
    faces: Array  # (T, 3) indices of vertices
    material_names: Sequence[str]
    face_material: Array  # (T,) indices of material_names
    object_names: Sequence[tuple[str, ...]]  # an object's own name, then those of its groups or parents
    face_object: Array  # (T,) indices of object_names
    sha256: str = ""
    unit: float | None = None  # metres to one coordinate unit, where the file says so
    y_up_sign: str = ""  # why the file is probably Y-up although its format does not settle it
    libraries: Sequence[str] = ()  # .mtl files named by an OBJ
    optics: dict[str, Material] = field(default_factory=dict)  # read from those, on request
    losses: Sequence[Loss] = ()
    # By material, as a viewer would draw it. Unchecked, and only ever a suggestion: it is not optics.
    opacity: dict[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_triangle_count(len(self.faces))
        if len(self.faces) == 0:
            raise RaysrpError("the mesh has no faces with any area. Export surfaces, not points or lines.")
        check_indices(self.faces, len(self.vertices))
        check_coordinates(self.vertices)

    def keep(self, wanted: Array) -> "Mesh":
        """Only the `wanted` faces, and only the vertices and names they use."""
        used, faces = _renumber(self.faces[wanted], len(self.vertices))
        materials, face_material = _renumber(self.face_material[wanted], len(self.material_names))
        objects, face_object = _renumber(self.face_object[wanted], len(self.object_names))
        return replace(
            self,
            vertices=self.vertices[used],
            faces=faces,
            material_names=[self.material_names[index] for index in materials],
            face_material=face_material,
            object_names=[self.object_names[index] for index in objects],
            face_object=face_object,
        )

    def find_objects(self, patterns: Sequence[str], words: bool = True) -> tuple[Array, list[Loss]]:
        """The faces and losses of the objects that fit one of `patterns`. `words` lets a Word count."""
        candidates = [*self.object_names, *(loss.names for loss in self.losses)]
        if not words:
            candidates = [tuple(name for name in names if type(name) is not Word) for names in candidates]
        wanted = np.zeros(len(candidates), bool)
        for pattern in patterns:
            fits = fitting(candidates, pattern, but=Alias)
            if not fits.any() and not (fits := fitting(candidates, pattern)).any():
                known = dict.fromkeys(name for names in candidates for name in names)
                raise RaysrpError(f"no object of the mesh fits {pattern!r}. {suggest(pattern, known)}")
            wanted |= fits
        meshed, damaged = np.split(wanted, [len(self.object_names)])
        losses = [loss for loss, taken in zip(self.losses, damaged, strict=True) if taken or not loss.names]
        if not meshed.any():
            raise RaysrpError(f"no face of {losses[0].solid} could be meshed. Repair it in the CAD program.")
        return meshed[self.face_object], losses


def fitting(objects: Sequence[tuple[str, ...]], pattern: str, but: type | None = None) -> Array:
    """Which objects have a name that fits `pattern`, names of the kind `but` aside."""
    fits = [any(type(name) is not but and matches(name, pattern) for name in names) for names in objects]
    return np.array(fits, bool)


def _renumber(indices: Array, count: int) -> tuple[Array, Array]:
    """np.unique with its inverse, in linear time."""
    used = np.zeros(count, bool)
    used[indices] = True
    return np.flatnonzero(used), (np.cumsum(used, dtype=np.int32) - 1)[indices]


def check_triangle_count(count: int) -> None:
    if count > limits.TRIANGLES:
        raise RaysrpError(
            f"{count:,} triangles is past the limit of {limits.TRIANGLES:,}. Decimate the mesh."
        )


def check_indices(indices: Array, vertex_count: int) -> Array:
    if indices.size and not 0 <= indices.min() <= indices.max() < vertex_count:
        raise RaysrpError(f"a face uses a vertex beyond the {vertex_count} that the mesh has.")
    return indices


def check_coordinates(vertices: Vectors) -> None:
    sound = (np.abs(vertices) <= limits.COORDINATE).all(axis=1)
    if not sound.all():
        index = int(np.argmin(sound))
        raise RaysrpError(
            f"vertex {index + 1} is {vertices[index].tolist()}; coordinates must be finite "
            f"and within {limits.COORDINATE:g}."
        )


def area_vectors(vertices: Vectors, faces: Array) -> Array:
    """Each triangle's winding normal, as long as its area."""
    first = vertices[faces[:, 0]]
    return np.cross(vertices[faces[:, 1]] - first, vertices[faces[:, 2]] - first) / 2


def uniform_mesh(vertices: Any, faces: Any, material: str = UNNAMED, names: tuple[str, ...] = ()) -> Mesh:
    """One object of one material."""
    zeros = np.zeros(len(faces), np.int32)
    return Mesh(np.array(vertices, float), np.array(faces), [material], zeros, [names or (UNNAMED,)], zeros)


def place(mesh: Mesh, matrix: Array) -> Mesh:
    """Apply a 4 × 4 transform. A mirror image is wound the other way, so its front stays its front."""
    linear = matrix[:3, :3]
    faces = mesh.faces[:, ::-1] if np.linalg.det(linear) < 0 else mesh.faces
    return replace(mesh, vertices=mesh.vertices @ linear.T + matrix[:3, 3], faces=faces)


def join(meshes: Sequence[Mesh]) -> Mesh:
    if not meshes:
        raise RaysrpError("the mesh has no faces. Export surfaces, not points or lines.")
    check_triangle_count(sum(len(mesh.faces) for mesh in meshes))
    materials: dict[str, int] = {}
    objects: dict[tuple[str, ...], int] = {}

    def shared_indices(names: Sequence[Any], table: dict[Any, int]) -> Array:
        return np.array([table.setdefault(name, len(table)) for name in names], np.int32)

    face_material = [shared_indices(mesh.material_names, materials)[mesh.face_material] for mesh in meshes]
    face_object = [shared_indices(mesh.object_names, objects)[mesh.face_object] for mesh in meshes]
    starts = np.cumsum([0] + [len(mesh.vertices) for mesh in meshes[:-1]])
    return Mesh(
        np.concatenate([mesh.vertices for mesh in meshes]),
        np.concatenate([mesh.faces + start for mesh, start in zip(meshes, starts, strict=True)]),
        list(materials),
        np.concatenate(face_material),
        list(objects),
        np.concatenate(face_object),
    )


def from_trimesh(source: Any) -> Mesh:
    """A trimesh.Trimesh, or a trimesh.Scene with its node transforms and names."""
    if hasattr(source, "faces") and hasattr(source, "vertices"):
        return _from_geometry(source, ())
    if not hasattr(source, "graph"):
        raise RaysrpError(f"mesh must be a trimesh.Trimesh or trimesh.Scene, not {type(source).__name__}.")
    graph = source.graph
    instances = [(node, *graph[node]) for node in graph.nodes_geometry]
    instances = [entry for entry in instances if len(getattr(source.geometry[entry[2]], "faces", ()))]
    check_triangle_count(sum(len(source.geometry[key].faces) for _, _, key in instances))
    pieces = []
    for node, matrix, key in instances:
        names = []
        while node is not None and node != graph.base_frame:
            names.append(str(node))
            node = graph.transforms.parents.get(node)
        pieces.append(place(_from_geometry(source.geometry[key], tuple(names)), matrix))
    return join(pieces)


def _from_geometry(geometry: Any, names: tuple[str, ...]) -> Mesh:
    mesh, visual = (
        uniform_mesh(geometry.vertices, geometry.faces, names=names),
        getattr(geometry, "visual", None),
    )
    material, by_face = getattr(visual, "material", None), getattr(visual, "face_materials", None)
    if material is None or by_face is None or not hasattr(material, "materials"):
        return replace(mesh, material_names=[getattr(material, "name", None) or UNNAMED])
    several = [one.name or UNNAMED for one in material.materials]
    return replace(mesh, material_names=several, face_material=np.array(by_face, np.int32))
