"""Another series from the same samples: a new degree, or fewer terms."""

import tomllib
from contextlib import suppress
from dataclasses import replace

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Vectors
from raysrp.base.channels import Samples
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import RaysrpError, warn
from raysrp.physics.angles import angles_in_words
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


def freeze(posed: Posed, record: Record, degree: int) -> tuple[Harmonics, Record]:
    """No trace was made at this pose, so its errors combine the new series' and the whole model's own.

    Harmonics serve every direction alike, so a region's errors give way to those outside it.
    """
    degree, whole = checks.whole("degree", degree, 0, limits.DEGREE), record.errors
    frozen = _on_a_grid(posed, record, degree)
    assert frozen.samples
    fitted = Harmonics(fit_harmonics(frozen.samples.values, degree), posed.channels)
    emitted = {f"emitted_{name}": figure for name, figure in whole.emitters.items()}
    inherited = {**emitted, **(whole.outside or whole.sunlight)}
    budget = whole.budget and replace(whole.budget, inherited_series=inherited["force"].relative)
    settings = {
        key: value for key, value in frozen.settings.items() if key not in ("region", "traced_directions")
    }
    frozen = replace(
        frozen,
        checks=Checks(_sampled(posed, spread_on_sphere(2000))),
        outside_checks=None,
        errors=replace(whole, inherited=inherited, budget=budget),
        settings=settings | {"frozen_at": angles_in_words(posed.by_name)},
    )
    return fitted, _remeasured(fitted, _held_still(frozen, posed))


def _held_still(record: Record, posed: Posed) -> Record:
    """Its joints rest in that pose from now on."""
    before, pose = record.linkage, posed.by_name
    assert before
    linkage = before.holding({name: angle[0] for name, angle in pose.items()})
    if record.emitters:
        at_rest = pose | {name: np.zeros(1) for name in linkage.tracking}
        loads = [
            per_watt(posed.whole, record, name, np.eye(3)[:1], at_rest)[0] for name in ("force", "torque")
        ]
        record = replace(record, emitters=replace(record.emitters, at_rest=SPEED_OF_LIGHT * np.hstack(loads)))
    if not linkage.moments and _describes_moving_mass(record.description):
        warn("this model's file does not say how its joints move the centre of mass. Build it again.")
    motions, centre = before.turned(pose, 1), record.center_of_mass
    return replace(
        record,
        center_of_mass=centre + before.shift_of_centre(motions)[0],
        inertia=before.moved_inertia(record.inertia, record.mass, centre, motions[0]),
        design=record.design and replace(record.design, breakdowns={}),  # which are of other poses
        linkage=linkage if linkage.tracking else None,
        untracked=record.untracked if linkage.tracking else None,
        heat=record.heat and replace(record.heat, linkage=linkage),
        drag=record.drag and replace(record.drag, linkage=linkage),
    )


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
