"""The section of a report that tells of the largest torques, and of what causes them."""

import math
from html import escape

import numpy as np

from raysrp.base.arrays import Array, Vector
from raysrp.base.constants import EARTH_GM, EARTH_RADIUS, SPEED_OF_LIGHT
from raysrp.environment.magnetic_field import dipole_field
from raysrp.model.model import Model, contents
from raysrp.record.drag_summary import LOW_ORBIT_GAS, LOW_ORBIT_SPEED, flow_in_words, pose_in_words
from raysrp.record.mass_summary import mass_rows, vector_in_words
from raysrp.record.record import Breakdown, Record
from raysrp.record.worst_torque import search_in_air, search_in_light
from raysrp.report.markup import table

DENSITY, ALTITUDE = 1e-12, 500e3  # kg/m³ and m
_LISTED = 8


def torque_section(model: Model) -> str:
    series, record = contents(model)
    breakdowns = record.design.breakdowns if record.design else {}
    rows = [*mass_rows(record), *([("Attitude", record.attitude)] if record.attitude else [])]
    body = table(rows)
    cases = [("light", search_in_light(series, record), record.irradiance / SPEED_OF_LIGHT)]
    if record.drag:
        cases.append(("air", search_in_air(record.drag), DENSITY * LOW_ORBIT_SPEED**2 / 2))
    for source, search, pressure in cases:
        point, torque = search.worst()
        scope = " in the model's region" * bool(record.region and source == "light")
        rows = [
            (f"Largest torque{scope}", f"{pressure * math.hypot(*torque):.3g} N·m"),
            ("  about X, Y and Z", f"{vector_in_words(_rounded(pressure * torque), 3)} N·m"),
            ("  in the attitude", _attitude(source, [*search.joints], point)),
        ]
        body += f"<h3>{_HEADINGS[source]}</h3>\n<p>{_CONDITIONS[source]}</p>\n{table(rows)}"
        if torque.any() and source in breakdowns:
            body += _causes(source, breakdowns[source], record, pressure, point)
        elif torque.any() and record.design:
            body += "<p>This model does not hold the parts behind it. raysrp breakdown finds them.</p>\n"
    return body + _near_the_earth(record)


_HEADINGS = {"light": "Sunlight", "air": "Air"}
_CONDITIONS = {
    "light": "At 1 au, over every attitude that the model is for.",
    "air": f"At {flow_in_words(LOW_ORBIT_SPEED, LOW_ORBIT_GAS)}, with a density of {DENSITY:g} kg/m³. The "
    "torque is in proportion to the density, which changes tenfold and more with height and with the Sun's "
    "activity.",
}


def _rounded(vector: Vector) -> Vector:
    """So that noise beside a large entry shows as zero."""
    return np.where(np.abs(vector) < 1e-3 * np.abs(vector).max(), 0.0, vector)


def _attitude(source: str, joints: list[str], point: Array) -> str:
    direction = "({:z.2f}, {:z.2f}, {:z.2f})".format(*point[:3])
    pose = (
        f", with {pose_in_words(dict(zip(joints, np.radians(np.degrees(point[3:]).round()), strict=True)))}"
    )
    lead = "the Sun at" if source == "light" else "flying along"
    return f"{lead} {direction} in the body frame" + pose * bool(joints)


def _causes(source: str, stored: Breakdown, record: Record, pressure: float, worst: Array) -> str:
    shift, body = record.center_of_mass - stored.centre, ""
    for by, loads in stored.loads.items():
        every = np.array([*loads.values()])
        every = pressure * (every[..., 3:] - np.cross(shift, every[..., :3]))
        if not body:
            sizes = np.linalg.norm(every.sum(axis=0), axis=1)
            is_worst = np.allclose(stored.points[0], worst, atol=0.05)
            row = 0 if is_worst else sizes.argmax()
            where = "There" if is_worst else f"With {_attitude(source, stored.joints, stored.points[row])}"
            body = (
                f"<p>{escape(where, quote=False)}, a coarse trace with the optics as built gives "
                f"{sizes[row]:.3g} N·m. A share is measured along that torque, so a negative one opposes it."
                "</p>\n"
            )
        body += _shares(by, dict(zip(loads, every[:, row], strict=True)))
    return body


def _shares(by: str, torques: dict[str, Vector]) -> str:
    total = sum(torques.values(), np.zeros(3))
    ranked = sorted(torques.items(), key=lambda item: -abs(item[1] @ total))
    if rest := ranked[_LISTED:]:
        ranked[_LISTED:] = [(f"{len(rest)} more", sum((one for _, one in rest), np.zeros(3)))]
    rows = [
        (name, f"{one @ total / (total @ total or 1):z.0%}", f"{math.hypot(*one):.3g} N·m")
        for name, one in ranked
    ]
    return table(rows, (by.capitalize(), "Share", "Its own torque"))


def _near_the_earth(record: Record) -> str:
    radius, rows = EARTH_RADIUS + ALTITUDE, []
    if record.inertia is not None:
        largest = 1.5 * EARTH_GM / radius**3 * np.ptp(np.linalg.eigvalsh(record.inertia))
        rows.append(("Gravity gradient", f"up to {largest:.3g} N·m"))
    if record.magnetic_dipole is not None:
        field = dipole_field(np.datetime64("2025-01-01"), np.zeros(1), np.array([[0, 0, radius]]))
        largest = math.hypot(*record.magnetic_dipole) * math.hypot(*field[0])
        rows.append(("Magnetic", f"up to {largest:.3g} N·m"))
    return f"<h3>At {ALTITUDE / 1000:g} km above the Earth</h3>\n{table(rows)}" if rows else ""
