"""The differences between any two models."""

from typing import Any

import numpy as np

from raysrp.directions import from_eps_angle, spread_on_sphere
from raysrp.errors import warn
from raysrp.model import Model, require_model
from raysrp.models.record import differences

DIRECTIONS = 20_000


def compare(first: Model, second: Model) -> dict[str, Any]:
    """RMS and maximum of first − second, with keys like `Model.errors`; relative values are to `second`.

    Directions cover the sphere, or the yaw-steering half circle if either is a Fourier model.
    Accelerations, at 1 au with each model's own mass and irradiance, are compared if both have a mass.
    """
    models = require_model(first), require_model(second)
    on_circle = any(model.basis == "fourier" for model in models)
    suns = from_eps_angle(np.linspace(0, np.pi, 1801)) if on_circle else spread_on_sphere(DIRECTIONS)
    found: dict[str, Any] = {"domain": "yaw steering" if on_circle else "sphere", "directions": len(suns)}
    for quantity in first._record.quantities:
        if quantity in second._record.quantities:
            found |= differences(quantity, *(model._series.values(quantity, suns) for model in models))
    found.pop("torque_relative_rms", None)
    if "torque_rms" in found and not np.allclose(first._record.center_of_mass, second._record.center_of_mass):
        warn("the two models take torque about different centres of mass.")
    forces = [model.force(suns) for model in models]
    found["worst_sun"] = suns[np.linalg.norm(forces[0] - forces[1], axis=1).argmax()].tolist()
    if first.mass and second.mass:
        found |= differences(
            "acceleration", *(f * m._pressure_over_mass() for f, m in zip(forces, models, strict=True))
        )
    return found
