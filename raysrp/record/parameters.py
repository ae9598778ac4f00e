"""The physical parameters that a model may hold beside its optics: emitters, and a tuning."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.physics.inertia import ENTRIES

# The names under which a tuning on torques holds what it found.
CENTRE, BIASES = (tuple(f"{name}.{axis}" for axis in "xyz") for name in ("center_of_mass", "torque_bias"))
INERTIA = tuple(f"inertia.{entry}" for entry in ENTRIES)
WINDMILL = "windmill"  # m³, about the direction to the Sun, as from two wings that are twisted apart
COUPLES = (*INERTIA, *BIASES, WINDMILL)
TORQUE_ARC = "torque, "  # starts the names of such arcs, where there are accelerations too


@dataclass(frozen=True, eq=False)
class Emitters:
    names: list[str]
    powers: Array  # W
    at_rest: Array  # (emitters, 6): force and torque over power / c
    # The joint that each turns with, or -1. It is kept only where no channel holds their turning.
    links: Array = field(default_factory=lambda: np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a fit to measurements left in a model. `covariance` is of `parameters`, in their order."""

    parameters: dict[str, float]
    covariance: Array
    provenance: dict[str, Any] = field(default_factory=dict)
