"""States from TLEs and OMMs, by SGP4."""

from collections.abc import Sequence

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, import_extra, warn
from raysrp.ephemeris.frames import inertial_states
from raysrp.ephemeris.readers.segments import MeanElements
from raysrp.ephemeris.time_systems import labels_of, tai_of

FRESH = 14 * DAY
_DECAYED = (1, 6)  # SGP4's codes: drag has driven the eccentricity out of range, or the orbit underground


def epochs_of(sets: Sequence[MeanElements]) -> Array:
    return tai_of(np.array([elements.epoch for elements in sets]), "UTC")


def propagate(sets: Sequence[MeanElements], tai: Array) -> Array:
    """Inertial states (n, 6), each from the set nearest in time. Of two with one epoch, the later holds."""
    by_epoch = dict(zip(epochs_of(sets).tolist(), sets, strict=True))
    epochs, states = np.array(sorted(by_epoch)), np.empty((len(tai), 6))
    nearest = np.searchsorted((epochs[1:] + epochs[:-1]) / 2, tai)
    for index in np.unique(nearest):
        rows, epoch = nearest == index, epochs[index]
        states[rows] = _teme_states(by_epoch[epoch], epoch, tai[rows] - epoch)
    if (age := np.abs(tai - epochs[nearest]).max()) > FRESH:
        warn(
            f"the elements are used {age / DAY:,.0f} days from their epoch, so the place along the orbit and "
            "the times of eclipses may be far off. Give elements nearer in time."
        )
    return inertial_states("TEME", "EARTH", tai, states[:, :3], states[:, 3:])


def _teme_states(elements: MeanElements, epoch: float, seconds: Array) -> Array:
    # Long after a decay SGP4 gives numbers again, and no error, so the way there is tried too.
    tried = np.append(seconds, np.linspace(min(seconds[0], 0), max(seconds[-1], 0), 500))
    model = elements.satrec
    codes, positions, velocities = model.sgp4_array(
        np.full(len(tried), model.jdsatepoch), model.jdsatepochF + tried / DAY
    )
    if (failed := (codes != 0) | ~np.isfinite(positions).all(axis=1)).any():
        row = np.where(failed, abs(tried), np.inf).argmin()
        reason = import_extra("sgp4.api", "ccsds").SGP4_ERRORS.get(codes[row], "it gives no position")
        problem = "the orbit has decayed" if codes[row] in _DECAYED else "the elements fail"
        raise RaysrpError(
            f"{problem} by {labels_of(epoch + tried[[row]], 'UTC')[0]} (SGP4: {reason}). "
            "Give start and end nearer to the epoch, or other elements."
        )
    return 1000 * np.hstack([positions, velocities])[: len(seconds)]
