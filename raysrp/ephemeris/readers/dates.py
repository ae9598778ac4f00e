"""Epochs from Julian dates, and from dates that name their month."""

import re

from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError
from raysrp.ephemeris.readers.ccsds import parse_epoch
from raysrp.ephemeris.readers.segments import Epoch

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_MONTH, _CLOCK = f"(?P<month>{'|'.join(_MONTHS)})", r"(?P<clock>\d\d?:\d\d(:[\d.,]+)?)"
_DAY_FIRST = re.compile(rf"(?P<day>\d\d?) {_MONTH}[A-Z]* (?P<year>\d{{4}}) {_CLOCK}", re.A)
_YEAR_FIRST = re.compile(rf"(?P<year>\d{{4}})-{_MONTH}-(?P<day>\d\d) {_CLOCK}", re.A)


def gregorian_epoch(text: str) -> Epoch:
    """As STK or Horizons writes it. strptime would want the months of the user's locale."""
    plain = " ".join(text.upper().split())
    if not (found := _DAY_FIRST.fullmatch(plain) or _YEAR_FIRST.fullmatch(plain)):
        raise RaysrpError(f"{text!r:.50} is no time such as 6 Jul 2021 04:00:00.")
    month, (hour, rest) = _MONTHS.index(found["month"]) + 1, found["clock"].split(":", 1)
    return parse_epoch(f"{found['year']}-{month:02}-{found['day']:0>2}T{hour:0>2}:{rest}")


def julian_epoch(text: str) -> Epoch:
    """The day and its fraction are read apart, since one double resolves only 40 µs."""
    if found := re.fullmatch(r"2\.(\d{6})(\d*)[eE]\+?0*6", text.strip(), re.A):
        text = f"2{found[1]}.{found[2]}"
    if not (found := re.fullmatch(r"(2\d{6})(?:\.(\d*))?", text.strip(), re.A)):
        raise RaysrpError(f"{text.strip()!r:.50} is no Julian date such as 2459401.5.")
    days, fraction = divmod(0.5 + float(f"0.{found[2] or 0}"), 1)
    return (int(found[1]) - 2_400_001 + days) * DAY, fraction * DAY
