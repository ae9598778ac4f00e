"""What every reader of an orbit or an attitude file gives: segments, as the file states them, in SI units.

An epoch is its midnight in seconds from MJD 0 and the seconds since, in the segment's time system, so that
leap seconds fit. Names of frames, centres and time systems are those of CCSDS, in capitals.
"""

from typing import Any, NamedTuple

from raysrp.base.arrays import Array

Epoch = tuple[float, float]


class OrbitSegment(NamedTuple):
    names: tuple[str, ...]  # of its object: its name first, then any identifiers
    centre: str
    frame: str
    time_system: str
    epochs: Array  # (n, 2), rising
    positions: Array  # (n, 3), m
    velocities: Array | None  # (n, 3), m/s, in the same frame
    interpolation: str | None = None  # "HERMITE", "LAGRANGE" or "LINEAR", if the file says
    degree: int | None = None
    usable: tuple[Epoch | None, Epoch | None] = (None, None)
    place: str = ""  # in its file, for messages


class MeanElements(NamedTuple):
    """One element set for SGP4, which gives TEME states about the Earth against UTC."""

    names: tuple[str, ...]
    epoch: Epoch
    satrec: Any  # an sgp4.api.Satrec


class AttitudeSegment(NamedTuple):
    names: tuple[str, ...]
    frame: str
    time_system: str
    epochs: Array
    quaternions: Array  # (n, 4), scalar last: SciPy rotations that take body vectors to `frame`
    rates: Array | None = None  # (n, 3), rad/s: the body's angular velocity against `frame`, in body axes
    interpolation: str | None = None
    degree: int | None = None
    usable: tuple[Epoch | None, Epoch | None] = (None, None)
    place: str = ""
    centre: str = ""  # that a local orbital frame is about, if the file says
    steers_yaw: bool = False  # true of navigation satellites, whose records may be far apart
