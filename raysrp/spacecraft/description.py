"""Spacecraft descriptions: TOML files that name meshes and give them optics."""

from pathlib import Path

from raysrp.base import limits
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import PathLike, as_path, read_text
from raysrp.spacecraft.craft import Spacecraft, with_surface
from raysrp.spacecraft.described_parts import read_parts
from raysrp.spacecraft.emitters import Emitter
from raysrp.spacecraft.library import with_resolved_materials
from raysrp.spacecraft.readers import MESH_SUFFIXES
from raysrp.spacecraft.strict_toml import FACTS, check_keys, parse_toml, read_materials, table_list


def load_spacecraft(source: PathLike) -> Spacecraft:
    """Read a TOML description and its meshes. `source` is a path, or a bundled name such as "gps-iir".

    Raises:
        RaysrpError: A file is missing or malformed, a key is unknown, or a face has no optics.
    """
    path = find_description(source)
    text = read_text(path, limits.DESCRIPTION_BYTES)
    with located(path):
        return from_description(text, path.parent)


def bundled() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "meshes" if (package / "meshes").is_dir() else package.parent / "meshes"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find_description(source: PathLike) -> Path:
    path = as_path(source)
    if path.suffix.lower() in MESH_SUFFIXES:
        raise RaysrpError(f"{path} is a mesh, not a description. Write one with: raysrp init {path}")
    if path.suffix.lower() == ".h5":
        raise RaysrpError(f"{path} is a model, not a description. See what it holds with: raysrp info {path}")
    if path.suffix or len(path.parts) != 1 or path.is_file():
        return path
    known = bundled()
    if path.name not in known:
        raise RaysrpError(f"{path} is neither a file nor a bundled spacecraft. {suggest(path.name, known)}")
    return known[path.name]


def from_description(text: str, folder: Path, *, mass_required: bool = True) -> Spacecraft:
    document = parse_toml(text)
    if "plates" in document and "parts" not in document:
        raise RaysrpError(
            "it is a list of plates, and has no mesh to trace. Make its model with raysrp build."
        )
    required = ["mass", "parts"] if mass_required else ["parts"]
    check_keys(document, required, [*FACTS, "materials", "emitters", "meshes"])
    materials = read_materials(document)
    parts = read_parts(document, folder, materials)
    given = {key: document[key] for key in FACTS if key in document}
    emitters = []
    for label, table in table_list(document, "emitters") if "emitters" in document else ():
        with located(label):
            emitters.append(
                Emitter(**check_keys(table, ["name", "power", "position"], ["direction", "pattern", "part"]))
            )
    return with_surface(
        Spacecraft(parts=parts, materials=materials, emitters=emitters, **given),
        description=with_resolved_materials(text),
    )
