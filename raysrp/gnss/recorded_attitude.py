"""The attitude that files record, as a law along one arc."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.errors import RaysrpError, located, suggest
from raysrp.base.files import PathLike
from raysrp.ephemeris.attitudes import attitudes_along
from raysrp.ephemeris.coverage import intervals_of, owners_of, share_out
from raysrp.ephemeris.readers.orbex import WIDEST_GAP, joined
from raysrp.ephemeris.readers.segments import AttitudeSegment
from raysrp.ephemeris.readers.sp3 import SatelliteError
from raysrp.ephemeris.sources import Source, attitude_source, segments_named
from raysrp.ephemeris.time_systems import labels_of

_SLACK = 30.0  # seconds by which the integrator's last step may pass the last position


class AttitudeFiles:
    """Read once, for any number of satellites."""

    def __init__(self, paths: Sequence[PathLike], files: Sequence[Source]) -> None:
        self.paths = paths
        self.name = Path(paths[0]).name + f" and {len(paths) - 1} more" * (len(paths) > 1)
        self._source = Source(self.name, [segment for file in files for segment in file.segments])

    def along(
        self, satellite: str, law: str, tai: Array, orbit: Array, sun: Vectors
    ) -> tuple[AttitudeLaw, list[str]]:
        """A law of the seconds since `tai[0]`, and any notes. Short gaps keep their offset from `law`."""
        with located(self.name):
            intervals = intervals_of(self._segments_of(satellite))
        covered = owners_of(intervals, tai) >= 0
        system, times = intervals[0].segment.time_system, tai - tai[0]
        self._check_gaps(tai, covered, system)
        labels = labels_of(tai[covered], system)
        shares = share_out(intervals, tai[covered], labels, self.name)
        known, notes = attitudes_along(self.name, shares, tai[covered], labels, "EARTH", orbit[covered])
        axes = AttitudeLaw(law)(times, orbit, sun)
        offsets = Slerp(times[covered], Rotation.from_matrix(axes[covered].mT @ known))
        axes = axes @ offsets(times.clip(*times[covered][[0, -1]])).as_matrix()
        return _Tabulated(law, times, AttitudeLaw("orbit-normal")(times, orbit, sun).mT @ axes), notes

    def _segments_of(self, satellite: str) -> list[AttitudeSegment]:
        if not (own := segments_named(self._source, (satellite,))):
            names = sorted({name for one in self._source.segments for name in one.names[:1]})
            same_system = [name for name in names if name[:1] == satellite[0]] or names
            raise SatelliteError(f"it holds no attitude of {satellite}. {suggest('', same_system)}")
        return joined(own) if all(one.steers_yaw for one in own) else own

    def _check_gaps(self, tai: Array, covered: Array, system: str) -> None:
        """A day's attitude often ends a step before its orbit does."""
        edges = np.hstack([tai[0], tai[covered], tai[-1]])
        if (wide := np.flatnonzero(np.diff(edges) > WIDEST_GAP + _SLACK)).size:
            first, last = (label[:19] for label in labels_of(edges[wide[0] : wide[0] + 2], system))
            raise SatelliteError(
                f"{self.name} gives no attitude from {first} to {last}. Add files for those times, or "
                "shorten the arc with --start and --end."
            )


LawOrFiles = PathLike | Sequence[PathLike] | AttitudeFiles  # a law goes by its name


def law_or_files(attitude: LawOrFiles | None) -> str | AttitudeFiles | None:
    if attitude is None or isinstance(attitude, AttitudeFiles):
        return attitude
    given: list[Any] = list(attitude) if isinstance(attitude, list | tuple) else [attitude]
    if not given or not all(isinstance(one, str | os.PathLike) for one in given):
        raise RaysrpError(f"attitude must be a law's name, a file or a list of files, not {attitude!r:.60}.")
    files = [source for source in map(attitude_source, given) if isinstance(source, Source)]
    if len(given) > 1 and len(files) < len(given):
        raise RaysrpError("attitude takes one law, or else files only.")
    return AttitudeFiles(given, files) if files else given[0]


class _Tabulated(AttitudeLaw):
    """Attitudes at even times, against the orbit's own frame, which has no quick turns.

    So it also serves the nearby states that rates are found from. Before the first time it is `law`.
    """

    def __init__(self, law: str, times: Array, offsets: Matrices) -> None:
        super().__init__(law)
        self.uses_velocity, self._step = True, times[1]
        self._offsets = Rotation.from_matrix(offsets)
        self._turns = (self._offsets[:-1].inv() * self._offsets[1:]).as_rotvec()

    def __call__(self, times: Array, orbit: Array, sun: Vectors) -> Matrices:
        steps = np.asarray(times, dtype=float) / self._step
        rows = steps.astype(int).clip(0, len(self._turns) - 1)
        offsets = self._offsets[rows] * Rotation.from_rotvec((steps - rows)[:, None] * self._turns[rows])
        axes = AttitudeLaw("orbit-normal")(times, orbit, sun) @ offsets.as_matrix()
        if (early := steps < 0).any():
            axes[early] = super().__call__(times[early], orbit[early], sun[early])
        return axes
