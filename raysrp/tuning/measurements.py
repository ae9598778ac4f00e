"""What all measurements have in common, once each arc's own linear unknowns are taken out."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.fft import rfft

from raysrp.base.arrays import Array
from raysrp.environment.planet import Planet
from raysrp.forces.evaluator import FORCE, Evaluator, Force, Quantities
from raysrp.forces.radiation import PlanetLight, radiation_forces
from raysrp.forces.response import ModelResponse
from raysrp.model.model import Model, contents
from raysrp.orbit.states import States
from raysrp.record.heat_stores import CAPACITY_LADDER
from raysrp.record.lag import LAGS
from raysrp.record.record import Record

ORBIT_UNIT, ACCELERATION_UNIT, TORQUE_UNIT = "m", "m/s^2", "N m"


@dataclass(frozen=True, eq=False)
class Measurements:
    """Each array has three rows an epoch. The model is

    observed = scale · (sunlight + by_sunlight · Δ) + by_others · Δothers

    where Δ is the change of the optics' coordinates, then of lag and delay, and then of the weights on
    each heat capacity's ladder. The others are the emitters' powers. For torques, the changes of
    `TorqueUnknowns` follow them.
    """

    name: str
    group: str  # arcs of one group are left out together
    observed: Array
    sunlight: Array
    by_sunlight: Array
    by_others: Array
    unit: str
    measured: Array | None = None  # of torques, before anything was taken out

    @property
    def scaled(self) -> bool:
        """Else the scale is 1."""
        return self.unit == ORBIT_UNIT

    @property
    def is_torque(self) -> bool:
        return self.unit == TORQUE_UNIT

    def without(self, own: Array) -> "Measurements":
        """Less what the columns `own` can explain."""
        basis = np.linalg.qr(own / np.linalg.norm(own, axis=0).clip(min=1e-300))[0]
        columns = self._columns
        return self._of(columns - basis @ (basis.T @ columns))

    @cached_property
    def condensed(self) -> "Measurements":
        """The same sums of squares, in a few rows."""
        return self._of(np.asarray(np.linalg.qr(self._columns, mode="r")))

    def residuals(self, change: Array, others: Array) -> tuple[Array, float, Array]:
        """With the best scale, and the sunlight that it multiplies."""
        sunlight, left = self.sunlight + self.by_sunlight @ change, self.observed - self.of_others(others)
        scale = float(sunlight @ left / (sunlight @ sunlight)) if self.scaled else 1.0
        return left - scale * sunlight, scale, sunlight

    def of_others(self, others: Array) -> Array:
        return self.by_others @ others[: self.by_others.shape[1]]

    @property
    def _columns(self) -> Array:
        return np.column_stack([self.observed, self.sunlight, self.by_sunlight, self.by_others])

    def _of(self, columns: Array) -> "Measurements":
        split = 2 + self.by_sunlight.shape[1]
        return replace(
            self,
            observed=columns[:, 0],
            sunlight=columns[:, 1],
            by_sunlight=columns[:, 2:split],
            by_others=columns[:, split:],
        )


def tuned_forces(model: Model, planet: Planet | None) -> list[Force]:
    """The `planet` only warms the surfaces: the push of its light is not tuned."""
    response = ModelResponse(model)
    forces = radiation_forces(response, model.irradiance, planet if response.heat else None)
    return [force for force in forces if not isinstance(force, PlanetLight)]


def shared_partials(
    model: Model, at: States, planet: Planet | None = None, quantities: Quantities = FORCE
) -> tuple[Array, Array]:
    """`by_sunlight` and those by the powers, in N and N·m, each shaped (n, …, 3 for each quantity)."""
    evaluator = Evaluator(tuned_forces(model, planet))
    # `Unknowns` adds the lag's part of this.
    by_optics = evaluator.partials("optics", at._replace(sun_rate=None), quantities)
    none, has_emitters = by_optics[:, :0], contents(model).record.emitters
    by_power = evaluator.partials("powers", at, quantities) if has_emitters else none
    ladders = evaluator.partials("capacities", at, quantities) if evaluator.needs_past else none
    return np.hstack([by_optics, evaluator.partials("lags", at, quantities), ladders]), by_power


def sunlight_columns(record: Record) -> int:
    assert record.optics
    ladders = len(record.heat.capacity_by_name) if record.heat else 0
    return record.optics.coordinate_count + len(LAGS) + len(CAPACITY_LADDER) * ladders


def independent_fraction(residuals: Array) -> float:
    """How many of these values count as independent, from the width of their spectrum: 1 for white noise."""
    rows = residuals.reshape(-1, 3)
    power = np.abs(rfft(rows / (np.abs(rows).max() or 1), axis=0)) ** 2
    return min(1.0, 2 * power.mean() ** 2 / (power**2).mean()) if power.any() else 1.0
