"""The picture that `raysrp inspect` writes."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Vector
from raysrp.base.directions import axes_about, from_azimuth_elevation
from raysrp.light.exposure import reachable_areas
from raysrp.light.views import CORNERS, Camera
from raysrp.pipeline.provenance import finishes_of
from raysrp.report.canvas import DPI, new_figure
from raysrp.report.colours import colours_of, palette, ranked_areas
from raysrp.report.craft_pictures import CORNER_TITLES, draw_view, painted
from raysrp.report.landmarks import Landmarks
from raysrp.report.legends import Legend, short
from raysrp.report.projections import ABOVE, BELOW, LEFT, arrange, label_axes, look
from raysrp.spacecraft.craft import Spacecraft, surface_of

_WIDTH, _MARGIN, _LINE, _OBLIQUE = 13.5, 0.3, 0.2, 3.8  # inches
_PART_TINT = 0.4  # of white, so that no part has a material's colour
_LIGHT = ("in sunlight", "behind a see-through face", "in a shadow", "turned away from the Sun")
_LIGHT_COLOURS = np.array([[1, 0.85, 0.2], [0.9, 0.5, 0.2], [0.2, 0.3, 0.7], [0.6, 0.6, 0.6]])
# From the Sun itself no shadow can be seen, so these eyes stand round it.
_BESIDE_THE_SUN = from_azimuth_elevation(np.radians([20, 140, 260]), np.radians(40))


class _Row(NamedTuple):
    field: str  # of a View
    names: Sequence[str]
    colours: Array
    legend: Legend


def inspection_figure(craft: Spacecraft, sun: Vector | None, angles: Mapping[str, Array]) -> Any:
    """Laid out in inches from the top, since the panels' shapes follow the spacecraft's."""
    camera, rows = Camera(craft, None, angles), _rows(craft)
    marks = Landmarks(craft, camera)
    extents, captions = np.ptp(marks.box, axis=0), list(marks.captions())
    projections = arrange(extents, _WIDTH - _MARGIN)
    block = max(one.top + one.scale * extents[one.up] for one in projections) + BELOW
    heading = 0.55 + _LINE * len(captions)
    height = heading + sum(row.legend.height + block + _LINE for row in rows) + ABOVE + _OBLIQUE
    light = Legend(
        "Light and shadow, seen from beside the Sun", dict.fromkeys(_LIGHT, 0.0), _LIGHT_COLOURS, _WIDTH
    )
    height += 0 if sun is None else light.height + _OBLIQUE + _LINE
    figure = new_figure(_WIDTH, height)
    figure.set_layout_engine("none")

    def panel_at(left: float, top: float, across: float, down: float) -> Any:
        return figure.add_axes((left / _WIDTH, (top - down) / height, across / _WIDTH, down / height))

    pose = "".join(f", {short(name)} = {np.degrees(angle).item():g}°" for name, angle in angles.items())
    inches = {"transform": figure.dpi_scale_trans, "va": "top"}
    figure.text(_MARGIN, height - 0.15, short(craft.name) + pose, fontsize=14, weight="bold", **inches)
    for line, caption in enumerate(captions):
        figure.text(_MARGIN, height - 0.47 - _LINE * line, caption, fontsize=10, **inches)

    views, top = [look(camera, one, marks.box) for one in projections], height - heading
    for row in rows:
        row.legend.draw(figure, _MARGIN - 0.05, top)
        top -= row.legend.height
        for one, (view, extent) in zip(projections, views, strict=True):
            panel = panel_at(one.left, top - one.top, *one.scale * extents[[one.across, one.up]])
            panel.imshow(painted(getattr(view, row.field), view.shade, row.colours), extent=extent)
            label_axes(panel, one, marks.box)
            marks.draw(panel, one)
        top -= block + _LINE

    obliques = [(camera, eye, title, rows[0]) for eye, title in zip(CORNERS, CORNER_TITLES, strict=True)]
    if sun is not None:
        title = "From the Sun at ({:.3g}, {:.3g}, {:.3g})".format(*sun)
        obliques.append((posed := Camera(craft, sun, angles), sun, title, rows[-1]))
        light.draw(figure, _MARGIN - 0.05, below := top - ABOVE - _OBLIQUE)
        for place, eye in enumerate(_BESIDE_THE_SUN @ axes_about(sun)):
            panel = panel_at(LEFT + place * (_OBLIQUE + _MARGIN), below - light.height, _OBLIQUE, _OBLIQUE)
            _draw_light(panel, posed, eye, sun)
    for place, (own, eye, title, row) in enumerate(obliques):
        view = own.seen_from(eye, round(2 * DPI * _OBLIQUE))
        panel = panel_at(LEFT + place * (_OBLIQUE + _MARGIN), top - ABOVE, _OBLIQUE, _OBLIQUE)
        draw_view(panel, getattr(view, row.field), view.shade, view.axes, row.names, row.colours)
        panel.set_title(f"{title}, by {row.field}", fontsize=10, pad=4)
    return figure


def _draw_light(panel: Any, camera: Camera, eye: Vector, sun: Vector) -> None:
    window = camera.window_from(eye, round(2 * DPI * _OBLIQUE))
    view, light = camera.seen_through(window), camera.sunlight_in(window, sun)
    kinds = np.select([view.part < 0, light == 1, light > 0, light == 0], [-1, 0, 1, 2], 3)
    draw_view(panel, kinds, view.shade, view.axes, _LIGHT, _LIGHT_COLOURS)


def _rows(craft: Spacecraft) -> list[_Row]:
    surface, width = surface_of(craft), _WIDTH - 2 * _MARGIN
    areas, names = ranked_areas(finishes_of(craft)[0]), surface.optics_names
    legend = Legend("Materials, by exposed area", areas, palette(len(areas)), width)
    rows = [_Row("material", names, colours_of(names, areas), legend)]
    if len(parts := craft.part_names) > 1:
        by_part = np.bincount(surface.face_part, reachable_areas(craft).sum(axis=1), len(parts))
        areas = dict(sorted(zip(parts, by_part.tolist(), strict=True), key=lambda item: -item[1]))
        legend = Legend("Parts, by exposed area", areas, _tinted(palette(len(parts))), width)
        rows.append(_Row("part", parts, _tinted(colours_of(parts, areas)), legend))
    return rows


def _tinted(colours: Array) -> Array:
    return _PART_TINT + (1 - _PART_TINT) * colours
