"""Rotating-frame Fourier coefficients against solar latitude (Eqs. 17 to 20)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.attitude.laws import SYNCHRONOUS, AttitudeLike, warn_of_default
from raysrp.attitude.yaw import YAW_LAWS
from raysrp.averaging import latitude_file as files
from raysrp.averaging.force_series import ForceSeries, series_of
from raysrp.averaging.kepler import into_rotating_frame
from raysrp.averaging.one_orbit import SampledOrbit
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.attitude_names import law_name
from raysrp.base.constants import ASTRONOMICAL_UNIT, EARTH_GM, EARTH_RADIUS
from raysrp.base.directions import from_azimuth_elevation
from raysrp.base.display import Brief, by_axis, data_frame
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike
from raysrp.model.exports.exported import angle_steps, step_in_degrees
from raysrp.model.model import Model, require_model

_LOW_ORBIT = EARTH_RADIUS + 500e3


@dataclass(frozen=True, eq=False, repr=False)
class LatitudeTable(Brief):
    """Force per unit pressure in m² along p̂, q̂, ĥ: Σ cosine[i, n] cos nλ + sine[i, n] sin nλ.

    The Sun is at latitude latitudes[i] and longitude λ in the rotating frame. Get one from
    `latitude_table`.

    Attributes:
        name: The spacecraft's.
        attitude: The law's name, or "custom".
        latitudes: In radians, ascending.
        cosine, sine: Shape (latitudes, order + 1, 3): A and B of McMahon and Scheeres.
    """

    name: str
    attitude: str
    latitudes: Array
    cosine: Array
    sine: Array

    def to_dataframe(self) -> Any:
        """A row for each latitude and order. This needs the pandas extra."""
        latitudes, orders = np.indices(self.cosine.shape[:2]).reshape(2, -1)
        terms = by_axis(
            {"cosine_{}_m2": self.cosine.reshape(-1, 3), "sine_{}_m2": self.sine.reshape(-1, 3)}, "pqh"
        )
        return data_frame({"latitude_rad": self.latitudes[latitudes], "order": orders, **terms})

    def series(self, sun: ArrayLike) -> ForceSeries:
        """The series in mean anomaly for `sun` (3,) in the orbit frame; linear between latitudes."""
        x, y, z = checks.direction("sun", sun)
        place = np.interp(math.atan2(z, math.hypot(x, y)), self.latitudes, np.arange(len(self.latitudes)))
        weights = np.maximum(0, 1 - np.abs(np.arange(len(self.latitudes)) - place))
        a, b = np.tensordot(weights, self.cosine, 1), np.tensordot(weights, self.sine, 1)
        phases = math.atan2(y, x) * np.arange(len(a))[:, None]
        # With λ = λ0 − M. The paper's Eq. 23 has the opposite sign.
        return ForceSeries(a * np.cos(phases) + b * np.sin(phases), a * np.sin(phases) - b * np.cos(phases))

    def save(self, path: PathLike) -> None:
        """Write HDF5 to `path`, atomically. Raises `RaysrpError` if it cannot."""
        files.write(path, **vars(self))

    def to_csv(self, path: PathLike) -> None:
        """Write a row for each latitude and order to `path`, likewise."""
        files.write_csv(path, self.latitudes, self.cosine, self.sine)


def latitude_table(
    model: Model,
    order: int = 25,
    *,
    step: float | None = None,
    attitude: AttitudeLike = SYNCHRONOUS,
    radius: float = _LOW_ORBIT,
) -> LatitudeTable:
    """Rotating-frame Fourier coefficients against solar latitude.

    Args:
        model: The spacecraft.
        order: The highest harmonic.
        step: Of latitude, in radians; 1° by default.
        attitude: As for `AveragedOrbit`.
        radius: In metres. A navigation satellite's law needs it, and an attitude function sees it.

    Raises:
        RaysrpError: The step does not divide 180°, the law needs a radius, or the force depends on more than
            the Sun's direction in the rotating frame.
    """
    attitude = warn_of_default(attitude, require_model(model).attitude)
    if isinstance(attitude, str) and law_name(attitude) in YAW_LAWS and radius == _LOW_ORBIT:
        raise RaysrpError(f"the law {attitude} is not for a low orbit. Give the radius, or --altitude.")

    def series_for(sun: Array) -> ForceSeries:
        orbit = SampledOrbit(model, attitude, sun, checks.positive("radius", radius), 0.0, EARTH_GM)
        return series_of(into_rotating_frame(orbit.force, orbit.anomaly), order)

    latitudes = np.radians(angle_steps(-90, 90, step_in_degrees(step, default=1)))
    rows = [series_for(sun) for sun in ASTRONOMICAL_UNIT * from_azimuth_elevation(0.0, latitudes)]
    # The Sun is at longitude 0 when M = 0, so λ = −M and the sines change sign.
    cosine, sine = np.array([row.cosine for row in rows]), 0.0 - np.array([row.sine for row in rows])
    law = attitude if isinstance(attitude, str) else "custom"
    table = LatitudeTable(require_model(model).name, law, latitudes, cosine, sine)
    sun = from_azimuth_elevation(1.0, latitudes[len(latitudes) // 2])
    expected, found = series_for(ASTRONOMICAL_UNIT * sun), table.series(sun)
    if (
        np.abs([found.cosine - expected.cosine, found.sine - expected.sine]).max()
        > 1e-3 * np.abs(cosine).max()
    ):
        raise RaysrpError(
            "with this attitude the force depends on more than the Sun's direction in the rotating frame, "
            "as it does for one fixed in space, so no table by latitude can hold it. Use AveragedOrbit."
        )
    return table


def load_latitude_table(path: PathLike) -> LatitudeTable:
    """Read what `LatitudeTable.save` wrote to `path`. Raises `RaysrpError` for any other file."""
    return LatitudeTable(**files.read(path))
