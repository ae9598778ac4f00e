"""The differences between any two models."""

from typing import Any

import numpy as np

from raysrp.base.directions import from_eps_angle, spread_on_sphere
from raysrp.base.errors import warn
from raysrp.model.model import Model, contents, require_model
from raysrp.record.accuracy import difference

DIRECTIONS = 20_000


def compare(first: Model, second: Model) -> dict[str, Any]:
    """RMS and maximum of `first` − `second`, with the keys and units of `Model.errors`.

    Relative values are to `second`. `domain` is the sphere, or the yaw-steering half circle if either is a
    Fourier model, and `worst_sun` is where the forces differ most. If both have a mass, accelerations in
    m/s² at 1 au are compared too, with each model's own mass and irradiance.

    Raises:
        RaysrpError: Either is not a `Model`.
    """
    models = require_model(first), require_model(second)
    on_circle = any(model.basis == "fourier" for model in models)
    suns = from_eps_angle(np.linspace(0, np.pi, 1801)) if on_circle else spread_on_sphere(DIRECTIONS)
    found: dict[str, Any] = {"domain": "yaw steering" if on_circle else "sphere", "directions": len(suns)}
    (ours, our_record), (theirs, their_record) = contents(first), contents(second)
    for name in ours.channels:
        if name in theirs.channels:
            found |= difference(ours.values(name, suns), theirs.values(name, suns)).to_keys(name)
    if "torque_rms" in found and not np.allclose(our_record.center_of_mass, their_record.center_of_mass):
        warn("the two models take torque about different centres of mass.")
    forces = [model.force(suns) for model in models]
    found["worst_sun"] = suns[np.linalg.norm(forces[0] - forces[1], axis=1).argmax()].tolist()
    if first.mass and second.mass:
        accelerations = (
            forces[0] * our_record.pressure_over_mass(),
            forces[1] * their_record.pressure_over_mass(),
        )
        found |= difference(*accelerations).to_keys("acceleration")
    return found
