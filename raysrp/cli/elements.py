"""The flags that give an Earth orbit by its elements."""

import argparse
import math
import re
from typing import Any

from raysrp.base.errors import RaysrpError, warn
from raysrp.cli.common import Arguments, Group

_LOWEST_ALTITUDE = 100e3


def add_elements(parser: argparse.ArgumentParser | Group, epoch: str, required: bool = False) -> None:
    add, meaning = parser.add_argument, "semi-major axis less the Earth's radius: 500km, or metres"
    add("--altitude", required=required, metavar="H", help=meaning)
    add("--inclination", required=required, type=float, metavar="DEG")
    add("--node", type=float, default=0.0, metavar="DEG", help=f"right ascension at {epoch} (default: 0)")
    add("--eccentricity", type=float, default=0.0, metavar="E", help="(default: 0)")
    add("--periapsis", type=float, default=0.0, metavar="DEG", help="its argument (default: 0)")
    add("--no-precession", action="store_true", help="hold the orbit still, although J2 would turn it")


def elements_of(arguments: Arguments) -> dict[str, Any]:
    """As the library's keywords, in metres and radians."""
    from raysrp.base.checks import number

    altitude, inclination = arguments.altitude, arguments.inclination
    return {
        "altitude": None if altitude is None else altitude_in_metres(altitude),
        "inclination": inclination and math.radians(number("--inclination", inclination, 0, 180)),
        "node": math.radians(math.fmod(number("--node", arguments.node), 360)),
        "eccentricity": arguments.eccentricity,
        "periapsis": math.radians(math.fmod(number("--periapsis", arguments.periapsis), 360)),
        "precession": not arguments.no_precession,
    }


def altitude_in_metres(written: str) -> float:
    found = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d{1,2})?) ?(km|m)?", written.strip().lower())
    if not found or not float(found[1]):
        raise RaysrpError(
            f"--altitude {written} is not a length above zero. Write it as 500km, or in metres."
        )
    value, unit = float(found[1]), found[2]
    if unit is None and value < _LOWEST_ALTITUDE:
        warn(f"no orbit is as low as {value:g} m, so --altitude is read as {value:g} km. Write {value:g}km.")
        unit = "km"
    return value * (1000 if unit == "km" else 1)
