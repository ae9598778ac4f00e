"""The satellites in some orbit files: which there are, and which of them are of a block."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike
from raysrp.ephemeris.readers.sp3 import Orbits, SatelliteError, Track, calendar, satellite_name, seconds_of
from raysrp.gnss.blocks import is_of
from raysrp.gnss.satellite_metadata import Metadata, Satellite


def list_satellites(
    sp3_files: PathLike | Sequence[PathLike],
    *,
    metadata: PathLike | None = None,
    block: str | Sequence[str] | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
) -> list[dict[str, Any]]:
    """The satellites that orbit files hold.

    Args:
        sp3_files, metadata, start, end: As in `fit_orbit`.
        block: Only those of these blocks, such as "GPS-IIF". This needs `metadata`.

    Returns:
        For each, its `satellite` name, its number of `positions`, and its `first` and `last` epoch. With
        metadata also its `svn`, `block`, `mass_kg` and `transmit_power_w`, each None if it is not listed.
        A PRN that changes satellite has an entry for each.

    Raises:
        RaysrpError: A file is malformed, or no satellite is of that block.
    """
    fleet, rows = Fleet(sp3_files, metadata, block, start, end), []
    for name in fleet.names():
        track = fleet.track(name)
        for times in np.split(track.times, np.searchsorted(track.times, fleet.handovers(track))):
            row = {"satellite": name, "positions": len(times)}
            row |= {"first": calendar(times[0]), "last": calendar(times[-1])}
            if fleet.metadata:
                row |= facts_of(next(iter(fleet.metadata.satellites(name, times)), None))
            rows.append(row)
    return rows


def facts_of(satellite: Satellite | None) -> dict[str, Any]:
    keys = {"svn": "svn", "block": "block", "mass_kg": "mass", "transmit_power_w": "power"}
    return {key: getattr(satellite, field, None) for key, field in keys.items()}


def seconds_at(name: str, moment: str | datetime | None, default: float) -> float:
    try:
        return default if moment is None else seconds_of(datetime.fromisoformat(str(moment)))
    except (ValueError, TypeError):
        raise RaysrpError(
            f"{name} must look like 2019-04-07 or 2019-04-07T12:00, with no time zone."
        ) from None


class Fleet:
    def __init__(
        self,
        files: PathLike | Sequence[PathLike],
        metadata: PathLike | None = None,
        block: str | Sequence[str] | None = None,
        start: str | datetime | None = None,
        end: str | datetime | None = None,
    ) -> None:
        self._blocks = [name for word in checks.names("block", block) for name in word.split(",") if name]
        if self._blocks and metadata is None:
            raise RaysrpError(
                "block needs the IGS satellite metadata, which says who is of which block. Give metadata."
            )
        self._span = seconds_at("start", start, -math.inf), seconds_at("end", end, math.inf)
        self.metadata = None if metadata is None else Metadata(metadata)
        self.paths = [files] if isinstance(files, str | os.PathLike) else list(files)
        self._orbits = Orbits(self.paths)

    def names(self, asked: Sequence[str] = ()) -> list[str]:
        """Those asked for, or else all of the blocks that have a position."""
        if asked:
            return list(dict.fromkeys(map(satellite_name, asked)))
        blocks: dict[str, list[str]] = {}
        for name in self._orbits.satellites:
            try:
                track = self._orbits.track(name, required=False).between(*self._span)
                if len(track.times):
                    blocks[name] = [one.block for one in self._owners(track)]
            except SatelliteError as error:
                warn(f"left out {name}: {str(error).removeprefix(f'{name}: ')}")
        present = sorted({block for own in blocks.values() for block in own})
        for wanted in self._blocks:
            if not any(is_of(block, wanted) for block in present):
                raise RaysrpError(
                    f"the orbit files hold no satellite of the block {wanted!r:.40} on these dates. "
                    f"They hold: {', '.join(present) or 'none that the metadata lists'}."
                )
        return [name for name, own in blocks.items() if not self._blocks or any(map(self._wants, own))]

    def track(self, name: str) -> Track:
        """Within the dates, and only while its PRN belonged to one of the blocks."""
        track = self._orbits.track(name).between(*self._span)
        if not self._blocks or not len(track.times):
            return track
        owners = self._owners(track)
        if not any(wanted := [self._wants(one.block) for one in owners]):
            known = f"a {owners[0].block}" if owners else "not in the metadata"
            raise SatelliteError(f"{name} is {known} on these dates, and no {' or '.join(self._blocks)}.")
        if all(wanted):
            return track
        kept = np.array(wanted)[np.searchsorted(self.handovers(track), track.times, side="right")]
        note = f"{(~kept).sum()} positions were left out, since a satellite of another block had the PRN."
        return replace(
            track, times=track.times[kept], positions=track.positions[kept], notes=[*track.notes, note]
        )

    def tracks_in_pieces(self, asked: Sequence[str]) -> list[Track]:
        """A change of satellite is marked as a manoeuvre, since it ends an arc just as one does."""
        tracks = map(self.track, self.names(asked))
        return [replace(one, manoeuvres=np.union1d(one.manoeuvres, self.handovers(one))) for one in tracks]

    def handovers(self, track: Track) -> list[float]:
        """The first epoch of each later satellite that had its PRN."""
        return [track.times[np.searchsorted(track.times, one.start)] for one in self._owners(track)[1:]]

    def _owners(self, track: Track) -> list[Satellite]:
        return self.metadata.satellites(track.satellite, track.times) if self.metadata else []

    def _wants(self, block: str) -> bool:
        return any(is_of(block, wanted) for wanted in self._blocks)
