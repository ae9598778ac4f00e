"""The same model about another centre of mass: each torque loses the shift × its force."""

import math
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from raysrp.base.arrays import Matrix, Vector
from raysrp.base.channels import Channels
from raysrp.base.directions import spread_on_sphere
from raysrp.base.rotations import cross_matrix
from raysrp.record.accuracy import mean_square, measure_errors
from raysrp.record.drag_summary import LOW_ORBIT_GAS, LOW_ORBIT_SPEED, held_loads, held_pose
from raysrp.record.errors import Errors, Figures
from raysrp.record.record import Record
from raysrp.series.cannonball import Cannonball
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed
from raysrp.series.mixing import mixed
from raysrp.series.plates import Plates


def move_centre(series: Series, record: Record, centre: Vector) -> tuple[Series, Record]:
    """Stored heat keeps its moments about the origin, so it needs no change."""
    shift = centre - record.center_of_mass
    move = partial(_moved, shift=shift)
    moved = replace(
        record.with_each_series(move),
        center_of_mass=centre,
        is_centre_given=True,
        drag=record.drag and replace(record.drag, beams=move(record.drag.beams)),
    )
    if record.emitters:
        force, torque = np.hsplit(record.emitters.at_rest, 2)
        at_rest = np.hstack([force, torque - np.cross(shift, force)])
        moved = replace(moved, emitters=replace(record.emitters, at_rest=at_rest))
    if not shift.any():
        return series, moved
    series, moved = move(series), replace(moved, errors=_errors_after(record, moved, math.hypot(*shift)))
    return series, replace(moved, errors=measure_errors(series, moved))


def _moved(series: Any, shift: Vector) -> Any:
    if isinstance(series, Plates):
        return series.moved_by(-shift)
    if isinstance(series, Cannonball):
        return replace(series, centre=tuple((series.centre - shift).tolist()))
    moved = mixed(series, partial(_mixer, shift))
    if isinstance(moved, Jointed):
        moved.centre = moved.centre + shift
    return moved


def _mixer(shift: Vector, channels: Channels) -> Matrix:
    matrix = np.eye(channels.width)
    for name in (name for name in channels if "torque" in name):
        forces, count = channels.columns[name.replace("torque", "force")], channels.widths[name] // 3
        matrix[channels.columns[name], forces] = np.kron(np.eye(count), -cross_matrix(shift))
    return matrix


def _errors_after(before: Record, after: Record, distance: float) -> Errors:
    """Upper bounds, for what no stored trace can measure again."""
    errors, (old, new) = before.errors, map(_torque_sizes, (before, after))

    def bounded(figures: Figures, source: str = "sunlight") -> Figures:
        found = dict(figures)
        for name in (name for name in figures if "torque" in name):
            torque, force = figures[name], figures[name.replace("torque", "force")]
            rms, relative = torque.rms + distance * force.rms, None
            if torque.relative and old.get(source) and new.get(source):
                relative = torque.relative * rms / torque.rms * old[source] / new[source]
            unseen = (torque.unseen or 0.0) + distance * (force.unseen or 0.0) or None
            largest = torque.largest + distance * force.largest
            found[name] = replace(torque, rms=rms, largest=largest, relative=relative, unseen=unseen)
        return found

    budget = errors.budget
    if budget and before.checks and budget.unchecked and budget.unchecked_torque is not None:
        force = budget.unchecked * math.sqrt(mean_square(before.checks.best["force"]))
        budget = replace(budget, unchecked_torque=budget.unchecked_torque + distance * force)
    return replace(
        errors,
        budget=budget,
        sunlight=bounded(errors.sunlight),
        outside=bounded(errors.outside),
        inherited=bounded(errors.inherited),
        planet=bounded(errors.planet),
        drag=bounded(errors.drag, "drag"),
        emitters=bounded(errors.emitters, "emitters"),
    )


def _torque_sizes(record: Record) -> dict[str, float]:
    """RMS, by source."""
    torques = {}
    if record.checks and "torque" in record.checks.best.channels:
        torques["sunlight"] = record.checks.best["torque"]
    if drag := record.drag:
        flow = spread_on_sphere(200)
        torques["drag"] = held_loads(drag, "torque", flow, LOW_ORBIT_SPEED, LOW_ORBIT_GAS, held_pose(drag))
    if record.emitters:
        torques["emitters"] = record.emitters.at_rest[:, 3:]
    return {source: math.sqrt(mean_square(rows)) for source, rows in torques.items()}
