"""An SP3 file as segments of every satellite in it. Unlike a fit, a history can use predicted positions."""

from collections.abc import Iterator

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike, decode
from raysrp.ephemeris.readers.segments import OrbitSegment
from raysrp.ephemeris.readers.sp3 import File

_DEGREE = 9  # the format names none, and this is the custom


def read_sp3(content: bytes, path: PathLike) -> list[OrbitSegment]:
    text = decode(content, path)
    file = File(text, path)
    if text.rpartition("\n")[2].lstrip().upper().startswith("V"):
        raise RaysrpError("it ends within a velocity, so it is cut short. Fetch it again.")
    if len(systems := sorted(set(file.time_systems))) > 1:
        raise RaysrpError(f"its parts must share one time system, but have: {', '.join(systems)}.")
    segments = [segment for satellite in file.lines for segment in _segments(file, satellite)]
    if not segments:
        raise RaysrpError("it holds no two positions in a row of any satellite.")
    if file.announced != len(file.epochs):
        warn(f"{path} announces {file.announced} epochs, but has {len(file.epochs)}.")
    for note in dict.fromkeys(file.notes):
        warn(f"{path}: {note}")
    return segments


def _segments(file: File, satellite: str) -> Iterator[OrbitSegment]:
    piece = file.piece(satellite)
    found = piece.measured | piece.predicted
    if len(found) < 2:
        return
    order, speeds = sorted(found), file.velocities(satellite)
    times, positions = np.array(order), np.array([found[time] for time in order])
    velocities = np.array([speeds[time] for time in order]) if found.keys() <= speeds.keys() else None
    if velocities is not None and not _agree(times, positions, velocities):
        file.notes.append("its velocities are not its positions' rates in dm/s, and are left out.")
        velocities = None
    # A flag marks a manoeuvre since the epoch before.
    breaks = _gaps(times, np.array(file.epochs)) | np.isin(times[1:], piece.manoeuvres)
    for rows in np.split(np.arange(len(times)), np.flatnonzero(breaks) + 1):
        if len(rows) > 1:
            yield OrbitSegment(
                (satellite,),
                "EARTH",
                "ITRF",
                file.time_systems[0],
                np.column_stack(np.divmod(times[rows], DAY)) * [DAY, 1],
                positions[rows],
                None if velocities is None else velocities[rows],
                "LAGRANGE",
                _DEGREE,
            )


def _gaps(times: Array, epochs: Array) -> Array:
    """Which steps pass over an epoch of the file, or are far longer than those on both sides."""
    steps, places = np.diff(epochs), np.searchsorted(epochs, times)
    beside = np.pad(steps, 1, mode="reflect")
    holes = steps > 1.5 * np.maximum(beside[:-2], beside[2:])
    return (np.diff(places) > 1) | holes[places[:-1]]


def _agree(times: Array, positions: Array, velocities: Array) -> bool:
    """Some writers give m/s or km/s. Rounding to 1 mm is allowed for, since a satellite may stand still."""
    moved = np.linalg.norm(np.diff(positions, axis=0), axis=1)
    expected = np.linalg.norm(velocities[1:] + velocities[:-1], axis=1) / 2 * np.diff(times)
    return bool(np.median(np.abs(moved - expected) - moved / 2) < 0.01)
