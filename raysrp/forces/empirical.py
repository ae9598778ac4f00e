"""Sunlight by the empirical GNSS models, which are formulas in the Sun's angles and have no shape."""

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.errors import RaysrpError
from raysrp.forces.evaluator import FORCE, UNSCALED, Force, Quantities, Scales
from raysrp.model.jpl_model import Fspm
from raysrp.orbit.geometry import conditions_of, orbit_rate
from raysrp.orbit.states import States
from raysrp.series.jpl import BodyPartials
from raysrp.series.uvw import Uvw


class JplSunlight(Force):
    has_scales = True

    def __init__(self, model: Fspm, scales: Scales = UNSCALED) -> None:
        self._model, self._scales = model, scales

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        if quantities != FORCE:
            raise RaysrpError("an FSPM model has no torque.")
        return {"sunlight": at.mass * self._evaluate(at).acceleration}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        if parameters != "scales":
            return 0.0
        found = self._evaluate(at)
        return at.mass * np.hstack([found.scale[:, None], found.axis_scales.mT, found.y_bias[:, None]])

    def _evaluate(self, at: States) -> BodyPartials:
        """The array turns about Y as far towards the Sun as it can, so only a yaw error mispoints it."""
        (angle, beta, *light), normal = conditions_of(at), at.sun_direction * [1, 0, 1]
        normal[~normal.any(axis=1), 2] = 1
        return self._model.partials(angle, beta, at.mass, *light, *self._scales, normal, at.sun_direction)


class UvwSunlight(Force):
    """For orbit fits, which give it no scales, and ask only for the scale's partial and the Y-bias's."""

    has_scales = True

    def __init__(self, model: Uvw) -> None:
        self._model = model

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        return {"sunlight": self._force(at, 1.0)}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        found = np.zeros((len(at.orbit), 5, 3))
        found[:, 0], found[:, 4, 1:2] = self._force(at, 1.0) - self._force(at, 0.0), at.mass * at.visible
        return found

    def _force(self, at: States, scale: float) -> Rows:
        (angle, beta, *light), rate = conditions_of(at), orbit_rate(at)
        return at.mass * self._model.acceleration(angle, beta, at.mass, *light, scale=scale, orbit_rate=rate)
