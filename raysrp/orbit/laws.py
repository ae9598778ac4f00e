"""From what a propagator knows to the full states, by the laws that the spacecraft flies."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from raysrp.attitude.joint_law import JointLaw
from raysrp.attitude.laws import AttitudeLaw
from raysrp.base import checks
from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.constants import EARTH_GM, RADII
from raysrp.base.errors import RaysrpError
from raysrp.orbit.recent_past import SAMPLES, recent_past, turned_back
from raysrp.orbit.states import States, sunlight_on

_AHEAD = 0.1  # seconds over which the Sun's rate is found
Position = (
    ArrayLike | Callable[[Any], ArrayLike]
)  # in metres from the central body, or a function of the time
OccultersLike = Mapping[Any, Position] | Sequence[tuple[str | float, Position]]  # by name or radius


class Given(NamedTuple):
    """As in `States`. An attitude or angles that are given take the place of their law."""

    times: Array
    orbit: Array
    sun: Vectors
    mass: Any
    attitude: Matrices | None = None
    angles: Mapping[str, Array] | None = None
    angular_velocity: Vectors | None = None  # rad/s in the body frame; without it the body turns as its law


def checked_occulters(given: OccultersLike | None) -> list[tuple[float, Position]]:
    pairs = list(given.items()) if isinstance(given, Mapping) else given or []
    if not isinstance(pairs, list | tuple) or any(
        not isinstance(pair, list | tuple) or len(pair) != 2 for pair in pairs
    ):
        raise RaysrpError(f'occulters must be a dict such as {{"moon": position}}, not {given!r:.60}.')
    return [
        (
            RADII[checks.choice("an occulter", body.lower(), RADII)]
            if isinstance(body, str)
            else checks.positive("an occulter's radius", body),
            position if callable(position) else _positions([position])[0],
        )
        for body, position in pairs
    ]


def _positions(given: Sequence[ArrayLike]) -> Vectors:
    return np.array([checks.vector("an occulter's position", one) for one in given]).reshape(-1, 3)


class Laws(NamedTuple):
    attitude: AttitudeLaw
    joints: JointLaw
    radius: float  # of the body that casts a shadow, or zero
    needs_sun_rate: bool
    surface: float = 0.0  # the radius within which a position is a mistake
    occulters: Sequence[tuple[float, Position]] = ()  # the radii of further bodies, and their positions
    needs_past: bool = False
    gm: float = EARTH_GM  # of the central body, for the past

    @property
    def uses_rates(self) -> bool:
        """Whether a given angular velocity matters."""
        return self.needs_sun_rate or (self.needs_past and self.attitude.is_fixed)

    def states(self, given: Given) -> States:
        at = self._present(given)
        if self.needs_sun_rate:
            at = at._replace(sun_rate=self._sun_rate(at, given))
        return at._replace(past=partial(self._past, given)) if self.needs_past else at

    def _present(self, given: Given) -> States:
        times, orbit, sun, mass, attitude, angles, _ = given
        if attitude is None:
            attitude = self.attitude(times, orbit, sun)
        if angles is None:
            angles = self.joints(times, orbit, sun) if self.joints.free else {}
        direction, visible, intensity = sunlight_on(orbit, sun, attitude, self.radius)
        at = States(times, orbit, sun, attitude, direction, visible, intensity, angles, mass)
        for radius, position in self.occulters:
            places = [position(time) for time in times.tolist()] if callable(position) else [position]
            if np.linalg.norm(centres := _positions(places), axis=1).min(initial=radius) < radius:
                raise RaysrpError("an occulter overlaps the central body. Give its position in metres.")
            at = at.shaded_by(centres, radius)
        return at

    def _past(self, given: Given, rows: slice, shortest: float, longest: float) -> tuple[Array, States]:
        """An attitude or angles that are given have kept their offset from their law.

        A fixed attitude is no law to go by, so there a given angular velocity has held.
        """
        ages, orbit, sun = recent_past(
            given.orbit[rows], given.sun[rows], self.gm, self.radius, shortest, longest
        )
        try:
            times = (given.times[rows, None].astype(float) - ages).ravel()
        except (TypeError, ValueError):
            raise RaysrpError(
                "stored heat looks back in time, so time must be a number of seconds."
            ) from None
        if given.attitude is None:
            attitude = self.attitude(times, orbit, sun)
        elif given.angular_velocity is not None and self.attitude.is_fixed:
            rates = np.broadcast_to(given.angular_velocity, (len(given.orbit), 3))
            attitude = turned_back(given.attitude[rows], rates[rows], ages)
        else:
            by_law = self.attitude(times, orbit, sun).reshape(-1, SAMPLES, 3, 3)
            attitude = (by_law @ (by_law[:, -1].mT @ given.attitude[rows])[:, None]).reshape(-1, 3, 3)
        angles = self.joints(times, orbit, sun, checked=False) if self.joints.free else {}
        for name, angle in (given.angles or {}).items():
            angles[name] += (angle[rows] - angles[name][SAMPLES - 1 :: SAMPLES]).repeat(SAMPLES)
        return ages, self._present(Given(times, orbit, sun, None, attitude, angles))

    def _sun_rate(self, at: States, given: Given) -> Vectors:
        later, attitude, by_turning = at.orbit.copy(), at.attitude, np.zeros(3)
        later[:, :3] += _AHEAD * at.orbit[:, 3:]
        if given.angular_velocity is not None:
            by_turning = np.cross(at.sun_direction, given.angular_velocity)
        else:
            attitude = self.attitude(at.times + _AHEAD, later, at.sun)
            if given.attitude is not None:  # it keeps its offset from the law
                attitude = attitude @ self.attitude(at.times, at.orbit, at.sun).mT @ given.attitude
        return (sunlight_on(later, at.sun, attitude, 0.0)[0] - at.sun_direction) / _AHEAD + by_turning
