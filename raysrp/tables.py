"""Fitting harmonics to a table made by another program."""

from dataclasses import replace

from raysrp import checks
from raysrp.constants import IRRADIANCE
from raysrp.errors import RaysrpError, located
from raysrp.files import PathLike, as_path
from raysrp.formats import basilisk, spad
from raysrp.formats.exported import pressure
from raysrp.model import Model
from raysrp.models.record import measure_errors, new_record
from raysrp.models.scattered import HIGHEST_DEGREE, fit_scattered, split_samples

_OTHER_SIGN = {"spad": "stk", "stk": "spad"}


def fit_table(
    path: PathLike,
    format: str,
    degree: int = 16,
    *,
    mass: float | None = None,
    irradiance: float = IRRADIANCE,
) -> Model:
    """A spherical harmonic model of a "spad" (GMAT), "stk" or "basilisk" table.

    A tenth of the directions is held back to measure the error. A Basilisk table is in newtons,
    so `irradiance` must be the one it was made with.
    """
    checks.choice("format", format, ["spad", "stk", "basilisk"])
    degree = checks.whole("degree", degree, 0, HIGHEST_DEGREE)
    record = new_record(as_path(path).stem or "table", irradiance, mass)
    table = basilisk.read(path) if format == "basilisk" else spad.read(path)
    values = table.values * {"spad": 1, "stk": -1, "basilisk": 1 / pressure(record)}[format]
    with located(path):
        if not (values[:, :3] * table.suns).sum() < 0:
            remedy = f"Read it as {_OTHER_SIGN[format]!r}." if format in _OTHER_SIGN else "Check its signs."
            raise RaysrpError(f"read as {format!r}, its forces do not push away from the Sun. {remedy}")
        samples, held_back = split_samples(table.suns, values)
        series = fit_scattered(samples, degree)
    quantities = ("force", "torque") if format == "basilisk" else ("force",)
    record = replace(
        record, quantities=quantities, settings={"table": format}, samples=samples, checks=held_back
    )
    return Model(series, replace(record, errors=measure_errors(series, record)))
