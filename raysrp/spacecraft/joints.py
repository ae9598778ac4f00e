"""Joints: a fixed pose, or a hinge that follows the Sun."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Matrix, Vector
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotation_about
from raysrp.physics.hinge import Hinge
from raysrp.physics.linkage import Link


@dataclass(frozen=True, kw_only=True)
class Joint:
    """A right-handed turn of a part or a plate. Give either `track` or `angle`.

    Attributes:
        axis, pivot: The hinge line in the body frame: a direction (3,), and a point (3,) in metres. They
            and `track` are given with every joint at zero.
        track: The normal (3,) that should face the Sun, as it points at angle zero.
        angle: A fixed pose, in radians.
        limits: The lowest and the highest angle, in radians. A tracking joint waits at the nearer stop.
        name: By default its part's. Joints that share a name turn together.

    Raises:
        RaysrpError: `track` lies along the axis, or an angle is past a full turn or outside the limits.
    """

    axis: Sequence[float]
    pivot: Sequence[float] = (0.0, 0.0, 0.0)
    track: Sequence[float] | None = None
    angle: float | None = None
    limits: Sequence[float] | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        axis = checks.direction("axis", self.axis)
        checks.vector("pivot", self.pivot)
        if self.name is not None:
            checks.text("name", self.name)
        if (self.track is None) == (self.angle is None):
            raise RaysrpError("a joint needs either track (to follow the Sun) or angle (a fixed pose).")
        low, high = _range(self)
        angle = 0.0 if self.angle is None else checks.number("angle", self.angle)
        if max(abs(angle), abs(low), abs(high)) > math.tau + 1e-9:
            raise RaysrpError(
                "angle and limits must be within a full turn: radians in Python, degrees in TOML."
            )
        if low > high:
            raise RaysrpError("limits must be [lowest, highest]. Swap them.")
        if self.track is not None:
            if np.linalg.norm(np.cross(axis, checks.direction("track", self.track))) < 1e-6:
                raise RaysrpError("track lies along axis, so no turn can aim it. Give the panel's normal.")
        elif self.limits is not None and not low <= angle <= high:
            joint = f"joint {self.name!r}: " if self.name else ""
            raise RaysrpError(f"{joint}angle is outside limits. Change one of them.")


def _range(joint: Joint) -> tuple[float, float]:
    low, high = (-math.pi, math.pi) if joint.limits is None else checks.vector("limits", joint.limits, size=2)
    return float(low), float(high)


def fixed_pose(joint: Joint | None) -> tuple[Matrix, Vector]:
    """Rotation and shift of a fixed joint; the identity for any other."""
    if joint is None or joint.angle is None:
        return np.eye(3), np.zeros(3)
    rotation = rotation_about(checks.direction("axis", joint.axis), joint.angle)
    pivot = np.array(joint.pivot, float)
    return rotation, pivot - rotation @ pivot


def tracking_hinge(joint: Joint | None) -> Hinge | None:
    if joint is None or joint.track is None:
        return None
    axis, track = checks.direction("axis", joint.axis), checks.direction("track", joint.track)
    # Only the part of the normal across the axis can be aimed.
    across = track - (track @ axis) * axis
    return Hinge(axis, np.array(joint.pivot, float), across / np.linalg.norm(across), _range(joint))


def link_of(joint: Joint, part_name: str, parent: int) -> Link:
    return Link(
        joint.name or part_name,
        checks.direction("axis", joint.axis),
        np.array(joint.pivot, float),
        None if joint.limits is None else _range(joint),
        float(joint.angle or 0),
        tracking_hinge(joint),
        None if joint.track is None else checks.direction("track", joint.track),
        parent,
    )
