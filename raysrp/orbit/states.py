"""The spacecraft's states in flight: all that the forces depend on, worked out once for all of them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.compiled import allocating_kernel, kernel
from raysrp.base.constants import ASTRONOMICAL_UNIT, SUN_RADIUS
from raysrp.base.errors import RaysrpError
from raysrp.base.vec3 import length, scaled, set_vec3, step, unrotated, vec3_at
from raysrp.orbit.shadow import HELIOCENTRIC, visible_fraction, visible_fractions

_LOWEST = 0.99  # of the equatorial radius, within which the poles lie


class States(NamedTuple):
    """One row for each time. Vectors are inertial and from the central body, unless marked."""

    times: Array
    orbit: Array  # (n, 6), m and m/s
    sun: Vectors  # m
    attitude: Matrices
    sun_direction: Vectors  # unit, from the spacecraft and in its body frame
    visible: Array  # (n, 1): the fraction of the Sun's disc in view
    intensity: Array  # (n, 1): of the sunlight, as a fraction of that at 1 au; with the shadow
    angles: Mapping[str, Array]  # of the joints that are set, in radians
    mass: Any  # kg: a number, or shape (n, 1)
    sun_rate: Vectors | None = None  # of `sun_direction`, in 1/s, where it is known and a force needs it
    # For some of the rows: ages and states, as from `recent_past` with its last two arguments.
    past: Callable[[slice, float, float], tuple[Array, "States"]] | None = None

    def shaded_by(self, positions: Vectors, radius: float) -> "States":
        """Also by a further body. Where two cover the Sun at once, their visible fractions are multiplied."""
        fraction = visible_fractions(self.orbit[:, :3] - positions, self.sun - positions, radius)[:, None]
        return self._replace(visible=fraction * self.visible, intensity=fraction * self.intensity)

    def take(self, rows: Any) -> "States":
        """A copy of some of the rows."""
        taken: list[Any] = [one[rows].copy() if isinstance(one, np.ndarray) else one for one in self]
        angles = {name: angle[rows] for name, angle in self.angles.items()}
        return States(*taken)._replace(angles=angles, past=None)


@allocating_kernel
def sunlight_on(orbit: Array, sun: Vectors, attitude: Matrices, radius: float) -> tuple[Array, Array, Array]:
    """The `sun_direction`, `visible` and `intensity` of `States`. A `radius` of zero casts no shadow."""
    directions, visible, intensity = np.empty(sun.shape), np.empty((len(sun), 1)), np.empty((len(sun), 1))
    for i in range(len(sun)):
        to_sun = step(vec3_at(sun, i), -1.0, vec3_at(orbit, i))
        in_body = unrotated(attitude[i], to_sun)
        set_vec3(directions[i], scaled(1 / length(in_body), in_body))
        visible[i, 0] = visible_fraction(vec3_at(orbit, i), vec3_at(sun, i), radius)
        intensity[i, 0] = visible[i, 0] * (ASTRONOMICAL_UNIT / length(to_sun)) ** 2
    return directions, visible, intensity


def checked_rows(
    state: ArrayLike, sun: ArrayLike, time: Any, radius: float
) -> tuple[Array, Array, Vectors, bool]:
    """A caller's times, states and Suns with one row each, and whether a single state was given."""
    state, sun = checks.floats("state", state), checks.floats("sun", sun)
    orbit, suns, single = state[None].copy(), sun[None].copy(), state.ndim == 1
    times = np.array([time]) if isinstance(time, float) else _any_times(time, single)
    if state.shape != (6,) or sun.shape != (3,):
        orbit = np.array(state, ndmin=2, order="C")
        count = len(orbit)
        if (
            state.shape != (count, 6)
            or sun.shape not in ((3,), (count, 3))
            or times.shape not in ((1,), (count,))
        ):
            raise RaysrpError(
                "state must have shape (6,) or (n, 6), with one sun (3,) and one time, or n of them. The "
                f"shapes are {state.shape}, {sun.shape} and {np.shape(time)}."
            )
        suns, times = np.array(np.broadcast_to(sun, (count, 3)), order="C"), np.broadcast_to(times, count)
    if (row := _first_fault(orbit, suns, radius)) >= 0:
        position, sun = checks.finite("state", orbit[row])[:3], checks.finite("sun", suns[row])
        checks.sun_distance("the distance to the Sun", np.linalg.norm([sun - position], axis=1))
        raise RaysrpError(
            f"the position{'' if single else f' in row {row}'} is {np.linalg.norm(position):.6g} m from the "
            "centre, inside the body. Give it in metres; or, away from the Earth, set body_radius or "
            "shadow=False."
        )
    return times, orbit, suns, single


def _any_times(time: Any, single: bool) -> Array:
    """Only the caller's own functions read them, so they may be of any type."""
    return np.fromiter([time] if single or not np.ndim(time) else time, object)


@kernel
def _first_fault(orbit: Array, sun: Vectors, radius: float) -> int:
    """The first row that is not finite, or is inside the Sun or the body; else −1."""
    for i in range(len(orbit)):
        position, speed = vec3_at(orbit, i), abs(orbit[i, 3]) + abs(orbit[i, 4]) + abs(orbit[i, 5])
        inside = length(position) <= _LOWEST * radius and length(vec3_at(sun, i)) >= HELIOCENTRIC
        if inside or not (SUN_RADIUS <= length(step(vec3_at(sun, i), -1.0, position)) < np.inf > speed):
            return i
    return -1
