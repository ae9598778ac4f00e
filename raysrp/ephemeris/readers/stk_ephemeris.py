"""STK ephemeris files (.e) of Cartesian states."""

import numpy as np

from raysrp.base.constants import RADII
from raysrp.base.files import PathLike, decode
from raysrp.ephemeris.readers.segments import OrbitSegment
from raysrp.ephemeris.readers.stk import StkFile

_LAYOUTS = {"EphemerisTimePosVel": 6, "EphemerisTimePos": 3, "EphemerisTimePosVelAcc": 9}
_METRES = {"Meters": 1, "m": 1, "Kilometers": 1000, "km": 1000, "Feet": 0.3048, "ft": 0.3048}


def read_stk_ephemeris(content: bytes, path: PathLike) -> list[OrbitSegment]:
    file = StkFile(decode(content, path), "Ephemeris", ("CoordinateSystem", "DistanceUnit"), _LAYOUTS)
    frame = file.frame("CoordinateSystem", "Fixed")
    states = file.values * _METRES[file.choice("DistanceUnit", list(_METRES), "Meters")]
    file.refuse_rows(
        np.linalg.norm(states[:, :3], axis=1) < RADII.get(file.centre.lower(), 0) / 2,
        "the position is deep inside the central body. If it is in km, add: DistanceUnit Kilometers",
    )
    has_velocities = states.shape[1] > 3
    return [
        OrbitSegment(
            (),  # the format names no object
            file.centre,
            frame,
            file.time_system,
            file.epochs[rows],
            states[rows, :3],
            states[rows, 3:6] if has_velocities else None,
            *file.interpolation(5, has_velocities),
        )
        for rows in file.segments()
    ]
