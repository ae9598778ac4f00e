"""How a spacecraft responds to light from given directions, per unit pressure. A model is one answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Rows, Vector, Vectors
from raysrp.base.errors import RaysrpError, warn
from raysrp.environment.disc import RINGS
from raysrp.environment.planet import Sources
from raysrp.forces.evaluator import Quantities
from raysrp.model.model import Model, contents
from raysrp.model.region_watch import RegionWatch
from raysrp.orbit.states import States
from raysrp.physics.material_optics import MaterialOptics
from raysrp.record.accuracy import difference, mean_square
from raysrp.record.drag_summary import drag_of
from raysrp.record.emitted import per_watt
from raysrp.record.errors import Errors
from raysrp.record.heat_stores import HeatStores
from raysrp.record.lag import by_lags, lags_of
from raysrp.record.optics_change import by_optics
from raysrp.record.wide_sun import WideSun, summed, under_disc
from raysrp.series.drag import DragSeries
from raysrp.series.interface import Series
from raysrp.series.jointed import in_pose
from raysrp.series.plates import Plates

_BUILD_AGAIN = "Give its materials infrared optics and build it again."
_ON_A_KINK = math.cos(math.radians(1))
SMOOTH = 0.6  # radians over which the torque of light that was not followed stays alike


class ToPlanet(ABC):
    """The response to a planet, for which the tracking joints stay where the Sun has put them."""

    rings = RINGS

    @abstractmethod
    def loads(self, at: States, quantities: Quantities, sources: Sequence[Sources]) -> list[Rows]:
        """In N and N·m, from each of the `sources`."""

    def partials(self, parameters: str, at: States, sources: Sources) -> Array | float:
        """By the optics of their band. Only a model has them."""
        raise NotImplementedError


class Response(ABC):
    has_lag: bool
    errors: Errors
    powers: Array  # of the emitters, in W
    heat: tuple[HeatStores, Vector, MaterialOptics | None] | None  # with the centre of mass

    @abstractmethod
    def to_sunlight(self, at: States, quantities: Quantities) -> Rows:
        """In m² and m³, with the tracking joints turned to the Sun."""

    @abstractmethod
    def per_watt(self, at: States, quantities: Quantities) -> Array:
        """In N/W and N·m/W, with a row for each emitter in each state."""

    @abstractmethod
    def to_planet(self) -> ToPlanet: ...

    @abstractmethod
    def to_gas(self, at: States) -> DragSeries:
        """For the joints that these states set."""

    @abstractmethod
    def torque_errors(self, at: States) -> list[tuple[float, float]] | None:
        """By cause, the RMS error in m³ and the radians of Sun direction over which it stays alike."""

    def sunlight_partials(self, parameters: str, at: States, quantities: Quantities) -> Array:
        """By "optics" or "lags". Only a model has them."""
        raise NotImplementedError


def _side_by_side(series: Series, quantities: Quantities, evaluate: Callable[..., Rows], *more: Any) -> Rows:
    """A model that was fitted to a table may have no torque, which is then NaN."""
    force = evaluate("force", *more)
    if len(quantities) == 1:
        return force
    torque = evaluate("torque", *more) if "torque" in series.channels else force * np.nan
    return np.concatenate([force, torque], axis=-1)


class ModelResponse(Response):
    def __init__(self, model: Model) -> None:
        self._model, self._record, self._sun = model, contents(model).record, WideSun(*contents(model))
        self._series = self._sun.series
        self._lags, self.errors = lags_of(self._record), self._record.errors
        self.has_lag = bool(self._lags.any())
        self.powers = self._record.emitters.powers if self._record.emitters else np.zeros(0)
        self._watch = RegionWatch(self._record) if self._record.region else None
        stores = self._record.heat
        self.heat = (stores, self._record.center_of_mass, self._record.optics) if stores else None

    def to_sunlight(self, at: States, quantities: Quantities) -> Rows:
        series, radii = in_pose(self._series, at.angles), self._sun.radii(at.intensity, at.visible)
        if self._watch:
            lit = at.visible[:, 0] > 0
            self._watch.check(at.sun_direction[lit], None if radii is None else radii[lit])
        if radii is None:  # kept short, since propagators wait for it
            loads = _side_by_side(series, quantities, series.values, at.sun_direction)
        else:
            loads = _side_by_side(series, quantities, partial(under_disc, series), at.sun_direction, radii)
        if len(quantities) > 1 and self._record.windmill:
            loads[:, 3:] += self._record.windmill * at.sun_direction
        if self.has_lag:
            return loads + _side_by_side(series, quantities, partial(self._lag, at, self._record.plates))
        return loads

    def sunlight_partials(self, parameters: str, at: States, quantities: Quantities) -> Array:
        return _side_by_side(self._series, quantities, self._sunlight_partials, parameters, at)

    def _sunlight_partials(self, quantity: str, parameters: str, at: States) -> Array:
        series, record = in_pose(self._series, at.angles), self._record
        if parameters == "lags":
            return by_lags(record.plates, quantity, at.sun_direction, at.sun_rate)
        radii = self._sun.radii(at.intensity, at.visible)
        found = by_optics(series, record, quantity, partial(under_disc, suns=at.sun_direction, radii=radii))
        if self.has_lag and record.plates and at.sun_rate is not None:
            return found + by_optics(record.plates, record, quantity, partial(self._lag, at))
        return found

    def per_watt(self, at: States, quantities: Quantities) -> Array:
        each = partial(per_watt, self._series, self._record)
        return _side_by_side(self._series, quantities, each, at.sun_direction, at.angles)

    def to_planet(self) -> "PlanetResponse":
        return PlanetResponse(self._model)

    def to_gas(self, at: States) -> DragSeries:
        return drag_of(self._record)

    def torque_errors(self, at: States) -> list[tuple[float, float]] | None:
        """None for a model that was not traced. Older files lack the error of the light not followed."""
        errors, degree = self._record.errors, self._series.degree
        if "torque" not in errors.sunlight:
            return None
        width = (
            1 / (degree + 1) if degree is not None else 0.1 if self._series.basis == "adaptive" else SMOOTH
        )
        region, lit_suns = self._record.region, at.sun_direction[at.visible[:, 0] > 0]
        strays = region and region.beyond(lit_suns).any()
        unchecked = errors.budget.unchecked_torque if errors.budget else None
        return [
            ((errors.outside if strays else errors.sunlight)["torque"].rms, width),
            (unchecked or 0.0, SMOOTH),
            (self._error_at_kinks(lit_suns), width),
        ]

    def _error_at_kinks(self, suns: Vectors) -> float:
        """RMS. A series is at its worst on a body axis, which is just where a spacecraft may keep the Sun."""
        hard = self._record.checks and self._record.checks.hard
        if not (hard and len(hard.suns) and len(suns)):
            return 0.0
        errors = in_pose(self._series, hard.angles).values("torque", hard.suns) - hard["torque"]
        cosines = suns[:: len(suns) // 2000 + 1] @ hard.suns.T
        return math.sqrt(
            mean_square(errors[cosines.argmax(axis=1)] * (cosines.max(axis=1) > _ON_A_KINK)[:, None])
        )

    def _lag(self, at: States, plates: Plates | None, quantity: str) -> Rows:
        return self._lags @ by_lags(plates, quantity, at.sun_direction, at.sun_rate)


class PlanetResponse(ToPlanet):
    """A series over Sun direction turns its tracking joints to any light, so a planet needs another."""

    def __init__(self, model: Model, subject: str = "this model has") -> None:
        series, self._record = WideSun(*contents(model)).series, (record := contents(model).record)
        if model.basis == "fourier":
            raise RaysrpError(
                "a Fourier model holds only for light in the body's X-Z plane, and a planet shines from a "
                "whole disc. Build it with another basis."
            )
        links = record.linkage.links if record.linkage else []
        if record.untracked or model.basis in ("plates", "cannonball"):
            series = record.untracked or series
        elif record.plates and record.plates.hinges:
            series, traced = record.plates, record.checks and record.checks.best
            error = traced and difference(series.values("force", traced.suns), traced["force"]).relative
            warn(
                "this model's joints follow the Sun, so a planet lights its flat plates, which cast no "
                f"shadows{f' and are {error:.1%} off in sunlight' if error else ''}. {_BUILD_AGAIN}"
            )
        elif any(link.hinge and link.name not in model.free for link in links):
            raise RaysrpError(
                "this model's joints follow whatever light it is given, so it cannot serve for a planet. "
                + _BUILD_AGAIN
            )
        elif record.region and (outside := record.errors.outside["force"].relative):
            warn(f"a planet also shines from outside this model's region, where its error is {outside:.1%}.")
        self._series, self._prefixes = series, {"visible": "", "infrared": "infrared_"}
        if "infrared_force" not in series.channels:
            self._prefixes["infrared"] = ""
            warn(f"{subject} no infrared optics, so the planet's heat meets the visible ones.")

    def loads(self, at: States, quantities: Quantities, sources: Sequence[Sources]) -> list[Rows]:
        series = self._posed(at)
        return [
            _side_by_side(series, quantities, partial(_summed, at, one, self._prefixes[one.band], series))
            for one in sources
        ]

    def partials(self, parameters: str, at: States, sources: Sources) -> Array | float:
        if parameters != (prefix := self._prefixes[sources.band]) + "optics":
            return 0.0
        return by_optics(self._posed(at), self._record, prefix + "force", partial(_summed, at, sources, ""))

    def _posed(self, at: States) -> Series:
        linkage = self._record.linkage if self._record.untracked else None
        return in_pose(self._series, linkage.angles(at.sun_direction, at.angles) if linkage else at.angles)


def _summed(at: States, sources: Sources, prefix: str, series: Series, channel: str) -> Rows:
    return summed(series, prefix + channel, sources.directions, sources.pressures, at.sun_direction)
