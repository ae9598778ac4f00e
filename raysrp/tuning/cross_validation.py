"""Judging a tuning, and choosing its terms, by the arcs that were left out of it."""

from collections.abc import Sequence

import numpy as np

from raysrp.gnss.arc import rms
from raysrp.record.lag import LAGS
from raysrp.tuning.least_squares import estimate
from raysrp.tuning.measurements import Measurements
from raysrp.tuning.unknowns import Unknowns

FOLDS = 20  # with more groups than this, several are left out at once
WORTH_A_TERM = 0.9  # the most that the mean error may be with one more term, as a fraction of that without


def held_out(arcs: Sequence[Measurements], unknowns: Unknowns) -> dict[str, float]:
    """The RMS of each arc, tuned without its satellite. Empty if there is only one arc."""
    labels = [arc.group for arc in arcs]
    labels = labels if len(set(labels)) > 1 else [arc.name for arc in arcs]
    groups = list(dict.fromkeys(labels))
    errors: dict[str, float] = {}
    if len(groups) < 2:
        return {}
    for fold in range(min(FOLDS, len(groups))):
        out = {arc.name for arc, label in zip(arcs, labels, strict=True) if label in groups[fold::FOLDS]}
        changes = unknowns.changes(estimate([arc for arc in arcs if arc.name not in out], unknowns).values)
        errors |= {arc.name: rms(arc.residuals(*changes)[0]) for arc in arcs if arc.name in out}
    return {arc.name: errors[arc.name] for arc in arcs}


def with_needed_lags(arcs: Sequence[Measurements], unknowns: Unknowns) -> Unknowns:
    """Stored heat and the empirical lags mimic each other, so a lag must earn its place beside heat."""
    if not (unknowns.has_heat and set(LAGS) <= set(unknowns.names)):
        return unknowns
    neither = unknowns.without(LAGS)
    if len(arcs) < 2:
        return neither
    counted = [(0, neither), *((1, unknowns.without([one])) for one in LAGS), (2, unknowns)]
    errors = [np.mean([*held_out(arcs, one).values()]) / WORTH_A_TERM**terms for terms, one in counted]
    return counted[int(np.argmin(errors))][1]
