"""The section of a report that tells of drag."""

from html import escape
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.model.summary import loads_in_words
from raysrp.record.drag_summary import (
    LOW_ORBIT_GAS,
    LOW_ORBIT_SPEED,
    flow_in_words,
    held_cross_section,
    held_loads,
    held_pose,
    pose_in_words,
)
from raysrp.record.errors import Figures
from raysrp.report.canvas import new_figure
from raysrp.report.charts import WIDTH
from raysrp.report.maps import draw_row, map_directions
from raysrp.report.markup import image, table
from raysrp.series.drag import DragSeries

_AXES = {
    sign + axis: side * row
    for axis, row in zip("XYZ", np.eye(3), strict=True)
    for sign, side in (("+", 1), ("−", -1))
}


def drag_section(drag: DragSeries, figures: Figures) -> str:
    axes, pose = np.array([*_AXES.values()]), held_pose(drag)
    lead = (
        f"For free-molecular flight at {flow_in_words(LOW_ORBIT_SPEED, LOW_ORBIT_GAS)}, which is atomic "
        "oxygen in a low orbit. The drag area, Cd·A, is the force against the velocity divided by ½ρv². "
        "Cd is the drag area divided by the cross-section."
    )
    if pose:
        lead += f" The joints are at rest, with {pose_in_words(pose)}."
    areas, sections = _drag_areas(drag, axes), held_cross_section(drag, axes, pose)
    rows = [
        ["Cd", *(f"{a / s:.3g}" if s > 0.01 * a else "" for a, s in zip(areas, sections, strict=True))],
        ["Drag area m²", *(f"{area:.4g}" for area in areas)],
        ["Cross-section m²", *(f"{section:.3g}" for section in sections)],
    ]
    errors = [(f"{name.capitalize()} error", words) for name, words in loads_in_words(figures).items()]
    return (
        f"<p>{escape(lead, quote=False)}</p>\n{table(rows, ['Flying along', *_AXES])}"
        f"{image(_figure(drag), 'Drag area by the direction of flight')}{table(errors)}"
    )


def _drag_areas(drag: DragSeries, flow: Vectors) -> Array:
    return -np.vecdot(held_loads(drag, "force", flow, LOW_ORBIT_SPEED, LOW_ORBIT_GAS, held_pose(drag)), flow)


def _figure(drag: DragSeries) -> Any:
    flow, figure = map_directions(121, 61), new_figure(WIDTH, 4.6)  # the gas smooths away finer detail
    areas, panel = _drag_areas(drag, flow.reshape(-1, 3)).reshape(flow.shape[:2]), figure.subplots()
    draw_row(panel, {"Drag area by the direction of flight": areas}, "m²", signed=False)
    panel.set(xlabel="Azimuth of the velocity, from +X towards +Y (°)", ylabel="Elevation, towards +Z (°)")
    return figure
