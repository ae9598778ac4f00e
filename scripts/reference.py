#!/usr/bin/env python3
"""Write the API reference from the docstrings, into build/reference or the folder given."""

import argparse
import ast
import inspect
import textwrap
from collections.abc import Callable
from pathlib import Path

import pdoc

import raysrp
from environment import ROOT


def keep_aliases(function: Callable[..., object]) -> None:
    """pdoc would spell out an alias such as ArrayLike, in hundreds of characters."""
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))):
        if isinstance(node, ast.arg) and node.annotation and "Like" in (text := ast.unparse(node.annotation)):
            function.__annotations__[node.arg] = type(text, (), {"__module__": "builtins"})


for public in (getattr(raysrp, name) for name in raysrp.__all__):
    for member in [public, *dict(inspect.getmembers(public)).values()]:
        # The methods that a dataclass makes have no source.
        if inspect.isfunction(member) and inspect.unwrap(member).__code__.co_filename.endswith(".py"):
            keep_aliases(member)

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "build/reference")
folder = parser.parse_args().folder
pdoc.render.configure(docformat="google", show_source=False)
pdoc.pdoc("raysrp", "!raysrp.", output_directory=folder)  # the modules behind the names are private
print(f"Open {folder / 'raysrp.html'}")
