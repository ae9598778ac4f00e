"""Joint angles that come from users."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import unit_vectors
from raysrp.base.errors import RaysrpError, suggest

Limits = tuple[float, float] | None  # radians; None turns all the way round
Angles = Mapping[str, ArrayLike] | None  # radians by joint name, as users give them
SLACK = 1e-9


def check_joint_name(name: Any, joints: Mapping[str, Limits]) -> str:
    if not isinstance(name, str) or name not in joints:
        raise RaysrpError(f"there is no joint {name!r} to set. {suggest(str(name), joints)}")
    return name


def suns_and_angles(
    sun: Any, angles: Any, joints: Mapping[str, Limits], name: str = "sun"
) -> tuple[Vectors, Array, bool, dict[str, Array]]:
    """As `unit_vectors`, and the angles. One Sun vector is repeated for many poses."""
    suns, lengths, single = unit_vectors(sun, name)
    if single and isinstance(angles, Mapping):
        for value in angles.values():
            if not isinstance(value, float) and (many := checks.floats("each angle", value)).ndim == 1:
                suns, lengths, single = (
                    np.tile(suns[0], (len(many), 1)),
                    np.full(len(many), lengths[0]),
                    False,
                )
    return suns, lengths, single, {} if angles is None else checked_angles(angles, joints, len(suns))


def checked_angles(angles: Any, joints: Mapping[str, Limits], count: int) -> dict[str, Array]:
    """Each with shape (count,), in the order of `joints`."""
    if not isinstance(angles, Mapping):
        raise RaysrpError(f"angles must be a dict of joint names and radians, not {angles!r:.60}.")
    found = {}
    for name, value in angles.items():
        limits, values = (
            joints[check_joint_name(name, joints)],
            checks.floats(f"the angle of joint {name!r}", value),
        )
        if values.shape not in ((), (count,)):
            raise RaysrpError(
                f"joint {name!r} needs one angle, or one for each of {count} Sun vectors, not {values.shape}."
            )
        found[name] = values = np.full(count, values)
        if (stray := first_outside(values, limits)) is not None:
            raise RaysrpError(outside_in_words(name, values[stray], limits))
    return {name: found[name] for name in joints if name in found}


def first_outside(values: Array, limits: Limits) -> int | None:
    low, high = limits or (-math.tau, math.tau)
    inside = np.abs(values - (low + high) / 2) <= (high - low) / 2 + SLACK
    return None if inside.all() else int(inside.argmin())


def outside_in_words(name: str, angle: float, limits: Limits) -> str:
    low, high = np.degrees(limits or (-math.tau, math.tau))
    return (
        f"joint {name!r} is at {math.degrees(angle):.6g}°, outside its limits of {low:g}° to {high:g}°. "
        "Angles are radians in Python, and degrees elsewhere."
    )


def angles_in_words(angles: Mapping[str, Array]) -> str:
    """Of one pose."""
    return ", ".join(f"{name} = {math.degrees(angle[0]):g}°" for name, angle in angles.items())


def wrapped(values: Array, limits: Limits) -> Array:
    """Moved by whole turns to lie as near the middle of the limits as they can."""
    middle = sum(limits) / 2 if limits else 0.0
    return values - math.tau * np.round((values - middle) / math.tau)
