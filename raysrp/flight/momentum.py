"""The angular momentum that the torque builds up along a flight, and its error."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.integrate import cumulative_trapezoid

from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import DAY, EARTH_GM, EARTH_RADIUS
from raysrp.base.directions import unit
from raysrp.orbit.states import States

_CELLS = 12  # Sun directions are gathered in cells of 1/12 radian
_NEARLY_WHOLE = 0.98  # of an orbit
_LONGEST_STEP = math.radians(60)  # of the orbit


def momentum_along(seconds: Array, torque: Vectors) -> Vectors:
    """In N·m·s, from the inertial torque."""
    return cumulative_trapezoid(torque, seconds, axis=0, initial=0)


def first_leap(at: States, radius: float) -> int | None:
    """The first row that comes too long after the one before for the torque between them to be known.

    Positions cannot tell a step from one that is a whole orbit longer. So this takes the rate of a circular
    orbit about a body of this `radius` and of the Earth's density, which no planet exceeds.
    """
    if not (radius and at.orbit.any()):
        return None
    rates = np.sqrt(EARTH_GM * (radius / EARTH_RADIUS / np.linalg.norm(at.orbit[:, :3], axis=1)) ** 3)
    leaps = np.diff(at.times) * (rates[1:] + rates[:-1]) / 2 > _LONGEST_STEP
    return int(leaps.argmax()) + 1 if leaps.any() else None


def budget_of(at: States, torque: Vectors, errors: Sequence[tuple[float, float]] | None) -> dict[str, float]:
    """Sizes in N·m·s, and the `period` in seconds. `torque` is inertial.

    Over whole orbits the part that cycles cancels, so they give the rate at which momentum builds up.
    `errors` are as for `_torque_error`, or None if nothing is known of the torque's error.
    """
    seconds, momentum = at.times - at.times[0], momentum_along(at.times, torque)
    orbits, span = _whole_orbits(at)
    found = {"period": span / orbits} if orbits else {}
    rate = np.array([np.interp(span, seconds, column) for column in momentum.T]) / span
    found |= {"per_orbit": math.hypot(*rate) * found["period"]} if orbits else {}
    if orbits or not at.orbit.any():  # part of an orbit cannot tell the two apart
        cycle = momentum - seconds[:, None] * rate
        found |= {
            "per_day": math.hypot(*rate) * DAY,
            "cyclic": float(np.linalg.norm(cycle - cycle.mean(axis=0), axis=1).max()),
        }
    found["total"] = math.hypot(*momentum[-1])
    if errors is not None:
        every_other = np.unique(np.r_[: len(seconds) : 2, len(seconds) - 1])
        by_step = (
            np.linalg.norm(momentum_along(seconds[every_other], torque[every_other])[-1] - momentum[-1]) / 2
        )
        found["total_error"] = math.hypot(by_step, *(_torque_error(at, *error) for error in errors))
        found |= {"per_day_error": found["total_error"] * DAY / seconds[-1]} if "per_day" in found else {}
    return found


def _whole_orbits(at: States) -> tuple[int, float]:
    """Their number, and the seconds that they take; or none, and the whole flight's seconds."""
    seconds = at.times - at.times[0]
    if not at.orbit.any():
        return 0, seconds[-1]
    radial = unit(at.orbit[:, :3])
    steps = np.arctan2(
        np.linalg.norm(np.cross(radial[:-1], radial[1:]), axis=1), np.vecdot(radial[:-1], radial[1:])
    )
    turns = np.append(0, np.cumsum(steps)) / math.tau
    count = int(turns[-1] + 1 - _NEARLY_WHOLE)
    return count, float(np.interp(count, turns, seconds)) if count else seconds[-1]


def _torque_error(at: States, size: float, width: float) -> float:
    """The RMS momentum from an error in the torque of `size` N·m at 1 au, unknown but fixed to the body.

    Two Sun directions a chord d apart have errors with the correlation exp(−d² / 2 width²). So the error adds
    up where the Sun returns to the same direction in the same attitude, and else cancels.
    """
    keys = np.rint(_CELLS * (at.sun_direction + 1)).astype(int) @ (2 * _CELLS + 1) ** np.arange(3)
    _, first, cell = np.unique(keys, return_index=True, return_inverse=True)
    steps = np.diff(at.times, prepend=at.times[0], append=at.times[-1])
    exposure = (steps[:-1] + steps[1:]) / 2 * at.intensity[:, 0]
    turned = np.transpose([np.bincount(cell, exposure * entry) for entry in at.attitude.reshape(-1, 9).T])
    correlation = np.exp((at.sun_direction[first] @ at.sun_direction[first].T - 1) / width**2)
    return size * math.sqrt(max(np.vdot(turned, correlation @ turned), 0) / 3)


def momentum_rows(budget: dict[str, float]) -> list[tuple[str, str]]:
    def with_error(key: str) -> str:
        error = budget.get(f"{key}_error")
        return f"{budget[key]:.3g}" + ("" if error is None else f" ± {error:.2g}") + " N·m·s"

    rows = [("Momentum", f"{with_error('total')} by the end")] if budget else []
    if "per_orbit" in budget:
        rows.append(
            (
                "  builds up in an orbit",
                f"{budget['per_orbit']:.3g} N·m·s, in {budget['period'] / 60:.4g} minutes",
            )
        )
    if "per_day" in budget:
        rows += [
            ("  builds up in a day", with_error("per_day")),
            ("  cycles", f"up to {budget['cyclic']:.3g} N·m·s either way"),
        ]
    elif budget:
        rows.append(("  builds up in a day", "not known from less than one orbit"))
    return rows
