"""Warnings for descriptions that are valid, but probably not what was meant."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.errors import warn
from raysrp.spacecraft.cutting import materials_among
from raysrp.spacecraft.materials import DEFAULT, Material, find_material
from raysrp.spacecraft.mesh import Mesh, Word, fitting

LONGEST = 1000  # roots of the surface area; rounding then costs about 0.3% of the force
DENSEST, THINNEST = 23_000, 2e-4  # osmium's kg/m³; and the kg/m² of a film 0.15 µm thick


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(map(repr, names[:8])) + (f" and {len(names) - 8} more" if len(names) > 8 else "")


def check_selection(path: Path, whole: Mesh, parts: Sequence[tuple[Array, Array, Any]]) -> None:
    """`parts` are those that use this file: each one's transform, its faces, and the Part itself."""
    counts: dict[tuple[float, ...], Any] = defaultdict(int)
    for matrix, mask, part in parts:
        counts[*matrix.ravel(), (part.joint and part.joint.angle) or 0] += mask.astype(np.int32)
    most = np.max([*counts.values()], axis=0)
    known = {*whole.object_names, *(loss.names for *_, part in parts for loss in part.mesh.losses)}
    if left_out := _in_words(
        whole, most == 0, [loss.names[0] for loss in whole.losses if loss.names not in known]
    ):
        warn(
            f"no part takes {left_out} of {path}, so no light falls there. Check `objects`, or add a "
            "part with rest = true."
        )
    if twice := _in_words(whole, most > 1, []):
        warn(f"several parts take {twice} of {path}, in the same place. Give each its own `objects` or cut.")


def _in_words(mesh: Mesh, faces: Array, more: Sequence[str]) -> str:
    """By their objects' names, if they are whole objects."""
    objects = np.unique(mesh.face_object[faces])
    if np.isin(mesh.face_object[~faces], objects).any():
        return f"{faces.sum():,} faces, of the materials {_listed(materials_among(mesh, faces))},"
    return _listed([*(mesh.object_names[index][0] for index in objects), *more])


def check_mass(mass: float, area: float, size: float) -> None:
    """`size` is the diagonal. A sheet has twice its `area`, and no shape holds more volume than a sphere."""
    volume = min((2 * area) ** 1.5 / (6 * math.sqrt(math.pi)), math.pi / 6 * size**3)
    if mass > DENSEST * volume or mass < THINNEST * area:
        fault = "denser than any metal" if mass > DENSEST * volume else "lighter than any sail"
        warn(
            f"this spacecraft is {size:.3g} m across and has {mass:,g} kg, which makes it {fault}. Give its "
            "mesh the right size, scale or units."
        )


def check_inertia(inertia: Array | None, mass: float, size: float) -> None:
    """CAD programs often give it in kg·mm² or g·mm²."""
    if inertia is not None and not 1e-6 < np.trace(inertia) / (mass * size**2) < 2:
        warn(
            f"an inertia of up to {inertia.max():.3g} kg·m² does not suit {mass:,g} kg that are {size:.3g} m "
            "across. Check its unit."
        )


def check_length(area: float, size: float) -> None:
    """Faces are found in float32, so a tether's width is rounded by a fraction of its length."""
    if size > LONGEST * math.sqrt(area):
        warn(
            f"this spacecraft is {size:,.0f} m long and has only {area:.3g} m² of surface, so rounding may "
            "spoil its force by 0.3% or much more, at any pixel. Trace the tether as a spacecraft of its "
            "own, shorter and wider at the same area, or remove any stray faces."
        )


def check_group_words(path: Path, mesh: Mesh, patterns: Sequence[str]) -> None:
    """`g Wing Root` beside `g Wing`: to take "Wing" is sensible in either reading, and they differ."""
    by_whole_name = [fitting(mesh.object_names, pattern, but=Word) for pattern in patterns]
    taken_anyway = np.any(by_whole_name, axis=0)
    for pattern, whole in zip(patterns, by_whole_name, strict=True):
        extra = np.flatnonzero(fitting(mesh.object_names, pattern) & ~taken_anyway).tolist()
        if whole.any() and extra:
            lines = ([name for name in mesh.object_names[at] if type(name) is not Word][-1] for at in extra)
            warn(
                f"{pattern!r} also takes the group {_listed(dict.fromkeys(lines))} of {path}, as OBJ makes "
                'a group of each word. Set group_names = "whole" on the part to leave that out, or '
                'group_names = "words" to keep it.'
            )


def check_default(defined: Mapping[str, Material], used: Sequence[str], mesh_names: Iterable[str]) -> None:
    """The default would hide a misspelt name, which leaves its own entry unused."""
    unused = [name for name in defined if name not in used and name != DEFAULT]
    if unused and DEFAULT in used:
        defaulted = [name for name in dict.fromkeys(mesh_names) if find_material(name, defined) == DEFAULT]
        warn(f"no face has the material {_listed(unused)}, while {_listed(defaulted)} got the default.")
