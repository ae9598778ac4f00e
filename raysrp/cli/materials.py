"""The command that prints the materials library."""

import textwrap
from typing import TYPE_CHECKING, Any

from raysrp.cli.common import Arguments, Commands, add_json, command, print_json, print_table

if TYPE_CHECKING:
    from raysrp.spacecraft.library_entries import Entry

_WIDTH = 100
_RARE = ("transmittance", "refractive_index")  # shown only where an entry has them


def register(commands: Commands) -> None:
    summary = "print the library of materials, with its sources"
    parser = command(commands, "materials", _materials, summary, "raysrp materials solar-cells")
    parser.add_argument("name", nargs="?", metavar="NAME", help="print only this material")
    add_json(parser)


def _materials(arguments: Arguments) -> None:
    from raysrp.spacecraft.library_entries import ENTRIES, PUBLICATIONS, find_entry

    entries = ENTRIES if arguments.name is None else {arguments.name: find_entry(arguments.name)}
    records = {name: _record(entry) for name, entry in entries.items()}
    bands = [band for entry in entries.values() for band in (entry.visible, entry.infrared)]
    cited = {key: text for key, text in PUBLICATIONS.items() if any(key in band.source for band in bands)}
    if arguments.json:
        print_json({"materials": records, "publications": cited})
        return
    print_table(
        [("Material", "Band", "specular", "diffuse", "reemit", "Source of specular and diffuse")]
        + [row for name, record in records.items() for row in _rows(name, record)]
    )
    rare = [
        (name, key, _with_sigma(record, key), record["sources"][key])
        for name, record in records.items()
        for key in _RARE
        if key in record
    ]
    if rare:
        print()
        print_table([("Material", "Also has", "Value", "Source"), *rare])
    print("\nEvery reemit, and every sigma (±), is assumed.")
    _print_notes({name: entry.description for name, entry in entries.items()})
    _print_notes(cited)
    print(f'\nTo use one, write like = "{next(iter(entries))}" in a [materials.NAME] table.')


def _record(entry: "Entry") -> dict[str, Any]:
    """`sources` has the shape of the numbers beside it."""
    from raysrp.spacecraft.library_entries import ASSUMED

    table = entry.table()
    sources = {
        "specular": entry.visible.source,
        "diffuse": entry.visible.source,
        "reemit": ASSUMED,
        "infrared": dict.fromkeys(table["infrared"], entry.infrared.source),
        "sigma": dict.fromkeys(table["sigma"], ASSUMED),
        "transmittance": entry.visible.source,
        "refractive_index": ASSUMED,
    }
    return {"description": entry.description, **table, "sources": {key: sources[key] for key in table}}


def _with_sigma(record: dict[str, Any], key: str) -> str:
    return f"{record[key]:g}" + (f" ± {record['sigma'][key]:g}" if key in record["sigma"] else "")


def _rows(name: str, record: dict[str, Any]) -> list[tuple[str, ...]]:
    sources = record["sources"]
    visible = [_with_sigma(record, key) for key in ("specular", "diffuse", "reemit")]
    infrared = [f"{value:g}" for value in record["infrared"].values()]
    return [
        (name, "visible", *visible, sources["specular"]),
        ("", "infrared", *infrared, "", sources["infrared"]["specular"]),
    ]


def _print_notes(notes: dict[str, str]) -> None:
    if notes:
        print()
    for label, text in notes.items():
        print(textwrap.fill(text, _WIDTH, initial_indent=f"{label:<18}", subsequent_indent=" " * 18))
