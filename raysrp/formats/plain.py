"""CSV and JSON: a model's coefficients, or its values on a grid."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from raysrp.checks import Array
from raysrp.directions import from_eps_angle, spread_on_circle
from raysrp.errors import RaysrpError
from raysrp.formats import exported
from raysrp.formats.hdf5 import CONVENTIONS, LAYOUTS
from raysrp.models.plates import COLUMNS, Plates
from raysrp.models.record import Record, differences
from raysrp.models.series import CHANNELS, Series

_NAMES = {
    "force": ["force_x_m2", "force_y_m2", "force_z_m2"],
    "torque": ["torque_x_m3", "torque_y_m3", "torque_z_m3"],
    "area": ["area_m2"],
}
_GRID_NOTE = "Values per unit pressure. Interpolating linearly between them adds the error below."
_COEFFICIENTS_NOTE = "Coefficients per unit pressure, at full precision."


def csv_text(columns: dict[str, Any]) -> str:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows])


def to_csv(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    if step is None:
        return exported.Exported(csv_text(_coefficient_columns(series, record)), _COEFFICIENTS_NOTE)
    columns, errors = _grid_columns(series, record, step)
    return exported.Exported(csv_text(columns), _GRID_NOTE, errors)


def to_json(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    document: dict[str, Any] = {"name": record.name, "basis": series.basis, "conventions": CONVENTIONS}
    document |= {
        key: getattr(record, key) for key in ("mass", "irradiance", "center_of_mass", "settings", "errors")
    }
    errors: dict[str, float] = {}
    if step is not None:
        document["grid"], errors = _grid_columns(series, record, step)
    elif series.basis in LAYOUTS:
        coefficients = {quantity: series.coefficients_of(quantity) for quantity in record.quantities}
        document |= {"degree": series.degree, "layout": LAYOUTS[series.basis], "coefficients": coefficients}
    else:
        document["coefficients"] = _simple_columns(series)
        if isinstance(series, Plates):
            document["hinges"] = [asdict(hinge) for hinge in series.hinges]
    text = json.dumps(document, default=lambda array: array.tolist()) + "\n"
    return exported.Exported(text, _COEFFICIENTS_NOTE if step is None else _GRID_NOTE, errors)


def _named(record: Record, values: dict[str, Array]) -> dict[str, Array]:
    """`values` has one row for each channel of a quantity."""
    return {name: row for q in record.quantities for name, row in zip(_NAMES[q], values[q], strict=True)}


def _simple_columns(series: Series) -> dict[str, Array]:
    names = COLUMNS.split() if isinstance(series, Plates) else ["area", "cr"]
    return dict(zip(names, np.atleast_2d(series.coefficients_of("force")).T, strict=True))


def _coefficient_columns(series: Series, record: Record) -> dict[str, Array]:
    if isinstance(series, Plates) and series.hinges:
        raise RaysrpError(
            "one CSV table cannot hold tracking plates and their hinges. Use JSON, or give a step."
        )
    if series.degree is None:
        return _simple_columns(series)
    size = series.degree + 1
    index = (
        dict(zip(("degree", "order"), np.tril_indices(size), strict=True))
        if series.basis == "sh"
        else {"harmonic": np.arange(size)}
    )
    shape = (-1, 2, *[size] * len(index))
    columns = dict(index)
    for half, name in enumerate(("cos", "sin")):
        where: Any = (slice(None), half, *index.values())
        halves = {q: series.coefficients_of(q).reshape(shape)[where] for q in CHANNELS}
        columns |= {f"{name}_{key}": column for key, column in _named(record, halves).items()}
    return columns


def _grid_columns(series: Series, record: Record, step: float) -> tuple[dict[str, Array], dict[str, float]]:
    degrees = exported.step_in_degrees(step, default=0)
    if series.basis == "fourier":
        angles, probes = exported.angle_steps(0, 360, degrees), spread_on_circle(5000)
        suns, columns = from_eps_angle(np.radians(angles)), {"eps_deg": angles}
        at = np.degrees(np.arctan2(probes[:, 0], probes[:, 2])) % 360
        looked_up = np.column_stack([np.interp(at, angles, axis) for axis in series.values("force", suns).T])
    else:
        (angles, suns), probes = exported.azimuth_elevation_grid(degrees), exported.PROBES
        columns = {"azimuth_deg": angles[..., 0].ravel(), "elevation_deg": angles[..., 1].ravel()}
        looked_up = exported.bilinear(series.values("force", suns).reshape(*angles.shape[:2], 3), probes)
    columns |= dict(zip(("sun_x", "sun_y", "sun_z"), suns.T, strict=True))
    columns |= _named(record, {quantity: series.values(quantity, suns).T for quantity in record.quantities})
    return columns, differences("force", looked_up, series.values("force", probes))
