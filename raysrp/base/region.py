"""A region of Sun directions: those between two angles from an axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrix, Vectors
from raysrp.base.directions import axes_about, unit_vectors
from raysrp.base.errors import RaysrpError

NARROWEST = math.radians(0.5)  # the width of the Sun
_ROUNDING = 1e-9  # radians


class Region(NamedTuple):
    """A cone if `low` is 0, and else a band. The angles are in radians."""

    axis: tuple[float, float, float] = (0.0, 0.0, 1.0)
    low: float = 0.0
    high: float = math.pi

    @classmethod
    def of(cls, given: Any) -> "Region":
        """From what a user gave, checked."""
        if isinstance(given, list) and len(given) == 5:  # as a model's settings hold it
            given = given[:3], *given[3:]
        if not isinstance(given, list | tuple) or len(given) != 3:
            raise RaysrpError(
                f"region must be an axis and two angles from it, as in ([0, 0, 1], 0.0, 0.1), not "
                f"{given!r:.60}."
            )
        if isinstance(given, cls):
            return given
        axis = unit_vectors(checks.vector("the axis of the region", given[0]), "the axis of the region")[0][0]
        low, high = (checks.number("an angle of the region", angle) for angle in given[1:])
        if not 0 <= low < high <= math.pi + _ROUNDING:
            raise RaysrpError(
                f"the region runs from {math.degrees(low):g}° to {math.degrees(high):g}°, but its angles "
                "must rise, from at least 0° to at most 180°. They are radians in Python, and degrees in a "
                "command."
            )
        if high - low < NARROWEST - _ROUNDING:
            raise RaysrpError(
                f"the region is {math.degrees(high - low):.3g}° wide, and the limit is 0.5°, which is the "
                "width of the Sun. Its angles are radians in Python, and degrees in a command."
            )
        return cls(tuple(axis.tolist()), low, min(high, math.pi))

    def __str__(self) -> str:
        low, high = math.degrees(self.low), math.degrees(self.high)
        angles = f"from {low:.4g}° to {high:.4g}°" if low else f"within {high:.4g}°"
        return "{} of ({:z.3g}, {:z.3g}, {:z.3g})".format(angles, *self.axis)

    @property
    def fraction(self) -> float:
        """Of the whole sphere."""
        return (math.cos(self.low) - math.cos(self.high)) / 2

    @property
    def margin(self) -> float:
        """The radians by which a fit reaches past it, so that the bend into the outside lies beyond it."""
        return 0.02 * (self.high - self.low) + 0.002

    @property
    def axes(self) -> Matrix:
        return axes_about(np.array(self.axis))

    def directions(self, cosines: Array, longitudes: Array) -> Vectors:
        """At these cosines of the angle from the axis."""
        sines = np.sqrt(1 - cosines**2)
        return np.column_stack([sines * np.cos(longitudes), sines * np.sin(longitudes), cosines]) @ self.axes

    def spread(self, count: int, shift: float = 0.0) -> Vectors:
        """A Fibonacci spiral, with equal areas. `shift` gives another."""
        index = np.arange(count)
        cosines = math.cos(self.low) - 2 * self.fraction * (index + (0.5 + shift) % 1) / count
        return self.directions(cosines, (index + shift) * math.pi * (3 - math.sqrt(5)))

    def beyond(self, suns: Vectors) -> Array:
        """How many radians each unit vector lies outside; zero within."""
        angles = np.arctan2(np.linalg.norm(np.cross(suns, self.axis), axis=-1), suns @ self.axis)
        excess = np.maximum(self.low - angles, angles - self.high)
        return np.where(excess > _ROUNDING, excess, 0.0)


EVERYWHERE = Region()
