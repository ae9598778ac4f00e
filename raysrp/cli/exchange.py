"""Commands that cross to other programs' formats: export and import."""

import math

import raysrp
from raysrp.base.errors import RaysrpError
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_angles,
    add_model,
    add_output,
    angles_of,
    command,
    given,
    output_path,
    print_table,
)
from raysrp.cli.drag import add_gas, gas_of

_FORMATS = ["spad", "stk", "basilisk", "c", "fortran", "csv", "json", "fspm", "spad-drag"]


def register(commands: Commands) -> None:
    summary = "write a model for a propagator, or as source code or a table"
    parser = command(
        commands, "export", _export, summary, "raysrp export gps.h5 --to spad --step 2 -o gps.spo"
    )
    add_model(parser)
    parser.add_argument(
        "--to",
        required=True,
        choices=_FORMATS,
        help="spad and spad-drag are for GMAT; stk's sign is unconfirmed",
    )
    add_output(parser, None)
    meaning = "grid spacing in degrees (default: 2; csv and json hold coefficients unless it is given)"
    parser.add_argument("--step", type=float, metavar="DEG", help=meaning)
    parser.add_argument("--prefix", help="of the C and Fortran names (default: raysrp)")
    parser.add_argument(
        "--speed", type=float, metavar="M/S", help="through the gas, for drag (default: 7600)"
    )
    add_gas(parser)
    add_angles(parser, "where a drag table holds the joints that move (default: at rest)")

    summary = "fit spherical harmonics to another program's table"
    parser = command(commands, "import", _import, summary, "raysrp import old.spo --from spad --degree 12")
    parser.add_argument("table", metavar="TABLE")
    parser.add_argument(
        "--from",
        dest="format",
        required=True,
        choices=_FORMATS[:3],
        help="spad is GMAT's; stk reverses its vectors",
    )
    add_output(parser, "outputs/TABLE.h5")
    parser.add_argument("--degree", type=int, metavar="N", help="(default: 16)")
    parser.add_argument("--mass", type=float, metavar="KG", help="stored in the model")
    parser.add_argument(
        "--irradiance", type=float, metavar="W/M2", help="that the table assumes (default: 1361)"
    )


def _export(arguments: Arguments) -> None:
    from raysrp.model.summary import error_in_words
    from raysrp.record.errors import Figure

    output = output_path(arguments.output, arguments.model, "")
    step = None if arguments.step is None else math.radians(arguments.step)
    options = given(arguments, "prefix", "speed")
    options["angles"] = angles_of(arguments) or None
    if of_gas := given(arguments, "temperature", "molar_mass"):
        if arguments.to != "spad-drag":
            raise RaysrpError(f"the {arguments.to} format takes no gas. Leave out {' and '.join(of_gas)}.")
        options["gas"] = gas_of(arguments)
    result = raysrp.load_model(arguments.model).export(output, arguments.to, step=step, **options)
    print(f"Written to {output}. {result.note}")
    if added := Figure.from_keys(result.errors, "force"):
        print(f"Added force error: {error_in_words(added, 'm²')}")


def _import(arguments: Arguments) -> None:
    from raysrp.model.summary import describe

    output = output_path(arguments.output, arguments.table, ".h5")
    model = raysrp.fit_table(
        arguments.table, arguments.format, **given(arguments, "degree", "mass", "irradiance")
    )
    model.save(output)
    print_table([*describe(model), ("Written to", output)])
