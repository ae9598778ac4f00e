"""Commands on what a model does to an orbit: drift and latitude-table."""

import argparse
import math
from typing import Any

import raysrp
from raysrp.base.attitude_names import LAWS, checked_law, law_name
from raysrp.base.constants import EARTH_RADIUS
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_json,
    add_model,
    add_output,
    command,
    given,
    output_path,
    print_json,
    print_table,
)
from raysrp.cli.elements import add_elements, altitude_in_metres, elements_of


class _Laws(tuple[str, ...]):
    """As choices, each of which may be followed by body axes."""

    def __contains__(self, text: object) -> bool:
        return law_name(str(text)) in LAWS


def register(commands: Commands) -> None:
    summary = "print and plot how sunlight moves an Earth orbit through a year"
    parser = command(
        commands, "drift", _drift, summary, "raysrp drift grace.h5 --altitude 500km --inclination 89"
    )
    _add_model_and_attitude(parser)
    add_elements(parser, "the March equinox", required=True)
    add = parser.add_argument
    add("--mass", type=float, metavar="KG", help="(default: the model's)")
    add("--no-shadow", action="store_true", help="leave out the Earth's shadow")
    add_output(parser, "outputs/MODEL-drift.png")
    add_json(parser)

    summary = "write rotating-frame Fourier coefficients against solar latitude"
    parser = command(
        commands, "latitude-table", _table, summary, "raysrp latitude-table grace.h5 -o table.csv"
    )
    _add_model_and_attitude(parser)
    parser.add_argument("--altitude", metavar="H", help="as in 20200km, for a law such as gps-iif")
    parser.add_argument("--order", type=int, metavar="N", help="highest harmonic (default: 25)")
    parser.add_argument("--step", type=float, default=1.0, metavar="DEG", help="of latitude (default: 1)")
    add_output(parser, "outputs/MODEL-latitudes.h5; a name ending in .csv gives CSV")


def _add_model_and_attitude(parser: argparse.ArgumentParser) -> None:
    add_model(parser)
    parser.add_argument(
        "--attitude",
        choices=_Laws(LAWS),
        metavar="LAW",
        help="one of %(choices)s, with any body axes, as in nadir:+z,+y (default: synchronous, with x "
        "radial and y along-track; yaw-steering for a Fourier model)",
    )


def _attitude(arguments: Arguments, model: "raysrp.Model") -> Any:
    from raysrp.attitude.laws import SYNCHRONOUS, DefaultLaw, warn_of_default

    default = DefaultLaw("yaw-steering") if model.basis == "fourier" else SYNCHRONOUS
    return warn_of_default(checked_law(arguments.attitude) or default, model.attitude)


def _drift(arguments: Arguments) -> None:
    from raysrp.report import canvas
    from raysrp.report.drift import drift_figure, familiar_rates

    output = output_path(arguments.output, arguments.model, "-drift.png")
    canvas.picture_kind(output)
    model, elements = raysrp.load_model(arguments.model), elements_of(arguments)
    altitude = elements.pop("altitude")
    attitude, circular = _attitude(arguments, model), not arguments.eccentricity
    drift = raysrp.yearly_drift(
        model,
        EARTH_RADIUS + altitude,
        **elements | {"periapsis": 0.0} if circular else elements,
        mass=arguments.mass,
        shadow=not arguments.no_shadow,
        attitude=attitude,
    )
    rates = familiar_rates(drift, EARTH_RADIUS + altitude, circular)
    shape = "circular" if circular else f"e = {arguments.eccentricity:g}, averaged numerically"
    title = f"{model.name} at {altitude / 1000:,g} km and {arguments.inclination:g}°, {shape}"
    title += f"; {attitude} attitude; {'no shadow' if arguments.no_shadow else 'with shadow'}"
    title += f"; {'orbit held still' if arguments.no_precession else 'turned by J2'}"
    canvas.save(drift_figure(drift, rates, title), output)
    figures = {
        rate: None
        if math.isnan(values[0])
        else {"mean": values.mean(), "lowest": values.min(), "highest": values.max()}
        for rate, _, _, values in rates
    }
    if arguments.json:
        print_json(figures)
        return
    rows = [["Rate from sunlight", "Yearly mean", "Lowest", "Highest", ""]]
    for rate in rates:
        found = figures[rate.key]
        rows.append(
            [rate.label, *([f"{x:.4g}" for x in found.values()] if found else ["none"] * 3), rate.unit]
        )
    print_table([[title]])
    print_table(rows, right=(1, 2, 3))
    print(f"Drawn in {output}")


def _table(arguments: Arguments) -> None:
    output, model = (
        output_path(arguments.output, arguments.model, "-latitudes.h5"),
        raysrp.load_model(arguments.model),
    )
    options = given(arguments, "order")
    options["step"] = math.radians(arguments.step)
    if arguments.altitude is not None:
        options["radius"] = EARTH_RADIUS + altitude_in_metres(arguments.altitude)
    table = raysrp.latitude_table(model, attitude=_attitude(arguments, model), **options)
    (table.to_csv if output.suffix.lower() == ".csv" else table.save)(output)
    print(f"Written to {output}: {len(table.latitudes)} latitudes, {table.attitude} attitude.")
