"""Two-line element sets, with or without a line for the name, for any number of objects."""

import math
import re
from calendar import isleap
from datetime import datetime

from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError, import_extra, located
from raysrp.base.files import PathLike, decode
from raysrp.ephemeris.readers.segments import Epoch, MeanElements
from raysrp.ephemeris.readers.sp3 import seconds_of

# In the words and units of an OMM: revolutions a day, and degrees.
ELEMENTS = (
    "MEAN_MOTION",
    "ECCENTRICITY",
    "INCLINATION",
    "RA_OF_ASC_NODE",
    "ARG_OF_PERICENTER",
    "MEAN_ANOMALY",
)
_SGP4_ZERO = seconds_of(datetime(1949, 12, 31))
_ALPHA_5 = "0123456789ABCDEFGHJKLMNPQRSTUVWXYZ"  # without I and O
_ELEMENT_LINE = re.compile(r"[12]\s+[A-Z]?\d+[A-Z]?\s.*\.")
_NUMBER, _ANGLE = r" *\d+|[A-HJ-NP-Z]\d{4}", r" *\d*\.\d{4}"
_EXPONENTIAL = r"[ +-]\d{5}[ +-]\d| *"
# Each field's first and last column, counted from 1, and its form.
_FIELDS = {
    "1": {
        "catalogue number": (3, 7, _NUMBER),
        "designator": (10, 17, ".*"),
        "epoch": (19, 32, r"\d\d *\d+\.\d{8}"),
        "first derivative": (34, 43, r"[ +0-]\.\d{8}"),
        "second derivative": (45, 52, _EXPONENTIAL),
        "drag term": (54, 61, _EXPONENTIAL),
        "ephemeris type": (63, 63, r"[ \d]"),
    },
    "2": {
        "catalogue number": (3, 7, _NUMBER),
        "inclination": (9, 16, _ANGLE),
        "node": (18, 25, _ANGLE),
        "eccentricity": (27, 33, r" *\d+"),
        "argument of perigee": (35, 42, _ANGLE),
        "mean anomaly": (44, 51, _ANGLE),
        "mean motion": (53, 63, r" ?\d+\.\d{8}"),
    },
}


def read_tle(content: bytes, path: PathLike) -> list[MeanElements]:
    sets: list[MeanElements] = []
    name, first, last = "", None, 0
    for number, written in enumerate(decode(content, path).split("\n"), 1):
        line = written.strip()
        if not line or line.startswith("#"):
            continue
        kind, last = line[0] if _ELEMENT_LINE.match(line) else "name", number
        with located(f"line {number}"):
            if first and kind == "2":
                sets.append(_element_set(name, first, _fields(line)))
                name, first = "", None
            elif not first and kind == "1":
                first = _fields(line)
            elif not first and not name and kind == "name":
                name = line.removeprefix("0 ").strip()
            else:
                raise RaysrpError(f"line {2 if first else 1} of a TLE is due here, not {line!r:.40}.")
    if name or first or not sets:
        raise RaysrpError(f"line {last}: the last TLE is not whole, so the file is cut short.")
    return sets


def mean_elements(names: tuple[str, str, str], epoch: Epoch, values: dict[str, float]) -> MeanElements:
    """`names` are the object's own, its catalogue number and its designator. Any may be empty."""
    motion, eccentricity, *angles = (values[key] for key in ELEMENTS)
    if not (0 < motion < 100 and 0 <= eccentricity < 1 and 0 <= angles[0] <= 180):
        raise RaysrpError(
            f"{motion:g} revolutions a day, an eccentricity of {eccentricity:g} and an inclination of "
            f"{angles[0]:g}° are no orbit about the Earth."
        )
    inclination, node, perigee, anomaly = map(math.radians, angles)
    sgp4, minutes = import_extra("sgp4.api", "ccsds"), DAY / 60
    satrec = sgp4.Satrec()
    satrec.sgp4init(
        sgp4.WGS72,  # the constants that element sets are fitted with
        "i",
        0,  # it has no room for the longer catalogue numbers, and no use for them
        (epoch[0] - _SGP4_ZERO + epoch[1]) / DAY,
        values["BSTAR"],
        values["MEAN_MOTION_DOT"] * math.tau / minutes**2,
        values["MEAN_MOTION_DDOT"] * math.tau / minutes**3,
        eccentricity,
        perigee,
        inclination,
        anomaly,
        motion * math.tau / minutes,
        node,
    )
    return MeanElements(tuple(dict.fromkeys(filter(None, names))) or ("UNKNOWN",), epoch, satrec)


def check_ephemeris_type(written: str) -> None:
    if written.strip() not in ("", "0", "2", "3"):  # 2 and 3 are SGP4's near-Earth and deep-space halves
        theory = "SGP4-XP" if written == "4" else "another theory"
        raise RaysrpError(
            f"ephemeris type {written:.20} marks elements of {theory}, which SGP4 would misread. "
            "Give SGP4 elements, or an ephemeris."
        )


def _fields(line: str) -> dict[str, str]:
    fields = {}
    for name, (first, last, form) in _FIELDS[line[0]].items():
        fields[name] = line.ljust(69)[first - 1 : last]
        if not re.fullmatch(form, fields[name], re.A) or line[first - 2 : first - 1].strip():
            raise RaysrpError(
                f"columns {first} to {last} should hold the {name}, not {fields[name]!r}. "
                "The line is cut short or has shifted: copy it again, with its spaces."
            )
    total = sum(int(mark) if mark in "0123456789" else mark == "-" for mark in line[:68]) % 10
    if line[68:70].strip() not in ("", str(total)):
        raise RaysrpError(
            f"its checksum is {line[68:70].strip()}, but its digits give {total}. "
            "Copy it again; or, if you edited it on purpose, correct column 69."
        )
    check_ephemeris_type(fields.get("ephemeris type", ""))
    return fields


def _element_set(name: str, first: dict[str, str], second: dict[str, str]) -> MeanElements:
    number, other = (_catalogue_number(fields["catalogue number"]) for fields in (first, second))
    if number != other:
        raise RaysrpError(f"it is of object {other}, but the line before is of object {number}.")
    year, (day, fraction) = _year(first["epoch"][:2]), first["epoch"][2:].split(".")
    if int(day) > 366 + isleap(year):  # sets made at the new year may run a day over
        raise RaysrpError(f"the line before has day {int(day)} of {year} for its epoch.")
    epoch = seconds_of(datetime(year, 1, 1)) + (int(day) - 1) * DAY, float(f".{fraction}") * DAY
    designator = first["designator"].strip()
    if launch := re.fullmatch(r"(\d\d)([ \d]{2}\d) *([A-Z]+)", designator):
        designator = f"{_year(launch[1])}-{launch[2].replace(' ', '0')}{launch[3]}"
    angles = (float(second[key]) for key in ("inclination", "node", "argument of perigee", "mean anomaly"))
    elements = float(second["mean motion"]), int(second["eccentricity"]) / 1e7, *angles
    values = dict(zip(ELEMENTS, elements, strict=True)) | {
        "BSTAR": _exponential(first["drag term"]),
        "MEAN_MOTION_DOT": float(first["first derivative"]),
        "MEAN_MOTION_DDOT": _exponential(first["second derivative"]),
    }
    return mean_elements((name, str(number), designator), epoch, values)


def _catalogue_number(field: str) -> int:
    digits = field.replace(" ", "0")
    return 10_000 * _ALPHA_5.index(digits[0]) + int(digits[1:])


def _year(digits: str) -> int:
    return 1957 + (int(digits) - 57) % 100


def _exponential(field: str) -> float:
    """-12345-6 stands for -0.12345e-6."""
    return float(f"{field[0]}.{field[1:6]}e{field[6:].strip()}") if field.strip() else 0.0
