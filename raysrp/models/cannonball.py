"""The cannonball: force = −Cr · area · sun, whatever the attitude, and no torque."""

from dataclasses import dataclass

import numpy as np

from raysrp.checks import Array


@dataclass(frozen=True)
class Cannonball:
    area: float
    reflectivity: float  # Cr

    basis = "cannonball"
    degree = None

    def coefficients_of(self, quantity: str) -> Array:
        return np.array([self.area, self.reflectivity])

    def values(self, quantity: str, suns: Array) -> Array:
        if quantity == "force":
            return -self.area * self.reflectivity * suns
        return np.zeros_like(suns) if quantity == "torque" else np.full((len(suns), 1), self.area)

    def gradient(self, suns: Array) -> Array:
        return np.tile(-self.area * self.reflectivity * np.eye(3), (len(suns), 1, 1))


GPS_CANNONBALL = Cannonball(17.77, 1.06)  # of Farrés, Folta and Webster


def fit_cannonball(suns: Array, values: Array) -> Cannonball:
    """The mean cross-section, and the Cr with the least squared force error, over evenly spread samples."""
    area = float(values[:, 6].mean()) or 1.0  # a foreign table has no areas
    return Cannonball(area, float(-(values[:, :3] * suns).sum(axis=1).mean() / area))
