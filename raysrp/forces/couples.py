"""The torques that come with no force: the gravity gradient, a magnetic dipole, and a tuned constant."""

from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Rows, Vector, Vectors
from raysrp.base.rotations import unrotate
from raysrp.environment.magnetic_field import dipole_field
from raysrp.forces.evaluator import FORCE, Force, Quantities
from raysrp.orbit.states import States
from raysrp.physics.inertia import ENTRIES, tensor_of
from raysrp.record.record import Record

_UNIT_TENSORS = np.array([tensor_of(entries) for entries in np.eye(len(ENTRIES))])


class Couple(Force):
    name: str

    def torque(self, at: States) -> Vectors:
        raise NotImplementedError

    def components(self, at: States, quantities: Quantities) -> dict[str, Rows]:
        force = np.zeros((len(at.orbit), 3))
        return {self.name: force if quantities == FORCE else np.hstack([force, self.torque(at)])}


class GravityGradient(Couple):
    """3 GM / r³ · u × (inertia · u), where u is the unit vector from the planet, which is a point mass."""

    name = "gravity_gradient"

    def __init__(self, record: Record, gm: float) -> None:
        self._record, self._gm = record, gm

    def torque(self, at: States) -> Vectors:
        record, linkage = self._record, self._record.linkage
        assert record.inertia is not None
        inertia = record.inertia[None]
        if linkage and linkage.moments and record.mass:
            motions = linkage.from_rest(at.sun_direction, at.angles)
            inertia = inertia + record.mass * linkage.change_of_inertia(motions, record.center_of_mass)
        return _gradient_torques(at, self._gm, inertia[:, None])[:, 0]


def _gradient_torques(at: States, gm: float, inertias: Array) -> Array:
    """`inertias` has the shape (1 or n, k, 3, 3)."""
    places = unrotate(at.attitude, at.orbit[:, :3].copy())[:, None]
    turned = (inertias @ places[..., None])[..., 0]
    return 3 * gm / np.linalg.norm(places, axis=2, keepdims=True) ** 5 * np.cross(places, turned)


class MagneticTorque(Couple):
    """dipole × the Earth's field. Times are seconds from `epoch`."""

    name = "magnetic"

    def __init__(self, dipole: Vector, epoch: np.datetime64) -> None:
        self._dipole, self._epoch = dipole, epoch

    def torque(self, at: States) -> Vectors:
        field = dipole_field(self._epoch, at.times, at.orbit[:, :3])
        return np.cross(self._dipole, unrotate(at.attitude, field))


class TorqueBias(Couple):
    name = "bias"

    def __init__(self, torque: Vector) -> None:
        self._torque = torque

    def torque(self, at: States) -> Vectors:
        return np.tile(self._torque, (len(at.orbit), 1))


def torque_by_centre(forces: Array) -> Array:
    """Of the torque of `forces` (n, ..., 3), by each axis of the centre of mass: shape (n, 3, ..., 3)."""
    return np.stack([np.cross(forces, axis) for axis in np.eye(3)], axis=1)


def torque_by_parameters(
    at: States, force: Vectors, record: Record, gm: float | None, pressure: float
) -> Array:
    """Shape (n, 13, 3), by each of CENTRE and COUPLES. With no `gm` there is no planet.

    `force` is the whole of it, and `pressure` is that of sunlight at 1 au.
    """
    by_centre, by_inertia = torque_by_centre(force), np.zeros((len(force), len(ENTRIES), 3))
    if gm and record.inertia is not None:
        by_inertia = _gradient_torques(at, gm, _UNIT_TENSORS[None])
        # What moving parts add to the inertia is linear in the centre, so a step of a metre is exact.
        centres = record.center_of_mass + np.vstack([np.zeros(3), np.eye(3)])
        here, *there = (
            GravityGradient(replace(record, center_of_mass=one), gm).torque(at) for one in centres
        )
        by_centre += np.stack(there, axis=1) - here[:, None]
    by_bias = np.broadcast_to(np.eye(3), (len(force), 3, 3))
    return np.hstack([by_centre, by_inertia, by_bias, (pressure * at.intensity * at.sun_direction)[:, None]])
