"""CSV and JSON: a model's coefficients, or its values on a grid."""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.directions import from_eps_angle, spread_on_circle
from raysrp.base.display import by_axis
from raysrp.base.errors import RaysrpError
from raysrp.model.exports import exported
from raysrp.model.file.model_file import CONVENTIONS
from raysrp.model.file.series_groups import LAYOUTS
from raysrp.record.accuracy import difference
from raysrp.record.errors import to_keys
from raysrp.record.record import Record
from raysrp.series.adaptive import Adaptive
from raysrp.series.cannonball import Cannonball
from raysrp.series.interface import Series
from raysrp.series.plates import Plates

_GRID_NOTE = "Values per unit pressure. Interpolating linearly between them adds the error below."
_COEFFICIENTS_NOTE = "Coefficients per unit pressure, at full precision."


def csv_text(columns: dict[str, Any]) -> str:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in [columns, *rows])


def to_csv(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    if step is None:
        return exported.Exported(csv_text(_coefficient_columns(series)), _COEFFICIENTS_NOTE)
    columns, errors = _grid_columns(series, step)
    return exported.Exported(csv_text(columns), _GRID_NOTE, errors)


def to_json(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    document: dict[str, Any] = {"name": record.name, "basis": series.basis, "conventions": CONVENTIONS}
    document |= {key: getattr(record, key) for key in ("mass", "irradiance", "center_of_mass", "settings")}
    document["errors"] = to_keys(replace(record.errors, drag={}))  # it holds no drag
    errors: dict[str, float] = {}
    if step is not None:
        document["grid"], errors = _grid_columns(series, step)
    elif series.basis in LAYOUTS:
        coefficients = {name: series.coefficients_of(name) for name in series.channels}
        document |= {"degree": series.degree, "layout": LAYOUTS[series.basis], "coefficients": coefficients}
        if isinstance(series, Adaptive):
            document |= {"knots": series.suns, "leaves": series.knots[series.tree.leaves]}
    else:
        document["coefficients"] = _simple_columns(series)
        if isinstance(series, Plates):
            document["hinges"] = [asdict(hinge) for hinge in series.hinges]
    text = json.dumps(document, default=lambda array: array.tolist()) + "\n"
    return exported.Exported(text, _COEFFICIENTS_NOTE if step is None else _GRID_NOTE, errors)


def _named(series: Series, values: dict[str, Array]) -> dict[str, Array]:
    """`values` has one row for each number of a channel. They get names such as force_x_m2."""
    named = {}
    for name, shape, unit in series.channels.values():
        for place, row in zip(np.ndindex(shape), values[name], strict=True):
            labels = ["xyz"[i] if size == 3 else str(i) for i, size in zip(place, shape, strict=True)]
            named["_".join([name, *labels, unit.replace("^", "")])] = row
    return named


def _simple_columns(series: Series) -> dict[str, Array]:
    names = series.columns if isinstance(series, Plates) else ["area", "cr"]
    columns = dict(zip(names, np.atleast_2d(series.coefficients_of("force")).T, strict=True))
    if isinstance(series, Cannonball) and any(series.centre):
        columns |= by_axis({"center_{}": np.array(series.centre)})
    return columns


def _coefficient_columns(series: Series) -> dict[str, Array]:
    if isinstance(series, Plates) and series.hinges:
        raise RaysrpError(
            "one CSV table cannot hold tracking plates and their hinges. Use JSON, or give a step."
        )
    if isinstance(series, Adaptive):
        values = {name: series.knot_values[:, columns].T for name, columns in series.channels.columns.items()}
        return dict(zip(("sun_x", "sun_y", "sun_z"), series.suns.T, strict=True)) | _named(series, values)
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
        halves = {q: series.coefficients_of(q).reshape(shape)[where] for q in series.channels}
        columns |= {f"{name}_{key}": column for key, column in _named(series, halves).items()}
    return columns


def _grid_columns(series: Series, step: float) -> tuple[dict[str, Array], dict[str, float]]:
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
    columns |= _named(series, {name: series.values(name, suns).T for name in series.channels})
    return columns, difference(looked_up, series.values("force", probes)).to_keys("force")
