"""The force and torque of a gas on a spacecraft, from its response to single beams of molecules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.rotations import rotate, unrotate
from raysrp.physics.gas import reduced_speeds
from raysrp.physics.linkage import Linkage
from raysrp.series import legendre
from raysrp.series.harmonics import Harmonics, term_table
from raysrp.series.jointed import Jointed, body_motions
from raysrp.series.maxwell import maxwell_average

_POSES_AT_ONCE = 512


@dataclass(frozen=True, eq=False)
class DragSeries:
    """`beams` has the channels `force` and `torque`, with a row for each reduced speed, and `area`.

    If it is `Jointed`, every joint that moves is free in it, and each body has harmonics of its own.
    """

    beams: Harmonics | Jointed
    flat_faces: list[Array]  # for each body, a row of area and normal for each
    linkage: Linkage
    size: float  # m, across the spacecraft
    _tables: dict[Any, tuple[Array, Array, Array]] = field(default_factory=dict, init=False, repr=False)

    def loads(
        self, quantity: str, flow: Vectors, speeds: Array, gases: Array, angles: Mapping[str, Array]
    ) -> Vectors:
        """For each unit of ½ρv². `flow` is the direction of flight, and `angles` has every joint."""
        if not isinstance(self.beams, Jointed):
            return maxwell_average(
                *self._packed(self.beams, quantity), self._reduced_speeds, gases, speeds, flow
            )
        poses = np.transpose([angles[name] for name in self.beams.limits]).copy()
        if (poses == poses[:1]).all():
            poses = poses[:1]
        elif len(flow) > _POSES_AT_ONCE:
            pieces = []
            for rows in (slice(k, k + _POSES_AT_ONCE) for k in range(0, len(flow), _POSES_AT_ONCE)):
                pose, own = (
                    {name: one[rows] for name, one in angles.items()},
                    gases[rows] if gases[1:].size else gases,
                )
                pieces.append(self.loads(quantity, flow[rows], speeds[rows], own, pose))
            return np.vstack(pieces)

        def of_body(series: Harmonics, name: str, directions: Vectors) -> Vectors:
            return maxwell_average(
                *self._packed(series, name), self._reduced_speeds, gases, speeds, directions
            )

        *tables, by_term = self._packed(self.beams, quantity)
        in_pose = (
            self.beams.terms_at(poses).dot(by_term.reshape(len(by_term), -1)).reshape(-1, *by_term.shape[1:])
        )
        between = maxwell_average(*tables, in_pose, self._reduced_speeds, gases, speeds, flow)
        return between + sum_of_bodies(self.beams, quantity, flow, poses, of_body)

    def of_beams(self, channel: str, flow: Vectors, angles: Mapping[str, Array]) -> Rows:
        """Without the thermal spread."""
        if not isinstance(self.beams, Jointed):
            return self.beams.values(channel, flow)
        poses = self.beams.at(angles).angles
        between = Jointed(self.beams.joints, [], self.beams.between, self.beams.channels).at(angles)
        return between.values(channel, flow) + sum_of_bodies(
            self.beams, channel, flow, poses, Harmonics.values
        )

    def cross_section(self, flow: Vectors, angles: Mapping[str, Array]) -> Array:
        """Harmonics round off the kink where a flat face is edge-on, so that is put back."""
        bodies = (
            [one.series for one in self.beams.bodies] if isinstance(self.beams, Jointed) else [self.beams]
        )

        def kinks(series: Any, _: str, directions: Vectors) -> Rows:
            faces = self.flat_faces[bodies.index(series)]
            cosines = directions @ faces[:, 1:].T
            return (cosines.clip(0) - legendre.cut_ramp(cosines, 1, series.degree)) @ faces[:, :1]

        if isinstance(self.beams, Jointed):
            lost = sum_of_bodies(self.beams, "area", flow, self.beams.at(angles).angles, kinks)
        else:
            lost = kinks(self.beams, "area", flow)
        return (self.of_beams("area", flow, angles) + lost)[:, 0].clip(0)

    @cached_property
    def _reduced_speeds(self) -> Array:
        return reduced_speeds(self.beams.channels["force"].shape[0])

    def _packed(self, series: Harmonics | Jointed, quantity: str) -> tuple[Array, Array, Array]:
        if (series, quantity) not in self._tables:
            self._tables[series, quantity] = _pack(series, quantity)
        return self._tables[series, quantity]


def sum_of_bodies(
    series: Jointed, channel: str, flow: Vectors, poses: Array, evaluate: Callable[[Any, str, Vectors], Rows]
) -> Rows:
    """Each body is evaluated in its own frame, and its loads are turned back."""
    total: Any = 0.0
    for own, links in series.bodies:
        if not len(links):
            total = total + evaluate(own, channel, flow)
            continue
        motions = body_motions(links, poses, series.rest)
        turns = motions[:, :3].copy()
        found = evaluate(own, channel, local := unrotate(turns, flow))
        vectors = found if channel == "area" else rotate(turns, found.reshape(-1, 3))
        if channel == "torque":
            forces = rotate(turns, evaluate(own, "force", local).reshape(-1, 3))
            vectors += np.cross(motions[:, 3].repeat(len(forces) // max(len(poses), 1), axis=0), forces)
        total = total + vectors.reshape(found.shape)
    return total


def _pack(series: Harmonics | Jointed, quantity: str) -> tuple[Array, Array, Array]:
    """The first three arguments of `maxwell_average`, with a series for each product of the joints' terms."""
    assert series.degree is not None
    block, size = series.coefficients_of(quantity), series.degree + 1
    order, degree = np.triu_indices(size)
    by_term = block[..., degree, order].reshape(len(block), 3, -1, 2, len(order)).transpose(2, 4, 0, 1, 3)
    packed = np.ascontiguousarray(by_term.reshape(*by_term.shape[:3], 6))
    return legendre.sectoral(series.degree), term_table(np.ones((1, 2, size, size))), packed
