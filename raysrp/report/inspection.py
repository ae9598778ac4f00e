"""The picture that `raysrp inspect` writes."""

from typing import Any

from raysrp.checks import Array
from raysrp.pipeline.portrait import corner_views
from raysrp.report.portraits import add_legend, draw_view, portrait
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.views import render

PIXELS = 900


def inspection_figure(craft: Spacecraft, sun: Array | None) -> Any:
    figure = portrait(corner_views(craft, PIXELS), craft.name, spare_panels=int(sun is not None))
    if sun is not None:
        view, panel = render(craft, sun, PIXELS, sun), figure.axes[-1]
        draw_view(panel, view.part, view.shade, view.axes, craft.part_names)
        panel.set_title("From the Sun at ({:.3g}, {:.3g}, {:.3g})".format(*sun), fontsize="medium")
        add_legend(panel, craft.part_names, "Parts")
    return figure
