"""The force and torque of a gas on a spacecraft, from its response to single beams of molecules."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.rotations import rotate, unrotate
from raysrp.physics.gas import reduced_speeds
from raysrp.physics.linkage import Linkage
from raysrp.series import legendre
from raysrp.series.harmonics import Harmonics
from raysrp.series.interaction import Interaction
from raysrp.series.jointed import POSES_AT_ONCE, Jointed, Posed, Term, in_pose
from raysrp.series.maxwell import maxwell_average
from raysrp.series.waves import harmonic_waves, in_wave_order


@dataclass(frozen=True, eq=False)
class DragSeries:
    """`beams` has the channels `force` and `torque`, with a row for each reduced speed, and `area`.

    If it is `Jointed`, every joint that moves is free in it, and each body has harmonics of its own.
    """

    beams: Harmonics | Jointed
    flat_faces: list[Array]  # for each body, a row of area and normal for each
    linkage: Linkage
    size: float  # m, across the spacecraft
    _tables: dict[tuple[Term, str], tuple[Array, Array, Array]] = field(
        default_factory=dict, init=False, repr=False
    )

    def loads(
        self, quantity: str, flow: Vectors, speeds: Array, gases: Array, angles: Mapping[str, Array]
    ) -> Vectors:
        """For each unit of ½ρv². `flow` is the direction of flight, and `angles` has every joint."""
        if not isinstance(self.beams, Jointed):
            return maxwell_average(*self._packed(self.beams, quantity), self._nodes, gases, speeds, flow)
        posed = self.beams.at(angles)
        if (posed.angles == posed.angles[:1]).all():  # then all the rows share one series
            posed = Posed(self.beams, posed.angles[:1])
        elif len(flow) > POSES_AT_ONCE:
            return np.vstack(
                [
                    self.loads(
                        quantity, flow[k], speeds[k], gases[k] if gases[1:].size else gases, one.by_name
                    )
                    for k, one in posed.pieces(len(flow))
                ]
            )

        def evaluate(term: Term, name: str, pose: Array) -> Vectors:
            *tables, by_product = self._packed(term, name)
            if not isinstance(term, Interaction):
                local = unrotate(pose, flow)
                return rotate(pose, maxwell_average(*tables, by_product, self._nodes, gases, speeds, local))
            terms = term.products_at(pose).dot(by_product.reshape(len(by_product), -1))
            return maxwell_average(
                *tables, terms.reshape(-1, *by_product.shape[1:]), self._nodes, gases, speeds, flow
            )

        return posed.total(quantity, flow[:, None], evaluate) if len(flow) else np.zeros((0, 3))

    def cross_section(self, flow: Vectors, angles: Mapping[str, Array]) -> Array:
        """Harmonics round off the kink where a flat face is edge-on, so that is put back."""
        beams, areas = self.beams, in_pose(self.beams, angles).values("area", flow)[:, 0]
        bodies = beams.bodies if isinstance(beams, Jointed) else [(beams, -1)]
        motions = (beams.linkage if isinstance(beams, Jointed) else self.linkage).turned(angles, len(flow))
        for (series, link), faces in zip(bodies, self.flat_faces, strict=True):
            cosines = unrotate(motions[:, link, :3, :3].copy(), flow) @ faces[:, 1:].T
            areas = (
                areas + (cosines.clip(0) - legendre.cut_ramp(cosines, 1, series.degree or 0)) @ faces[:, 0]
            )
        return areas.clip(0)

    @cached_property
    def _nodes(self) -> Array:
        return reduced_speeds(self.beams.channels["force"].shape[0])

    def _packed(self, term: Term, quantity: str) -> tuple[Array, Array, Array]:
        """The first three arguments of `maxwell_average`, with a series for each of any products."""
        if (term, quantity) not in self._tables:
            if isinstance(term, Interaction):
                block, degree = term.coefficients[:, term.channels.columns[quantity]], term.waves.degree
            else:
                block, degree = in_wave_order(term.coefficients_of(quantity))[None], term.degree or 0
            by_wave = block.reshape(len(block), len(self._nodes), 3, -1, 2).transpose(0, 3, 1, 2, 4)
            packed = np.ascontiguousarray(by_wave.reshape(*by_wave.shape[:3], 6))
            self._tables[term, quantity] = legendre.sectoral(degree), harmonic_waves(degree).table, packed
        return self._tables[term, quantity]
