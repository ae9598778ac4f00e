"""One orbit under a fixed Sun: its secular rates and short-period terms."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raysrp.attitude.laws import SYNCHRONOUS, AttitudeLaw, AttitudeLike, warn_of_default
from raysrp.averaging.force_series import (
    Elements,
    ForceSeries,
    elements_of,
    pressure_over_mass,
    series_of,
)
from raysrp.averaging.kepler import element_rates, into_rotating_frame, states_at
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, EARTH_GM, EARTH_RADIUS, GRAVITATION
from raysrp.base.errors import RaysrpError, warn
from raysrp.model.model import Model, contents
from raysrp.model.region_watch import RegionWatch
from raysrp.orbit.shadow import visible_fractions
from raysrp.record.lag import has_lag
from raysrp.record.wide_sun import WideSun, under_disc
from raysrp.series.jointed import posed

SAMPLES = 4096  # a low orbit crosses the penumbra in about six
HIGHEST_ECCENTRICITY = 0.95
_THINNEST, _DENSEST = 1.0, 1e6  # kg/m³; kilometres in the place of metres are off by 1e9
_LOW_PERIAPSIS = "Raise the orbit, or lower its eccentricity."
_SMALL_RADIUS = "Give its radius in metres, not its altitude; away from the Earth, set body_radius and gm."


class SampledOrbit:
    """States, and force per unit pressure in the orbit frame, evenly spaced in mean anomaly."""

    def __init__(
        self, model: Model, attitude: AttitudeLike, sun: Array, axis: float, eccentricity: float, gm: float
    ) -> None:
        # Periapsis passes faster than the mean, and has to be sampled as finely.
        count = SAMPLES * 2 ** min(4, math.ceil(-1.5 * math.log2(1 - eccentricity) - 0.5))
        self.anomaly, self.mean_motion = math.tau * np.arange(count) / count, math.sqrt(gm / axis**3)
        self.states = states_at(self.anomaly, axis, eccentricity, gm)
        self.suns = np.tile(np.asarray(sun, float), (count, 1))
        axes = AttitudeLaw(attitude)(self.anomaly / self.mean_motion, self.states, self.suns)
        if has_lag(contents(model).record):
            warn("an orbit average leaves out the lag of this model's joints.")
        if contents(model).record.heat:
            warn("an orbit average leaves out the heat that this model stores.")
        wide, intensity = WideSun(*contents(model)), (ASTRONOMICAL_UNIT / np.linalg.norm(sun)) ** 2
        series, suns, _, _ = posed(wide.series, sun @ axes, None)
        radii = wide.radii(np.full(count, intensity), np.ones(count))
        RegionWatch(contents(model).record).check(suns, radii)
        # As in the paper, the Sun keeps its direction and its strength all round the orbit.
        self.force = np.einsum("nij,nj->ni", axes, under_disc(series, "force", suns, radii))


class AveragedOrbit:
    """What sunlight does to one orbit under a fixed Sun. Equations are those of McMahon and Scheeres.

    Args:
        model: The spacecraft.
        radius: In metres; the semi-major axis if the orbit is eccentric.
        sun: Its direction (3,) in the orbit frame (â, b̂, ĥ), with â at periapsis or at anomaly zero.
        mass: In kg; the model's by default.
        shadow: True for the umbra and penumbra, or "umbra" for the umbra alone.
        eccentricity: At most 0.95.
        attitude: As for `SolarPressure`, with the orbit frame as the inertial one. It must repeat each
            orbit. The default is not the model's own law, and warns if that is another.
        distance: To the Sun, in metres.
        gm, body_radius: Of the central body, in m³/s² and metres.

    Raises:
        RaysrpError: No mass is known, the orbit enters the body, or no body has this gm and radius.
    """

    def __init__(
        self,
        model: Model,
        radius: float,
        sun: ArrayLike,
        mass: float | None = None,
        shadow: bool | str = False,
        *,
        eccentricity: float = 0.0,
        attitude: AttitudeLike = SYNCHRONOUS,
        distance: float = ASTRONOMICAL_UNIT,
        gm: float = EARTH_GM,
        body_radius: float = EARTH_RADIUS,
    ) -> None:
        self._radius, self._gm = checks.positive("radius", radius), checks.positive("gm", gm)
        self._eccentricity = checks.number("eccentricity", eccentricity, 0, HIGHEST_ECCENTRICITY)
        if radius * (1 - eccentricity) <= checks.positive("body_radius", body_radius):
            raise RaysrpError(
                f"the orbit comes within {radius * (1 - eccentricity):.6g} m of the centre, inside the body. "
                + (_LOW_PERIAPSIS if radius > body_radius else _SMALL_RADIUS)
            )
        if not _THINNEST < gm / (GRAVITATION * 4 / 3 * math.pi * body_radius**3) < _DENSEST:
            raise RaysrpError("no body has this gm with this body_radius. Give both, in m³/s² and metres.")
        self._light = {
            "mass": contents(model).record.mass_or_own(mass),
            "distance": distance,
            "irradiance": model.irradiance,
        }
        self._factor = pressure_over_mass(**self._light)
        sun = distance * checks.direction("sun", sun)
        attitude = warn_of_default(attitude, model.attitude)
        self._orbit = SampledOrbit(model, attitude, sun, self._radius, self._eccentricity, self._gm)
        self._visible = np.ones((len(self._orbit.anomaly), 1))
        if (
            checks.choice("shadow", shadow, ["umbra"])
            if isinstance(shadow, str)
            else checks.switch("shadow", shadow)
        ):
            visible = visible_fractions(self._orbit.states, self._orbit.suns, float(body_radius))[:, None]
            self._visible = np.ceil(visible) if shadow == "umbra" else visible

    def __repr__(self) -> str:
        return f"<AveragedOrbit: radius {self._radius / 1000:,.0f} km, eccentricity {self._eccentricity:g}>"

    @property
    def period(self) -> float:
        """In seconds."""
        return math.tau / self._orbit.mean_motion

    def series(self, order: int = 25) -> ForceSeries:
        """The force in full light, to harmonic `order`: A′ and B′ of Eq. 21."""
        return self._series(1.0, order)

    def shadow_series(self, order: int = 25) -> ForceSeries:
        """What the shadow adds, to harmonic `order`: S and R of Eqs. 77 to 80, with Eq. 85's penumbra."""
        return self._series(self._visible - 1, order)

    @property
    def rates(self) -> Elements:
        """Secular rates: from seven coefficients if the orbit is circular, else by numerical averaging."""
        if self._eccentricity:
            return elements_of(self._instant_rates.mean(axis=0))
        return self._series(self._visible, 1).secular_rates(self._radius, gm=self._gm, **self._light)

    def periodic(self, anomaly: ArrayLike) -> Elements:
        """Short-period terms (Eq. 56) at mean `anomaly`, in radians and of any shape.

        They are zero at anomaly 0: element = initial + rate · time + periodic.
        """
        anomaly, known = checks.finite("anomaly", anomaly), self._orbit.anomaly
        columns = [np.interp(anomaly, known, column, period=math.tau) for column in self._periodic.T]
        return elements_of(np.stack(columns, axis=-1))

    @property
    def bounds(self) -> tuple[Elements, Elements]:
        """The lowest and the highest value of each short-period term."""
        return elements_of(self._periodic.min(axis=0)), elements_of(self._periodic.max(axis=0))

    @property
    def offsets(self) -> Elements:
        """Mean elements minus the osculating ones at anomaly 0 (Eqs. 58 to 66)."""
        return elements_of(self._periodic.mean(axis=0))

    def _series(self, weight: Array | float, order: int) -> ForceSeries:
        return series_of(weight * into_rotating_frame(self._orbit.force, self._orbit.anomaly), order)

    @cached_property
    def _instant_rates(self) -> Array:
        return element_rates(self._orbit.states, self._factor * self._visible * self._orbit.force, self._gm)

    @cached_property
    def _periodic(self) -> Array:
        """Each harmonic of the rates but the mean, integrated exactly."""
        spectrum = np.fft.rfft(self._instant_rates, axis=0)
        spectrum[0] = 0
        spectrum[1:] /= 1j * self._orbit.mean_motion * np.arange(1, len(spectrum))[:, None]
        integral = np.fft.irfft(spectrum, axis=0)
        return integral - integral[0]


def secular_rates(
    model: Model,
    radius: float,
    sun: ArrayLike,
    mass: float | None = None,
    shadow: bool | str = False,
    **options: Any,
) -> Elements:
    """Orbit-averaged rates of energy, angular momentum and eccentricity, per second, in the orbit frame.

    `model`, `radius`, `sun`, `mass`, `shadow`, further `options` and the errors are those of
    `AveragedOrbit`. The defaults are a circular orbit about the Earth at 1 au, with body x radial, y
    along-track and z along the orbit normal.
    """
    return AveragedOrbit(model, radius, sun, mass, shadow, **options).rates
