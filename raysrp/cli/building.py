"""raysrp build."""

import sys
import time
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import raysrp
from raysrp.cli.common import Arguments, add_output, command, given, output_path, print_table
from raysrp.cli.sources import add_source, load_source, mesh_options
from raysrp.errors import RaysrpError

if TYPE_CHECKING:
    from raysrp.model import Model

TOLERANCE_MISSED = 1
_TRACER_OPTIONS = (
    "pixel",
    "reflections",
    "first_hits",
    "reflection_stride",
    "diffuse_rays",
    "seed",
    "workers",
)


def register(commands: Any) -> None:
    parser = command(
        commands, "build", _build, "trace a spacecraft and fit a model", "raysrp build gps-iir --degree 24"
    )
    parser.set_defaults(after_interrupt="Finished directions are saved; the same command resumes.")
    add_source(parser)
    add_output(parser, "outputs/NAME.h5")

    add = parser.add_argument_group("model").add_argument
    add(
        "--basis",
        choices=["sh", "fourier", "plates", "cannonball"],
        help="sh: spherical harmonics (default); fourier: a series in the Earth-probe-Sun angle",
    )
    add("--degree", type=int, metavar="N", help="highest degree (default: 16)")
    add("--grid", type=int, metavar="G", help="samples each way (default: 2N + 2; fourier: at least 360)")
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="choose degree and pixel for this relative RMS force error; --degree and --pixel then "
        "set the furthest it may go",
    )
    add("--irradiance", type=float, metavar="W/M2", help="at 1 au (default: 1361)")
    add("--no-cross-check", action="store_true", help="skip the comparison with pyshtools")

    add = parser.add_argument_group("tracing").add_argument
    add("--pixel", type=float, metavar="M", help="ray spacing in metres (default: the diagonal / 1000)")
    add("--reflections", type=int, metavar="K", help="further hits to follow light through (default: 2)")
    add("--reflection-stride", type=int, metavar="N", help="reflect from every N-th pixel (default: 1 to 8)")
    add("--diffuse-rays", type=int, metavar="N", help="rays that sample scattered light per hit (default: 0)")
    add("--seed", type=int, metavar="S", help="for the diffuse rays (default: 0)")
    add("--first-hits", choices=["auto", "scan", "embree"], help="(default: auto, the faster)")

    add = parser.add_argument_group("running").add_argument
    add("--workers", type=int, metavar="W", help="threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="trace on this Dask scheduler, such as tcp://host:8786")
    add("-q", "--quiet", action="store_true", help="show no progress")


def _build(arguments: Arguments) -> int:
    from raysrp.spacecraft.plate_list import is_plate_list
    from raysrp.spacecraft.readers import MESH_SUFFIXES
    from raysrp.summary import describe

    started, status = time.perf_counter(), 0
    output = output_path(arguments.output, arguments.spacecraft, ".h5")
    if output.suffix.lower() in (".toml", ".mtl", *MESH_SUFFIXES):
        raise RaysrpError(f"{output} is named like a description or a mesh. End the model's name in .h5.")
    try:
        listed = is_plate_list(arguments.spacecraft)
        model = _from_plate_list(arguments, output) if listed else _trace(arguments, output)
    except raysrp.ToleranceError as error:
        assert error.model is not None
        print(f"raysrp: {error}", file=sys.stderr)
        model, status = error.model, TOLERANCE_MISSED
    print_table([*describe(model), ("Written to", f"{output} in {time.perf_counter() - started:.1f} s")])
    if others := [
        path for path in output.parent.glob("*.partial") if path.name.startswith(f"{output.name}.")
    ]:
        print(
            f"raysrp: {len(others)} file(s) {output}.*.partial hold unfinished work with other settings. "
            "Delete them unless you mean to resume it.",
            file=sys.stderr,
        )
    return status


def _trace(arguments: Arguments, output: Path) -> "Model":
    from raysrp.compiled import announcing_compilation
    from raysrp.tracing.pools import connect

    craft = load_source(arguments)
    options = given(arguments, "basis", "degree", "grid", "tolerance", "irradiance", *_TRACER_OPTIONS)
    options.update(cross_check=not arguments.no_cross_check, progress=not arguments.quiet, output=output)
    with (
        connect(arguments.scheduler) if arguments.scheduler else nullcontext() as client,
        nullcontext() if arguments.quiet else announcing_compilation(),
    ):
        return raysrp.build(craft, client=client, **options)


def _from_plate_list(arguments: Arguments, output: Path) -> "Model":
    unused = given(arguments, "degree", "grid", "tolerance", "scheduler", *_TRACER_OPTIONS[:-1])
    if unused | mesh_options(arguments) or arguments.basis not in (None, "plates"):
        raise RaysrpError(
            f"{arguments.spacecraft} is a list of plates, with nothing to trace or fit. "
            "It takes only -o and --irradiance."
        )
    model = raysrp.plate_model(arguments.spacecraft, **given(arguments, "irradiance"))
    model.save(output)
    return model
