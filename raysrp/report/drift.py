"""A year of secular rates, in familiar units."""

from typing import Any, NamedTuple

import numpy as np

from raysrp.averaging.year import YearlyDrift
from raysrp.base.arrays import Array
from raysrp.base.constants import DAY
from raysrp.report.canvas import literal, new_figure

_NEGLIGIBLE = 1e-6  # of the largest rate, with each taken as a relative change of the orbit


class Rate(NamedTuple):
    key: str
    label: str
    unit: str
    values: Array


def familiar_rates(drift: YearlyDrift, radius: float, circular: bool) -> list[Rate]:
    names = ("towards the node", "90° past the node") if circular else ("along periapsis", "across periapsis")
    relative = [
        drift.semi_major_axis / radius,
        *drift.rates.eccentricity.T[:2],
        drift.inclination,
        drift.node,
    ]
    # What symmetry makes zero would otherwise be drawn as a noisy curve of rounding errors.
    floor = _NEGLIGIBLE * np.nanmax(np.abs(relative))
    axis, along, across, inclination, node = (DAY * v * (np.abs(v).max() > floor) + 0.0 for v in relative)
    return [
        Rate("semi_major_axis_m_per_day", "Semi-major axis", "m/day", axis * radius),
        Rate("eccentricity_a_per_day", f"Eccentricity {names[0]}", "1/day", along),
        Rate("eccentricity_b_per_day", f"Eccentricity {names[1]}", "1/day", across),
        Rate("inclination_deg_per_day", "Inclination", "°/day", np.degrees(inclination)),
        Rate("node_deg_per_day", "Node", "°/day", np.degrees(node)),
    ]


def drift_figure(drift: YearlyDrift, rates: list[Rate], title: str) -> Any:
    figure, days = new_figure(12, 7.5), drift.times / DAY
    figure.suptitle(literal(title))
    curves = [rates[0], Rate("", "Sun over the orbit plane", "°", np.degrees(drift.beta)), *rates[1:]]
    for panel, rate in zip(figure.subplots(3, 2, sharex=True).flat, curves, strict=True):
        panel.plot(days, rate.values)
        if np.isnan(rate.values).any():
            panel.text(0.5, 0.5, "An equatorial orbit has no node", ha="center", transform=panel.transAxes)
        elif rate.key:
            panel.axhline(rate.values.mean(), color="0.3", linestyle="--", linewidth=1)
        panel.set(ylabel=rate.unit, xlim=(0, 365))
        panel.set_title(rate.label, fontsize="medium")
        panel.grid(alpha=0.3)
    figure.supxlabel("Days from the March equinox; dashed lines are yearly means", fontsize="medium")
    return figure
