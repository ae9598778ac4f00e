"""The one sum of the forces in flight. Propagators, histories, orbit fits and tunings all call it."""

from collections.abc import Sequence
from functools import reduce
from operator import add
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.orbit.states import States

Quantities = tuple[str, ...]
FORCE, FORCE_AND_TORQUE = ("force",), ("force", "torque")


class Scales(NamedTuple):
    overall: float = 1.0
    axes: Array = np.ones(3)
    y_bias: float = 0.0  # m/s²


UNSCALED = Scales()


class Force:
    """One cause of force and torque. To add one, subclass this and list it in `radiation_forces`."""

    is_costly = False  # then its partials take one-sided differences, which need half as many states
    has_scales = False  # then the whole of it is in its partial by the scale
    uses_velocity = False
    needs_sun_rate = False
    memory: tuple[float, float] | None = None  # seconds: of its quickest response, and back to the oldest

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        """By name: the quantities side by side, in N and N·m, in the body frame."""
        raise NotImplementedError

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        """Of the force by a group of parameters, shape (n, parameters, 3); or 0 if it has no such group.

        The groups are "scales" (the scale, one for each axis, and the Y-bias), "optics" and "infrared_optics"
        (their linear coordinates), "lags" and "powers". Only those that a tuning takes have a torque too.
        """
        return 0.0


class Evaluator:
    def __init__(self, forces: Sequence[Force]) -> None:
        self.forces = forces
        self.needs_sun_rate = any(force.needs_sun_rate for force in forces)
        self.needs_past = any(force.memory for force in forces)

    def components(self, at: States, quantities: Quantities = FORCE) -> dict[str, Rows]:
        found: dict[str, Rows] = {}
        for force in self.forces:
            found |= force.components(at, quantities)
        return found

    def total(self, at: States, quantities: Quantities = FORCE) -> Rows:
        return reduce(add, self.components(at, quantities).values())

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Any:
        return reduce(add, [force.partials(parameters, at, quantities) for force in self.forces])
