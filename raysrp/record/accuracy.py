"""How far a series is from traces, or from another series."""

import math

import numpy as np

from raysrp.base.arrays import Rows
from raysrp.base.channels import Samples
from raysrp.record.record import Record
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed, Posed

BALANCED = 1e-5  # of the diagonal: an RMS lever arm below this leaves no torque to measure an error against


def differences(name: str, values: Rows, reference: Rows) -> dict[str, float]:
    """RMS and largest length of the rows of values − reference, and the RMS over the reference's."""
    lengths = np.linalg.norm(values - reference, axis=1)
    rms, scale = float(np.sqrt(np.mean(lengths**2))), float(np.sqrt((reference**2).sum(axis=1).mean()))
    relative = {f"{name}_relative_rms": rms / scale} if scale > 0 else {}
    return {f"{name}_rms": rms, f"{name}_max": float(lengths.max()), **relative}


def mean_square(rows: Rows) -> float:
    return float((rows**2).sum(axis=1).mean())


def mean_square_without_noise(values: Rows, one: Rows, mean: Rows) -> tuple[float, float]:
    """Of values − truth, and its standard error. `mean` is that of `one` noisy trace and another.

    The product of the differences from the two traces holds no noise on average. A result too small to tell
    from zero is given as half its standard error.
    """
    products = ((values - one) * (values - 2 * mean + one)).sum(axis=1)
    sigma = float(products.std()) / math.sqrt(len(products))
    return max(float(products.mean()), sigma / 2), sigma


def size_without_noise(one: Rows, mean: Rows) -> float:
    """The mean square of the truth."""
    return mean_square_without_noise(0 * one, one, mean)[0]


def unseen_key(channel: str) -> str:
    """Of the part of a channel's RMS error that the checks do not show."""
    return "unseen_rms" if channel == "force" else f"unseen_{channel}_rms"


def measure_errors(series: Series, record: Record) -> dict[str, float]:
    """Errors against the best traces that the series was not fitted to."""
    best = record.fine_checks or record.checks
    if best is None:
        return {}
    errors = _against_checks(series, record)
    if record.outside_checks:
        errors |= {
            f"outside_{key}": value for key, value in _against_checks(series, record, "outside_").items()
        }
    own = errors.get("force_relative_rms", 0.0)
    if record.has_noisy_checks:
        errors |= _by_cause(record, errors)
        own = errors.get("truncation_relative_rms", 0.0)
    elif record.checks and record.fine_checks:  # at half the pixel
        errors |= differences("pixel", record.checks["force"], best["force"])
        errors |= differences("truncation", _values(series, "force", best), record.checks["force"])
        own = errors.get("truncation_relative_rms", 0.0)
    if "max_error" in record.settings and series.basis == "adaptive":
        errors["force_max_of_peak"] = errors["force_max"] / peak_force(series)
    if "budget_reflections" in record.errors:
        errors |= {key: value for key, value in record.errors.items() if key.startswith("budget_")}
        errors["budget_series"] = own
        if record.has_noisy_checks:
            errors["budget_pixel"] = errors["pixel_relative_rms"]
    for key in [key for key in errors if f"inherited_{key}" in record.errors]:  # from before it was frozen
        errors[f"inherited_{key}"] = inherited = record.errors[f"inherited_{key}"]
        errors[key] = (
            errors[key] + inherited if key.endswith("_max") else float(np.hypot(errors[key], inherited))
        )
    if "budget_unchecked" in errors:
        errors["budget_total"] = math.hypot(errors.get("force_relative_rms", 0), errors["budget_unchecked"])
        errors["budget_total_torque"] = math.hypot(errors["torque_rms"], errors["budget_unchecked_torque"])
    return errors


def _against_checks(series: Series, record: Record, prefix: str = "") -> dict[str, float]:
    """Of those whose names start with `prefix`. Any noise of theirs is taken out, and the fit's stays in."""
    one, fine, hard = (getattr(record, prefix + name) for name in ("checks", "fine_checks", "hard_checks"))
    best = fine or one
    errors: dict[str, float] = {"directions": len(best.suns)}
    for name in (name for name in series.channels if name in best.channels):  # a table may lack some
        values, blur = _values(series, name, best), 0.0
        errors |= differences(name, values, best[name])
        if record.has_noisy_checks:
            unseen, blur = (
                record.errors.get(prefix + unseen_key(name), 0.0),
                mean_square(one[name] - best[name]),
            )
            rms = math.sqrt(mean_square_without_noise(values, one[name], best[name])[0] + unseen**2)
            errors |= {f"{name}_rms": rms} | ({unseen_key(name): unseen} if unseen or name == "force" else {})
            if size := size_without_noise(one[name], best[name]):
                errors[f"{name}_relative_rms"] = rms / math.sqrt(size)
        if (
            hard and len(hard.suns) and name in hard.channels
        ):  # noise is as likely to hide part of the worst error as to add to it
            worst = np.linalg.norm(_values(series, name, hard) - hard[name], axis=1).max() + math.sqrt(
                blur / 2
            )
            errors[f"{name}_max"] = max(errors[f"{name}_max"], float(worst))
    return errors


def _values(series: Series, name: str, at: Samples) -> Rows:
    is_posed = isinstance(series, Jointed) and at.angles is not None
    return (Posed(series, at.angles) if is_posed else series).values(name, at.suns)  # type: ignore[arg-type]


def _by_cause(record: Record, errors: dict[str, float]) -> dict[str, float]:
    """The force's error, shared between the pixel and the series as the fit foretold."""
    from_pixel = min(1.0, record.errors["pixel_rms"] / errors["force_rms"]) if errors["force_rms"] else 0.0
    fractions = {"pixel": from_pixel, "truncation": math.sqrt(1 - from_pixel**2)}
    return {
        f"{cause}_{kind}": fraction * errors[f"force_{kind}"]
        for cause, fraction in fractions.items()
        for kind in ("rms", "max", "relative_rms")
    }


def relative_torques(record: Record) -> dict[str, float]:
    """Files of earlier releases lack these errors, but hold the checks that give them."""
    one, mean, errors = record.checks, record.fine_checks or record.checks, record.errors
    if not (one and mean):
        return {}
    names = [
        name for name in ("torque", "infrared_torque") if f"{name}_rms" in errors and name in one.channels
    ]
    sizes = {
        name: size_without_noise(one[name], mean[name])
        for name in names
        if f"{name}_relative_rms" not in errors
    }
    return {
        f"{name}_relative_rms": errors[f"{name}_rms"] / math.sqrt(size)
        for name, size in sizes.items()
        if size
    }


def peak_force(adaptive: Series) -> float:
    return float(np.linalg.norm(adaptive.coefficients_of("force"), axis=0).max())
