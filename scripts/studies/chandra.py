"""Chandra's torque from its telemetry, predicted by tuned models on days that they were not tuned on."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import raysrp
from raysrp import Joint, Material, Plate
from raysrp.base.errors import import_extra
from raysrp.base.files import write_atomically
from raysrp.tuning.tune import DEGREE
from studies.markdown import table

TORQUES = [f"torque_{axis}_Nm" for axis in "xyz"]
PHYSICAL = ("center_of_mass", "inertia", "*.specular", "*.diffuse")
_HEADING = ["Model", "What is tuned", "Fitted", "Each fifth left out", "The last third, predicted"]


def box_wing() -> raysrp.Model:
    """A box as long as the mesh and as wide as its telescope, and wings with the area of the mesh's."""
    sizes, middle = np.array([13.8, 2.4, 2.4]), np.array([-3.8, 0, 0])
    foil, cells = Material.like("silver-mli"), Material.like("solar-cells")
    plates = [
        Plate(sizes.prod() / size, [*side * axis], foil, center=middle + side * axis * size / 2)
        for size, axis in zip(sizes, np.eye(3), strict=True)
        for side in (1, -1)
    ]
    joint = Joint(axis=[0, 1, 0], track=[0, 0, -1])
    plates += [Plate(13.8, [0, 0, -1], cells, center=[0, y, 0], joint=joint) for y in (5.8, -5.8)]
    return raysrp.plate_model(plates, mass=4800, center_of_mass=[-1.5, 0, 0])


def error_on(model: raysrp.Model, rows: Any, **planet: Any) -> np.ndarray:
    """Of each row, in µN·m, as a history gives it."""
    flown = raysrp.history(model, table=rows.drop(columns=TORQUES), **planet)
    return 1e6 * np.linalg.norm(flown.torque - rows[TORQUES].to_numpy(), axis=1)


def scores(model: raysrp.Model, rows: Any, parameters: Sequence[str] | None = None) -> list[float]:
    """RMS in µN·m. Each tuning chooses its own terms, with no sight of the rows that judge it."""

    def errors(judged: np.ndarray, used: np.ndarray) -> np.ndarray:
        tuned = raysrp.tune(model, torques=rows.iloc[used], planet="earth", parameters=parameters)
        return error_on(tuned.model, rows.iloc[judged], planet="earth")

    every, split = np.arange(len(rows)), 2 * len(rows) // 3
    with warnings.catch_warnings(action="ignore", category=raysrp.RaysrpWarning):
        fifths = [errors(one, np.setdiff1d(every, one)) for one in np.array_split(every, 5)]
        found = errors(every, every), np.hstack(fifths), errors(every[split:], every[:split])
    return [float(np.sqrt(np.mean(one**2))) for one in found]


def read(folder: Path) -> tuple[raysrp.Model, Any]:
    """The model that `raysrp tune` builds from the description, and the telemetry."""
    model = raysrp.build(raysrp.load_spacecraft(folder / "chandra.toml"), DEGREE, sensitivities=True)
    return model, import_extra("pandas", "pandas").read_csv(folder / "torques.csv")


def reproduce(output: Path, folder: Path) -> None:
    mesh, rows = read(folder)
    cases = [
        ("The mesh", "The defaults", mesh, None),
        ("The mesh", "No windmill", mesh, [*PHYSICAL, "torque_bias"]),
        ("The mesh", "No windmill or constant", mesh, PHYSICAL),
        ("The mesh", "No gravity gradient", mesh, [*PHYSICAL[::2], "*.diffuse", "torque_bias", "windmill"]),
        ("A box-wing", "The defaults", box_wing(), None),
        ("A cannonball", "The defaults", raysrp.cannonball(55, 1.3, mass=4800), None),
    ]
    found = [
        [name, tuned, *(f"{one:.1f}" for one in scores(model, rows, parameters))]
        for name, tuned, model, parameters in cases
    ]
    lead = (
        "# Chandra's torque\n\nThese are 3-D RMS errors in µN·m, from `scripts/reproduce.py chandra`. "
        "[The manual](../../docs/validation.md#chandras-torque) gives the method.\n\n"
    )
    write_atomically(output / "tables/chandra.md", lead + table(_HEADING, found))
