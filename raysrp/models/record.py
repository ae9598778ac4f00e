"""What a model carries besides its series: where it came from, and how good it is."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raysrp import checks
from raysrp.checks import Array
from raysrp.constants import IRRADIANCE
from raysrp.models.plates import Plates
from raysrp.models.series import CHANNELS, Series


@dataclass(frozen=True, eq=False)
class Samples:
    suns: Array  # (n, 3), unit
    values: Array  # (n, 7)


@dataclass(frozen=True, eq=False)
class Views:
    """Small pictures of the spacecraft, so that a report needs no mesh."""

    material: Array  # (views, rows, columns): index in `names`, or -1 for empty space
    shade: Array  # the same shape: 0 … 255, by the cosine of incidence
    axes: Array  # (views, 4, 2): the origin and the tips of the unit body axes, as column and row
    names: list[str]


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    mass: float | None = None
    irradiance: float = IRRADIANCE
    center_of_mass: Array = field(default_factory=lambda: np.zeros(3))
    quantities: tuple[str, ...] = tuple(CHANNELS)  # a foreign table may lack torque and area
    settings: dict[str, Any] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    description: str = ""
    mesh_hashes: dict[str, str] = field(default_factory=dict)
    samples: Samples | None = None  # what the series was fitted to
    checks: Samples | None = None  # what it was not fitted to
    fine_checks: Samples | None = None  # the same directions, at half the pixel size
    plates: Plates | None = None  # the N-plate model of the same mesh, to compare with
    views: Views | None = None


def new_record(
    name: str, irradiance: float, mass: float | None = None, center_of_mass: Any = (0, 0, 0)
) -> Record:
    return Record(
        checks.text("name", name),
        None if mass is None else checks.positive("mass", mass),
        checks.irradiance(irradiance),
        checks.vector("center_of_mass", center_of_mass),
    )


def differences(name: str, values: Array, reference: Array) -> dict[str, float]:
    """RMS and largest length of values − reference (n, channels), and the RMS over the reference's."""
    lengths = np.linalg.norm(values - reference, axis=1)
    rms, scale = float(np.sqrt(np.mean(lengths**2))), float(np.sqrt((reference**2).sum(axis=1).mean()))
    relative = {f"{name}_relative_rms": rms / scale} if scale > 0 else {}
    return {f"{name}_rms": rms, f"{name}_max": float(lengths.max()), **relative}


def measure_errors(series: Series, record: Record) -> dict[str, float]:
    """Errors against the best traces that the series was not fitted to."""
    best = record.fine_checks or record.checks
    if best is None:
        return {}
    errors: dict[str, float] = {"directions": len(best.suns)}
    for quantity in record.quantities:
        errors |= differences(
            quantity, series.values(quantity, best.suns), best.values[:, CHANNELS[quantity]]
        )
    errors.pop("torque_relative_rms", None)  # a balanced spacecraft has no torque to be relative to
    if record.checks and record.fine_checks:
        traced = record.checks.values[:, :3]
        errors |= differences("pixel", traced, best.values[:, :3])
        errors |= differences("truncation", series.values("force", best.suns), traced)
    return errors
