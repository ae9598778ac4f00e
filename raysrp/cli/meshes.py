"""Commands for getting a spacecraft right: init and inspect."""

from pathlib import Path

from raysrp.base.errors import RaysrpError
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_angles,
    add_json,
    add_output,
    add_sun,
    command,
    given,
    output_path,
)
from raysrp.cli.inspection import inspect
from raysrp.cli.sources import MESH_FACTS, add_mesh_facts, add_source


def register(commands: Commands) -> None:
    summary = "write a description to fill in for a mesh"
    parser = command(commands, "init", _init, summary, "raysrp init craft.obj --up y --mass 1100")
    parser.add_argument("mesh", metavar="MESH", help="an OBJ, STL, PLY, glTF, COLLADA, 3DS, 3MF or STEP file")
    add_output(parser, "MESH.toml in the current folder")
    parser.add_argument("--force", action="store_true", help="replace an existing description")
    add_mesh_facts(parser)

    summary = "print a spacecraft's size, areas and mesh problems, and draw it"
    parser = command(commands, "inspect", inspect, summary, "raysrp inspect gps-iir --sun 1 1 1")
    add_source(parser)
    add_sun(parser, required=False)
    add_angles(parser)
    add_output(parser, "outputs/NAME.png")
    add_json(parser)


def _init(arguments: Arguments) -> None:
    from raysrp.base.checks import positive
    from raysrp.base.files import write_atomically
    from raysrp.spacecraft.template import template

    mesh = Path(arguments.mesh)
    output = output_path(arguments.output or f"{mesh.stem}.toml", arguments.mesh, "")
    if output.exists() and not arguments.force:
        raise RaysrpError(f"{output} exists. Give -o another name, or --force to replace it.")
    if arguments.mass is not None:
        positive("--mass", arguments.mass)
    write_atomically(output, template(mesh, output, **given(arguments, *MESH_FACTS)))
    print(f"Wrote {output}. Fill in every ? there, then run:")
    print(f"  raysrp inspect {output}\n  raysrp build {output} --tolerance 0.003")
