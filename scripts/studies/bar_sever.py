"""Ten GPS Block IIR and IIR-M satellites over ten days, beside Table 3 of Bar-Sever and Kuang."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import raysrp
from raysrp.base.files import write_atomically
from raysrp.ephemeris.readers.sp3 import Orbits
from raysrp.gnss.orbit_fit import fit_track
from raysrp.gnss.parameters import parameterise
from raysrp.series.uvw import UNITS
from studies.markdown import table

SATELLITES = ("G02", "G05", "G07", "G11", "G12", "G16", "G20", "G21", "G28", "G31")  # out of eclipse season
MASS = 1100.0
_PREFACE = """# GPS Block IIR against precise orbits

Written by `scripts/reproduce.py`; [docs/gnss.md](../../docs/gnss.md) has the method. Orbits: Wuhan
University, for the IGS MGEX project, 2019-04-07 to 2019-04-16. Mass 1100 kg.
"""


def reproduce(folder: Path, orbits: Sequence[Path]) -> None:
    traced = raysrp.build(raysrp.load_spacecraft("gps-iir-tracking"), basis="fourier")
    models: dict[str, tuple[Any, bool]] = {
        "Cannonball, no Y-bias": ("cannonball", False),
        "Cannonball": ("cannonball", True),
        "Traced": (traced, True),
        "Table 3": ("table3-iir", True),
        "UVW": ("uvw", True),
    }
    tracks = list(map(Orbits(orbits).track, SATELLITES))

    def fit_all(name: str, predict: bool) -> list[raysrp.OrbitFit]:
        model, y_bias = models[name]
        force = parameterise(model, MASS, y_bias, yaw_lag=False)
        return [fit_track(track, force, predict=predict) for track in tracks]

    fits = {name: fit_all(name, predict=False) for name in models}
    columns = [[fit.rms_3d_m for fit in column] for column in fits.values()]
    columns += [
        [fit.parameters["scale"] for fit in fits["Traced"]],
        [1e5 * f.parameters["CU0"] for f in fits["UVW"]],
    ]
    labels = [f"{fit.satellite} (β {np.degrees(fit.beta):.0f}°)" for fit in fits["UVW"]]
    rows = [
        [label, *(f"{x:.2f}" for x in row)] for label, row in zip(labels, np.transpose(columns), strict=True)
    ]
    rows.append(["Mean", *(f"{x:.2f}" for x in np.mean(columns, axis=1))])
    predictions = [np.mean([fit.prediction_rms_3d_m or 0 for fit in fit_all(name, True)]) for name in models]
    rows.append(["Mean on the fourth predicted day", *(f"{x:.2f}" for x in predictions), "", ""])

    sets = [raysrp.Uvw("iir"), raysrp.combine_uvw(fits["UVW"]), raysrp.project_uvw(traced)]
    terms = [
        [f"{name} ({'1e-5' if UNITS[name] == 'N' else '1e-9'} {UNITS[name]})"]
        + [f"{one.coefficients[name] * (1e5 if UNITS[name] == 'N' else 1e9):z.3f}" for one in sets]
        for name in sets[0].coefficients
    ]
    for beta in (-40, 40):
        basis = [1, np.sin(np.radians(beta)), 1 / np.sin(np.radians(beta))]
        values = [one.cv1_by_beta @ basis + one.coefficients.get("CV1", 0) for one in sets]
        terms.append([f"CV1 at β {beta}° (1e-9 m/s²)", *(f"{1e9 * value:z.3f}" for value in values)])
    parts = [
        _PREFACE,
        "## 3D RMS of a ten-day fit, in metres\n",
        table(["Satellite", *models, "Scale of traced", "CU0 (1e-5 N)"], rows),
        "## UVW terms\n",
        table(["Term", "Table 3, Block IIR", "These ten arcs combined", "Traced, projected"], terms),
    ]
    write_atomically(folder / "tables/gnss.md", "\n".join(parts))
