"""What a history tells of momentum: its sum, its budget, and the dumps."""

from collections.abc import Callable
from typing import Any

import numpy as np

from raysrp.base.arrays import Rows
from raysrp.base.constants import RADII
from raysrp.base.errors import warn
from raysrp.base.rotations import rotate
from raysrp.flight.flight import Flight
from raysrp.flight.momentum import Momentum, first_leap, is_within_a_short_orbit, momentum_along, whole_orbits
from raysrp.flight.momentum_error import MomentumError
from raysrp.flight.wheels import stored_and_dumps
from raysrp.orbit.states import States
from raysrp.record.optics_change import covariance_of
from raysrp.record.record import Record


def momentum_fields(
    flight: Flight,
    at: States,
    loads: Rows,
    capacity: float | None,
    errors: Callable[..., MomentumError] | None,
) -> dict[str, Any]:
    """Those fields of a `History`, from the sum of the loads in the body frame."""
    torque, radius = rotate(at.attitude, loads[:, 3:].copy()), RADII.get(flight.planet, 0.0)
    momentum = momentum_along(at.times, torque)
    for leap in filter(None, [flight.after_gap, first_leap(at, radius)]):
        momentum[leap:] = np.nan
    if len(momentum) < 2 or not np.isfinite(momentum).all():
        if capacity:
            warn("no dumps are counted, since the momentum is not known all through the flight.")
        return {"momentum": momentum}
    orbits, error = whole_orbits(at), errors and errors(at, loads[:, :3], torque, momentum)
    tells_a_rate = bool(len(orbits)) or not is_within_a_short_orbit(at, radius)
    budget = Momentum(at.times - at.times[0], momentum, orbits).budget(
        tells_a_rate, error if error and error.is_known else None
    )
    found = {"momentum": momentum, "momentum_budget": budget, "orbit_times": orbits}
    if not capacity:
        return found
    if (swing := 2 * budget.get("cyclic", 0.0)) > capacity:
        warn(
            f"the momentum swings by up to {swing:.3g} N·m·s, so wheels of {capacity:g} N·m·s may fill "
            "even with no build-up. The dumps then total more than builds up."
        )
    stored, dumps = stored_and_dumps(momentum, capacity)
    budget |= {"wheel_capacity": capacity, "dumps": float(dumps[-1]), "dumped": capacity * float(dumps[-1])}
    return found | {"wheel_momentum": stored, "dumps": dumps}


def why_no_optics(record: Record) -> dict[str, str]:
    if not record.optics:
        return {"optics": "they need a model with sensitivities"}
    return {"optics": "no material has a sigma"} if covariance_of(record) is None else {}
