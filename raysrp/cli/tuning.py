"""raysrp tune."""

import argparse
import sys

import raysrp
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_json,
    add_output,
    command,
    given,
    print_json,
    print_table,
)
from raysrp.cli.gnss import add_satellite_options, satellite_files
from raysrp.cli.results import add_plot, draw, load_model_or_craft, paths_to_write

_OPTIONS = "orbits accelerations torques parameters mass start end earth_radiation fine_dynamics planet bias"


def register(commands: Commands) -> None:
    summary = "tune a model on orbits, accelerations or torques"
    example = "raysrp tune gps-iir-flight --orbits *.SP3.gz --satellite G05 G07 G12 -o tuned.h5"
    parser = command(commands, "tune", _tune, summary, example)
    add = parser.add_argument
    add("craft", metavar="SPACECRAFT", help="a description, or a model built with --sensitivities")
    add_output(parser, "outputs/NAME-tuned.h5")
    add_plot(parser)
    add(
        "--parameters",
        nargs="+",
        action="extend",
        metavar="PATTERN",
        help="such as 'cells.*' '*.heat_capacity' antenna.power lag delay center_of_mass inertia torque_bias "
        "(default: all that apply)",
    )
    add(
        "--mass",
        type=float,
        metavar="KG",
        help="(default: the table's or the metadata's, or the spacecraft's)",
    )
    add("-q", "--quiet", action="store_true", help="show no progress")
    add_json(parser)
    add = parser.add_argument_group("from precise orbits").add_argument
    add("--orbits", nargs="+", action="extend", metavar="SP3", help="orbit files, plain, .gz or .Z")
    add("--satellite", nargs="+", action="extend", default=[], metavar="G05", help="those of this design")
    add_satellite_options(add)
    for flag in ("--earth-radiation", "--fine-dynamics"):
        add(flag, action=argparse.BooleanOptionalAction, help="as for fit-orbit (default: on)")
    add = parser.add_argument_group("from measured accelerations or torques").add_argument
    add("--accelerations", metavar="CSV", help="columns sun_x … (metres) and acceleration_x … (m/s²)")
    add("--torques", metavar="CSV", help="columns sun_x … (metres) and torque_x … (N·m on the spacecraft)")
    add(
        "--planet",
        choices=["earth", "moon", "mars"],
        help="they include its light, heat and gravity gradient",
    )
    add("--bias", action="store_true", help="each arc has an unknown constant acceleration")


def _tune(arguments: Arguments) -> None:
    from raysrp.model.model import contents
    from raysrp.model.tuning_summary import by_unit, tuning_rows
    from raysrp.report.tuning import tuning_figure

    inputs = arguments.orbits or [arguments.accelerations or "", arguments.torques or ""]
    output, plot = paths_to_write(arguments, "-tuned.h5", *inputs, *satellite_files(arguments))
    tuned = raysrp.tune(
        load_model_or_craft(arguments.craft),
        satellites=[name for word in arguments.satellite for name in word.split(",")],
        progress=not arguments.quiet,
        **given(arguments, *_OPTIONS.split(), "attitude", "metadata", "block"),
    )
    tuned.model.save(output)
    if arguments.json:
        found = {key: value for key, value in vars(tuned).items() if key != "model"}
        print_json(found | {"attitude": tuned.model.tuning.get("attitude")})
    else:
        errors = tuned.rms_before, tuned.rms_fitted, tuned.rms_held_out
        for unit, names in by_unit(tuned.rms_fitted, tuned.unit):
            rows = [
                [name, *(f"{one[name]:.3g}" if one else "" for one in errors), f"{tuned.scales[name]:.3f}"]
                for name in names
            ]
            header = [f"RMS in {unit}", "As described", "Tuned", "Left out", "Scale"]
            print_table([row[: 4 + bool(arguments.orbits)] for row in (header, *rows)], right=(1, 2, 3, 4))
            print()
        flown = [("Attitude", tuned.model.tuning["attitude"])] if arguments.orbits else []
        print_table([*tuning_rows(contents(tuned.model).record.tuning), *flown, ("Written to", output)])
    draw(plot, lambda: tuning_figure(tuned), sys.stderr if arguments.json else sys.stdout)
