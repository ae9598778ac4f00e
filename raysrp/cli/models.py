"""Commands that read a model: eval, info, refit, compare and report."""

from typing import Any

import raysrp
from raysrp.base.errors import RaysrpError
from raysrp.cli.common import (
    Arguments,
    Commands,
    add_angles,
    add_centre,
    add_json,
    add_model,
    add_output,
    add_sun,
    angles_of,
    command,
    given,
    output_path,
    print_json,
    print_table,
)
from raysrp.cli.drag import MEANINGS, add_gas, drag_values
from raysrp.cli.sources import with_centre

_MEANINGS = {
    "force": "m² (times pressure gives N)",
    "torque": "m³ (times pressure gives N·m)",
    "area": "m²",
    **MEANINGS,
}


def register(commands: Commands) -> None:
    summary = "print force, torque and area for a Sun direction, or drag for a velocity"
    parser = command(commands, "eval", _evaluate, summary, "raysrp eval gps.h5 --sun 1 0 1")
    add_model(parser)
    add_sun(parser, required=False)
    meaning = "of the spacecraft through the gas, in m/s in the body frame; needs a model built with --drag"
    parser.add_argument("--velocity", nargs=3, type=float, metavar=("X", "Y", "Z"), help=meaning)
    add_gas(parser)
    add_angles(parser, "the angles of the model's free joints; for drag alone, of its tracking joints too")
    add_json(parser)

    parser = command(commands, "info", _info, "print a model's settings and errors", "raysrp info gps.h5")
    add_model(parser)
    add_json(parser)

    summary = "change a model's degree or centre of mass, or drop small terms, without tracing"
    parser = command(
        commands, "refit", _refit, summary, "raysrp refit gps.h5 --degree 8 --prune 1e-4 -o small.h5"
    )
    add_model(parser)
    parser.add_argument("--degree", type=int, metavar="N", help="the new degree")
    parser.add_argument(
        "--prune", type=float, metavar="T", help="drop terms below this fraction of the whole"
    )
    add_angles(parser, "freeze the free joints here, which gives an ordinary model")
    add_centre(parser)
    add_output(parser, None)

    parser = command(commands, "compare", _compare, "print how two models differ", "raysrp compare a.h5 b.h5")
    parser.add_argument("first", metavar="A.h5")
    parser.add_argument("second", metavar="B.h5", help="percentages are of this one")
    add_json(parser)

    parser = command(commands, "report", _report, "write an HTML page about a model", "raysrp report gps.h5")
    add_model(parser)
    add_output(parser, "outputs/MODEL.html")


def _evaluate(arguments: Arguments) -> None:
    import numpy as np

    if not arguments.sun and not arguments.velocity:
        raise RaysrpError("eval needs --sun for sunlight, or --velocity for drag.")
    if not arguments.velocity and given(arguments, "temperature", "molar_mass"):
        raise RaysrpError("--temperature and --molar-mass are for drag. Give --velocity too.")
    model = raysrp.load_model(arguments.model)
    values = drag_values(model, arguments) if arguments.velocity else {}
    if arguments.sun:
        values = _sunlight_values(model, arguments) | values
    if arguments.json:
        print_json(values)
        return
    rows = []
    for quantity, value in values.items():
        if value is not None:
            cells = [f"{entry:.6g}" for entry in np.atleast_1d(value)]
            rows.append([quantity.replace("_", " "), *[*cells, "", ""][:3], _MEANINGS[quantity]])
    print_table(rows, right=(1, 2, 3))


def _sunlight_values(model: "raysrp.Model", arguments: Arguments) -> dict[str, Any]:
    from raysrp.model.model import contents

    angles, channels = angles_of(arguments), contents(model).series.channels
    if arguments.velocity and (tracking := angles.keys() - model.free.keys()):  # drag has refused any other
        raise RaysrpError(f"joint {min(tracking)!r} follows the Sun. Give --sun or its angle, but not both.")
    return {
        name: getattr(model, name)(arguments.sun, angles) if name in channels else None
        for name in ("force", "torque", "area")
    }


def _info(arguments: Arguments) -> None:
    from raysrp.model.model import contents
    from raysrp.model.summary import describe

    model = raysrp.load_model(arguments.model)
    hashes = contents(model).record.mesh_hashes
    if arguments.json:
        names = ["name", "basis", "degree", "mass", "attitude", "irradiance", "settings", "errors"]
        names += ("center_of_mass", "inertia", "magnetic_dipole")
        print_json({name: getattr(model, name) for name in names} | {"mesh_sha256": hashes})
    else:
        print_table([*describe(model), *((f"Mesh of {part}", f"SHA-256 {h}") for part, h in hashes.items())])


def _refit(arguments: Arguments) -> None:
    from raysrp.model.summary import describe

    if not given(arguments, "degree", "prune", "angles", "center_of_mass"):
        raise RaysrpError("refit needs --degree, --prune, --angles or --center-of-mass.")
    model = with_centre(raysrp.load_model(arguments.model), arguments)
    if arguments.angles:
        model = model.freeze(angles_of(arguments), **given(arguments, "degree"))
    elif arguments.degree is not None:
        model = model.refit(arguments.degree)
    if arguments.prune is not None:
        model = model.prune(arguments.prune)
    model.save(arguments.output)
    print_table([*describe(model), ("Written to", arguments.output)])


def _compare(arguments: Arguments) -> None:
    from raysrp.model.summary import error_in_words, kind_of
    from raysrp.record.errors import Figure

    first, second = raysrp.load_model(arguments.first), raysrp.load_model(arguments.second)
    found = raysrp.compare(first, second)
    if arguments.json:
        print_json(found)
        return
    rows = [(label, f"{model.name}: {kind_of(model)}") for label, model in (("A", first), ("B", second))]
    rows.append(("A − B over", f"{found['directions']:,} directions ({found['domain']})"))
    for key, unit in (("force", "m²"), ("torque", "m³"), ("area", "m²"), ("acceleration", "m/s²")):
        if figure := Figure.from_keys(found, key):
            rows.append((key.capitalize(), error_in_words(figure, unit)))
    print_table(
        [*rows, ("Force differs most", "at Sun ({:z.3f}, {:z.3f}, {:z.3f})".format(*found["worst_sun"]))]
    )


def _report(arguments: Arguments) -> None:
    output = output_path(arguments.output, arguments.model, ".html")
    raysrp.write_report(raysrp.load_model(arguments.model), output)
    print(f"Report written to {output}")
