"""The inertia tensor. Its entries off the diagonal are minus the products of inertia, as in −∫ x y dm."""

from typing import Any

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Matrix
from raysrp.base.errors import RaysrpError

ENTRIES = {"xx": (0, 0), "yy": (1, 1), "zz": (2, 2), "xy": (0, 1), "xz": (0, 2), "yz": (1, 2)}
_ROUNDING = 1e-3  # of the largest entry, since people type only a few digits


def entries_of(tensor: Matrix) -> Array:
    return np.array([tensor[place] for place in ENTRIES.values()])


def tensor_of(entries: Array) -> Matrix:
    tensor = np.zeros((3, 3))
    for place, entry in zip(ENTRIES.values(), entries, strict=True):
        tensor[place] = tensor[place[::-1]] = entry
    return tensor


def of_unit_mass(places: Array) -> Array:
    """About the origin, shape (..., 3, 3), of one kilogram at each of these places."""
    return np.vecdot(places, places)[..., None, None] * np.eye(3) - places[..., None] * places[..., None, :]


def checked_inertia(given: Any) -> Matrix:
    """From the tensor, or from its diagonal."""
    rows = given.tolist() if isinstance(given, np.ndarray) else given
    if not isinstance(rows, list | tuple) or len(rows) != 3:
        raise RaysrpError(
            f"inertia must be three rows of three numbers, or their diagonal, not {given!r:.80}."
        )
    if isinstance(rows[0], list | tuple | np.ndarray):
        tensor = np.array([checks.vector("a row of inertia", row) for row in rows])
    else:
        tensor = np.diag(checks.vector("inertia", rows))
    scaled = tensor / (np.abs(tensor).max() or 1)
    if np.abs(scaled - scaled.T).max() > _ROUNDING:
        raise RaysrpError(
            "inertia must be symmetric. Give each entry off the diagonal in both of its places."
        )
    least, middle, greatest = np.linalg.eigvalsh(scaled)
    if greatest <= 0 or least + middle < greatest - 2 * _ROUNDING:
        moments = ", ".join(f"{one:.4g}" for one in np.linalg.eigvalsh(tensor))
        raise RaysrpError(
            f"no body has this inertia, whose principal moments are {moments} kg·m². Each must be positive, "
            "and at most the sum of the other two."
        )
    return tensor / 2 + tensor.T / 2
