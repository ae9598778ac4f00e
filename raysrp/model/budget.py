"""A model's error budget in words."""

import math

import numpy as np

from raysrp.base.channels import BANDS
from raysrp.base.settings import Settings
from raysrp.model.model import Model, contents
from raysrp.record.accuracy import BALANCED, differences, mean_square, mean_square_without_noise
from raysrp.record.optics_change import uncertainties

CAUSES = {
    "series": "the series",
    "pixel": "the pixel",
    "reflections": "reflections not followed",
    "scattered": "diffuse light not followed",
}
_FURTHER = {"optics": "uncertain optics", "change": "optics changed to first order"}
TOLERANCES = {"force": "tolerance", "torque": "torque_tolerance"}
WORTH_DIFFUSE_RAYS = 1e-3
THINNEST, WORST_AREA_ERROR = 0.1, 0.5  # the least cross-section over the largest; an error over the true one


def whole_error(model: Model) -> float:
    """Relative RMS, of the force. Files of earlier releases have only the parts of the budget."""
    errors = model.errors
    omitted = [errors.get(f"budget_{cause}", 0.0) for cause in ("reflections", "scattered")]
    if "pixel_rms" not in errors:  # else the force's own error includes it
        omitted.append(errors.get("budget_pixel", 0.0))
    traced = errors.get("budget_total", math.hypot(errors.get("force_relative_rms", 0.0), *omitted))
    return math.hypot(traced, *(errors.get(f"budget_{cause}", 0.0) for cause in _FURTHER))


def is_light_left_out(model: Model) -> bool:
    return any(model.errors.get(f"budget_{cause}") for cause in ("reflections", "scattered"))


def shortfalls(model: Model) -> dict[str, str]:
    """The channels that miss a tolerance, each with that setting's name."""
    settings, errors, held = model.settings, model.errors, contents(model).series.channels
    asked = {
        band + quantity: key
        for quantity, key in TOLERANCES.items()
        if key in settings
        for band in BANDS.values()
    }
    return {
        name: key
        for name, key in asked.items()
        if name in held and errors.get(f"{name}_relative_rms", math.inf) > settings[key]
    }


def is_balanced(model: Model, channel: str = "torque") -> bool:
    """Whether that torque is too small to measure an error against."""
    record = contents(model).record
    if not record.checks:
        return False
    one, mean = record.checks, record.fine_checks or record.checks
    (size, sigma), force = (
        mean_square_without_noise(0 * one[channel], one[channel], mean[channel]),
        mean_square(mean["force"]),
    )
    diagonal = float(np.linalg.norm(np.ptp(record.design.bounds, axis=0))) if record.design else 0.0
    return size <= max(force * (2 * BALANCED * diagonal) ** 2, 3 * sigma * record.has_noisy_checks)


def whole_torque_error(model: Model) -> float | None:
    """Relative RMS, with the uncertain optics; None if it is not known, or there is no torque."""
    errors = model.errors
    if not errors.get("torque_relative_rms") or "budget_total_torque" not in errors or is_balanced(model):
        return None
    traced = errors["budget_total_torque"] / errors["torque_rms"] * errors["torque_relative_rms"]
    return math.hypot(traced, errors.get("budget_optics_torque", 0.0))


def tolerance_verdict(model: Model, setting: str) -> str:
    whole = whole_error(model) if setting == "tolerance" else whole_torque_error(model) or 0.0
    if setting in shortfalls(model).values():
        return "NOT reached"
    if whole <= model.settings[setting]:
        return "reached"
    scope = "the light followed" if is_light_left_out(model) else "the optics as given"
    return f"met only for {scope}; the whole error is {whole:.2g}"


def poor_fit_rows(model: Model) -> list[tuple[str, str]]:
    """Seen edge-on, a thin shape has a sharp valley of cross-section, which no smooth series reaches."""
    series, record = contents(model)
    checks = record.fine_checks or record.checks
    if model.basis not in ("sh", "fourier") or model.free or not checks or "area" not in checks.channels:
        return []
    true, fitted = checks["area"][:, 0], series.values("area", checks.suns)[:, 0]
    worst = int(np.argmax(np.abs(fitted - true) - WORST_AREA_ERROR * true))
    if (
        true.min() > THINNEST * true.max()
        or abs(fitted[worst] - true[worst]) <= WORST_AREA_ERROR * true[worst]
    ):
        return []
    by_plates = record.plates and differences(
        "force", record.plates.values("force", checks.suns), checks["force"]
    )
    are_enough = by_plates and by_plates.get("force_relative_rms", 1) < model.errors.get(
        "force_relative_rms", 0
    )
    return [
        (
            "POOR FIT",
            f"this shape is too thin for harmonics: nearly edge-on they give a cross-section of "
            f"{fitted[worst]:.2g} m² for {true[worst]:.2g} m². Build it with "
            f"--basis {'plates' if are_enough else 'adaptive'}.",
        )
    ]


def budget_rows(model: Model) -> list[tuple[str, str]]:
    errors = model.errors
    parts = {cause: errors[f"budget_{cause}"] for cause in CAUSES if f"budget_{cause}" in errors}
    if len(parts) < len(CAUSES):
        return []
    if Settings.among(model.settings).follows_all_light:
        del parts["reflections"], parts["scattered"]
    by_material = uncertainties(contents(model).record)
    parts |= {"optics": by_material.pop("")} if by_material else {}
    parts |= {"change": errors["budget_change"]} if errors.get("budget_change") else {}
    rows = [("Error budget", f"{_percent(whole_error(model))} of the force in all, as RMS")]
    for cause, fraction in parts.items():
        matters = cause == "scattered" and fraction > WORTH_DIFFUSE_RAYS
        rows.append(
            (
                f"  {(CAUSES | _FURTHER)[cause]}",
                _percent(fraction) + "; --diffuse-rays 1 follows it" * matters,
            )
        )
        if cause == "optics":
            rows += [(f"    {name}", _percent(part)) for name, part in by_material.items() if part]
    largest = max(parts, key=parts.__getitem__)
    remedy = (
        f"measuring the optics of {next(iter(by_material))}"
        if largest == "optics"
        else _remedy(model, largest)
    )
    could_be_stated = model.basis in ("sh", "fourier") and not (model.free or "frozen_at" in model.settings)
    if (
        could_be_stated
        and largest in CAUSES
        and not model.settings.keys() & TOLERANCES.values()
        and whole_error(model) > 1e-3
    ):
        remedy += f"; or --tolerance {whole_error(model) / 3:.1g}, which chooses all settings"
    return [*rows, ("  would help most", remedy), *_torque_rows(model)]


def _torque_rows(model: Model) -> list[tuple[str, str]]:
    errors, whole = model.errors, whole_torque_error(model)
    if "budget_total_torque" not in errors:
        return []
    if whole is None:
        return [("Torque budget", f"{errors['budget_total_torque']:.2g} m³ in all, as RMS")]
    size = errors["torque_rms"] / errors["torque_relative_rms"]
    rows = [("Torque budget", f"{_percent(whole)} of the torque in all, as RMS, or {whole * size:.2g} m³")]
    if by_material := uncertainties(contents(model).record, "torque"):
        rows.append(("  the tracing and the series", _percent(errors["budget_total_torque"] / size)))
        rows.append((f"  {_FURTHER['optics']}", _percent(by_material.pop(""))))
        rows += [(f"    {name}", _percent(part)) for name, part in by_material.items() if part]
    return rows


def _percent(fraction: float) -> str:
    return (
        f"{100 * fraction:.2g}%"
        if 1e-6 < fraction < 0.1
        else f"{100 * fraction:.0f}%"
        if fraction > 1e-6
        else "under 0.0001%"
    )


def _remedy(model: Model, cause: str) -> str:
    settings = model.settings
    if cause == "change":
        return "building again with these optics"
    has_stated_error = settings.keys() & {*TOLERANCES.values(), "max_error"}
    if has_stated_error and cause in ("reflections", "scattered"):
        return "building without --reflections and --diffuse-rays, which follows all the light"
    if model.errors.get("force_relative_rms", math.inf) <= settings.get("tolerance", 0):
        return "a lower --tolerance"
    if "tolerance" in settings and cause == "pixel":
        return "a --tolerance that can be reached, or a finer --pixel if you gave one"
    if "tolerance" not in settings and "torque_tolerance" in settings:
        return "a --tolerance for the force"
    if cause == "pixel":
        return f"--pixel {settings['pixel'] / 2:.2g}"
    if cause == "reflections":
        return f"--reflections {settings['reflections'] + 2}"
    if cause == "scattered":
        return "--diffuse-rays 1" + " --reflections 2" * (not settings["reflections"])
    if "frozen_at" in settings:
        return "a higher --degree for the model that it was frozen from"
    if "max_error" in settings:
        return f"--max-error {settings['max_error'] / 3:.1g}"
    if "region" in settings and model.degree is None:
        return "a narrower --region"
    if model.degree is None:
        return "--basis sh"
    higher = f"--degree {max(2 * model.degree, 16)}"
    return f"{higher}, or --basis adaptive" if model.basis == "sh" and not model.free else higher
