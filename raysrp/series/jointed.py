"""A model over Sun direction and one or two free joint angles.

Each rigid body has an adaptive series of its own, traced alone, which turns with it. That puts the kinks
where they belong in any pose. What the bodies do to each other, in shadows and reflections, is gentler. It is
held by spherical harmonics times a series in each angle: Fourier for a full turn, Chebyshev between limits.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

import numpy as np

from raysrp.base.arrays import Array, Matrices, Rows, Vectors
from raysrp.base.channels import Channels
from raysrp.base.compiled import allocating_kernel, summing_kernel
from raysrp.base.directions import unit_vectors
from raysrp.base.errors import RaysrpError
from raysrp.base.rotations import rotate, unrotate
from raysrp.base.vec3 import dot, rotated_about, set_vec3, step, vec3_at
from raysrp.physics.angles import Limits, suns_and_angles
from raysrp.series.harmonics import term_table
from raysrp.series.interface import Series

_CHUNK = 512


class Body(NamedTuple):
    """`links` has a row for each free joint above it, outermost first: axis, pivot and joint number."""

    series: Any  # adaptive; for drag, harmonics
    links: Array  # (k, 7), at rest and from the centre of mass there


class FreeJoint(NamedTuple):
    """A free joint."""

    name: str
    limits: Limits
    rest: float

    def nodes(self, count: int) -> Array:
        if self.limits is None:
            return math.tau * (np.arange(count) / count - 0.5)
        return sum(self.limits) / 2 + np.ptp(self.limits) / 2 * np.cos(
            math.pi * (np.arange(count) + 0.5) / count
        )

    def terms(self, angles: Array, count: int) -> Array:
        """Shape (2, n, count): the terms, and their derivatives."""
        return _terms(angles, count, *(self.limits or (0.0, 0.0)))


class Jointed:
    """`between` has shape (width, terms of each angle…, 2, N + 1, N + 1)."""

    basis = "sh"

    def __init__(
        self, joints: Sequence[FreeJoint], bodies: Sequence[Body], between: Array, channels: Channels
    ) -> None:
        self.joints, self.bodies, self.between, self.channels = list(joints), list(bodies), between, channels
        self.between.flags.writeable = False
        self.degree: int = between.shape[-1] - 1
        self.limits = {joint.name: joint.limits for joint in joints}
        self.rest = np.array([joint.rest for joint in joints])
        self.recurrence = term_table(np.ones((1, 2, self.degree + 1, self.degree + 1)))
        self._packed: dict[str, Array] = {}

    def coefficients_of(self, channel: str) -> Array:
        block = self.between[self.channels.columns[channel]]
        return block.reshape(*self.channels[channel].shape, *block.shape[1:])

    def values(self, channel: str, suns: Vectors) -> NoReturn:
        self.refuse()

    def gradient(self, suns: Vectors) -> NoReturn:
        self.refuse()

    def refuse(self) -> NoReturn:
        raise RaysrpError(
            f"this model depends on the angle of {' and '.join(map(repr, self.limits))}. Give angles, or "
            "freeze it at one pose: model.freeze(angles), or raysrp refit MODEL --angles NAME=DEGREES."
        )

    def at(self, angles: Mapping[str, Array]) -> "Posed":
        if not self.limits.keys() <= angles.keys():
            self.refuse()
        return Posed(self, np.array([angles[name] for name in self.limits], order="F").T)

    def partials(self, suns: Vectors, angles: Array) -> Array:
        """Of the force, shape (n, 3, 3 + joints): by the Sun vector, and then by each angle."""
        total = np.empty((len(suns), 3, 3 + len(self.joints)))
        for rows in (slice(start, start + _CHUNK) for start in range(0, len(suns), _CHUNK)):
            waves = _harmonics(self.recurrence, suns[rows])
            own, *by_angles = (
                self.coefficients_at("force", self.terms_at(angles[rows], k))
                for k in range(-1, len(self.joints))
            )
            total[rows] = np.dstack([own @ waves[..., 1:], *(one @ waves[..., :1] for one in by_angles)])
        for series, links in self.bodies:
            motions = body_motions(links, angles, self.rest)
            turns, axes = motions[:, :3].copy(), motions[:, 4:].swapaxes(0, 1)
            local = unrotate(turns, suns)
            force = rotate(turns, series.values("force", local))
            held = turns @ series.gradient(local) @ turns.mT
            total[:, :, :3] += held
            # A joint turns the force with it, and turns the Sun the other way as the body sees it.
            for axis, joint in zip(axes, links[:, 6].astype(int), strict=True):
                total[:, :, 3 + joint] += np.cross(axis, force) - rotate(held, np.cross(axis, suns))
        return total

    def terms_at(self, angles: Array, by: int = -1) -> Array:
        """The products of the joints' terms, shape (poses, products); or their derivatives `by` a joint."""
        terms = self.joints[0].terms(angles[:, 0].copy(), self.between.shape[1])[int(by == 0)]
        for k in range(1, len(self.joints)):
            further = self.joints[k].terms(angles[:, k].copy(), self.between.shape[1 + k])[int(by == k)]
            terms = (terms[:, :, None] * further[:, None]).reshape(
                len(terms), terms.shape[1] * further.shape[1]
            )
        return terms

    def coefficients_at(self, channel: str, terms: Array) -> Array:
        """Of `between` in each pose, shape (poses, columns, harmonics)."""
        packed, harmonics = self._pack(channel), 2 * len(self.recurrence)
        return terms.dot(packed).reshape(len(terms), packed.shape[1] // harmonics, harmonics)

    def _pack(self, channel: str) -> Array:
        """Terms of the angles by (column, harmonic), with the harmonics in the order of `_harmonics`."""
        if channel not in self._packed:
            block = self.between[self.channels.columns[channel]]
            order, degree = np.triu_indices(self.degree + 1)
            pairs = np.moveaxis(block[..., degree, order], -2, -1).reshape(len(block), -1, 2 * len(order))
            self._packed[channel] = np.ascontiguousarray(pairs.transpose(1, 0, 2)).reshape(pairs.shape[1], -1)
        return self._packed[channel]


class Posed:
    """A jointed model as an ordinary series. `angles` has one row, or one for each direction."""

    basis = "sh"

    def __init__(self, whole: Jointed, angles: Array) -> None:
        self.whole, self.angles, self.degree, self.channels = whole, angles, whole.degree, whole.channels
        self._motions = [body_motions(links, angles, whole.rest) for _, links in whole.bodies]
        self._terms = whole.terms_at(angles) if len(angles) <= _CHUNK else None

    def coefficients_of(self, channel: str) -> Array:
        return self.whole.coefficients_of(channel)

    def values(self, channel: str, suns: Vectors) -> Rows:
        return self._for_each(suns).summed(channel, suns[:, None], np.ones((len(suns), 1)))

    def gradient(self, suns: Vectors) -> Matrices:
        return self.whole.partials(suns, self._for_each(suns).angles)[:, :, :3]

    def summed(self, channel: str, directions: Array, weights: Array) -> Rows:
        """For each pose, the weighted sum over a row of `directions` (poses, k, 3)."""
        whole = self.whole
        if self._terms is None:  # the coefficients of all the poses would fill the memory
            chunks = (slice(start, start + _CHUNK) for start in range(0, len(weights), _CHUNK))
            return np.vstack(
                [Posed(whole, self.angles[k]).summed(channel, directions[k], weights[k]) for k in chunks]
            )
        total = _summed(whole.recurrence, whole.coefficients_at(channel, self._terms), directions, weights)
        for (series, links), motions in zip(whole.bodies, self._motions, strict=True):
            series.add_sums(channel, motions, directions, weights, total)
            if len(links) and "torque" in channel:
                forces = np.zeros((len(total), total.shape[1] // 3, 3))
                series.add_sums(
                    channel.replace("torque", "force"),
                    motions,
                    directions,
                    weights,
                    forces.reshape(total.shape),
                )
                total += np.cross(motions[:, 3:4], forces).reshape(total.shape)
        return total

    def _for_each(self, suns: Vectors) -> "Posed":
        return self if len(self.angles) == len(suns) else Posed(self.whole, self.angles.repeat(len(suns), 0))


def posed(series: Series, sun: Any, angles: Any, name: str = "sun") -> tuple[Series, Vectors, Array, bool]:
    """Any series at a user's angles, and then what `unit_vectors` gives."""
    if not isinstance(series, Jointed):
        if angles is not None and angles != {}:
            raise RaysrpError("this model has no free joints, so it takes no angles. Build it with free=[…].")
        return series, *unit_vectors(sun, name)
    suns, lengths, single, given = suns_and_angles(sun, angles, series.limits, name)
    return series.at(given), suns, lengths, single


def in_pose(series: Series, angles: Mapping[str, Array]) -> Series:
    """Any series at angles that are checked already."""
    return series.at(angles) if isinstance(series, Jointed) else series


@allocating_kernel
def body_motions(links: Array, angles: Array, rest: Array) -> Array:
    """For each pose, the rows of a body's rotation, its shift in metres, and where each axis then points."""
    motions = np.zeros((len(angles), 4 + len(links), 3))
    for n, i in np.ndindex(len(angles), 3):
        row = 1.0 * (i == 0), 1.0 * (i == 1), 1.0 * (i == 2)
        for k in range(len(links)):  # each row turns backwards about the axis
            axis, joint = vec3_at(links, k), int(links[k, 6])
            motions[n, 4 + k, i], turned = (
                dot(row, axis),
                rotated_about(axis, rest[joint] - angles[n, joint], row),
            )
            motions[n, 3, i] += dot(step(row, -1.0, turned), (links[k, 3], links[k, 4], links[k, 5]))
            row = turned
        set_vec3(motions[n, i], row)
    return motions


@allocating_kernel
def _terms(angles: Array, count: int, low: float, high: float) -> Array:
    """Chebyshev's from `low` to `high`. If those are equal: 1, cos, sin, cos 2·, sin 2·, …"""
    terms = np.zeros((2, len(angles), count))
    for n in range(len(angles)):
        terms[0, n, 0] = 1.0
        for k in range(1, count):
            if low == high:
                mode = (k + 1) // 2
                phase = mode * angles[n] - (0.0 if k % 2 else math.pi / 2)
                terms[0, n, k], terms[1, n, k] = math.cos(phase), -mode * math.sin(phase)
                continue
            x, rate = (2 * angles[n] - low - high) / (high - low), 2 / (high - low)
            if k == 1:
                terms[0, n, k], terms[1, n, k] = x, rate
            else:
                terms[0, n, k] = 2 * x * terms[0, n, k - 1] - terms[0, n, k - 2]
                terms[1, n, k] = 2 * (rate * terms[0, n, k - 1] + x * terms[1, n, k - 1]) - terms[1, n, k - 2]
    return terms


@summing_kernel
def _summed(recurrence: Array, coefficients: Array, directions: Array, weights: Array) -> Rows:
    """Σ coefficient · Σ weight · Y(direction) for each pose, over the cosine and sine harmonics Y."""
    total, count = np.zeros((len(weights), coefficients.shape[1])), weights.shape[1]
    z, q, before = np.empty(count), np.empty(count), np.empty(count)
    real, imaginary = np.empty(count), np.empty(count)  # of weight · (x + iy)ᵐ
    for n in range(len(weights)):
        for i in range(count):
            z[i], real[i], imaginary[i] = directions[n, i, 2], weights[n, i], 0.0
        for t in range(len(recurrence)):
            order, seed, a, b = recurrence[t, 0], recurrence[t, 1], recurrence[t, 2], recurrence[t, 3]
            for i in range(count if seed > 0 else 0):
                x, y = (directions[n, i, 0], directions[n, i, 1]) if order else (1.0, 0.0)
                real[i], imaginary[i] = real[i] * x - imaginary[i] * y, real[i] * y + imaginary[i] * x
                q[i], before[i] = seed, 0.0
            on_cosine = on_sine = 0.0
            for i in range(count):
                on_cosine += q[i] * real[i]
                on_sine += q[i] * imaginary[i]
                q[i], before[i] = a * z[i] * q[i] - b * before[i], q[i]
            for k in range(coefficients.shape[1]):
                total[n, k] += coefficients[n, k, 2 * t] * on_cosine + coefficients[n, k, 2 * t + 1] * on_sine
    return total


@allocating_kernel
def _harmonics(recurrence: Array, suns: Vectors) -> Array:
    """Each cosine and sine harmonic, and its gradient: shape (n, 2 · terms, 4). See legendre.py."""
    waves = np.empty((len(suns), 2 * len(recurrence), 4))
    for n in range(len(suns)):
        power, below, z = 1 + 0j, 0j, suns[n, 2]
        q = before = by_z = by_z_before = 0.0
        for t in range(len(recurrence)):
            order, seed, a, b = recurrence[t, 0], recurrence[t, 1], recurrence[t, 2], recurrence[t, 3]
            if seed > 0:
                q, before, by_z, by_z_before = seed, 0.0, 0.0, 0.0
                if order:
                    below, power = power, power * complex(suns[n, 0], suns[n, 1])
            for k, value in enumerate((q * power, order * q * below, 1j * order * q * below, by_z * power)):
                waves[n, 2 * t, k], waves[n, 2 * t + 1, k] = value.real, value.imag
            by_z, by_z_before = a * (q + z * by_z) - b * by_z_before, by_z
            q, before = a * z * q - b * before, q
    return waves
