"""The cannonball: force = −Cr · area · sun, whatever the attitude. It acts at the ball's centre."""

from dataclasses import dataclass

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import LOADS, Samples


@dataclass(frozen=True)
class Cannonball:
    area: float
    reflectivity: float  # Cr
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)  # from the centre of mass

    basis = "cannonball"
    degree = None
    channels = LOADS

    def coefficients_of(self, channel: str) -> Array:
        return np.array([self.area, self.reflectivity])

    def values(self, channel: str, suns: Vectors) -> Array:
        if channel == "force":
            return -self.area * self.reflectivity * suns
        if channel == "torque":
            return np.cross(self.centre, self.values("force", suns)) + 0.0  # which turns -0.0 into 0.0
        return np.full((len(suns), 1), self.area)

    def gradient(self, suns: Vectors) -> Array:
        return np.tile(-self.area * self.reflectivity * np.eye(3), (len(suns), 1, 1))


GPS_CANNONBALL = Cannonball(17.77, 1.06)  # of Farrés, Folta and Webster


def fit_cannonball(samples: Samples) -> Cannonball:
    """The mean cross-section, and the Cr with the least squared force error, over evenly spread samples."""
    area = (float(samples["area"].mean()) if "area" in samples.channels else 0) or 1.0  # a table has none
    return Cannonball(area, float(-(samples["force"] * samples.suns).sum(axis=1).mean() / area))
