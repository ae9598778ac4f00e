"""What each fit of a build is asked for."""

from collections.abc import Collection
from dataclasses import replace

from raysrp.base.channels import BANDS
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.physics.angles import check_joint_name
from raysrp.physics.linkage import Linkage
from raysrp.pipeline.whole import Goal
from raysrp.series.angle_terms import FreeJoint

DEFAULT_TOLERANCES = 0.002, 0.005, 0.01, 0.02  # with no joint, one, two, or more
OUTSIDE_TOLERANCE, OUTSIDE_FACTOR = 0.01, 3.0  # of the force beyond a region: at least, and over that within
# Radians. The spread of the Earth's disc from geostationary height, and of a gas at a speed ratio of 10.
BLUR = 0.07


def asked_goal(settings: Settings) -> Goal:
    """The user's tolerances, for each band and for the emitters."""
    prefixes = [BANDS[band] for band in settings.bands] + ["emitted_"] * settings.emitters
    asked = {"force": settings.tolerance, "torque": settings.torque_tolerance}
    return Goal({prefix + name: value for prefix in prefixes for name, value in asked.items() if value})


def goal_or_default(settings: Settings, joints: int) -> Goal:
    """With a tolerance for the force, whether the user gave one or not."""
    default = DEFAULT_TOLERANCES[min(joints, len(DEFAULT_TOLERANCES) - 1)]
    return asked_goal(replace(settings, tolerance=settings.tolerance or default))


def blurred_goal(settings: Settings, joints: int) -> Goal:
    """For a planet or a gas, which never comes from one direction alone.

    Over joints they are dear to fit and to fly, so by default they are one step looser than sunlight.
    """
    return goal_or_default(settings, joints + bool(joints))._replace(blur=BLUR)


def outside_a_region(settings: Settings) -> Settings:
    loose = max(OUTSIDE_TOLERANCE, OUTSIDE_FACTOR * (settings.tolerance or 0))
    return replace(settings, tolerance=loose, torque_tolerance=None)


def free_joints(linkage: Linkage, names: Collection[str]) -> list[FreeJoint]:
    if len(set(names)) < len(names):
        raise RaysrpError("free takes each name once, even where joints share it.")
    joints = [FreeJoint(check_joint_name(name, linkage.limits), linkage.limits[name]) for name in names]
    for name, limits in joints:
        if limits and limits[0] == limits[1]:
            raise RaysrpError(f"joint {name!r} has equal limits, so it cannot be free.")
    return joints


def moving_joints(linkage: Linkage, free: Collection[str]) -> list[FreeJoint]:
    """The free ones, and then those that track. One that is stuck at equal limits gets a little play."""
    ends = {name: linkage.limits[name] for name in (*free, *linkage.tracking)}
    return [FreeJoint(name, own and (own[0], max(own[1], own[0] + 1e-3))) for name, own in ends.items()]
