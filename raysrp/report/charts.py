"""The figures of a model's report."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree

from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import BANDS, Samples
from raysrp.base.directions import from_eps_angle
from raysrp.base.errors import import_extra
from raysrp.model.budget import CAUSES, budget_parts, whole_error
from raysrp.model.model import Model, contents, errors_of
from raysrp.record.accuracy import measure_errors
from raysrp.record.errors import Figure
from raysrp.record.refit import highest_degree, refit
from raysrp.report.canvas import AXIS_COLOURS, literal, new_figure
from raysrp.report.maps import components, draw_row, map_directions
from raysrp.series import octahedron
from raysrp.series.adaptive import Adaptive
from raysrp.series.cannonball import fit_cannonball
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed, Posed

UNITS = {"force": "m²", "torque": "m³"}
WIDTH = 11


def rivals(model: Model, truth: Samples) -> dict[str, Series]:
    """The model, and the simpler ones of the same spacecraft."""
    series, record = contents(model)
    found = {"This model": series}
    if record.plates and model.basis != "plates":
        found["N-plate"] = record.plates
    if model.basis != "cannonball":
        found["Best cannonball"] = fit_cannonball(truth)
    return found


def quantity_figure(model: Model, quantity: str, band: str = "visible") -> Any:
    if model.basis == "fourier":
        return _curves(model, quantity)
    suns, figure = map_directions(), new_figure(WIDTH, 2.4)
    values = getattr(model, quantity)(suns.reshape(-1, 3), band=band).reshape(suns.shape)
    draw_row(
        figure.subplots(1, 3),
        components((BANDS[band] + quantity).capitalize().replace("_", " "), values),
        UNITS[quantity],
        signed=True,
    )
    return figure


def _eps_degrees(suns: Vectors) -> Array:
    return np.degrees(np.arctan2(suns[:, 0], suns[:, 2])) % 360


def _eps_panel(figure: Any, label: str) -> Any:
    panel = figure.subplots()
    panel.set(xlabel="Earth-probe-Sun angle (°)", ylabel=label, xlim=(0, 360), xticks=range(0, 361, 30))
    panel.axvspan(180, 360, color="0.93", zorder=0)
    panel.grid(alpha=0.3)
    return panel


def _curves(model: Model, quantity: str) -> Any:
    figure, angles = new_figure(WIDTH, 3.2), np.linspace(0, 360, 1441)
    panel = _eps_panel(figure, f"{quantity.capitalize()} ({UNITS[quantity]})")
    values = getattr(model, quantity)(from_eps_angle(np.radians(angles)))
    for index, (axis, colour) in enumerate(zip("XYZ", AXIS_COLOURS, strict=True)):
        panel.plot(angles, values[:, index], color=colour, label=axis)
        if checks := contents(model).record.checks:
            dots = checks.one[quantity][:, index]
            panel.plot(_eps_degrees(checks.one.suns), dots, ".", color=colour, markersize=3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def error_figure(model: Model, series: dict[str, Series], truth: Samples) -> Any:
    """The length of each series' force error, at every stored trace."""
    record = contents(model).record
    # Some series meet their samples exactly.
    fitted = None if model.basis == "adaptive" or record.has_noisy_checks else record.samples
    stored = [samples for samples in (truth, fitted) if samples]
    suns, force = np.vstack([s.suns for s in stored]), np.vstack([s["force"] for s in stored])
    errors = {name: np.linalg.norm(one.values("force", suns) - force, axis=1) for name, one in series.items()}
    if model.basis == "fourier":
        figure, order = new_figure(WIDTH, 3.2), np.argsort(_eps_degrees(suns))
        panel = _eps_panel(figure, "Force error (m²)")
        for name, error in errors.items():
            panel.plot(_eps_degrees(suns)[order], error[order], label=name)
        if len(errors) > 1:
            figure.legend(loc="outside right center", frameon=False)
        return figure
    figure = new_figure(WIDTH, {1: 4.6, 2: 3.2, 3: 2.4}[len(errors)])
    nearest = KDTree(suns).query(map_directions(361, 181))[1]
    maps = {name: error[nearest] for name, error in errors.items()}
    if record.region:
        is_outside = record.region.beyond(map_directions(361, 181).reshape(-1, 3)).reshape(nearest.shape) > 0
        maps = {name: np.where(is_outside, np.nan, values) for name, values in maps.items()}
    draw_row(figure.subplots(1, len(errors)), maps, "Force error (m²)", signed=False)
    return figure


def degree_figure(model: Model, series: dict[str, Series], truth: Samples) -> Any:
    highest = highest_degree(contents(model).record) or model.degree or 0
    fullest, _ = refit(*contents(model), highest)
    degrees = np.unique(np.geomspace(1, max(1, highest), 40).round().astype(int).clip(max=highest))

    def error(one: Series) -> Figure:
        return measure_errors(one, contents(model).record).sunlight["force"]

    figure, by_degree = new_figure(WIDTH, 3.6), [error(fullest.truncated(degree)) for degree in degrees]
    panel = figure.subplots()
    panel.plot(degrees, [one.rms for one in by_degree], ".-", label="RMS")
    panel.plot(degrees, [one.largest for one in by_degree], ".-", label="Maximum")
    panel.plot(
        model.degree, error(contents(model).series).rms, "ko", fillstyle="none", ms=10, label="This model"
    )
    for (name, one), style in zip(list(series.items())[1:], ("--", ":"), strict=False):
        panel.axhline(error(one).rms, color="0.3", linestyle=style, label=f"{name}, RMS")
    panel.set(xlabel="Degree", ylabel="Force error (m²)", yscale="log")
    panel.xaxis.get_major_locator().set_params(integer=True)
    panel.grid(alpha=0.3)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def leaves_figure(model: Model) -> Any:
    """Each half of the sphere, projected with equal areas."""
    series, record = contents(model)
    assert isinstance(series, Adaptive)
    figure, leaves = new_figure(WIDTH, 5.2), series.tree.leaves
    outlines = octahedron.directions_of(
        octahedron.six_points(series.tree.corners[leaves])[:, [0, 5, 1, 3, 2, 4]]
    )
    collection = import_extra("matplotlib.collections", "plot").PolyCollection
    for panel, side in zip(figure.subplots(1, 2), (1, -1), strict=True):

        def flat(suns: Array) -> Array:
            return suns[..., :2] / np.sqrt(1 + np.abs(suns[..., 2:]))

        here = side * outlines[..., 2].sum(axis=1) > 0
        shapes = collection(
            flat(outlines[here]),
            array=series.tree.depth[leaves[here]],
            cmap="YlOrRd",
            edgecolors="0.25",
            linewidths=0.15,
        )
        shapes.set_clim(4, octahedron.DEEPEST)
        panel.add_collection(shapes)
        jumps = np.reshape(record.settings.get("unresolved", []), (-1, 3))
        panel.plot(*flat(jumps[side * jumps[:, 2] > -0.01]).T, "o", color="#2455c3", fillstyle="none", ms=12)
        for label, place in {"+X": (1.08, 0), "−X": (-1.08, 0), "+Y": (0, 1.06), "−Y": (0, -1.06)}.items():
            panel.text(*place, label, ha="center", va="center")
        panel.set(
            xlim=(-1.13, 1.13),
            ylim=(-1.13, 1.13),
            aspect=1,
            title=f"Sun on the {'+' if side > 0 else '−'}Z side",
        )
        panel.set_axis_off()
    rings = "; rings mark jumps" if "unresolved" in record.settings else ""
    figure.colorbar(shapes, ax=figure.axes, label=f"Halvings{rings}", shrink=0.7, ticks=range(4, 21, 4))
    return figure


def pose_error_figure(series: Jointed, checks: Samples) -> Any:
    assert checks.angles is not None
    errors = np.linalg.norm(
        Posed(series, checks.angles).values("force", checks.suns) - checks["force"], axis=1
    )
    figure = new_figure(WIDTH, 3)
    panels = figure.subplots(1, len(series.joints), sharey=True, squeeze=False)[0]
    for panel, name, angles in zip(panels, series.limits, np.degrees(checks.angles.T), strict=True):
        panel.plot(angles, errors, ".", markersize=3)
        panel.set(xlabel=f"{literal(name)} (°)", ylabel="Force error (m²)")
        panel.label_outer()
    return figure


def budget_figure(model: Model) -> Any:
    errors = errors_of(model)
    parts = {CAUSES[cause]: part for cause, part in budget_parts(errors).items() if part > 1e-6}
    percentages = 100 * np.array([whole_error(errors), *parts.values()])
    figure = new_figure(WIDTH, 0.7 + 0.3 * len(percentages))
    panel = figure.subplots()
    bars = panel.barh(["in all", *parts], percentages, 0.65, color=["#1c2430"] + ["#2455c3"] * len(parts))
    panel.bar_label(
        bars, [f"{float(f'{value:.2g}'):g}%" if value > 1e-4 else "" for value in percentages], padding=4
    )
    panel.set(xlabel="RMS error, as a percentage of the force", xmargin=0.1)
    panel.invert_yaxis()
    panel.spines[["top", "right"]].set_visible(False)
    return figure
