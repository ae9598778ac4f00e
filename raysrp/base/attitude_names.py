"""The names of the attitude laws, as descriptions, models and flags hold them. `attitude/` has the laws."""

import re

from raysrp.base.errors import RaysrpError, suggest

LAWS = (
    *("synchronous", "nadir", "yaw-steering", "sun-pointing", "orbit-normal", "inertial"),
    *("gps-iia", "gps-iir", "gps-iif", "gps-iii", "galileo-iov", "galileo-foc", "glonass-m"),
    *("beidou-2", "beidou-3", "qzs-1"),
)


def law_name(text: str) -> str:
    """Without the body axes that may follow it."""
    return text.partition(":")[0]


def checked_law(text: object) -> str | None:
    """The law that a spacecraft flies, if it names one."""
    if not isinstance(text, str | None):
        raise RaysrpError(f'attitude must be the name of a law, such as "nadir", not {text!r:.60}.')
    if text is not None:
        parse_law(text)
    return text


def parse_law(text: str) -> tuple[str, tuple[str, str] | None]:
    """From "nadir:-y,+z", the name and the axes in place of +Z and +X. The second is by default +X, or +Y."""
    name, _, axes = text.partition(":")
    if name not in LAWS:
        raise RaysrpError(f"attitude cannot be {name!r}. {suggest(name, LAWS)}")
    if not axes:
        return name, None
    found = re.fullmatch(r"([-+]?([xyz]))(?:,([-+]?(?!\2)[xyz]))?", axes.lower().replace(" ", ""))
    if not found:
        raise RaysrpError(
            f"after a law's name come one or two different body axes, as in nadir:-y,+z; not {axes!r:.20}."
        )
    return name, (found[1], found[3] or "xy"[found[2] == "x"])
