"""Time scales, Earth orientation, and the Sun, Moon and planets, from packages that carry their data.

Times are TAI seconds from MJD 0. The inertial frame is the GCRS.
"""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY, GMS, SUN_GM
from raysrp.base.errors import RaysrpError, import_extra

BODY_GM = np.array([SUN_GM, GMS["moon"], GMS["venus"], GMS["jupiter"]])
_TAI_AHEAD = {"GPS": 19, "GAL": 19, "QZS": 19, "IRN": 19, "BDT": 33, "TAI": 0, "TT": -32.184, "TDB": -32.184}
# How much faster the coordinate times run than TT and TDB, and when they agreed: IAU 2000 B1.9 and 2006 B3.
FASTER, _AGREED = {"TCG": 6.969290134e-10, "TCB": 1.550519768e-8}, 43_144 * DAY + 32.184
TIME_SYSTEMS = ("UTC", "GLO", *_TAI_AHEAD, *FASTER)
# Each as the steps out from the barycentre of the solar system.
_CENTRES = {
    "SOLAR SYSTEM BARYCENTER": [],
    "SUN": [10],
    "MERCURY": [1],
    "VENUS": [2],
    "EARTH": [3, 399],
    "MOON": [3, 301],
    "EARTH BARYCENTER": [3],
    "MARS": [4],
    "JUPITER": [5],
    "SATURN": [6],
    "URANUS": [7],
    "NEPTUNE": [8],
}
_SPELLINGS = {
    "SSB": "SOLAR SYSTEM BARYCENTER",
    "SOLARSYSTEMBARYCENTER": "SOLAR SYSTEM BARYCENTER",
    "LUNA": "MOON",
    **dict.fromkeys(("EMB", "EARTH MOON BARYCENTER", "EARTHMOONBARYCENTER"), "EARTH BARYCENTER"),
}
_JD_OF_MJD_ZERO, _TT_AHEAD, _ARCSECOND = 2_400_000.5, 32.184, np.pi / 648_000


@cache
def leap_seconds() -> Array:
    """Rows of an MJD, and TAI − UTC from that day on."""
    return np.loadtxt(import_extra("astropy_iers_data", "gnss").IERS_LEAP_SECOND_FILE, usecols=(0, 4))


def to_tai(seconds: Array, time_system: str) -> Array:
    if time_system in FASTER:
        return seconds - FASTER[time_system] * (seconds - _AGREED) - _TT_AHEAD
    # SP3 takes GLO from RINEX, where it is UTC, without the three hours of GLONASS's own clock.
    if time_system not in ("UTC", "GLO"):
        return seconds + _TAI_AHEAD[time_system]
    days, offsets = leap_seconds().T
    return seconds + offsets[np.maximum(np.searchsorted(days, seconds / DAY, side="right") - 1, 0)]


@cache
def _bulletin_a() -> list[str]:
    lines = Path(import_extra("astropy_iers_data", "gnss").IERS_A_FILE).read_text().splitlines()
    return [line for line in lines if line[16:17].strip() and line[57:58].strip()]


def orientation_dates() -> tuple[float, float, float]:
    """When the Earth orientation data start, when their measurements end, and when their predictions do."""
    measured = max(float(line[7:15]) for line in _bulletin_a() if line[16] == line[57] == "I")
    return (
        _earth_orientation()[0, 0],
        to_tai(np.array(measured * DAY), "UTC").item(),
        _earth_orientation()[-1, 0],
    )


@cache
def _earth_orientation() -> Array:
    """Rows of TAI, pole x and y, UT1 − TAI, and the celestial pole's dX and dY; radians and seconds."""
    data = import_extra("astropy_iers_data", "gnss")
    table = np.loadtxt(data.IERS_B_FILE, usecols=range(4, 10))
    # The final series lags by a month. Bulletin A's measured days follow it, and then a year of predictions.
    recent = [
        [
            float(line[a:b].strip() or 0)
            for a, b in ((7, 15), (18, 27), (37, 46), (58, 68), (97, 106), (116, 125))
        ]
        for line in _bulletin_a()
        if float(line[7:15]) > table[-1, 0]
    ]
    table = np.vstack([table, np.reshape(recent, (-1, 6)) * [1, 1, 1, 1, 1e-3, 1e-3]])
    table = table[table[:, 0] >= leap_seconds()[0, 0]] * [
        DAY,
        _ARCSECOND,
        _ARCSECOND,
        1,
        _ARCSECOND,
        _ARCSECOND,
    ]
    tai = to_tai(table[:, 0], "UTC")
    table[:, 3] -= tai - table[:, 0]
    table[:, 0] = tai
    return table


def terrestrial_rotation(tai: Array) -> Array:
    """Matrices (n, 3, 3) from the GCRS to the ITRS, by IAU 2006/2000A, without sub-daily tides.

    Beyond either end of the Earth orientation data, the values at that end hold.
    """
    erfa, table = import_extra("erfa", "gnss"), _earth_orientation()
    clamped = tai.clip(table[0, 0], table[-1, 0])
    near = table[(table[:, 0] > clamped.min() - 5 * DAY) & (table[:, 0] < clamped.max() + 5 * DAY)]
    pole_x, pole_y, ut1_ahead, dx, dy = CubicSpline(near[:, 0], near[:, 1:])(clamped).T
    x, y, s = smooth(lambda *tt: np.transpose(erfa.xys06a(*tt)), tai).T
    wobble = erfa.pom00(pole_x, pole_y, erfa.sp00(*_julian(tai, _TT_AHEAD)))
    return erfa.c2tcio(erfa.c2ixys(x + dx, y + dy, s), erfa.era00(*_julian(tai, ut1_ahead)), wobble)


def doodson_angles(tai: Array) -> Array:
    """The tides' τ, s, h, p and N′, shape (n, 5). UT1 is taken from the Earth orientation data."""
    erfa, table = import_extra("erfa", "gnss"), _earth_orientation()
    tt, ut1 = _julian(tai, _TT_AHEAD), _julian(tai, np.interp(tai, table[:, 0], table[:, 3]))
    centuries = (tt[0] - 2_451_545 + tt[1]) / 36_525
    node = erfa.faom03(centuries)
    moon = erfa.faf03(centuries) + node
    sun, perigee = moon - erfa.fad03(centuries), moon - erfa.fal03(centuries)
    return np.column_stack([erfa.gmst06(*ut1, *tt) + np.pi - moon, moon, sun, perigee, -node])


def bodies(tai: Array) -> Array:
    """Geocentric positions (n, 4, 3) in metres of the Sun, the Moon, Venus and Jupiter, from DE421."""
    return positions_from("EARTH", ("SUN", "MOON", "VENUS", "JUPITER"), tai)


def centre_named(name: str) -> str:
    """Its one spelling here. Beyond the Earth a planet is taken to be at its barycentre."""
    plain = " ".join(name.upper().replace("_", " ").replace("-", " ").replace("CENTRE", "CENTER").split())
    for centre in (_SPELLINGS.get(plain, plain), plain.removesuffix(" BARYCENTER")):
        if centre in _CENTRES:
            return centre
    raise RaysrpError(
        f"the Sun's place from {name!r:.40} is not known. Use SPICE, or one of {', '.join(_CENTRES)}."
    )


def positions_from(centre: str, targets: Iterable[str], tai: Array) -> Array:
    """Shape (n, targets, 3), in metres, from DE421."""
    spk = import_extra("jplephem.spk", "ccsds")
    with spk.SPK.open(str(files(import_extra("skyfield_data", "ccsds")) / "data/de421.bsp")) as kernel:

        def at(*tt: Array) -> Array:
            origin, *others = (
                sum(
                    (kernel[leg].compute(*tt).T for leg in pairwise([0, *_CENTRES[name]])),
                    np.zeros((len(tt[0]), 3)),
                )
                for name in (centre, *targets)
            )
            return 1000 * (np.stack(others, axis=1) - origin[:, None])

        try:
            return smooth(at, tai)
        except ValueError as error:
            raise RaysrpError(f"DE421 gives no Sun for these dates: {error}.") from None


def smooth(series: Callable[..., Array], tai: Array) -> Array:
    """A function of TT's two-part Julian date that is slow to sum: hourly, if that is fewer times."""
    if len(tai) <= np.ptp(tai) / 3600 + 5:
        return series(*_julian(tai, _TT_AHEAD))
    knots = np.arange(tai.min() - 7200, tai.max() + 10_800, 3600)
    return CubicSpline(knots, series(*_julian(knots, _TT_AHEAD)))(tai)


def _julian(tai: Array, ahead: Array | float) -> tuple[Array, Array]:
    """In two parts, since one double resolves a Julian date to only 40 µs."""
    days, seconds = np.divmod(tai, DAY)
    return _JD_OF_MJD_ZERO + days, (seconds + ahead) / DAY
