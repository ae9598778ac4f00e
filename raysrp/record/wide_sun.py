"""A model under the Sun's disc.

A series is for a point Sun, unless it was built at a distance. The harmonics of a rigid spacecraft then have
a factor on each degree, which a flight takes off again. Any other series was traced under that disc.
"""

import math
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Samples
from raysrp.base.errors import warn
from raysrp.physics import sun_disc
from raysrp.record.record import Record
from raysrp.series.bases import BASES
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series, all_values
from raysrp.series.jointed import Posed
from raysrp.series.plates import Plates

BY_DEGREE, TRACED = "sun_radius_by_degree", "sun_radius"  # the settings that say which
RINGS = 4  # for a series with kinks; a smooth one needs more only as its degree grows
_ROWS_AT_ONCE = 2000
_TOO_NARROW = 0.8  # of the radius that was traced


def with_disc(series: Harmonics, record: Record, radius: float) -> tuple[Harmonics, Record]:
    """The checks keep the errors of the point Sun. Those hold at any distance, since a disc lessens them."""
    assert record.samples and record.checks
    smooth, basis, grid = _times_factors(series, radius, 1), BASES["sh"], record.settings["grid"]
    fullest = basis.fit(record.samples, grid // 2 - 1)
    assert isinstance(fullest, Harmonics)

    def moved(checks: Samples) -> Samples:
        change = all_values(smooth, checks.suns) - all_values(series, checks.suns)
        return replace(checks, values=checks.values + change)

    return smooth, replace(
        record,
        settings=record.settings | {BY_DEGREE: radius},
        samples=basis.sampled(_times_factors(fullest, radius, 1), grid),
        checks=record.checks.map(moved),
    )


def _times_factors(series: Harmonics, radius: float, power: int) -> Harmonics:
    factors = sun_disc.factors_by_degree(radius, series.degree) ** power
    return Harmonics(series.coefficients * factors[:, None], series.channels)


def summed(series: Series, channel: str, directions: Array, weights: Array, suns: Vectors) -> Rows:
    """Over the beams in each row of `directions` (n, k, 3). Plates turn to the `suns`, and not to those."""
    if isinstance(series, Posed):
        return series.summed(channel, directions, weights)
    flat = directions.reshape(-1, 3)
    if isinstance(series, Plates):
        values = series.values(channel, flat, suns.repeat(weights.shape[1], axis=0))
    else:
        values = series.values(channel, flat)
    return (weights[:, None] @ values.reshape(*weights.shape, values.shape[1]))[:, 0]


class WideSun:
    """`series` is the one to fly. It warns once, since a propagator calls it at every step."""

    def __init__(self, series: Series, record: Record) -> None:
        self._built, by_degree = float(record.settings.get(TRACED, 0)), record.settings.get(BY_DEGREE, 0)
        if isinstance(series, Harmonics) and by_degree > sun_disc.POINT_BELOW:
            series = _times_factors(series, by_degree, -1)
        self.series, self._has_warned = series, False

    def radii(self, intensity: Array, visible: Array) -> Array | None:
        """Of the disc that the series still lacks, or None. The arguments are as in `States`."""
        if not intensity.size or (
            self._built <= sun_disc.POINT_BELOW
            and intensity.item(intensity.argmax()) <= sun_disc.POINT_INTENSITY
        ):
            return None
        radii = sun_disc.angular_radius(intensity.ravel())
        if (
            self._built > sun_disc.DISC_ABOVE
            and ((radii < _TOO_NARROW * self._built) & (visible.ravel() == 1)).any()
        ):
            self._warn(
                f"this model was traced under a Sun {_width(self._built)} wide, so its shadows are too soft "
                "this far from the Sun. Build it without a distance, and it serves at any."
            )
        # The squares of the radii of two discs add, to first order.
        lacking = np.sqrt((radii**2 - self._built**2).clip(0)) * sun_disc.share_in_flight(radii)
        if self.series.basis == "fourier" and lacking.max() > sun_disc.POINT_BELOW:
            self._warn(
                f"the Sun is {_width(radii.max())} wide here, but a Fourier model holds only one plane of "
                "directions. Build it at this distance, or with another basis."
            )
        return lacking if lacking.max() > 1e-6 and self.series.basis != "fourier" else None

    def _warn(self, message: str) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(message)


def under_disc(series: Series, channel: str, suns: Vectors, radii: Array | None) -> Rows:
    """Of a series in its pose, for the `radii` of `WideSun`."""
    if radii is None:
        return series.values(channel, suns)
    rings = RINGS
    if series.degree is not None:
        rings = min(math.ceil(1.5 + series.degree * radii.max() / 2.2), sun_disc.MOST_RINGS)
    starts = range(0, len(suns), _ROWS_AT_ONCE)
    pieces = (
        series.pieces(len(suns))
        if isinstance(series, Posed)
        else [(slice(first, first + _ROWS_AT_ONCE), series) for first in starts]
    )
    return np.vstack(
        [summed(own, channel, *sun_disc.beams_of(suns[k], radii[k], rings), suns[k]) for k, own in pieces]
    )


def _width(radius: float) -> str:
    return f"{math.degrees(2 * radius):.1f}°"
