"""Force and torque against time."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np

from raysrp.attitude.laws import attitude_or_own
from raysrp.base import checks
from raysrp.base.arrays import Array, Rows
from raysrp.base.constants import GMS, IRRADIANCE, SPEED_OF_LIGHT
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike
from raysrp.base.rotations import rotate
from raysrp.base.settings import BESIDE_TRACING, TRACING, Settings
from raysrp.environment.atmosphere import AtmosphereLike
from raysrp.environment.planet import Planet
from raysrp.ephemeris.sources import DatedAttitudeLike, OrbitLike
from raysrp.ephemeris.time_systems import TimeLike
from raysrp.flight.budget import momentum_fields, why_no_optics
from raysrp.flight.couples import body_of, couples_along
from raysrp.flight.elements import EarthOrbit
from raysrp.flight.from_files import read_flight
from raysrp.flight.from_spice import read_kernels
from raysrp.flight.from_table import read_table
from raysrp.flight.momentum_error import MomentumError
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
from raysrp.pipeline.provenance import facts_of
from raysrp.pipeline.sampling import check_request
from raysrp.record.errors import to_keys
from raysrp.record.lag import sun_rates_of
from raysrp.record.mass_summary import warn_of_origin
from raysrp.record.record import Record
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
    altitude: float | None = None,
    inclination: float | None = None,
    node: float = 0.0,
    eccentricity: float = 0.0,
    periapsis: float = 0.0,
    precession: bool = True,
    wheel_capacity: float | None = None,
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
        start, end: Such as "2021-07-06T04:00", in the time system of the results. SPICE needs both,
            and elements need a start.
        step: In seconds. By default the times of the attitude file or the orbit, and else 60.
        angles: Radians of the joints that keep one angle throughout.
        frame: "body" or "inertial", for the results.
        mass: In kg; by default the table's, or the spacecraft's own.
        planet: A `Planet`, or "earth", "moon" or "mars", whose light and heat are added. Emitters always are.
        atmosphere: An `Atmosphere`, whose drag is added. Its time is in seconds from the first row.
        body_radius: In metres, of the body that eclipses the Sun. The planets' and the Moon's are known.
        irradiance: In W/m² at 1 au.
        progress: Show a bar on stderr.
        altitude, inclination, node, eccentricity, periapsis: In place of `orbit`, an Earth orbit's elements
            at `start`, in metres and radians. The altitude is the semi-major axis less the Earth's radius.
            The spacecraft starts at periapsis.
        precession: Let J2 turn that orbit.
        wheel_capacity: In N·m·s, in any direction. The wheels start empty, and are emptied when full.
        tracing: For a `Spacecraft`: `tolerance` and `torque_tolerance` as for `build`, or `pixel` and
            the other settings of `trace`.

    Raises:
        RaysrpError: A file is malformed, a frame or time system is unknown, a time is not covered, an angle
            is past its limits, or a frame turns about another axis than its joint's.
    """
    record, settings = _record_of(craft, tracing), Settings(**tracing, progress=progress)
    check_request(settings)
    linkage = record.linkage or Linkage([], [])
    joints = craft.free if isinstance(craft, Model) else linkage.limits
    constant, frame = (
        checked_angles(angles or {}, joints, 1),
        checks.choice("frame", frame, ("body", "inertial")),
    )
    capacity = None if wheel_capacity is None else checks.positive("wheel_capacity", wheel_capacity)
    if (orbit is not None and oem) or (attitude is not None and aem):
        raise RaysrpError("the orbit or the attitude is given twice. Leave out aem and oem.")
    orbit, attitude = oem or orbit, aem or attitude
    elements: Any = altitude, inclination, node, eccentricity, periapsis, precession
    has_elements = elements != (None, None, 0, 0, 0, True)
    orbits = (orbit is not None) + has_elements
    if (table is not None) + orbits + bool(spice) != 1 or (not orbits and attitude is not None):
        raise RaysrpError(
            "give one source: an orbit or its elements, with its attitude; a table; or a SPICE meta-kernel. "
            "The attitude may be a file, or a law such as nadir."
        )
    if object is not None and not orbits:
        raise RaysrpError("object is for files of orbits. Leave it out.")
    if (body_frame or joint_frames) and not spice:
        raise RaysrpError("body and joint frames are for SPICE. Leave them out.")
    if table is not None:
        if (start, end, step) != (None, None, None) or frame == "inertial":
            raise RaysrpError(
                "a table has its own times and no attitude, so it takes no start, end, step or inertial "
                "frame."
            )
        if capacity:
            raise RaysrpError("a table has no attitude and so no momentum. Leave out wheel_capacity.")
        flight = read_table(table, joints)
    elif orbits:
        path = EarthOrbit(*elements) if orbit is None else orbit
        flight = read_flight(path, attitude_or_own(attitude, craft), start, end, step, object)
    elif spice and body_frame and start and end:
        flight = read_kernels(spice, body_frame, joint_frames or {}, linkage, constant, start, end, step)
    else:
        raise RaysrpError("SPICE needs the body frame, a start and an end.")
    if flight.attitude is not None:  # else there is no momentum, and only the force may be wanted
        warn_of_origin(record, _bounds_of(craft))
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
    central = body_of(flight, body, body_radius)
    couples, left_out = couples_along(flight, record, central)
    evaluator = Evaluator([*radiation_forces(response, irradiance, body), *drag, *couples])
    if evaluator.needs_past:
        warn_of_wide_steps(at)
    if evaluator.needs_sun_rate:
        at = at._replace(sun_rate=sun_rates_of(at.sun_direction, flight.seconds))
        if at.sun_rate is None:
            warn("the model's lag is dropped: for the Sun's rate, times must be in order and closer.")
    components = _components_along(evaluator, at)
    momentum: dict[str, Any] = {}
    if flight.attitude is not None:
        total, pressure = reduce(add, components.values()), irradiance / SPEED_OF_LIGHT
        # With drag, the unknown error of the density outweighs the rest.
        errors = None if air else partial(MomentumError, response, record, pressure, GMS.get(central))
        momentum = momentum_fields(flight, at, total, capacity, errors)
        left_out |= why_no_optics(record)
    if frame == "inertial":
        components = {
            name: rotate(at.attitude, loads.reshape(-1, 3)).reshape(-1, 6)
            for name, loads in components.items()
        }
    force, torque = np.hsplit(reduce(add, components.values()), 2)
    for one in response.shortfalls() if isinstance(response, TracedResponse) else ():
        warn(f"{one.lead}: it has a {one.error}.")
    forceless = [couple.name for couple in couples]
    return History(
        time=flight.labels,
        seconds=flight.seconds,
        frame=frame,
        force=force,
        torque=torque,
        acceleration=None if masses is None else force / masses,
        shadow=at.visible[:, 0],
        angles=dict(at.angles),
        shares={name: loads[:, :3] for name, loads in components.items() if name not in forceless},
        torque_shares={name: loads[:, 3:] for name, loads in components.items()},
        left_out=left_out,
        center_of_mass=copy(record.given_centre),
        errors=to_keys(response.errors),
        **momentum,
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


def _record_of(craft: Model | Spacecraft, tracing: Mapping[str, object]) -> Record:
    for name in tracing:
        checks.choice("a setting", name, [*Settings().group(TRACING), *BESIDE_TRACING])
    if not isinstance(craft, Model):
        linkage = surface_of(craft).linkage
        return replace(facts_of(craft), linkage=linkage)
    if tracing:
        raise RaysrpError(f"a model is not traced, so it takes no {next(iter(tracing))}. Leave it out.")
    if "torque" not in contents(craft).series.channels:
        warn("this model has no torque, so those columns are NaN.")
    return contents(craft).record


def _bounds_of(craft: Model | Spacecraft) -> Array | None:
    if not isinstance(craft, Model):
        return craft.bounds
    design = contents(craft).record.design
    return design.bounds if design else None
