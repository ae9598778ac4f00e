"""Secular rates through a year about the Earth, and their mean (Eqs. 67 to 74)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from raysrp.attitude.laws import SYNCHRONOUS, AttitudeLaw, AttitudeLike, warn_of_default
from raysrp.averaging.force_series import Elements, elements_of
from raysrp.averaging.kepler import earth_rates, orbit_frames, states_at
from raysrp.averaging.one_orbit import HIGHEST_ECCENTRICITY, secular_rates
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, DAY, EARTH_GM
from raysrp.base.display import Brief, by_axis, data_frame
from raysrp.base.rotations import rotation_about
from raysrp.model.model import Model, require_model

YEAR, SAMPLES = 365.2422 * DAY, 366
# The Sun's orbit as seen from the Earth, at J2000.
_OBLIQUITY, _PERIGEE, _SUN_ECCENTRICITY = math.radians(23.4393), math.radians(282.9373), 0.016709
_X, _Z = np.eye(3)[[0, 2]]


@dataclass(frozen=True, eq=False, repr=False)
class YearlyDrift(Brief):
    """Orbit-averaged rates per second through a year, from `yearly_drift`. Arrays have one row a time.

    Attributes:
        times: Seconds from the March equinox, evenly spaced.
        beta: The Sun's latitude over the orbit plane, in radians.
        rates: In the orbit frame.
        mean: Of those, over the year.
        semi_major_axis: In m/s.
        inclination, node: In rad/s. An equatorial orbit has no node, and gets NaN.
    """

    times: Array
    beta: Array
    rates: Elements
    mean: Elements
    semi_major_axis: Array
    inclination: Array
    node: Array

    def to_dataframe(self) -> Any:
        """A row for each time, with rates per second. This needs the pandas extra."""
        vectors = by_axis(
            {
                "angular_momentum_rate_{}": self.rates.angular_momentum,
                "eccentricity_rate_{}": self.rates.eccentricity,
            },
            "abh",
        )
        rates = {f"{name}_rate": getattr(self, name) for name in ("semi_major_axis", "inclination", "node")}
        return data_frame(
            {
                "seconds": self.times,
                "beta_rad": self.beta,
                **rates,
                "energy_rate": self.rates.energy,
                **vectors,
            }
        )


def sun_positions(times: Array) -> Array:
    """Equatorial, in metres."""
    e = _SUN_ECCENTRICITY
    eccentric = 2 * math.atan(math.sqrt((1 - e) / (1 + e)) * math.tan(-_PERIGEE / 2))
    anomaly = (eccentric - e * math.sin(eccentric) + math.tau * times / YEAR) % math.tau
    in_own_frame = states_at(anomaly, ASTRONOMICAL_UNIT, e, 1.0)[:, :3]
    return in_own_frame @ (rotation_about(_X, _OBLIQUITY) @ rotation_about(_Z, _PERIGEE)).T


def yearly_drift(
    model: Model,
    radius: float,
    inclination: float,
    *,
    node: float = 0.0,
    eccentricity: float = 0.0,
    periapsis: float = 0.0,
    mass: float | None = None,
    shadow: bool | str = False,
    attitude: AttitudeLike = SYNCHRONOUS,
    precession: bool = False,
) -> YearlyDrift:
    """Rates through a year for an Earth orbit that keeps its size and shape.

    Args:
        model, radius, eccentricity, mass, shadow, attitude: As for `AveragedOrbit`. The law "inertial" is
            fixed in equatorial axes.
        inclination, node: Equatorial, in radians; the node at the March equinox.
        periapsis: The angle of â past the ascending node, in radians.
        precession: Let J2 turn the node and an eccentric orbit's periapsis. The rates still hold the
            effect of sunlight alone.

    Raises:
        RaysrpError: The inclination is outside 0 to π, or `AveragedOrbit` refuses the orbit.
    """
    inclination, radius = (
        checks.number("inclination", inclination, 0, math.pi),
        checks.positive("radius", radius),
    )
    semi_latus = radius * (1 - checks.number("eccentricity", eccentricity, 0, HIGHEST_ECCENTRICITY) ** 2)
    times, (node_rate, periapsis_rate, _) = (
        YEAR * np.arange(SAMPLES) / SAMPLES,
        earth_rates(radius, eccentricity, inclination),
    )
    turning = times * checks.switch("precession", precession)
    periapses = checks.number("periapsis", periapsis) + periapsis_rate * turning * (eccentricity > 0)
    frames = orbit_frames(checks.number("node", node) + node_rate * turning, inclination, periapses)
    suns = np.einsum("nij,ni->nj", frames, sun_positions(times))
    distances, attitude = (
        np.linalg.norm(suns, axis=1),
        warn_of_default(attitude, require_model(model).attitude),
    )
    attitudes: Any = [attitude] * SAMPLES
    if isinstance(attitude, str) and (law := AttitudeLaw(attitude)).is_fixed:  # while the orbit's frame turns
        attitudes = frames.mT @ law(times, np.zeros((SAMPLES, 6)), suns)
    rows = [
        secular_rates(
            model, radius, sun, mass, shadow, distance=distance, eccentricity=eccentricity, attitude=own
        )
        for sun, distance, own in zip(suns, distances, attitudes, strict=True)
    ]
    rates = np.array([np.hstack([row.energy, row.angular_momentum, row.eccentricity]) for row in rows])
    # The orbit normal tips towards the node as the node advances, and away from 90° past it as it inclines.
    tipping = np.einsum("nij,nj->ni", rotation_about(_Z, periapses), rates[:, 1:4]) / math.sqrt(
        EARTH_GM * semi_latus
    )
    sine = math.sin(inclination)
    return YearlyDrift(
        times=times,
        beta=np.arcsin(suns[:, 2] / distances),
        rates=elements_of(rates),
        mean=elements_of(rates.mean(axis=0)),
        semi_major_axis=2 * radius**2 / EARTH_GM * rates[:, 0],
        inclination=-tipping[:, 1],
        node=tipping[:, 0] / (sine if sine > 1e-9 else math.nan),
    )
