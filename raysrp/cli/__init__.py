"""The raysrp command: argument parsing and printing only.

Commands import what they need when they run, so that --help loads nothing heavy.
"""

import argparse
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from raysrp.base.errors import RaysrpError, RaysrpWarning
from raysrp.base.version import __version__
from raysrp.cli import breakdown, building, exchange, flights, gnss, materials, meshes, models, orbits, tuning
from raysrp.cli.messages import with_flags

MISTAKE, INTERRUPTED = 2, 130


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would become ambiguous when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf|nan)")  # argparse takes -1e-3 for a flag

    def error(self, message: str) -> NoReturn:
        self.exit(MISTAKE, f"{self.prog}: error: {message}. See {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="raysrp",
        description="Solar radiation pressure models from spacecraft meshes.",
        epilog="first steps:\n  raysrp build gps-iir -o gps.h5\n  raysrp eval gps.h5 --sun 1 0 1",
    )
    parser.add_argument("--version", action="version", version=f"raysrp {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (meshes, breakdown, materials, building, models, exchange, flights, orbits, gnss, tuning):
        group.register(commands)
    for command in commands.choices.values():
        command.set_defaults(flags={action.dest for action in command._actions if action.option_strings})  # noqa: SLF001
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # not every console has θ or ²
    arguments = _parser().parse_args(argv)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", RaysrpWarning)
            warnings.showwarning = lambda message, *_, **__: print(
                f"raysrp: warning: {with_flags(str(message), arguments.flags)}", file=sys.stderr
            )
            status = arguments.run(arguments) or 0
        sys.stdout.flush()
        return status
    except RaysrpError as error:
        print(f"raysrp: error: {with_flags(str(error), arguments.flags)}", file=sys.stderr)
        return MISTAKE
    except MemoryError:
        print("raysrp: error: out of memory. Use a smaller mesh or fewer workers.", file=sys.stderr)
        return MISTAKE
    except KeyboardInterrupt:
        print(f"\nraysrp: interrupted. {getattr(arguments, 'after_interrupt', '')}".rstrip(), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
