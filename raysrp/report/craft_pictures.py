"""Pictures of the spacecraft from any direction, with its body axes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.record.record import Views
from raysrp.report.canvas import AXIS_COLOURS, new_figure
from raysrp.report.colours import colours_of, palette
from raysrp.report.legends import Legend

CORNER_TITLES = ("From +X, +Y, +Z", "From −X, −Y, −Z")


def painted(index: Array, shade: Array, colours: Array) -> Array:
    """`index` picks one of `colours` for each pixel, or is -1. Light shading keeps them recognisable."""
    lit = (255 * colours).astype(np.float32)[index] * (0.6 + np.float32(0.4 / 255) * shade[..., None])
    return np.where(index[..., None] < 0, 255, np.rint(lit)).astype(np.uint8)


def draw_view(
    panel: Any, index: Array, shade: Array, axes: Array, names: Sequence[str], colours: Array | None = None
) -> None:
    """`index` picks one of `names` for each pixel, or is -1. Without `colours` they take the palette's."""
    from matplotlib.patheffects import withStroke

    size = len(index)
    colours = palette(len(names)) if colours is None else colours
    panel.imshow(painted(index, shade, colours), extent=(0, size, size, 0))
    # An origin outside the picture would take the axes with it.
    origin = axes[0] if (np.abs(axes[0] - size / 2) < size / 2).all() else np.array([0.2, 0.8]) * size
    reach = axes[1:] - axes[0]
    reach *= 0.3 * size / np.sqrt((reach**2).sum() / 2)
    halo = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none", "alpha": 0.9}
    for name, colour, step in zip("XYZ", AXIS_COLOURS, reach, strict=True):
        if np.hypot(*step) > 0.02 * size:
            arrow = {"arrowstyle": "-|>", "color": colour, "linewidth": 1.6, "shrinkA": 0, "shrinkB": 0}
            arrow["path_effects"] = [withStroke(linewidth=3, foreground="white")]
            panel.annotate("", origin + step, origin, arrowprops=arrow, annotation_clip=False)
            tip = origin + step * (1 + 0.035 * size / np.hypot(*step))
            panel.text(*tip, name, color=colour, weight="bold", ha="center", va="center", bbox=halo)
    panel.set_axis_off()


def corner_figure(views: Views, areas: Mapping[str, float]) -> Any:
    """The spacecraft from opposite corners, coloured by material in the order of `areas`."""
    count = len(views.material)
    legend = Legend("Materials", areas, palette(len(areas)), 5.2 * count)
    figure = new_figure(5.2 * count, 5 + legend.height)
    below = legend.height / figure.get_figheight()
    figure.get_layout_engine().set(rect=(0, below, 1, 1 - below))
    colours = colours_of(views.names, areas)
    for panel, heading, material, shade, axes in zip(
        figure.subplots(1, count, squeeze=False)[0],
        CORNER_TITLES,
        views.material,
        views.shade,
        views.axes,
        strict=False,
    ):
        draw_view(panel, material, shade, axes, views.names, colours)
        panel.set_title(heading, fontsize="medium")
    legend.draw(figure, 0.1, legend.height)
    return figure
