"""The shared parameters: which they are, their priors and limits, and the model that they give."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Matrix
from raysrp.base.errors import RaysrpError, suggest
from raysrp.model.model import Model, contents
from raysrp.physics.material_optics import REEMIT
from raysrp.record.lag import LAGS, can_lag, gain_by_coordinate, lags_of
from raysrp.record.optics_change import change_optics, sensitive_optics
from raysrp.record.parameters import Tuning
from raysrp.record.record import Record
from raysrp.tuning.capacities import RANGE, Capacities
from raysrp.tuning.torque_unknowns import MeasuredTorques, TorqueUnknowns

# One standard deviation, where the description gives none. Those of powers and capacities are fractions.
OPTICS_SIGMA, POWER_SIGMA, CAPACITY_SIGMA, LAG_SIGMAS = 0.1, 0.2, 1.0, (np.radians(1), 300.0)
_STEP = 1e-4  # sigmas


class Unknowns:
    """`start` and `sigmas` are those of `names`."""

    def __init__(
        self,
        model: Model,
        patterns: Sequence[str] | None,
        has_rates: bool,
        torques: MeasuredTorques | None = None,
    ) -> None:
        self._series, self._record = _, record = contents(model)
        self._optics = optics = sensitive_optics(record)
        emitters = record.emitters.names if record.emitters else []
        powers = record.emitters.powers if record.emitters else np.zeros(0)
        self._capacities = heat = Capacities(record)
        self._of_torques = body = TorqueUnknowns(self._series, record, torques)
        self._every = [*optics.parameters, *LAGS, *(f"{name}.power" for name in emitters), *heat.names]
        self._every += body.names
        self._values = np.hstack(
            [optics.values[optics.places], lags_of(record), powers, heat.start, body.start]
        )
        self._edges = np.cumsum([len(optics.parameters), len(LAGS), len(powers), len(heat.start)])
        self._gain = gain_by_coordinate(record)
        stated = np.nan_to_num(optics.sigmas[optics.places], nan=OPTICS_SIGMA)
        sigmas = np.hstack(
            [stated, LAG_SIGMAS, POWER_SIGMA * powers, CAPACITY_SIGMA * heat.start, body.sigmas]
        )
        reasons = dict.fromkeys(np.compress(sigmas == 0, self._every), "its sigma is zero") | body.reasons
        for name in np.compress(optics.conducts, optics.names):
            reasons[f"{name}.reemit"] = "that material conducts heat"
        if not can_lag(record):
            reasons |= dict.fromkeys(LAGS, "a lag needs joints that each track the Sun alone")
        elif not has_rates:
            reasons |= dict.fromkeys(
                LAGS,
                "a lag needs times in seconds or ISO dates, with the rows in order and close together",
            )
        if patterns is None:
            # Where nothing is re-emitted, more of it would only mimic more diffuse light.
            idle = np.compress(
                (optics.values[:, REEMIT] == 0) & np.isnan(optics.sigmas[:, REEMIT]), optics.names
            )
            chosen = set(self._every) - {f"{name}.reemit" for name in idle}
        else:
            chosen = {name for pattern in patterns for name in self._matching(pattern, reasons)}
        self._places = [k for k, name in enumerate(self._every) if name in chosen and name not in reasons]
        if not self._places:
            raise RaysrpError(
                "there is nothing to tune. Name some parameters, and give them a sigma above 0."
            )
        self.names = [self._every[k] for k in self._places]
        self.start, self.sigmas = self._values[self._places], sigmas[self._places]

    @property
    def has_heat(self) -> bool:
        return bool(self._capacities.names)

    @property
    def first_record(self) -> Record:
        """The model's, with the first guess of any inertia that it lacks."""
        return self._of_torques.with_inertia(self._record, self._of_torques.start, self.names)

    def without(self, names: Collection[str]) -> "Unknowns":
        kept, fewer = [k for k, name in enumerate(self.names) if name not in names], copy(self)
        fewer._places, fewer.names = [self._places[k] for k in kept], [self.names[k] for k in kept]  # noqa: SLF001
        fewer.start, fewer.sigmas = self.start[kept], self.sigmas[kept]
        return fewer

    def _matching(self, pattern: str, reasons: dict[str, str]) -> list[str]:
        found = [
            name
            for name in self._every
            if fnmatchcase(name, pattern) or pattern in (name, name.rpartition(".")[0])
        ]
        if not found and pattern.endswith(".heat_capacity"):
            raise RaysrpError(
                f"{pattern!r} matches no material that stores heat. Give one a first heat_capacity, with "
                "infrared optics and a reemit, and build again."
            )
        if not found:
            raise RaysrpError(f"no parameter matches {pattern!r}. {suggest(pattern, self._every)}")
        if not set(found) - set(reasons):
            raise RaysrpError(f"{found[0]!r} cannot be tuned: {reasons[found[0]]}.")
        return found

    def _parts(self, values: Array) -> tuple[Array, ...]:
        every = self._values.copy()
        every[self._places] = values
        optics, *others = np.split(every, self._edges)
        return np.tensordot(optics, self._optics.steps, 1), *others

    def changes(self, values: Array) -> tuple[Array, Array]:
        """Of sunlight's coordinates and of the others, as `Measurements` takes them."""
        (optics, lags, powers, capacities, body), before = self._parts(values), self._parts(self.start)
        moved = self._optics.coordinates(optics)[0] - self._optics.coordinates(before[0])[0]
        lagging = (1 + np.sum(self._gain * moved)) * lags - before[1]
        sunlight, powers = (
            np.hstack([moved, lagging, self._capacities.changes(capacities, optics)]),
            powers - before[2],
        )
        return sunlight, np.append(powers, self._of_torques.changes(body, sunlight, powers))

    def partials(self, values: Array) -> tuple[Matrix, Matrix]:
        """Of `changes`, for one sigma of each."""
        here = self.changes(values)
        ahead = [self.changes(values + step) for step in np.diag(_STEP * self.sigmas)]
        by_sunlight, by_others = (np.transpose([there[k] - here[k] for there in ahead]) for k in (0, 1))
        return by_sunlight / _STEP, by_others / _STEP

    def limits(self) -> tuple[Matrix, Array]:
        """As matrix · values ≥ bounds."""
        optics, _, powers, capacities, body = np.split(np.eye(len(self._every)), self._edges)
        ratios = capacities / self._capacities.start[:, None]
        # What is absorbed is linear in the parameters.
        table, nothing = self._optics, self._optics.absorbed(0 * self._optics.values)
        absorbing = np.array([(table.absorbed(step) - nothing).ravel() for step in table.steps]).T
        limits: list[tuple[Array, Any]] = [
            (optics, 0.0),
            (powers, 0.0),
            (-optics[table.places[1] == REEMIT], -1.0),
            ((absorbing @ optics).round(), -nothing.ravel()),
            (ratios, 1 / RANGE),
            (-ratios, -RANGE),
            (self._of_torques.limits() @ body, 0.0),
        ]
        matrix = np.vstack([rows for rows, _ in limits])
        bounds = np.hstack([np.broadcast_to(bound, len(rows)) for rows, bound in limits])
        bounds -= np.delete(matrix, self._places, axis=1) @ np.delete(self._values, self._places)
        binding = matrix[:, self._places].any(axis=1)
        return matrix[binding][:, self._places], bounds[binding]

    def model(
        self, values: Array, covariance: Matrix, mass: float | None, provenance: dict[str, Any]
    ) -> Model:
        optics, _, powers, capacities, body = self._parts(values)
        series, record = change_optics(self._series, self._record, optics)
        series, record = self._of_torques.put_into(series, record, body, self.names)
        # What an earlier tuning found, and this one left alone, stays.
        earlier = record.tuning or Tuning({}, np.zeros((0, 0)))
        kept = [k for k, name in enumerate(earlier.parameters) if name not in self.names]
        parameters = dict(zip(self.names, values.tolist(), strict=True))
        parameters |= {name: value for name, value in earlier.parameters.items() if name not in parameters}
        whole = np.zeros((len(parameters),) * 2)
        whole[: len(values), : len(values)] = covariance
        whole[len(values) :, len(values) :] = earlier.covariance[np.ix_(kept, kept)]
        return Model(
            series,
            replace(
                record,
                mass=mass or record.mass,
                emitters=record.emitters and replace(record.emitters, powers=powers),
                heat=record.heat and self._capacities.put_into(record.heat, capacities),
                tuning=Tuning(parameters, whole, provenance),
            ),
        )
