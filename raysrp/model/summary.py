"""A model in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from raysrp.base.constants import ASTRONOMICAL_UNIT, SPEED_OF_LIGHT
from raysrp.base.settings import Settings
from raysrp.model.budget import (
    TOLERANCES,
    budget_rows,
    is_balanced,
    is_light_left_out,
    poor_fit_rows,
    tolerance_verdict,
)
from raysrp.model.model import Model, contents
from raysrp.model.tuning_summary import tuning_rows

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
    settings, errors, record = model.settings, model.errors, contents(model).record
    rows = [
        *poor_fit_rows(model),
        ("Spacecraft", model.name),
        ("Mass", "not given" if model.mass is None else f"{model.mass:g} kg"),
        ("Centre of mass", "({:g}, {:g}, {:g}) m".format(*record.center_of_mass)),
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
    if "frozen_at" in settings:
        rows.append(("Frozen at", f"{settings['frozen_at']}; its errors include those of the whole model"))
    if "poses" in settings:
        rows.append(
            ("Fitted to", f"{settings['grid'] ** 2:,} directions in each of {settings['poses']:,} poses")
        )
    if record.samples:
        rows.append(
            ("Fitted to", f"{settings.get('traced_directions', len(record.samples.suns)):,} directions")
        )
    if "directions" in errors:
        caveat = " at the same pixel" if "pixel" in settings and not record.fine_checks else ""
        rows.append(
            (
                "Checked on",
                f"{int(errors['directions']):,} other directions{' and poses' * bool(model.free)}{caveat}",
            )
        )
    if record.region:
        rows.append(("Region", f"the Sun {record.region}; errors hold there unless marked"))
    for key in (key for key in TOLERANCES.values() if key in settings):
        rows.append(
            (key.capitalize().replace("_", " "), f"{settings[key]:g}, {tolerance_verdict(model, key)}")
        )
    if "force_max_of_peak" in errors:
        found = (
            f"{errors['force_max_of_peak']:.2g} of the peak force, against {settings['max_error']:g} allowed"
        )
        rows.append(("Worst error", found + ", for the light followed alone" * is_light_left_out(model)))
    if "unresolved" in settings:
        rows.append(("Not resolved", jumps_in_words(settings["unresolved"])))
    if "distance" in settings:
        rows.append(("Heat balance", f"at {settings['distance'] / ASTRONOMICAL_UNIT:.4g} au"))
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
    for name, _, unit in contents(model).series.channels.values():
        if name.endswith("_by_optics") or name.startswith("emitted_"):
            continue
        causes = [("  from the pixel", "pixel"), ("  from truncation", "truncation")]
        causes *= name == "force" and "budget_series" not in errors  # else the budget has them
        label, outside = (
            f"{name.capitalize().replace('_', ' ')} error",
            ("  outside the region", f"outside_{name}"),
        )
        has_no_size = name.endswith("torque") and f"{name}_rms" in errors and is_balanced(model, name)
        for text, key in [(label, name), *causes, outside]:
            if f"{key}_rms" in errors:
                known = errors | {f"{name}_relative_rms": None} if has_no_size else errors
                remark = "; the torque is too small to compare with" * (has_no_size and key == name)
                rows.append((text, error_in_words(known, key, unit) + remark))
    if record.drag:
        rows.append(("Drag force error", error_in_words(errors, "drag_force", "m^2")))
        rows.append(("Drag torque error", error_in_words(errors, "drag_torque", "m^3")))
    if "pyshtools_difference" in errors:
        rows.append(
            ("Cross-check", f"coefficients within {errors['pyshtools_difference']:.1e} of pyshtools'")
        )
    return rows + budget_rows(model) + tuning_rows(record.tuning)


def jumps_in_words(places: list[list[float]]) -> str:
    listed = ", ".join(f"({x:z.2f}, {y:z.2f}, {z:z.2f})" for x, y, z in places[:4])
    return f"near the Sun directions {listed}" + (f" and {len(places) - 4} more" if places[4:] else "")


def error_in_words(errors: Mapping[str, Any], key: str, unit: str) -> str:
    unit = unit.replace("^2", "²").replace("^3", "³")
    relative = errors.get(f"{key}_relative_rms")
    fraction = "" if relative is None else f" ({100 * relative:.3g}%)"
    return f"RMS {errors[f'{key}_rms']:.3g} {unit}{fraction}, maximum {errors[f'{key}_max']:.3g} {unit}"
