"""Figures 3 to 9 of McMahon and Scheeres, for GRACE."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

import raysrp
from raysrp.averaging.kepler import into_rotating_frame
from raysrp.base.arrays import Array
from raysrp.base.constants import ASTRONOMICAL_UNIT, EARTH_GM, EARTH_RADIUS
from raysrp.model.model import Model, contents
from raysrp.report import canvas
from studies.published import with_materials

RADIUS, ORBITS = EARTH_RADIUS + 500e3, 10
SUN = np.array([math.sin(math.radians(60)), 0, math.cos(math.radians(60))])  # at a zenith angle of 60°
_LABELLED = 5  # orders


def reproduce(folder: Path) -> None:
    # The paper's Eq. 15 radiates absorbed light again at once. GRACE is convex, so its plates are exact.
    grace = with_materials(raysrp.load_spacecraft("grace"), lambda material: replace(material, reemit=1.0))
    model = raysrp.build(grace, basis="plates")
    figures = [*_coefficient_figures(model), *_orbit_figures(model), _shadow_figure(model)]
    for number, figure in enumerate(figures, 3):
        canvas.save(figure, folder / f"figures/mcmahon-figure-{number}.png")


def _panel(title: str, x_label: str, y_label: str) -> tuple:
    figure = canvas.new_figure(8, 4.2)
    panel = figure.subplots()
    panel.set(title=title, xlabel=x_label, ylabel=y_label)
    panel.grid(alpha=0.3)
    return figure, panel


def _coefficient_figures(model: Model) -> list:
    table, figures = raysrp.latitude_table(model), []
    zenith = 90 - np.degrees(table.latitudes)
    for name, values in (
        ("Aₙ(1)", table.cosine[..., 0]),
        ("Aₙ(3)", table.cosine[..., 2]),
        ("Bₙ(2)", table.sine[..., 1]),
    ):
        figure, panel = _panel(f"GRACE: {name} to n = 25", "Zenith angle of the Sun (°)", "m²")
        panel.plot(zenith, values, color="0.75", linewidth=0.7)
        for order in sorted(np.argsort(-np.abs(values).max(axis=0))[:_LABELLED]):
            panel.plot(zenith, values[:, order], label=f"n = {order}")
        panel.set(xlim=(0, 180), xticks=[0, 50, 90, 130, 180])
        figure.legend(loc="outside right center", frameon=False)
        figures.append(figure)
    return figures


def _integrated_changes(model: Model, times: Array) -> Array:
    """Osculating energy, size of the angular momentum, and eccentricity vector, less their first values."""
    pressure = raysrp.SolarPressure(model, "synchronous", shadow=False)

    def rates(_: float, state: Array) -> Array:
        gravity = -EARTH_GM * state[:3] / np.linalg.norm(state[:3]) ** 3
        return np.hstack([state[3:], gravity + pressure.acceleration(state, ASTRONOMICAL_UNIT * SUN)])

    start = [RADIUS, 0, 0, 0, math.sqrt(EARTH_GM / RADIUS), 0]
    states = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-13, atol=1e-10, max_step=60).y.T
    position, velocity = states[:, :3], states[:, 3:]
    radius, momentum = np.linalg.norm(position, axis=1), np.cross(position, velocity)
    eccentricity = np.cross(velocity, momentum) / EARTH_GM - position / radius[:, None]
    energy = (velocity**2).sum(axis=1) / 2 - EARTH_GM / radius
    elements = np.column_stack([energy, np.linalg.norm(momentum, axis=1), eccentricity[:, :2]])
    return elements - elements[0]


def _orbit_figures(model: Model) -> list:
    orbit, turns = raysrp.AveragedOrbit(model, RADIUS, SUN), np.linspace(0, ORBITS, 200 * ORBITS + 1)
    integrated = _integrated_changes(model, turns * orbit.period)
    rate, offset, low, high = (
        np.hstack([one.energy, one.angular_momentum[2], one.eccentricity[:2]])
        for one in (orbit.rates, orbit.offsets, *orbit.bounds)
    )
    secular = np.outer(turns * orbit.period, rate)

    def draw(panel: Any, k: int, origin: Any, title: str, unit: str) -> None:
        panel.plot(turns, integrated[:, k] - origin, label="Integrated")
        panel.plot(turns, secular[:, k] + offset[k] - origin, "k", linewidth=1, label="Averaged")
        for bound, label in ((low, "Predicted bounds"), (high, None)):
            panel.plot(turns, secular[:, k] + bound[k] - origin, "k--", linewidth=0.8, label=label)
        panel.set(title=title, xlabel="Orbits", ylabel=unit)
        panel.grid(alpha=0.3)

    figures = [canvas.new_figure(width, 4.2) for width in (8, 8, 13)]
    draw(figures[0].subplots(), 0, offset[0], "Energy, from its initial mean", "J/kg")
    draw(figures[1].subplots(), 1, offset[1], "Angular momentum, from its initial mean", "m²/s")
    panels = figures[2].subplots(1, 3)
    draw(panels[0], 2, 0, "Eccentricity along â", "")
    draw(panels[1], 3, 0, "Eccentricity along b̂", "")
    draw(panels[2], 3, secular[:, 3], "The same, less its secular drift", "")
    for figure in figures:
        figure.suptitle("GRACE at 500 km, with the Sun 60° from the orbit normal")
        figure.legend(
            *figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
        )
    return figures


def _shadow_figure(model: Model) -> Any:
    orbit, anomaly = raysrp.AveragedOrbit(model, RADIUS, SUN, shadow=True), np.linspace(0, math.tau, 1441)
    factor = 1e9 * contents(model).record.pressure_over_mass()
    lit, shadow = (
        factor * into_rotating_frame(series.force(anomaly), -anomaly)
        for series in (orbit.series(512), orbit.shadow_series(512))
    )
    figure = canvas.new_figure(8, 6.5)
    figure.suptitle("GRACE at 500 km: the shadow as a force, in the orbit frame")
    for k, (panel, axis) in enumerate(zip(figure.subplots(3, sharex=True), ("â", "b̂", "ĥ"), strict=True)):
        for values, label, style in (
            (lit + shadow, "Total", "k"),
            (lit, "Full light", "--"),
            (shadow, "Shadow", ":"),
        ):
            panel.plot(np.degrees(anomaly), values[:, k], style, label=None if k else label)
        panel.set(ylabel=f"Along {axis} (nm/s²)", xlim=(0, 360), xticks=range(0, 361, 60))
        panel.grid(alpha=0.3)
    panel.set_xlabel("Mean anomaly from the subsolar point (°)")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
