"""A fit over directions alone: the components that a tracer's light, or gas, is split into."""

from dataclasses import replace

from raysrp.base.settings import Settings
from raysrp.pipeline.components import Component, Sampling
from raysrp.pipeline.diffuse import MissedByTable
from raysrp.pipeline.fitter import Fitted, Fitter
from raysrp.pipeline.flat_faces import OverFlatFaces
from raysrp.pipeline.source import COUNTED, Source
from raysrp.pipeline.whole import Goal, Sum
from raysrp.series.spectral import OnSphere, Spectral
from raysrp.sweep.runner import Sweep

TRIAL_DEGREES = {None: 12, "diffuse": 4}
DIFFUSE_RAYS = 4.0  # for each pixel of that component, unless the user has set them
GAS_DEGREE = 36  # at least: spacecraft fly along an axis, where a cavity has a cusp that no RMS shows
PLAIN_BODY = 50  # triangles; so few hardly light each other, and a table would not repay its making


def fit_rigid(sweep: Sweep, settings: Settings, goal: Goal, basis: Spectral | None = None) -> Fitted:
    return Fitter(components_of(sweep, settings, goal, basis), goal).fit()


def components_of(sweep: Sweep, settings: Settings, goal: Goal, basis: Spectral | None = None) -> Sum:
    """In spherical harmonics, unless a basis is given. Tracking joints follow the light."""
    basis = basis or OnSphere()
    whole = Source(sweep, settings, suns := basis.spread(COUNTED, 0.2))

    def component(own: Settings, basis: Spectral = basis) -> Component[Spectral]:
        source = Source(sweep, own, suns)
        is_whole_in_gas = own.bands == ("gas",) and not own.only_parts
        grid = GAS_DEGREE if is_whole_in_gas else TRIAL_DEGREES[own.component] * basis.trial_scale
        trial = Sampling(grid, source.trial_pixel)
        return Component(source, basis, trial, settings.degree)

    if settings.bands == ("gas",):
        return Sum([component(settings, OverFlatFaces(whole.tracer(whole.trial_pixel), sweep.craft))])
    # What diffuse light goes on to do is the same for every Sun, unless joints follow it.
    is_plain = settings.only_parts and len(whole.scene.faces) <= PLAIN_BODY
    if (
        settings.follows_all_light
        and settings.diffuse_rays == 1
        and len(whole.scene.body_links) == 1
        and not is_plain
    ):
        missed = MissedByTable(whole, basis, goal.tolerances)
        components = [
            component(replace(settings, diffuse_table=missed.source.settings.diffuse_table)),
            missed,
        ]
    else:
        components = [component(replace(settings, diffuse_rays=0))]
        if settings.diffuse_rays:
            density = DIFFUSE_RAYS if settings.diffuse_rays == 1 else None
            components.append(component(replace(settings, component="diffuse", diffuse_density=density)))
    return Sum(components)
