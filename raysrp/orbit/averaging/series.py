"""Force as a Fourier series in the rotating frame, and the secular rates that seven of its terms give."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from raysrp import checks, limits
from raysrp.checks import Array
from raysrp.constants import ASTRONOMICAL_UNIT, EARTH_GM, IRRADIANCE, SPEED_OF_LIGHT
from raysrp.errors import RaysrpError
from raysrp.models.fourier import fit_fourier

_WORST_CONDITION = 1e4


@dataclass(frozen=True, eq=False)
class Elements:
    """Specific energy in J/kg, specific angular momentum in m²/s, and the eccentricity vector; or their
    changes, or their rates per second. Vectors are in the orbit frame."""

    energy: Any
    angular_momentum: Array
    eccentricity: Array


def elements_of(columns: Array) -> Elements:
    """From shape (..., 7)."""
    return Elements(columns[..., 0][()], columns[..., 1:4], columns[..., 4:])


def pressure_over_mass(mass: float, distance: float, irradiance: float) -> float:
    checks.sun_distance("distance", np.array(checks.number("distance", distance)))
    pressure = checks.irradiance(irradiance) / SPEED_OF_LIGHT * (ASTRONOMICAL_UNIT / distance) ** 2
    return pressure / checks.positive("mass", mass)


@dataclass(frozen=True, eq=False)
class ForceSeries:
    """Force per unit pressure in m² along p̂, q̂, ĥ: Σ cosine[n] cos nM + sine[n] sin nM (Eq. 21)."""

    cosine: Array  # (order + 1, 3)
    sine: Array

    def force(self, anomaly: Any) -> Array:
        phases = checks.finite("anomaly", anomaly)[..., None] * np.arange(len(self.cosine))
        return np.cos(phases) @ self.cosine + np.sin(phases) @ self.sine

    def secular_rates(
        self,
        radius: float,
        mass: float,
        *,
        distance: float = ASTRONOMICAL_UNIT,
        irradiance: float = IRRADIANCE,
        gm: float = EARTH_GM,
    ) -> Elements:
        """For a circular orbit of `radius` metres (Eqs. 46 to 48)."""
        speed = math.sqrt(checks.positive("gm", gm) / checks.positive("radius", radius))
        factor = pressure_over_mass(mass, distance, irradiance)
        along_track, a1, b1 = factor * self.cosine[0, 1], factor * self.cosine[1], factor * self.sine[1]
        return Elements(
            energy=speed * along_track,
            angular_momentum=radius / 2 * np.array([b1[2], -a1[2], 2 * along_track]),
            eccentricity=np.array([b1[0] + 2 * a1[1], 2 * b1[1] - a1[0], 0]) / (2 * speed),
        )


def series_of(force: Array, order: int) -> ForceSeries:
    """`force` (n, 3) is sampled evenly over one turn (Eqs. 18 to 20)."""
    coefficients = fit_fourier(force, checks.whole("order", order, 1, limits.DEGREE)).coefficients
    return ForceSeries(coefficients[:, 0].T, coefficients[:, 1].T)


def recover_series(
    anomaly: Any,
    accelerations: Any,
    mass: float,
    order: int = 25,
    *,
    shadow: Any = 1.0,
    distance: float = ASTRONOMICAL_UNIT,
    irradiance: float = IRRADIANCE,
) -> ForceSeries:
    """The series behind `accelerations` (n, 3), in m/s² along p̂, q̂, ĥ at mean anomalies (n,) (Section VII).

    It is a least-squares fit, so samples may be uneven or span several orbits. Give `shadow`, the visible
    share of the Sun at each, for the series in full light; without it the shadow stays in the series.
    """
    anomaly, measured = checks.finite("anomaly", anomaly), checks.finite("accelerations", accelerations)
    visible, order = checks.shadow(shadow), checks.whole("order", order, 1, limits.DEGREE)
    if anomaly.ndim != 1 or measured.shape != (len(anomaly), 3) or visible.shape not in ((), anomaly.shape):
        raise RaysrpError("anomaly and shadow must have shape (n,), and accelerations (n, 3).")
    phases = anomaly[:, None] * np.arange(order + 1)
    matrix = visible[..., None] * np.hstack([np.cos(phases), np.sin(phases[:, 1:])])
    force = measured / pressure_over_mass(mass, distance, irradiance)
    solution, _, rank, _ = np.linalg.lstsq(matrix, force, rcond=1 / _WORST_CONDITION)
    if rank < matrix.shape[1]:
        raise RaysrpError(
            f"these {len(anomaly)} samples leave gaps in the sunlit orbit too wide for order {order}. "
            "Choose a lower order, and check that the anomalies are in radians."
        )
    return ForceSeries(solution[: order + 1], np.vstack([np.zeros(3), solution[order + 1 :]]))
