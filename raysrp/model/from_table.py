"""Fitting harmonics to a table made by another program."""

from dataclasses import replace

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.constants import IRRADIANCE
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.base.files import PathLike, as_path
from raysrp.model.exports import basilisk, spad
from raysrp.model.exports.exported import pressure
from raysrp.model.model import Model
from raysrp.record.accuracy import measure_errors
from raysrp.record.record import Checks, new_record
from raysrp.series.scattered import HIGHEST_DEGREE, fit_scattered, split_samples

_OTHER_SIGN = {"spad": "stk", "stk": "spad"}


def fit_table(
    path: PathLike,
    format: str,
    degree: int = 16,
    *,
    mass: float | None = None,
    irradiance: float = IRRADIANCE,
) -> Model:
    """A spherical harmonic model of another program's table. A tenth of it is held back to measure the error.

    Args:
        path: The table.
        format: "spad" (GMAT), "basilisk", or "stk": a SPAD table whose vectors are taken to be minus the
            force and torque.
        degree: At most 64.
        mass: In kg, to store in the model.
        irradiance: In W/m² at 1 au. A Basilisk table is in newtons, so give the one it was made with.

    Raises:
        RaysrpError: The file is malformed, its forces pull towards the Sun, or it is too sparse for the
            degree.
    """
    checks.choice("format", format, ["spad", "stk", "basilisk"])
    degree = checks.whole("degree", degree, 0, HIGHEST_DEGREE)
    record = new_record(as_path(path).stem or "table", irradiance, mass)
    table, centre = (basilisk.read(path), np.zeros(3)) if format == "basilisk" else spad.read(path)
    factor = {"spad": 1, "stk": -1, "basilisk": 1 / pressure(record)}[format]
    with located(path):
        if max(np.abs(table.values).max(), np.abs(centre).max()) > limits.COORDINATE**3:
            raise RaysrpError("it holds a number too large for any spacecraft. Check its exponents.")
        table = replace(table, values=factor * table.values)
        if not (table["force"] * table.suns).sum() < 0:
            remedy = f"Read it as {_OTHER_SIGN[format]!r}." if format in _OTHER_SIGN else "Check its signs."
            raise RaysrpError(f"read as {format!r}, its forces do not push away from the Sun. {remedy}")
        samples, held_back = split_samples(table)
        series = fit_scattered(samples, degree)
    if format == "stk" and "torque" in table.channels:
        warn(f"{path}: STK's format has no torque. These torques are reversed with the forces: check one.")
    record = replace(
        record,
        center_of_mass=centre,
        is_centre_given=True,
        settings={"table": format},
        samples=samples,
        checks=Checks(held_back),
    )
    return Model(series, replace(record, errors=measure_errors(series, record)))
