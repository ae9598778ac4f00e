"""Arguments and printing that several commands share."""

import argparse
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

from raysrp.base.errors import RaysrpError

Arguments = argparse.Namespace
Commands = argparse._SubParsersAction  # noqa: SLF001
Group = argparse._ArgumentGroup  # noqa: SLF001


def command(
    commands: Commands, name: str, run: Callable[[Arguments], int | None], summary: str, example: str
) -> argparse.ArgumentParser:
    description = f"{summary[0].upper()}{summary[1:]}."
    parser = commands.add_parser(name, help=summary, description=description, epilog=f"example:\n  {example}")
    parser.set_defaults(run=run)
    return parser


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.h5", help="a model file")


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_sun(parser: argparse.ArgumentParser, required: bool) -> None:
    meaning = "from the spacecraft to the Sun, in the body frame; any length"
    parser.add_argument(
        "--sun", nargs=3, type=float, metavar=("X", "Y", "Z"), required=required, help=meaning
    )


def add_centre(parser: argparse.ArgumentParser) -> None:
    meaning = "the point that torque is taken about, in metres (default: the spacecraft's, or the origin)"
    parser.add_argument("--center-of-mass", nargs=3, type=float, metavar=("X", "Y", "Z"), help=meaning)


def add_pairs(parser: argparse.ArgumentParser | Group, flag: str, value: str, meaning: str) -> None:
    parser.add_argument(flag, nargs="+", action="extend", metavar=f"NAME={value}", help=meaning)


def add_angles(parser: argparse.ArgumentParser | Group, meaning: str = "the angles of joints") -> None:
    add_pairs(parser, "--angles", "DEGREES", meaning)


def pairs(flag: str, words: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for word in words or ():
        name, _, value = word.rpartition("=")
        if not name or not value or name in found:
            raise RaysrpError(f"{flag} takes NAME=VALUE, with each name once, not {word!r}.")
        found[name] = value
    return found


def angles_of(arguments: Arguments) -> dict[str, float]:
    from raysrp.base.files import parse_number

    return {
        name: math.radians(parse_number(word)) for name, word in pairs("--angles", arguments.angles).items()
    }


def add_output(parser: argparse.ArgumentParser, default: str | None) -> None:
    meaning = "the file to write" + (f" (default: {default})" if default else "")
    parser.add_argument("-o", "--output", metavar="FILE", required=default is None, help=meaning)


def output_path(given: str | None, source: str, ending: str, *inputs: str) -> Path:
    """`given`, or a name under outputs/ made from `source`. Never one of the files being read."""
    path = Path(given) if given is not None else Path("outputs") / f"{Path(source).stem}{ending}"
    if any(path.resolve() == Path(name).resolve() and Path(name).is_file() for name in (source, *inputs)):
        raise RaysrpError(f"{path} is being read, and would be lost. Give -o another name.")
    return path


def given(arguments: Arguments, *names: str) -> dict[str, Any]:
    """The options among `names` that the user set, so that defaults live in the library alone."""
    return {name: getattr(arguments, name) for name in names if getattr(arguments, name) is not None}


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, default=lambda array: array.tolist()))


def print_table(rows: Iterable[Sequence[Any]], right: Sequence[int] = ()) -> None:
    """Aligned columns; those in `right` are flush right."""
    # Names come from users' files, and must not steer the terminal.
    cells = [[re.sub(r"[\x00-\x1f\x7f-\x9f]", "?", str(cell)) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            cell.rjust(widths[i]) if i in right else cell.ljust(widths[i]) for i, cell in enumerate(row)
        )
        print("  ".join(padded).rstrip())
