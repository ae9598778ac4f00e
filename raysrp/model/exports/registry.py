"""The formats that a model can be exported to."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from raysrp.base import checks
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike, write_atomically
from raysrp.model.exports import basilisk, csv_json, fspm, source_code, spad, spad_drag
from raysrp.model.exports.exported import Exported
from raysrp.record.lag import has_lag
from raysrp.record.record import Record
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed

# Each with the options that it takes.
EXPORTERS: dict[str, tuple[Callable[..., Exported], set[str]]] = {
    "spad": (spad.for_gmat, {"step"}),
    "spad-drag": (spad_drag.export, {"step", "speed", "gas", "angles"}),
    "stk": (spad.for_stk, {"step"}),
    "basilisk": (basilisk.export, {"step"}),
    "c": (source_code.to_c, {"prefix"}),
    "fortran": (source_code.to_fortran, {"prefix"}),
    "csv": (csv_json.to_csv, {"step"}),
    "json": (csv_json.to_json, {"step"}),
    "fspm": (fspm.export, set()),
}


def export(series: Series, record: Record, path: PathLike, to: str, **options: Any) -> Exported:
    exporter, accepted = EXPORTERS[checks.choice("to", to, EXPORTERS)]
    if isinstance(series, Jointed) and "angles" not in accepted:
        series.refuse()
    given = {name: value for name, value in options.items() if value is not None}
    if unused := given.keys() - accepted:
        raise RaysrpError(f"the {to} format takes no {min(unused)}. Leave it out.")
    result = exporter(series, record, **given)
    write_atomically(path, result.text)
    if to != "spad-drag":
        _warn_of_dropped(series, record, to)
        if record.region:
            caution = f"Its tolerances hold only in its region, the Sun {record.region}."
            return replace(result, note=f"{result.note} {caution}")
    return result


def _warn_of_dropped(series: Series, record: Record, to: str) -> None:
    extras = {
        "infrared optics": "infrared_force" in series.channels,
        "emitters": record.emitters,
        "lag": has_lag(record),
        "stored heat": record.heat,
        "drag": record.drag,
    }
    if to in ("csv", "json"):  # they hold every channel
        del extras["infrared optics"]
        extras["emitters' powers"] = extras.pop("emitters")
    if dropped := [name for name, present in extras.items() if present]:
        warn(
            f"the {to} export carries "
            f"{'no more than its columns' if to in ('csv', 'json') else 'sunlight only'}, and drops this "
            f"model's {' and '.join(dropped)}."
        )
