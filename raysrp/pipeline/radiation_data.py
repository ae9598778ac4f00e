"""What a build adds for a spacecraft with infrared optics, emitters or stored heat, or for sensitivities."""

from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import IRRADIANCE
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.light.emission import Emission
from raysrp.light.loads import Tracer
from raysrp.light.optics import with_changed_specular
from raysrp.light.scene import scene_of
from raysrp.physics.linkage import Linkage
from raysrp.pipeline.free_angles import fit_free
from raysrp.pipeline.heat_stores import heat_stores_of
from raysrp.pipeline.optics_table import optics_table
from raysrp.record.parameters import Emitters, MaterialOptics
from raysrp.record.record import Record
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.surface import Surface
from raysrp.sweep.runner import Sweep

HELD_DEGREE, HELD_PIXELS_ACROSS = 6, 200  # a planet's disc smooths the model, and is a small correction
SPECULAR_CHANGE, CHANGED_DIRECTIONS, CHANGED_PIXELS_ACROSS = 0.2, 12, 400


def with_scope(craft: Spacecraft, settings: Settings) -> Settings:
    """The channels that this spacecraft calls for."""
    surface = surface_of(craft)
    if settings.basis in ("plates", "cannonball"):
        if settings.sensitivities:
            raise RaysrpError(f"a {settings.basis} model holds no sensitivities. Choose another basis.")
        return settings
    moves = bool(settings.free) or any(link.hinge for link in surface.linkage.links)
    bands = ("visible", "infrared") if surface.has_infrared else ("visible",)
    return replace(settings, bands=bands, emitters=moves and bool(surface.emitters))


def add_radiation_data(
    sweep: Sweep, craft: Spacecraft, settings: Settings, record: Record, of_plates: Array
) -> Record:
    """`of_plates` is the material of each of the record's plates."""
    surface = surface_of(craft)
    links = surface.linkage.links
    tracking = [link.name for link in links if link.hinge and link.name not in settings.free]
    moving = tuple(dict.fromkeys([*settings.free, *tracking]))
    if tracking and surface.has_infrared and len(moving) <= 2 and settings.basis in ("sh", "adaptive"):
        pixel = max(settings.pixel or 0, craft.size / HELD_PIXELS_ACROSS)
        rough = settings.only_tracing(
            free=moving, emitters=False, pixel=pixel, reflection_stride=1, degree=HELD_DEGREE
        )
        if rough.follows_all_light:  # the later light is a hundredth of that small correction
            rough = replace(rough, reflections=2, diffuse_rays=0)
        record = replace(record, held=fit_free(sweep, craft, rough, record, checked=False)[0])
    turns_emitters = bool(tracking and surface.emitters and not settings.emitters)
    if (
        settings.free
        or record.held
        or (tracking and not record.plates)
        or turns_emitters
        or (tracking and surface.linkage.moments)
    ):
        record = replace(record, linkage=Linkage(links, [], surface.linkage.moments))
    if surface.emitters:
        emitters, riding = emitters_of(craft, settings), np.array([one.link for one in surface.emitters])
        record = replace(record, emitters=replace(emitters, links=riding) if turns_emitters else emitters)
    if settings.sensitivities:
        record = replace(record, optics=replace(_measured(sweep, craft, record), of_plates=of_plates))
    return replace(record, heat=heat_stores_of(craft, settings.free))


def emitters_of(craft: Spacecraft, settings: Settings) -> Emitters:
    surface, scene = surface_of(craft), scene_of(craft)
    loads = Emission(surface, scene, settings.only_tracing(free=()), IRRADIANCE).at_rest()[:, :6]
    loads[:, 3:] -= np.cross(craft.center_of_mass - scene.centre, loads[:, :3])
    return Emitters(
        [one.name for one in surface.emitters], np.array([one.power for one in surface.emitters]), loads
    )


def _optics_of(surface: Surface) -> MaterialOptics:
    materials = {name: surface.materials[surface.material_names.index(name)] for name in surface.optics_names}
    return optics_table(materials, [*filter(surface.conducts, materials)])


def _measured(sweep: Sweep, craft: Spacecraft, record: Record) -> MaterialOptics:
    """With the error of a first-order change, from tracing one."""
    optics, moved = _optics_of(surface_of(craft)), with_changed_specular(surface_of(craft), SPECULAR_CHANGE)
    assert record.checks
    changed = _optics_of(moved).values
    size = np.abs(changed - optics.values).max()
    if not size or not (record.settings["reflections"] or optics.conducts.any()):
        return optics
    some = record.checks.one.take(
        np.random.default_rng(0).permutation(len(record.checks.one.suns))[:CHANGED_DIRECTIONS]
    )
    settings = Settings.among(record.settings).only_tracing()
    if record.has_noisy_checks:  # its checks are too noisy for a difference
        settings = replace(
            settings,
            pixel=min(record.settings["pixel"], craft.size / CHANGED_PIXELS_ACROSS),
            diffuse_density=1.0,
        )
        some = sweep.samples(Tracer(craft, settings), some.suns)
    change = optics.coordinates(changed)[0] - optics.coordinates(optics.values)[0]
    predicted = some["force"] + change @ some["force_by_optics"].reshape(len(some.suns), -1, 3)
    tracer = Tracer(craft, settings, moved)
    truth = tracer.trace(some.suns if some.angles is None else np.hstack([some.suns, some.angles]))[:, :3]
    return replace(
        optics, curvature=float(np.linalg.norm(predicted - truth) / np.linalg.norm(truth) / size**2)
    )
