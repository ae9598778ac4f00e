"""The materials library in descriptions: which entry to suggest, and how to record the values used."""

import re
from collections.abc import Iterator

from raysrp.base.errors import RaysrpError
from raysrp.spacecraft.strict_toml import parse_toml, read_materials, toml_of

_BLANKET = r"mli|foil|blanket|[ck]apton|mylar|insulation"
_ARRAY = r"solar ?(?:panel|array|cell|wing)?|cell|photovoltaic|pv|cover ?glass"
_ALUMINIUM = r"alu|alumini?um"
_BACK = r"back|backside|rear|substrate"
# The first entry whose every pattern is a word of the name. Colours come last, since they say least.
_CLUES = (
    ("sail-film-back", "(?:solar)?sail", _BACK),
    ("sail-film", "(?:solar)?sail"),
    ("woven-reflector", "mesh ?(?:reflector|antenna)"),
    ("radiator-mirrors", "osr|solar reflector"),
    ("solar-cells-back", _ARRAY, _BACK),
    ("silicon-cells", _ARRAY, "si|silicon"),
    ("cells-under-glass", _ARRAY, "under glass"),
    ("solar-cells", _ARRAY),
    ("silvered-teflon", "teflon|fep|ssm"),
    ("germanium-mli", "germanium"),
    ("siox-kapton", "siox|si ox"),
    ("black-mli", _BLANKET, "black|carbon"),
    ("silver-mli", _BLANKET, f"silver|vda|{_ALUMINIUM}"),
    ("white-paint", "white"),
    ("gold-mli", _BLANKET),
    ("carbon-fibre", "carbon(?:fib(?:re|er))?|cfrp|graphite"),
    ("woven-reflector", "woven|knit|knitted"),  # after blankets and carbon fibre, which are woven and opaque
    ("black-paint", "(?:black)+"),
    ("radiator-mirrors", "radiator"),
    ("bare-aluminium", _ALUMINIUM),
    ("gold-mli", "gold|golden"),
    ("silver-mli", "silver"),
)


def suggest_entry(mesh_material_name: str) -> str | None:
    """The entry that a name such as "SolarPanel_01" hints at. It is a guess, for the user to confirm."""
    words = " ".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+", mesh_material_name)).lower()
    for entry, *patterns in _CLUES:
        if all(re.search(rf"\b(?:{pattern})s?\b", words) for pattern in patterns):
            return entry
    return None


def with_resolved_materials(text: str) -> str:
    """A description or plate list that gives the same materials without the library.

    The materials as written become comments, and tables of their values follow at the end.
    """
    document = parse_toml(text)
    materials, tables = read_materials(document, quiet=True), document.get("materials", {})
    if not any("like" in table for table in tables.values()):
        return text
    resolved = "".join(
        re.sub(r"(?m)^(?=.)", "# ", statement) if key == "materials" else statement
        for key, statement in _statements(text)
    )
    resolved += "\n\n# The materials above, with the values that they took from the library.\n"
    for name, table in tables.items():
        keys: tuple[str, ...] = ("specular", "diffuse", "reemit", "infrared", "sigma")
        keys += tuple(key for key in ("transmittance", "refractive_index") if getattr(materials[name], key))
        values = {key: getattr(materials[name], key) for key in keys} if "like" in table else {}
        values |= {key: value for key, value in table.items() if key not in (*values, "like")}
        resolved += f"\n[materials.{toml_of(name)}]\n"
        resolved += "".join(
            f"{key} = {toml_of(value)}\n" for key, value in values.items() if value is not None
        )
    return resolved


def _statements(text: str) -> Iterator[tuple[str | None, str]]:
    """Each statement of valid TOML, with the top-level key that it belongs to. Comments belong to none."""
    statement, section = "", None
    for line in re.findall(r".*\n|.+", text):
        # A statement of several lines can end only where an array or a string does.
        may_end = not statement or re.search(r"[]}]|'''|\"\"\"", line)
        statement += line
        if not may_end:
            continue
        try:
            key = next(iter(parse_toml(statement)), None)
        except RaysrpError:
            continue
        if statement.lstrip().startswith("["):
            section = key
        yield None if key is None else section or key, statement
        statement = ""
