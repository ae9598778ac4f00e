"""Each kind of model as accelerations that are linear in the parameters to estimate."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike, as_path, read_bytes
from raysrp.environment.planet import Planet
from raysrp.ephemeris.readers.sp3 import Track
from raysrp.forces.empirical import JplSunlight, UvwSunlight
from raysrp.forces.evaluator import Evaluator
from raysrp.forces.radiation import EmitterRecoil, PlanetLight, radiation_forces
from raysrp.forces.response import ModelResponse
from raysrp.gnss.recorded_attitude import AttitudeFiles, LawOrFiles, law_or_files
from raysrp.gnss.satellite_metadata import Satellite
from raysrp.gnss.terms import ECOM, NOMINAL, Interpolated, ecom_terms, in_nominal_frame
from raysrp.model.jpl_model import Fspm, read_fspm
from raysrp.model.model import Model, contents, load_model
from raysrp.orbit.geometry import conditions_of, orbit_rate
from raysrp.orbit.states import States
from raysrp.record.record import Record
from raysrp.series import uvw
from raysrp.series.cannonball import GPS_CANNONBALL

NAMES = ("cannonball", "uvw", "table3-iia", "table3-iir", *ECOM)
UNITS = {"scale": "", "y_bias": "m/s²", **uvw.UNITS, **dict.fromkeys(ECOM["ecom2"], "m/s²")}
FIXED = "fixed"  # the part of a model that no parameter scales
ModelLike = Model | Fspm | uvw.Uvw | PathLike  # one of NAMES, or a model's file
_RINGS = 3  # from GNSS height the Earth's disc is small


@dataclass(frozen=True)
class LinearForce:
    """`terms` gives the body-frame acceleration for one unit of each parameter."""

    label: str
    mass: float
    estimated: tuple[str, ...]
    terms: Callable[[States], dict[str, Array]]
    # Of consider parameters (n, count, 3): held at zero, but with their partials after those of `estimated`.
    considered: Callable[[States], Array] | None = None
    fine_dynamics: bool = False
    needs_sun_rate: bool = False
    attitude: str = NOMINAL
    nominal_only: str = ""  # why the model can take no other attitude, if it cannot
    notes: tuple[str, ...] = ()
    recorded: AttitudeFiles | None = None  # then `attitude` only bridges their gaps
    has_emitters: bool = False
    satellite: Satellite | None = None  # as the metadata has it

    def on(self, track: Track) -> "LinearForce":
        return self


class Forces(Protocol):
    def on(self, track: Track) -> LinearForce:
        """The force on that satellite over those dates."""


def parameterise(
    model: ModelLike,
    mass: float | None,
    y_bias: bool,
    yaw_lag: bool,
    ecom: str | None = None,
    earth_radiation: bool | None = None,
    emitters: bool | None = None,
    fine_dynamics: bool | None = None,
    attitude: LawOrFiles | None = None,
) -> LinearForce:
    """Unless told, a tuned model has what it was tuned with, and any other has sunlight alone."""
    label = (
        getattr(model, "name", type(model).__name__)
        if isinstance(model, Model | Fspm | uvw.Uvw)
        else str(model)
    )
    model = resolve(model)
    if emitters and isinstance(model, Model) and not contents(model).record.emitters:
        raise RaysrpError(
            f"the model of {model.name!r} has no emitters. Add [[emitters]] to its description."
        )
    tuned_with = model.tuning if isinstance(model, Model) else {}
    asked = {"earth_radiation": earth_radiation, "emitters": emitters, "fine_dynamics": fine_dynamics}
    earth, own, fine = (
        bool(tuned_with.get(name)) if wish is None else checks.switch(name, wish)
        for name, wish in asked.items()
    )
    force = replace(_force_of(model, label, mass, y_bias, yaw_lag, ecom, earth, own), fine_dynamics=fine)
    return _with_attitude(replace(force, has_emitters=own), model, law_or_files(attitude))


def _with_attitude(force: LinearForce, model: ModelLike, asked: str | AttitudeFiles | None) -> LinearForce:
    if not isinstance(model, Model):
        reason = f"{force.label} is defined under nominal yaw steering"
        notes = () if asked in (None, NOMINAL) else (f"{reason}, so the attitude given is not used.",)
        return replace(force, nominal_only=reason, notes=notes)
    if model.basis == "fourier" and asked is None:
        return replace(force, nominal_only="a Fourier model holds only under nominal yaw steering")
    if isinstance(asked, AttitudeFiles):
        return replace(force, attitude=model.attitude or NOMINAL, recorded=asked)
    return replace(force, attitude=asked or model.attitude or NOMINAL)


def _force_of(
    model: Any,
    label: str,
    mass: float | None,
    y_bias: bool,
    yaw_lag: bool,
    ecom: str | None,
    earth_radiation: bool,
    emitters: bool,
) -> LinearForce:
    if yaw_lag and model != "uvw":
        raise RaysrpError("the yaw lag is a term of the uvw model. Choose that model, or leave it out.")
    if (earth_radiation or emitters) and not isinstance(model, Model):
        raise RaysrpError(
            f"{label} has no shape, so it takes no Earth radiation or emitters. Give a traced model."
        )
    if ecom is not None and isinstance(model, str):
        raise RaysrpError(f"{model} is itself empirical, so it takes no ECOM terms on top.")
    if isinstance(model, str) and model in ECOM:  # in m/s², so any mass will do
        return LinearForce(
            label, checks.positive("mass", mass or 1000), _ecom_names(model, y_bias), ecom_terms
        )
    mass = getattr(model, "mass", None) if mass is None else mass
    if mass is None:
        raise RaysrpError(f"the model {label} holds no mass. Give one, in kg.")
    mass = checks.positive("mass", mass)
    if model == "uvw":
        left_out = ["CV1" if yaw_lag else "FV", *([] if y_bias else ["CV0"])]
        names = tuple(name for name in uvw.UNITS if name not in left_out)
        return LinearForce(label, mass, names, uvw_terms)
    evaluator = _evaluator(model, earth_radiation, emitters)
    unscaled = Evaluator([force for force in evaluator.forces if not force.has_scales])

    def terms(at: States) -> dict[str, Array]:
        if ecom is not None:
            return in_nominal_frame(ecom_terms, at) | {FIXED: evaluator.total(at) / mass}
        by_scales = evaluator.partials("scales", at) / mass
        fixed = sum(unscaled.components(at).values(), np.zeros_like(at.sun)) / mass
        return {"scale": by_scales[:, 0], "y_bias": by_scales[:, 4], FIXED: fixed}

    names = ("scale", "y_bias") if y_bias else ("scale",)
    if ecom is not None:
        label, names = f"{label} under {ecom}", _ecom_names(checks.choice("ecom", ecom, ECOM), y_bias)
    return LinearForce(label, mass, names, terms, needs_sun_rate=evaluator.needs_sun_rate)


def uvw_terms(at: States) -> dict[str, Array]:
    return uvw.unit_accelerations(conditions_of(at), at.mass, orbit_rate(at))


def _ecom_names(kind: str, y_bias: bool) -> tuple[str, ...]:
    return tuple(name for name in ECOM[kind] if y_bias or name != "Y0")


def _evaluator(model: Model | Fspm | uvw.Uvw, with_earth: bool, with_emitters: bool) -> Evaluator:
    if not isinstance(model, Model):
        return Evaluator([JplSunlight(model) if isinstance(model, Fspm) else UvwSunlight(model)])
    forces = radiation_forces(
        ModelResponse(model), model.irradiance, Planet.earth() if with_earth else None, rings=_RINGS
    )
    kept = [force for force in forces if with_emitters or not isinstance(force, EmitterRecoil)]
    return Evaluator([Interpolated(force) if isinstance(force, PlanetLight) else force for force in kept])


def resolve(model: Any) -> Any:
    if isinstance(model, Model | Fspm | uvw.Uvw) or model in ("uvw", *ECOM):
        return model
    if model == "cannonball":
        return Model(GPS_CANNONBALL, Record(model))
    if model in NAMES:
        return uvw.Uvw(model.removeprefix("table3-"))
    path: Path = as_path(model)
    if not path.suffix and not path.exists():
        raise RaysrpError(
            f"{path} is neither a file nor one of {', '.join(NAMES)}. "
            "For a spacecraft, first make its model with: raysrp build NAME --basis fourier"
        )
    if path.suffix.lower() == ".toml":
        raise RaysrpError(f"{path} is a description. First make its model with: raysrp build {path}")
    is_hdf5 = path.suffix.lower() == ".h5" or read_bytes(path, limits.MODEL_FILE_BYTES).startswith(b"\x89HDF")
    return load_model(path) if is_hdf5 else read_fspm(path)


def first_guess(force: LinearForce) -> Array:
    guesses = {"scale": 1.0, "CU0": 1e-7 * force.mass, "D0": -1e-7 * (force.label in ECOM)}
    return np.array([guesses.get(name, 0.0) for name in force.estimated])
