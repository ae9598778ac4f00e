"""Between a file's epochs, TAI seconds from MJD 0, and labels."""

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers.segments import Epoch


def tai_of(epochs: Array | Epoch, system: str, origin: float = 0.0) -> Array:
    """Seconds from a near `origin` keep the digits that a date's seconds lose."""
    if system not in sky.TIME_SYSTEMS:
        raise RaysrpError(
            f"the time system {system!r:.20} is not known. Use one of {', '.join(sky.TIME_SYSTEMS)}."
        )
    midnight, seconds = np.asarray(epochs, dtype=float).T
    # A day's leap second comes at its end, but a coordinate time drifts all through it.
    drift = 0.0 if system not in sky.FASTER else sky.FASTER[system] * seconds
    return sky.to_tai(midnight, system) - origin + seconds - drift


def labels_of(tai: Array, system: str) -> list[str]:
    leaping = np.zeros(len(tai), dtype=bool)
    if system in ("UTC", "GLO"):
        (days, offsets), tai = sky.leap_seconds().T, np.round(1000 * tai) / 1000
        era = np.maximum(np.searchsorted(days * DAY + offsets, tai, side="right") - 1, 0)
        leaping = tai - offsets[era] >= np.append(days[1:], np.inf)[era] * DAY
        own = tai - offsets[era] - leaping
    else:
        own = tai - (sky.to_tai(tai, system) - tai)
    dates = np.datetime64("1858-11-17") + np.round(1000 * own).astype("timedelta64[ms]")
    labels: list[str] = np.datetime_as_string(dates).tolist()
    for index in np.flatnonzero(leaping):
        labels[index] = labels[index].replace(":59.", ":60.")
    return labels
