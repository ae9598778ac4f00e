"""A spacecraft: parts placed in the body frame, with optics on every face."""

import copy
import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks
from raysrp.base.arrays import Array, Vector
from raysrp.base.attitude_names import checked_law
from raysrp.base.display import Pictured
from raysrp.base.errors import RaysrpError, located, suggest, warn
from raysrp.physics.inertia import checked_inertia
from raysrp.physics.linkage import Link, Linkage, check_namesakes, parents_first
from raysrp.spacecraft import likely_mistakes
from raysrp.spacecraft.cutting import Cut, faces_taken
from raysrp.spacecraft.emitters import Emitter, place_emitters
from raysrp.spacecraft.flush import without_flush_faces
from raysrp.spacecraft.joints import Joint, link_of
from raysrp.spacecraft.masses import balance
from raysrp.spacecraft.materials import (
    DEFAULT,
    Material,
    check_backs,
    emissivity,
    find_material,
    with_conduction,
    with_matching_bands,
)
from raysrp.spacecraft.mesh import UNNAMED, Mesh, area_vectors, check_triangle_count, from_trimesh, place
from raysrp.spacecraft.placing import placement
from raysrp.spacecraft.surface import Surface


@dataclass(frozen=True, eq=False)
class Part:
    """One mesh of a `Spacecraft`, which checks it.

    Attributes:
        name: Its own, among the parts.
        mesh: A `trimesh.Trimesh` or `trimesh.Scene`, in metres and body axes unless it is placed here.
        material: One material for the whole part. Without it the mesh's own material names are looked up.
        offset: Shape (3,), in metres. It moves the mesh before `joint` turns it.
        joint: A fixed turn, or one that follows the Sun.
        parent: Names the part that it rides on. It turns with all of that part's joints.
        mass: Its part of the spacecraft's, in kg. With it, the centre of mass moves with the pose.
        center_of_mass: Of that mass: shape (3,), in metres in the body frame with every joint at zero. By
            default the centroid of its area.
        axes: Where the mesh's X, Y and Z point in the body frame, as in ["+y", "+z", "+x"]; or the rotation
            from the mesh's axes to the body's.
        size, scale: The whole mesh's length in metres along one body axis, as in {"y": 26.9}; or a factor.
        materials: Take only the faces of these mesh materials, by name or pattern.
        box: Take only the faces whose centroids lie in it, as in {"y": (1, 14)}: in metres in the body frame,
            with every joint at zero.
        rest: Take the faces that no other part takes from the same mesh object.
    """

    name: str
    mesh: Any
    _: KW_ONLY
    material: str | None = None
    offset: Sequence[float] = (0.0, 0.0, 0.0)
    joint: Joint | None = None
    parent: str | None = None
    mass: float | None = None
    center_of_mass: Sequence[float] | None = None
    axes: Any = None
    size: Mapping[str, float] | float | None = None
    scale: float | None = None
    materials: Sequence[str] | None = None
    box: Mapping[str, Sequence[float]] | None = None
    rest: bool = False

    def __repr__(self) -> str:
        moves = (
            "" if self.joint is None else ", on a joint" if self.joint.track is None else ", tracking the Sun"
        )
        return f"<Part {self.name!r:.80}{moves}>"


_Side = tuple[str, Material, Material | None]  # its name, its optics, and those that it conducts heat to
_ORIGIN = (0.0, 0.0, 0.0)
_EDITED = "# The materials were edited after this description was read.\n"
# What may be set at any time. Those that are optional may be None.
_CHECKS: dict[str, Callable[[Any], Any]] = {
    "name": partial(checks.text, "name"),
    "center_of_mass": partial(checks.vector, "center_of_mass"),
}
_OPTIONAL_CHECKS: dict[str, Callable[[Any], Any]] = {
    "attitude": checked_law,
    "mass": partial(checks.positive, "mass"),
    "inertia": checked_inertia,
    "magnetic_dipole": partial(checks.vector, "magnetic_dipole"),
}


class Spacecraft(Pictured):
    """Parts and materials, checked and ready to trace.

    Its `materials`, `name`, `mass`, `center_of_mass`, `inertia`, `magnetic_dipole` and `attitude` may be
    edited, which takes effect at the next trace. The centre and the inertia are then those with the joints
    at rest. Its parts cannot be changed.

    Args:
        parts: At least one. It keeps them as `parts`, and their names as `part_names`.
        materials: Optics by name, or by a pattern such as "foil*". It keeps them as `materials`.
        name: Labels its models.
        mass: In kg. Without it, accelerations need a mass of their own.
        center_of_mass: Shape (3,), in metres, of the whole with every joint at zero. Torque is taken about
            it. Left out, it is the origin; or the parts' own centre, if their masses make up the whole.
        emitters: Its antennas and radiators.
        attitude: The name of the law that it flies, such as "gps-iif" or "nadir:-y,+z". Its models keep it,
            and forces in flight and histories use it unless they are given another.
        inertia: In kg·m² about the centre of mass, with every joint at zero: the tensor, or its diagonal.
            It gives a history the torque of the gravity gradient.
        magnetic_dipole: Shape (3,), in A·m². It gives a history the torque of the Earth's field.

    Raises:
        RaysrpError: A face has no optics, two parts share a name, a parent is unknown or its own
            ancestor, a mesh is empty or past the limits, the attitude is no law's name, or no body has
            this inertia.
    """

    def __init__(
        self,
        *,
        parts: Sequence[Part],
        materials: Mapping[str, Material],
        name: str = "spacecraft",
        mass: float | None = None,
        center_of_mass: Sequence[float] = _ORIGIN,
        emitters: Sequence[Emitter] = (),
        attitude: str | None = None,
        inertia: ArrayLike | None = None,
        magnetic_dipole: Sequence[float] | None = None,
    ) -> None:
        self.name, self.attitude, self.mass = name, attitude, mass
        self.center_of_mass: Any = center_of_mass
        self.inertia: Any = inertia
        self.magnetic_dipole: Any = magnetic_dipole
        if not isinstance(parts, Sequence) or not parts or not all(isinstance(p, Part) for p in parts):
            raise RaysrpError("parts must be a list of at least one raysrp.Part.")
        self._parts = tuple(parts)
        self._part_names = names = tuple(checks.text("a part's name", part.name) for part in parts)
        if len(set(names)) < len(parts):
            repeated = next(name for name in names if names.count(name) > 1)
            raise RaysrpError(f"two parts are named {repeated!r}. Give each its own name.")
        self.materials, meshes = _checked_materials(materials), _meshes_of(parts)
        surface = _assemble(parts, meshes, self.materials, _linkage(parts))
        given = None if center_of_mass is _ORIGIN else np.array(self.center_of_mass)
        self.center_of_mass, moments = balance(surface, parts, self.mass, given)
        self._is_centre_given = given is not None or math.isclose(
            sum(part.mass or 0.0 for part in parts), self.mass or math.inf
        )
        linkage = replace(surface.linkage, moments=moments)
        if self.inertia is not None and self.mass:
            to_zero = linkage.change_of_inertia(np.linalg.inv(linkage.at_rest())[None], self.center_of_mass)
            self.inertia = self.inertia - self.mass * to_zero[0]
        placed = place_emitters(emitters, self.part_names, linkage)
        self._finish(replace(surface, linkage=linkage, emitters=placed), meshes)
        bounds = self.bounds
        likely_mistakes.check_length(float(surface.areas.sum()), self.size)
        if self.mass:
            likely_mistakes.check_mass(self.mass, float(surface.areas.sum()), self.size)
            likely_mistakes.check_inertia(self.inertia, self.mass, self.size)
        checks.near("center_of_mass", self.center_of_mass, bounds)
        for emitter in placed:
            checks.near(f"emitter {emitter.name!r}", emitter.position, bounds)
        for part in parts:
            if part.joint and part.joint.track is not None:
                checks.near(f"the pivot of part {part.name!r}", np.array(part.joint.pivot), bounds)

    def __setattr__(self, key: str, value: Any) -> None:
        if key in _CHECKS or (key in _OPTIONAL_CHECKS and value is not None):
            value = (_CHECKS | _OPTIONAL_CHECKS)[key](value)
        elif key in ("parts", "part_names", "emitters"):
            raise RaysrpError(f"a spacecraft's {key} cannot be changed. Make a new raysrp.Spacecraft.")
        elif key not in (known := [*_CHECKS, *_OPTIONAL_CHECKS, "materials"]) and key[0] != "_":
            for meant in get_close_matches(key, known, 1, 0.85):
                warn(f"a spacecraft has no {key!r}, so that changes nothing. Did you mean {meant!r}?")
        super().__setattr__(key, value)
        if key == "center_of_mass":
            self._is_centre_given = True
            if hasattr(self, "_surface"):
                checks.near(key, value, self.bounds)

    @property
    def parts(self) -> tuple[Part, ...]:
        """As they were given."""
        return self._parts

    @property
    def part_names(self) -> tuple[str, ...]:
        """In the order of `parts`."""
        return self._part_names

    def _finish(self, surface: Surface, meshes: Sequence[Mesh]) -> None:
        self._surface, self._traced_materials = without_flush_faces(surface), copy.deepcopy(self.materials)
        named = [
            name
            for part, mesh in zip(self._parts, meshes, strict=True)
            if not part.material
            for name in mesh.material_names
        ]
        likely_mistakes.check_default(self.materials, self._surface.material_names, named)

    def _present_surface(self) -> Surface:
        """Assembled again if the materials have been edited."""
        if self.materials != self._traced_materials:
            before, materials, meshes = (
                self._surface,
                _checked_materials(self.materials),
                _meshes_of(self._parts),
            )
            surface = _assemble(self._parts, meshes, materials, before.linkage)
            for name in materials.keys() - {*self._traced_materials, *surface.material_names}:
                warn(f"no face has the material {name!r}. {suggest(name, self._traced_materials)}")
            description = before.description and _EDITED + before.description.removeprefix(_EDITED)
            self._finish(replace(surface, emitters=before.emitters, description=description), meshes)
        return self._surface

    @property
    def bounds(self) -> Array:
        """Lowest and highest corner (2, 3) in metres, with tracking parts at angle zero."""
        return np.array([self._surface.vertices.min(axis=0), self._surface.vertices.max(axis=0)])

    @property
    def size(self) -> float:
        """The diagonal of `bounds`, in metres."""
        return float(np.linalg.norm(np.ptp(self.bounds, axis=0)))

    def __repr__(self) -> str:
        faces = len((self._surface.drawn or self._surface).faces)
        return f"<Spacecraft {self.name!r:.80}: {len(self.part_names)} parts, {faces} triangles>"


def surface_of(craft: Any) -> Surface:
    """The package's one way into a Spacecraft. As a method it would be public, and a promise for ever."""
    if not isinstance(craft, Spacecraft):
        raise RaysrpError(f"expected a spacecraft, not {craft!r:.60}. Load one with raysrp.load_spacecraft.")
    return craft._present_surface()  # noqa: SLF001


def given_centre_of(craft: Spacecraft) -> Vector | None:
    """None if the origin only stands in for the centre of mass."""
    return craft.center_of_mass if craft._is_centre_given or craft.center_of_mass.any() else None  # noqa: SLF001


def with_surface(craft: Spacecraft, **changes: Any) -> Spacecraft:
    surface, changed = replace(surface_of(craft), **changes), copy.copy(craft)
    changed._surface, changed.materials = surface, dict(craft.materials)  # noqa: SLF001
    return changed


def without_meshes(craft: Spacecraft) -> Spacecraft:
    """For workers, which need only its surface."""
    lighter = with_surface(craft)
    lighter._parts = ()  # noqa: SLF001
    return lighter


def _checked_materials(materials: Any) -> dict[str, Material]:
    if not isinstance(materials, Mapping):
        raise RaysrpError("materials must be a dict of names and raysrp.Material.")
    check_backs(materials)
    # A table within a material may have been edited, so each is checked again.
    return dict(with_matching_bands(with_conduction({name: replace(one) for name, one in materials.items()})))


def _meshes_of(parts: Sequence[Part]) -> list[Mesh]:
    """Placed and cut, but not yet moved by their offsets."""
    wholes: dict[int, Mesh] = {}
    cuts, matrices = [], []
    for part in parts:
        with located(label := f"part {part.name!r}"):
            if part.joint is not None and not isinstance(part.joint, Joint):
                raise RaysrpError(f"joint must be a raysrp.Joint, not {part.joint!r}.")
            if id(part.mesh) not in wholes:
                wholes[id(part.mesh)] = part.mesh if isinstance(part.mesh, Mesh) else from_trimesh(part.mesh)
            whole, shift = (
                wholes[id(part.mesh)],
                np.outer([*checks.vector("offset", part.offset), 0], [0, 0, 0, 1]),
            )
            matrices.append(placement(whole, vars(part)))
            cuts.append(Cut(label, id(part.mesh), whole, matrices[-1] + shift, vars(part)))
    meshes = [
        cut.mesh if mask.all() else cut.mesh.keep(mask)
        for cut, mask in zip(cuts, faces_taken(cuts), strict=True)
    ]
    return [
        mesh if np.array_equal(matrix, np.eye(4)) else place(mesh, matrix)
        for mesh, matrix in zip(meshes, matrices, strict=True)
    ]


def _linkage(parts: Sequence[Part]) -> Linkage:
    names = [part.name for part in parts]
    parents = [None if part.parent is None else checks.text("parent", part.parent) for part in parts]
    joints = [(part.joint.name or part.name) if part.joint else None for part in parts]
    links: list[Link] = []
    nearest: dict[str | None, int] = {None: -1}
    for part in (parts[index] for index in parents_first(names, parents, joints)):
        nearest[part.name] = len(links) if part.joint else nearest[part.parent]
        if part.joint:
            links.append(link_of(part.joint, part.name, nearest[part.parent]))
    check_namesakes(links)
    return Linkage(links, [nearest[name] for name in names])


def _hash(mesh: Mesh) -> str:
    return mesh.sha256 or hashlib.sha256(mesh.vertices.tobytes() + mesh.faces.tobytes()).hexdigest()


def _assemble(
    parts: Sequence[Part], meshes: Sequence[Mesh], defined: Mapping[str, Material], linkage: Linkage
) -> Surface:
    check_triangle_count(sum(len(mesh.faces) for mesh in meshes))
    used: dict[_Side, int] = {}
    missing: dict[str, list[str]] = {}
    vertices: list[Array] = []
    faces, vectors, sides, degenerate = [], [], [], []
    for part, whole, motion in zip(parts, meshes, linkage.at_rest()[linkage.link_of_part], strict=True):
        with located(f"part {part.name!r}"):
            vector = area_vectors(whole.vertices, whole.faces)
            area = np.linalg.norm(vector, axis=1)
            # Below this an area is rounding error, and its normal is noise.
            solid = area > 1e-14 * area.max()
            mesh = whole.keep(solid)
            pairs = [_sides_of(name, part, mesh, defined) for name in mesh.material_names]
        for name, pair in zip(mesh.material_names, pairs, strict=True):
            if not pair:
                missing.setdefault(name, []).append(part.name)
        if missing:
            continue
        rotation, shift = motion[:3, :3], motion[:3, 3]
        faces.append(mesh.faces + sum(len(earlier) for earlier in vertices))
        vertices.append((mesh.vertices + np.array(part.offset, float)) @ rotation.T + shift)
        vectors.append(vector[solid] @ rotation.T)
        indices = [[used.setdefault(side, len(used)) for side in pair] for pair in pairs]
        sides.append(np.array(indices, np.int32)[mesh.face_material])
        degenerate.append(len(solid) - len(mesh.faces))
    if missing:
        raise RaysrpError(_missing_optics(missing))
    plain = list(dict.fromkeys(name for name, material, _ in used if material.infrared is None))
    if plain and any(material.infrared for _, material, _ in used):
        raise RaysrpError(
            f"some materials have infrared optics, so these need them too: {', '.join(map(repr, plain))}."
        )
    normals = np.concatenate(vectors)
    areas = np.linalg.norm(normals, axis=1)
    numbers = np.arange(len(parts), dtype=np.int32)
    return Surface(
        vertices=np.concatenate(vertices),
        faces=np.ascontiguousarray(np.concatenate(faces)),
        normals=normals / areas[:, None],
        areas=areas,
        sides=np.concatenate(sides),
        face_part=np.repeat(numbers, [len(entry) for entry in faces]),
        vertex_part=np.repeat(numbers, [len(entry) for entry in vertices]),
        materials=[material for _, material, _ in used],
        material_names=[name for name, _, _ in used],
        behind=[behind for _, _, behind in used],
        linkage=linkage,
        degenerate=degenerate,
        mesh_hashes={part.name: _hash(mesh) for part, mesh in zip(parts, meshes, strict=True)},
    )


def _sides_of(name: str, part: Part, mesh: Mesh, defined: Mapping[str, Material]) -> list[_Side]:
    """Named optics of the front and the back of a mesh material; empty if it has none."""
    if part.material is not None:
        # The default is left out here, or it would hide a misspelt name.
        named = [key for key in defined if key != DEFAULT or part.material == DEFAULT]
        key = find_material(checks.text("material", part.material), named)
        if key is None:
            raise RaysrpError(f"material {part.material!r} is not defined. {suggest(part.material, named)}")
    else:
        key = find_material(name, defined)
        if key in (None, DEFAULT) and name in mesh.optics:
            return [(name, mesh.optics[name], None)] * 2
        if key is None:
            return []
    back = defined[key].back or key
    front, behind = defined[key], defined[back]
    if not (conductance := front.conductance or behind.conductance):
        return [(key, front, None), (back, behind, None)]
    if front.infrared is None or behind.infrared is None or not emissivity(front) + emissivity(behind):
        raise RaysrpError(
            f"{key!r} and its back {back!r} conduct heat, so both need infrared optics, and one must radiate."
        )
    if behind.conductance not in (None, conductance) or front.reemit or behind.reemit:
        raise RaysrpError(
            f"{key!r} and its back {back!r} conduct heat, so they take one conductance and no reemit."
        )
    if len({front.heat_capacity, behind.heat_capacity} - {None}) > 1:
        raise RaysrpError(f"{key!r} and its back {back!r} conduct heat, so they take one heat_capacity.")
    return [
        (key, replace(front, conductance=conductance), behind),
        (back, replace(behind, conductance=conductance), front),
    ]


def _missing_optics(missing: Mapping[str, Sequence[str]]) -> str:
    listed = "".join(f"\n  {name!r} in part {', '.join(parts)}" for name, parts in missing.items())
    unnamed = "\nFaces with no material name need `material` on their part." if UNNAMED in missing else ""
    return (
        f"these mesh materials have no optics:{listed}\nGive each a [materials.NAME] table with specular "
        f'and diffuse. A name may be a pattern, and [materials."*"] is the default.{unnamed}'
    )
