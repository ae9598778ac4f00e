"""The unknowns that only torques tell: the centre of mass, the inertia, a constant and a windmill torque."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Matrix
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.directions import spread_on_circle
from raysrp.physics.inertia import entries_of, tensor_of
from raysrp.record.centre_change import move_centre
from raysrp.record.parameters import CENTRE, COUPLES, INERTIA
from raysrp.record.record import Record
from raysrp.series.interface import Series
from raysrp.series.plates import Plates

# One standard deviation, over the diagonal, the mean principal moment and the measured torque's RMS.
CENTRE_SIGMA, INERTIA_SIGMA, GUESSED_INERTIA_SIGMA, BIAS_SIGMA = 0.1, 0.2, 1.0, 0.5


class MeasuredTorques(NamedTuple):
    rms: float  # N·m
    has_planet: bool


class TorqueUnknowns:
    """`reasons` says why any cannot be tuned."""

    names = (*CENTRE, *COUPLES)

    def __init__(self, series: Series, record: Record, torques: MeasuredTorques | None) -> None:
        size, inertia = diagonal_of(series, record), record.inertia
        if inertia is None:  # of a hollow cube, which feels no gravity gradient
            inertia = 5 / 54 * (record.mass or 0.0) * size**2 * np.eye(3)
        bias = np.zeros(3) if record.torque_bias is None else record.torque_bias
        self.start = np.hstack([record.center_of_mass, entries_of(inertia), bias, record.windmill])
        of_inertia = (
            np.trace(inertia) / 3 * (GUESSED_INERTIA_SIGMA if record.inertia is None else INERTIA_SIGMA)
        )
        of_bias = BIAS_SIGMA * torques.rms if torques else 0.0
        of_windmill = of_bias * SPEED_OF_LIGHT / record.irradiance
        self.sigmas = np.repeat([CENTRE_SIGMA * size, of_inertia, of_bias, of_windmill], [3, 6, 3, 1])
        self.reasons: dict[str, str] = {}
        if not torques:
            self.reasons = dict.fromkeys(self.names, "that needs measured torques")
        elif not torques.has_planet:
            self.reasons = dict.fromkeys(INERTIA, "that needs the columns planet_x and so on, and planet")
        elif not of_inertia:
            self.reasons = dict.fromkeys(INERTIA, "that needs a mass, or a first inertia")

    def changes(self, values: Array, of_sunlight: Array, of_powers: Array) -> Array:
        """The centre's shift times (1, those two changes), and then the rest."""
        shift, rest = np.split(values - self.start, [3])
        return np.append(np.outer(shift, np.hstack([1, of_sunlight, of_powers])), rest)

    def limits(self) -> Matrix:
        """As matrix · values ≥ 0: no moment of inertia exceeds the sum of the other two."""
        matrix = np.zeros((3, len(self.names)))
        matrix[:, 3:6] = 1 - 2 * np.eye(3)
        return matrix

    def with_inertia(self, record: Record, values: Array, tuned: list[str]) -> Record:
        return replace(record, inertia=tensor_of(values[3:9])) if {*tuned} & {*INERTIA} else record

    def put_into(
        self, series: Series, record: Record, values: Array, tuned: list[str]
    ) -> tuple[Series, Record]:
        """The others are kept among the tuning's own parameters."""
        record = self.with_inertia(record, values, tuned)
        return move_centre(series, record, values[:3]) if {*tuned} & {*CENTRE} else (series, record)


def diagonal_of(series: Series, record: Record) -> float:
    """In metres. Without a mesh, that of a cube with the same largest force, and the plates' spread."""
    if record.design:
        return math.dist(*record.design.bounds)
    spread = np.ptp(series.table[:, 6:9], axis=0) if isinstance(series, Plates) else np.zeros(3)
    suns = np.vstack([spread_on_circle(24), [[0, 1, 0], [0, -1, 0]]])
    return math.hypot(math.sqrt(3 * np.linalg.norm(series.values("force", suns), axis=1).max()), *spread)
