"""Times as a caller writes them."""

from datetime import UTC, datetime
from typing import Any

import numpy as np

from raysrp.base.errors import warn
from raysrp.ephemeris.readers.ccsds import parse_epoch
from raysrp.ephemeris.readers.segments import Epoch
from raysrp.ephemeris.time_systems import tai_of


def epoch_of(time: Any) -> Epoch:
    """From ISO text, a datetime or a datetime64. A datetime that has a zone gives UTC."""
    if isinstance(time, datetime) and time.tzinfo:
        time = time.astimezone(UTC).replace(tzinfo=None)
    text = str(time.astype("datetime64[us]") if isinstance(time, np.datetime64) else time)
    return parse_epoch(text.removesuffix("+00:00"))


def instant(time: Any, system: str) -> float:
    if isinstance(time, str) and time.upper().endswith(("Z", "+00:00")) and system != "UTC":
        warn(f"{time:.40} is read in {system}, the time system of the files, and not in UTC.")
    return float(tai_of(epoch_of(time), "UTC" if getattr(time, "tzinfo", None) else system))
