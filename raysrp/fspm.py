"""The Fspm class: a model in JPL's Fourier format, and its file."""

from collections.abc import Sequence
from typing import Any

from raysrp.checks import Array
from raysrp.constants import ASTRONOMICAL_UNIT
from raysrp.files import PathLike, write_atomically
from raysrp.formats import fspm
from raysrp.models.jpl import BodyPartials, JplSeries


class Fspm:
    """JPL's Fourier solar pressure model. Get one from `read_fspm`."""

    def __init__(self, series: JplSeries) -> None:
        self._series = series

    def acceleration(
        self,
        angle: Any,
        beta: Any,
        mass: float,
        distance: Any = ASTRONOMICAL_UNIT,
        shadow: Any = 1.0,
        *,
        scale: float = 1.0,
        axis_scales: Sequence[float] = (1.0, 1.0, 1.0),
        y_bias: float = 0.0,
        panel_normal: Any = None,
        sun: Any = None,
    ) -> Array:
        """Body-frame m/s², by JPL's Eq. 2.17. `angle`, `beta`, `distance` and `shadow` may be arrays.

        angle: Earth-probe-Sun, in radians. beta: the Sun's elevation over the orbit plane, in radians.
        mass: kg. distance: to the Sun, in metres. shadow: its visible share. y_bias: m/s².
        panel_normal: the array's normal in the body frame. If it is further from `sun` than the file's
            SplitAt angle, the two-panel model applies. `sun` is (sin angle, 0, cos angle) by default.
        """
        factors = scale, axis_scales, y_bias
        return self._series.partials(
            angle, beta, mass, distance, shadow, *factors, panel_normal, sun
        ).acceleration

    def partials(self, *arguments: Any, **keywords: Any) -> BodyPartials:
        """For the arguments of `acceleration`: its value, and a derivative named after each but the mass."""
        return self._series.partials(*arguments, **keywords)

    def save(self, path: PathLike) -> None:
        """Write the model in JPL's format, atomically. Comments are not kept."""
        write_atomically(path, fspm.text_of(self._series))


def read_fspm(path: PathLike) -> Fspm:
    """Read a file in JPL's Fourier solar pressure model format."""
    return Fspm(fspm.read(path))
