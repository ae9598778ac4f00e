"""Joints on joints: where every part is, and the centre of mass, for a Sun direction and given angles.

Axes and pivots are those with every joint at zero. A part moves by its own joint first, and then by each
joint above it. A motion is a 4 × 4 matrix.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from raysrp.base.arrays import Array, Matrix, Vector, Vectors
from raysrp.base.compiled import allocating_kernel
from raysrp.base.errors import RaysrpError, suggest
from raysrp.base.rotations import rotate_about, rotation_about
from raysrp.base.vec3 import dot, rotated_about, set_vec3, step, vec3_at
from raysrp.physics.angles import Limits
from raysrp.physics.hinge import Hinge, aim_pair
from raysrp.physics.inertia import of_unit_mass


@dataclass(frozen=True, eq=False)
class Link:
    """The joint of one part."""

    name: str
    axis: Vector
    pivot: Vector
    limits: Limits
    angle: float  # at rest
    hinge: Hinge | None  # if it follows the Sun
    normal: Vector | None  # what it aims then
    parent: int  # an earlier link, or -1


@dataclass(frozen=True, eq=False)
class Linkage:
    links: list[Link]
    link_of_part: list[int]  # the nearest joint that turns it, or -1
    # By link: the fraction of the whole mass that rides on it, times (x, y, z, 1) of its centre at rest.
    moments: dict[int, Array] = field(default_factory=dict)

    @property
    def limits(self) -> dict[str, Limits]:
        return {link.name: link.limits for link in self.links}

    def chain(self, link: int, given: Collection[str] | None = None) -> tuple[int, ...]:
        """From the bus down to `link`. With `given`, only the links named there and those that track."""
        found = []
        while link >= 0:
            if given is None or self.links[link].hinge or self.links[link].name in given:
                found.append(link)
            link = self.links[link].parent
        return tuple(found[::-1])

    @cached_property
    def tracking(self) -> list[str]:
        return list(dict.fromkeys(link.name for link in self.links if link.hinge))

    def holding(self, angles: Mapping[str, float]) -> "Linkage":
        """With those joints at rest at those angles from now on."""
        links = [
            replace(link, angle=float(angles[link.name]), hinge=None, normal=None)
            if link.name in angles
            else link
            for link in self.links
        ]
        motions = self.turned(angles, 1)[0]
        return Linkage(links, self.link_of_part, {k: motions[k] @ one for k, one in self.moments.items()})

    def at_rest(self) -> Array:
        """From zero, shape (links + 1, 4, 4). The last is no motion, for link -1."""
        return _kinematics(self._parents, self._lines_at_zero, self._rest[None])[0]

    def turned(self, angles: Mapping[str, Array | float], count: int) -> Array:
        """The motions from rest in so many poses, shape (count, links + 1, 4, 4). Other joints rest."""
        return _kinematics(self._parents, self._lines_at_rest, self._by_link(angles, count) - self._rest)

    def angles(self, suns: Vectors, given: Mapping[str, Array]) -> dict[str, Array]:
        """Of every joint. Those not given track the Sun, or rest."""
        angles = dict(given)
        for index, link in enumerate(self.links):
            if link.name not in angles and link.hinge:
                local = suns
                for above in (self.links[k] for k in self.chain(link.parent)):
                    local = rotate_about(above.axis, -angles[above.name], local)
                angles[link.name] = self._aim(index, local, angles)
            elif link.name not in angles:
                angles[link.name] = np.full(len(suns), link.angle)
        return angles

    def from_zero(self, suns: Vectors, given: Mapping[str, Array]) -> Array:
        """The motions, shape (n, links + 1, 4, 4), with the joints at their `angles`."""
        angles = self._by_link(self.angles(suns, given), len(suns))
        return _kinematics(self._parents, self._lines_at_zero, angles)

    def from_rest(self, suns: Vectors, given: Mapping[str, Array]) -> Array:
        return self.turned(self.angles(suns, given), len(suns))

    def seen_from_links(self, angles: Mapping[str, Array], directions: Vectors) -> Array:
        """Shape (links + 1, directions, 3), as with its joints at zero. Each pose has an equal run."""
        if not self.links:
            return directions[None]
        seen = np.empty((len(self.links) + 1, *directions.shape))
        seen[-1] = directions
        for index, link in enumerate(self.links):
            seen[index] = rotate_about(link.axis, -angles[link.name], seen[link.parent])
        return seen

    def carried_to_bus(self, angles: Mapping[str, Array], *loads: Array) -> list[Vectors]:
        """The sums of forces (links + 1, n, 3) that turn with each link, and perhaps of their torques.

        Torques are about the origin. The `loads` are overwritten.
        """
        for index, link in reversed([*enumerate(self.links)]):
            own, angle = loads[0][index], angles[link.name]
            loads[0][link.parent] += (force := rotate_about(link.axis, angle, own))
            for torques in loads[1:]:
                about_pivot = rotate_about(link.axis, angle, torques[index] - np.cross(link.pivot, own))
                torques[link.parent] += about_pivot + np.cross(link.pivot, force)
        return [load[-1] for load in loads]

    def shift_of_centre(self, motions: Array) -> Vectors:
        """How far `motions` from rest move the centre of mass."""
        shifts = [motions[:, link] @ moment - moment for link, moment in self.moments.items()]
        return sum(shifts, np.zeros((len(motions), 4)))[:, :3]

    def change_of_inertia(self, motions: Array, centre: Vector) -> Array:
        """For each kilogram of the whole, about its moving centre of mass, which is `centre` at rest.

        The mass on each link counts as a point, since nothing tells its own inertia.
        """
        change = of_unit_mass(centre) - of_unit_mass(centre + self.shift_of_centre(motions))
        for link, moment in self.moments.items():
            moved = (motions[:, link] @ moment)[:, :3]
            change += (of_unit_mass(moved) - of_unit_mass(moment[:3])) / moment[3]
        return change

    def moved_inertia(
        self, inertia: Matrix | None, mass: float | None, centre: Vector, motions: Array
    ) -> Matrix | None:
        """In one pose, if it is known."""
        if inertia is None or mass is None:
            return inertia
        return inertia + mass * self.change_of_inertia(motions[None], centre)[0]

    def hinge_at_rest(self, link: int) -> Hinge:
        """A tracking joint where the fixed joints above have put it."""
        hinge, motion = self.links[link].hinge, self.at_rest()[link]
        assert hinge
        turn = motion[:3, :3]
        return Hinge(turn @ hinge.axis, turn @ hinge.pivot + motion[:3, 3], turn @ hinge.track, hinge.limits)

    def _by_link(self, angles: Mapping[str, Array | float], count: int) -> Array:
        table = np.empty((count, len(self.links)))
        for index, link in enumerate(self.links):
            table[:, index] = angles.get(link.name, link.angle)
        return table

    @cached_property
    def _parents(self) -> Array:
        return np.array([link.parent for link in self.links], int)

    @cached_property
    def _rest(self) -> Array:
        return np.array([link.angle for link in self.links], float)

    @cached_property
    def _lines_at_zero(self) -> Array:
        """Shape (links, 2, 3): each axis and pivot."""
        return np.array([[link.axis, link.pivot] for link in self.links], float).reshape(-1, 2, 3)

    @cached_property
    def _lines_at_rest(self) -> Array:
        motions = self.at_rest()[:-1]
        lines = self._lines_at_zero @ motions[:, :3, :3].mT
        lines[:, 1] += motions[:, :3, 3]
        return lines

    def _aim(self, index: int, suns: Vectors, angles: Mapping[str, Array]) -> Array:
        """Alone, or so that the next tracking joint below can face the Sun."""
        outer = self.links[index]
        assert outer.hinge
        for later, inner in enumerate(self.links[index + 1 :], index + 1):
            chain = self.chain(later)
            if inner.hinge and inner.name not in (*angles, outer.name) and index in chain[:-1]:
                between = np.tile(np.eye(3), (len(suns), 1, 1))
                for link in (self.links[k] for k in chain[chain.index(index) + 1 : -1]):
                    between = between @ rotation_about(link.axis, angles.get(link.name, link.angle))
                assert inner.normal is not None
                return aim_pair(outer.hinge, between, inner.hinge, inner.normal, suns)
        return outer.hinge.follow(suns)[0]


@allocating_kernel
def _kinematics(parents: Array, lines: Array, angles: Array) -> Array:
    """The motion of every link, and lastly of the bus, as each turns by its angle about its line."""
    motions = np.zeros((len(angles), len(parents) + 1, 4, 4))
    for n in range(len(angles)):
        for i in range(4):
            motions[n, -1, i, i] = 1.0
        for link in range(len(parents)):
            axis, pivot = vec3_at(lines[link], 0), vec3_at(lines[link], 1)
            above, own = motions[n, parents[link]], motions[n, link]
            for i in range(4):  # each row turns backwards about the axis
                row = rotated_about(axis, -angles[n, link], vec3_at(above, i))
                set_vec3(own[i], row)
                own[i, 3] = above[i, 3] + dot(step(vec3_at(above, i), -1.0, row), pivot)
    return motions


def parents_first(
    names: Sequence[str], parents: Sequence[str | None], joints: Sequence[str | None]
) -> list[int]:
    """The parts in an order in which each follows the one that it rides on."""
    index, depths = {name: k for k, name in enumerate(names)}, []
    for name, parent, joint in zip(names, parents, joints, strict=True):
        label, line = f"part {name!r}" + (f" (joint {joint!r})" if joint else ""), [name]
        if parent is not None and parent not in index:
            raise RaysrpError(f"{label} has parent = {parent!r}, which is no part. {suggest(parent, names)}")
        while parent in index:
            if parent in line:
                raise RaysrpError(
                    f"{label} rides on a loop of parents: {' → '.join([*line, parent]):.300}. Break it."
                )
            line.append(parent)
            parent = parents[index[parent]]
        depths.append(len(line))
    return sorted(range(len(names)), key=depths.__getitem__)


def check_namesakes(links: Sequence[Link]) -> None:
    first: dict[str, Link] = {}
    for link in links:
        other = first.setdefault(link.name, link)
        same = bool(link.hinge) == bool(other.hinge) and math.isclose(link.angle, other.angle)
        if not same or link.limits != other.limits:
            raise RaysrpError(
                f"the joints named {link.name!r} turn together, so they need the same limits, and either "
                "the same angle or a track each."
            )
