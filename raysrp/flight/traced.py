"""The response of a spacecraft that has no model: it is traced along one flight, and measures its errors."""

import math
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import Samples
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.errors import warn
from raysrp.base.settings import Settings
from raysrp.environment.planet import Planet
from raysrp.flight.traced_planet import TracedPlanet, fitted_planet
from raysrp.flight.tracing import Tracing, evenly, is_within
from raysrp.forces.evaluator import Quantities
from raysrp.forces.response import SMOOTH, Response, ToPlanet
from raysrp.model.budget import Shortfall, shortfalls_of
from raysrp.orbit.states import States
from raysrp.physics.sun_disc import angular_radius, share_in_flight
from raysrp.pipeline.budget import measure_budget
from raysrp.pipeline.drag import fit_drag
from raysrp.pipeline.goals import moving_joints
from raysrp.pipeline.heat_stores import heat_stores_of
from raysrp.pipeline.radiation_data import emitter_errors, emitters_of
from raysrp.pipeline.source import with_diffuse_rays
from raysrp.record.accuracy import difference, with_totals
from raysrp.record.errors import Errors, Figures
from raysrp.record.record import Checks, Record
from raysrp.series.angle_terms import FreeJoint
from raysrp.series.drag import DragSeries
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.posing import in_fixed_pose

CHECKED_ROWS, FIRST_PIXELS_ACROSS, FEWEST_PIXELS_ACROSS = 24, 100, 20
MANY_ROWS = 50_000  # several times the directions of a build
SAME_WIDTH = 0.002  # of the Sun, as a fraction
NARROWEST = 0.02  # radians, of a joint's range in a fit


class TracedResponse(Response):
    has_lag = False

    def __init__(
        self, craft: Spacecraft, settings: Settings, at: States, planet: Planet | None, irradiance: float
    ) -> None:
        stores = heat_stores_of(craft, tuple(at.angles), (at.sun_direction, at.angles))
        self.heat = (stores, craft.center_of_mass, None) if stores else None
        # Joints that keep one angle are fixed there, which may leave a rigid spacecraft.
        fixed = {name: angle[0] for name, angle in at.angles.items() if not np.ptp(angle)}
        craft = in_fixed_pose(craft, fixed) if fixed else craft
        self._surface, self._at, self._light = surface_of(craft), at, (planet, irradiance)
        self._set = [name for name in at.angles if name not in fixed]
        self._is_rigid = not (self._set or self._surface.linkage.tracking)
        self._tracing = Tracing(craft, settings.with_light_chosen())
        self.powers = np.array([emitter.power for emitter in self._surface.emitters])
        self.errors = Errors()
        if len(lit := np.flatnonzero(at.intensity)):
            self._settle(at.take(evenly(lit, CHECKED_ROWS)))
            if len(lit) > MANY_ROWS and len(np.unique(at.sun_direction[lit], axis=0)) > MANY_ROWS:
                warn(f"{len(lit):,} rows are to be traced. It is far quicker to build a model, and fly that.")

    def to_sunlight(self, at: States, quantities: Quantities) -> Rows:
        loads, is_lit = np.zeros((len(at.orbit), 3 * len(quantities))), at.intensity[:, 0] > 0
        loads[is_lit] = self._trace_sunlight(at.take(is_lit)).values[:, : loads.shape[1]]
        return loads

    def torque_errors(self, at: States) -> list[tuple[float, float]]:
        """That of the light not followed, and the pixel's, which adds up only where a direction repeats."""
        if not (budget := self.errors.budget):
            return []
        lit = at.sun_direction[at.intensity[:, 0] > 0]
        repeats = np.unique(lit.round(6) + 0.0, axis=0, return_counts=True)[1]
        of_pixel = self.errors.sunlight["torque"].rms * float(np.linalg.norm(repeats / len(lit)))
        return [(math.hypot(budget.unchecked_torque or 0.0, of_pixel), SMOOTH)]

    def per_watt(self, at: States, quantities: Quantities) -> Array:
        craft, settings = self._tracing.craft, self._tracing.settings
        if self._is_rigid:
            emitters = emitters_of(craft, settings)
            self.errors = replace(self.errors, emitters=emitter_errors(emitters, craft, settings))
            return np.tile(emitters.at_rest[:, : 3 * len(quantities)] / SPEED_OF_LIGHT, (len(at.orbit), 1, 1))
        pixel = self._tracing.breadth / FEWEST_PIXELS_ACROSS  # the sunlight of this trace is not used
        rough = replace(settings, emitters=True, pixel=pixel, reflection_stride=1, jitter=False)
        traced, rows = self._trace(at, rough), evenly(np.arange(len(at.orbit)), CHECKED_ROWS)
        again = self._trace(at.take(rows), replace(rough, jitter=True, progress=False))
        figures = {
            name: difference(traced[key][rows], again[key])
            for name in quantities
            for key in [f"emitted_{name}"]
        }
        self.errors = replace(self.errors, emitters=figures)
        loads = [traced.channels.shaped(f"emitted_{name}", traced.values) for name in quantities]
        return np.concatenate(loads, axis=2) / SPEED_OF_LIGHT

    def to_planet(self) -> ToPlanet:
        """A rigid spacecraft is fitted once. One whose joints move is traced for every source."""
        planet, irradiance = self._light
        assert planet
        found: ToPlanet
        if self._is_rigid:
            found, figures = fitted_planet(self._tracing)
        else:
            found = TracedPlanet(self._tracing, self._set)
            figures = found.settle(self._at, planet, irradiance)
        self.errors = replace(self.errors, planet=figures)
        return found

    def to_gas(self, at: States) -> DragSeries:
        """Over just the angles that are flown."""
        linkage, joints = self._surface.linkage, []
        angles = linkage.angles(at.sun_direction, at.angles)
        for name, ends in moving_joints(linkage, self._set):
            low, high = float(angles[name].min()), float(angles[name].max())
            is_round = ends is None and high - low > math.pi
            joints.append(FreeJoint(name, None if is_round else (low - NARROWEST / 2, high + NARROWEST / 2)))
        with self._tracing.sweep() as sweep:
            drag, figures, _ = fit_drag(sweep, self._tracing.settings, joints)
        self.errors = replace(self.errors, drag=figures)
        return drag

    def shortfalls(self) -> list[Shortfall]:
        return shortfalls_of(self.errors, vars(self._tracing.settings))

    def _settle(self, some: States) -> None:
        """Chooses the pixel for a tolerance, and measures the errors of sunlight at these rows."""
        tracing = self._tracing
        if tracing.settings.has_tolerance:
            stride = tracing.settings.reflection_stride or 1
            unbiased = with_diffuse_rays(replace(tracing.settings, jitter=True, reflection_stride=stride))
            for pixel in tracing.finer_pixels(FIRST_PIXELS_ACROSS):
                tracing.settings = replace(unbiased, pixel=pixel)
                checks, figures = self._check_pixel(some)
                if is_within(figures, unbiased):
                    break
        else:
            checks, figures = self._check_pixel(some)
        # A balanced spacecraft has no torque from a planet or the air either.
        if figures["torque"].relative is None:
            tracing.settings = replace(tracing.settings, torque_tolerance=None)
        record = Record(
            "", settings=tracing.tracer(self._set).recorded_settings(), checks=Checks(checks, checks)
        )
        with tracing.sweep() as sweep, sweep.quietly():
            budget = measure_budget(sweep, tracing.craft, record)
        errors = Errors(sunlight=figures, pixel=figures["force"], directions=len(some.orbit))
        self.errors = replace(
            errors, budget=with_totals(replace(budget, pixel=figures["force"].relative or 0.0), errors)
        )

    def _check_pixel(self, some: States) -> tuple[Samples, Figures]:
        """The traces of these rows, and their errors against half the pixel."""
        own = replace(self._tracing.settings, progress=False)
        finer = replace(own, pixel=self._tracing.tracer(self._set).pixel / 2, repeat=1)
        plain = self._trace_sunlight(some, own)
        return plain, self._tracing.errors_of(plain.values, self._trace_sunlight(some, finer).values)

    def _trace_sunlight(self, at: States, settings: Settings | None = None) -> Samples:
        """Rows whose Sun has nearly one width are traced together."""
        radii, settings = angular_radius(at.intensity[:, 0]), settings or self._tracing.settings
        if not (radii := radii * share_in_flight(radii)).any():
            return self._trace(at, settings)
        steps, angles = (
            np.rint(np.log(radii.clip(1e-6)) / SAME_WIDTH),
            [at.angles[name] for name in self._set],
        )
        channels, points = self._tracing.tracer(self._set, settings).channels, np.transpose(angles)
        traced = Samples(
            at.sun_direction, np.empty((len(radii), channels.width)), channels, points if angles else None
        )
        with self._tracing.sweep(settings) as sweep, sweep.one_bar("Tracing the Sun's disc"):
            for rows in (steps == step for step in np.unique(steps)):
                tracer = self._tracing.tracer(
                    self._set, replace(settings, sun_radius=float(radii[rows].mean()))
                )
                some = traced.take(rows)
                traced.values[rows] = sweep.samples(tracer, some.suns, some.angles).values
        return traced

    def _trace(self, at: States, settings: Settings | None = None) -> Samples:
        return self._tracing.samples(
            at.sun_direction, {name: at.angles[name] for name in self._set}, settings
        )
