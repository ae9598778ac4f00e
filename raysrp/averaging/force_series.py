"""Force as a Fourier series in the rotating frame, and the secular rates that seven of its terms give."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, EARTH_GM, IRRADIANCE, SPEED_OF_LIGHT
from raysrp.base.display import Brief, by_axis, data_frame
from raysrp.base.errors import RaysrpError
from raysrp.series.fourier import fit_fourier

_WORST_CONDITION = 1e4


@dataclass(frozen=True, eq=False, repr=False)
class Elements(Brief):
    """Orbital elements in the orbit frame; or their changes, or their rates per second.

    Attributes:
        energy: Specific energy in J/kg, shape (...).
        angular_momentum: Specific angular momentum in m²/s, shape (..., 3).
        eccentricity: The eccentricity vector, shape (..., 3).
    """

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


@dataclass(frozen=True, eq=False, repr=False)
class ForceSeries(Brief):
    """Force per unit pressure in m² along p̂, q̂, ĥ: Σ cosine[n] cos nM + sine[n] sin nM (Eq. 21).

    Attributes:
        cosine, sine: Shape (order + 1, 3).
    """

    cosine: Array
    sine: Array

    def to_dataframe(self) -> Any:
        """A row for each order. This needs the pandas extra."""
        return data_frame(by_axis({"cosine_{}_m2": self.cosine, "sine_{}_m2": self.sine}, "pqh")).rename_axis(
            "order"
        )

    def force(self, anomaly: ArrayLike) -> Array:
        """Shape (..., 3) in m², at mean `anomaly` (...) in radians."""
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
        """Rates per second for a circular orbit of `radius` metres and `mass` kg (Eqs. 46 to 48).

        `distance` to the Sun is in metres, `irradiance` in W/m² at 1 au, and `gm` in m³/s². A value that
        is not positive, or a distance inside the Sun, raises `RaysrpError`.
        """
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
    coefficients = fit_fourier(force, checks.whole("order", order, 1, limits.DEGREE))
    return ForceSeries(coefficients[:, 0].T, coefficients[:, 1].T)


def recover_series(
    anomaly: ArrayLike,
    accelerations: ArrayLike,
    mass: float,
    order: int = 25,
    *,
    shadow: ArrayLike = 1.0,
    distance: float = ASTRONOMICAL_UNIT,
    irradiance: float = IRRADIANCE,
) -> ForceSeries:
    """The series behind measured accelerations, by least squares (Section VII of McMahon and Scheeres).

    Args:
        anomaly: Mean anomalies (n,) in radians. They may be uneven, or span several orbits.
        accelerations: Shape (n, 3), in m/s² along p̂, q̂, ĥ.
        mass: In kg.
        order: The highest harmonic.
        shadow: The visible fraction of the Sun at each, to get the series in full light. Without it the
            shadow stays in the series.
        distance: To the Sun, in metres.
        irradiance: In W/m² at 1 au.

    Raises:
        RaysrpError: Shapes do not match, or the samples leave gaps too wide for the order.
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
