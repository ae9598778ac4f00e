"""Optics from .mtl files, as HiFi-SoRaP users write them: Kd is diffuse and Ks is specular."""

import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from raysrp.base import limits
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import decode, parse_number, read_bytes
from raysrp.spacecraft.materials import DEFAULT, Material, find_material
from raysrp.spacecraft.mesh import Mesh
from raysrp.spacecraft.readers.obj import clean_name, statements


def read_optics(
    obj: Path, mesh: Mesh, defined: Iterable[str], encoding: str | None, library: Path | None = None
) -> dict[str, Material]:
    """Optics of the materials that `mesh` uses and the description does not define itself.

    `library` is read in place of the files that the OBJ names.
    """
    remedy = 'name the file in a description, with mtl = "NAME.mtl" on the part.'
    if not library and not mesh.libraries:
        raise RaysrpError(
            f"{obj} names no .mtl file, so there are no optics to read. Add an mtllib line, or {remedy}"
        )
    wanted = {name for name in mesh.material_names if find_material(name, defined) in (None, DEFAULT)}
    optics: dict[str, Material] = {}
    for path in [library] if library else _library_paths(obj.parent, mesh.libraries):
        try:
            content = read_bytes(path, limits.DESCRIPTION_BYTES)
        except RaysrpError as error:
            raise RaysrpError(str(error) if library else f"{error} To read another, {remedy}") from None
        text = decode(content, path, encoding)
        with located(path):
            for number, name, shares in _entries(text, wanted):
                with located(f"line {number}, material {name!r}"):
                    material = _material(shares)
                    if optics.setdefault(name, material) != material:
                        raise RaysrpError("it is defined twice, with different optics. Remove one.")
    return optics


def read_opacity(obj: Path, mesh: Mesh) -> dict[str, float]:
    """As `Mesh.opacity`. Nobody asked for these files, so their faults are passed over in silence."""
    found: dict[str, float] = {}
    for path in _library_paths(obj.parent, mesh.libraries):
        with suppress(RaysrpError, OSError), warnings.catch_warnings(action="ignore"):
            text = decode(read_bytes(path, limits.DESCRIPTION_BYTES), path) if path.is_file() else ""
            name = ""
            for _, keyword, arguments in statements(text):
                with suppress(RaysrpError):
                    value = arguments.partition("#")[0].strip()
                    if keyword.lower() == "newmtl":
                        name = clean_name(arguments)
                    elif keyword.lower() == "d":
                        found[name] = parse_number(value)
                    elif keyword.lower() == "tr":  # not in the standard, so it gives way to d
                        found.setdefault(name, 1 - parse_number(value))
    return found


def _library_paths(folder: Path, libraries: Iterable[str]) -> list[Path]:
    paths = []
    for written in libraries:
        written = written.replace("\\", "/").strip('"')
        # Spaces separate several files, unless they are part of one name.
        several = all(word.lower().endswith(".mtl") for word in written.split())
        paths += [folder / name for name in (written.split() if several else [written])]
    return paths


def _entries(text: str, wanted: set[str]) -> list[tuple[int, str, dict[str, float]]]:
    entries: list[tuple[int, str, dict[str, float]]] = []
    for number, keyword, arguments in statements(text):
        keyword = keyword.capitalize()
        if keyword == "Newmtl":
            entries.append((number, clean_name(arguments), {}))
        elif keyword in ("Kd", "Ks") and entries and entries[-1][1] in wanted:
            with located(f"line {number}"):
                values = [parse_number(word) for word in arguments.partition("#")[0].split()]
                if len(values) not in (1, 3) or len(set(values)) != 1:
                    raise RaysrpError(
                        f"{keyword} {arguments.strip()} is not one share of sunlight. "
                        "Write a single number, or the same number three times."
                    )
                if entries[-1][2].setdefault(keyword, values[0]) != values[0]:
                    raise RaysrpError(f"{keyword} is given twice for one material. Remove one.")
    return [entry for entry in entries if entry[1] in wanted]


def _material(shares: dict[str, float]) -> Material:
    if absent := [keyword for keyword in ("Kd", "Ks") if keyword not in shares]:
        raise RaysrpError(f"{' and '.join(absent)} must be given. Write 0 if there is none.")
    if abs(shares["Kd"] - 0.8) < 1e-5 and abs(shares["Ks"] - 0.5) < 1e-5:
        raise RaysrpError(
            "Kd 0.8 and Ks 0.5 are Blender's display defaults, not optics: they sum to 1.3. "
            "Replace them with the diffuse and specular reflectivity."
        )
    return Material(specular=shares["Ks"], diffuse=shares["Kd"])
