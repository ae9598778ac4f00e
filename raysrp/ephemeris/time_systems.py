"""Between a caller's times, a file's epochs, TAI seconds from MJD 0, and labels."""

from datetime import UTC, datetime

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, warn
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers.ccsds import parse_epoch
from raysrp.ephemeris.readers.segments import Epoch

TimeLike = str | datetime | np.datetime64  # the text is ISO 8601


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


def epoch_of(time: TimeLike) -> Epoch:
    """A datetime that has a zone gives UTC."""
    if isinstance(time, datetime) and time.tzinfo:
        time = time.astimezone(UTC).replace(tzinfo=None)
    text = str(time.astype("datetime64[us]") if isinstance(time, np.datetime64) else time)
    return parse_epoch(text.removesuffix("+00:00"))


def instant(time: TimeLike, system: str) -> float:
    if isinstance(time, str) and time.upper().endswith(("Z", "+00:00")) and system != "UTC":
        warn(f"{time:.40} is read in {system}, the time system of the files, and not in UTC.")
    return float(tai_of(epoch_of(time), "UTC" if getattr(time, "tzinfo", None) else system))
