"""A model as one C99 or Fortran 2008 file, from the pieces in templates/."""

import math
import re
from importlib.resources import files
from string import Template

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.rotations import cross_matrix
from raysrp.base.version import __version__
from raysrp.model.exports import exported
from raysrp.record.record import Record
from raysrp.series.adaptive import Adaptive
from raysrp.series.cannonball import Cannonball
from raysrp.series.fourier import OFF_PLANE_DEGREES, Fourier
from raysrp.series.harmonics import term_table
from raysrp.series.interface import Series
from raysrp.series.plates import Plates


def to_c(series: Series, record: Record, prefix: str = "raysrp") -> exported.Exported:
    return _export(series, record, prefix, "c")


def to_fortran(series: Series, record: Record, prefix: str = "raysrp") -> exported.Exported:
    return _export(series, record, prefix, "f90")


def _export(series: Series, record: Record, prefix: str, language: str) -> exported.Exported:
    if not isinstance(prefix, str) or not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", prefix):
        raise RaysrpError(
            f"the prefix {prefix!r} must be a letter and then up to 39 letters, digits or underscores."
        )
    prefix = prefix.rstrip("_")
    if "torque" not in series.channels:
        warn(f"this model has no torque, so {prefix}_torque returns NaN.")
    kind, table = _table(series)
    templates = files("raysrp.model.exports") / "templates"
    values = {
        "prefix": prefix,
        "name": exported.plain_name(record),
        "version": __version__,
        "mass": "not given" if record.mass is None else f"{record.mass!r} kg",
        "irradiance": f"{record.irradiance:g}",
        "rows": len(table),
        "columns": table.shape[1],
        "table": _c_rows(table) if language == "c" else _fortran_rows(table),
        "has_torque": int("torque" in series.channels),
        "off_plane": repr(math.sin(math.radians(OFF_PLANE_DEGREES))),
    }
    values["evaluate"] = Template((templates / f"{kind}.{language}").read_text()).substitute(values).rstrip()
    text = Template((templates / f"frame.{language}").read_text()).substitute(values)
    module = f"Module {prefix}_srp has" if language == "f90" else "It defines"
    return exported.Exported(text, f"{module} {prefix}_force, {prefix}_torque and {prefix}_jacobian.")


def _table(series: Series) -> tuple[str, Array]:
    """The template to use, and its numbers. Each template describes its own columns."""
    if isinstance(series, Plates):
        if series.has_covers:
            raise RaysrpError(
                "source code cannot hold the refractive_index of a plate. Export a table with a step, or a "
                "model of spherical harmonics."
            )
        hinges = [np.hstack([h.axis, h.pivot, h.track, h.limits]) for h in series.hinges] + [np.zeros(11)]
        return "plates", np.hstack([series.opaque_table(), np.array(hinges)[series.table[:, 9].astype(int)]])
    if isinstance(series, Adaptive):
        first_half = series.tree.first_half[:, None]
        triangles = np.where(first_half > 0, first_half * np.eye(6)[0], -len(first_half) - series.knots)
        return "adaptive", np.vstack(
            [triangles, np.hstack([series.on_octahedron("force"), series.on_octahedron("torque")])]
        )
    if isinstance(series, Fourier):
        return "fourier", _force_and_torque(series).reshape(12, -1).T
    if isinstance(series, Cannonball):
        coefficients = np.zeros((6, 2, 2, 2))
        coefficients[[0, 1, 2], [0, 1, 0], 1, [1, 1, 0]] = -series.area * series.reflectivity / math.sqrt(3)
        coefficients[3:] += np.tensordot(cross_matrix(np.array(series.centre)), coefficients[:3], 1)
        return "harmonics", term_table(coefficients)
    return "harmonics", term_table(_force_and_torque(series))


def _force_and_torque(series: Series) -> Array:
    force = series.coefficients_of("force")
    torque = series.coefficients_of("torque") if "torque" in series.channels else np.zeros_like(force)
    return np.concatenate([force, torque])


def _c_rows(table: Array) -> str:
    return ",\n".join("    {" + ", ".join(map(repr, row)) + "}" for row in table.tolist())


def _fortran_rows(table: Array) -> str:
    """One DATA statement a row keeps within the limits on line length and continuations."""
    lines = []
    for index, row in enumerate(table.tolist(), 1):
        numbers = [f"{value!r}_dp" for value in row]
        fours = [", ".join(numbers[start : start + 4]) for start in range(0, len(numbers), 4)]
        lines.append(f"  data table(:, {index}) / &\n    " + ", &\n    ".join(fours) + " /")
    return "\n".join(lines)
