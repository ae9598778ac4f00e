"""A series over a direction and any number of joint angles.

Each rigid body has a series of its own, traced alone, which turns with it. That puts the kinks where they
belong in any pose. What the bodies do to each other is gentler, and each `Interaction` holds a part of it
that depends on only a few joints. All torques are held about the centre of mass at rest.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from operator import add
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base.arrays import Array, Matrices, Rows, Vector, Vectors
from raysrp.base.channels import Channels
from raysrp.base.compiled import kernel
from raysrp.base.directions import unit, unit_vectors
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotate, unrotate
from raysrp.base.vec3 import cross, vec3_at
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
Term = Alone | Interaction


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
        self.with_columns = [
            (one, np.array([*map(self.joints.index, one.joints)], int)) for one in interactions
        ]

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
        """Of the interactions: the channel's shape, an axis for each joint, cos|sin, degree and order.

        This is the released layout, in Chebyshev's terms, which is too large for more than two joints.
        """
        if len(self.joints) > 2 or any(one.region for one in self.interactions):
            self.refuse()
        counts, size = np.ones(len(self.joints), int), self.degree + 1
        for one, columns in self.with_columns:
            counts[columns] = np.maximum(counts[columns], one.orders.max(axis=0) + 1)
        dense = np.zeros((*counts, self.channels.widths[channel], 2, size, size))
        for one, columns in self.with_columns:
            places, (order, degree) = 0 * counts, np.triu_indices(one.waves.degree + 1)
            for places[columns], row in zip(one.orders, one.coefficients, strict=True):
                pairs = row[self.channels.columns[channel]].reshape(-1, len(order), 2)
                dense[tuple(places)][..., degree, order] += pairs.mT
        for axis, (joint, count) in enumerate(zip(self.joints, counts, strict=True)):
            dense = np.moveaxis(
                np.tensordot(np.linalg.inv(joint.from_chebyshev(count)), dense, (1, axis)), 0, axis
            )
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
            if angles:
                missing = " and ".join(repr(name) for name in self.limits if name not in angles)
                raise RaysrpError(
                    f"this model depends on the angle of {missing} too. Give every free joint's."
                )
            self.refuse()
        return Posed(self, np.array([angles[name] for name in self.limits], order="F").T)


class Posed:
    """A jointed series as an ordinary one. `angles` has one row, or one for each direction."""

    basis = "sh"

    def __init__(self, whole: Jointed, angles: Rows) -> None:
        self.whole, self.angles, self.degree, self.channels = whole, angles, whole.degree, whole.channels
        self.by_name = dict(zip(whole.limits, angles.T, strict=True))
        self._motions: Array | None = None
        self._terms: list[tuple[Term, Array]] = []

    def coefficients_of(self, channel: str) -> Array:
        return self.whole.coefficients_of(channel)

    def values(self, channel: str, suns: Vectors) -> Rows:
        return self.summed(channel, suns[:, None], np.ones((len(suns), 1)))

    def gradient(self, suns: Vectors) -> Matrices:
        moved = unit(suns + _STEP * np.vstack([np.eye(3), -np.eye(3)])[:, None]).reshape(-1, 3)
        posed = Posed(self.whole, np.tile(self.angles, (6, 1))) if len(self.angles) > 1 else self
        forces = posed.values("force", moved).reshape(6, -1, 3)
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
        return self.total(channel, directions, partial(_of_term, directions, weights))

    def pieces(self, count: int) -> list[tuple[slice, "Posed"]]:
        """Of so many rows, each few enough to evaluate at once."""
        rows = [slice(start, start + POSES_AT_ONCE) for start in range(0, count, POSES_AT_ONCE)]
        return [(k, Posed(self.whole, self.angles[k]) if len(self.angles) > 1 else self) for k in rows]

    def total(self, channel: str, directions: Array, evaluate: Callable[[Term, str, Array], Rows]) -> Rows:
        """The sum of what `evaluate` makes of each term, about this pose's own centre of mass.

        It takes the term, a channel, and a body's rotations or an interaction's angles. Any joints that still
        track follow the first of each row of `directions`.
        """
        whole, linkage = self.whole, self.whole.linkage
        if self._motions is None:
            self._motions = linkage.turned(self.by_name, len(self.angles))
            self._terms = [(series, self._motions[:, link, :3, :3].copy()) for series, link in whole.bodies]
            self._terms += [(one, self.angles.take(own, 1)) for one, own in whole.with_columns]
        total = reduce(add, [evaluate(term, channel, pose) for term, pose in self._terms])
        if "torque" not in channel:
            return total

        # Each force acts through a point that has moved from the centre of mass.
        levers = self._motions[:, :, :3] @ np.append(whole.centre, 1) - whole.centre
        if linkage.moments:
            tracks = directions.shape[1] and not self.by_name.keys() >= {*linkage.tracking}
            motions = linkage.from_rest(directions[:, 0].copy(), self.by_name) if tracks else self._motions
            levers = levers - linkage.shift_of_centre(motions)[:, None]
        links = [link for _, link in whole.bodies] + [-1] * len(whole.interactions)
        for (term, pose), link in zip(self._terms, links, strict=True):
            if link >= 0 or linkage.moments:
                _add_moments(levers[:, link], evaluate(term, channel.replace("torque", "force"), pose), total)
        return total


def _of_term(directions: Array, weights: Array, term: Term, channel: str, pose: Array) -> Rows:
    if not isinstance(term, Harmonics):
        return term.summed(channel, pose, directions, weights)
    values = term.values(channel, unrotate(pose, directions.reshape(-1, 3)))
    sums = (weights[:, None] @ values.reshape(*weights.shape, -1))[:, 0]
    return sums if channel.startswith("area") else rotate(pose, sums.reshape(-1, 3)).reshape(sums.shape)


@kernel
def _add_moments(levers: Vectors, forces: Rows, torques: Rows) -> None:
    """There is one lever, or one for each row. A row may hold several vectors."""
    for n in range(len(forces)):
        for k in range(0, forces.shape[1], 3):
            moment = cross(
                vec3_at(levers, n % len(levers)), (forces[n, k], forces[n, k + 1], forces[n, k + 2])
            )
            for axis in range(3):
                torques[n, k + axis] += moment[axis]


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
