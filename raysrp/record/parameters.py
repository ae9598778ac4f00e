"""The physical parameters that a model may hold beside its optics: emitters, and a tuning."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raysrp.base.arrays import Array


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
