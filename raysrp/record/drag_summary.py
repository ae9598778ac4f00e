"""Drag in one gas and one pose, as tables and reports give it; and the checks that every use shares."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.errors import RaysrpError
from raysrp.physics.angles import checked_angles
from raysrp.physics.gas import Gas, row_of
from raysrp.record.record import Record
from raysrp.series.drag import DragSeries
from raysrp.series.jointed import Jointed

LOW_ORBIT_SPEED, LOW_ORBIT_GAS = 7600.0, Gas(900.0, 0.016)  # atomic oxygen, near 500 km
SLOWEST, FASTEST = 30.0, 1e6  # m/s


def drag_of(record: Record) -> DragSeries:
    if not record.drag:
        raise RaysrpError("this model holds no drag. Build it from a mesh with drag=True, or --drag.")
    return record.drag


def check_speed(name: str, speed: float) -> None:
    if not SLOWEST <= speed <= FASTEST:
        raise RaysrpError(f"{name} is in m/s, from {SLOWEST:g} to {FASTEST:,.0f}, not {speed:g}.")


def held_pose(drag: DragSeries, angles: Any = None) -> dict[str, float]:
    """Of the joints that the drag depends on: at `angles`, or else as near to rest as their limits allow."""
    limits = drag.beams.limits if isinstance(drag.beams, Jointed) else {}
    rest = {link.name: link.angle for link in drag.linkage.links}
    pose = {name: float(np.clip(rest[name], *ends or (None, math.inf))) for name, ends in limits.items()}
    given = {} if angles is None else checked_angles(angles, limits, 1)
    return pose | {name: float(angle[0]) for name, angle in given.items()}


def held_loads(
    drag: DragSeries, quantity: str, flow: Vectors, speed: float, gas: Gas, pose: Mapping[str, float]
) -> Vectors:
    """For each unit of ½ρv². `flow` is the direction of flight."""
    return drag.loads(quantity, flow, np.full(len(flow), speed), row_of(gas), _for_each(flow, pose))


def held_cross_section(drag: DragSeries, flow: Vectors, pose: Mapping[str, float]) -> Array:
    return drag.cross_section(flow, _for_each(flow, pose))


def _for_each(flow: Vectors, pose: Mapping[str, float]) -> dict[str, Array]:
    return {name: np.full(len(flow), angle) for name, angle in pose.items()}


def flow_in_words(speed: float, gas: Gas) -> str:
    temperature, *species = row_of(gas)[0]
    masses = " and ".join(
        f"{mass:g} kg/mol" + f" ({fraction:.1%} of the mass)" * (len(species) > 2)
        for mass, fraction in zip(species[::2], species[1::2], strict=True)
    )
    return f"{speed:g} m/s through a gas of {masses} at {temperature:g} K"


def pose_in_words(pose: Mapping[str, float]) -> str:
    return " and ".join(f"{name!r} at {math.degrees(angle):z.6g}°" for name, angle in pose.items())
