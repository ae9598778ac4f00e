"""The air round a planet: its density, its gas and its turning."""

from collections.abc import Callable, Sequence
from copy import copy
from datetime import UTC, datetime
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import EARTH_RATE
from raysrp.base.errors import RaysrpError, import_extra
from raysrp.base.rotations import rotate
from raysrp.physics.gas import Gas, gas_rows, row_of

# In pymsis's order: N₂, O₂, O, He, H, Ar, N, anomalous O and NO.
_MOLAR_MASSES = np.array([28.014, 31.999, 15.999, 4.0026, 1.008, 39.948, 14.007, 15.999, 30.006]) / 1000


class Atmosphere:
    """The air that `Drag` flies through. It turns with its planet.

    Args:
        function: Takes the time in seconds and the inertial position (3,) in metres from the planet. It
            returns the density in kg/m³ and a `Gas`.
        spin: The planet's angular velocity (3,) in rad/s, in the inertial frame. By default the planet is the
            Earth, which turns about +Z.

    Raises:
        RaysrpError: `function` cannot be called, or the spin is no vector in rad/s.
    """

    def __init__(self, function: Callable[[Any, Array], Any], spin: Sequence[float] | None = None) -> None:
        if not callable(function):
            raise RaysrpError(
                "an atmosphere is Atmosphere.msis(…), or a function (time, position) that returns a density "
                f"and a Gas; not {function!r:.60}."
            )
        turning = np.array([0, 0, EARTH_RATE]) if spin is None else checks.vector("spin", spin)
        if np.linalg.norm(turning) > 0.01:
            raise RaysrpError("spin is in rad/s. The Earth's is 7.29e-5.")
        self._parts: tuple[Any, Array, bool] = function, turning, spin is None

    @classmethod
    def msis(
        cls, epoch: str | datetime | np.datetime64, f107: float, ap: float, f107_mean: float | None = None
    ) -> "Atmosphere":
        """The Earth's, by NRLMSIS 2.1. It needs the drag extra, and downloads nothing.

        Args:
            epoch: The UTC date at which the time is zero, as ISO text or a datetime. Histories and Orekit
                bring their own dates. The inertial frame is the GCRF.
            f107, f107_mean: The solar radio flux of the day before, and its 81-day mean, in solar flux units.
                By default they are alike.
            ap: The daily geomagnetic index.

        Raises:
            RaysrpError: The extra is missing, the epoch is no date, or an index is out of range.
        """
        fluxes = {"f107": f107, "f107_mean": f107 if f107_mean is None else f107_mean}
        daily, mean = (checks.number(name, value, 50, 500) for name, value in fluxes.items())
        return cls(_Msis(date_of(epoch), daily, mean, checks.number("ap", ap, 0, 400)))

    def __repr__(self) -> str:
        return f"<Atmosphere: {self._parts[0]!r:.100}>"


AtmosphereLike = Atmosphere | Callable[[Any, Array], tuple[float, Gas]]


class Air:
    """The package's way into an `Atmosphere`, or a bare function. `epoch` replaces that of MSIS."""

    def __init__(self, given: AtmosphereLike, epoch: str | None = None) -> None:
        atmosphere = given if isinstance(given, Atmosphere) else Atmosphere(given)
        self._function, self.spin, self.is_earth = atmosphere._parts  # noqa: SLF001
        if epoch is not None and isinstance(self._function, _Msis):
            self._function = copy(self._function)
            self._function.epoch = date_of(epoch)

    def at(self, times: Array, positions: Vectors) -> tuple[Array, Array]:
        """The densities, and the gases as from `gas_rows`."""
        if isinstance(self._function, _Msis):
            return self._function(times, positions)
        densities, rows = np.empty(len(times)), []
        for k, place in enumerate(zip(times.tolist(), positions, strict=True)):
            if not isinstance(found := self._function(*place), Sequence) or len(found) != 2:
                raise RaysrpError(f"an atmosphere must return a density and a Gas, not {found!r:.60}.")
            densities[k] = checks.number("the atmosphere's density", found[0], 0)
            rows.append(row_of(found[1])[0])
        gases = np.zeros((len(rows), max(map(len, rows), default=1)))
        for gas, row in zip(gases, rows, strict=True):
            gas[: len(row)] = row
        return densities, gases


def date_of(epoch: object) -> np.datetime64:
    try:
        text = str(epoch.astype("datetime64[us]") if isinstance(epoch, np.datetime64) else epoch)
        date = datetime.fromisoformat(text.replace("23:59:60", "23:59:59"))
    except ValueError:
        raise RaysrpError(f"epoch must be a date such as 2024-03-01T12:00, not {epoch!r:.60}.") from None
    return np.datetime64(date.astimezone(UTC).replace(tzinfo=None) if date.tzinfo else date, "us")


class _Msis:
    def __init__(self, epoch: np.datetime64, f107: float, f107_mean: float, ap: float) -> None:
        self.epoch, self._indices = epoch, (f107, f107_mean, ap)
        for module in ("pymsis", "erfa"):
            import_extra(module, "drag")

    def __call__(self, times: Array, positions: Vectors) -> tuple[Array, Array]:
        import erfa
        import pymsis

        seconds = checks.finite("time, for MSIS,", times.tolist())
        if not len(seconds):
            return seconds, np.zeros((0, 1))
        dates = self.epoch + (1e6 * seconds).astype("timedelta64[us]")
        days = (dates - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "D")
        to_earth = erfa.c2t00b(erfa.DJ00, days, erfa.DJ00, days, 0, 0)  # a minute of TT matters nothing
        longitudes, latitudes, heights = erfa.gc2gd(erfa.WGS84, rotate(to_earth, positions.copy()))
        f107, f107_mean, ap = (np.full(len(dates), index) for index in self._indices)
        places = np.degrees(longitudes), np.degrees(latitudes), heights / 1000
        found = pymsis.calculate(dates, *places, f107, f107_mean, ap[:, None].repeat(7, axis=1), version=2.1)
        found = np.nan_to_num(found.reshape(len(dates), -1).astype(float))
        if not found[:, 1:10].any(axis=1).all():
            raise RaysrpError(f"MSIS has no air at a height of {heights.min() / 1000:,.0f} km.")
        return found[:, 0], gas_rows(found[:, 10], _MOLAR_MASSES, found[:, 1:10] * _MOLAR_MASSES)

    def __repr__(self) -> str:
        return "MSIS from {}, with F10.7 of {:g} (mean {:g}) and Ap of {:g}".format(
            self.epoch, *self._indices
        )
