"""Measurements that no parameters should explain, since their sign, unit or frame is wrong."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError, warn
from raysrp.record.mass_summary import vector_in_words
from raysrp.record.record import Record
from raysrp.tuning.least_squares import estimate
from raysrp.tuning.measurements import Measurements
from raysrp.tuning.unknowns import Unknowns

_PLAUSIBLE = 3  # times the model, or a part of it
_MOST_TORQUE = 30  # times the force on a lever as long as the spacecraft
_CLEARLY_BETTER = 0.85  # of the RMS


def check_forces(path: object, observed: Array, sunlight: Array, bias: bool) -> None:
    if bias:
        observed, sunlight = observed - observed.mean(axis=0), sunlight - sunlight.mean(axis=0)
    if not sunlight.any():
        raise RaysrpError(f"{path}: no row is in sunlight, or its Sun never moves.")
    ratio = (observed * sunlight).sum() / (sunlight**2).sum()
    if not 1 / _PLAUSIBLE < ratio < _PLAUSIBLE:
        raise RaysrpError(
            f"{path}: the measurements are {ratio:.3g} times the model's, which no optics explain. "
            "They must be in m/s², or the unit that the header names, in the body frame, pointing away "
            "from the Sun. Check the mass too."
        )


def check_torques(path: object, measured: Array, most: float) -> None:
    """`most` is about the largest torque in N·m that the parameters can give."""
    if not measured.any():
        raise RaysrpError(f"{path}: every torque is zero.")
    if (typical := float(np.median(np.abs(measured).max(axis=1)))) > _MOST_TORQUE * most:
        raise RaysrpError(
            f"{path}: the torques are about {typical:.3g} N·m, but light and gravity can give this "
            f"spacecraft only about {most:.1g} N·m. Name their unit in the header, as in torque_x_uNm."
        )


def warn_of_sign(arcs: Sequence[Measurements], unknowns: Unknowns, values: Array) -> None:
    """Moving the centre of mass can hide much of a wrong sign, but seldom all of it."""

    def misfit(some: Sequence[Measurements], own: Array) -> float:
        changes = unknowns.changes(own)
        return math.hypot(*(np.linalg.norm(one.residuals(*changes)[0]) for one in some if one.is_torque))

    flipped = [
        replace(one, observed=one.observed - 2 * one.measured) if one.measured is not None else one
        for one in arcs
    ]
    if misfit(flipped, estimate(flipped, unknowns).values) < _CLEARLY_BETTER * misfit(arcs, values):
        warn(
            "the torques fit better with the opposite sign. Give the torque on the spacecraft from outside, "
            "which is the rate at which its stored momentum grows, and not the wheels' reaction."
        )


def warn_of_centre(record: Record) -> None:
    if not record.design:
        return
    (low, high), centre = record.design.bounds, record.center_of_mass
    if np.abs(centre - centre.clip(low, high)).max() > 0.05 * math.dist(low, high):
        warn(
            f"the tuned centre of mass, {vector_in_words(centre, 3)} m, is outside the spacecraft. Check the "
            "unit, the sign and the axes of the torques."
        )
