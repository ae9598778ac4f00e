"""A model's error budget in words."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.settings import Settings
from raysrp.model.model import Model, contents, errors_of
from raysrp.record.accuracy import BALANCED, difference, mean_square, mean_square_without_noise
from raysrp.record.errors import Errors, Figure
from raysrp.record.optics_change import uncertainties

CAUSES = {
    "series": "the series",
    "pixel": "the pixel",
    "reflections": "reflections not followed",
    "scattered": "diffuse light not followed",
    "optics": "uncertain optics",
    "change": "optics changed to first order",
}
TOLERANCES = {"force": "tolerance", "torque": "torque_tolerance"}
SOURCES = {"sunlight": "sunlight", "drag": "drag", "planet": "a planet's light", "emitters": "the emitters"}
WORTH_DIFFUSE_RAYS = 1e-3
THINNEST, WORST_AREA_ERROR = 0.1, 0.5  # the least cross-section over the largest; an error over the true one


def budget_parts(errors: Errors) -> dict[str, float]:
    """Relative RMS errors of the force, by those of the `CAUSES` that it has."""
    if not (budget := errors.budget):
        return {}
    traced = budget.series, budget.pixel, budget.reflections, budget.scattered
    parts = *traced, errors.optics, errors.change or None
    return {cause: part for cause, part in zip(CAUSES, parts, strict=True) if part is not None}


def whole_error(errors: Errors) -> float:
    """Relative RMS, of the force."""
    traced, budget = errors.relative("force") or 0.0, errors.budget
    if budget and budget.total is not None:
        traced = budget.total
    elif budget:  # of an earlier release. If the force's error is split by cause, it includes the pixel's
        pixel = 0.0 if errors.pixel else budget.pixel
        traced = math.hypot(traced, budget.reflections, budget.scattered, pixel)
    return math.hypot(traced, errors.optics or 0.0, errors.change or 0.0)


def is_light_left_out(errors: Errors) -> bool:
    return bool(errors.budget and (errors.budget.reflections or errors.budget.scattered))


class Shortfall(NamedTuple):
    source: str  # a field of `Errors`
    channel: str
    setting: str
    tolerance: float
    figure: Figure

    @property
    def lead(self) -> str:
        scope = f" for {SOURCES[self.source]}" * (self.source != "sunlight")
        return f"the {self.setting} of {self.tolerance:g} was not reached{scope}"

    @property
    def error(self) -> str:
        return f"relative RMS {self.channel.replace('_', ' ')} error of {self.figure.relative:.3g}"


def shortfalls_of(errors: Errors, settings: Mapping[str, Any]) -> list[Shortfall]:
    """The errors that miss a tolerance. Where there is a region, a planet lies outside it."""
    return [
        Shortfall(source, channel, setting, settings[setting], figure)
        for source in SOURCES
        if source != "planet" or not settings.get("region")
        for channel, figure in getattr(errors, source).items()
        if settings.get(setting := TOLERANCES.get(channel.removeprefix("infrared_"), ""))
        and (figure.relative or 0.0) > settings[setting]
    ]


def shortfalls(model: Model) -> list[Shortfall]:
    """A torque of exactly nothing can meet no tolerance."""
    errors = errors_of(model)
    sunlight = {
        name: replace(one, relative=math.inf) if one.relative is None else one
        for name, one in errors.sunlight.items()
    }
    return shortfalls_of(replace(errors, sunlight=sunlight), model.settings)


def is_balanced(model: Model, channel: str = "torque") -> bool:
    """Whether that torque is too small to measure an error against."""
    record = contents(model).record
    if not record.checks:
        return False
    one, mean = record.checks.one, record.checks.best
    (size, sigma), force = (
        mean_square_without_noise(0 * one[channel], one[channel], mean[channel]),
        mean_square(mean["force"]),
    )
    diagonal = float(np.linalg.norm(np.ptp(record.design.bounds, axis=0))) if record.design else 0.0
    # A boom lengthens the diagonal, but not the lever of the faces that catch the light.
    area = sum(one.exposed_area for one in record.design.materials) if record.design else 0.0
    return size <= max(
        force * (2 * BALANCED * min(diagonal, 5 * math.sqrt(area))) ** 2, 3 * sigma * record.has_noisy_checks
    )


def _traced_torque_error(model: Model) -> float | None:
    """Relative RMS, for the optics as given; None if it is not known, or there is no torque."""
    errors = errors_of(model)
    total, relative = errors.budget.total_torque if errors.budget else None, errors.relative("torque")
    if not relative or total is None or is_balanced(model):
        return None
    return total / errors.sunlight["torque"].rms * relative


def tolerance_verdict(model: Model, setting: str) -> str:
    errors = errors_of(model)
    if setting == "tolerance":
        whole = whole_error(errors)
    else:
        traced = _traced_torque_error(model)
        whole = 0.0 if traced is None else math.hypot(traced, errors.optics_torque or 0.0)
    if missed := [*dict.fromkeys(one.source for one in shortfalls(model) if one.setting == setting)]:
        return "NOT reached" + f" for {' and '.join(map(SOURCES.__getitem__, missed))}" * (
            missed[0] != "sunlight"
        )
    if whole <= model.settings[setting]:
        return "reached"
    scope = "the light followed" if is_light_left_out(errors) else "the optics as given"
    return f"met only for {scope}; the whole error is {whole:.2g}"


def poor_fit_rows(model: Model) -> list[tuple[str, str]]:
    """Seen edge-on, a thin shape has a sharp valley of cross-section, which no smooth series reaches."""
    series, record = contents(model)
    checks = record.checks and record.checks.best
    if model.basis not in ("sh", "fourier") or model.free or not checks or "area" not in checks.channels:
        return []
    true, fitted = checks["area"][:, 0], series.values("area", checks.suns)[:, 0]
    worst = int(np.argmax(np.abs(fitted - true) - WORST_AREA_ERROR * true))
    if (
        true.min() > THINNEST * true.max()
        or abs(fitted[worst] - true[worst]) <= WORST_AREA_ERROR * true[worst]
    ):
        return []
    by_plates = record.plates and difference(record.plates.values("force", checks.suns), checks["force"])
    relative = by_plates.relative if by_plates else None
    are_enough = relative is not None and relative < (record.errors.relative("force") or 0.0)
    return [
        (
            "POOR FIT",
            f"this shape is too thin for harmonics: nearly edge-on they give a cross-section of "
            f"{fitted[worst]:.2g} m² for {true[worst]:.2g} m². Build it with "
            f"--basis {'plates' if are_enough else 'adaptive'}.",
        )
    ]


def budget_rows(model: Model) -> list[tuple[str, str]]:
    errors, settings = errors_of(model), model.settings
    if not (parts := budget_parts(errors)):
        return []
    if Settings.among(settings).follows_all_light:
        del parts["reflections"], parts["scattered"]
    whole = whole_error(errors)
    rows = [("Error budget", f"{percent(whole)} of the force in all, as RMS")]
    for cause, fraction in parts.items():
        matters = cause == "scattered" and fraction > WORTH_DIFFUSE_RAYS
        rows.append((f"  {CAUSES[cause]}", percent(fraction) + "; --diffuse-rays 1 follows it" * matters))
        rows += _material_rows(model, "force") if cause == "optics" else []
    largest = max(parts, key=parts.__getitem__)
    remedy = _remedy(model, largest)
    could_be_stated = model.basis in ("sh", "fourier") and "frozen_at" not in settings
    is_stated = settings.keys() & TOLERANCES.values()
    if could_be_stated and not is_stated and largest not in ("optics", "change") and whole > 1e-3:
        remedy += f"; or --tolerance {whole / 3:.1g}, which chooses all settings"
    return [*rows, ("  would help most", remedy), *_torque_rows(model, errors)]


def _torque_rows(model: Model, errors: Errors) -> list[tuple[str, str]]:
    if not errors.budget or (total := errors.budget.total_torque) is None:
        return []
    if not (traced := _traced_torque_error(model)):
        return [("Torque budget", f"{total:.2g} m³ in all, as RMS")]
    whole, size = math.hypot(traced, errors.optics_torque or 0.0), total / traced
    rows = [("Torque budget", f"{percent(whole)} of the torque in all, as RMS, or {whole * size:.2g} m³")]
    if errors.optics_torque is not None:
        rows.append(("  the tracing and the series", percent(traced)))
        rows.append((f"  {CAUSES['optics']}", percent(errors.optics_torque)))
    return rows + _material_rows(model, "torque")


def _material_rows(model: Model, quantity: str) -> list[tuple[str, str]]:
    by_material = uncertainties(contents(model).record, quantity)
    return [(f"    {name}", percent(part)) for name, part in by_material.items() if name and part]


def percent(fraction: float) -> str:
    return (
        f"{100 * fraction:.2g}%"
        if 1e-6 < fraction < 0.1
        else f"{100 * fraction:.0f}%"
        if fraction > 1e-6
        else "under 0.0001%"
    )


def _remedy(model: Model, cause: str) -> str:
    settings, record = model.settings, contents(model).record
    if cause == "optics":
        return f"measuring the optics of {next(filter(None, uncertainties(record)))}"
    if cause == "change":
        return "building again with these optics"
    if cause in ("reflections", "scattered"):
        if settings.keys() & {*TOLERANCES.values(), "max_error"}:
            return "building without --reflections and --diffuse-rays, which follows all the light"
        if cause == "reflections":
            return f"--reflections {settings['reflections'] + 2}"
        return "--diffuse-rays 1" + " --reflections 2" * (not settings["reflections"])
    if "tolerance" in settings:
        if ("sunlight", "force") not in (one[:2] for one in shortfalls(model)):
            return "a lower --tolerance"
        if cause == "pixel":
            return "a --tolerance that can be reached, or a finer --pixel if you gave one"
    elif "torque_tolerance" in settings:
        return "a --tolerance for the force"
    return f"--pixel {settings['pixel'] / 2:.2g}" if cause == "pixel" else _better_series(model)


def _better_series(model: Model) -> str:
    settings = model.settings
    if "frozen_at" in settings:
        return "a --tolerance for the model that it was frozen from"
    if "max_error" in settings:
        return f"--max-error {settings['max_error'] / 3:.1g}"
    if "region" in settings and model.degree is None:
        return "a narrower --region"
    if model.degree is None:
        return "--basis sh"
    higher = f"--degree {max(2 * model.degree, 16)}"
    return f"{higher}, or --basis adaptive" if model.basis == "sh" and not model.free else higher
