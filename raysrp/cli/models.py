"""Commands that read a model: eval and info."""

from typing import Any

import raysrp
from raysrp.cli.common import Arguments, add_json, add_model, add_sun, command, print_json, print_table


def register(commands: Any) -> None:
    summary = "print force, torque and area for a Sun direction"
    parser = command(commands, "eval", _evaluate, summary, "raysrp eval gps.h5 --sun 1 0 1")
    add_model(parser)
    add_sun(parser, required=True)
    add_json(parser)

    parser = command(commands, "info", _info, "print a model's settings and errors", "raysrp info gps.h5")
    add_model(parser)
    add_json(parser)


def _evaluate(arguments: Arguments) -> None:
    import numpy as np

    model = raysrp.load_model(arguments.model)
    values = {quantity: getattr(model, quantity)(arguments.sun) for quantity in model._record.quantities}
    if arguments.json:
        print_json({"force": None, "torque": None, "area": None, **values})
        return
    meanings = {
        "force": "m² (times pressure gives N)",
        "torque": "m³ (times pressure gives N·m)",
        "area": "m²",
    }
    rows = []
    for quantity, value in values.items():
        cells = [f"{entry:.6g}" for entry in np.atleast_1d(value)]
        rows.append([quantity, *[*cells, "", ""][:3], meanings[quantity]])
    print_table(rows, right=(1, 2, 3))


def _info(arguments: Arguments) -> None:
    from raysrp.summary import describe

    model = raysrp.load_model(arguments.model)
    hashes = model._record.mesh_hashes
    if arguments.json:
        names = ("name", "basis", "degree", "mass", "irradiance", "settings", "errors")
        print_json({name: getattr(model, name) for name in names} | {"mesh_sha256": hashes})
    else:
        print_table([*describe(model), *((f"Mesh of {part}", f"SHA-256 {h}") for part, h in hashes.items())])
