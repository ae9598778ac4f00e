"""Force and torque against time."""

from collections.abc import Mapping
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from raysrp.attitude.laws import attitude_or_own
from raysrp.base import checks
from raysrp.base.arrays import Rows
from raysrp.base.constants import IRRADIANCE, RADII, SPEED_OF_LIGHT
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike
from raysrp.base.rotations import rotate
from raysrp.base.settings import BESIDE_TRACING, TRACING, Settings
from raysrp.environment.atmosphere import AtmosphereLike
from raysrp.environment.planet import Planet
from raysrp.ephemeris.sources import DatedAttitudeLike, OrbitLike
from raysrp.ephemeris.time_systems import TimeLike
from raysrp.flight.from_files import read_flight
from raysrp.flight.from_spice import read_kernels
from raysrp.flight.from_table import read_table
from raysrp.flight.momentum import budget_of, first_leap, momentum_along
from raysrp.flight.result import History
from raysrp.flight.states import air_along, planet_along, states_along, warn_of_wide_steps
from raysrp.flight.traced import TracedResponse
from raysrp.forces.drag import AirDrag
from raysrp.forces.evaluator import FORCE_AND_TORQUE, Evaluator
from raysrp.forces.radiation import radiation_forces
from raysrp.forces.response import ModelResponse
from raysrp.model.model import Model, contents
from raysrp.orbit.states import States
from raysrp.physics.angles import checked_angles
from raysrp.physics.linkage import Linkage
from raysrp.pipeline.sampling import check_request
from raysrp.record.errors import to_keys
from raysrp.record.lag import sun_rates_of
from raysrp.spacecraft.craft import Spacecraft, surface_of

_ROWS_AT_ONCE = 20_000  # bounds the memory that the forces work in


def history(
    craft: Any,
    *,
    orbit: OrbitLike | None = None,
    attitude: DatedAttitudeLike | None = None,
    object: str | None = None,
    table: Any = None,
    aem: PathLike | None = None,
    oem: PathLike | None = None,
    spice: PathLike | None = None,
    body_frame: str | None = None,
    joint_frames: Mapping[str, str] | None = None,
    start: TimeLike | None = None,
    end: TimeLike | None = None,
    step: float | None = None,
    angles: Mapping[str, float] | None = None,
    frame: str = "body",
    mass: float | None = None,
    planet: Planet | str | None = None,
    atmosphere: AtmosphereLike | None = None,
    body_radius: float | None = None,
    irradiance: float | None = None,
    progress: bool = False,
    **tracing: Any,
) -> History:
    """Force, torque and momentum along a flight: from an orbit and an attitude, a table, or SPICE.

    Args:
        craft: A `Model`; or a `Spacecraft`, which is traced at each time.
        orbit: An OEM, TLE, OMM, STK, SP3 or Horizons file. Or (times, states): UTC dates, and shape (n, 6) in
            m and m/s about the Earth in the GCRF; a third entry names another centre.
        attitude: An AEM, STK or ORBEX file; a law as for `SolarPressure`; or (times, rotations).
            By default the spacecraft's own law.
        object: The name or number of the spacecraft, in files that hold several.
        table: A CSV file with `time`, `sun_x`, `sun_y` and `sun_z` in metres in the body frame, and perhaps
            `NAME_deg` for joints, `mass_kg`, `shadow`, and `planet_x` and so on. Headers may name units,
            as in `sun_x (km)`. Or a pandas DataFrame.
        aem, oem: Other names for `attitude` and `orbit`.
        spice, body_frame, joint_frames: A meta-kernel, the body's frame, and the frame that each joint turns.
        start, end: Such as "2021-07-06T04:00", in the time system of the results. SPICE needs both.
        step: In seconds. By default the times of the attitude file or the orbit, and else 60.
        angles: Radians of the joints that keep one angle throughout.
        frame: "body" or "inertial", for the results.
        mass: In kg; by default the table's, or the spacecraft's own.
        planet: A `Planet`, or "earth", "moon" or "mars", whose light and heat are added. Emitters always are.
        atmosphere: An `Atmosphere`, whose drag is added. Its time is in seconds from the first row.
        body_radius: In metres, of the body that eclipses the Sun. The planets' and the Moon's are known.
        irradiance: In W/m² at 1 au.
        progress: Show a bar on stderr.
        tracing: For a `Spacecraft`: `tolerance` and `torque_tolerance` as for `build`, or `pixel` and
            the other settings of `trace`.

    Raises:
        RaysrpError: A file is malformed, a frame or time system is unknown, a time is not covered, an angle
            is past its limits, or a frame turns about another axis than its joint's.
    """
    linkage, settings = _linkage_of(craft, tracing), Settings(**tracing, progress=progress)
    check_request(settings)
    joints = craft.free if isinstance(craft, Model) else linkage.limits
    constant, frame = (
        checked_angles(angles or {}, joints, 1),
        checks.choice("frame", frame, ("body", "inertial")),
    )
    if (orbit is not None and oem) or (attitude is not None and aem):
        raise RaysrpError("the orbit or the attitude is given twice. Leave out aem and oem.")
    orbit, attitude = oem or orbit, aem or attitude
    if (table is not None) + (orbit is not None) + bool(spice) != 1 or (
        orbit is None and attitude is not None
    ):
        raise RaysrpError(
            "give one source: an orbit, with its attitude; a table; or a SPICE meta-kernel. "
            "The attitude may be a file, or a law such as nadir."
        )
    if object is not None and orbit is None:
        raise RaysrpError("object is for files of orbits. Leave it out.")
    if (body_frame or joint_frames) and not spice:
        raise RaysrpError("body and joint frames are for SPICE. Leave them out.")
    if table is not None:
        if (start, end, step) != (None, None, None) or frame == "inertial":
            raise RaysrpError(
                "a table has its own times and no attitude, so it takes no start, end, step or inertial "
                "frame."
            )
        flight = read_table(table, joints)
    elif orbit is not None:
        flight = read_flight(orbit, attitude_or_own(attitude, craft), start, end, step, object)
    elif spice and body_frame and start and end:
        flight = read_kernels(spice, body_frame, joint_frames or {}, linkage, constant, start, end, step)
    else:
        raise RaysrpError("SPICE needs the body frame, a start and an end.")
    body, air = planet_along(flight, planet), None if atmosphere is None else air_along(flight, atmosphere)
    masses = craft.mass if flight.mass is None else flight.mass[:, None]
    masses = masses if mass is None else checks.positive("mass", mass)
    at = states_along(flight, joints, constant, body_radius, masses, body)
    irradiance = (
        getattr(craft, "irradiance", IRRADIANCE) if irradiance is None else checks.irradiance(irradiance)
    )
    response = (
        ModelResponse(craft)
        if isinstance(craft, Model)
        else TracedResponse(craft, settings, at, body, irradiance)
    )
    drag = [AirDrag(response.to_gas(at), air)] if air else []
    evaluator = Evaluator([*radiation_forces(response, irradiance, body), *drag])
    if evaluator.needs_past:
        warn_of_wide_steps(at)
    if evaluator.needs_sun_rate:
        at = at._replace(sun_rate=sun_rates_of(at.sun_direction, flight.seconds))
        if at.sun_rate is None:
            warn("the model's lag is dropped: for the Sun's rate, times must be in order and closer.")
    components = _components_along(evaluator, at)
    momentum, budget = None, {}
    if flight.attitude is not None:
        inertial = rotate(at.attitude, reduce(add, components.values())[:, 3:].copy())
        momentum = momentum_along(at.times, inertial)
        for leap in filter(None, [flight.after_gap, first_leap(at, RADII.get(flight.planet, 0.0))]):
            momentum[leap:] = np.nan
        if len(momentum) > 1 and np.isfinite(momentum).all():
            # With drag, the unknown error of the density outweighs the rest.
            errors, pressure = None if air else response.torque_errors(at), irradiance / SPEED_OF_LIGHT
            budget = budget_of(at, inertial, errors and [(pressure * size, width) for size, width in errors])
    if frame == "inertial":
        components = {
            name: rotate(at.attitude, loads.reshape(-1, 3)).reshape(-1, 6)
            for name, loads in components.items()
        }
    force, torque = np.hsplit(reduce(add, components.values()), 2)
    for one in response.shortfalls() if isinstance(response, TracedResponse) else ():
        warn(f"{one.lead}: it has a {one.error}.")
    return History(
        time=flight.labels,
        seconds=flight.seconds,
        frame=frame,
        force=force,
        torque=torque,
        acceleration=None if masses is None else force / masses,
        shadow=at.visible[:, 0],
        angles=dict(at.angles),
        shares={name: loads[:, :3] for name, loads in components.items()},
        momentum=momentum,
        momentum_budget=budget,
        errors=to_keys(response.errors),
    )


def _components_along(evaluator: Evaluator, at: States) -> dict[str, Rows]:
    found: dict[str, Rows] = {}
    for force in evaluator.forces:
        at_once = len(at.times) if force.memory else _ROWS_AT_ONCE
        for first in range(0, len(at.times), at_once):
            rows = slice(first, first + at_once)
            for name, loads in force.components(at.take(rows), FORCE_AND_TORQUE).items():
                if name not in found:
                    found[name] = np.zeros((len(at.times), 6))
                found[name][rows] = loads
    return found


def _linkage_of(craft: Model | Spacecraft, tracing: Mapping[str, object]) -> Linkage:
    for name in tracing:
        checks.choice("a setting", name, [*Settings().group(TRACING), *BESIDE_TRACING])
    if not isinstance(craft, Model):
        return surface_of(craft).linkage
    if tracing:
        raise RaysrpError(f"a model is not traced, so it takes no {next(iter(tracing))}. Leave it out.")
    if "torque" not in contents(craft).series.channels:
        warn("this model has no torque, so those columns are NaN.")
    return contents(craft).record.linkage or Linkage([], [])
