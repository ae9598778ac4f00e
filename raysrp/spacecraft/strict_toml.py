"""Strict reading of the TOML that descriptions are written in."""

import json
import math
import re
import tomllib
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from raysrp.base import checks
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.spacecraft.joints import Joint
from raysrp.spacecraft.materials import Material, check_backs, with_conduction, with_matching_bands

FACTS = ("name", "mass", "center_of_mass", "attitude", "inertia", "magnetic_dipole")  # of a whole spacecraft
_MESH_PATH = re.compile(r'(\b(?:mesh|mtl|file)[ \t]*=[ \t]*")([^"\n]*\\[^"\n]*)"')
_INNER_TABLES = ("infrared", "sigma", "gas")
_DELIBERATE_ESCAPE = re.compile(r"\\\\|\\u[0-9a-fA-F]{4}")


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(_MESH_PATH.sub(_keep_backslashes, text))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        place = re.search(r"line (\d+)", str(error))
        line = f"\n  {text.split(chr(10))[int(place[1]) - 1].strip():.100}" if place else ""
        raise RaysrpError(
            f"not valid TOML: {error}.{line}\nUse straight quotes around text, and decimal points."
        ) from None


def _keep_backslashes(match: re.Match[str]) -> str:
    r"""In "parts\bus.obj" nobody means a backspace."""
    if "\\" not in _DELIBERATE_ESCAPE.sub("", match[2]):
        return match[0]
    return match[1] + match[2].replace("\\", "\\\\") + '"'


def toml_of(value: Any) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{key} = {toml_of(inner)}" for key, inner in value.items()) + " }"
    # JSON's numbers and escapes are a subset of TOML's, which also forbids a raw DEL.
    return json.dumps(
        re.sub("[\ud800-\udfff]", "?", value) if isinstance(value, str) else value, ensure_ascii=False
    ).replace("\x7f", "\\u007f")


def check_keys(table: Any, required: Sequence[str], optional: Sequence[str]) -> dict[str, Any]:
    if not isinstance(table, dict):
        raise RaysrpError(f"expected a table with {', '.join(required)}, not {table!r:.60}.")
    for key in table:
        if key not in required and key not in optional:
            raise RaysrpError(f"unknown key {key!r}. {suggest(key, [*required, *optional])}")
    if absent := [key for key in required if key not in table]:
        raise RaysrpError(f"{' and '.join(absent)} must be given.")
    return table


def table_list(document: Mapping[str, Any], key: str) -> list[tuple[str, Any]]:
    """Each [[key]] table, with a label for messages."""
    tables = document[key]
    if not isinstance(tables, list) or not tables or not all(isinstance(table, dict) for table in tables):
        raise RaysrpError(f"{key} must be one or more [[{key}]] tables, with double brackets.")
    return [(f"[[{key}]] {table.get('name', index)!r}", table) for index, table in enumerate(tables, 1)]


def read_materials(document: Mapping[str, Any], *, quiet: bool = False) -> dict[str, Material]:
    """`quiet` is for a second reading, which must not repeat the warnings."""
    tables = document.get("materials", {})
    if not isinstance(tables, dict):
        raise RaysrpError("materials must be [materials.NAME] tables, with single brackets.")
    materials = {}
    for name, table in tables.items():
        with located(f"[materials.{name}]"):
            entries = table.items() if isinstance(table, dict) else ()
            if inner := [
                k
                for k, v in entries
                if isinstance(v, dict) and not get_close_matches(k, _INNER_TABLES, cutoff=0.75)
            ]:
                raise RaysrpError(f'a name with a dot needs quotes: [materials."{name}.{inner[0]}"].')
            materials[name] = _read_material(table)
    check_backs(materials)
    if "plates" in document:  # they neither conduct nor need infrared optics
        return materials
    parts = table_list(document, "parts") if "parts" in document else []
    from_mtl = any(part.keys() & {"optics", "mtl"} for _, part in parts)
    return with_matching_bands(with_conduction(materials), from_mtl=from_mtl, quiet=quiet)


def _read_material(table: Any) -> Material:
    fractions = ["specular", "diffuse"]
    optional = ["like", "reemit", "back", *_INNER_TABLES, "conductance", "efficiency", "heat_capacity"]
    optional += ["transmittance", "refractive_index"]
    if not isinstance(table, dict) or "like" not in table:
        return Material(**check_keys(table, fractions, optional))
    changes = dict(check_keys(table, [], fractions + optional))
    return Material.like(changes.pop("like"), **changes)


def read_joint(owner: Mapping[str, Any]) -> Joint | None:
    if "joint" not in owner:
        return None
    with located("joint"):
        table = dict(check_keys(owner["joint"], ["axis"], ["name", "pivot", "track", "angle", "limits"]))
        if "angle" in table:
            table["angle"] = math.radians(checks.number("angle", table["angle"]))
        if "limits" in table:
            table["limits"] = [math.radians(end) for end in checks.vector("limits", table["limits"], size=2)]
        return Joint(**table)
