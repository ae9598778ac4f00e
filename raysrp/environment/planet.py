"""A planet as a source of reflected light and of infrared."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from raysrp.attitude.laws import triad
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.constants import RADII, STEFAN_BOLTZMANN
from raysrp.base.errors import RaysrpError
from raysrp.environment.disc import INCIDENT, NORMAL, PRODUCT, WEIGHT, ZONAL, patches_of
from raysrp.orbit.states import States


class Planet:
    """A sphere that reflects sunlight and radiates infrared.

    Each element is a Lambertian source of exitance S (albedo · max(cos z, 0) + emissivity / 4), where S is
    the irradiance at the planet and z the Sun's zenith angle.

    Args:
        radius: In metres.
        albedo, emissivity: Each a number from 0 to 1; or a function (latitude, longitude) or
            (latitude, longitude, time) of arrays of radians; or a grid of equal cells, with rows from south
            to north and columns eastwards from −180°.
        night_temperature: In kelvin, for an airless body. Its day side then radiates what it absorbs at once,
            on top of this temperature's glow, and `emissivity` scales the glow alone.
        pole, meridian, rotation_rate: For maps: the north pole in the inertial frame, the angle from inertial
            +X to longitude zero at time zero in radians, and its rate in rad/s.

    Raises:
        RaysrpError: An albedo or emissivity is outside 0 to 1, or the radius is not positive.
    """

    _zonal: tuple[Any, ...] = ()  # series in latitude, in place of the albedo and the emissivity

    def __init__(
        self,
        radius: float,
        albedo: Any,
        emissivity: Any,
        *,
        night_temperature: float | None = None,
        pole: Sequence[float] = (0.0, 0.0, 1.0),
        meridian: float = 0.0,
        rotation_rate: float = 0.0,
    ) -> None:
        self.radius, self.albedo, self.emissivity = checks.positive("radius", radius), albedo, emissivity
        self.night_temperature = (
            None if night_temperature is None else checks.number("night_temperature", night_temperature, 0)
        )
        self._maps = _checked_map("albedo", albedo), _checked_map("emissivity", emissivity)
        self._axes = triad(checks.direction("pole", pole), np.array([1.0, 0, 0]))
        self._turn = checks.number("meridian", meridian), checks.number("rotation_rate", rotation_rate)

    def __repr__(self) -> str:
        albedo, emissivity = ("a map" if callable(one) else f"{one:g}" for one in self._maps)
        return f"<Planet of radius {self.radius / 1000:,.0f} km: albedo {albedo}, emissivity {emissivity}>"

    @staticmethod
    def earth() -> "Planet":
        """Knocke, Ries and Tapley's zonal model. The pole is inertial +Z, and the Sun tells the season."""
        return _Knocke(RADII["earth"], 0.34, 0.68)

    @staticmethod
    def moon() -> "Planet":
        """A surface that follows the Sun by day.

        Its Bond albedo of 0.11 is from NASA's Moon Fact Sheet. Its 95 K by night is what Diviner measures at
        the equator before sunrise (Williams and others, Icarus 283, 2017).
        """
        return Planet(RADII["moon"], 0.11, 1.0, night_temperature=95.0)

    @staticmethod
    def mars() -> "Planet":
        """A surface that radiates 390 W/m² under the Sun at its mean distance, and never less than 30 W/m².

        Those figures are from JPL's Thermal Environments (D-8160), and in between the infrared follows the
        sunlight that arrives. Its Bond albedo of 0.25 is from NASA's Mars Fact Sheet.
        """
        return _Mars(RADII["mars"], 0.25, 0.75)

    def _patches(self, which: int, at: States, irradiance: float, rings: int) -> tuple[Array, Array]:
        """The daylit ground with its albedo (0), or the whole disc with its emissivity (1), as ZONAL."""
        given = self._maps[which]
        zonal = self._zonal[which] if self._zonal else (math.nan if callable(given) else given, 0.0, 0.0)
        directions, table = patches_of(at, self.radius, irradiance, zonal, rings, which == 0)
        if callable(given):
            (x, y, z), times = (
                np.tensordot(self._axes.T, table[NORMAL:], 1),
                checks.finite("time", at.times.tolist())[:, None],
            )
            longitudes = (
                np.arctan2(y, x) - self._turn[0] - self._turn[1] * times + math.pi
            ) % math.tau - math.pi
            table[ZONAL] = given(np.arcsin(z.clip(-1, 1)), longitudes, times)
            table[PRODUCT] = table[:PRODUCT].prod(axis=0)
        return directions, table

    def _infrared(self, day: Array, whole: Array) -> list[Array]:
        """Pressures in N/m²: those of the whole disc, and then what the daylit part adds, if anything."""
        if self.night_temperature is None:
            return [whole[PRODUCT]]
        glow = STEFAN_BOLTZMANN * self.night_temperature**4
        return [whole[WEIGHT] * whole[ZONAL] * glow, day[WEIGHT] * day[INCIDENT] - day[PRODUCT]]


class _Knocke(Planet):
    _zonal = (0.34, 0.10, 0.29), (0.68, -0.07, -0.18)


class _Mars(Planet):
    def _infrared(self, day: Array, whole: Array) -> list[Array]:
        by_day = day[INCIDENT] * 390 / 589  # 589 W/m² is D-8160's mean irradiance
        return [whole[WEIGHT] * 30, day[WEIGHT] * np.maximum(by_day - 30, 0)]


class Sources(NamedTuple):
    """Distant sources of one band, with a row of them for each state."""

    band: str
    directions: Array  # (n, k, 3), towards them in the body frame
    pressures: Array  # (n, k), N/m²


def sources_of(at: States, planet: Planet, irradiance: float, rings: int) -> list[Sources]:
    """Of the planet at the origin, with the visible band first. `irradiance` is in W/m² at 1 au."""
    to_day, day = planet._patches(0, at, irradiance, rings)
    to_whole, whole = planet._patches(1, at, irradiance, rings)
    infrared = map(Sources, ("infrared", "infrared"), (to_whole, to_day), planet._infrared(day, whole))
    return [Sources("visible", to_day, day[PRODUCT]), *infrared]


def needs_a_frame(planet: Planet) -> bool:
    return isinstance(planet, _Knocke) or any(map(callable, planet._maps))


def planet_of(given: Planet | str) -> Planet:
    if isinstance(given, str):
        return getattr(Planet, checks.choice("planet", given.lower(), ("earth", "moon", "mars")))()
    if not isinstance(given, Planet):
        raise RaysrpError(f"expected a raysrp.Planet, not {given!r:.60}.")
    return given


def _checked_map(name: str, given: Any) -> float | Callable[..., Array]:
    if callable(given):
        try:
            count = len(inspect.signature(given).bind(0, 0).args)
        except TypeError:
            count = 3
        return lambda *place: _within_range(name, np.broadcast_to(given(*place[:count]), place[0].shape))
    grid = _within_range(name, checks.finite(name, given))
    if grid.ndim == 0:
        return float(grid)
    if grid.ndim != 2 or not grid.size:
        raise RaysrpError(f"{name} must be a number, a function, or a grid of latitudes by longitudes.")
    from scipy.ndimage import map_coordinates

    rows, columns = grid.shape

    def look_up(latitudes: Array, longitudes: Array, _: Array) -> Array:
        places = [
            ((latitudes / math.pi + 0.5) * rows - 0.5).clip(0, rows - 1),
            (longitudes / math.tau + 0.5) * columns - 0.5,
        ]
        return map_coordinates(grid, places, order=1, mode="grid-wrap")

    return look_up


def _within_range(name: str, fractions: Array) -> Array:
    if not ((fractions >= 0) & (fractions <= 1)).all():
        raise RaysrpError(f"{name} must be between 0 and 1 everywhere.")
    return fractions
