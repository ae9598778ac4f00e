"""The sections of a report that tell of the spacecraft: its looks, optics and size."""

import base64
import json
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.model.model import Model, contents
from raysrp.physics.material_optics import COEFFICIENTS
from raysrp.record.optics_change import covariance_of
from raysrp.record.preview import STEPS
from raysrp.record.record import Design, Finish, Record
from raysrp.report.canvas import AXIS_COLOURS
from raysrp.report.colours import MOST_COLOURS, colours_of, ranked_areas
from raysrp.report.craft_pictures import corner_figure
from raysrp.report.markup import image, table

_CONTROLS = (
    "Drag or use the arrow keys to turn it. Once it is selected, + and − or the wheel zoom, X, Y and Z look "
    "along an axis, and Home starts again. Colours are materials, as listed below. Joints are at rest, and a "
    "dense mesh is simplified."
)


def craft_sections(model: Model) -> Iterator[tuple[str, str]]:
    record = contents(model).record
    design, stills = record.design, ""
    if record.views:
        areas = ranked_areas(design.materials) if design else dict.fromkeys(record.views.names, 0.0)
        stills = image(corner_figure(record.views, areas), "The spacecraft from two opposite corners")
    if design:
        colours = colours_of([finish.name for finish in design.materials], ranked_areas(design.materials))
        yield "Spacecraft", f"{_viewer(design, colours)}<noscript>{stills}</noscript>\n"
        yield "Optics", _optics(model, design, colours)
        yield "Size", _size(design)
    elif stills:
        yield "Spacecraft", stills


def _viewer(design: Design, colours: Array) -> str:
    """The script gets numbers only, so no name can break out of it."""
    preview, (low, high) = design.preview, design.bounds
    distinct, colour_of = np.unique(np.rint(255 * colours), axis=0, return_inverse=True)
    arrays = {"vertices": preview.vertices, "faces": preview.faces, "sides": colour_of.ravel()[preview.sides]}
    mesh = {name: base64.b64encode(array.astype("<u2").tobytes()).decode() for name, array in arrays.items()}
    facts = {
        "step": ((high - low) / STEPS).tolist(),
        "colours": distinct.tolist(),
        "axisColours": AXIS_COLOURS,
    }
    script = files("raysrp.report").joinpath("viewer.js").read_text("utf-8")
    script += f'showCraft(document.getElementById("craft"), {json.dumps(mesh | facts)});'
    return (
        '<canvas id="craft" tabindex="0" width="1440" height="810" hidden '
        'aria-label="The spacecraft, which the arrow keys turn"></canvas>\n'
        f"<p>{_CONTROLS}</p>\n<script>\n{script}\n</script>\n"
    )


def _optics(model: Model, design: Design, colours: Array) -> str:
    record, whole = contents(model).record, sum(finish.exposed_area for finish in design.materials) or 1.0
    # Tuning gives these bases materials of their own, which are not the mesh's.
    is_regrouped = bool(record.optics) and model.basis in ("plates", "cannonball")
    present = {} if is_regrouped else _present_values(record)
    rows = [
        {"Exposed m²": f"{finish.exposed_area:.4g}", "Share": f"{finish.exposed_area / whole:.1%}"}
        | {key.capitalize(): _coefficient(finish, key, present) for key in COEFFICIENTS}
        | _further(finish.optics)
        for finish in design.materials
    ]
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    cells = [
        [one.name, *map(row.__getitem__, columns)] for one, row in zip(design.materials, rows, strict=True)
    ]
    lead = "By the area that light from outside can reach."
    if len(ranked_areas(design.materials)) > MOST_COLOURS:
        lead += f" Those after the first {MOST_COLOURS} are all grey."
    if is_regrouped:
        lead += " These are the optics as traced. The tuned values are under Settings and accuracy."
    return f'<p>{lead}</p>\n<div class="optics">{table(cells, ["Material", *columns], colours)}</div>\n'


def _present_values(record: Record) -> dict[str, tuple[float, float]]:
    """Each coefficient and its sigma, after any change of optics or tuning."""
    if not record.optics:
        return {}
    values, covariance = record.optics.values[record.optics.places], covariance_of(record)
    sigmas = np.zeros_like(values) if covariance is None else np.sqrt(covariance.diagonal().clip(0))
    return dict(zip(record.optics.parameters, zip(values, sigmas, strict=True), strict=True))


def _coefficient(finish: Finish, key: str, present: dict[str, tuple[float, float]]) -> str:
    traced = finish.optics.get(key, 0.0)  # older files have no transmittance
    if key == "transmittance" and not traced and f"{finish.name}.{key}" not in present:
        return ""
    value, sigma = present.get(f"{finish.name}.{key}", (traced, (finish.optics["sigma"] or {}).get(key)))
    text = f"{value:.4g}" + (f" ± {sigma:.2g}" if sigma else "")
    return text if f"{value:.4g}" == f"{traced:.4g}" else f"{text} (traced at {traced:.4g})"


def _further(optics: dict[str, Any]) -> dict[str, str]:
    infrared, gas = optics["infrared"], optics.get("gas") or {}
    return {
        "Infrared specular": f"{infrared['specular']:g}" if infrared else "",
        "Infrared diffuse": f"{infrared['diffuse']:g}" if infrared else "",
        "Infrared transmittance": f"{infrared['transmittance']:g}"
        if "transmittance" in (infrared or {})
        else "",
        "Refractive index": f"{index:g}" if (index := optics.get("refractive_index")) else "",
        "Efficiency": f"{optics['efficiency']:g}" if optics["efficiency"] else "",
        "Conductance W/m²/K": f"{optics['conductance']:g}" if optics["conductance"] else "",
        "Heat capacity J/m²/K": f"{capacity:g}" if (capacity := optics.get("heat_capacity")) else "",
        "Gas": ", ".join(f"{key} {value:g}" + " K" * (key == "temperature") for key, value in gas.items()),
        "Back": optics["back"] or "",
    }


def _size(design: Design) -> str:
    rows = [
        (f"Along {axis}", f"{high - low:.5g} m, from {low:z.5g} to {high:z.5g}")
        for axis, low, high in zip("XYZ", *design.bounds, strict=True)
    ]
    area = sum(finish.exposed_area for finish in design.materials)
    return table([*rows, ("Exposed area", f"{area:.4g} m²"), ("Parts", ", ".join(design.parts))])
