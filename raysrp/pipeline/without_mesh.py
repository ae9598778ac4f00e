"""Models written down by hand, with no mesh."""

import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from raysrp.base import checks
from raysrp.base.constants import IRRADIANCE
from raysrp.base.errors import RaysrpError, located
from raysrp.base.files import PathLike
from raysrp.model.model import Model
from raysrp.physics.hinge import Hinge
from raysrp.pipeline.heat_stores import heat_stores_of_plates
from raysrp.record.record import new_record
from raysrp.series.cannonball import Cannonball
from raysrp.series.plates import Plates, optics_columns
from raysrp.spacecraft.joints import fixed_pose, tracking_hinge
from raysrp.spacecraft.materials import cover_index, lobe_fractions
from raysrp.spacecraft.plate_list import Plate, read_plate_list
from raysrp.spacecraft.strict_toml import parse_toml


def cannonball(
    area: float,
    cr: float,
    *,
    mass: float | None = None,
    name: str = "cannonball",
    irradiance: float = IRRADIANCE,
) -> Model:
    """The model force = −cr · area · sun, whatever the attitude.

    `area` is in m², `mass` in kg and `irradiance` in W/m² at 1 au. `name` labels the model. A number that
    is not positive, `cr` included, raises `RaysrpError`.
    """
    series = Cannonball(checks.positive("area", area), checks.positive("cr", cr))
    return Model(series, new_record(name, irradiance, mass))


def plate_model(
    plates: Sequence[Plate] | PathLike,
    *,
    mass: float | None = None,
    name: str | None = None,
    center_of_mass: Sequence[float] | None = None,
    irradiance: float = IRRADIANCE,
    attitude: str | None = None,
    inertia: ArrayLike | None = None,
    magnetic_dipole: Sequence[float] | None = None,
) -> Model:
    """An N-plate model, without self-shadowing or reflections. Keywords override what a file says.

    Args:
        plates: A list of `Plate`, or a TOML file of them.
        mass: In kg.
        name: Labels the model.
        center_of_mass: Shape (3,), in metres; the origin by default.
        irradiance: In W/m² at 1 au.
        attitude, inertia, magnetic_dipole: As for `Spacecraft`.

    Raises:
        RaysrpError: There is no plate, or the file is malformed.
    """
    facts: dict[str, Any] = {}
    text, source = "", None
    if isinstance(plates, str | os.PathLike):
        source = plates
        plates, facts, text = read_plate_list(source)
    if not isinstance(plates, Sequence) or not plates or not all(isinstance(p, Plate) for p in plates):
        raise RaysrpError("plates must be a list of at least one raysrp.Plate, or the name of a TOML file.")
    keywords: dict[str, Any] = {
        "name": name,
        "mass": mass,
        "center_of_mass": center_of_mass,
        "attitude": attitude,
        "inertia": inertia,
        "magnetic_dipole": magnetic_dipole,
    }
    facts = {
        "name": "plates",
        **facts,
        **{key: value for key, value in keywords.items() if value is not None},
    }
    with located(source) if source else nullcontext():
        record = replace(new_record(irradiance=irradiance, **facts), description=text)
    rows, plates = [], cast(Sequence[Plate], plates)
    hinges: list[Hinge] = []
    for plate in plates:
        rotation, shift = fixed_pose(plate.joint)
        if hinge := tracking_hinge(plate.joint):
            hinges.append(replace(hinge, pivot=hinge.pivot - record.center_of_mass))
        normal = rotation @ checks.direction("normal", plate.normal)
        centre = rotation @ np.array(plate.center, float) + shift - record.center_of_mass
        *optics, through = optics_columns(lobe_fractions(plate.material))
        further = through, cover_index(plate.material)
        rows.append([plate.area, *normal, *optics, *centre, len(hinges) - 1 if hinge else -1, *further])
    heat = heat_stores_of_plates(_material_names(plates, text), plates)
    return Model(Plates(np.array(rows), hinges), replace(record, heat=heat))


def _material_names(plates: Sequence[Plate], text: str) -> list[str]:
    """Without a file, a material is named after its first plate."""
    if text:
        return [plate["material"] for plate in parse_toml(text)["plates"]]
    materials = [plate.material for plate in plates]
    return [f"plate{materials.index(one) + 1}" if one.heat_capacity else "" for one in materials]
