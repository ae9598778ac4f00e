"""Another series from the same samples: a new degree, or fewer terms."""

import tomllib
from contextlib import suppress
from dataclasses import replace

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import Samples
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import RaysrpError, warn
from raysrp.physics.linkage import Linkage
from raysrp.record.accuracy import measure_errors
from raysrp.record.emitted import per_watt
from raysrp.record.record import Checks, Record
from raysrp.series.adaptive import Adaptive
from raysrp.series.bases import BASES
from raysrp.series.fourier import Fourier
from raysrp.series.harmonics import Harmonics
from raysrp.series.interface import Series, all_values
from raysrp.series.jointed import Jointed, Posed
from raysrp.series.quadrature import fit_harmonics
from raysrp.series.scattered import fit_scattered


def _expansion(series: Series) -> Harmonics | Fourier:
    if isinstance(series, Jointed):
        series.refuse()
    if not isinstance(series, Harmonics | Fourier):
        raise RaysrpError(f"this {series.basis} model has no terms to refit or prune.")
    return series


def highest_degree(record: Record) -> int | None:
    """What the stored grid can fix; None for samples from a table."""
    return record.settings["grid"] // 2 - 1 if "grid" in record.settings else None


def refit(series: Series, record: Record, degree: int) -> tuple[Harmonics | Fourier, Record]:
    degree = checks.whole("degree", degree, 0, limits.DEGREE)
    if isinstance(series, Adaptive):
        basis, record = "sh", _on_a_grid(series, record, degree)
    else:
        basis = _expansion(series).basis
    if record.samples is None:
        raise RaysrpError("this model holds no samples to refit.")
    highest = highest_degree(record)
    if highest is not None and degree > highest:
        raise RaysrpError(
            f"the stored samples fix degrees up to {highest}, not {degree}. Build again with a higher "
            "degree." + ("" if record.has_noisy_checks else " A larger grid also leaves room.")
        )
    fitted = (
        fit_scattered(record.samples, degree) if highest is None else BASES[basis].fit(record.samples, degree)
    )
    return fitted, _remeasured(fitted, record)


def freeze(series: Jointed, record: Record, angles: Array, degree: int) -> tuple[Harmonics, Record]:
    """No trace was made at this pose, so its errors combine the new series' and the whole model's own."""
    posed, degree = Posed(series, angles[None]), checks.whole("degree", degree, 0, limits.DEGREE)
    frozen = replace(
        _on_a_grid(posed, record, degree), checks=Checks(_sampled(posed, spread_on_sphere(2000)))
    )
    assert frozen.samples
    fitted = Harmonics(fit_harmonics(frozen.samples.values, degree), series.channels)
    pose = ", ".join(
        f"{name} = {angle:g}°" for name, angle in zip(series.limits, np.degrees(angles), strict=True)
    )
    whole = record.errors
    budget = whole.budget and replace(whole.budget, inherited_series=whole.budget.series)
    errors = replace(whole, inherited=whole.sunlight, budget=budget)
    frozen = replace(frozen, errors=errors, settings=frozen.settings | {"frozen_at": pose})
    return fitted, _remeasured(fitted, _held_still(frozen, series, angles))


def _held_still(record: Record, series: Jointed, angles: Array) -> Record:
    """Its joints rest at `angles` from now on."""
    linkage, pose = (
        record.linkage,
        {name: angle[None] for name, angle in zip(series.limits, angles, strict=True)},
    )
    assert linkage
    links = [
        replace(link, angle=float(pose[link.name][0]), hinge=None) if link.name in pose else link
        for link in linkage.links
    ]
    if record.heat:
        record = replace(record, heat=replace(record.heat, linkage=Linkage(links, [])))
    if record.drag:
        record = replace(record, drag=replace(record.drag, linkage=Linkage(links, [])))
    if record.emitters:
        loads = [
            per_watt(series, record, quantity, np.eye(3)[:1], pose)[0] for quantity in ("force", "torque")
        ]
        record = replace(record, emitters=replace(record.emitters, at_rest=SPEED_OF_LIGHT * np.hstack(loads)))
    if not linkage.moments and _describes_moving_mass(record.description):
        warn("this model's file does not say how its joints move the centre of mass. Build it again.")
    at_rest = {link.name: np.array([link.angle]) for link in linkage.links}
    motions = linkage.from_rest(np.eye(3)[:1], at_rest | pose)
    record = replace(record, center_of_mass=record.center_of_mass + linkage.shift_of_centre(motions)[0])
    if any(link.hinge for link in links):
        moments = {link: motions[0, link] @ moment for link, moment in linkage.moments.items()}
        return replace(record, linkage=Linkage(links, [], moments))
    return replace(record, linkage=None, held=None)


def _describes_moving_mass(description: str) -> bool:
    with suppress(tomllib.TOMLDecodeError):
        return any(
            "mass" in part and part.keys() & {"joint", "parent"}
            for part in tomllib.loads(description).get("parts", [])
        )
    return False


def _sampled(series: Series, suns: Vectors) -> Samples:
    return Samples(suns, all_values(series, suns), series.channels)


def _on_a_grid(series: Series, record: Record, degree: int) -> Record:
    """Its values stand in for traces. They are cheap, so the grid is fine enough to keep aliasing out."""
    grid = max(2 * degree + 2, min(4 * degree + 4, 256), 128)
    samples = _sampled(series, BASES["sh"].directions(grid))
    kept = {
        key: value
        for key, value in record.settings.items()
        if key not in ("max_error", "unresolved", "free", "poses")
    }
    return replace(record, samples=samples, settings=kept | {"grid": grid})


def prune(series: Series, record: Record, threshold: float) -> tuple[Harmonics | Fourier, Record]:
    expansion, threshold = _expansion(series), checks.number("threshold", threshold, 0, 0.1)
    coefficients = expansion.coefficients.copy()
    for columns in series.channels.columns.values():
        block = coefficients[columns]
        block[np.abs(block) < threshold * np.sqrt((block**2).sum())] = 0
    degree = int(np.nonzero(coefficients)[2].max(initial=0))
    pruned = type(expansion)(coefficients, series.channels).truncated(degree)
    return pruned, _remeasured(
        pruned, record, pruned_below=max(threshold, record.settings.get("pruned_below", 0))
    )


def _remeasured(series: Series, record: Record, **settings: float) -> Record:
    kept = {
        key: value
        for key, value in record.settings.items()
        if key not in ("tolerance", "torque_tolerance", "pruned_below")
    }
    return replace(record, settings=kept | settings, errors=measure_errors(series, record))
