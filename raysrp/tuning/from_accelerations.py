"""A table of measured accelerations as measurements."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.directions import unit
from raysrp.base.errors import RaysrpError
from raysrp.environment.planet import Planet
from raysrp.flight.from_table import SUN, flight_of
from raysrp.flight.states import planet_along, states_along, warn_of_wide_steps
from raysrp.forces.evaluator import Evaluator
from raysrp.forces.radiation import PlanetLight
from raysrp.forces.response import ModelResponse
from raysrp.model.model import Model, contents
from raysrp.orbit.states import States
from raysrp.record.lag import sun_rates_of
from raysrp.tables.headers import ACCELERATION, FORCE, TIME, Quantity, plain
from raysrp.tables.spreadsheet import Spreadsheet
from raysrp.tuning.measurements import Measurements, shared_partials, tuned_forces

BLOCKS, FEWEST_ROWS = 5, 10
_ACCELERATION = [
    Quantity(f"acceleration_{axis}", ACCELERATION, f"(?:a|acc|accel|acceleration)_?{axis}") for axis in "xyz"
]
_FORCE = [Quantity(f"force_{axis}", FORCE, f"force_?{axis}") for axis in "xyz"]
_LABELS = ("arc", "satellite")
_PLAUSIBLE = 3  # times the model, or a part of it


class AccelerationTable:
    def __init__(self, source: Any, joints: Collection[str]) -> None:
        sheet = Spreadsheet(source, SUN)
        path = sheet.path
        has_acceleration = any(axis.columns(sheet.header) for axis in _ACCELERATION)
        forces = [] if has_acceleration else sheet.find_vector(_FORCE)
        columns, self._is_force = forces or sheet.find_vector(_ACCELERATION), bool(forces)
        if len(columns) < 3:
            raise RaysrpError(
                f"{path} needs one each of acceleration_x, acceleration_y and acceleration_z, in m/s² in the "
                "body frame; or force_x_N and so on."
            )
        if len(sheet.lines) < FEWEST_ROWS:
            raise RaysrpError(
                f"{path} has {len(sheet.lines)} rows, and a tuning needs {FEWEST_ROWS} or more."
            )
        label = next((name for name in _LABELS if name in sheet.names), None)
        self.flight, numbers = flight_of(sheet, joints, columns, [label] if label else [])
        self.path, self.timed = path, bool(TIME.columns(sheet.header))
        self._measured = np.column_stack(numbers)
        self._labels = np.array([*sheet.texts(label)]) if label else None

    def measure(
        self, model: Model, lit_by_planet: Model, planet: Planet | None, mass: float | None, bias: bool
    ) -> list[Measurements]:
        """The planet's light is taken from `lit_by_planet`, which may have been tuned already."""
        record = contents(model).record
        assert record.optics
        if len(self._measured) * len(record.optics.names) > limits.TUNED_ROWS:
            raise RaysrpError(
                f"{self.path}: its rows times the materials are past the limit of {limits.TUNED_ROWS:,}. "
                "Average it over longer steps."
            )
        if missing := [name for name in model.free if name not in self.flight.angles]:
            raise RaysrpError(f"{self.path} needs the column {plain(missing[0])}_deg for this model.")
        flight = self.flight
        masses = record.mass_or_own(mass) if mass or flight.mass is None else flight.mass[:, None]
        at = states_along(flight, model.free, {}, None, masses, planet, "planet")
        at, planet = at._replace(sun_rate=self.sun_rates), planet_along(flight, planet)
        at, order = self._arc_after_arc(at)
        masses, forces = at.mass, tuned_forces(model, planet)
        if record.heat:
            warn_of_wide_steps(at)
        if planet:
            forces.append(PlanetLight(ModelResponse(lit_by_planet), model.irradiance, planet))
        sunlight, *others = Evaluator(forces).components(at).values()
        observed = self._measured[order] * (1 if self._is_force else masses) - sum(others)
        self._check_size(observed, sunlight, bias)
        by_sunlight, by_power = shared_partials(model, at, planet)
        columns = [one / masses for one in (observed, sunlight)]
        columns += [one.swapaxes(1, 2) / np.reshape(masses, (-1, 1, 1)) for one in (by_sunlight, by_power)]
        arcs, places = [], np.argsort(order)
        for name, rows in self._arcs.items():
            parts = [one[places[rows]].reshape(3 * len(rows), *one.shape[2:]) for one in columns]
            arc = Measurements(name, name, parts[0], parts[1], parts[2], parts[3], False)
            arcs.append(arc.without(np.tile(np.eye(3), (len(rows), 1))) if bias else arc)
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

    def _check_size(self, observed: Array, sunlight: Array, bias: bool) -> None:
        """No optics can make up for a wrong sign, unit or frame."""
        if bias:
            observed, sunlight = observed - observed.mean(axis=0), sunlight - sunlight.mean(axis=0)
        if not sunlight.any():
            raise RaysrpError(f"{self.path}: no row is in sunlight, or its Sun never moves.")
        ratio = (observed * sunlight).sum() / (sunlight**2).sum()
        if not 1 / _PLAUSIBLE < ratio < _PLAUSIBLE:
            raise RaysrpError(
                f"{self.path}: the measurements are {ratio:.3g} times the model's, which no optics explain. "
                "They must be in m/s², or the unit that the header names, in the body frame, pointing away "
                "from the Sun. Check the mass too."
            )
