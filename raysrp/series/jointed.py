"""A series over a direction and any number of joint angles.

Each rigid body has a series of its own, traced alone, which turns with it. That puts the kinks where they
belong in any pose. What the bodies do to each other is gentler, and each `Interaction` holds a part of it
that depends on only a few joints. All torques are held about the centre of mass at rest.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base.arrays import Array, Matrices, Rows, Vector, Vectors
from raysrp.base.channels import Channels
from raysrp.base.directions import unit, unit_vectors
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import crossed, rotate, unrotate
from raysrp.physics.angles import Angles, suns_and_angles
from raysrp.physics.linkage import Linkage
from raysrp.series.adaptive import Adaptive
from raysrp.series.angle_terms import FreeJoint
from raysrp.series.harmonics import Harmonics
from raysrp.series.interaction import Interaction
from raysrp.series.interface import Series

POSES_AT_ONCE = 512  # each has its own coefficients, which would fill the memory
_STEP = 1e-6  # radians, of a central difference
Alone = Adaptive | Harmonics  # the series of a body; the first is the quicker, and a gas needs the second


class Body(NamedTuple):
    series: Alone  # at rest
    link: int  # that it turns with, or -1


class Jointed:
    """`centre` is the centre of mass at rest. Tracking joints outside `joints` follow the light."""

    basis = "sh"

    def __init__(
        self,
        joints: Sequence[FreeJoint],
        linkage: Linkage,
        centre: Vector,
        bodies: Sequence[Body],
        interactions: Sequence[Interaction] = (),
    ) -> None:
        self.joints, self.linkage, self.centre = list(joints), linkage, centre
        self.bodies, self.interactions = list(bodies), list(interactions)
        self.channels: Channels = bodies[0].series.channels
        self.degree: int = max((one.waves.degree for one in interactions), default=0)
        self.limits = dict(joints)
        self.columns = [[self.joints.index(joint) for joint in one.joints] for one in interactions]

    @property
    def rest(self) -> dict[str, float]:
        """Each joint's angle at rest, or the nearest that its limits allow."""
        angles = {link.name: link.angle for link in self.linkage.links}
        return {
            name: float(np.clip(angles.get(name, 0.0), *ends or (None, np.inf))) for name, ends in self.joints
        }

    def with_terms(self, bodies: Sequence[Body], interactions: Sequence[Interaction] = ()) -> "Jointed":
        return Jointed(self.joints, self.linkage, self.centre, bodies, interactions)

    def coefficients_of(self, channel: str) -> Array:
        """Of the interactions: the channel's shape, an axis for each joint, cos|sin, degree and order."""
        if len(self.joints) > 2 or any(one.region for one in self.interactions):
            self.refuse()
        counts, size = np.ones(len(self.joints), int), self.degree + 1
        for one, columns in zip(self.interactions, self.columns, strict=True):
            counts[columns] = np.maximum(counts[columns], one.orders.max(axis=0) + 1)
        dense = np.zeros((*counts, self.channels.widths[channel], 2, size, size))
        for one, columns in zip(self.interactions, self.columns, strict=True):
            places, (order, degree) = 0 * counts, np.triu_indices(one.waves.degree + 1)
            for places[columns], row in zip(one.orders, one.coefficients, strict=True):
                pairs = row[self.channels.columns[channel]].reshape(-1, len(order), 2)
                dense[tuple(places)][..., degree, order] += pairs.mT
        return np.moveaxis(dense, -4, 0).reshape(*self.channels[channel].shape, *counts, 2, size, size)

    def values(self, channel: str, suns: Vectors) -> NoReturn:
        self.refuse()

    def gradient(self, suns: Vectors) -> NoReturn:
        self.refuse()

    def refuse(self) -> NoReturn:
        raise RaysrpError(
            f"this model depends on the angle of {' and '.join(map(repr, self.limits))}. Give angles, or "
            "freeze it at one pose: model.freeze(angles), or raysrp refit MODEL --angles NAME=DEGREES."
        )

    def at(self, angles: Mapping[str, Array]) -> "Posed":
        if not self.limits.keys() <= angles.keys():
            self.refuse()
        return Posed(self, np.array([angles[name] for name in self.limits], order="F").T)


class Posed:
    """A jointed series as an ordinary one. `angles` has one row, or one for each direction."""

    basis = "sh"

    def __init__(self, whole: Jointed, angles: Rows) -> None:
        self.whole, self.angles, self.degree, self.channels = whole, angles, whole.degree, whole.channels
        self.by_name = dict(zip(whole.limits, angles.T, strict=True))

    def coefficients_of(self, channel: str) -> Array:
        return self.whole.coefficients_of(channel)

    def values(self, channel: str, suns: Vectors) -> Rows:
        return self.summed(channel, suns[:, None], np.ones((len(suns), 1)))

    def gradient(self, suns: Vectors) -> Matrices:
        steps = _STEP * np.vstack([np.eye(3), -np.eye(3)])
        forces = np.array([self.values("force", unit(suns + step)) for step in steps])
        return np.moveaxis(forces[:3] - forces[3:], 0, 2) / (2 * _STEP)

    def by_angles(self, suns: Vectors) -> dict[str, Vectors]:
        """d force / d angle, by joint."""

        def force(step: Array) -> Vectors:
            return Posed(self.whole, self.angles + step).values("force", suns)

        steps = zip(self.by_name, _STEP * np.eye(len(self.by_name)), strict=True)
        return {name: (force(step) - force(-step)) / (2 * _STEP) for name, step in steps}

    def summed(self, channel: str, directions: Array, weights: Array) -> Rows:
        """The weighted sum over each row of `directions` (n, k, 3)."""
        if not 0 < len(weights) <= POSES_AT_ONCE:
            pieces = [
                pose.summed(channel, directions[k], weights[k]) for k, pose in self.pieces(len(weights))
            ]
            return np.vstack([np.zeros((0, self.channels.widths[channel])), *pieces])
        return self.total(
            channel,
            directions[:, :1].sum(axis=1),  # a planet in the dark has none
            partial(_of_body, directions, weights),
            lambda one, name, angles: one.summed(name, angles, directions, weights),
        )

    def pieces(self, count: int) -> list[tuple[slice, "Posed"]]:
        """Of so many rows, each few enough to evaluate at once."""
        rows = [slice(start, start + POSES_AT_ONCE) for start in range(0, count, POSES_AT_ONCE)]
        return [(k, Posed(self.whole, self.angles[k]) if len(self.angles) > 1 else self) for k in rows]

    def total(
        self,
        channel: str,
        suns: Vectors,
        of_body: Callable[[Alone, str, Matrices], Rows],
        of_interaction: Callable[[Interaction, str, Rows], Rows],
    ) -> Rows:
        """The sum of what the two functions make of each term, about this pose's own centre of mass.

        They take the term, a channel, and the body's rotations or the interaction's angles.
        """
        whole, is_torque = self.whole, "torque" in channel

        def each(name: str) -> list[Rows]:
            bodies = zip(whole.bodies, self._turns, strict=True)
            pairs = zip(whole.interactions, whole.columns, strict=True)
            return [of_body(body.series, name, turns) for body, turns in bodies] + [
                of_interaction(one, name, self.angles.take(columns, 1))
                for one, columns in pairs
                if name == channel or whole.linkage.moments
            ]

        total = np.add.reduce(each(channel))
        if is_torque:
            forces = np.reshape(
                each(channel.replace("torque", "force")), (-1, len(total), total.shape[1] // 3, 3)
            )
            levers = np.zeros((len(forces), len(total), 1, 3))
            levers[: len(whole.bodies), :, 0] = self._shifts
            if whole.linkage.moments:
                levers -= whole.linkage.shift_of_centre(whole.linkage.from_rest(suns, self.by_name))[:, None]
            total += crossed(levers, forces).sum(axis=0).reshape(total.shape)
        return total

    @cached_property
    def _motions(self) -> Array:
        """Shape (bodies, poses, 4, 4)."""
        motions = self.whole.linkage.turned(self.by_name, len(self.angles))
        return motions.swapaxes(0, 1)[[body.link for body in self.whole.bodies]]

    @cached_property
    def _turns(self) -> Array:
        return np.ascontiguousarray(self._motions[..., :3, :3])

    @cached_property
    def _shifts(self) -> Array:
        """Of the point that each body's torque is about."""
        return self._turns @ self.whole.centre + self._motions[..., :3, 3] - self.whole.centre


def _of_body(directions: Array, weights: Array, series: Alone, channel: str, turns: Matrices) -> Rows:
    if isinstance(series, Adaptive):
        return series.summed(channel, turns, directions, weights)
    values = series.values(channel, unrotate(turns, directions.reshape(-1, 3)))
    sums = (weights[:, None] @ values.reshape(*weights.shape, -1))[:, 0]
    return sums if channel == "area" else rotate(turns, sums.reshape(-1, 3)).reshape(sums.shape)


def posed(
    series: Series, sun: ArrayLike, angles: Angles, name: str = "sun"
) -> tuple[Series, Vectors, Array, bool]:
    """Any series at a user's angles, and then what `unit_vectors` gives."""
    if not isinstance(series, Jointed):
        if angles is not None and angles != {}:
            raise RaysrpError("this model has no free joints, so it takes no angles. Build it with free=[…].")
        return series, *unit_vectors(sun, name)
    suns, lengths, single, given = suns_and_angles(sun, angles, series.limits, name)
    return series.at(given), suns, lengths, single


def in_pose(series: Series, angles: Mapping[str, Array] | Rows | None) -> Series:
    """Any series at angles that are checked already: by name, or with a column for each of its joints."""
    if not isinstance(series, Jointed) or angles is None:
        return series
    return Posed(series, angles) if isinstance(angles, np.ndarray) else series.at(angles)
