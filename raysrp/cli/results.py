"""For commands that take a description or a model, and write a file with a picture beside it."""

import argparse
import importlib.util
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TextIO

import raysrp
from raysrp.base.errors import RaysrpError, import_extra
from raysrp.cli.common import Arguments, output_path


def load_model_or_craft(source: str) -> "raysrp.Model | raysrp.Spacecraft":
    from raysrp.spacecraft.plate_list import is_plate_list

    if is_plate_list(source):
        return raysrp.plate_model(source)
    is_model = Path(source).suffix.lower() in (".h5", ".hdf5")
    return raysrp.load_model(source) if is_model else raysrp.load_spacecraft(source)


def add_plot(parser: argparse.ArgumentParser) -> None:
    meaning = "the picture to write (default: the output's name, in .png)"
    parser.add_argument("--plot", metavar="FILE", help=meaning)


def paths_to_write(arguments: Arguments, ending: str, *inputs: str) -> tuple[Path, Path]:
    """Of the result and its picture, checked before the work begins."""
    from raysrp.base.files import check_writable
    from raysrp.report import canvas

    output = check_writable(output_path(arguments.output, arguments.craft, ending, *inputs))
    plot = output_path(arguments.plot or str(output.with_suffix(".png")), arguments.craft, "", *inputs)
    canvas.picture_kind(check_writable(plot))
    if plot.resolve() == output.resolve():
        raise RaysrpError(
            f"the result and the plot would both be {output}. End the result's name in {Path(ending).suffix}."
        )
    if arguments.plot:
        import_extra("matplotlib", "plot")
    return output, plot


def draw(plot: Path, figure: Callable[[], Any], stream: TextIO) -> None:
    from raysrp.report import canvas

    if importlib.util.find_spec("matplotlib"):
        canvas.save(figure(), plot)
        print(f"Picture written to {plot}", file=stream)
    else:
        print("raysrp: the plot extra would draw it too.", file=sys.stderr)
