"""The parts and materials behind a model's largest torques, kept so that its report needs no mesh."""

from dataclasses import replace

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.settings import TRACING, Settings
from raysrp.light.divided import DIVISIONS, DividedTracer
from raysrp.light.scene import scene_of
from raysrp.pipeline.drag import low_orbit_weights
from raysrp.record.record import Breakdown, Record
from raysrp.record.worst_torque import Search, search_in_air, search_in_light
from raysrp.series.interface import Series
from raysrp.spacecraft.craft import Spacecraft

PIXELS_ACROSS = 200
_SHIFTS = 0.1 * np.vstack([np.eye(3), -np.eye(3)])  # of the breadth, for a centre of mass that is moved later


def with_breakdowns(craft: Spacecraft, series: Series, record: Record) -> Record:
    assert record.design
    pixel = scene_of(craft).breadth / PIXELS_ACROSS
    light = Settings(
        **{key: record.settings[key] for key in Settings().group(TRACING) if key in record.settings}
    )
    light = replace(light, pixel=pixel, reflection_stride=1, diffuse_rays=min(light.diffuse_rays, 1))
    found = {"light": _breakdown(craft, search_in_light(series, record), light)}
    if record.drag:
        gas = replace(light, reflections=limits.REFLECTIONS, diffuse_rays=1, bands=("gas",))
        found["air"] = _breakdown(craft, search_in_air(record.drag), gas)
    return replace(record, design=replace(record.design, breakdowns=found))


def _breakdown(craft: Spacecraft, search: Search, settings: Settings) -> Breakdown:
    others = np.unique(search.worst_about(scene_of(craft).breadth * _SHIFTS), axis=0)
    points, settings = np.vstack([search.worst()[0], others]), replace(settings, free=tuple(search.joints))
    loads: dict[str, dict[str, Array]] = {}
    for by in DIVISIONS:
        tracer = DividedTracer(craft, settings, by)
        if len(tracer.names) > 1:
            shares = tracer.shares(tracer.trace(points))
            loads[by] = {name: _force_and_torque(tracer, rows) for name, rows in shares.items()}
    return Breakdown(craft.center_of_mass.copy(), list(search.joints), points, loads)


def _force_and_torque(tracer: DividedTracer, rows: Array) -> Array:
    """The gas is taken as one parallel beam."""
    loads = [tracer.own_channels.shaped(name, rows) for name in ("force", "torque")]
    return np.hstack([low_orbit_weights(one.shape[1]) @ one if one.ndim == 3 else one for one in loads])
