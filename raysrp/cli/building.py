"""raysrp build."""

import math
import sys
import time
from contextlib import nullcontext
from dataclasses import Field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import raysrp
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import MODEL, RUNNING, SCOPE, TRACING, Settings
from raysrp.cli.common import (
    Arguments,
    add_angles,
    add_output,
    angles_of,
    command,
    given,
    output_path,
    print_table,
)
from raysrp.cli.messages import with_flags
from raysrp.cli.sources import add_source, load_source, mesh_options, with_centre

if TYPE_CHECKING:
    from raysrp.model.model import Model

TOLERANCE_MISSED = 1
_FLAGS = [setting for setting in fields(Settings) if setting.metadata["help"]]


def register(commands: Any) -> None:
    example = "raysrp build gps-iir --tolerance 0.003"
    parser = command(commands, "build", _build, "trace a spacecraft and fit a model", example)
    parser.set_defaults(after_interrupt="Finished directions are saved; the same command resumes.")
    add_source(parser)
    add_output(parser, "outputs/NAME.h5")

    groups = {name: parser.add_argument_group(name) for name in (MODEL, TRACING, RUNNING)}
    groups[SCOPE] = groups[MODEL]
    for name, group in groups.items():
        add_flags(group, flag_names(name))
    add = groups[RUNNING].add_argument
    add("--scheduler", metavar="ADDRESS", help="trace on this Dask scheduler, such as tcp://host:8786")
    add("-q", "--quiet", action="store_true", help="show no progress")


def flag_names(*groups_or_names: str) -> list[str]:
    return [s.name for s in _FLAGS if s.metadata["group"] in groups_or_names or s.name in groups_or_names]


def add_flags(group: Any, names: list[str]) -> None:
    for setting in _FLAGS:
        if setting.name in names:
            _add_flag(group, setting)


def _add_flag(group: Any, setting: Field) -> None:
    """A flag that is not given leaves None, so that defaults live in Settings alone."""
    name, allowed = setting.name.replace("_", "-"), setting.metadata["allowed"]
    if allowed == "angles":
        add_angles(group, setting.metadata["help"])
        return
    options: dict[str, Any] = {"dest": setting.name, "help": setting.metadata["help"]}
    if allowed is bool:
        name = f"no-{name}" if setting.default else name
        options.update(action="store_const", const=not setting.default)
    elif allowed is list:
        options.update(nargs="+", metavar=setting.metadata["metavar"])
    elif allowed == "region":
        options.update(nargs=5, type=float, metavar=("X", "Y", "Z", "LOW", "HIGH"))
    elif isinstance(allowed, tuple):
        options.update(choices=allowed)
    else:
        options.update(type=float if allowed is float else int, metavar=setting.metadata["metavar"])
    group.add_argument(f"--{name}", **options)


def _build(arguments: Arguments) -> int:
    from raysrp.model.summary import describe
    from raysrp.spacecraft.plate_list import is_plate_list
    from raysrp.spacecraft.readers import MESH_SUFFIXES

    started, status = time.perf_counter(), 0
    output = output_path(arguments.output, arguments.spacecraft, ".h5")
    if output.suffix.lower() in (".toml", ".mtl", *MESH_SUFFIXES):
        raise RaysrpError(f"{output} is named like a description or a mesh. End the model's name in .h5.")
    try:
        listed = is_plate_list(arguments.spacecraft)
        model = _from_plate_list(arguments, output) if listed else _trace(arguments, output)
    except raysrp.ToleranceError as error:
        assert error.model is not None
        print(f"raysrp: {with_flags(str(error), arguments.flags)}", file=sys.stderr)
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
    from raysrp.base.compiled import announcing_compilation
    from raysrp.pipeline.build import build_model
    from raysrp.pipeline.provenance import facts_of
    from raysrp.record.mass_summary import warn_of_origin
    from raysrp.sweep.pools import connect

    flags = given(arguments, *(setting.name for setting in _FLAGS))
    if region := flags.get("region"):
        flags["region"] = region[:3], *map(math.radians, region[3:])
    flags["angles"] = angles_of(arguments)
    settings, craft = Settings(**flags, progress=not arguments.quiet, output=output), load_source(arguments)
    warn_of_origin(facts_of(craft), craft.bounds)
    with (
        connect(arguments.scheduler) if arguments.scheduler else nullcontext() as client,
        nullcontext() if arguments.quiet else announcing_compilation(),
    ):
        return build_model(craft, replace(settings, client=client))


def _from_plate_list(arguments: Arguments, output: Path) -> "Model":
    harmless = ("basis", "irradiance", "cross_check", "workers")
    unused = given(arguments, "scheduler", *(s.name for s in _FLAGS if s.name not in harmless))
    if unused | mesh_options(arguments) or arguments.basis not in (None, "plates"):
        raise RaysrpError(
            f"{arguments.spacecraft} is a list of plates, with nothing to trace or fit. "
            "It takes only -o, --center-of-mass and --irradiance."
        )
    model = with_centre(raysrp.plate_model(arguments.spacecraft, **given(arguments, "irradiance")), arguments)
    model.save(output)
    return model
