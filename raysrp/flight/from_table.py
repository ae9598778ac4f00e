"""A history from a CSV table of Sun vectors and joint angles."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, SUN_RADIUS
from raysrp.base.errors import RaysrpError, suggest, warn
from raysrp.base.files import parse_number
from raysrp.flight.flight import Flight
from raysrp.tables.headers import ANGLE, DATES, FRACTION, LENGTH, MASS, TIME, Column, Quantity, plain
from raysrp.tables.spreadsheet import Spreadsheet

SUN, PLANET = ([Quantity(f"{name}_{axis}", LENGTH) for axis in "xyz"] for name in ("sun", "planet"))
_LABEL = re.compile(r"(?=\D*\d)\w[\w .,:/+\-]*")
# Distances from the Sun, in metres.
_CORONA = 3 * SUN_RADIUS  # Parker Solar Probe turns at 9.9 radii; Saturn's kilometres would be 2.2
_FARTHEST_FLOWN = 250 * ASTRONOMICAL_UNIT  # past Voyager 1; its kilometres are still inside Mercury's orbit
_INTERSTELLAR = 1e5 * ASTRONOMICAL_UNIT


def read_table(source: Any, joints: Collection[str]) -> Flight:
    return flight_of(Spreadsheet(source, [TIME, *SUN]), joints)[0]


def flight_of(
    sheet: Spreadsheet, joints: Collection[str], more: Sequence[Column] = (), labels: Collection[str] = ()
) -> tuple[Flight, list[Array]]:
    """With the columns `more` beside it, in SI units. The caller reads the columns `labels`."""
    # A bare time goes before others, as tables often give both a date and the time elapsed.
    time = Column("time", "", 1.0) if "time" in sheet.names else sheet.find(TIME)
    sun, planet = sheet.find_vector(SUN), sheet.find_vector(PLANET)
    if 0 < len(planet) < 3:
        raise RaysrpError(f"{sheet.path} needs all of {', '.join(one.name for one in PLANET)}, or none.")
    shadow, mass = sheet.find(Quantity("shadow", FRACTION)), sheet.find(Quantity("mass", MASS))
    angles = _angle_columns(sheet, joints)
    numeric = list(filter(None, (*sun, *planet, *angles.values(), shadow, mass, *more)))
    used = {*labels, *(column.name for column in (time, *numeric) if column)}
    if unused := [name for name in sheet.names if name and name not in used]:
        warn(f"{sheet.path}: these columns are not used: {', '.join(unused):.200}.")
    values = dict(zip(numeric, sheet.numbers(*numeric), strict=True))
    times, seconds = _times(sheet, time) if time else ([f"line {line}" for line in sheet.lines], None)
    flight = Flight(
        times,
        seconds,
        np.column_stack([values[column] for column in sun]),
        {joint: values[column].copy() for joint, column in angles.items()},
        to_planet=np.column_stack([values[column] for column in planet]) if planet else None,
        shadow=values[shadow].copy() if shadow else None,  # a view would keep every column in memory
        mass=values[mass].copy() if mass else None,
    )
    _check_sun_distance(sheet, flight, all(column.unit for column in sun))
    return flight, [values[column] for column in more]


def _angle_columns(sheet: Spreadsheet, joints: Collection[str]) -> dict[str, Column]:
    found = {name: column for name in joints if (column := sheet.find(Quantity(plain(name), ANGLE)))}
    for name in sheet.names:
        if name.endswith("_deg") and name not in (column.name for column in found.values()):
            hint = suggest(name, [f"{plain(joint)}_deg" for joint in joints])
            raise RaysrpError(f"{sheet.path}: the column {name} names no joint that can be set. {hint}")
    return found


def _check_sun_distance(sheet: Spreadsheet, flight: Flight, has_unit: bool) -> None:
    """A wrong unit changes every force by its square, and nothing later would show it."""
    with np.errstate(over="ignore"):
        distances = np.linalg.norm(flight.to_sun, axis=1)
    nearest, farthest = distances.min(), distances.max()
    advice = (
        "Check the unit in the header: 1 au is 1.496e11 m."
        if has_unit
        else "Name the unit in the header, as in sun_x_km, sun_x_au or sun_x_m."
    )

    def where(row: np.intp, problem: str) -> str:
        place = f"{sheet.path}: line {sheet.lines[row]}"
        at = "" if flight.labels[row].startswith("line ") else f"at {flight.labels[row]} "
        return f"{place}: {at}the Sun is {problem}, {distances[row]:.3g} m away. {advice}"

    if nearest < (SUN_RADIUS if has_unit else _CORONA):
        raise RaysrpError(where(distances.argmin(), "too near"))
    if farthest > _INTERSTELLAR:
        raise RaysrpError(where(distances.argmax(), "too far"))
    if nearest < _CORONA:
        warn(where(distances.argmin(), "nearer than any spacecraft has flown"))
    elif farthest > _FARTHEST_FLOWN:
        warn(where(distances.argmax(), "farther than any spacecraft has flown"))
    elif not has_unit and 1e3 * farthest < _FARTHEST_FLOWN:
        au = nearest / ASTRONOMICAL_UNIT
        warn(
            f"{sheet.path}: the Sun's vector is read as metres, which puts it {au:.2g} au away. In "
            f"kilometres it would be {1e3 * au:.3g} au. {advice}"
        )


def _times(sheet: Spreadsheet, time: Column) -> tuple[list[str], Array | None]:
    """Times only label the rows, so those that are neither numbers nor ISO dates pass through unread."""
    numbers = _counted_times(sheet, time)
    if numbers is not None:
        if time.unit in DATES:
            raise RaysrpError(
                f"{sheet.path}: {time.name} holds numbers, not dates. Name their unit, as in time_s."
            )
        with np.errstate(over="ignore"):
            seconds = (numbers - numbers[0]) * time.factor
        if not np.isfinite(seconds).all():
            raise RaysrpError(
                f"{sheet.path}: line {sheet.lines[abs(numbers).argmax()]}: the time is too large."
            )
        return [f"{value:.15g}" for value in map(float, numbers)], seconds
    labels = list(sheet.texts(time.name))
    for line, label in zip(sheet.lines, labels, strict=True):
        if not _LABEL.fullmatch(label):
            raise RaysrpError(f"{sheet.path}: line {line}: {label!r:.40} is no time.")
    with suppress(ValueError, TypeError):
        first = datetime.fromisoformat(labels[0])
        spans = ((moment - first).total_seconds() for moment in map(datetime.fromisoformat, labels))
        return labels, np.fromiter(spans, float, len(labels))
    return labels, None


def _counted_times(sheet: Spreadsheet, time: Column) -> Array | None:
    """In the column's own unit. If it names one, they have to be numbers."""
    as_written = time._replace(factor=1.0)
    if time.unit not in ("", *DATES):
        return sheet.numbers(as_written)[0]
    with suppress(RaysrpError):
        parse_number(re.sub(r"[.,]|\s", "", next(sheet.texts(time.name))))  # spares dates the slow reading
        return sheet.numbers(as_written)[0]
    return None
