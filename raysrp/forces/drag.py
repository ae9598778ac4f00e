"""Drag, lift and their torque in a free-molecular flow."""

import math
from typing import Any

import numpy as np

from raysrp.attitude.laws import AttitudeLike
from raysrp.base import checks
from raysrp.base.arrays import Array, Rows
from raysrp.base.constants import AVOGADRO, EARTH_RADIUS
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.rotations import cross_matrix, unrotate
from raysrp.environment.atmosphere import Air, Atmosphere
from raysrp.forces.evaluator import FORCE, Force, Quantities
from raysrp.forces.inertial import InertialForce
from raysrp.model.model import Model, contents
from raysrp.orbit.shadow import HELIOCENTRIC
from raysrp.orbit.states import States
from raysrp.record.drag_summary import drag_of
from raysrp.series.drag import DragSeries

LEAST_KNUDSEN = 10.0  # the mean free path over the spacecraft's size
_COLLISION_AREA = math.pi * 3.65e-10**2  # m², with the diameter of the U.S. Standard Atmosphere, 1976


class AirDrag(Force):
    """scale · ½ ρ v² · the model's drag, where v is the velocity through the turning air."""

    has_scales = uses_velocity = True

    def __init__(self, drag: DragSeries, air: Air, scale: float = 1.0) -> None:
        self._drag, self._air, self._scale = drag, air, scale
        self._wind = cross_matrix(air.spin).T
        self._most_moles = 1 / (math.sqrt(2) * _COLLISION_AREA * AVOGADRO * LEAST_KNUDSEN * drag.size)

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        return {"drag": self._scale * self._unscaled(at, quantities)}

    def partials(self, parameters: str, at: States, quantities: Quantities = FORCE) -> Array | float:
        if parameters == "scales":
            return self._unscaled(at, FORCE)[:, None] * np.eye(5, 1)
        return 0.0

    def _unscaled(self, at: States, quantities: Quantities) -> Rows:
        if len(at.sun) and np.linalg.norm(at.sun[0]) < HELIOCENTRIC:
            raise RaysrpError(
                "the Sun is at the origin, so there is no planet there. Give states from the planet."
            )
        densities, gases = self._air.at(at.times, at.orbit[:, :3])
        if (densities * (gases[:, 2::2] / gases[:, 1::2].clip(1e-9)).sum(axis=1) > self._most_moles).any():
            warn(
                "the flow is not free-molecular, since the mean free path is under ten times the "
                "spacecraft's size. The drag is too high there."
            )
        velocity = unrotate(at.attitude, at.orbit[:, 3:] - at.orbit[:, :3] @ self._wind)
        speeds = np.linalg.norm(velocity, axis=1)
        flow, angles = (
            velocity / speeds[:, None].clip(1e-300),
            self._drag.linkage.angles(at.sun_direction, at.angles),
        )
        loads = [self._drag.loads(quantity, flow, speeds, gases, angles) for quantity in quantities]
        return (densities * speeds**2 / 2)[:, None] * np.hstack(loads)


class Drag(InertialForce):
    """Drag and lift as an inertial force, in the manner of `SolarPressure`.

    Its methods still take the Sun, which attitude laws and tracking joints follow. It warns where the flow is
    not free-molecular.

    Args:
        model: One that was built with `drag=True`.
        atmosphere: An `Atmosphere`, or the function for one of the Earth.
        attitude, mass, scale, angles: As for `SolarPressure`.

    Raises:
        RaysrpError: The model holds no drag, or no mass, attitude or atmosphere is known.
    """

    def __init__(
        self,
        model: Model,
        attitude: AttitudeLike | None = None,
        atmosphere: Any = None,
        *,
        mass: float | None = None,
        scale: float = 1.0,
        angles: Any = None,
    ) -> None:
        if isinstance(attitude, Atmosphere):
            raise RaysrpError(
                "the attitude comes before the atmosphere. Give it by name, as in atmosphere=air."
            )
        air = atmosphere if isinstance(atmosphere, Air) else Air(atmosphere)
        force = AirDrag(drag_of(contents(model).record), air, checks.number("scale", scale))
        super().__init__(model, [force], attitude, mass, angles, EARTH_RADIUS * air.is_earth)
