"""Forces that only orbit fits use: ECOM's terms, and a quicker way to a force that changes slowly."""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline

from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Rows, Vectors
from raysrp.base.directions import unit
from raysrp.base.rotations import rotate, unrotate
from raysrp.forces.evaluator import Force, Quantities
from raysrp.orbit.states import States

NOMINAL = "yaw-steering"
ECOM = {"ecom1": ("D0", "Y0", "B0", "BC", "BS"), "ecom2": ("D0", "Y0", "B0", "BC", "BS", "D2C", "D2S")}
_EVERY = 40  # half steps, or ten minutes


class Interpolated(Force):
    """A spline through some of the evenly spaced states. In inertial axes no quick yaw turn shows."""

    def __init__(self, force: Force) -> None:
        self._force = force

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        count = len(at.orbit)
        rows = np.unique(np.linspace(0, count - 1, count // _EVERY + 4).astype(int))
        some, found = at.take(rows), {}
        for name, force in self._force.components(some, quantities).items():
            spline = CubicSpline(rows, rotate(some.attitude, force))
            found[name] = unrotate(at.attitude, spline(np.arange(count)))
        return found


def in_nominal_frame(terms: Callable[[States], dict[str, Vectors]], at: States) -> dict[str, Vectors]:
    """Terms that are defined along the axes of nominal yaw steering, in the body frame as it is flown."""
    nominal = AttitudeLaw(NOMINAL)(at.times, at.orbit, at.sun)
    into_body = at.attitude.mT @ nominal
    found = terms(at._replace(attitude=nominal, sun_direction=unrotate(into_body, at.sun_direction)))
    return {name: rotate(into_body, term) for name, term in found.items()}


def ecom_terms(at: States) -> dict[str, Vectors]:
    """Arnold and others (2015): D points at the Sun, Y along the array, and B = D × Y.

    Terms are in the body frame of nominal yaw steering, for 1 m/s² at 1 au.
    """
    position, normal = at.orbit[:, :3], unit(np.cross(at.orbit[:, :3], at.orbit[:, 3:]))
    from_noon = np.arctan2(np.vecdot(np.cross(at.sun, position), normal), np.vecdot(at.sun, position))[
        :, None
    ]
    d, y = at.intensity * at.sun_direction, at.intensity * [0.0, 1, 0]
    b = np.cross(d, [0, 1, 0])
    waves = b * np.cos(from_noon), b * np.sin(from_noon), d * np.cos(2 * from_noon), d * np.sin(2 * from_noon)
    return dict(zip(ECOM["ecom2"], (d, y, b, *waves), strict=True))
