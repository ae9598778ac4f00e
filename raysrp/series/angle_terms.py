"""Series in joint angles: Fourier's for a full turn, and Legendre's between limits.

Each term has a mean square of 1. The orders of a full turn are 1, cos, sin, cos 2·, sin 2· and so on.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import chebvander
from numpy.polynomial.legendre import leggauss

from raysrp.base.arrays import Array, Matrix, Rows
from raysrp.base.compiled import allocating_kernel
from raysrp.physics.angles import Limits
from raysrp.series import legendre
from raysrp.series.legendre import following

HIGHEST_ORDER = 1024
_LEGENDRE = np.array(legendre.recurrence(0, HIGHEST_ORDER))


class FreeJoint(NamedTuple):
    name: str
    limits: Limits

    @property
    def ends(self) -> tuple[float, float]:
        return self.limits or (-math.pi, math.pi)

    def nodes(self, count: int) -> tuple[Array, Array]:
        """The angles and the weights that fix so many orders. Each count has its own."""
        if self.limits is None:
            return math.tau * ((np.arange(count) / count + 0.618 * count) % 1 - 0.5), np.ones(count)
        nodes, weights = leggauss(count)
        return sum(self.limits) / 2 + np.ptp(self.limits) / 2 * nodes, weights

    def from_chebyshev(self, count: int) -> Matrix:
        """Takes coefficients of Chebyshev's terms, or of sines and cosines of unit amplitude, to its own."""
        if self.limits is None:
            return np.diag([1] + [math.sqrt(0.5)] * (count - 1))
        angles = self.nodes(count)[0]
        own = products(np.arange(count)[:, None], limits_table([self]), angles[:, None])
        return np.linalg.solve(
            own, chebvander((2 * angles - sum(self.limits)) / np.ptp(self.limits), count - 1)
        )


def spread_poses(joints: Sequence[FreeJoint], count: int, shift: float = 0.0) -> Rows:
    """Evenly within the limits, by Kronecker's sequence. `shift` gives others."""
    root = 2.0
    for _ in range(40):  # Roberts' generalised golden ratio
        root = (1 + root) ** (1 / (len(joints) + 1))
    steps = root ** -np.arange(1.0, len(joints) + 1)
    low, high = np.reshape([joint.ends for joint in joints], (-1, 2)).T
    return low + (high - low) * ((0.5 + np.outer(np.arange(count) + 1000 * shift, steps)) % 1)


def limits_table(joints: Sequence[FreeJoint]) -> Rows:
    """Equal limits stand for a full turn."""
    return np.array([joint.limits or (0, 0) for joint in joints], float).reshape(-1, 2)


@allocating_kernel
def products(orders: Array, limits: Rows, angles: Rows) -> Rows:
    """Shape (poses, rows of `orders`): one term of each joint, multiplied."""
    found, terms = np.ones((len(angles), len(orders))), np.ones(HIGHEST_ORDER + 1)
    for joint in range(len(limits)):
        low, high, top = limits[joint, 0], limits[joint, 1], 0
        for row in range(len(orders)):
            top = max(top, orders[row, joint])
        for n in range(len(angles)):
            angle = angles[n, joint]
            for k in range(top):
                if low == high:
                    phase = (k // 2 + 1) * angle
                    terms[k + 1] = math.sqrt(2) * (math.sin(phase) if k % 2 else math.cos(phase))
                else:
                    factor = _LEGENDRE[0, k] * (2 * angle - low - high) / (high - low)
                    terms[k + 1] = following(factor, _LEGENDRE[1, k], terms[k], terms[max(k - 1, 0)])
            for row in range(len(orders)):
                found[n, row] *= terms[orders[row, joint]]
    return found
