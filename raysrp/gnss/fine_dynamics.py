"""Terms that each move a ten-day fit by a few centimetres, from the IERS Conventions (2010).

They are the main waves of the solid tide's dependence on frequency (Table 6.5a), of the ocean tide (FES2004,
Lyard and others, 2006) and of the sub-daily Earth orientation (Tables 8.2 and 8.3); and the Moon's pull on
the Earth's bulge.
"""

import numpy as np

from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, EARTH_RATE
from raysrp.base.rotations import cross_matrix
from raysrp.ephemeris import sky

# Multiples of Doodson's τ, s, h, p and N′.
_WAVES = {
    "Mm": (0, 1, 0, -1, 0),
    "Mf": (0, 2, 0, 0, 0),
    "Q1": (1, -2, 0, 1, 0),
    "O1": (1, -1, 0, 0, 0),
    "P1": (1, 1, -2, 0, 0),
    "K1": (1, 1, 0, 0, 0),
    "K1+": (1, 1, 0, 0, 1),
    "K1-": (1, 1, 0, 0, -1),
    "N2": (2, -1, 0, 1, 0),
    "M2": (2, 0, 0, 0, 0),
    "S2": (2, 2, -2, 0, 0),
    "K2": (2, 2, 0, 0, 0),
}
# Of order 1: in phase and out of phase, in 1e-12.
_SOLID = {
    "O1": (-6.8, 0.6),
    "P1": (-43.4, 2.9),
    "K1": (470.9, -30.2),
    "K1+": (68.1, -4.6),
    "K1-": (-8.8, 0.5),
}
# Of degree 2 and the wave's own order, prograde: C and S in 1e-11. The others average out along an orbit.
OCEAN = {
    "Mm": (-5.834, -1.024),
    "Mf": (-9.806, -2.875),
    "Q1": (-3.751, -3.546),
    "O1": (-16.838, -18.027),
    "P1": (6.709, 6.154),
    "K1": (20.220, 18.627),
    "N2": (-7.036, 11.669),
    "M2": (-39.362, 46.757),
    "S2": (-15.687, 15.749),
    "K2": (-4.111, 4.368),
}
# Sine and cosine of the pole's x and y in µas, and of UT1 in µs.
_ORIENTATION = {
    "Q1": (6.24, 26.31, -26.31, 6.23, 5.118, -2.499),
    "O1": (48.82, 132.91, -132.90, 48.82, 16.020, -12.069),
    "P1": (26.13, 51.25, -51.25, 26.13, 5.512, -3.095),
    "K1": (-77.48, -151.74, 151.74, -77.48, -17.620, 8.548),
    "N2": (-56.87, -12.93, 11.15, 32.88, -3.795, -1.556),
    "M2": (-330.15, -26.96, 37.58, 195.92, -16.195, -7.140),
    "S2": (-144.13, 63.56, 59.23, 86.56, -7.547, -0.159),
    "K2": (-38.48, 19.14, 17.72, 23.11, -2.104, 0.041),
}
_MICROARCSECOND, _TURN_IN_A_MICROSECOND = np.pi / 648e9, 1e-6 * EARTH_RATE


def _phasors(tai: Array) -> dict[str, Array]:
    angles = sky.doodson_angles(tai)
    return {name: np.exp(1j * (angles @ multiples)) for name, multiples in _WAVES.items()}


def solid_field(tai: Array) -> Array:
    """The change of the normalised C − iS of degree 2, shape (n, orders)."""
    phasors, field = _phasors(tai), np.zeros((len(tai), 3), complex)
    field[:, 1] = -1e-12j * sum(complex(*size) * phasors[name] for name, size in _SOLID.items())
    return field


def ocean_field(tai: Array) -> Array:
    phasors, field = _phasors(tai), np.zeros((len(tai), 3), complex)
    for name, (cosine, sine) in OCEAN.items():
        field[:, _WAVES[name][0]] += 1e-11 * complex(cosine, -sine) * phasors[name]
    return field


def pull(field: Array, rotations: Matrices, positions: Vectors) -> Vectors:
    """The inertial acceleration of a field of degree 2. `rotations` go from the GCRS to the ITRS."""
    x, y, z = np.einsum("nij,nj->in", rotations, positions)
    zonal, (tesseral, sectoral) = np.sqrt(5) * field[:, 0].real, np.sqrt(15) * field[:, 1:].T
    across = sectoral * (x + 1j * y) + tesseral * z
    # The potential is GM R² q / r⁵, with q a quadratic form. This is its gradient.
    gradient = np.column_stack(
        [across.real - zonal * x, -across.imag - zonal * y, (tesseral * (x + 1j * y)).real + 2 * zonal * z]
    )
    gradient, square = np.einsum("nji,nj->ni", rotations, gradient), (positions**2).sum(axis=1, keepdims=True)
    outward = 2.5 * (gradient * positions).sum(axis=1, keepdims=True) / square
    return EARTH_GM * EARTH_RADIUS**2 / square**2.5 * (gradient - outward * positions)


def fine_pull(tides: Array, rotations: Matrices, positions: Vectors, moons: Vectors) -> Vectors:
    """Of the field `tides`, and of the Moon, which pulls the Earth by its bulge, and with it the frame."""
    bulge = np.tile([-EARTH_J2 / np.sqrt(5), 0, 0j], (len(tides), 1))
    return pull(tides, rotations, positions) + sky.BODY_GM[1] / EARTH_GM * pull(bulge, rotations, moons)


def sub_daily_rotation(tai: Array) -> Matrices:
    """From the ITRS of the daily Earth orientation data to the true one."""
    phasors = _phasors(tai)
    waves = np.array([[phasors[name].imag, phasors[name].real] for name in _ORIENTATION])
    pole_x, pole_y, ut1 = np.einsum("wqk,wkn->qn", np.reshape([*_ORIENTATION.values()], (-1, 3, 2)), waves)
    turns = np.column_stack(
        [_MICROARCSECOND * pole_y, _MICROARCSECOND * pole_x, -_TURN_IN_A_MICROSECOND * ut1]
    )
    return np.eye(3) + np.tensordot(turns, [cross_matrix(axis) for axis in np.eye(3)], 1)
