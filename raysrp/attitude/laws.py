"""Attitude laws. An attitude is the matrix whose columns are the body axes in the inertial frame."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from raysrp.attitude.yaw import YAW_LAWS, steering_sun
from raysrp.base import checks
from raysrp.base.arrays import Array, Matrices, Matrix, State, Vector, Vectors
from raysrp.base.attitude_names import parse_law
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.vec3 import Vec3, cross, length, normalised, scaled, step, vec3_at

_NADIR, _SUN, _VELOCITY, _NORTH, _EQUINOX = range(5)
# Each law points +Z at one target, and turns +X as far as it can towards another.
_TARGETS = {
    "sun-pointing": (_SUN, _NORTH),
    "inertial": (_NORTH, _EQUINOX),
    "nadir": (_NADIR, _VELOCITY),
    "yaw-steering": (_NADIR, _SUN),
    "synchronous": (_NADIR, _VELOCITY),
    "orbit-normal": (_NADIR, _VELOCITY),
} | dict.fromkeys(YAW_LAWS, (_NADIR, _SUN))
# Synchronous rotation is nadir pointing with X radial, Y along track and Z along the orbit normal.
_OWN_AXES = {"synchronous": ("-x", "+y")}


class Rotation(Protocol):
    """Such as SciPy's, which is slow to import."""

    def as_matrix(self) -> Array: ...


RotationLike = ArrayLike | Rotation
# A law's name, a fixed attitude, or a function (time, state, sun) that returns one. A name such as
# "nadir:-y,+z" chooses the body axes that point, in place of +Z and +X.
AttitudeLike = str | RotationLike | Callable[[Any, State, Vector], RotationLike]
_Given = TypeVar("_Given")


class AttitudeLaw:
    """The one reader of an `AttitudeLike`."""

    def __init__(self, law: AttitudeLike) -> None:
        name, axes = parse_law(law) if isinstance(law, str) else ("", None)
        self._targets, self._yaw = _TARGETS.get(name, ()), YAW_LAWS.get(name)
        self._renaming = _renaming(*axes) if (axes := axes or _OWN_AXES.get(name)) else None
        self._law = law if isinstance(law, str) or callable(law) else as_rotation(law)
        self.is_fixed = isinstance(self._law, np.ndarray) or name == "inertial"
        self.uses_velocity = callable(law) or _VELOCITY in self._targets or name in YAW_LAWS

    def __call__(self, times: Array, orbit: Array, sun: Vectors) -> Matrices:
        if isinstance(self._law, str):
            aim = steering_sun(orbit, sun, *self._yaw) if self._yaw else sun
            matrices = _point(*self._targets, orbit, aim)
            return matrices if self._renaming is None else matrices @ self._renaming
        if isinstance(self._law, np.ndarray):
            return self._law[None].repeat(len(orbit), axis=0)
        rows = zip(times.tolist(), orbit, sun, strict=True)
        return np.array([as_rotation(self._law(*row)) for row in rows]).reshape(-1, 3, 3)


def attitude_or_own(attitude: _Given | None, craft: object) -> _Given | str:
    """The one given, or else the law that a model or a spacecraft names."""
    if attitude is None and (attitude := getattr(craft, "attitude", None)) is None:
        raise RaysrpError(
            'no attitude is given, and the spacecraft names no law. Give one, such as "nadir"; or put '
            'attitude = "nadir" at the top of its description.'
        )
    return attitude


class DefaultLaw(str):
    """A default that can be told from the same name when the user gives it."""


SYNCHRONOUS = DefaultLaw("synchronous")


def warn_of_default(attitude: AttitudeLike, own: str | None) -> AttitudeLike:
    """Averages keep their own default, whatever law the model names. Gives that default as a plain name."""
    if not isinstance(attitude, DefaultLaw):
        return attitude
    if own not in (None, attitude):
        warn(
            f"this model flies the law {own}, but an average takes {attitude} unless it is given another. "
            f"Give attitude {own}."
        )
    return str(attitude)


def _renaming(*axes: str) -> Matrix:
    """Its rows are the law's own X, Y and Z in the body frame, from Z and X written as "-y" or "z"."""
    z, x = (float(f"{axis[:-1]}1") * np.eye(3)["xyz".index(axis[-1])] for axis in axes)
    return np.array([x, np.cross(z, x), z])


def triad(primary: Vector, secondary: Vector) -> Matrix:
    """The axes with Z along `primary`, and X towards `secondary`."""
    return _point(_NADIR, _VELOCITY, np.hstack([-primary, secondary])[None], np.zeros((1, 3)))[0]


def as_rotation(value: RotationLike, count: int | None = None) -> Array:
    """One checked rotation matrix. With `count` it returns that many, from one or from that many."""
    matrix = checks.finite("attitude", value.as_matrix() if hasattr(value, "as_matrix") else value)
    if (
        matrix.shape not in ((3, 3), (count, 3, 3))
        or (np.abs(matrix.mT @ matrix - np.eye(3)) > 1e-6).any()
        or (np.linalg.det(matrix) < 0).any()
    ):
        raise RaysrpError(
            "an attitude must be a SciPy Rotation, or a 3 × 3 rotation matrix whose columns are the "
            "body axes in the inertial frame."
        )
    return np.array(matrix if count is None else np.broadcast_to(matrix, (count, 3, 3)), order="C")


@helper
def _towards(target: int, orbit: Array, sun: Vectors, i: int) -> Vec3:
    if target == _NADIR:
        return scaled(-1.0, vec3_at(orbit, i))
    if target == _SUN:
        return step(vec3_at(sun, i), -1.0, vec3_at(orbit, i))
    if target == _VELOCITY:
        return orbit[i, 3], orbit[i, 4], orbit[i, 5]
    return (0.0, 0.0, 1.0) if target == _NORTH else (1.0, 0.0, 0.0)


@allocating_kernel
def _point(primary: int, secondary: int, orbit: Array, sun: Vectors) -> Matrices:
    """The TRIAD construction: z along the primary target, y along z × secondary, x = y × z."""
    matrices = np.empty((len(orbit), 3, 3))
    for i in range(len(orbit)):
        z, aim = normalised(_towards(primary, orbit, sun, i)), _towards(secondary, orbit, sun, i)
        y = cross(z, aim)
        if length(y) <= 1e-12 * length(aim):  # parallel, so any X will do
            least = 0 if abs(z[0]) <= min(abs(z[1]), abs(z[2])) else 1 if abs(z[1]) <= abs(z[2]) else 2
            y = cross(z, (1.0 * (least == 0), 1.0 * (least == 1), 1.0 * (least == 2)))
        x = normalised(cross(y, z))
        y = cross(z, x)
        for k in range(3):
            matrices[i, k, 0], matrices[i, k, 1], matrices[i, k, 2] = x[k], y[k], z[k]
    return matrices
