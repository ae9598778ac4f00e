"""How far a first-order change of the optics errs, from tracing a few such changes."""

from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_of
from raysrp.physics.material_optics import COEFFICIENTS, IN_BOTH_BANDS, TRANSMITTANCE, MaterialOptics
from raysrp.record.record import Record
from raysrp.spacecraft.craft import surface_of
from raysrp.spacecraft.optics_table import optics_table_of
from raysrp.spacecraft.surface import Surface
from raysrp.sweep.runner import Sweep

CHANGE, DIRECTIONS, PIXELS_ACROSS = 0.2, 12, 400
_SPECULAR = COEFFICIENTS.index("specular")


def measured_optics(sweep: Sweep, record: Record) -> MaterialOptics:
    """The spacecraft's, with their curvatures."""
    assert record.checks
    craft, settings = sweep.craft, Settings.among(record.settings).only_tracing()
    optics = optics_table_of(surface := surface_of(craft), settings.diffuse_rays > 0)
    reflects = bool(settings.reflections or optics.conducts.any())
    if not (reflects or optics.transmits.any()):
        return optics
    some = record.checks.one.take(
        np.random.default_rng(0).permutation(len(record.checks.one.suns))[:DIRECTIONS]
    )
    if record.has_noisy_checks:  # its checks are too noisy for a difference
        pixel = min(record.settings["pixel"], scene_of(craft).breadth / PIXELS_ACROSS)
        settings = replace(settings, pixel=pixel, diffuse_density=1.0)
        some = sweep.samples(Tracer(craft, settings), some.suns, some.angles)
    points = some.suns if some.angles is None else np.hstack([some.suns, some.angles])

    def missed(values: Array) -> Array:
        """Relative to the RMS force, and so with a norm that is the relative error."""
        change = optics.coordinates(values)[0] - optics.coordinates(optics.values)[0]
        predicted = some["force"] + change @ some["force_by_optics"].reshape(len(points), -1, 3)
        truth = Tracer(craft, settings, _repainted(surface, values)).trace(points)[:, :3]
        return (predicted - truth) / (np.linalg.norm(truth) or 1)

    def per_unit(errors: Array, *changes: Array) -> float:
        sizes = np.prod([np.abs(one).max() for one in changes])
        return float(np.linalg.norm(errors) / sizes) if sizes else 0.0

    shiny = _moved(optics, optics.values, _SPECULAR)
    of_shiny = missed(shiny) if reflects else 0 * some["force"]
    optics = replace(optics, curvature=per_unit(of_shiny, shiny - optics.values, shiny - optics.values))
    if not optics.transmits.any():
        return optics
    clear = _moved(optics, optics.values, TRANSMITTANCE)
    both, of_clear = _moved(optics, clear, _SPECULAR), missed(clear)
    opened = clear - optics.values
    mixed = per_unit(missed(both) - of_clear - of_shiny, opened, both - clear)
    return replace(optics, curvatures_through=np.array([per_unit(of_clear, opened, opened), mixed]))


def _moved(optics: MaterialOptics, values: Array, column: int) -> Array:
    """With one coefficient of every material moved by CHANGE, towards the middle of what it can be."""
    moved, (room, in_infrared), own = values.copy(), optics.absorbed(values).clip(0).T, values[:, column]
    if column == TRANSMITTANCE:
        room = np.where(optics.transmits == IN_BOTH_BANDS, np.minimum(room, in_infrared / 2), room)
    change = np.where(own < room, np.minimum(CHANGE, room), -np.minimum(CHANGE, own))
    moved[:, column] += change * (optics.transmits > 0 if column == TRANSMITTANCE else 1)
    return moved


def _repainted(surface: Surface, values: Array) -> Surface:
    """Without the optics for gas, which might leave no room for the change."""
    rows = dict(zip(surface.optics_names, values.tolist(), strict=True))
    materials = [
        replace(one, **dict(zip(COEFFICIENTS, rows[name], strict=True)), gas=None)
        for name, one in zip(surface.material_names, surface.materials, strict=True)
    ]
    return replace(surface, materials=materials)
