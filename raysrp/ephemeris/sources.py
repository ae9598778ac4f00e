"""The one reader of an orbit or an attitude argument, which may be a file, a table or a law."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from raysrp.attitude.laws import AttitudeLaw, AttitudeLike, RotationLike, as_rotation
from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.attitude_names import LAWS, law_name
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.base.files import PathLike
from raysrp.ephemeris.readers.flight_files import read_attitude, read_orbit
from raysrp.ephemeris.readers.segments import AttitudeSegment, OrbitSegment
from raysrp.ephemeris.time_systems import TimeLike, epoch_of

Times = Sequence[TimeLike] | Array  # in UTC
# A file, or times and states (n, 6) in the GCRF, about the Earth or the centre named.
OrbitLike = PathLike | tuple[Times, ArrayLike] | tuple[Times, ArrayLike, str]
# Where the dates are known, an attitude may also be a file, or times and rotations.
DatedAttitudeLike = AttitudeLike | PathLike | tuple[Times, RotationLike]


class Source(NamedTuple):
    name: str  # for messages
    segments: list[Any]  # all of one kind from `readers/segments.py`


def sources_of(
    orbit: OrbitLike | Source, attitude: DatedAttitudeLike, object_name: str | None
) -> tuple[Source, Source | AttitudeLaw]:
    """Each with the records of one object only."""
    orbits, attitudes = _orbit(orbit), attitude_source(attitude)
    wanted = () if object_name is None else (str(object_name),)
    if isinstance(attitudes, AttitudeLaw):
        return _one_object(orbits, wanted, strict=bool(wanted)), attitudes
    # Two files may spell one object differently, so a name need only be in the file that it picks from.
    orbits = _one_object(orbits, wanted, strict=bool(wanted) and not segments_named(attitudes, wanted))
    own = orbits.segments[0].names
    return orbits, _one_object(
        attitudes, own if segments_named(attitudes, own) and not segments_named(attitudes, wanted) else wanted
    )


def _orbit(orbit: OrbitLike | Source) -> Source:
    if isinstance(orbit, Source):
        return orbit
    if not isinstance(orbit, tuple | list):
        return Source(str(orbit), list(read_orbit(orbit)))
    if len(orbit) not in (2, 3):
        raise RaysrpError("orbit must be a file, (times, states), or (times, states, centre).")
    epochs, states = _epochs("orbit", orbit[0]), checks.finite("the orbit's states", orbit[1])
    if states.shape != (len(epochs), 6):
        raise RaysrpError(
            f"the orbit's states must have shape ({len(epochs)}, 6), in m and m/s, not {states.shape}."
        )
    centre = str(orbit[2]) if len(orbit) == 3 else "EARTH"
    return Source("orbit", [OrbitSegment((), centre, "GCRF", "UTC", epochs, states[:, :3], states[:, 3:])])


def attitude_source(attitude: DatedAttitudeLike) -> Source | AttitudeLaw:
    if isinstance(attitude, os.PathLike) or (isinstance(attitude, str) and not _is_meant_as_law(attitude)):
        return Source(str(attitude), list(read_attitude(attitude)))
    if not (isinstance(attitude, tuple | list) and len(attitude) == 2):
        return AttitudeLaw(attitude)
    epochs = _epochs("attitude", attitude[0])
    quaternions = Rotation.from_matrix(as_rotation(attitude[1], len(epochs))).as_quat()
    return Source("attitude", [AttitudeSegment((), "GCRF", "UTC", epochs, quaternions)])


def _is_meant_as_law(text: str) -> bool:
    """A bare word that names no file is more likely a law misspelt."""
    is_word = re.fullmatch(r"[A-Za-z0-9_-]{1,40}(:[^/\\]{0,40})?", text)
    return law_name(text) in LAWS or (bool(is_word) and not Path(text).exists())


def _epochs(name: str, times: Times) -> Array:
    with located(name):
        if np.asarray(times).ndim != 1 or not len(times):
            raise RaysrpError("its times must be a list of ISO strings, datetimes or datetime64, in UTC.")
        return np.array([epoch_of(time) for time in times])


def segments_named(source: Source, wanted: tuple[str, ...]) -> list[Any]:
    def plain(names: tuple[str, ...]) -> set[str]:
        return {" ".join(name.upper().split()).lstrip("0") for name in names}

    return [segment for segment in source.segments if plain(segment.names) & plain(wanted)]


def _one_object(source: Source, wanted: tuple[str, ...], strict: bool = False) -> Source:
    matching = segments_named(source, wanted)
    objects = list(dict.fromkeys(segment.names for segment in matching or source.segments))
    # An object that is picked by its identifier may have been renamed.
    renamed = matching and len({names[1:] for names in objects}) == 1
    if (len(objects) == 1 or renamed) and (matching or not strict):
        if wanted and objects[0] and not matching:
            warn(f"{source.name} has no object {wanted[0]!r:.40}, so its only one, {objects[0][0]}, is used.")
        return Source(source.name, matching or source.segments)
    listed = ", ".join(
        f"{names[0]} ({', '.join(names[1:])})" if names[1:] else "".join(names) or "one with no name"
        for names in objects[:20]
    )
    listed += f" and {len(objects) - 20:,} more" * (len(objects) > 20)
    if wanted and not matching:
        raise RaysrpError(f"{source.name} has no object {wanted[0]!r:.40}. It has {listed}.")
    raise RaysrpError(f"{source.name} has several objects: {listed}. Give object, to choose one.")
