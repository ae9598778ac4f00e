"""Descriptions written for a mesh: one to fill in, or one complete from a few options."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from raysrp.base.errors import RaysrpError, warn
from raysrp.spacecraft.craft import Part, Spacecraft
from raysrp.spacecraft.described_parts import count_lost, describe_losses
from raysrp.spacecraft.description import from_description
from raysrp.spacecraft.library import suggest_entry
from raysrp.spacecraft.likely_mistakes import check_mass
from raysrp.spacecraft.materials import DEFAULT, Material
from raysrp.spacecraft.mesh import UNNAMED, Mesh, Word, area_vectors, place
from raysrp.spacecraft.placing import check_unit, placement
from raysrp.spacecraft.readers import read_mesh
from raysrp.spacecraft.readers.mtl import read_opacity
from raysrp.spacecraft.strict_toml import toml_of

_MOST_OBJECTS_LISTED = 200
_NEARLY_OPAQUE = 0.995  # above this, an opacity is an exporter's rounding of 1


def _lines(**values: Any) -> str:
    return "".join(f"{key} = {toml_of(value)}\n" for key, value in values.items() if value is not None)


def from_bare_mesh(
    path: Path,
    specular: float | None = None,
    diffuse: float | None = None,
    reemit: float | None = None,
    mtl: bool = False,
    mass: float | None = None,
    center_of_mass: list[float] | None = None,
    transmittance: float | None = None,
    refractive_index: float | None = None,
    **placing: Any,
) -> Spacecraft:
    """Goes through a description, so that the model file records how it was made."""
    optics = _lines(specular=specular, diffuse=diffuse, reemit=reemit)
    optics += (further := _lines(transmittance=transmittance, refractive_index=refractive_index))
    if mtl and further:
        raise RaysrpError(
            "--transmittance and --refractive-index go with --specular and --diffuse, not --mtl."
        )
    if mtl and optics:
        raise RaysrpError("give either --mtl or --specular and --diffuse, not both.")
    if not mtl and (specular is None or diffuse is None):
        raise RaysrpError(
            f"{path} is a mesh, and has no optics. Give both --specular and --diffuse, or --mtl, "
            f"or write a description with: raysrp init {path}"
        )
    if specular is not None and diffuse is not None:
        # Here its message names the option, not a table.
        Material(
            specular,
            diffuse,
            reemit or 0.0,
            transmittance=transmittance or 0.0,
            refractive_index=refractive_index,
        )
    text = _lines(name=path.stem, mass=mass, center_of_mass=center_of_mass) + (
        f'\n[materials."{DEFAULT}"]\n{optics}' if optics else ""
    )
    text += "\n[[parts]]\n" + _lines(name=path.stem, mesh=path.name, **placing, optics="mtl" if mtl else None)
    return from_description(text, path.parent, mass_required=False)


def _read_to_look_at(path: Path, placing: dict[str, Any]) -> Mesh:
    """Lost faces are only a warning here, where the user finds out what to do about them."""
    mesh = read_mesh(path)
    mesh = place(mesh, placement(mesh, placing, path))
    check_unit(mesh, placing, path)
    if mesh.losses:
        warn(describe_losses(path, mesh))
    return mesh


def without_optics(path: Path, mass: float | None = None, **placing: Any) -> Spacecraft:
    """A black stand-in with the mesh's own material names, good for its shape alone."""
    mesh = _read_to_look_at(path, placing)
    materials = {name: Material(0.0, 0.0) for name in mesh.material_names}
    return Spacecraft(name=path.stem, parts=[Part(path.stem, mesh)], materials=materials, mass=mass)


def template(path: Path, destination: Path, mass: float | None = None, **placing: Any) -> str:
    """A commented description. Mass and optics are left for the user: nothing is guessed."""
    mesh, units, up = _read_to_look_at(path, placing), placing.get("units"), placing.get("up")
    areas = np.linalg.norm(area_vectors(mesh.vertices, mesh.faces), axis=1)
    if mass:
        check_mass(mass, areas.sum(), float(np.linalg.norm(np.ptp(mesh.vertices, axis=0))))
    text = (
        "# Fill in every ? and remove the # before its line. Then look at the result with `raysrp inspect`,\n"
        "# and make a model that is good to 0.3% with `raysrp build FILE --tolerance 0.003`.\n"
    )
    text += _lines(name=path.stem) + (_lines(mass=mass) or "# mass = ?                    # kg\n")
    middle = ", ".join(f"{(axis.min() + axis.max()) / 2:z.4g}" for axis in mesh.vertices.T)
    text += (
        "\n# Torque needs the centre of mass, or it is taken about the origin. This is the mesh's middle.\n"
    )
    text += f"# center_of_mass = [{middle}]    # metres\n"
    text += "# A momentum budget may also take inertia (kg m2) and magnetic_dipole (A m2).\n"
    text += "\n# specular and diffuse are the fractions of light reflected in each way.\n"
    text += '# Optional: reemit (of the absorbed light), back = "material of the other side",\n'
    text += "# transmittance (the fraction that passes straight on) and refractive_index (of cover glass).\n"
    text += '# For typical optics, see `raysrp materials`. One table may serve many, as in [materials."*"].\n'
    opacity = mesh.opacity | read_opacity(path, mesh)
    for name, area in zip(mesh.material_names, np.bincount(mesh.face_material, areas), strict=True):
        note = "; the default, for faces with no material name" if name == UNNAMED else ""
        text += f"\n[materials.{toml_of(DEFAULT if name == UNNAMED else name)}]    # {area:.4g} m2{note}\n"
        text += "# specular = ?\n# diffuse = ?\n"
        if entry := suggest_entry(name):
            text += f'# like = "{entry}"    # in place of those two: a guess from the name, to be checked\n'
        if 0 <= opacity.get(name, 1) <= _NEARLY_OPAQUE:
            text += f"# transmittance = {1 - opacity[name]:.3g}    # a guess from how the mesh is drawn\n"
    text += "\n# Objects in the mesh:\n"
    listed = list(zip(mesh.object_names, np.bincount(mesh.face_object, areas), strict=True))
    for names, area in listed[:_MOST_OBJECTS_LISTED]:
        text += f"#   {' or '.join(map(toml_of, names))}: {area:.4g} m2\n"
    if len(listed) > _MOST_OBJECTS_LISTED:
        text += f"#   and {len(listed) - _MOST_OBJECTS_LISTED} more\n"
    text += "# Size as read: {:.4g} x {:.4g} x {:.4g} m along X, Y, Z\n".format(
        *np.ptp(mesh.vertices, axis=0)
    )
    text += "[[parts]]\n" + _lines(name=path.stem, mesh=_relative(path, destination), **placing)
    if units is None and mesh.unit is None:
        text += '# units = "mm"                # m (the default), cm, mm, in or ft\n'
    if up is None and path.suffix.lower() not in (".glb", ".gltf"):
        reason = f"this file {mesh.y_up_sign}" if mesh.y_up_sign else "undoes Blender's export axes"
        text += f'# up = "y"                    # {reason}\n'
    if not placing.keys() & {"size", "scale"}:
        text += (
            "# size = { y = 10.0 }         # the true length in metres along one body axis; or a `scale`\n"
        )
    text += '# axes = ["+y", "+z", "+x"]   # in place of `up`: where the X, Y and Z of the file point\n'
    if mesh.losses:
        text += f"# lost_faces = {count_lost(mesh):<14} # accepts that so many faces could not be meshed\n"
    if any(type(name) is Word for names in mesh.object_names for name in names):
        text += '# group_names = "whole"       # `g Wing Root` is one name; "words" makes it two groups\n'
    return text + (
        '# objects = ["Wing*"]         # take only these; add a [[parts]] table for the others\n'
        "# box = { y = [1, 14] }       # or only the faces there; another part takes the `rest = true`\n"
        "\n# [parts.joint]               # turns this part\n"
        "# axis = [0, 1, 0]\n"
        "# pivot = [0, 0, 0]\n"
        "# track = [0, 0, 1]           # the normal to face the Sun; or a fixed `angle = 30.0`\n"
        "# limits = [-180, 180]\n"
    )


def _relative(path: Path, destination: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), destination.resolve().parent)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()
