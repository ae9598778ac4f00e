"""What the exporters share."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.directions import from_azimuth_elevation, spread_on_sphere
from raysrp.base.display import Brief
from raysrp.base.errors import RaysrpError
from raysrp.record.record import Record
from raysrp.series.interface import Series

FINEST_STEP, WIDEST_STEP = 0.25, 90.0  # degrees
PROBES = spread_on_sphere(20_000, shift=0.13)  # where a table's interpolation error is measured


@dataclass(frozen=True, repr=False)
class Exported(Brief):
    """`note` says how to use the file. `errors` are what its reader adds to the force, as in Model.errors."""

    text: str = field(repr=False)
    note: str
    errors: dict[str, float] = field(default_factory=dict)


def plain_name(record: Record) -> str:
    """The name with nothing that could end a comment, a header field or a line."""
    return re.sub(r"-{2,}", "-", re.sub(r"[^A-Za-z0-9 ,.()+_-]", "_", record.name))[:60].strip() or "_"


def pressure(record: Record) -> float:
    return record.irradiance / SPEED_OF_LIGHT


def require_sphere(series: Series, format_name: str) -> None:
    if series.basis == "fourier":
        raise RaysrpError(
            f"a {format_name} table covers every Sun direction, but a series in the Earth-probe-Sun angle "
            "holds only in the body's X-Z plane. Build the model with --basis sh."
        )


def step_in_degrees(step: float | None, default: float) -> float:
    degrees = default if step is None else round(math.degrees(checks.number("step", step)), 9)
    if not FINEST_STEP <= degrees <= WIDEST_STEP:
        raise RaysrpError(
            f"a step of {degrees:g}° is outside the limits, {FINEST_STEP}° to {WIDEST_STEP:g}°."
        )
    return degrees


def angle_steps(low: float, high: float, degrees: float) -> Array:
    if abs(180 / degrees - round(180 / degrees)) > 1e-6:
        raise RaysrpError(f"a step of {degrees:g}° does not divide 180°. Try 1, 2, 2.5, 3 or 5.")
    return np.linspace(low, high, round((high - low) / degrees) + 1)


def azimuth_elevation_grid(degrees: float) -> tuple[Array, Array]:
    """Degrees (azimuths, elevations, 2), both ends included, and Sun vectors (n, 3) in that order."""
    ranges = angle_steps(-180, 180, degrees), angle_steps(-90, 90, degrees)
    angles = np.stack(np.meshgrid(*ranges, indexing="ij"), axis=-1)
    return angles, from_azimuth_elevation(*np.radians(angles.reshape(-1, 2)).T)


def bilinear(grid: Array, suns: Vectors) -> Array:
    """Interpolate (azimuths, elevations, 3) as GMAT does by default."""
    azimuth = (np.arctan2(suns[:, 1], suns[:, 0]) / math.tau + 0.5) * (grid.shape[0] - 1)
    elevation = (np.arcsin(suns[:, 2]) / math.pi + 0.5) * (grid.shape[1] - 1)
    i, j = azimuth.astype(int).clip(max=grid.shape[0] - 2), elevation.astype(int).clip(max=grid.shape[1] - 2)
    u, v = (azimuth - i)[:, None], (elevation - j)[:, None]
    return (1 - u) * ((1 - v) * grid[i, j] + v * grid[i, j + 1]) + u * (
        (1 - v) * grid[i + 1, j] + v * grid[i + 1, j + 1]
    )
