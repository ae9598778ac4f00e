"""An Earth orbit from its elements at the start of a flight."""

import math
from dataclasses import dataclass

import numpy as np

from raysrp.averaging.kepler import earth_rates, orbit_frames, states_at
from raysrp.averaging.one_orbit import HIGHEST_ECCENTRICITY
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import EARTH_GM, EARTH_RADIUS
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotate

_HIGHEST = 1.5e9  # m; further out the Sun takes over


@dataclass(frozen=True)
class EarthOrbit:
    """It starts at periapsis, and keeps its size and shape."""

    altitude: float
    inclination: float
    node: float
    eccentricity: float
    periapsis: float
    precession: bool

    names = ()  # of its object, as a file's segments have them

    def __post_init__(self) -> None:
        if self.altitude is None or self.inclination is None:
            raise RaysrpError("an orbit by its elements needs two at least. Give altitude and inclination.")
        checks.number("altitude", self.altitude, 0, _HIGHEST)
        checks.number("inclination", self.inclination, 0, math.pi)
        checks.number("eccentricity", self.eccentricity, 0, HIGHEST_ECCENTRICITY)
        checks.number("node", self.node, -math.tau, math.tau)  # beyond that it is in degrees
        checks.number("periapsis", self.periapsis, -math.tau, math.tau)
        checks.switch("precession", self.precession)
        if (lowest := (EARTH_RADIUS + self.altitude) * (1 - self.eccentricity) - EARTH_RADIUS) < 50e3:
            raise RaysrpError(
                f"this orbit comes down to {lowest / 1000:,.4g} km. The altitude is in metres, and is that "
                "of the semi-major axis."
            )

    def states(self, seconds: Array) -> Array:
        """Inertial, shape (n, 6)."""
        axis = EARTH_RADIUS + self.altitude
        rates = earth_rates(axis, self.eccentricity, self.inclination)
        node, periapsis, anomaly = np.outer(
            rates if self.precession else (0, 0, (EARTH_GM / axis**3) ** 0.5), seconds
        )
        frames = orbit_frames(self.node + node, self.inclination, self.periapsis + periapsis)
        in_plane = states_at(anomaly % math.tau, axis, self.eccentricity, EARTH_GM)
        return rotate(frames, in_plane.reshape(-1, 3)).reshape(-1, 6)
