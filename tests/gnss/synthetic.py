"""An SP3 file from a separate propagator: SciPy, pyshtools' gravity, and ERFA's own Sun, Moon and frames."""

from datetime import datetime, timedelta
from functools import cache

import erfa
import numpy as np
from pyshtools.gravmag import MakeGravGridPoint
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

from raysrp.gnss import egm96
from tests.helpers import AU, GM, unit

EPOCH, DAYS = datetime(2019, 4, 7), 2
TRUTH = {"CU0": 11.2e-5, "CW1": 0.3e-5, "CV0": 0.6e-9, "CV1": 0.3e-9}
START = np.array([8.0e6, -2.5e7, 3.0e6, 2100.0, 1050.0, 3050.0])
TIMES = np.arange(0, DAYS * 86_400, 900.0)
_KNOTS = np.arange(-3600, DAYS * 86_400 + 7200, 3600.0)
_TT = 2458580.5, (_KNOTS + 19 + 32.184) / 86_400
_SUN = CubicSpline(_KNOTS, -AU * erfa.epv00(*_TT)[0]["p"])
_MOON = CubicSpline(_KNOTS, AU * erfa.moon98(*_TT)["p"])
_PRECESSION = CubicSpline(_KNOTS, erfa.c2i06a(*_TT))
# IERS 20 C04 for 7, 8 and 9 April 2019: pole x and y in arcseconds, and UT1 − UTC in seconds.
_ORIENTATION = CubicSpline(
    [0, 86_400, 172_800],
    [[0.051831, 0.391315, -0.1263186], [0.051906, 0.392345, -0.1275714], [0.052150, 0.393310, -0.1287452]],
)


def to_earth(time):
    x, y, ut1 = _ORIENTATION(time - 18)
    angle = erfa.era00(2458580.5, (time - 18 + ut1) / 86_400)
    return erfa.c2tcio(_PRECESSION(time), angle, erfa.pom00(*np.radians([x / 3600, y / 3600]), 0))


def _rates(time, state, field, terms, push):
    r, turn = state[:3], to_earth(time)
    x, y, z = turn @ r
    latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    up, east = unit([x, y, z]), unit([-y, x, 0])
    spherical = MakeGravGridPoint(field, GM, 6_378_136.3, np.linalg.norm(r), latitude, longitude)
    total = spherical @ np.array([up, np.cross(east, up), east]) @ turn
    for gm, body in ((1.32712440041e20, _SUN(time)), (4.9028e12, _MOON(time))):
        total += gm * ((body - r) / np.linalg.norm(body - r) ** 3 - body / np.linalg.norm(body) ** 3)

        def tide(p, gm=gm, body=body):
            return (
                0.3
                * gm
                * 6_378_136.3**5
                * (1.5 * (unit(p) @ unit(body)) ** 2 - 0.5)
                / (p @ p * (body @ body)) ** 1.5
            )

        total += [(tide(r + step) - tide(r - step)) / 200 for step in 100 * np.eye(3)]
    speed, distance = state[3:], np.linalg.norm(r)  # Schwarzschild's term
    total += (
        GM
        / (299_792_458**2 * distance**3)
        * ((4 * GM / distance - speed @ speed) * r + 4 * (r @ speed) * speed)
    )
    if push:
        return np.hstack([state[3:], total + push(state, _SUN(time))])
    u = unit(_SUN(time) - r)
    v, cosine = unit(np.cross(-r, u)), -unit(r) @ u
    push = (-terms["CU0"] * u + terms["CW1"] * cosine * np.cross(u, v)) / 1100 + terms["CV1"] * cosine * v
    return np.hstack([state[3:], total + push * AU**2 / np.sum((_SUN(time) - r) ** 2) + terms["CV0"] * v])


@cache
def positions(kick=0.0, start=tuple(START), push=None, **changes):
    """Earth-fixed, in metres. `kick` m/s are added along track at 30 hours. `push` replaces the UVW terms."""
    field = egm96.coefficients()
    field[0, 0, 0] = 1
    options = {
        "method": "DOP853",
        "args": (field, TRUTH | changes, push),
        "rtol": 1e-12,
        "atol": 1e-7,
        "dense_output": True,
    }
    before = solve_ivp(_rates, (0, 108_000), start, **options)
    middle = before.y[:, -1] + np.hstack([0, 0, 0, kick * unit(before.y[3:, -1])])
    after = solve_ivp(_rates, (108_000, TIMES[-1]), middle, **options)
    return np.array([to_earth(time) @ (before if time < 108_000 else after).sol(time)[:3] for time in TIMES])


def sp3_text(points, times=TIMES, system="GPS", epoch=EPOCH):
    lines = [f"#cP{epoch:%Y %m %d}  0  0  0.00000000", f"%c G  cc {system} ccc cccc"]
    for time, point in zip(times, points, strict=True):
        lines.append(f"*  {epoch + timedelta(seconds=time):%Y %m %d %H %M %S}.00000000")
        lines.append("PG05{:14.6f}{:14.6f}{:14.6f} 999999.999999".format(*point / 1000))
    return "\n".join([*lines, "EOF\n"])
