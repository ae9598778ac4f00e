"""From a flight's record to the checked states that the forces take."""

import math
from collections.abc import Mapping

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import RADII, SUN_RADIUS
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.rotations import rotate
from raysrp.environment.atmosphere import Air, AtmosphereLike
from raysrp.environment.planet import Planet, needs_a_frame, planet_of
from raysrp.flight.flight import Flight
from raysrp.orbit.states import States, sunlight_on
from raysrp.physics.angles import Limits, first_outside, outside_in_words, wrapped
from raysrp.record.lag import WIDEST_STEP


def states_along(
    flight: Flight,
    joints: Mapping[str, Limits],
    fixed: Mapping[str, Array],
    radius: float | None,
    mass: float | Array | None,
    planet: Planet | None = None,
    remedy: str = "body_radius",
) -> States:
    """`fixed` are the angles that never change. A flight with no attitude is in its body frame throughout."""

    def refuse(faulty: Array, problem: str) -> None:
        if faulty.any():
            raise RaysrpError(f"at {flight.labels[int(faulty.argmax())]} {problem}")

    count = len(flight.labels)
    too_near = np.linalg.norm(flight.to_sun, axis=1) < SUN_RADIUS
    refuse(too_near, "the Sun is too near. Give its vector in metres: 1 au is 1.496e11.")
    if twice := flight.angles.keys() & fixed.keys():
        raise RaysrpError(f"joint {twice.pop()!r} is set both by the source and by angles. Leave one out.")
    angles = {name: np.full(count, angle[0]) for name, angle in fixed.items()}
    for name, values in flight.angles.items():
        angles[name] = wrapped(values, joints[name])
        if (row := first_outside(angles[name], joints[name])) is not None:
            raise RaysrpError(f"at {flight.labels[row]} {outside_in_words(name, values[row], joints[name])}")
    if flight.mass is not None:
        refuse(flight.mass <= 0, "the mass is not positive.")
    # One matrix for all the rows saves an eighth of a long table's memory.
    attitude = (
        np.broadcast_to(np.eye(3), (count, 3, 3)) if flight.attitude is None else flight.attitude.copy()
    )
    orbit, radius = np.zeros((count, 6)), _radius_of(flight, radius, planet, remedy)
    if flight.to_planet is not None:
        orbit[:, :3] = rotate(attitude, -flight.to_planet)
        orbit[:, 3:] = 0 if flight.velocity is None else flight.velocity
        inside = np.linalg.norm(flight.to_planet, axis=1) < 0.9 * radius
        refuse(inside, "the spacecraft is inside the body. Check the units, and the orbit's centre.")
    sun = rotate(attitude, np.ascontiguousarray(flight.to_sun)) + orbit[:, :3]
    direction, visible, intensity = sunlight_on(orbit, sun, attitude, radius * (flight.shadow is None))
    if flight.shadow is not None:
        refuse(abs(flight.shadow - 0.5) > 0.5, "the shadow is not between 0, the umbra, and 1, full light.")
        visible, intensity = flight.shadow[:, None], flight.shadow[:, None] * intensity
    times = np.zeros(count) if flight.seconds is None else flight.seconds
    at = States(times, orbit, sun, attitude, direction, visible, intensity, angles, mass)
    for name, to_body in flight.to_others.items():
        refuse(
            np.linalg.norm(to_body, axis=1) < 0.9 * RADII[name],
            f"the spacecraft is inside {name.capitalize()}.",
        )
        at = at.shaded_by(orbit[:, :3] + rotate(attitude, np.ascontiguousarray(to_body)), RADII[name])
    return at


def warn_of_wide_steps(at: States) -> None:
    """Stored heat takes the light to change evenly between two rows."""
    steps = np.diff(at.times)
    heights = np.linalg.norm(at.orbit[:, :3], axis=1, keepdims=True).clip(1.0)
    turns = [
        np.linalg.norm(np.diff(one, axis=0), axis=1) for one in (at.sun_direction, at.orbit[:, :3] / heights)
    ]
    if (steps <= 0).sum() > len(steps) / 10:
        warn("stored heat is dropped where time does not advance. Give seconds or ISO dates, in order.")
    elif (np.maximum(*turns) > WIDEST_STEP).sum() > len(steps) / 10:
        warn("stored heat is rough, since the Sun or the orbit moves over 20° a row. Take a shorter step.")


def _radius_of(flight: Flight, given: float | None, planet: Planet | None, remedy: str) -> float:
    """Of the central body, or zero if there is none or it is not known."""
    if given is not None and (flight.to_planet is None or flight.shadow is not None):
        reason = (
            "this flight has no central body" if flight.shadow is None else "the table has its own shadow"
        )
        raise RaysrpError(f"body_radius would have no effect, since {reason}. Leave it out.")
    if flight.to_planet is None:
        return 0.0
    radius = (
        (planet.radius if planet else RADII.get(flight.planet, 0.0))
        if given is None
        else checks.positive("body_radius", given)
    )
    known = RADII.get(flight.planet, radius)
    if given is not None and radius < known / 100:
        warn(f"body_radius is in metres, and the radius of {flight.planet} is {known:.0f} m.")
    if not radius and flight.shadow is None:
        name = flight.planet or "the planet"
        warn(f"the radius of {name} is not known, so it casts no shadow. Give {remedy}.")
    return radius


def air_along(flight: Flight, atmosphere: AtmosphereLike) -> Air:
    if flight.velocity is None or flight.to_planet is None:
        raise RaysrpError(
            "drag needs an orbit about a planet, with its velocity. Give an orbit file, or SPICE."
        )
    air = Air(atmosphere, flight.labels[0])
    if air.is_earth and flight.planet != "earth":
        raise RaysrpError(
            f"the orbit is about {flight.planet}, but the air is the Earth's. In Python, give an "
            "Atmosphere with that planet's spin."
        )
    return air


def planet_along(flight: Flight, given: Planet | str | None) -> Planet | None:
    """The planet as far as this flight can tell where on it the light comes from."""
    planet = None if given is None else planet_of(given)
    if planet and flight.planet:
        is_other = not math.isclose(planet.radius, RADII.get(flight.planet, planet.radius), rel_tol=0.04)
        if given.lower() != flight.planet if isinstance(given, str) else is_other:
            raise RaysrpError(f"the orbit is about {flight.planet}, not {given}.")
    if planet and flight.to_planet is None:
        raise RaysrpError(
            "a planet needs an orbit about it. A table gives that as planet_x, planet_y and planet_z."
        )
    if not (planet and flight.attitude is None and needs_a_frame(planet)):
        return planet
    if not all(isinstance(value, float) for value in (planet.albedo, planet.emissivity)):
        raise RaysrpError("a table tells no latitude, so its planet cannot have maps. Give mean values.")
    warn("a table tells no latitude or season, so the Earth has its mean albedo and emissivity.")
    return Planet(planet.radius, planet.albedo, planet.emissivity)
