"""Sampling and fitting at a given degree and pixel size."""

from dataclasses import asdict, replace

import numpy as np

from raysrp import checks, limits
from raysrp.directions import spread_on_sphere
from raysrp.errors import RaysrpError
from raysrp.models.bases import BASES
from raysrp.models.cannonball import fit_cannonball
from raysrp.models.plates import Plates
from raysrp.models.record import Record, Samples
from raysrp.models.series import Series
from raysrp.tracing.settings import Settings
from raysrp.tracing.sweep import Sweep

DEFAULT_DEGREE = 16
FEWEST_CHECKS, MOST_CHECKS = 200, 2000


def check_request(basis: str, degree: int | None, grid: int | None, tolerance: float | None) -> None:
    checks.choice("basis", basis, [*BASES, "plates", "cannonball"])
    if basis not in BASES and (degree, grid, tolerance) != (None, None, None):
        raise RaysrpError(f"a {basis} model has no degree, grid or tolerance. Leave them out.")
    if degree is not None:
        checks.whole("degree", degree, 0, limits.DEGREE)
    if tolerance is not None:
        if checks.positive("tolerance", tolerance) >= 1:
            raise RaysrpError(
                f"tolerance is a fraction, so {tolerance:g} allows anything. For 1%, give 0.01."
            )
        if grid is not None:
            raise RaysrpError("a tolerance chooses its own grid. Give one or the other.")
    if grid is not None:
        needed = 2 * (DEFAULT_DEGREE if degree is None else degree) + 2
        if checks.whole("grid", grid, 2, limits.GRID) % 2 or grid < needed:
            raise RaysrpError(f"grid must be even, and at least 2 × degree + 2 = {needed}, not {grid}.")


def fit_series(
    sweep: Sweep, settings: Settings, record: Record, basis: str, degree: int | None, grid: int | None
) -> tuple[Series, Record]:
    scheme, degree = BASES[basis], DEFAULT_DEGREE if degree is None else int(degree)
    grid = int(grid or scheme.default_grid(degree))
    suns = scheme.directions(grid)
    others = scheme.spread(int(np.clip(len(suns) // 10, FEWEST_CHECKS, MOST_CHECKS)), 0.0)
    values, other_values = np.split(sweep.values(settings, np.vstack([suns, others])), [len(suns)])
    return scheme.fit(values, degree), replace(
        record,
        settings={**asdict(settings), "grid": grid},
        samples=Samples(suns, values),
        checks=Samples(others, other_values),
    )


def fit_simple(
    sweep: Sweep, settings: Settings, record: Record, plates: Plates | None
) -> tuple[Series, Record]:
    """The N-plate model if `plates` is given, or else a cannonball. Traces measure the error of either."""
    others = spread_on_sphere(2 * FEWEST_CHECKS)
    record = replace(
        record, settings=asdict(settings), checks=Samples(others, sweep.values(settings, others))
    )
    if plates:
        return plates, record
    suns = spread_on_sphere(2 * FEWEST_CHECKS, shift=0.37)
    samples = Samples(suns, sweep.values(settings, suns))
    return fit_cannonball(samples.suns, samples.values), replace(record, samples=samples)
