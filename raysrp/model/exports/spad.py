"""SPAD area tables. Azimuth and elevation are those of the direction to the Sun, in the body frame.

GMAT takes each record as the force per unit pressure. STK's Tabulated Area Vector files have the same
layout, but their documented sphere has vectors along the angles. That is taken to mean minus the force;
it would look the same if the angles were those of the light's travel. Neither was tried in STK.
"""

import re
from collections.abc import Callable, Iterator

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Vector, Vectors
from raysrp.base.channels import FORCE, TORQUE, Channels, Samples
from raysrp.base.directions import from_azimuth_elevation
from raysrp.base.errors import RaysrpError, located, warn
from raysrp.base.files import PathLike, parse_number, read_text
from raysrp.model.exports import exported
from raysrp.record.accuracy import difference
from raysrp.record.record import Record
from raysrp.series.interface import Series

_Lines = list[tuple[int, str]]  # numbered, in lower case
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
_AREAS, _VOLUMES = ({f"{unit}^{n}": size**n for unit, size in _LENGTHS.items()} for n in (2, 3))
_SIZES = _AREAS | _VOLUMES
_FORCES, _TORQUES = ([f"{name}({axis})" for axis in "xyz"] for name in ("force", "torque"))
# SPAD cuts titles to their columns' width, so they can run together: "AzimuthElevatio".
_TITLE = re.compile(r"azimuth|elevation?|(?:force|torque)\(\w\)|cp\s+to\s+cg|\S+")
# At azimuth 180° GMAT looks for the next column, and aborts. Told of a step this much longer, it stays in the
# last cell. Elevation is left alone: there the same trick would change bicubic results around +Z.
_GMAT_AZIMUTH_STRETCH = 1 + 1e-12
_MOTION = """Motion    : {}
  Name    : {}
  Method  : Step
  Minimum : -{limit}
  Maximum : {limit}
  Step    : {step:.15g}
"""


def for_gmat(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    note = (
        "In GMAT, set SPADSRPFile and SRPModel = SPADFile. GMAT aborts if the Sun lies exactly along the "
        "body's +Z or -Z: tilt such an attitude by 0.001°."
    )
    return table(record, _sunlight(series), step, note)


def for_stk(series: Series, record: Record, step: float | None = None) -> exported.Exported:
    note = (
        "Not run in STK. The sign is inferred from a sphere in STK's documentation, which can be read in "
        "other ways: do the one-plate check in docs/propagators.md before you rely on it."
    )
    return table(record, _sunlight(series), step, note, sign=-1, azimuth_stretch=1)


def _sunlight(series: Series) -> Callable[[Vectors], Vectors]:
    exported.require_sphere(series, "SPAD")
    return lambda suns: series.values("force", suns)


def table(
    record: Record,
    force_at: Callable[[Vectors], Vectors],
    step: float | None,
    note: str,
    sign: int = 1,
    azimuth_stretch: float = _GMAT_AZIMUTH_STRETCH,
) -> exported.Exported:
    """Each record is `sign` times the force in m² at the direction of its azimuth and elevation."""
    degrees = exported.step_in_degrees(step, default=2)
    angles, directions = exported.azimuth_elevation_grid(degrees)
    force = force_at(directions)
    header = (
        f"Version            : 4.21\nSystem             : {exported.plain_name(record)}\n"
        "Analysis Type      : Area\nPressure           : 1\n\n"
        + _MOTION.format(1, "Azimuth", limit=180, step=azimuth_stretch * 360 / (len(angles) - 1))
        + _MOTION.format(2, "Elevation", limit=90, step=degrees)
        + f": END\n\nRecord count       : {len(directions)}\n\n"
        "Azimuth Elevation Force(X) Force(Y) Force(Z)\ndegrees degrees m^2 m^2 m^2\n"
        "------- ------- --------- --------- ---------\n"
    )
    rows = np.hstack([angles.reshape(-1, 2), sign * force]).tolist()
    body = "".join("{:z17.12f} {:z16.12f} {: .13e} {: .13e} {: .13e}\n".format(*row) for row in rows)
    looked_up = exported.bilinear(force.reshape(*angles.shape[:2], 3), exported.PROBES)
    return exported.Exported(
        header + body,
        f"{note} Bilinear interpolation adds the error below.",
        difference(looked_up, force_at(exported.PROBES)).to_keys("force"),
    )


def read(path: PathLike) -> tuple[Samples, Vector]:
    """Force and any torque with the signs as written, in m² and m³, and the point that torque is about."""
    lines = [
        (number, line.lower())
        for number, line in enumerate(read_text(path, limits.TABLE_FILE_BYTES).split("\n"), 1)
        if line.strip()
    ]
    with located(path):
        start = next((i for i, (_, line) in enumerate(lines) if line.split()[0] == "degrees"), None)
        if start is None:
            raise RaysrpError(
                "it is not a SPAD table: no line gives the units, as 'degrees degrees m^2 m^2 m^2'."
            )
        count = _check_header(lines[:start], path)
        units = lines[start][1].split()
        with located(f"line {lines[start][0]}"):
            columns = _columns(lines[start - 1][1], units)
        records = [entry for entry in lines[start + 1 :] if not re.fullmatch(r"[-\s]+", entry[1])]
        table = np.array([_record(*entry, len(units), columns) for entry in records])
        if len(table) != count or not count:
            raise RaysrpError(
                f"it has {len(table)} records, but its Record count is {count}. Is it cut short?"
            )
        suns = from_azimuth_elevation(*np.radians(table[:, :2]).T)
        values = table[:, 2:] * [_SIZES[units[column]] for column in columns]
        if len(columns) == 3:
            return Samples(suns, values, Channels([FORCE])), np.zeros(3)
        # The header names no unit. In GMAT's JWST table, the torques fit the unit of their own columns.
        centre = _centre_of_mass(lines[:start], path) * _LENGTHS[units[columns[3]].removesuffix("^3")]
        return Samples(suns, values, Channels([FORCE, TORQUE])), centre


def _fields(header: _Lines) -> Iterator[tuple[int, str, str]]:
    for number, line in header:
        key, _, value = (" ".join(piece.split()) for piece in line.partition(":"))
        yield number, key, value


def _check_header(header: _Lines, path: PathLike) -> int:
    """Returns the record count."""
    count, names = None, []
    for number, key, value in _fields(header):
        with located(f"line {number}"):
            if key == "analysis type" and value != "area":
                raise RaysrpError(f"the Analysis Type is {value!r}, and only Area tables describe sunlight.")
            if key == "pressure" and parse_number(value) != 1:
                warn(
                    f"{path}: Pressure is {value}, a factor that SPAD has already applied. The records are "
                    "read as areas with that factor in them, as GMAT reads them. Do not apply it again."
                )
            if key == "record count":
                count = int(parse_number(value))
        names += [value] if key == "name" else []
    if count is None or names != ["azimuth", "elevation"]:
        raise RaysrpError(
            "its header needs the motions Azimuth and Elevation, in that order, and a Record count."
        )
    return count


def _centre_of_mass(header: _Lines, path: PathLike) -> Vector:
    for number, key, value in _fields(header):
        if key in ("center of mass", "centre of mass"):
            words = value.strip("( )").replace(" ,", ",")
            for separator in (",", r"[,;]? |;"):  # the second allows decimal commas
                if len(numbers := re.split(separator, words)) == 3:
                    with located(f"line {number}"):
                        return np.array([parse_number(word.strip()) for word in numbers])
            raise RaysrpError(f"line {number}: expected the Center of Mass as (x, y, z).")
    warn(f"{path} gives no Center of Mass, so its torque is taken to be about the origin.")
    return np.zeros(3)


def _columns(titles: str, units: list[str]) -> list[int]:
    """Where the components of force are, and then those of torque if it is given."""
    columns = [2, 3, 4]  # GMAT and STK go by position, so a plain table needs no titles
    if len(units) > 5:
        names = _TITLE.findall(titles)
        wanted = _FORCES + (_TORQUES if set(_TORQUES) & set(names) else [])
        if len(names) != len(units) or any(names.count(name) != 1 for name in wanted):
            raise RaysrpError(
                f"the line above must name each of these {len(units)} columns, with Force(X), Force(Y) and "
                "Force(Z) once each, and likewise Torque if there is any."
            )
        columns = [names.index(name) for name in wanted]
    if len(units) < 5 or units[1] != "degrees" or any(units[k] not in _AREAS for k in columns[:3]):
        raise RaysrpError(f"expected degrees twice, then force in {', '.join(_AREAS)}.")
    if len(torque_units := {units[k] for k in columns[3:]}) > 1 or not torque_units <= set(_VOLUMES):
        raise RaysrpError(f"expected all the torque in one of {', '.join(_VOLUMES)}.")
    return columns


def _record(number: int, line: str, width: int, columns: list[int]) -> list[float]:
    """Other columns are not parsed: a centre of pressure is undefined where there is no force."""
    try:
        words = line.split()
        if len(words) != width:
            raise RaysrpError(f"expected {width} columns, as in the line of units, but found {len(words)}.")
        row = [parse_number(words[column]) for column in (0, 1, *columns)]
        if abs(row[0]) > 360 or abs(row[1]) > 90:
            raise RaysrpError("expected an azimuth within ±360, and an elevation within ±90.")
    except RaysrpError as error:
        raise RaysrpError(f"line {number}: {error}") from None
    return row
