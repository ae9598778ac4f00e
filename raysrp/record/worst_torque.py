"""The direction and the pose in which light, or air, gives a model its largest torque."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows, Vector, Vectors
from raysrp.base.directions import spread_on_circle, spread_on_sphere, unit
from raysrp.physics.angles import Limits
from raysrp.physics.gas import row_of
from raysrp.record.drag_summary import LOW_ORBIT_GAS, LOW_ORBIT_SPEED
from raysrp.record.record import Record
from raysrp.series.drag import DragSeries
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed, in_pose

_FIRST_TRIES, _STARTS, _TRIES = 500, 6, 12
_REACHES = 0.2 * 0.65 ** np.arange(8)  # radians


class Search(NamedTuple):
    """A point is a direction, and then the angle of each of the `joints`."""

    joints: Mapping[str, Limits]
    loads: Callable[[str, Rows], Vectors]  # of a quantity
    points: Rows  # the first to try
    allowed: Callable[[Vectors], Vectors] = unit  # the nearest directions that the model is for

    def worst(self) -> tuple[Vector, Vector]:
        """That point and its torque, by climbing at random from the highest few."""
        sizes, random = np.linalg.norm(self.loads("torque", self.points), axis=1), np.random.default_rng(0)
        points, (low, high) = self.points[np.argsort(-sizes)[:_STARTS]], _ends(self.joints)
        for reach in _REACHES:
            steps = reach * random.normal(size=(_TRIES, *points.shape))
            tried = np.vstack([points, *(points + steps)])
            tried = np.hstack([self.allowed(tried[:, :3]), tried[:, 3:].clip(low, high)])
            torques = self.loads("torque", tried)
            sizes = np.linalg.norm(torques, axis=1).reshape(-1, len(points))
            points = tried[sizes.argmax(axis=0) * len(points) + np.arange(len(points))]
        return tried[sizes.argmax()], torques[sizes.argmax()]

    def worst_about(self, shifts: Vectors) -> Rows:
        """Roughly, for each of these shifts of the centre of mass."""
        force, torque = (self.loads(name, self.points) for name in ("force", "torque"))
        return self.points[np.linalg.norm(torque - np.cross(shifts[:, None], force), axis=2).argmax(axis=1)]


def search_in_light(series: Series, record: Record) -> Search:
    """Torques are in m³. A model with a region is searched within it."""
    joints, region = series.limits if isinstance(series, Jointed) else {}, record.region

    def loads(quantity: str, points: Rows) -> Vectors:
        return in_pose(series, _pose(joints, points)).values(quantity, points[:, :3].copy())

    if series.basis == "fourier":
        suns = spread_on_circle(_FIRST_TRIES)
        return Search(joints, loads, _in_poses(suns, joints), lambda tried: unit(tried * [1, 0, 1]))
    if not region:
        return Search(joints, loads, _in_poses(spread_on_sphere(_FIRST_TRIES), joints))
    suns = region.spread(_FIRST_TRIES)

    def within(tried: Vectors) -> Vectors:
        return np.where(
            region.beyond(unit(tried))[:, None] > 0, suns[(tried @ suns.T).argmax(axis=1)], unit(tried)
        )

    return Search(joints, loads, _in_poses(suns, joints), within)


def search_in_air(drag: DragSeries) -> Search:
    """For each unit of ½ρv² in a low orbit, by the direction of flight."""
    joints = drag.beams.limits if isinstance(drag.beams, Jointed) else {}

    def loads(quantity: str, points: Rows) -> Vectors:
        speeds = np.full(len(points), LOW_ORBIT_SPEED)
        return drag.loads(
            quantity, points[:, :3].copy(), speeds, row_of(LOW_ORBIT_GAS), _pose(joints, points)
        )

    return Search(joints, loads, _in_poses(spread_on_sphere(_FIRST_TRIES), joints))


def _pose(joints: Mapping[str, Limits], points: Rows) -> dict[str, Array]:
    return dict(zip(joints, points[:, 3:].T.copy(), strict=True))


def _ends(joints: Mapping[str, Limits]) -> Array:
    return np.array([ends or (-math.pi, math.pi) for ends in joints.values()]).reshape(-1, 2).T


def _in_poses(directions: Vectors, joints: Mapping[str, Limits]) -> Rows:
    low, high = _ends(joints)
    angles = np.random.default_rng(0).uniform(low, high, (len(directions), len(joints)))
    return np.hstack([directions, angles])
