"""The picture of a tuning."""

from typing import Any

import numpy as np

from raysrp.model.tuning_summary import by_unit
from raysrp.report.canvas import literal, new_figure
from raysrp.tuning.tune import Tuned

_STAGES = (
    ("rms_before", "as described", "0.7"),
    ("rms_fitted", "tuned on all", "#9db8e8"),
    ("rms_held_out", "left out of the tuning", "#2455c3"),
)


def tuning_figure(tuned: Tuned) -> Any:
    groups = by_unit(tuned.rms_fitted, tuned.unit)
    figure = new_figure(9, min(1 + len(groups) + 0.35 * len(tuned.rms_fitted), 60))
    panels = figure.subplots(len(groups), squeeze=False, height_ratios=[len(arcs) for _, arcs in groups])
    for (panel,), (unit, names) in zip(panels, groups, strict=True):
        for index, (key, label, colour) in enumerate(_STAGES):
            if errors := [getattr(tuned, key)[name] for name in names if getattr(tuned, key)]:
                places, label = (
                    np.arange(len(names)) + (index - 1) * 0.27,
                    f"{label}: {np.median(errors):.3g}",
                )
                panel.barh(places, errors, 0.27, color=colour, label=label)
        panel.set_yticks(range(len(names)), [literal(name[:40]) for name in names])
        panel.set(ylim=(len(names) - 0.4, -0.6), xlabel=f"3-D RMS ({unit})")
        panel.grid(axis="x", alpha=0.3)
        panel.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title="Median")
    figure.suptitle(literal(f"{tuned.model.name}: error of each arc"))
    return figure
