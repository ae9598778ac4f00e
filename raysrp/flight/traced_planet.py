"""A planet's light on a spacecraft that has no model."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Rows
from raysrp.base.errors import warn
from raysrp.environment.planet import Planet, Sources, sources_of
from raysrp.flight.tracing import Tracing, evenly, is_within
from raysrp.forces.evaluator import FORCE_AND_TORQUE, Quantities
from raysrp.forces.response import PlanetResponse, ToPlanet
from raysrp.model.model import Model
from raysrp.orbit.states import States
from raysrp.pipeline.goals import blurred_goal
from raysrp.pipeline.radiation_data import planet_errors
from raysrp.pipeline.rigid import fit_rigid
from raysrp.record.errors import Figures
from raysrp.record.record import Record
from raysrp.spacecraft.craft import surface_of

# The many sources average the noise of coarse pixel arrays, which are shifted at random.
PIXELS_ACROSS, RINGS, MOST_RINGS, CHECKED_ROWS = 70, 5, 32, 6
FINE = 0.003  # a tolerance below which the usual sum over the disc is too coarse


def fitted_planet(tracing: Tracing) -> tuple[PlanetResponse, Figures]:
    """For a rigid spacecraft."""
    bands = ("visible", "infrared")[: 1 + surface_of(tracing.craft).has_infrared]
    own = replace(tracing.settings, bands=bands, pixel=None, diffuse_density=None)
    with tracing.sweep() as sweep, sweep.one_bar("Tracing the planet's light"):
        fitted = fit_rigid(sweep, own, blurred_goal(own, 0))
    response = PlanetResponse(Model(fitted.series, Record(tracing.craft.name)), "the materials have")
    response.rings *= 2 if (own.tolerance or 1) < FINE else 1
    return response, planet_errors(fitted)


class TracedPlanet(ToPlanet):
    """Traces each source of each row. `joints` are those that the states set."""

    def __init__(self, tracing: Tracing, joints: Sequence[str]) -> None:
        self._tracing, self._surface, self.rings = tracing, surface_of(tracing.craft), RINGS
        self._joints = [*dict.fromkeys([*joints, *self._surface.linkage.tracking])]
        pixel = tracing.breadth / PIXELS_ACROSS
        self._settings = replace(tracing.settings, pixel=pixel, reflection_stride=1, jitter=True)
        if not self._surface.has_infrared:
            warn("the materials have no infrared optics, so the planet's heat meets their visible ones.")

    def settle(self, at: States, planet: Planet, irradiance: float) -> Figures:
        """Takes more sources and finer pixels until any tolerance is met. Gives the errors at a few rows."""
        some, settings = at.take(evenly(np.arange(len(at.orbit)), CHECKED_ROWS)), self._settings

        def total(rings: int) -> Rows:
            self._settings = replace(
                settings, pixel=self._tracing.breadth / PIXELS_ACROSS * RINGS / rings, progress=False
            )
            return np.sum(
                self.loads(some, FORCE_AND_TORQUE, sources_of(some, planet, irradiance, rings)), axis=0
            )

        plain = total(self.rings)
        while True:
            chosen, better = self._settings, total(more := round(1.6 * self.rings))
            figures = self._tracing.errors_of(plain, better)
            if is_within(figures, settings) or more > MOST_RINGS:
                self._settings = replace(chosen, progress=settings.progress)
                return figures
            self.rings, plain = more, better

    def loads(self, at: States, quantities: Quantities, sources: Sequence[Sources]) -> list[Rows]:
        angles, found = self._surface.linkage.angles(at.sun_direction, at.angles), []
        for band, directions, pressures in sources:
            lit = rows, _ = np.nonzero(pressures)
            own = replace(self._settings, bands=(band if self._surface.has_infrared else "visible",))
            traced = self._tracing.samples(
                directions[lit], {name: angles[name][rows] for name in self._joints}, own
            )
            found.append(np.zeros((len(pressures), 3 * len(quantities))))
            np.add.at(found[-1], rows, pressures[lit][:, None] * traced.values[:, : 3 * len(quantities)])
        return found
