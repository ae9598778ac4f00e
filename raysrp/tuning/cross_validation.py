"""Judging a tuning, and choosing its terms, by the arcs that were left out of it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from raysrp.gnss.arc import rms
from raysrp.record.lag import LAGS
from raysrp.record.parameters import WINDMILL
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


def with_needed_terms(arcs: Sequence[Measurements], unknowns: Unknowns) -> Unknowns:
    """Empirical terms must earn their place: a windmill always, and a lag beside heat, which it mimics."""
    if WINDMILL in unknowns.names:
        unknowns = _with_best_of(arcs, unknowns, [WINDMILL], of_torque=True)
    if unknowns.has_heat and set(LAGS) <= set(unknowns.names):
        unknowns = _with_best_of(arcs, unknowns, LAGS, of_torque=False)
    return unknowns


def _with_best_of(
    arcs: Sequence[Measurements], unknowns: Unknowns, terms: Sequence[str], of_torque: bool
) -> Unknowns:
    judges = [arc.name for arc in arcs if arc.is_torque == of_torque]
    if len(judges) < 2:
        return unknowns.without(terms)

    def cost(dropped: Sequence[str]) -> float:
        errors = held_out(arcs, unknowns.without(dropped))
        return float(np.mean([errors[name] for name in judges])) * WORTH_A_TERM ** len(dropped)

    choices = [one for count in range(len(terms), -1, -1) for one in combinations(terms, count)]
    return unknowns.without(min(choices, key=cost))
