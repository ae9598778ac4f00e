"""One self-contained HTML page about a model."""

import warnings
from collections.abc import Iterator
from html import escape

import numpy as np

from raysrp.base.channels import Samples
from raysrp.base.constants import ASTRONOMICAL_UNIT, EARTH_RADIUS
from raysrp.base.errors import RaysrpError, RaysrpWarning
from raysrp.base.files import PathLike, check_writable, write_atomically
from raysrp.base.version import __version__
from raysrp.forces.pressure import RadiationPressure
from raysrp.model.budget import budget_rows
from raysrp.model.model import Model, contents, require_model
from raysrp.model.summary import describe, kind_of
from raysrp.record.accuracy import difference
from raysrp.report import charts
from raysrp.report.craft_sections import craft_sections
from raysrp.report.drag_section import drag_section
from raysrp.report.markup import image, table
from raysrp.report.torque_section import torque_section
from raysrp.series.jointed import Jointed

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 62rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { margin-bottom: 0 } h2 { margin-top: 2.2rem; border-bottom: 1px solid #d5dae1; break-after: avoid }
img { width: 100% } section { break-inside: avoid } table { border-collapse: collapse }
th, td { text-align: left; vertical-align: top; padding: .2rem 1.4rem .2rem 0 }
tr + tr { border-top: 1px solid #e8ebef } th { font-weight: 600; white-space: pre }
pre { background: #f4f6f8; padding: 1rem; white-space: pre-wrap; font-size: 13px }
canvas { width: 100%; border: 1px solid #d5dae1; box-sizing: border-box; cursor: grab; touch-action: none }
.swatch { display: inline-block; width: .9em; height: .9em; margin-right: .45em; vertical-align: -.1em;
  print-color-adjust: exact }
.optics { overflow-x: auto; font-size: 14px } .optics td { overflow-wrap: normal }
.optics th, .optics td { padding-right: .9rem } table + img, table + table { margin-top: 1rem }
.optics tr:first-child th { white-space: normal; overflow-wrap: normal }
"""
_CONVENTIONS = (
    "Force and torque are per unit radiation pressure, in the body frame. Torque is about the centre of "
    "mass. Multiply by irradiance / c for newtons and newton metres at 1 au. "
)
_ANGLES = "Azimuth runs from +X towards +Y, and elevation towards +Z, both of the direction to the Sun."
_EPS = (
    "The Sun is at (sin θ, 0, cos θ); yaw steering never uses the grey half. "
    "Dots are traces that the series was not fitted to."
)


def write_report(model: Model, path: PathLike) -> None:
    """Write one HTML page to `path`, with the spacecraft of `model` in a view that can be turned, its size
    and optics, its largest torques and their causes, its force and torque, errors and settings.

    Raises:
        RaysrpError: The plot extra is missing, or the file cannot be written.
    """
    check_writable(path)
    title = escape(require_model(model).name)
    sections = "".join(f"<section><h2>{name}</h2>\n{body}</section>\n" for name, body in _sections(model))
    write_atomically(
        path,
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}: solar radiation pressure</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{title}</h1>\n<p>Solar radiation pressure model: {escape(kind_of(model))}. "
        f"Report by raysrp {__version__}.</p>\n{sections}</body></html>\n",
    )


def _sections(model: Model) -> Iterator[tuple[str, str]]:
    series, record = contents(model)
    yield from craft_sections(model)
    if "torque" in series.channels:
        yield "Largest torques", torque_section(model)
    whole = model
    if isinstance(series, Jointed):
        model = model.freeze(series.rest)
        yield "Pose", f"<p>The maps are for {escape(model.settings['frozen_at'])}.</p>"
    body = f"<p>{_CONVENTIONS}{_EPS if model.basis == 'fourier' else _ANGLES}</p>"
    for quantity in ("force", "torque"):
        if quantity in series.channels:
            body += image(charts.quantity_figure(model, quantity), f"The three components of {quantity}")
    yield "Force and torque" if "torque" in series.channels else "Force", body
    if record.emitters or "infrared_force" in series.channels:
        yield "Other radiation", _other_radiation(model)
    if record.drag:
        yield "Drag", drag_section(record.drag, record.errors.drag)
    budget = budget_rows(whole)
    yield "Settings and accuracy", table(row for row in describe(whole) if row not in budget)
    if budget:
        yield "Error budget", table(budget) + image(charts.budget_figure(whole), "Force error by cause")
    if isinstance(series, Jointed) and record.checks:
        figure = charts.pose_error_figure(series, record.checks.one)
        yield "Where the error lies", image(figure, "Force error by joint angle")
    elif record.checks:
        yield from _error_sections(model, record.checks.best)
    else:
        yield "Error", "<p>This model was written down, not traced, so its error is not known.</p>"
    if record.description or record.mesh_hashes:
        hashes = table(
            (f"Mesh of {part}", f"SHA-256 {digest}") for part, digest in record.mesh_hashes.items()
        )
        yield "Sources", hashes + (f"<pre>{escape(record.description)}</pre>" if record.description else "")


def _other_radiation(model: Model) -> str:
    has_infrared = "infrared_force" in contents(model).series.channels
    heights, sun = (500e3, 20_200e3), np.array([ASTRONOMICAL_UNIT, 0, 0])
    states = [np.array([1, 1, 0, 0, 0, 0]) * (EARTH_RADIUS + height) / np.sqrt(2) for height in heights]
    with warnings.catch_warnings(action="ignore", category=RaysrpWarning):  # this is no flight of the user's
        try:
            total = RadiationPressure(model, "yaw-steering", "earth", mass=1.0)
        except RaysrpError:  # it cannot serve for a planet
            total = RadiationPressure(model, "yaw-steering", mass=1.0)
        shares = [total.shares(state, sun) for state in states]
    rows = [
        (name.capitalize(), *(f"{1e6 * np.linalg.norm(one[name]):.3g} µN" for one in shares))
        for name in shares[0]
        if name != "heat"  # which depends on the orbit just flown
    ]
    lead = "<p>Over the Earth's equator with the Sun 45° from the zenith, under yaw steering.</p>"
    body = lead + table(rows, ("Force", *(f"At {height / 1000:,.0f} km" for height in heights)))
    if has_infrared and model.basis != "fourier":
        body += image(
            charts.quantity_figure(model, "force", "infrared"), "The force of infrared from each direction"
        )
    return body


def _error_sections(model: Model, truth: Samples) -> Iterator[tuple[str, str]]:
    series = charts.rivals(model, truth)
    figure = charts.error_figure(model, {"This model": contents(model).series}, truth)
    lead = "<p>The length of the force error at the stored directions.</p>"
    if region := contents(model).record.region:
        lead += f"<p>They all lie in the model's region, the Sun {region}.</p>"
    if contents(model).record.has_noisy_checks:
        lead += "<p>It includes the noise of those traces, which the RMS figures leave out.</p>"
    yield "Where the error lies", lead + image(figure, "Force error by Sun direction")
    if model.basis == "adaptive":
        lead = "<p>Triangles are smallest where the force bends, as when a panel turns edge-on.</p>"
        yield "Leaves", lead + image(charts.leaves_figure(model), "The triangles of the model")
    if model.degree is not None:
        lead = f"<p>On the {len(truth.suns):,} directions that the series was not fitted to.</p>"
        yield (
            "Error against degree",
            lead + image(charts.degree_figure(model, series, truth), "Error by degree"),
        )
    rows = []
    for name, one in series.items():
        found = difference(one.values("force", truth.suns), truth["force"])
        found = contents(model).record.errors.sunlight["force"] if one is contents(model).series else found
        relative = f"{100 * (found.relative or 0):.3g}%"
        rows.append((name, f"{found.rms:.3g} m²", relative, f"{found.largest:.3g} m²"))
    body = table(rows, ("Force error", "RMS", "Relative RMS", "Maximum"))
    yield (
        "Against simpler models",
        body + image(charts.error_figure(model, series, truth), "Error of each model"),
    )
