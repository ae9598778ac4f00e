"""raysrp history."""

import sys
from pathlib import Path
from typing import Any

import raysrp
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import BESIDE_TRACING, TRACING
from raysrp.cli.building import add_flags, flag_names
from raysrp.cli.common import (
    Arguments,
    add_angles,
    add_centre,
    add_output,
    add_pairs,
    angles_of,
    command,
    given,
    pairs,
    print_table,
)
from raysrp.cli.elements import add_elements, elements_of
from raysrp.cli.results import add_plot, draw, load_model_or_craft, paths_to_write
from raysrp.cli.sources import add_bare_mesh, is_mesh, mesh_options, with_centre


def register(commands: Any) -> None:
    summary = "write force, torque and momentum along a flight"
    parser = command(
        commands, "history", _history, summary, "raysrp history craft.toml --orbit craft.tle --attitude nadir"
    )
    parser.add_argument(
        "craft", metavar="SPACECRAFT", help="a description or a mesh, which is traced; or a model file"
    )
    add_output(parser, "outputs/NAME-history.csv")
    add_plot(parser)
    parser.add_argument("--frame", choices=["body", "inertial"], help="of the results (default: body)")
    parser.add_argument(
        "--mass", type=float, metavar="KG", help="(default: the table's, or the spacecraft's)"
    )
    add_centre(parser)
    meaning = "count the dumps of wheels that hold this many N·m·s in any direction"
    parser.add_argument("--wheel-capacity", type=float, metavar="NMS", help=meaning)
    parser.add_argument("--body-radius", type=float, metavar="M", help="of the body that eclipses the Sun")
    parser.add_argument(
        "--planet", choices=["earth", "moon", "mars"], help="add its reflected light and infrared"
    )
    parser.add_argument("--irradiance", type=float, metavar="W/M2", help="at 1 au")
    add_angles(parser, "joints that keep one angle")
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress")
    group = parser.add_argument_group("source")
    add = group.add_argument
    add("--orbit", metavar="FILE", help="an OEM, TLE, OMM, STK, SP3 or Horizons file")
    add(
        "--attitude",
        metavar="FILE_OR_LAW",
        help="an AEM, STK or ORBEX file, or a law, as in nadir:-y,+z (default: the spacecraft's own law)",
    )
    add("--object", metavar="NAME", help="the spacecraft's name or number, in a file that holds several")
    add("--table", metavar="CSV", help="columns time, sun_x, sun_y, sun_z (metres, body frame) and NAME_deg")
    add("--aem", metavar="FILE", help="the same as --attitude")
    add("--oem", metavar="FILE", help="the same as --orbit")
    add("--spice", metavar="META_KERNEL", help="with --body-frame, --start and --end")
    add("--body-frame", metavar="FRAME", help="the SPICE frame of the body axes")
    add_pairs(group, "--joint-frames", "FRAME", "the SPICE frame that each joint turns")
    add("--start", metavar="TIME", help="such as 2021-07-06T04:00; in the time system of the results")
    add("--end", metavar="TIME")
    add("--step", type=float, metavar="SECONDS", help="(default: the files' own times, or 60)")
    add_elements(parser.add_argument_group("in place of --orbit, an Earth orbit's elements"), "--start")
    add = parser.add_argument_group("drag").add_argument
    add("--drag", action="store_true", help="add the drag of the Earth's air, by MSIS; needs --f107 and --ap")
    add("--f107", type=float, metavar="SFU", help="the solar radio flux, such as 150")
    add("--f107-mean", type=float, metavar="SFU", help="its 81-day mean (default: the same)")
    add("--ap", type=float, help="the daily geomagnetic index, such as 15")
    add_bare_mesh(parser, with_mass=False)
    add_flags(parser.add_argument_group("tracing a description"), flag_names(TRACING, *BESIDE_TRACING))


def _atmosphere(arguments: Arguments) -> Any:
    indices = given(arguments, "f107", "ap", "f107_mean")
    if not arguments.drag and indices:
        raise RaysrpError(
            f"--{next(iter(indices)).replace('_', '-')} is for --drag. Add that, or leave it out."
        )
    if arguments.drag and not {"f107", "ap"} <= indices.keys():
        raise RaysrpError("--drag needs the solar and geomagnetic activity, as in --f107 150 --ap 15.")
    # The flight's own date replaces this one.
    return raysrp.Atmosphere.msis("2000-01-01", **indices) if arguments.drag else None


def _history(arguments: Arguments) -> None:
    from raysrp.flight.summary import describe_history
    from raysrp.report.timeline import history_figure
    from raysrp.spacecraft.template import from_bare_mesh

    sources = given(arguments, "orbit", "attitude", "table", "aem", "oem", "spice")
    output, plot = paths_to_write(arguments, "-history.csv", *sources.values())
    bare, atmosphere = mesh_options(arguments), _atmosphere(arguments)
    if not is_mesh(arguments.craft) and (stray := bare.keys() - {"mass"}):
        raise RaysrpError(
            f"--{stray.pop().replace('_', '-')} is for a mesh with no description. Leave it out."
        )
    craft = (
        from_bare_mesh(Path(arguments.craft), **bare, **given(arguments, "center_of_mass"))
        if is_mesh(arguments.craft)
        else with_centre(load_model_or_craft(arguments.craft), arguments)
    )
    options = given(
        arguments,
        "object",
        "body_frame",
        "start",
        "end",
        "step",
        "frame",
        "mass",
        "planet",
        "body_radius",
        "irradiance",
        "wheel_capacity",
        *flag_names(TRACING, *BESIDE_TRACING),
    )
    frames = pairs("--joint-frames", arguments.joint_frames)
    found = raysrp.history(
        craft,
        **sources,
        **options,
        **elements_of(arguments),
        joint_frames=frames,
        atmosphere=atmosphere,
        angles=angles_of(arguments),
        progress=not arguments.quiet,
    )
    found.save(output)
    print_table([*describe_history(found), ("Written to", f"{output}, in the {found.frame} frame")])
    draw(plot, lambda: history_figure(found, craft.name), sys.stdout)
