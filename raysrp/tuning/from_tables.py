"""A table of measured accelerations or torques as measurements."""

import math
from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.constants import GMS, SPEED_OF_LIGHT
from raysrp.base.directions import unit
from raysrp.base.errors import RaysrpError
from raysrp.environment.planet import Planet
from raysrp.flight.couples import body_of, couples_along
from raysrp.flight.from_table import SUN, flight_of
from raysrp.flight.states import planet_along, states_along, warn_of_wide_steps
from raysrp.forces.couples import torque_by_centre, torque_by_parameters
from raysrp.forces.evaluator import FORCE_AND_TORQUE, Evaluator, Force
from raysrp.forces.radiation import PlanetLight
from raysrp.forces.response import ModelResponse
from raysrp.model.model import Model, contents
from raysrp.orbit.states import States
from raysrp.record.lag import sun_rates_of
from raysrp.record.parameters import TORQUE_ARC
from raysrp.record.record import Record
from raysrp.tables.headers import ACCELERATION, FORCE, TIME, TORQUE, Column, Quantity, plain
from raysrp.tables.spreadsheet import Spreadsheet
from raysrp.tuning.measurements import (
    ACCELERATION_UNIT,
    TORQUE_UNIT,
    Measurements,
    shared_partials,
    tuned_forces,
)
from raysrp.tuning.plausibility import check_forces, check_torques
from raysrp.tuning.torque_unknowns import MeasuredTorques, diagonal_of

BLOCKS, FEWEST_ROWS = 5, 10
_ACCELERATION = [
    Quantity(f"acceleration_{axis}", ACCELERATION, f"(?:a|acc|accel|acceleration)_?{axis}") for axis in "xyz"
]
_FORCE = [Quantity(f"force_{axis}", FORCE, f"force_?{axis}") for axis in "xyz"]
_TORQUE = [Quantity(f"torque_{axis}", TORQUE, f"torque_?{axis}") for axis in "xyz"]
_LABELS = ("arc", "satellite")


class MeasuredTable:
    """With `beside`, another table is read too, which may be the same file."""

    unit: str
    _NEEDED: str
    _ROW_COST = 1

    def __init__(self, source: Any, joints: Collection[str], planet: Planet | None, beside: bool) -> None:
        sheet = Spreadsheet(source, SUN)
        path, columns = sheet.path, self._find_columns(sheet)
        if len(columns) < 3:
            raise RaysrpError(f"{path} needs one each of {self._NEEDED}.")
        if len(sheet.lines) < FEWEST_ROWS:
            raise RaysrpError(
                f"{path} has {len(sheet.lines)} rows, and a tuning needs {FEWEST_ROWS} or more."
            )
        label = next((name for name in _LABELS if name in sheet.names), None)
        known = [
            one.name for axis in (*_ACCELERATION, *_FORCE, *_TORQUE) for one in axis.columns(sheet.header)
        ]
        self.flight, numbers = flight_of(sheet, joints, columns, [label or "", *known * beside])
        self.path, self.timed = path, bool(TIME.columns(sheet.header))
        self._planet = planet_along(self.flight, planet)
        self._measured, self._prefix = (
            np.column_stack(numbers),
            TORQUE_ARC * (beside and self.unit == TORQUE_UNIT),
        )
        self._labels = np.array([*sheet.texts(label)]) if label else None

    def _find_columns(self, sheet: Spreadsheet) -> list[Column]:
        raise NotImplementedError

    def _states(self, model: Model, masses: float | Array | None) -> tuple[States, Array]:
        """With the order of their rows."""
        record = contents(model).record
        assert record.optics
        if len(self._measured) * len(record.optics.names) > (limit := limits.TUNED_ROWS // self._ROW_COST):
            raise RaysrpError(
                f"{self.path}: its rows times the materials are past the limit of {limit:,}. "
                "Average it over longer steps."
            )
        if missing := [name for name in model.free if name not in self.flight.angles]:
            raise RaysrpError(f"{self.path} needs the column {plain(missing[0])}_deg for this model.")
        at = states_along(self.flight, model.free, {}, None, masses, self._planet, "planet")
        at, order = self._arc_after_arc(at._replace(sun_rate=self.sun_rates))
        if record.heat:
            warn_of_wide_steps(at)
        return at, order

    def _forces(self, model: Model, lit_by_planet: Model) -> list[Force]:
        planet = self._planet
        light = [PlanetLight(ModelResponse(lit_by_planet), model.irradiance, planet)] if planet else []
        return [*tuned_forces(model, planet), *light]

    def _in_arcs(self, order: Array, *columns: Array) -> list[Measurements]:
        """From the arrays of `Measurements`, each shaped (n, …, 3) and in this order of the rows."""
        arcs, places = [], np.argsort(order)
        for number, (name, rows) in enumerate(self._arcs.items()):
            own = [
                np.moveaxis(one[places[rows]], -1, 1).reshape(3 * len(rows), *one.shape[1:-1])
                for one in columns
            ]
            group = str(number) if self._labels is None else name
            arcs.append(
                Measurements(self._prefix + name, group, own[0], own[1], own[2], own[3], self.unit, *own[4:])
            )
        return arcs

    def _arc_after_arc(self, at: States) -> tuple[States, Array]:
        """With the order of the rows. Time steps back to each named arc, so its heat starts afresh."""
        if self._labels is None:
            return at, np.arange(len(at.times))
        order = np.hstack([*self._arcs.values()])
        numbers = np.arange(len(self._arcs)).repeat([len(rows) for rows in self._arcs.values()])
        return at.take(order)._replace(times=at.times[order] - numbers * (np.ptp(at.times) + 1)), order

    @cached_property
    def sun_rates(self) -> Array | None:
        suns, seconds = unit(self.flight.to_sun), self.flight.seconds
        if self._labels is None or seconds is None:
            return sun_rates_of(suns, seconds)
        rates = np.zeros_like(suns)
        for rows in self._arcs.values():
            if (own := sun_rates_of(suns[rows], seconds[rows])) is None:
                return None
            rates[rows] = own
        return rates

    @cached_property
    def _arcs(self) -> dict[str, Array]:
        if self._labels is None:
            blocks = np.array_split(np.arange(len(self._measured)), BLOCKS)
            return {f"rows {rows[0] + 1} to {rows[-1] + 1}": rows for rows in blocks}
        names = dict.fromkeys(self._labels.tolist())
        if len(names) > limits.TUNED_ARCS:
            raise RaysrpError(
                f"{self.path} names more arcs than the limit of {limits.TUNED_ARCS}. Join some."
            )
        return {name: np.flatnonzero(self._labels == name) for name in names}


class AccelerationTable(MeasuredTable):
    unit = ACCELERATION_UNIT
    _NEEDED = (
        "acceleration_x, acceleration_y and acceleration_z, in m/s² in the body frame; or force_x_N and so on"
    )

    def _find_columns(self, sheet: Spreadsheet) -> list[Column]:
        has_acceleration = any(axis.columns(sheet.header) for axis in _ACCELERATION)
        forces = [] if has_acceleration else sheet.find_vector(_FORCE)
        self._is_force = bool(forces)
        return forces or sheet.find_vector(_ACCELERATION)

    def measure(
        self, model: Model, lit_by_planet: Model, mass: float | None, bias: bool
    ) -> list[Measurements]:
        """The planet's light is taken from `lit_by_planet`, which may have been tuned already."""
        record, flight = contents(model).record, self.flight
        masses = record.mass_or_own(mass) if mass or flight.mass is None else flight.mass[:, None]
        at, order = self._states(model, masses)
        sunlight, *others = Evaluator(self._forces(model, lit_by_planet)).components(at).values()
        observed = self._measured[order] * (1 if self._is_force else at.mass) - sum(others)
        check_forces(self.path, observed, sunlight, bias)
        columns = [one / at.mass for one in (observed, sunlight)]
        columns += [one / np.reshape(at.mass, (-1, 1, 1)) for one in shared_partials(model, at, self._planet)]
        arcs = self._in_arcs(order, *columns)
        return (
            [one.without(np.tile(np.eye(3), (len(one.observed) // 3, 1))) for one in arcs] if bias else arcs
        )


class TorqueTable(MeasuredTable):
    unit = TORQUE_UNIT
    _NEEDED = "torque_x, torque_y and torque_z, in N·m in the body frame"
    _ROW_COST = 4  # for the columns of the centre of mass

    def _find_columns(self, sheet: Spreadsheet) -> list[Column]:
        return sheet.find_vector(_TORQUE)

    @cached_property
    def summary(self) -> MeasuredTorques:
        return MeasuredTorques(
            math.hypot(*self._measured.ravel()) / math.sqrt(len(self._measured)), bool(self._gm)
        )

    @cached_property
    def _gm(self) -> float | None:
        return GMS.get(body_of(self.flight, self._planet))

    def measure(self, model: Model, lit_by_planet: Model, first: Record) -> list[Measurements]:
        """`first` is the model's record, with an inertia if that is to be tuned."""
        if "torque" not in contents(model).series.channels:
            raise RaysrpError("this model has no torque: the table it was fitted to held none.")
        at, order = self._states(model, None)
        couples, _ = couples_along(self.flight, first, body_of(self.flight, self._planet))
        lit = lit_by_planet.with_center_of_mass(model.center_of_mass) if self._planet else model
        evaluator = Evaluator([*self._forces(model, lit), *couples])
        sunlight, *others = evaluator.components(at, FORCE_AND_TORQUE).values()
        total, measured = sum(others, sunlight), self._measured[order]
        by_sunlight, by_power = shared_partials(model, at, self._planet, FORCE_AND_TORQUE)
        pressure, size = model.irradiance / SPEED_OF_LIGHT, diagonal_of(*contents(model))
        own = torque_by_parameters(at, total[:, :3], first, self._gm, pressure)
        of_gravity = np.abs(own[:, 3:9]).max() * (first.mass or 0) * size**2
        check_torques(self.path, measured, pressure * size**3 / 3 + np.abs(total[:, 3:]).max() + of_gravity)
        # The shift of the centre also acts on what the other parameters add to the force.
        by_both = torque_by_centre(np.hstack([by_sunlight, by_power])[..., :3])
        by_centre = np.concatenate([own[:, :3, None], by_both], axis=2).reshape(len(total), -1, 3)
        by_others = np.hstack([by_power[..., 3:], by_centre, own[:, 3:]])
        observed = measured - (total - sunlight)[:, 3:]
        return self._in_arcs(order, observed, sunlight[:, 3:], by_sunlight[..., 3:], by_others, measured)
