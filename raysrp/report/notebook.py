"""What a spacecraft, a model and a history show in a notebook: a summary and a picture."""

import base64
import importlib.util
from functools import partial
from html import escape
from typing import Any

import numpy as np

from raysrp.flight.result import History
from raysrp.flight.summary import describe_history
from raysrp.model.model import Model
from raysrp.model.summary import describe
from raysrp.record.mass_summary import mass_rows
from raysrp.report import canvas


def figure_of(shown: Any) -> Any:
    if isinstance(shown, History):
        from raysrp.report.timeline import history_figure

        return _displayable(history_figure(shown, ""))
    if isinstance(shown, Model):
        from raysrp.report.charts import quantity_figure

        return _displayable(
            quantity_figure(shown.freeze(_pose_nearest_zero(shown)) if shown.free else shown, "force")
        )
    from raysrp.report.inspection import inspection_figure

    return _displayable(inspection_figure(shown, None, {}))


def html_of(shown: Any) -> str:
    """Without the plot extra there is only the summary."""
    rows = (
        describe(shown)
        if isinstance(shown, Model)
        else describe_history(shown)
        if isinstance(shown, History)
        else _describe_craft(shown)
    )
    cell = '<{0} style="text-align: left; white-space: pre-wrap">{1}</{0}>'.format
    lines = "".join(f"<tr>{cell('th', escape(label))}{cell('td', escape(text))}</tr>" for label, text in rows)
    if not importlib.util.find_spec("matplotlib"):
        return f"<table>{lines}</table>"
    picture = base64.b64encode(canvas.encode(figure_of(shown))).decode()
    return f'<table>{lines}</table><img alt="{escape(repr(shown))}" src="data:image/png;base64,{picture}">'


def _displayable(figure: Any) -> Any:
    """A notebook draws a figure by itself only once pyplot is in use."""
    figure._repr_png_ = partial(canvas.encode, figure)
    return figure


def _pose_nearest_zero(model: Model) -> dict[str, float]:
    return {name: float(np.clip(0, *limits)) if limits else 0.0 for name, limits in model.free.items()}


def _describe_craft(craft: Any) -> list[tuple[str, str]]:
    from raysrp.pipeline.provenance import facts_of

    return [
        ("Spacecraft", craft.name),
        *mass_rows(facts_of(craft)),
        ("Size", "{:.4g} × {:.4g} × {:.4g} m along X, Y and Z".format(*np.ptp(craft.bounds, axis=0))),
        ("Parts", f"{', '.join(craft.part_names):.1000}"),
        ("Materials", f"{', '.join(craft.materials):.1000}"),
    ]
