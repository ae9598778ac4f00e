"""What the components of a fit add up to, and what is asked of it."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.errors import RaysrpError
from raysrp.pipeline.components import Component
from raysrp.pipeline.source import Source
from raysrp.record.accuracy import BALANCED
from raysrp.series.interface import Series
from raysrp.series.spectral import Spectral, Terms


class Goal(NamedTuple):
    tolerances: Mapping[str, float]  # relative RMS errors, by channel
    # How directions are spread in use, as a standard deviation in radians. Errors are of the mean over that.
    blur: float = 0.0
    sizes: Array | None = None  # each channel's mean square, if the fit is only a part of what has the goal
    most_seconds: float = math.inf  # of the cost's formula, after which the best so far will do

    def times(self, factor: float) -> "Goal":
        return self._replace(tolerances={name: factor * value for name, value in self.tolerances.items()})

    def by_channel(self, source: Source, sizes: Array) -> Array:
        """The tolerances. One is infinite where a channel has none, or nothing to measure one against."""
        if not sizes[0]:
            raise RaysrpError(
                "the mesh is edge-on to every Sun direction traced, so it has no force. Check its axes."
            )
        floors = np.zeros(len(sizes))
        for k, name in enumerate(source.channels):
            if "torque" in name:
                force = [*source.channels].index(name.replace("torque", "force"))
                floors[k] = sizes[force] * (BALANCED * source.scene.breadth) ** 2
        return np.where(
            sizes > floors, [self.tolerances.get(name, math.inf) for name in source.channels], math.inf
        )


class Whole(ABC):
    """The first component is the largest. The traces of `sources` add up to what a check traces."""

    components: Sequence[Component[Terms]]
    sources: Sequence[Source]
    aim = 0.89  # of a tolerance, since both the forecast and the check are uncertain
    slack = 1.24  # a fit that comes this near its aim is checked first, which is cheaper than another fit
    checks, margin = (128, 2000), 0.75  # the fewest and the most; and the standard errors to pass them by
    left_out: Array | float = 0.0  # the mean square of what no component holds

    @abstractmethod
    def series(self, spare: Array | None = None) -> Series:
        """As fitted so far. It may leave out terms whose mean squares add up to `spare`."""

    @abstractmethod
    def sizes(self) -> Array:
        """Each channel's mean square."""

    @abstractmethod
    def spread(self, count: int, shift: float) -> Rows:
        """Points on no grid, to measure errors at."""

    def unchecked(self, suns: Vectors) -> Rows | float:
        """The fitted values of the components that a check does not trace."""
        return 0.0


class Sum(Whole):
    """Components in one basis, which add up term by term."""

    def __init__(self, components: Sequence[Component[Spectral]]) -> None:
        self.components, self.basis, self.channels = components, components[0].basis, components[0].channels
        self.sources = [one.source for one in components if one.is_checked]

    def fullest(self) -> Rows:
        """The coefficients, before any degree is left out."""
        each = [one.fullest for one in self.components]
        total = np.zeros_like(max(each, key=len))
        for coefficients in each:
            total[: len(coefficients)] += coefficients
        return total

    def series(self, spare: Array | None = None) -> Series:
        counts = self.basis.terms(np.arange(self.components[0].allowed.degree + 1))
        coefficients = self.fullest()[: counts[-1]]
        if spare is not None:
            highest = self.channels.totals(coefficients[::-1] ** 2).cumsum(axis=0)
            needed = len(coefficients) - int((highest < spare).all(axis=1).sum())
            coefficients = coefficients[: counts[np.searchsorted(counts, needed)]]
        return self.basis.series(coefficients, self.channels)

    def sizes(self) -> Array:
        return self.channels.totals(self.basis.mean_squares(self.fullest()))

    def spread(self, count: int, shift: float) -> Rows:
        return self.basis.spread(count, shift)

    def unchecked(self, suns: Vectors) -> Rows | float:
        others = (one.fullest for one in self.components if not one.is_checked)
        return sum((self.basis.values(coefficients, self.channels, suns) for coefficients in others), 0.0)
