"""raysrp fit-orbit."""

import argparse
import math
import sys
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import raysrp
from raysrp.base.constants import DAY
from raysrp.base.errors import RaysrpError
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_json,
    add_output,
    command,
    given,
    output_path,
    print_json,
    print_table,
)

if TYPE_CHECKING:
    from raysrp.gnss.orbit_fit import OrbitFit

_AXES = ("radial", "along_track", "cross_track")
_COLUMNS = ("Satellite", "Positions", "First", "Last", "SVN", "Block", "Mass in kg", "Power in W")


def register(commands: Commands) -> None:
    example = "raysrp fit-orbit *.SP3.gz --satellite G05 G07 --model uvw --mass 1100"
    parser = command(commands, "fit-orbit", _fit, "fit a model to precise GNSS orbits", example)
    add = parser.add_argument
    add("sp3", nargs="+", metavar="SP3", help="orbit files, plain, .gz or .Z")
    add("--satellite", nargs="+", action="extend", default=[], metavar="G05", help="one or more")
    add(
        "--model",
        help="cannonball, uvw, ecom1, ecom2, table3-iia, table3-iir, or a model's file or a plate list",
    )
    add("--mass", type=float, metavar="KG", help="(default: the metadata's, or that of an HDF5 model)")
    add_satellite_options(add)
    add("--list", action="store_true", help="only list the satellites that the files hold")
    add("--no-y-bias", action="store_true", help="hold the Y-bias at zero")
    add("--yaw-lag", action="store_true", help="for uvw: estimate a yaw lag in the place of CV1")
    add("--ecom", choices=["ecom1", "ecom2"], help="estimate these five or seven terms on top of the model")
    for flag, meaning in (
        ("--earth-radiation", "the Earth's light and heat"),
        ("--emitters", "the model's emitters"),
        ("--fine-dynamics", "the smaller tides and sub-daily Earth orientation"),
    ):
        add(
            flag,
            action=argparse.BooleanOptionalAction,
            help=f"add {meaning} (default: only for a tuned model)",
        )
    add("--predict", action="store_true", help="fit four days, and predict the next four")
    add_output(parser, "outputs/residuals.png")
    add_json(parser)


def add_satellite_options(add: Callable[..., argparse.Action]) -> None:
    add("--start", metavar="DATE", help="the first epoch to use, such as 2019-04-07 or 2019-04-07T12:00")
    add("--end", metavar="DATE", help="use only epochs before this")
    several = {"nargs": "+", "action": "extend"}
    meaning = "a law such as gps-iif, or ORBEX files (default: the model's law, the block's, or yaw-steering)"
    add("--attitude", **several, metavar="LAW_OR_FILE", help=meaning)
    add("--metadata", metavar="FILE", help="the IGS satellite metadata SINEX, for block, mass and power")
    add("--block", **several, metavar="GPS-IIF", help="with --metadata: all the satellites of a block")


def satellite_files(arguments: Arguments) -> list[str]:
    return [*(arguments.attitude or []), *([arguments.metadata] if arguments.metadata else [])]


def _list(arguments: Arguments, asked: list[str]) -> int:
    from raysrp.ephemeris.readers.sp3 import satellite_name

    rows = raysrp.list_satellites(arguments.sp3, **given(arguments, "metadata", "block", "start", "end"))
    rows = [row for row in rows if not asked or row["satellite"] in map(satellite_name, asked)]
    if not rows:
        raise RaysrpError(
            f"the orbit files hold no position of {', '.join(asked) or 'any satellite'} on these dates."
        )
    if arguments.json:
        print_json({"satellites": rows})
    else:
        cells = [["-" if value is None else value for value in row.values()] for row in rows]
        print_table([_COLUMNS[: len(rows[0])], *cells], right=(1, 6, 7))
    return 0


def _fit(arguments: Arguments) -> int:
    asked = [name for word in arguments.satellite for name in word.split(",")]
    if arguments.list:
        return _list(arguments, asked)
    if not asked and not arguments.block:
        raise RaysrpError("choose what to fit with --satellite or --block. --list shows what the files hold.")
    if arguments.model is None:
        raise RaysrpError("a fit needs --model, such as cannonball, ecom1 or a model's file.")

    from raysrp.base.files import check_writable
    from raysrp.ephemeris.readers.sp3 import SatelliteError
    from raysrp.gnss.fleet import Fleet
    from raysrp.gnss.orbit_fit import fit_track
    from raysrp.gnss.satellite_forces import SatelliteForces
    from raysrp.report import canvas
    from raysrp.report.residuals import residual_figure
    from raysrp.spacecraft.plate_list import is_plate_list

    output = output_path(arguments.output, "residuals", ".png", *arguments.sp3, *satellite_files(arguments))
    canvas.picture_kind(check_writable(output))
    fleet = Fleet(arguments.sp3, **given(arguments, "metadata", "block", "start", "end"))
    forces = SatelliteForces(
        raysrp.plate_model(arguments.model) if is_plate_list(arguments.model) else arguments.model,
        arguments.mass,
        fleet.metadata,
        arguments.attitude,
        y_bias=not arguments.no_y_bias,
        yaw_lag=arguments.yaw_lag,
        **given(arguments, "ecom", "earth_radiation", "emitters", "fine_dynamics"),
    )
    satellites = fleet.names(asked)
    # A block gives a list, however many it holds.
    is_single = len(satellites) == 1 and bool(asked)
    fits, failures = [], {}
    for satellite in satellites:
        try:
            fits.append(fit_track(fleet.track(satellite), forces, predict=arguments.predict))
        except SatelliteError as error:
            if is_single:
                raise
            failures[satellite] = str(error)
            print(f"raysrp: error: {error}", file=sys.stderr)
    combined = raysrp.combine_uvw(fits) if arguments.model == "uvw" and len(fits) > 1 else None
    if arguments.json:
        several = {
            "satellites": [_as_json(fit) for fit in fits],
            "failed": failures,
            "combined": combined and vars(combined),
        }
        print_json(_as_json(fits[0]) if is_single else several)
    else:
        for fit in fits:
            _print(fit)
        if combined:
            print(f"Combined over {len(fits)} arcs")
            print_table(_parameter_rows(combined.coefficients))
            if not arguments.yaw_lag:
                print("  CV1 = {:.3g} {:+.3g} sin β {:+.3g} / sin β m/s²".format(*combined.cv1_by_beta))
            print()
    if fits:
        canvas.save(residual_figure(fits), output)
        print(f"Residuals drawn in {output}", file=sys.stderr if arguments.json else sys.stdout)
    return 2 if failures else 0


def _rms_by_axis(fit: "OrbitFit") -> list[float]:
    return ((fit.residuals[: fit.fitted] ** 2).mean(axis=0) ** 0.5).tolist()


def _as_json(fit: "OrbitFit") -> dict[str, Any]:
    found = {key: value for key, value in asdict(fit).items() if key not in ("times", "residuals", "beta")}
    by_axis = {f"rms_{axis}_m": value for axis, value in zip(_AXES, _rms_by_axis(fit), strict=True)}
    return found | by_axis | {"beta_deg": math.degrees(fit.beta)}


def _parameter_rows(parameters: dict[str, float], fit: "OrbitFit | None" = None) -> list[list[str]]:
    from raysrp.gnss.parameters import UNITS

    return [
        [
            "",
            name,
            f"{value: .5g}",
            f"± {fit.sigmas[name]:.2g}" if fit else "",
            UNITS[name],
            "not separable on this arc" if fit and name in fit.inseparable else "",
        ]
        for name, value in parameters.items()
    ]


def _print(fit: "OrbitFit") -> None:
    days, beta = fit.times[fit.fitted - 1] / DAY, math.degrees(fit.beta)
    print(
        f"{fit.satellite} with {fit.model}: {fit.fitted} epochs over {days:.1f} days "
        f"from {fit.start}, β = {beta:.1f}°"
    )
    if known := fit.metadata:
        units = {"svn": "", "block": "", "mass_kg": " kg", "transmit_power_w": " W"}
        listed = [f"{known[key]}{unit}" for key, unit in units.items() if known[key] is not None]
        print(f"  Metadata: {', '.join(listed)}")
    print(f"  Attitude: {fit.attitude}")
    by_axis = "radial {:.3f}, along-track {:.3f}, cross-track {:.3f}".format(*_rms_by_axis(fit))
    print(f"  RMS {fit.rms_3d_m:.3f} m: {by_axis}")
    if fit.prediction_rms_3d_m is not None:
        print(f"  RMS {fit.prediction_rms_3d_m:.3f} m on the fourth predicted day")
    print_table(_parameter_rows(fit.parameters, fit))
    print()
