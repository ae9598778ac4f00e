"""Which of the torques with no force act on a flight, and why any other is left out."""

import math

from raysrp.base.constants import GMS, RADII
from raysrp.base.errors import warn
from raysrp.environment.atmosphere import date_of
from raysrp.environment.planet import Planet
from raysrp.flight.flight import Flight
from raysrp.forces.couples import Couple, GravityGradient, MagneticTorque, TorqueBias
from raysrp.record.record import Record


def body_of(flight: Flight, planet: Planet | None, radius: float | None = None) -> str:
    """The name of the central body, or "". A table tells it only by the planet or radius that is given."""
    if flight.to_planet is None:
        return ""
    if flight.planet:
        return flight.planet
    radius = radius or (planet.radius if planet else 0.0)
    return next((name for name, own in RADII.items() if math.isclose(own, radius, rel_tol=0.02)), "")


def couples_along(flight: Flight, record: Record, body: str) -> tuple[list[Couple], dict[str, str]]:
    couples: list[Couple] = []
    left_out = {}
    if record.inertia is None:
        left_out[GravityGradient.name] = "no inertia is given"
    elif body in GMS:
        couples.append(GravityGradient(record, GMS[body]))
    elif flight.to_planet is None:
        left_out[GravityGradient.name] = "the flight tells of no planet"
    else:
        left_out[GravityGradient.name] = f"the mass of {body or 'the planet'} is not known"
        remedy = "" if body else " Give planet."
        warn(f"the gravity gradient is left out, since {left_out[GravityGradient.name]}.{remedy}")

    if record.magnetic_dipole is None:
        left_out[MagneticTorque.name] = "no magnetic_dipole is given"
    elif body != "earth":
        left_out[MagneticTorque.name] = "the flight is not about the Earth"
    elif flight.attitude is None:
        left_out[MagneticTorque.name] = "a table does not tell where the Earth's poles are"
        warn(f"the magnetic torque is left out, since {left_out[MagneticTorque.name]}.")
    else:
        couples.append(MagneticTorque(record.magnetic_dipole, date_of(flight.labels[0])))

    if record.torque_bias is not None:
        couples.append(TorqueBias(record.torque_bias))
    return couples, left_out
