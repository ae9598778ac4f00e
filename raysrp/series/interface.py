"""The one interface that every kind of model meets."""

from typing import Protocol

import numpy as np

from raysrp.base.arrays import Array, Matrices, Rows, Vectors
from raysrp.base.channels import Channels


class Series(Protocol):
    @property
    def basis(self) -> str: ...

    @property
    def degree(self) -> int | None: ...

    @property
    def channels(self) -> Channels: ...

    def coefficients_of(self, channel: str) -> Array: ...

    def values(self, channel: str, suns: Vectors) -> Rows:
        """One channel, for unit vectors."""

    def gradient(self, suns: Vectors) -> Matrices:
        """d force[i] / d sun[j] of any smooth extension off the unit sphere."""


def all_values(series: Series, suns: Vectors) -> Rows:
    """Every channel, side by side."""
    return np.hstack([series.values(name, suns) for name in series.channels])


class Expansion:
    """Coefficients with the numbers of `channels` along axis 0, and the degree along axis 2."""

    def __init__(self, coefficients: Array, channels: Channels) -> None:
        self.coefficients, self.channels = coefficients.copy(), channels
        self.coefficients.flags.writeable = False
        self.degree: int = coefficients.shape[2] - 1

    def coefficients_of(self, channel: str) -> Array:
        block = self.coefficients[self.channels.columns[channel]]
        return block.reshape(*self.channels[channel].shape, *block.shape[1:])
