"""The response of a spacecraft that has no model: it is traced for each state."""

import math
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Samples
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.errors import warn
from raysrp.base.settings import Settings
from raysrp.environment.disc import RINGS
from raysrp.environment.planet import Sources
from raysrp.forces.evaluator import Quantities
from raysrp.forces.response import SMOOTH, PlanetResponse, Response
from raysrp.light.loads import Tracer
from raysrp.model.model import Model
from raysrp.orbit.states import States
from raysrp.pipeline.budget import DIFFUSE_PIXELS_ACROSS
from raysrp.pipeline.drag import fit_drag
from raysrp.pipeline.heat_stores import heat_stores_of
from raysrp.pipeline.radiation_data import emitters_of
from raysrp.record.accuracy import mean_square
from raysrp.record.record import Record
from raysrp.series.drag import DragSeries
from raysrp.series.harmonics import Harmonics
from raysrp.series.rings import fit_rings, ring_directions
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

# A planet's many sources average the noise of coarse pixel arrays, which are shifted at random.
PLANET_PIXELS_ACROSS, PLANET_DEGREE = 70, 20
FEWEST_PIXELS_ACROSS, CHECKED_ROWS = 20, 10


class TracedResponse(Response):
    has_lag = False

    def __init__(self, craft: Spacecraft, settings: Settings) -> None:
        self._craft, self._surface, self._settings = craft, surface_of(craft), settings
        self.heat = None
        self.rings = 5 if self._surface.linkage.links else RINGS
        self.powers = np.array([emitter.power for emitter in self._surface.emitters])

    def find_heat_stores(self, at: States) -> None:
        """For the poses of this flight."""
        stores = heat_stores_of(self._craft, tuple(at.angles), (at.sun_direction, at.angles))
        self.heat = (stores, self._craft.center_of_mass, None) if stores else None

    def to_gas(self, at: States) -> DragSeries:
        with closing(Sweep(self._craft, self._settings)) as sweep:
            return fit_drag(sweep, self._craft, at.angles, self._settings.pixel, self._settings.seed)[0]

    def to_sunlight(self, at: States, quantities: Quantities) -> Rows:
        loads, lit = np.zeros((len(at.orbit), 3 * len(quantities))), at.take(at.intensity[:, 0] > 0)
        loads[at.intensity[:, 0] > 0] = self._trace(lit.sun_direction, lit.angles).values[:, : loads.shape[1]]
        return loads

    def torque_errors(self, at: States) -> list[tuple[float, float]]:
        """From some rows traced again, with the light that the settings follow and with all of it."""
        lit = np.flatnonzero(at.intensity)
        some = at.take(
            np.unique(lit[np.linspace(0, len(lit) - 1, CHECKED_ROWS * bool(len(lit))).astype(int)])
        )
        rough = {"pixel": self._craft.size / DIFFUSE_PIXELS_ACROSS, "reflection_stride": 1, "progress": False}
        plain, whole = (
            self._trace(some.sun_direction, some.angles, **rough, **light)["torque"]
            for light in ({}, {"reflections": limits.REFLECTIONS, "diffuse_rays": 1, "diffuse_density": 0.5})
        )
        return [(math.sqrt(mean_square(whole - plain)) if len(lit) else 0.0, SMOOTH)]

    def per_watt(self, at: States, quantities: Quantities) -> Array:
        if not (at.angles or any(link.hinge for link in self._surface.linkage.links)):
            at_rest = emitters_of(self._craft, self._settings).at_rest[:, : 3 * len(quantities)]
            return np.tile(at_rest / SPEED_OF_LIGHT, (len(at.orbit), 1, 1))
        pixel = self._craft.size / FEWEST_PIXELS_ACROSS  # the sunlight of this trace is not used
        traced = self._trace(at.sun_direction, at.angles, emitters=True, pixel=pixel)
        loads = [traced.channels.shaped(f"emitted_{name}", traced.values) for name in quantities]
        return np.concatenate(loads, axis=2) / SPEED_OF_LIGHT

    def to_planet(self) -> Any:
        """A rigid spacecraft is traced once, for a series. One with joints is traced for every source."""
        if self._surface.linkage.links:
            if not self._surface.has_infrared:
                warn("the materials have no infrared optics, so the planet's heat meets their visible ones.")
            return self
        bands = ("visible", "infrared")[: 1 + self._surface.has_infrared]
        traced = self._trace_roughly(ring_directions(PLANET_DEGREE), {}, bands)
        series = Harmonics(fit_rings(traced.values, PLANET_DEGREE), traced.channels)
        return PlanetResponse(Model(series, Record(self._craft.name)), "the materials have")

    def loads(self, at: States, quantities: Quantities, sources: Sequence[Sources]) -> list[Rows]:
        angles, found = self._surface.linkage.angles(at.sun_direction, at.angles), []
        for band, directions, pressures in sources:
            lit = rows, _ = np.nonzero(pressures)
            pose = {name: values[rows] for name, values in angles.items()}
            traced = self._trace_roughly(
                directions[lit], pose, (band if self._surface.has_infrared else "visible",)
            )
            found.append(np.zeros((len(pressures), 3 * len(quantities))))
            np.add.at(found[-1], rows, pressures[lit][:, None] * traced.values[:, : 3 * len(quantities)])
        return found

    def _trace_roughly(
        self, directions: Vectors, angles: Mapping[str, Array], bands: tuple[str, ...]
    ) -> Samples:
        pixel = max(self._settings.pixel or 0, self._craft.size / PLANET_PIXELS_ACROSS)
        return self._trace(directions, angles, pixel=pixel, reflection_stride=1, jitter=True, bands=bands)

    def _trace(self, suns: Vectors, angles: Mapping[str, Array], **changes: Any) -> Samples:
        tracer = Tracer(self._craft, replace(self._settings, free=tuple(angles), **changes))
        poses = np.transpose([*angles.values()]) if angles else None
        return Sweep(self._craft, replace(self._settings, **changes)).samples(tracer, suns, poses)
