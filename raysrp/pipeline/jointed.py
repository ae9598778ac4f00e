"""The second step of a fit over free joints: what the bodies do to each other."""

from dataclasses import replace

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows
from raysrp.base.errors import RaysrpError
from raysrp.base.region import EVERYWHERE, Region
from raysrp.pipeline.apart import OF_BODIES, Apart
from raysrp.pipeline.components import Component, Sampling
from raysrp.pipeline.fitter import Fitted, Fitter
from raysrp.pipeline.interactions import InteractionSource
from raysrp.pipeline.spectrum import OF_SHADOWS
from raysrp.pipeline.whole import Goal, Whole
from raysrp.series.in_region import InRegion
from raysrp.series.interaction import Interaction
from raysrp.series.jointed import Jointed
from raysrp.series.over_angles import OverAngles
from raysrp.series.spectral import OnSphere
from raysrp.series.waves import harmonic_waves

LOWEST_DEGREE = 4
FURTHER_IN_ANGLES = 3  # than a degree that the user has chosen, which is for the directions
LEFT_OUT = 0.36  # of a tolerance: interactions that add up to less get no component


def fit_jointed(apart: Apart, goal: Goal, within: tuple[Region, Jointed] | None = None) -> Fitted:
    """Everywhere; or `within` a region, beside a series for the outside."""
    with apart.whole.sweep.one_bar("Sizing the shadows between bodies"):
        whole = Assembly(apart, goal, within)
    if apart.degree is None:
        return Fitter(whole, goal).fit()
    grids = [max(one.basis.degree_for(apart.degree), LOWEST_DEGREE) for one in whole.components]
    if any(grid > one.basis.highest_degree for grid, one in zip(grids, whole.components, strict=True)):
        raise RaysrpError(
            f"degree {apart.degree} over these angles is past the limit of {limits.POSED_DIRECTIONS:,} "
            "traces. Lower the degree, or narrow the joints' limits."
        )
    for grid, one in zip(grids, whole.components, strict=True):
        one.allowed.degree = grid = min(grid + FURTHER_IN_ANGLES, one.basis.highest_degree)
        one.add_as_given(Sampling(grid, apart.whole.settings.pixel or apart.pixel(one.source)))
    return Fitter(whole, Goal({})).fit()


class Assembly(Whole):
    """The bodies, and a component for each interaction that is large enough to matter."""

    components: list[Component[OverAngles]]
    # Its error lies in few poses, which checks can easily miss. Its forecast is the more certain.
    aim, slack, checks, margin = 0.92, 1.04, (400, 6000), 1.75

    def __init__(self, apart: Apart, goal: Goal, within: tuple[Region, Jointed] | None) -> None:
        self._apart, self._within, self.sources = apart, within, [apart.whole]
        self._region, self._goal = within[0] if within else EVERYWHERE, goal
        self._sizes = apart.measure(apart.whole, probes := self.spread(apart.probes, 0.77))
        most = goal.by_channel(apart.whole, self._sizes) ** 2 * (self._sizes + 1e-300)
        found = [(apart.measure(one, one.own(probes)), one) for one in apart.interactions]
        self.left_out = np.zeros(len(most))
        if not (within or found[0][1].joints or apart.are_bodies_loose):
            # The first is only the error of the bus's own series, which has had its share.
            self.left_out = np.minimum(found.pop(0)[0], OF_BODIES**2 * most / 2)
        found.sort(key=lambda pair: -(pair[0] / most).max())
        while len(found) > 1 and (self.left_out + found[-1][0] <= LEFT_OUT**2 * most).all():
            self.left_out = self.left_out + found.pop()[0]
        self.components = [self._component(one, one.own(probes), size) for size, one in found]

    def series(self, spare: Array | None = None) -> Jointed:
        own = [one.basis.interaction(one.coefficients, one.channels) for one in self.components if one.fits]
        if (degree := self._apart.whole.settings.degree) is not None:
            own = [_up_to(one, degree) for one in own]
        if self._within:
            region, outside = self._within
            own = [replace(one, region=region) for one in own]
            own += [replace(one, region=region, is_outside=True) for one in outside.interactions]
        return self._apart.series.with_terms(self._apart.series.bodies, own)

    def sizes(self) -> Array:
        return self._sizes

    def spread(self, count: int, shift: float) -> Rows:
        return self._apart.spread(self._region, count, shift)

    def _component(self, source: InteractionSource, probes: Rows, size: Array) -> Component[OverAngles]:
        channel = next(
            name for name in (*self._goal.tolerances, *source.own_channels) if name in source.own_channels
        )
        spacings = source.spacings(channel, probes, self._apart.pixel(source), self._region)
        basis = OverAngles(InRegion(self._region) if self._within else OnSphere(), source.joints, spacings)
        degree = source.settings.degree
        highest = None if degree is None else min(basis.degree_for(degree), basis.highest_degree)
        component = Component(source, basis, Sampling(LOWEST_DEGREE, source.trial_pixel), highest, size)
        component.tail_law = OF_SHADOWS
        return component


def _up_to(whole: Interaction, degree: int) -> Interaction:
    """Without its harmonics past that degree."""
    is_kept = np.triu_indices(whole.waves.degree + 1)[1].repeat(2) <= degree
    waves = harmonic_waves(min(degree, whole.waves.degree))
    return replace(whole, waves=waves, coefficients=whole.coefficients[..., is_kept])
