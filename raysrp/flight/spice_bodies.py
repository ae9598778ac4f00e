"""Where SPICE puts the Sun, the orbit's centre, and the other bodies that may hide the Sun."""

from collections.abc import Callable
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.base.constants import RADII, SUN_RADIUS
from raysrp.base.errors import RaysrpError, warn
from raysrp.flight.spice_rows import SpiceRows

SUN, _EARTH, _MOON, _EARTH_MOON_BARYCENTRE = 10, 399, 301, 3
_MOON_SPHERE_OF_INFLUENCE = 6.6e7  # m
_FASTEST = 5e5  # m/s, of a body towards the line to the Sun: twice that of any flight yet


def place(rows: SpiceRows, target: int, craft: int) -> Vectors:
    """In metres and J2000."""
    return _looked_up(rows, rows.spice.spkgps, target, craft)


def place_and_velocity(rows: SpiceRows, target: int, craft: int) -> Array:
    """Shape (n, 6), in metres, m/s and J2000."""
    return _looked_up(rows, rows.spice.spkgeo, target, craft)


def _looked_up(rows: SpiceRows, routine: Callable[..., Any], target: int, craft: int) -> Array:
    what = f"the place of {rows.spice.bodc2s(target)} from {rows.spice.bodc2s(craft)}"
    return 1000 * rows.each(what, lambda time: routine(target, time, "J2000", craft)[0])


def centre_of(rows: SpiceRows, craft: int) -> int:
    """The body that its orbit is given about, or 0. A barycentre stands for its planet, or for the Moon."""
    spice = rows.spice
    centres = set(rows.each("its orbit", lambda time: spice.spkuds(spice.spksfs(craft, time, 41)[1])[1]))
    if _EARTH_MOON_BARYCENTRE in centres and all(
        np.linalg.norm(_place_if_given(rows, _MOON, craft, row)) < _MOON_SPHERE_OF_INFLUENCE
        for row in range(len(rows.times))
    ):
        return _MOON
    bodies = {int(100 * code + 99 if 0 < code < SUN else code) for code in centres} - {0, SUN}
    if len(bodies) > 1:
        raise RaysrpError(
            f"its orbit changes centre between {rows.labels[0]} and {rows.labels[-1]} UTC. Split the times."
        )
    return next(iter(bodies), 0)


def occulting_bodies(rows: SpiceRows, craft: int, centre: int, to_sun: Vectors) -> dict[str, Vectors]:
    """The places of those, but for the centre, that come near the line to the Sun."""
    found = {}
    for name, radius in RADII.items():
        body = rows.spice.bodn2c(name)
        if body == centre or not _comes_near(rows, body, craft, radius, to_sun):
            continue
        places = np.array([_place_if_given(rows, body, craft, row) for row in range(len(to_sun))])
        if (lacking := np.isnan(places[:, :1])).any():
            warn(
                f"the kernels do not give the place of {name} at {rows.labels[lacking.argmax()]} UTC, so it "
                f"casts no shadow at {lacking.sum():,} of the times."
            )
        found[name] = np.where(lacking, -to_sun, places)  # opposite the Sun, it hides nothing
    return found


def _place_if_given(rows: SpiceRows, body: int, craft: int, row: int) -> Vector:
    """Or NaN. Planetary ephemerides give most planets as barycentres, within 0.6% of a radius of them."""
    for target in [body] if body in (_EARTH, _MOON) else [body, body // 100]:
        try:
            return 1000 * rows.spice.spkgps(target, rows.times[row], "J2000", craft)[0]
        except rows.spice.utils.exceptions.SpiceyError:
            continue
    return np.full(3, np.nan)


def _comes_near(rows: SpiceRows, body: int, craft: int, radius: float, to_sun: Vectors) -> bool:
    """From each row, skip those that come too soon for the body to reach the cone of sunlight."""
    row = 0
    while row < len(to_sun):
        to_body, sun = _place_if_given(rows, body, craft, row), to_sun[row]
        along = np.clip(to_body @ sun / (sun @ sun), 0, 1)
        clearance = np.linalg.norm(to_body - along * sun) - 2 * (radius + along * SUN_RADIUS)
        if clearance <= 0:
            return True
        if np.isnan(clearance):
            row += 1 + len(to_sun) // 100  # its kernel may start later
        else:
            row = int(np.searchsorted(rows.seconds, rows.seconds[row] + clearance / _FASTEST, "right"))
    return False
