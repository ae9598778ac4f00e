"""The public face of a tuning."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array
from raysrp.base.display import Brief, data_frame
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.files import PathLike
from raysrp.base.settings import Settings
from raysrp.environment.planet import Planet, planet_of
from raysrp.ephemeris.readers.sp3 import Track, calendar
from raysrp.gnss.arc import rms
from raysrp.gnss.fleet import Fleet
from raysrp.gnss.recorded_attitude import law_or_files
from raysrp.gnss.satellite_forces import SatelliteForces
from raysrp.model.model import Model, contents
from raysrp.pipeline.build import build_model
from raysrp.record.lag import LAGS, can_lag
from raysrp.record.optics_change import sensitive_optics, warn_of_change
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.tables.spreadsheet import is_data_frame
from raysrp.tuning.cross_validation import held_out, with_needed_terms
from raysrp.tuning.from_orbits import measure_orbits
from raysrp.tuning.from_tables import AccelerationTable, TorqueTable
from raysrp.tuning.least_squares import estimate, verdicts
from raysrp.tuning.measurements import Measurements
from raysrp.tuning.plausibility import warn_of_centre, warn_of_sign
from raysrp.tuning.simple_models import with_sensitivities
from raysrp.tuning.unknowns import Unknowns

DEGREE = 32
TOLERATED = 0.01  # first-order error; the fit absorbs it, so it harms the values more than the model
_PLANET_PASSES = 3  # its light meets the tuned optics too


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Tuned(Brief):
    """What `tune` gives. Errors are 3-D RMS: metres for orbits, m/s² for accelerations, N·m for torques.

    Attributes:
        model: The tuned `Model`.
        parameters, sigmas, priors: By name: the values, their standard deviations, and the values before.
            `lag` is in radians, `delay` in seconds, a power in watts and a heat capacity in J/m²/K. Torques
            add `center_of_mass.x` in metres, `inertia.xx` in kg·m², `torque_bias.x` in N·m, their like,
            and `windmill` in m³.
        covariance: Of `parameters`, in their order.
        measured: The parameters that the data fix. The others owe much to their priors.
        inseparable: Groups of parameters that the data see only in combination.
        at_limit: The parameters that a physical limit holds.
        unit: Of the errors: "m", "m/s^2" or "N m". Beside accelerations, the arcs whose names start with
            "torque, " are in N·m.
        rms_before, rms_fitted: By arc, with the model as given and as tuned.
        rms_held_out: By arc, with a model tuned without its satellite. Empty if there is only one arc.
        scales: By arc, with the tuned model. For a table they are 1.
        failed: Why any arc was not used.
    """

    model: Model
    parameters: dict[str, float]
    sigmas: dict[str, float]
    priors: dict[str, float]
    covariance: Array
    measured: list[str]
    inseparable: list[list[str]]
    at_limit: list[str]
    unit: str
    rms_before: dict[str, float]
    rms_fitted: dict[str, float]
    rms_held_out: dict[str, float]
    scales: dict[str, float]
    failed: dict[str, str]

    def to_dataframe(self) -> Any:
        """A row for each parameter. This needs the pandas extra."""
        measured = {name: name in self.measured for name in self.parameters}
        return data_frame(
            {"value": self.parameters, "sigma": self.sigmas, "prior": self.priors, "measured": measured}
        )


def tune(
    craft: Model | Spacecraft,
    *,
    orbits: PathLike | Sequence[PathLike] | None = None,
    satellites: str | Sequence[str] = (),
    accelerations: Any = None,
    parameters: str | Sequence[str] | None = None,
    mass: float | None = None,
    start: str | datetime | None = None,
    end: str | datetime | None = None,
    earth_radiation: bool | None = None,
    fine_dynamics: bool | None = None,
    attitude: PathLike | Sequence[PathLike] | None = None,
    metadata: PathLike | None = None,
    block: str | Sequence[str] | None = None,
    planet: Planet | str | None = None,
    bias: bool = False,
    progress: bool = False,
    torques: Any = None,
) -> Tuned:
    """Estimate the optics, emitter powers, heat capacities and lag that many arcs share; and from torques
    the centre of mass, the inertia and a constant torque.

    Args:
        craft: A `Model` with sensitivities, or one of plates or a cannonball; or a `Spacecraft`, whose model
            is built first.
        orbits, satellites: SP3 files, and names such as "G05" of satellites of this design. Each arc of up
            to ten days also gets its own state, scale and Y-bias.
        accelerations: In place of orbits, a CSV file or a DataFrame: a table as for `history`, with
            `acceleration_x` and so on in m/s² in the body frame, and perhaps an `arc` column.
        torques: The same with `torque_x` and so on, in N·m on the spacecraft. It may be given alone, or with
            `accelerations`.
        parameters: Patterns such as "cells.*", "*.heat_capacity", "antenna.power", "lag", "delay",
            "center_of_mass", "inertia", "torque_bias" and "windmill". By default all, but for the `reemit` of
            materials that have none, and the lags where there are only torques. By default `windmill`, and
            beside stored heat `lag` and `delay`, are kept only if they lower the errors of the arcs left out.
        mass: In kg; by default the table's or the metadata's, or else the spacecraft's own.
        start, end: For orbits, as in `fit_orbit`.
        earth_radiation, fine_dynamics: For orbits, as in `fit_orbit`, but on by default.
        attitude, metadata: For orbits, as in `fit_orbit`. The tuned model keeps the law.
        block: With `metadata`, in place of `satellites`: all those of a block, such as "GPS-IIF".
        planet: For a table that includes its light, heat and gravity gradient: a `Planet`, "earth", "moon"
            or "mars".
        bias: For accelerations: each arc has an unknown constant on each axis.
        progress: Show bars on stderr.

    Raises:
        RaysrpError: A file is malformed, no arc can be used, a pattern matches nothing that can be tuned, or
            the model has no sensitivities.
    """
    tables = {
        name: one for name, one in [("accelerations", accelerations), ("torques", torques)] if one is not None
    }
    if bool(orbits) == bool(tables):
        raise RaysrpError("give one source: orbits with their satellites; or accelerations, torques or both.")
    for_orbits: dict[str, object] = {"satellites": satellites or None, "start": start, "end": end}
    for_orbits |= {"attitude": attitude, "earth_radiation": earth_radiation, "fine_dynamics": fine_dynamics}
    for_orbits |= {"metadata": metadata, "block": block}
    unused = {"planet": planet, "bias": bias or None} if orbits else for_orbits
    if bias and not orbits and accelerations is None:
        raise RaysrpError(
            "torques take no bias. Leave it out: their constant is the parameter 'torque_bias'."
        )
    if names := [name for name, value in unused.items() if value is not None]:
        raise RaysrpError(f"{next(iter(tables), 'orbits')} take no {names[0]}. Leave it out.")
    if isinstance(craft, Model):
        sensitive_optics(contents(craft := with_sensitivities(craft)).record)
    joints = craft.free if isinstance(craft, Model) else surface_of(craft).linkage.limits
    patterns = None if parameters is None else checks.names("parameters", parameters)
    mass = None if mass is None else checks.positive("mass", mass)
    failed: dict[str, str] = {}
    if orbits:
        fleet, flown = Fleet(orbits, metadata, block, start, end), law_or_files(attitude)
        tracks = _tracks(fleet, checks.names("satellites", satellites), block)
        paths = [*fleet.paths, *([metadata] if metadata else []), *getattr(flown, "paths", [])]
        model = _model_of(craft, (), progress)
        used = _forces(model, earth_radiation, fine_dynamics)
        forces = SatelliteForces(model, mass, fleet.metadata, flown, y_bias=True, yaw_lag=False, **used)
        model, provenance = forces.start_tuning(tracks)
        unknowns = Unknowns(model, patterns, has_rates=True)
        arcs, failed = measure_orbits(model, forces, tracks, progress)
        times = np.hstack([track.times for track in tracks])
        source = {"source": "orbits", "start": calendar(times.min()), "end": calendar(times.max()), **used}
        source |= provenance
    else:
        paths = [one for one in tables.values() if not is_data_frame(one)]
        body, are_both = None if planet is None else planet_of(planet), len(tables) > 1
        pushed = None if accelerations is None else AccelerationTable(accelerations, joints, body, are_both)
        turned = None if torques is None else TorqueTable(torques, joints, body, are_both)
        free = tuple({name: None for table in (pushed, turned) if table for name in table.flight.angles})
        model = _model_of(craft, free, progress)
        arcs, unknowns = _measure_tables(model, pushed, turned, patterns, mass, bias, bool(body))
        source = {"source": " and ".join(tables), "emitters": True}
    files = {Path(path).name: hashlib.sha256(Path(path).read_bytes()).hexdigest() for path in paths}
    if len(arcs) < 2:
        warn("with one arc nothing can be left out, so only the fit is judged. Add satellites.")
    if patterns is None:
        unknowns = with_needed_terms(arcs, unknowns)
    return _tuned(arcs, unknowns, mass, failed, source | {"files": files})


def _measure_tables(
    model: Model,
    pushed: AccelerationTable | None,
    turned: TorqueTable | None,
    patterns: Sequence[str] | None,
    mass: float | None,
    bias: bool,
    has_planet: bool,
) -> tuple[list[Measurements], Unknowns]:
    series, record = contents(model)
    model = Model(series, replace(record, mass=mass or record.mass))
    has_rates = any(table.sun_rates is not None for table in (pushed, turned) if table)
    unknowns = Unknowns(model, patterns, has_rates, turned.summary if turned else None)
    if patterns is None and not pushed:
        unknowns = unknowns.without(LAGS)
    elif patterns is None and pushed and pushed.timed and not has_rates and can_lag(record):
        warn("no lag is tuned: that needs times in seconds or ISO dates, in order and close together.")

    def measured(lit: Model) -> list[Measurements]:
        return [
            *(pushed.measure(model, lit, mass, bias) if pushed else []),
            *(turned.measure(model, lit, unknowns.first_record) if turned else []),
        ]

    arcs = measured(model)
    for _ in range(_PLANET_PASSES * has_planet):
        arcs = measured(unknowns.model(*estimate(arcs, unknowns), mass, {}))
    return arcs, unknowns


def _tracks(fleet: Fleet, names: Sequence[str], block: str | Sequence[str] | None) -> list[Track]:
    if not names and not block:
        raise RaysrpError(
            "name the satellites to tune on, such as G05 and G07. They must share a design. "
            "Give block and metadata, to take all of one block."
        )
    return fleet.tracks_in_pieces(names)


def _model_of(craft: Model | Spacecraft, free: tuple[str, ...], progress: bool) -> Model:
    if isinstance(craft, Model):
        return craft
    degree = None if free else DEGREE
    return build_model(craft, Settings(degree=degree, free=free, sensitivities=True, progress=progress))


def _forces(model: Model, earth_radiation: bool | None, fine_dynamics: bool | None) -> dict[str, Any]:
    if earth_radiation is None and model.basis == "fourier":
        warn("a Fourier model cannot take the Earth's radiation, so it is tuned without.")
        earth_radiation = False
    return {
        "earth_radiation": earth_radiation is not False,
        "emitters": bool(contents(model).record.emitters),
        "fine_dynamics": fine_dynamics is not False,
    }


def _tuned(
    arcs: Sequence[Measurements],
    unknowns: Unknowns,
    mass: float | None,
    failed: dict[str, str],
    source: dict[str, Any],
) -> Tuned:
    found = estimate(arcs, unknowns)
    measured, inseparable, at_limit = verdicts(unknowns, found)
    before, after = (
        {arc.name: arc.residuals(*unknowns.changes(values)) for arc in arcs}
        for values in (unknowns.start, found.values)
    )
    findings: dict[str, Any] = {
        "priors": dict(zip(unknowns.names, unknowns.start.tolist(), strict=True)),
        "measured": measured,
        "inseparable": inseparable,
        "at_limit": at_limit,
        "unit": arcs[0].unit,
        "rms_before": {name: rms(one[0]) for name, one in before.items()},
        "rms_fitted": {name: rms(one[0]) for name, one in after.items()},
        "rms_held_out": held_out(arcs, unknowns),
        "scales": {name: one[1] for name, one in after.items()},
        "failed": failed,
    }
    covariance = found.covariance * np.outer(unknowns.sigmas, unknowns.sigmas)
    model = unknowns.model(found.values, covariance, mass, source | findings)
    warn_of_change(contents(model).record, TOLERATED)
    if arcs[-1].is_torque:
        warn_of_sign(arcs, unknowns, found.values)
        warn_of_centre(contents(model).record)
    return Tuned(
        model=model,
        parameters=dict(zip(unknowns.names, found.values.tolist(), strict=True)),
        sigmas=dict(zip(unknowns.names, np.sqrt(covariance.diagonal()).tolist(), strict=True)),
        covariance=covariance,
        **findings,
    )
