"""The frames that orbit and attitude files name, as matrices whose columns are their axes in the GCRF."""

import re

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base.arrays import Array, Matrices
from raysrp.base.constants import EARTH_RATE
from raysrp.base.errors import RaysrpError, import_extra
from raysrp.base.rotations import rotate
from raysrp.ephemeris import sky

# Within each, the frames differ by less than 1″, which moves no force.
_SPELLINGS = {
    "GCRF": r"(EARTH)?(EME2000|EME2K|M?J2000(EQ)?|GCR[FS]\d?|ICR[FS]\d?)",
    "ECLIPJ2000": r"ECLIPJ2000|(EARTH)?MJ2000EC|(J2000|EME2000)ECLIPTIC|ECLIPTIC(J2000)?|EMO2000",
    "ITRF": r"ITR[FS]\d*|ECEF|EFG|GRC|GTOD|TDR|PEF|WGS84",
    "TEME": r"TEME(OFDATE)?",
    "TOD": r"TOD(EARTH)?|TRUEOFDATE",
    "MOD": r"MOD(EARTH)?|MEANOFDATE",
}
# X, Y and Z: r is radial, v the velocity and h the orbit's normal, and a dot completes the right-handed set.
_LOCAL = {
    **dict.fromkeys(("LVLH", "VVLH"), (".", "-h", "-r")),
    **dict.fromkeys(("RTN", "RSW", "QSW", "RIC", "UVW"), ("r", ".", "h")),
    **dict.fromkeys(("VNC", "VNB"), ("v", "h", ".")),
    "TNW": ("v", ".", "h"),
    "NTW": (".", "v", "h"),
}
_OBLIQUITY = np.radians(84_381.448 / 3600)  # IAU 1976, as in SPICE and Horizons


def inertial_states(frame: str, centre: str, tai: Array, positions: Array, velocities: Array) -> Array:
    frame = _named(frame, centre, "")
    if frame == "ITRF":
        velocities = velocities + np.cross([0, 0, EARTH_RATE], positions)
    axes = _axes(frame, tai)
    return np.hstack([rotate(axes, np.ascontiguousarray(vectors)) for vectors in (positions, velocities)])


def attitude_axes(frame: str, centre: str, tai: Array, states: Array, own_centre: str = "") -> Matrices:
    """`states` are inertial, from the centre. `own_centre` is the one that the attitude's file names."""
    local = _LOCAL.get(re.sub("[ _-](ROTATING|INERTIAL)$", "", frame))
    if local is None:
        return _axes(_named(frame, centre, f", {', '.join(_LOCAL)}"), tai)
    if own_centre and sky.centre_named(own_centre) != centre:
        raise RaysrpError(f"its {frame} frame is about {own_centre:.40}, but the orbit is about {centre}.")
    r, v = states[:, :3], states[:, 3:]
    vectors = {"r": r, "v": v, "h": np.cross(r, v)}
    sizes = {name: np.linalg.norm(vector, axis=1, keepdims=True) for name, vector in vectors.items()}
    if (sizes["h"] <= 1e-12 * sizes["r"] * sizes["v"]).any():
        raise RaysrpError(f"the orbit has no plane, so it defines no {frame} frame.")
    units = {name: vectors[name] / sizes[name] for name in vectors}
    axes = [units.get(name[-1], r) * (-1 if name[0] == "-" else 1) for name in local]
    last = local.index(".")
    axes[last] = np.cross(axes[last - 2], axes[last - 1])
    return np.stack(axes, axis=2)


def angular_velocity(sequence: str, angles: Array, rates: Array) -> Array:
    """In body axes, from Euler angles (n, 3) about the body's own axes, such as "ZXZ", and their rates."""
    total = np.zeros_like(rates)
    for letter, angle, rate in zip(sequence, angles.T, rates.T, strict=True):
        axis = np.eye(3)["XYZ".index(letter)]
        total = Rotation.from_rotvec(-np.outer(angle, axis)).apply(total) + np.outer(rate, axis)
    return total


def _named(frame: str, centre: str, more: str) -> str:
    plain = re.sub("[ _-]", "", frame)
    name = next((name for name, pattern in _SPELLINGS.items() if re.fullmatch(pattern, plain)), None)
    if name is None:
        raise RaysrpError(
            f"the frame {frame!r:.40} is not known. Use one of EME2000, {', '.join(_SPELLINGS)}{more}."
        )
    if name not in ("GCRF", "ECLIPJ2000") and centre != "EARTH":
        raise RaysrpError(
            f"{frame} is a frame of the Earth, but the orbit is about {centre}. Write it in ICRF."
        )
    return name


def _axes(frame: str, tai: Array) -> Matrices:
    erfa = import_extra("erfa", "ccsds")
    of_date = {
        "MOD": erfa.pmat06,
        "TOD": erfa.pnm06a,
        "TEME": lambda *tt: erfa.rz(erfa.ee06a(*tt), erfa.pnm06a(*tt)),
    }
    if frame in of_date:
        into = sky.smooth(of_date[frame], tai)
    elif frame == "ITRF":
        into = sky.terrestrial_rotation(tai)
    else:
        into = np.tile(erfa.rx(_OBLIQUITY * (frame == "ECLIPJ2000"), np.eye(3)), (len(tai), 1, 1))
    return np.ascontiguousarray(into.mT)
