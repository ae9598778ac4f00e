"""What a table's header says: the quantity in each column, and its unit."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from raysrp.base.constants import ASTRONOMICAL_UNIT, DAY
from raysrp.base.errors import RaysrpError

# What one of each is in SI units. The empty name is for a header that gives no unit.
LENGTH = {"": 1.0, "m": 1.0, "km": 1e3, "au": ASTRONOMICAL_UNIT}
DURATION = {"": 1.0, "s": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0, "d": DAY, "JD": DAY, "MJD": DAY}
DATES = ("UTC", "TAI", "TT", "TDB", "GPS", "ISO")  # these say that the times are dates
MASS = {"": 1.0, "kg": 1.0, "g": 1e-3, "lb": 0.45359237}
ANGLE = {"deg": math.pi / 180, "rad": 1.0, "mrad": 1e-3}
FRACTION = {"": 1.0, "%": 0.01}
FORCE = {"": 1.0, "N": 1.0, "mN": 1e-3, "uN": 1e-6, "nN": 1e-9}
TORQUE = {"": 1.0, "Nm": 1.0, "mNm": 1e-3, "uNm": 1e-6, "nNm": 1e-9}
ACCELERATION = {"": 1.0, "m/s^2": 1.0, "km/s^2": 1e3, "mm/s^2": 1e-3, "um/s^2": 1e-6, "nm/s^2": 1e-9}

_MILLI = ("ms", "mrad", "mN", "mNm", "mm/s^2")  # only their case tells them from mega
_SPELLINGS = {
    "[µμ]": "u",
    r"(?<=N)[_·⋅*.]m$": "m",
    r"(?<=m)(?:[_/p]?s(?:\^?_?2|²|⁻²|\*\*2|/s))$": "/s^2",
    "met(?:re|er)s?$": "m",
    "^kilo(?=m$)": "k",
    "^sec(?:ond)?s?$": "s",
    "^min(?:ute)?s?$": "min",
    "^(?:hr|hour)s?$": "h",
    "^days?$": "d",
    "^(?:°|degrees?)$": "deg",
    "^radians?$": "rad",
}
_PUNCTUATION = re.compile(r"[\s_\-()\[\]#]+")


def plain(name: str) -> str:
    """Headers match whatever their case, spaces and brackets."""
    return _PUNCTUATION.sub("_", name.casefold()).strip("_")


class Column(NamedTuple):
    name: str  # the plain header
    unit: str
    factor: float  # to SI units


class Quantity(NamedTuple):
    name: str
    units: Mapping[str, float]
    pattern: str = ""  # of all its names, if it has several

    def suffix_of(self, cell: str) -> str | None:
        """What follows the name, in the case that it was written in; or None under another name."""
        match = re.fullmatch(f"(?:{self.pattern or re.escape(self.name)})(_.+)?", plain(cell))
        if not match:
            return None
        words = _PUNCTUATION.sub("_", cell).strip("_").split("_")
        return "_".join(words[len(words) - (match[1] or "").count("_") :])

    def columns(self, header: Sequence[str]) -> list[Column]:
        """Those that give this quantity in a unit that is known."""
        units = [
            (cell, self._unit(suffix)) for cell in header if (suffix := self.suffix_of(cell)) is not None
        ]
        return [Column(plain(cell), unit, self.units[unit]) for cell, unit in units if unit is not None]

    def find(self, header: Sequence[str], is_needed: bool = False) -> Column | None:
        """Its one column, if it has any."""
        found = self.columns(header)
        if len(found) > 1:
            raise RaysrpError(
                f"two columns give {self.name}: {found[0].name} and {found[1].name}. Remove one."
            )
        for cell in [] if found else header:
            suffix = self.suffix_of(cell)
            # In mass_flow the suffix is no unit, so only brackets prove one where a column may be left out.
            if suffix == "" or (suffix and (is_needed or _is_bracketed(suffix, cell))):
                fault = f"the unknown unit {suffix!r:.20}" if suffix else "no unit"
                choices = ", ".join(filter(None, self.units))
                raise RaysrpError(f"the column {cell!r:.60} has {fault}. Choose from: {choices}.")
        return found[0] if found else None

    def _unit(self, suffix: str) -> str | None:
        for pattern, spelling in _SPELLINGS.items():
            suffix = re.sub(pattern, spelling, suffix, flags=re.IGNORECASE)
        if suffix in self.units:
            return suffix
        return next((u for u in self.units if u.casefold() == suffix.casefold() and u not in _MILLI), None)


TIME = Quantity("time", DURATION | dict.fromkeys(DATES, 1.0))


def _is_bracketed(suffix: str, cell: str) -> bool:
    return plain(suffix) in map(plain, re.findall(r"[(\[](.*)", cell))
