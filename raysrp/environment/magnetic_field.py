"""The Earth's magnetic field as a tilted dipole."""

import math

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import DAY
from raysrp.base.rotations import rotate_about

_RADIUS = 6_371_200.0  # m, of the IGRF
# The year, and then g₁¹, h₁¹ and g₁⁰ in nT, from the 14th International Geomagnetic Reference Field (IAGA,
# 2024). They are the dipole's X, Y and Z in Earth-fixed axes. Beyond these years the nearest holds.
_DIPOLES = np.array(
    [
        [1960, -2169.0, 5791.0, -30421.0],
        [1970, -2068.0, 5737.0, -30220.0],
        [1980, -1956.0, 5604.0, -29992.0],
        [1990, -1848.0, 5406.0, -29775.0],
        [2000, -1728.2, 5186.1, -29619.4],
        [2010, -1586.42, 4944.26, -29496.57],
        [2020, -1451.37, 4653.35, -29403.41],
        [2025, -1410.3, 4545.5, -29350.0],
        [2030, -1360.3, 4438.0, -29287.0],
    ]
)


def dipole_field(epoch: np.datetime64, seconds: Array, positions: Vectors) -> Vectors:
    """In tesla and inertial axes. The pole is taken as +Z, which was 0.14° off in 2025."""
    days = ((epoch - np.datetime64("2000-01-01T12:00")) / np.timedelta64(1, "s") + seconds) / DAY
    fixed = np.column_stack([np.interp(2000 + days / 365.25, _DIPOLES[:, 0], one) for one in _DIPOLES.T[1:]])
    turns = 0.7790572732640 + 1.00273781191135448 * days  # the Earth rotation angle of IAU 2000
    dipole = 1e-9 * rotate_about(np.array([0.0, 0, 1]), math.tau * turns, fixed)
    distances = np.linalg.norm(positions, axis=1, keepdims=True)
    up = positions / distances
    return (_RADIUS / distances) ** 3 * (3 * np.vecdot(dipole, up)[:, None] * up - dipole)
