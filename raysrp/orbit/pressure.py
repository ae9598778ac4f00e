"""A model as an inertial force, for SciPy or any other integrator."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from raysrp import checks
from raysrp.checks import Array
from raysrp.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS
from raysrp.errors import RaysrpError
from raysrp.hinge import cross_matrix
from raysrp.model import Model, require_model
from raysrp.orbit.attitude import Attitude
from raysrp.orbit.shadow import visible_share, visible_share_gradient


@dataclass(frozen=True, eq=False)
class Partials:
    """The inertial acceleration (3,) in m/s², and its derivatives, with one row for each component."""

    acceleration: Array
    position: Array  # (3, 3), 1/s²; includes the shadow, and the turn of an attitude that follows the state
    velocity: Array  # (3, 3), 1/s; through that attitude alone
    attitude: Array  # (3, 3), by a small right-handed turn of the spacecraft about its own axes, in radians
    scale: Array  # (3,)


class SolarPressure:
    """Inertial acceleration from a state and the Sun's position, both from the central body in m and m/s.

    attitude: "sun-pointing", "nadir", "yaw-steering" or "synchronous"; a matrix whose columns are the body
        axes in the inertial frame, or a SciPy Rotation; or a function (time, state, sun) that returns one.
    shadow: whether the central body, a sphere of `body_radius`, casts its umbra and penumbra.
    """

    def __init__(
        self,
        model: Model,
        attitude: Any,
        *,
        mass: float | None = None,
        scale: float = 1.0,
        shadow: bool = True,
        body_radius: float = EARTH_RADIUS,
        irradiance: float | None = None,
    ) -> None:
        self._model, self._attitude = require_model(model), Attitude(attitude)
        self._factor = model._pressure_over_mass(mass, irradiance) * ASTRONOMICAL_UNIT**2
        self._scale = checks.number("scale", scale)
        self._radius = (
            checks.positive("body_radius", body_radius) if checks.switch("shadow", shadow) else None
        )

    def acceleration(self, state: Any, sun: Any, time: float = 0.0) -> Array:
        """In m/s². `time` is only handed to an attitude function."""
        state, sun = self._checked(state, sun)
        to_sun, visible = sun - state[:3], self._visible(state, sun)
        if not visible:
            return np.zeros(3)
        axes = self._attitude.matrix(time, state, sun)
        return (
            self._scale
            * visible
            * self._factor
            / (to_sun @ to_sun)
            * (axes @ self._model.force(to_sun @ axes))
        )

    def partials(self, state: Any, sun: Any, time: float = 0.0) -> Partials:
        state, sun = self._checked(state, sun)
        to_sun, visible = sun - state[:3], self._visible(state, sun)
        axes, factor = self._attitude.matrix(time, state, sun), self._factor / (to_sun @ to_sun)
        in_body = to_sun @ axes
        force, jacobian = self._model.force(in_body), self._model.jacobian(in_body)
        in_full_light, gain = factor * (axes @ force), self._scale * visible
        # Turning the body turns the force with it, and turns the Sun the other way as the body sees it.
        by_attitude = gain * factor * axes @ (jacobian @ cross_matrix(in_body) - cross_matrix(force))
        by_state = by_attitude @ axes.T @ self._attitude.turn_by_state(time, state, sun)
        by_state[:, :3] -= gain * factor * axes @ jacobian @ axes.T
        brightening = 2 * visible * to_sun / (to_sun @ to_sun)
        if self._radius:
            brightening += visible_share_gradient(state[:3], sun, self._radius)
        by_state[:, :3] += self._scale * np.outer(in_full_light, brightening)
        return Partials(
            gain * in_full_light, by_state[:, :3], by_state[:, 3:], by_attitude, visible * in_full_light
        )

    def visible(self, state: Any, sun: Any) -> float:
        """The share of the Sun's disc in view: 1 in full light, 0 in the umbra."""
        return self._visible(*self._checked(state, sun))

    def _visible(self, state: Array, sun: Array) -> float:
        return float(visible_share(state[:3], sun, self._radius)) if self._radius else 1.0

    def _checked(self, state: Any, sun: Any) -> tuple[Array, Array]:
        state, sun = checks.finite("state", state), checks.finite("sun", sun)
        if state.shape != (6,) or sun.shape != (3,):
            raise RaysrpError(f"state must have shape (6,) and sun (3,), not {state.shape} and {sun.shape}.")
        checks.sun_distance("the distance to the Sun", np.linalg.norm(sun - state[:3], axis=0, keepdims=True))
        height = np.linalg.norm(state[:3])
        if height <= 0.99 * (self._radius or 0):  # the poles lie within the equatorial radius
            raise RaysrpError(
                f"the position is {height:.6g} m from the centre, inside the body. Give it in metres; "
                "or, away from the Earth, set body_radius or shadow=False."
            )
        return state, sun
