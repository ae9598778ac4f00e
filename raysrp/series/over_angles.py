"""The basis that an interaction is fitted in: terms over directions, times terms in some joint angles.

A term's degree is the length of its wavenumbers along all those axes. So the terms up to a degree fill a
ball, which in many dimensions is a small part of the box round it.
"""

import math
from bisect import bisect
from collections.abc import Sequence
from functools import cache
from itertools import product

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import Channels
from raysrp.series.angle_terms import FreeJoint, limits_table, products, spread_poses
from raysrp.series.interaction import Interaction
from raysrp.series.spectral import Spectral, Terms

HIGHEST_DEGREE, MOST_PRODUCTS = 200, 3000
POSES_FOR_A_PRODUCT = 1.8  # where they lie on no grid
FIRST_ORDER = 2.0  # the most that it counts as, since even a narrow range has a slope


class OverAngles(Terms):
    """`spacings` are the wavenumbers that one more order adds: over directions, and then for each joint."""

    def __init__(self, over: Spectral, joints: Sequence[FreeJoint], spacings: Array) -> None:
        self.over, self.joints, self._spacings = over, list(joints), spacings / spacings.min()
        self.blur_scale = math.sqrt(0.5 if joints else 1) / self._spacings[0]
        self._by_direction = self._wavenumbers(0, np.arange(min(over.highest_degree, HIGHEST_DEGREE) + 1))
        self._orders, self._by_angle, highest = self._lowest_products()
        self._totals = np.array([over.terms(self._reaches(degree)).sum() for degree in range(highest + 1)])
        self._layout = cache(self._rows)
        self.highest_degree = max(bisect(range(highest + 1), limits.POSED_DIRECTIONS, key=self.count) - 1, 4)

    def degree_for(self, over_directions: int) -> int:
        """The lowest that holds that degree over directions."""
        return math.ceil(self._wavenumbers(0, np.array(over_directions)) - 1e-9)

    def terms(self, degree: Array | int) -> Array:
        return self._totals[np.minimum(degree, len(self._totals) - 1)]

    def symmetries(self, degree: int) -> Array:
        return self.over.symmetries(self._reaches(degree)[0])[self._layout(degree)[1]]

    def directions(self, degree: int) -> Rows:
        """Each with its angles, pose by pose."""
        suns, poses = self.over.directions(self._reaches(degree)[0]), self._poses(degree)[0]
        return np.hstack([np.tile(suns, (len(poses), 1)), poses.repeat(len(suns), axis=0)])

    def coefficients(self, values: Rows, degree: int) -> Rows:
        """A transform in each pose, and least squares across the poses.

        The products are in order of wavenumber, so one factorisation serves for any number of the first.
        """
        (poses, weights), reaches, width = self._poses(degree), self._reaches(degree), values.shape[1]
        by_direction = values.reshape(len(poses), -1, width).swapaxes(0, 1).reshape(-1, len(poses) * width)
        by_pose = self.over.coefficients(by_direction, reaches[0]).reshape(-1, len(poses), width)
        terms = products(self._orders[: len(reaches)], limits_table(self.joints), poses)
        weighted = terms.T * weights / weights.sum()
        factor = cholesky(weighted @ terms + 1e-9 * np.eye(len(reaches)), lower=True)
        found = solve_triangular(
            factor, weighted @ by_pose.swapaxes(0, 1).reshape(len(poses), -1), lower=True
        )
        found *= np.arange(found.shape[1]) < width * self.over.terms(reaches)[:, None]
        return solve_triangular(factor.T, found).reshape(len(reaches), -1, width)[self._layout(degree)]

    def values(self, coefficients: Rows, channels: Channels, points: Rows) -> Rows:
        series, at = (
            self.interaction(coefficients, channels),
            (points[:, 3:].copy(), points[:, None, :3].copy()),
        )
        return np.hstack([series.summed(name, *at, np.ones((len(points), 1))) for name in channels])

    def interaction(self, coefficients: Rows, channels: Channels) -> Interaction:
        degree = int(np.searchsorted(self._totals, len(coefficients)))
        reaches, (rows, terms) = self._reaches(degree), self._layout(degree)
        waves, columns = self.over.waves(reaches[0])
        table = np.zeros((len(reaches), channels.width, 2 * len(waves.table)))
        table[rows, :, columns[terms]] = coefficients.astype(np.float32)  # so that a file compresses it
        return Interaction(self.joints, self._orders[: len(reaches)].copy(), waves, table, channels)

    def _wavenumbers(self, axis: int, orders: Array) -> Array:
        spacing = self._spacings[axis]
        return np.where(orders > 0, min(spacing, FIRST_ORDER) + (orders - 1) * spacing, 0)

    def _lowest_products(self) -> tuple[Array, Array, int]:
        """Their orders and their wavenumbers; and the highest degree for which none is missing."""
        orders, squares, highest = (
            np.zeros((1, 0), int),
            np.zeros(1),
            min(HIGHEST_DEGREE, self._by_direction[-1]),
        )
        for axis, joint in enumerate(self.joints, 1):
            own = np.arange(2 * HIGHEST_DEGREE + 1)
            sums = squares[:, None] + self._wavenumbers(axis, own if joint.limits else (own + 1) // 2) ** 2
            ranks = np.argsort(sums, axis=None, kind="stable")[: MOST_PRODUCTS + 1]
            orders, squares = np.column_stack([orders[ranks // len(own)], ranks % len(own)]), sums.flat[ranks]
            if len(ranks) > MOST_PRODUCTS:
                highest = min(highest, math.sqrt(squares[-1]) - 1e-6)
        return orders, np.sqrt(squares), max(int(highest), 4)

    def _reaches(self, degree: int) -> Array:
        """The highest degree over directions, for each product that has one."""
        left = (degree + 1e-9) ** 2 - self._by_angle**2
        return np.searchsorted(self._by_direction, np.sqrt(left[left >= 0]), "right") - 1

    def _rows(self, degree: int) -> tuple[Array, Array]:
        """The product of each term, and its number among the terms over directions."""
        counts = self.over.terms(self._reaches(degree))
        rows = np.arange(len(counts)).repeat(counts)
        terms = np.arange(len(rows)) - (counts.cumsum() - counts)[rows]
        over = np.searchsorted(self.over.terms(np.arange(len(self._by_direction))), terms, "right")
        degrees = np.ceil(np.hypot(self._by_angle[rows], self._by_direction[over]) - 1e-9)
        ranks = np.argsort(degrees, kind="stable")
        return rows[ranks], terms[ranks]

    def _grid(self, degree: int) -> tuple[list[int], int]:
        """The nodes of each joint on a grid, and how many poses would do on none."""
        orders = self._orders[: len(self._reaches(degree))]
        return (orders.max(axis=0) + 1).tolist(), math.ceil(POSES_FOR_A_PRODUCT * len(orders)) + 8

    def count(self, degree: int) -> int:
        nodes, scattered = self._grid(degree)
        return min(math.prod(nodes), scattered) * self.over.count(int(self._reaches(degree)[0]))

    def _poses(self, degree: int) -> tuple[Rows, Array]:
        """And their weights."""
        nodes, scattered = self._grid(degree)
        if math.prod(nodes) <= scattered:
            each = [
                zip(*joint.nodes(count), strict=True) for joint, count in zip(self.joints, nodes, strict=True)
            ]
            grid = np.reshape([*product(*each)], (math.prod(nodes), -1, 2))
            return grid[..., 0], grid[..., 1].prod(axis=1)
        poses, weights = spread_poses(self.joints, scattered, degree), np.ones(scattered)
        for angles, (_, ends) in zip(poses.T, self.joints, strict=True):
            if ends:  # a polynomial needs its points to crowd at the ends, as Chebyshev's do
                turns = math.pi * (angles - ends[0]) / np.ptp(ends)
                angles[:], weights = sum(ends) / 2 - np.ptp(ends) / 2 * np.cos(turns), weights * np.sin(turns)
        return poses, weights
