"""The first step of a fit over free joints: each body alone, and the traces of what they leave."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.region import EVERYWHERE, Region
from raysrp.base.settings import Settings
from raysrp.pipeline.bodies import Joints, RigidBody, interactions, rigid_bodies
from raysrp.pipeline.components import Sampling
from raysrp.pipeline.fitter import Fitter
from raysrp.pipeline.interactions import InteractionSource, together
from raysrp.pipeline.rigid import components_of
from raysrp.pipeline.source import COUNTED, Source, with_diffuse_rays
from raysrp.pipeline.whole import Goal, Sum
from raysrp.series.angle_terms import FreeJoint, spread_poses
from raysrp.series.harmonics import Harmonics
from raysrp.series.in_region import adaptive_copy
from raysrp.series.interface import all_values
from raysrp.series.jointed import Body, Jointed
from raysrp.spacecraft.craft import surface_of
from raysrp.sweep.runner import Sweep

PROBES = 320
OF_BODIES, OF_COPIES = 0.4, 0.4  # the bodies' share of a tolerance, and a copy's share of that
FINEST_BODIES = 7e-4  # of the whole; an interaction takes up the rest where it matters


class Apart:
    """The series of each body alone, and the sources of the whole and of each interaction.

    If the user has chosen the degree, the goal is for the lit area alone. No choice then depends on the
    optics, and the model is linear in them.
    """

    def __init__(self, sweep: Sweep, settings: Settings, joints: Sequence[FreeJoint], goal: Goal) -> None:
        surface, suns = surface_of(sweep.craft), EVERYWHERE.spread(COUNTED, 0.2)
        settings = replace(settings, free=[joint.name for joint in joints])
        mixed = with_diffuse_rays(settings)
        self.joints, self.whole, self.degree = joints, Source(sweep, mixed, suns), settings.chosen_degree
        strictest, bodies = min(goal.tolerances.values()), rigid_bodies(surface.linkage, settings.free)
        signs = interactions(bodies).values()
        self._fineness = float(np.clip(math.sqrt(0.01 / strictest), 0.7, 5))
        # The tighter the goal, the rarer a shadow between limbs can be and still matter.
        self.probes = int(PROBES * np.clip((0.01 / strictest) ** 2, 1, 12 if len(signs) > 2 else 1))
        goal = goal._replace(sizes=self.measure(self.whole, self.spread(EVERYWHERE, PROBES, 0.77)[::4]))

        # A larger body is allowed a larger share of the error.
        roots = np.sqrt([surface.areas[np.isin(surface.face_part, body.parts)].sum() for body in bodies])
        shares = max(OF_BODIES, FINEST_BODIES / strictest) * np.sqrt(roots / roots.sum())
        self.are_bodies_loose = OF_BODIES * strictest < FINEST_BODIES
        self.sums: list[Sum] = []
        with sweep.one_bar("Tracing each body alone"):
            alone = [self._fit(settings, body, goal.times(k)) for body, k in zip(bodies, shares, strict=True)]
        self.series = Jointed(joints, surface.linkage, sweep.craft.center_of_mass, alone)

        @cache
        def source_of(own: Joints) -> Source:
            return Source(sweep, together(mixed, bodies, own), suns)

        # Emitters need many poses and few directions, so they get interactions of their own.
        emitted = [name for name in self.whole.channels if "emitted" in name and self.degree is None]
        groups = filter(None, ([name for name in self.whole.channels if name not in emitted], emitted))
        self.interactions = [
            InteractionSource(self.series, bodies, own, source_of, names) for names in groups for own in signs
        ]

    def spread(self, region: Region, count: int, shift: float) -> Rows:
        poses = np.random.default_rng(0).permutation(spread_poses(self.joints, count, shift))
        return np.hstack([region.spread(count, shift), poses])

    def pixel(self, source: Source) -> float:
        """Fine enough to tell whether an interaction matters, through the noise of all its traces."""
        return min(self.whole.trial_pixel / self._fineness / (source.traces / 2) ** 0.4, source.coarsest)

    def measure(self, source: Source, points: Rows) -> Array:
        """Each channel's mean square. The product of two traces holds no noise on average."""
        source.measure_noise(points, pixel := self.pixel(source))
        return source.channels.totals(np.multiply(*source.twice(points, pixel))).mean(axis=0).clip(0)

    def _fit(self, settings: Settings, body: RigidBody, goal: Goal) -> Body:
        """It is not checked, since the interactions see its error, and the whole is checked."""
        alone = replace(settings, free=(), resting=tuple(settings.free), only_parts=body.parts)
        self.sums.append(
            whole := components_of(self.whole.sweep, replace(alone, degree=None, pixel=None), goal)
        )
        fitter = Fitter(whole, goal)
        if self.degree is None:
            fitter.refine()
        else:
            for one in whole.components:
                own = Sampling(min(one.trial.grid * (12 + self.degree) // 6, 100), one.trial.pixel / 2)
                one.add_as_given(own if one.is_checked else one.trial)
        series = whole.series()
        assert isinstance(series, Harmonics)
        if settings.bands == ("gas",):
            return Body(series, body.link)
        allowed = OF_COPIES**2 * fitter.most()
        return Body(
            adaptive_copy(partial(all_values, series), series.channels, EVERYWHERE, allowed), body.link
        )
