"""The Fspm class: a model in JPL's Fourier format, and its file."""

from collections.abc import Sequence
from typing import Any

from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT
from raysrp.base.files import PathLike, write_atomically
from raysrp.model.exports import fspm
from raysrp.series.jpl import BodyPartials, JplSeries


class Fspm:
    """JPL's Fourier solar pressure model. Get one from `read_fspm`."""

    def __init__(self, series: JplSeries) -> None:
        self._series = series

    def __repr__(self) -> str:
        return f"<Fspm: {len(self._series.terms)} terms, {len(self._series.eclipse_terms)} eclipse terms>"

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
        """Body-frame m/s², shape (..., 3), by JPL's Eq. 2.17.

        Args:
            angle: Earth-probe-Sun, in radians. It and the next arrays broadcast together.
            beta: The Sun's elevation over the orbit plane, in radians; a number or an array.
            mass: In kg.
            distance: To the Sun, in metres; a number or an array.
            shadow: The visible fraction of the Sun; a number or an array.
            scale: A factor on all terms but those marked NoInflate.
            axis_scales: A further factor on each body axis.
            y_bias: An acceleration along body Y, in m/s².
            panel_normal: The array's normal in the body frame, (3,) or one for each angle. If it is
                further from `sun` than the file's SplitAt angle, the two-panel model applies.
            sun: Shaped likewise; (sin angle, 0, cos angle) by default.

        Raises:
            RaysrpError: An angle looks like degrees, the distance is not in metres, or shapes do not
                match.
        """
        factors = scale, axis_scales, y_bias
        return self._series.partials(
            angle, beta, mass, distance, shadow, *factors, panel_normal, sun
        ).acceleration

    def partials(self, *arguments: Any, **keywords: Any) -> BodyPartials:
        """Takes the arguments of `acceleration`, and raises as it does.

        Returns:
            An object with `acceleration`, and its derivatives (..., 3) by `angle`, `beta`, `distance`,
                `shadow`, `scale` and `y_bias`, and (..., 3, 3) by `axis_scales`, `sun` and `panel_normal`.
        """
        return self._series.partials(*arguments, **keywords)

    def save(self, path: PathLike) -> None:
        """Write JPL's format to `path`, atomically, without comments. Raises `RaysrpError` if it cannot."""
        write_atomically(path, fspm.text_of(self._series))


def read_fspm(path: PathLike) -> Fspm:
    """Read JPL's Fourier solar pressure model format from `path`. A `RaysrpError` names any bad line."""
    return Fspm(fspm.read(path))
