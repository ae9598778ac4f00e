"""The residuals of orbit fits."""

from collections.abc import Sequence
from typing import Any

from raysrp.base.constants import DAY
from raysrp.gnss.orbit_fit import OrbitFit
from raysrp.report.canvas import literal, new_figure


def residual_figure(fits: Sequence[OrbitFit]) -> Any:
    figure = new_figure(11, 7)
    panels = figure.subplots(3, 1, sharex=True)
    for index, (panel, name) in enumerate(zip(panels, ("Radial", "Along-track", "Cross-track"), strict=True)):
        for fit in fits:
            label = f"{fit.satellite}, {fit.rms_3d_m:.2f} m" if index == 0 else None
            # Dots, since a line would draw through gaps.
            panel.plot(fit.times / DAY, fit.residuals[:, index], ".", markersize=2.5, label=label)
        if fits[0].fitted < len(fits[0].times):
            predicted = fits[0].times[[fits[0].fitted, -1]] / DAY
            panel.axvspan(*predicted, color="0.93", zorder=0, label="predicted" if index == 0 else None)
        panel.set_ylabel(f"{name} (m)")
        panel.grid(alpha=0.3)
    starts = {fit.start for fit in fits}
    since = f"{starts.pop()} {fits[0].time_system}" if len(starts) == 1 else "each satellite's first epoch"
    panels[-1].set_xlabel(f"Days from {since}")
    figure.suptitle(literal(f"Precise orbit minus the fit with {fits[0].model}"))
    figure.legend(
        loc="outside right center", frameon=False, markerscale=4, title="3D RMS", ncols=1 + len(fits) // 26
    )
    return figure
