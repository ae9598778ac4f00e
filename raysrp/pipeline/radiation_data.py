"""What a build adds for a spacecraft with infrared optics, emitters or stored heat, or for sensitivities."""

from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import IRRADIANCE
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.light.emission import Emission
from raysrp.light.scene import scene_of
from raysrp.pipeline.apart import Apart
from raysrp.pipeline.curvature import measured_optics
from raysrp.pipeline.fitter import Fitted
from raysrp.pipeline.goals import blurred_goal, moving_joints, outside_a_region
from raysrp.pipeline.heat_stores import heat_stores_of
from raysrp.pipeline.jointed import fit_jointed
from raysrp.record.accuracy import load_differences, measure
from raysrp.record.errors import Figures
from raysrp.record.parameters import Emitters
from raysrp.record.record import Checks, Record
from raysrp.series.jointed import Jointed
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.surface import Surface
from raysrp.sweep.runner import Sweep

MOST_SECONDS_UNASKED = 200.0  # of the cost's formula, for a series that the user may never need


def with_scope(craft: Spacecraft, settings: Settings) -> Settings:
    """The channels that this spacecraft calls for."""
    surface = surface_of(craft)
    if settings.basis in ("plates", "cannonball"):
        if settings.sensitivities:
            raise RaysrpError(f"a {settings.basis} model holds no sensitivities. Choose another basis.")
        return settings
    moves = bool(settings.free or surface.linkage.tracking)
    bands = ("visible", "infrared") if surface.has_infrared else ("visible",)
    is_traced = moves and bool(surface.emitters) and not _turn_with_untracked(surface, settings)
    to_heat = settings.sensitivities and settings.diffuse_rays > 0
    return replace(settings, bands=bands, emitters=is_traced, sensitive_to_heat=to_heat)


def _needs_untracked(surface: Surface, settings: Settings) -> bool:
    tracks = bool({*surface.linkage.tracking} - {*settings.free})
    is_for_planet = tracks and surface.has_infrared and settings.basis in ("sh", "adaptive")
    return is_for_planet or _turn_with_untracked(surface, settings)


def _turn_with_untracked(surface: Surface, settings: Settings) -> bool:
    """An emitter on a tracking joint spins where the Sun crosses its axis. No series in the Sun holds it."""
    linkage = surface.linkage
    carriers = {linkage.links[k].name for one in surface.emitters for k in linkage.chain(one.link, ())}
    return settings.has_tolerance and settings.basis != "fourier" and bool(carriers - {*settings.free})


def add_radiation_data(sweep: Sweep, settings: Settings, record: Record, of_plates: Array) -> Record:
    """`of_plates` is the material of each of the record's plates."""
    craft, surface = sweep.craft, surface_of(sweep.craft)
    if _needs_untracked(surface, settings):
        record = _with_untracked(sweep, settings, record)
    tracks = bool({*surface.linkage.tracking} - {*settings.free})
    are_traced = settings.emitters or _turn_with_untracked(surface, settings)
    turns_emitters = tracks and bool(surface.emitters) and not are_traced
    needs_poses = record.untracked or not record.plates or surface.linkage.moments or turns_emitters
    if settings.free or (tracks and needs_poses):
        record = replace(record, linkage=surface.linkage)
    if surface.emitters:
        emitters, riding = emitters_of(craft, settings), np.array([one.link for one in surface.emitters])
        record = replace(record, emitters=replace(emitters, links=riding) if turns_emitters else emitters)
        if not (are_traced or tracks):
            record = replace(
                record, errors=replace(record.errors, emitters=emitter_errors(emitters, craft, settings))
            )
    if settings.sensitivities:
        record = replace(record, optics=replace(measured_optics(sweep, record), of_plates=of_plates))
    return replace(record, heat=heat_stores_of(craft, settings.free))


def _with_untracked(sweep: Sweep, settings: Settings, record: Record) -> Record:
    """The series for a planet, whose light comes from every side while the joints follow the Sun."""
    surface = surface_of(sweep.craft)
    own = outside_a_region(settings) if settings.region else settings
    own = replace(own, emitters=_turn_with_untracked(surface, settings), sun_radius=0.0)
    joints = moving_joints(surface.linkage, settings.free)
    goal = blurred_goal(own, len(joints))._replace(most_seconds=MOST_SECONDS_UNASKED)
    tracing = own.only_tracing(pixel=None, first_hits="auto", reflection_stride=None)
    fitted = fit_jointed(Apart(sweep, tracing, joints, goal), goal)
    assert isinstance(fitted.series, Jointed)
    errors = replace(
        record.errors, planet=planet_errors(fitted), emitters=_measured_errors(fitted, "emitted_")
    )
    return replace(record, untracked=fitted.series, errors=errors)


def planet_errors(fitted: Fitted) -> Figures:
    infrared = _measured_errors(fitted, "infrared_")
    return {**_measured_errors(fitted, ""), **{f"infrared_{name}": one for name, one in infrared.items()}}


def _measured_errors(fitted: Fitted, prefix: str) -> Figures:
    """Of the force and the torque whose channels start so, if there are any."""
    verdict = fitted.verdict
    figures = measure(fitted.series, Checks(verdict.one, verdict.mean), verdict.unseen_by_channel)
    return {name: figures[prefix + name] for name in ("force", "torque") if prefix + name in figures}


def emitter_errors(emitters: Emitters, craft: Spacecraft, settings: Settings) -> Figures:
    """At rest, against as many other rays. Both have noise, so that overstates it."""
    other = emitters_of(craft, replace(settings, jitter=True, repeat=1)).at_rest
    return load_differences(emitters.at_rest, other)


def emitters_of(craft: Spacecraft, settings: Settings) -> Emitters:
    surface, scene = surface_of(craft), scene_of(craft)
    loads = Emission(surface, scene, settings.only_tracing(free=()), IRRADIANCE).at_rest()[:, :6]
    loads[:, 3:] -= np.cross(craft.center_of_mass - scene.centre, loads[:, :3])
    return Emitters(
        [one.name for one in surface.emitters], np.array([one.power for one in surface.emitters]), loads
    )
