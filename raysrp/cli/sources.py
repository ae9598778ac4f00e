"""The spacecraft that a command names: a description, a bundled name or a bare mesh."""

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import raysrp
from raysrp.base.errors import RaysrpError
from raysrp.cli.common import Arguments, Group, add_centre, given

if TYPE_CHECKING:
    from raysrp.spacecraft.craft import Spacecraft

MESH_FACTS = ("mass", "units", "up", "size", "scale")


def add_source(parser: argparse.ArgumentParser) -> None:
    meaning = "a TOML description, a mesh, or a bundled name such as gps-iir"
    parser.add_argument("spacecraft", metavar="SPACECRAFT", help=meaning)
    add_centre(parser)
    add_bare_mesh(parser)


def add_bare_mesh(parser: argparse.ArgumentParser, with_mass: bool = True) -> Group:
    group = parser.add_argument_group("for a mesh with no description")
    group.add_argument(
        "--specular",
        type=float,
        metavar="S",
        help="fraction of the light reflected specularly, on every face",
    )
    group.add_argument("--diffuse", type=float, metavar="D", help="fraction reflected diffusely")
    group.add_argument(
        "--transmittance", type=float, metavar="T", help="fraction that passes straight on, at each wall"
    )
    group.add_argument("--refractive-index", type=float, metavar="N", help="of a cover glass, such as 1.52")
    group.add_argument("--reemit", type=float, metavar="R", help="fraction of absorbed light radiated again")
    group.add_argument(
        "--mtl", action="store_true", default=None, help="read Ks and Kd from the .mtl instead"
    )
    add_mesh_facts(group, with_mass)
    return group


def add_mesh_facts(parser: argparse.ArgumentParser | Group, with_mass: bool = True) -> None:
    if with_mass:
        parser.add_argument("--mass", type=float, metavar="KG", help="the spacecraft's mass")
    parser.add_argument("--units", choices=["m", "cm", "mm", "in", "ft"], help="of the mesh (default: m)")
    parser.add_argument("--up", choices=["y", "z"], help="y undoes Blender's export axes (default for glTF)")
    meaning = "the true length in metres along one body axis, as in y=26.9; a bare number is the longest"
    parser.add_argument("--size", type=_size, metavar="AXIS=M", help=meaning)
    parser.add_argument("--scale", type=float, metavar="F", help="a factor on the mesh, after --units")


def _size(written: str) -> float | dict[str, float]:
    axis, _, metres = written.lower().rpartition("=")
    if axis not in ("", "x", "y", "z") or not re.fullmatch(r"\d*\.?\d+\.?(e[-+]?\d{1,2})?", metres):
        raise argparse.ArgumentTypeError(f"{written!r} is not a length in metres such as y=26.9 or 26.9")
    return {axis: float(metres)} if axis else float(metres)


def mesh_options(arguments: Arguments) -> dict[str, Any]:
    optics = ("specular", "diffuse", "transmittance", "refractive_index", "reemit", "mtl")
    return given(arguments, *optics, *MESH_FACTS)


def is_mesh(source: str) -> bool:
    from raysrp.spacecraft.readers import MESH_SUFFIXES

    return Path(source).suffix.lower() in MESH_SUFFIXES


def load_source(arguments: Arguments) -> "Spacecraft":
    from raysrp.spacecraft.template import from_bare_mesh

    options = mesh_options(arguments)
    if is_mesh(arguments.spacecraft):
        return from_bare_mesh(Path(arguments.spacecraft), **options, **given(arguments, "center_of_mass"))
    if options:
        flag = next(iter(options)).replace("_", "-")
        raise RaysrpError(f"--{flag} is for a mesh with no description. Set it in {arguments.spacecraft}.")
    return with_centre(raysrp.load_spacecraft(arguments.spacecraft), arguments)


def with_centre(craft: Any, arguments: Arguments) -> Any:
    """A model or a spacecraft, about the centre of mass of the flag if there is one."""
    if arguments.center_of_mass is None:
        return craft
    if isinstance(craft, raysrp.Model):
        return craft.with_center_of_mass(arguments.center_of_mass)
    craft.center_of_mass = arguments.center_of_mass
    return craft
