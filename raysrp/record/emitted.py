"""The recoil of a model's emitters."""

from collections.abc import Mapping

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.constants import SPEED_OF_LIGHT
from raysrp.record.record import Record
from raysrp.series.interface import Series
from raysrp.series.jointed import in_pose


def per_watt(
    series: Series,
    record: Record,
    quantity: str,
    suns: Vectors,
    angles: Mapping[str, Array],
    at_rest: bool = False,
) -> Array:
    """Shape (n, emitters, 3), in N/W or N·m/W. A traced series has channels for emitters that move."""
    if not (emitters := record.emitters):
        return np.zeros((len(suns), 0, 3))
    channel = f"emitted_{quantity}"
    if record.linkage and record.untracked and channel in record.untracked.channels:
        series, angles = record.untracked, record.linkage.angles(suns, angles)
    if channel in series.channels and not at_rest:
        values = in_pose(series, angles).values(channel, suns)
        return values.reshape(len(suns), len(emitters.names), 3) * (1 / SPEED_OF_LIGHT)
    force, torque = emitters.at_rest[:, :3], emitters.at_rest[:, 3:]
    if record.linkage and len(emitters.links) and not at_rest:  # each turns rigidly with its part
        motions, centre = (
            record.linkage.from_rest(suns, angles)[:, emitters.links.astype(int)],
            record.center_of_mass,
        )
        turns = motions[..., :3, :3]
        force, torque = (np.einsum("neij,ej->nei", turns, load) for load in (force, torque))
        torque += np.cross(turns @ centre + motions[..., :3, 3] - centre, force)
    return np.zeros((len(suns), 1, 1)) + (force if quantity == "force" else torque) / SPEED_OF_LIGHT
