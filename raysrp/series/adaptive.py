"""A quadratic form in the Sun vector on each leaf of a halved octahedron, through six traced directions.

The absorbed and specular light on a flat plate is such a form, so it is held exactly. Two leaves share the
three directions on their common side, which fix the form along it: the force is continuous.
"""

import numpy as np

from raysrp.base.arrays import Array, Matrices, Rows, Vectors
from raysrp.base.channels import Channels
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.vec3 import Vec3, rotated, scaled, step, vec3_at
from raysrp.series import octahedron
from raysrp.series.octahedron import Triangles


def knots_of(tree: Triangles) -> tuple[Array, Array]:
    """The points that a tree needs values at, and which six of them each triangle has."""
    keys, numbers = np.unique(octahedron.keys_of(octahedron.six_points(tree.corners)), return_inverse=True)
    return octahedron.points_of(keys), numbers.reshape(-1, 6)


class Adaptive:
    """`knot_values` has a row for each point of `knots_of(tree)`."""

    basis = "adaptive"
    degree = None

    def __init__(self, tree: Triangles, knot_values: Rows, channels: Channels) -> None:
        points, knots = knots_of(tree)
        self.tree, self.knot_values, self.channels = tree, knot_values.view(), channels
        self.knot_values.flags.writeable = False
        self.knots, self.suns = knots.astype(np.int32), octahedron.directions_of(points)
        self._first_half = tree.first_half.astype(np.uint32)
        self._depths = int(tree.depth[tree.leaves].min()), int(tree.depth.max())
        self._knots = self.knots.view(np.uint32)  # numba checks signed indices for being negative
        # A quadratic form at a point of the octahedron is its value on the sphere times this.
        self._squares = ((points / octahedron.RADIUS) ** 2).sum(axis=1, keepdims=True)
        self._forms: dict[str, Rows] = {}

    def coefficients_of(self, channel: str) -> Array:
        return np.moveaxis(self.channels.shaped(channel, self.knot_values), 0, -1)

    def on_octahedron(self, channel: str) -> Rows:
        return self.knot_values[:, self.channels.columns[channel]] * self._squares

    def values(self, channel: str, suns: Vectors) -> Rows:
        values = _evaluate(self._first_half, *self._depths, self._knots, self._in_threes(channel), suns)
        return values[:, : self.channels.widths[channel]]

    def summed(self, channel: str, turns: Matrices, directions: Array, weights: Array) -> Rows:
        """The weighted sum over each row of `directions` (n, k, 3), with its body turned once or for each."""
        forms, total = self._in_threes(channel), np.zeros((len(weights), self.channels.widths[channel]))
        _add_sums(self._first_half, *self._depths, self._knots, forms, turns, directions, weights, total)
        return total

    def gradient(self, suns: Vectors) -> Matrices:
        return _gradient(self._first_half, self._knots, self._in_threes("force")[0], suns)

    def leaves_at(self, suns: Vectors) -> Array:
        return _locate(self._first_half, *self._depths, suns)[0].astype(int)

    def _in_threes(self, channel: str) -> Array:
        """Shape (vectors, knots, 3), with the last filled up with zeros."""
        if channel not in self._forms:
            forms = np.pad(self.on_octahedron(channel), [(0, 0), (0, -self.channels.widths[channel] % 3)])
            self._forms[channel] = forms.reshape(len(forms), -1, 3).swapaxes(0, 1).copy()
        return self._forms[channel]

    def misses(self, triangles: Array, earlier: Array) -> Array:
        """How far the force at the knots of each triangle is from what an `earlier`, larger one predicted."""
        points = octahedron.six_points(self.tree.corners[triangles])
        point = points @ np.linalg.inv(self.tree.corners[earlier])
        weights = np.concatenate(
            [point * (2 * point - 1), 4 * point[..., [1, 2, 0]] * point[..., [2, 0, 1]]], axis=2
        )
        forms, own = self.on_octahedron("force"), self.knots[triangles]
        misses = (weights @ forms[self.knots[earlier]] - forms[own]) / self._squares[own]
        return np.linalg.norm(misses, axis=2).max(axis=1)


@helper
def _in_half(point: Vec3, second: bool) -> Vec3:
    """From barycentric coordinates in a triangle to those in one of its halves."""
    apex, left, right = point
    return 2 * (left if second else right), right - left if second else apex, apex if second else left - right


@helper
def _value(forms: Rows, knots: Array, leaf: int, point: Vec3) -> Vec3:
    """Σ λᵢ (2λᵢ − Σλ) fᵢ + 4 Σ λᵢ λⱼ fᵢⱼ, the six-node triangle of finite elements, in the unit of f."""
    (a, b, c), total = point, (0.0, 0.0, 0.0)
    weights = a * (a - b - c), b * (b - a - c), c * (c - a - b), 4 * b * c, 4 * a * c, 4 * a * b
    for k in range(6):
        total = step(total, weights[k], vec3_at(forms, knots[leaf, k]))
    return total


@allocating_kernel
def _locate(
    first_half: Array, shallowest: int, deepest: int, suns: Vectors
) -> tuple[Array, Array, Array, Array]:
    """Each direction's leaf, and its barycentric coordinates λ there. They descend side by side, for SIMD."""
    count = len(suns)
    leaves, halves = np.empty(count, np.uint32), np.empty(count, np.uint32)
    apex, left, right = np.empty(count), np.empty(count), np.empty(count)
    for i in range(count):
        x, y, z = vec3_at(suns, i)
        leaves[i], apex[i], left[i], right[i] = 4 * (x < 0) + 2 * (y < 0) + (z < 0), abs(z), abs(x), abs(y)
    for depth in range(deepest):
        for i in range(count):  # above the shallowest leaf, the halves need no looking up
            halves[i] = 2 * leaves[i] + 8 if depth < shallowest else first_half[leaves[i]]
        for i in range(count):
            a, b, c, half, leaf = apex[i], left[i], right[i], halves[i], leaves[i]
            new_a, new_b, new_c = _in_half((a, b, c), c > b)
            leaves[i] = np.uint32(half + (c > b)) if half else leaf
            apex[i], left[i], right[i] = new_a if half else a, new_b if half else b, new_c if half else c
    return leaves, apex, left, right


@allocating_kernel
def _evaluate(
    first_half: Array, shallowest: int, deepest: int, knots: Array, forms: Array, suns: Vectors
) -> Rows:
    values, (leaves, apex, left, right) = (
        np.empty((len(suns), 3 * len(forms))),
        _locate(first_half, shallowest, deepest, suns),
    )
    for i, k in np.ndindex(len(suns), len(forms)):
        value = _value(forms[k], knots, leaves[i], (apex[i], left[i], right[i]))
        values[i, 3 * k], values[i, 3 * k + 1], values[i, 3 * k + 2] = value
    return values


@allocating_kernel
def _add_sums(
    first_half: Array,
    shallowest: int,
    deepest: int,
    knots: Array,
    forms: Array,
    turns: Matrices,
    directions: Array,
    weights: Array,
    total: Rows,
) -> None:
    """turn · Σ weight · f(turnᵀ direction), in the unit of f times that of the weights."""
    (count, run), local = weights.shape, np.empty((weights.size, 3))
    for n in range(count):
        matrix = turns[n % len(turns)]
        turn = vec3_at(matrix, 0), vec3_at(matrix, 1), vec3_at(matrix, 2)
        for i in range(run):
            x, y, z = directions[n, i, 0], directions[n, i, 1], directions[n, i, 2]
            j = np.uint64(n * run + i)
            local[j, 0], local[j, 1], local[j, 2] = step(step(scaled(x, turn[0]), y, turn[1]), z, turn[2])
    leaves, apex, left, right = _locate(first_half, shallowest, deepest, local)
    for n, k in np.ndindex(count, len(forms)):
        own, vectors = (0.0, 0.0, 0.0), forms[k]
        for i in range(run):
            j = np.uint64(n * run + i)
            own = step(own, weights[n, i], _value(vectors, knots, leaves[j], (apex[j], left[j], right[j])))
        for axis in range(min(total.shape[1] - 3 * k, 3)):  # all channels but the area hold vectors
            total[n, 3 * k + axis] += (rotated(turns[n % len(turns)], own) if total.shape[1] > 1 else own)[
                axis
            ]


@allocating_kernel
def _gradient(first_half: Array, knots: Array, forms: Rows, suns: Vectors) -> Matrices:
    """d f[i] / d sun[j]. A central difference of a quadratic form is exact."""
    gradient = np.empty((len(suns), 3, 3))
    for i in range(len(suns)):
        x, y, z = vec3_at(suns, i)
        for axis in range(3):
            triangle, point = 4 * (x < 0) + 2 * (y < 0) + (z < 0), (abs(z), abs(x), abs(y))
            sign = -1.0 if suns[i, axis] < 0 else 1.0
            rates = sign * (axis == 2), sign * (axis == 0), sign * (axis == 1)
            while first_half[triangle]:
                second = point[2] > point[1]
                triangle = np.int64(first_half[triangle]) + second
                point, rates = _in_half(point, second), _in_half(rates, second)
            ahead, behind = (
                _value(forms, knots, triangle, step(point, 1.0, rates)),
                _value(forms, knots, triangle, step(point, -1.0, rates)),
            )
            for k in range(3):
                gradient[i, k, axis] = (ahead[k] - behind[k]) / 2
    return gradient
