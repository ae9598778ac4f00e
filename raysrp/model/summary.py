"""A model in words, for the terminal and the report."""

import math
from dataclasses import replace

import numpy as np

from raysrp.base.constants import ASTRONOMICAL_UNIT, SPEED_OF_LIGHT
from raysrp.base.settings import Settings
from raysrp.model.budget import (
    TOLERANCES,
    budget_rows,
    is_balanced,
    is_light_left_out,
    percent,
    poor_fit_rows,
    tolerance_verdict,
)
from raysrp.model.model import Model, contents, errors_of
from raysrp.model.tuning_summary import tuning_rows
from raysrp.record.errors import Errors, Figure, Figures
from raysrp.record.mass_summary import mass_rows
from raysrp.record.wide_sun import BY_DEGREE, TRACED

_BASES = {
    "sh": "spherical harmonics to degree {degree}",
    "fourier": "Fourier series in the Earth-probe-Sun angle, to harmonic {degree}",
}


def kind_of(model: Model) -> str:
    if model.basis == "cannonball":
        return "cannonball of {:.6g} m², Cr = {:.6g}".format(*model.coefficients)
    if model.basis == "plates":
        return f"{len(model.coefficients)} flat plates"
    if model.basis == "adaptive":
        return f"adaptive, on {model.coefficients.shape[1] // 2 - 1:,} triangles"
    over = " and ".join(
        name + (" from {:g}° to {:g}°".format(*np.degrees(limits)) if limits else " all round")
        for name, limits in model.free.items()
    )
    return _BASES[model.basis].format(degree=model.degree) + (f", over {over}" if over else "")


def describe(model: Model) -> list[tuple[str, str]]:
    settings, errors, record = model.settings, errors_of(model), contents(model).record
    rows = [
        *poor_fit_rows(model),
        ("Spacecraft", model.name),
        *mass_rows(record),
        *([("Attitude", model.attitude)] if model.attitude else []),
        ("Irradiance", f"{model.irradiance:g} W/m² at 1 au"),
        ("Model", kind_of(model)),
    ]
    if "pruned_below" in settings:
        kept = f"{(model.coefficients != 0).sum():,} force coefficients kept"
        rows.append(("Pruned", f"below {settings['pruned_below']:g} of the whole; {kept}"))
    if "pixel" in settings:
        tracing = f"{settings['pixel'] * 1000:.4g} mm pixel, first hits by {settings['first_hits']}, "
        has_all_light = Settings.among(settings).follows_all_light
        tracing += "all the light followed" if has_all_light else f"reflections: {settings['reflections']}"
        if settings["reflections"] and settings["reflection_stride"] > 1:
            tracing += f" at stride {settings['reflection_stride']}"
        if settings["diffuse_rays"] and not has_all_light:
            tracing += f", {settings['diffuse_rays']} diffuse rays with seed {settings['seed']}"
        rows.append(("Tracing", tracing))
    if "overlaps" in settings:
        rows.append(
            ("Flush faces", f"where they overlap, the lesser material is on top: {settings['overlaps']}")
        )
    if "table" in settings:
        rows.append(("Source", f"a {settings['table']} table"))
    if "posed_at" in settings:
        rows.append(("Pose", settings["posed_at"]))
    if "frozen_at" in settings:
        rows.append(("Frozen at", f"{settings['frozen_at']}; its errors include those of the whole model"))
    if "poses" in settings and "traced_directions" not in settings:
        rows.append(
            ("Fitted to", f"{settings['grid'] ** 2:,} directions in each of {settings['poses']:,} poses")
        )
    if traced := settings.get("traced_directions", record.samples and len(record.samples.suns)):
        rows.append(("Fitted to", f"{traced:,} directions" + " and poses" * bool(model.free)))
    if errors.directions is not None:
        is_same = "pixel" in settings and not (record.checks and (record.checks.mean or record.checks.finer))
        how = " and poses" * bool(model.free) + " at the same pixel" * is_same
        rows.append(("Checked on", f"{int(errors.directions):,} other directions{how}"))
    if record.region:
        rows.append(("Region", f"the Sun {record.region}; errors hold there unless marked"))
    for key in (key for key in TOLERANCES.values() if key in settings):
        rows.append(
            (key.capitalize().replace("_", " "), f"{settings[key]:g}, {tolerance_verdict(model, key)}")
        )
    if errors.largest_of_peak is not None:
        found = f"{errors.largest_of_peak:.2g} of the peak force, against {settings['max_error']:g} allowed"
        rows.append(("Worst error", found + ", for the light followed alone" * is_light_left_out(errors)))
    if "unresolved" in settings:
        rows.append(("Not resolved", jumps_in_words(settings["unresolved"])))
    if "distance" in settings:
        rows.append(("Heat balance", f"at {settings['distance'] / ASTRONOMICAL_UNIT:.4g} au"))
    if radius := settings.get(TRACED) or settings.get(BY_DEGREE):
        rows.append(("Sun", f"a disc {math.degrees(2 * radius):.3g}° wide"))
    if record.emitters:
        for name, power, loads in zip(
            record.emitters.names, record.emitters.powers, record.emitters.at_rest, strict=True
        ):
            x, y, z = 1e6 * power * loads[:3] / SPEED_OF_LIGHT
            rows.append(
                (
                    f"Emitter {name}",
                    f"{power:.4g} W, with a force of ({x:z.3f}, {y:z.3f}, {z:z.3f}) µN at rest",
                )
            )
    if record.heat:
        capacities = ", ".join(f"{name} {value:.4g}" for name, value in record.heat.capacity_by_name.items())
        rows.append(("Stored heat", f"{len(record.heat.areas)} temperatures; in J/m²/K, {capacities}"))
    return rows + _error_rows(model, errors) + budget_rows(model) + tuning_rows(record.tuning)


def _error_rows(model: Model, errors: Errors) -> list[tuple[str, str]]:
    rows = []
    for name, _, unit in contents(model).series.channels.values():
        if name not in errors.sunlight or name.endswith("_by_optics"):
            continue
        words = error_in_words(errors.sunlight[name], unit)
        if name.endswith("torque") and is_balanced(model, name):
            words = error_in_words(replace(errors.sunlight[name], relative=None), unit)
            words += "; the torque is too small to compare with"
        rows.append((f"{name.capitalize().replace('_', ' ')} error", words))
        parts = {"  outside the region": errors.outside.get(name)}
        if name == "force" and not errors.budget:  # else the budget has them
            parts = {"  from the pixel": errors.pixel, "  from truncation": errors.truncation} | parts
        rows += [(label, error_in_words(figure, unit)) for label, figure in parts.items() if figure]
    for label, figures in (("Planet", errors.planet), ("Drag", errors.drag)):
        rows += [(f"{label} {name} error", words) for name, words in loads_in_words(figures).items()]
    if (emitted := errors.emitters.get("force")) and emitted.relative is not None:
        rows.append(("Emitter force error", f"RMS {percent(emitted.relative)}"))
    if errors.budget and errors.budget.emitters:
        rows.append(("Emitted light not followed", f"{percent(errors.budget.emitters)} of their force"))
    if errors.cross_check is not None:
        rows.append(("Cross-check", f"coefficients within {errors.cross_check:.1e} of pyshtools'"))
    return rows


def jumps_in_words(places: list[list[float]]) -> str:
    listed = ", ".join(f"({x:z.2f}, {y:z.2f}, {z:z.2f})" for x, y, z in places[:4])
    return f"near the Sun directions {listed}" + (f" and {len(places) - 4} more" if places[4:] else "")


def loads_in_words(figures: Figures) -> dict[str, str]:
    units = {"force": "m²", "torque": "m³"}
    return {name: error_in_words(figures[name], unit) for name, unit in units.items() if name in figures}


def error_in_words(figure: Figure, unit: str) -> str:
    unit = unit.replace("^2", "²").replace("^3", "³")
    fraction = "" if figure.relative is None else f" ({100 * figure.relative:.3g}%)"
    return f"RMS {figure.rms:.3g} {unit}{fraction}, maximum {figure.largest:.3g} {unit}"
