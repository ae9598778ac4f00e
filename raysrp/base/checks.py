"""Validation of numbers and vectors that come from users."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from raysrp.base.arrays import Array, Vector
from raysrp.base.constants import SUN_RADIUS
from raysrp.base.errors import RaysrpError, suggest, warn

_FLOAT = np.dtype(np.float64)
_FAR = 10  # diagonals from the middle of the spacecraft


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    is_real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_real and (abs(value) < 10**300 if isinstance(value, int) else math.isfinite(value))):
        raise RaysrpError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        wanted = f"at least {low:g}" if high == math.inf else f"between {low:g} and {high:g}"
        raise RaysrpError(f"{name} must be {wanted}, not {float(value):g}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise RaysrpError(f"{name} must be greater than zero, not {float(value):g}.")
    return float(value)


def whole(name: str, value: Any, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise RaysrpError(f"{name} must be a whole number, not {value!r}.")
    if not low <= int(value) <= high:
        raise RaysrpError(f"{name} must be between {low} and the limit of {high}, not {value}.")
    return int(value)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise RaysrpError(f"{name} must be some text in quotes, not {value!r}.")
    return value


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise RaysrpError(f"{name} cannot be {value!r}. {suggest(str(value), choices)}")
    return value


def vector(name: str, value: Any, size: int = 3) -> Array:
    listed = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(listed, list | tuple) or len(listed) != size:
        raise RaysrpError(f"{name} must be a list of {size} numbers, not {value!r}.")
    return np.array([number(f"each entry of {name}", entry) for entry in listed])


def direction(name: str, value: Any) -> Vector:
    """One vector, scaled to unit length."""
    entries = vector(name, value)
    if not entries.any():
        raise RaysrpError(f"{name} is a direction, so it cannot be zero.")
    return entries / math.hypot(*entries)


def near(name: str, place: Vector, bounds: Array) -> None:
    """Warns of a place that is far from a spacecraft with these bounds."""
    distance = math.dist(place, bounds.mean(axis=0))
    if distance > _FAR * math.dist(*bounds):
        warn(f"{name} is {distance:,.0f} m from the spacecraft. It is in metres, in the frame of the meshes.")


def floats(name: str, value: Any) -> Array:
    """An array of real numbers of any shape."""
    if type(value) is np.ndarray and value.dtype is _FLOAT:  # propagators call this at every step
        return value
    try:
        array = np.asarray(value)
    except ValueError:
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise RaysrpError(f"{name} must be an array of real numbers, not {value!r:.60}.")
    return array.astype(np.float64, copy=False)


def finite(name: str, value: Any) -> Array:
    array = floats(name, value)
    if not np.isfinite(array).all():
        raise RaysrpError(f"{name} holds NaN or infinity.")
    return array


def sun_distance(name: str, metres: Array) -> None:
    """A distance inside the Sun is a unit vector, or is in kilometres or au."""
    if metres.size and metres.min() < SUN_RADIUS:
        raise RaysrpError(
            f"{name} is {metres.min():.6g} m, which is inside the Sun. Give it in metres: 1 au is 1.496e11."
        )


def shadow(value: Any) -> Array:
    visible = floats("shadow", value)
    if not ((visible >= 0) & (visible <= 1)).all():
        raise RaysrpError("shadow is the visible share of the Sun, from 0 in the umbra to 1 in full light.")
    return visible


def switch(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise RaysrpError(f"{name} must be True or False, not {value!r:.60}.")
    return bool(value)


def irradiance(value: Any) -> float:
    if positive("irradiance", value) < 0.01:
        raise RaysrpError(f"irradiance is in W/m², about 1361, and {value:g} looks like a pressure.")
    return float(value)


def names(name: str, value: Any) -> tuple[str, ...]:
    """One name, or a list of them."""
    listed = () if value is None else [value] if isinstance(value, str) else value
    if not isinstance(listed, list | tuple):
        raise RaysrpError(f"{name} must be a list of names, not {value!r:.60}.")
    return tuple(text(f"each entry of {name}", entry) for entry in listed)
