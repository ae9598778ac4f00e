"""A whole spacecraft's triangles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.physics.linkage import Linkage
from raysrp.spacecraft.emitters import Placed
from raysrp.spacecraft.materials import Material


class Overlap(NamedTuple):
    """Of two materials in one plane."""

    top: str
    hidden: str
    area: float

    def __str__(self) -> str:
        return f"{self.top!r} covers {self.area:.3g} m² of {self.hidden!r}"


@dataclass(frozen=True, eq=False)
class Surface:
    """All triangles as plain arrays, at rest: tracking joints at zero, others at their angle."""

    vertices: Vectors  # (V, 3), metres
    faces: Array  # (T, 3); none is degenerate
    normals: Vectors  # (T, 3), unit, by winding
    areas: Array  # (T,)
    sides: Array  # (T, 2): index in `materials` of the front, and of the back
    face_part: Array  # (T,), ascending
    vertex_part: Array  # (V,), ascending
    materials: list[Material]
    material_names: list[str]
    behind: list[Material | None]  # for each of `materials` that conducts, the one on the other face
    linkage: Linkage
    degenerate: list[int]  # faces dropped from each part
    mesh_hashes: dict[str, str]  # by part
    description: str = ""  # the TOML that it was read from
    emitters: Sequence[Placed] = ()
    overlaps: Sequence[Overlap] = ()  # largest first
    drawn: "Surface | None" = None  # before what those hide was cut out

    @property
    def has_infrared(self) -> bool:
        return self.materials[0].infrared is not None

    @property
    def optics_names(self) -> list[str]:
        """Once each: a material that conducts has an entry for each that lies behind it."""
        return list(dict.fromkeys(self.material_names))

    def conducts(self, name: str) -> bool:
        return any(
            behind for behind, own in zip(self.behind, self.material_names, strict=True) if own == name
        )

    def part_range(self, part: int) -> tuple[slice, slice]:
        """The faces and the vertices of a part."""
        ends = np.array([part, part + 1], np.int32)
        return slice(*self.face_part.searchsorted(ends)), slice(*self.vertex_part.searchsorted(ends))

    def only(self, parts: Sequence[int]) -> "Surface":
        """Without the faces of the other parts."""
        faces, vertices = np.isin(self.face_part, parts), np.isin(self.vertex_part, parts)
        kept = {name: getattr(self, name)[faces] for name in ("normals", "areas", "sides", "face_part")}
        renumbered = (np.cumsum(vertices) - 1)[self.faces[faces]].astype(self.faces.dtype)
        return replace(
            self,
            vertices=self.vertices[vertices],
            vertex_part=self.vertex_part[vertices],
            faces=renumbered,
            **kept,
        )
