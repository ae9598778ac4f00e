"""Real spherical harmonics: f = Σ (C cos mλ + S sin mλ) P̄(n,m)(cos θ) (Farrés et al., Eq. 14)."""

import numpy as np

from raysrp.base.arrays import Array, Matrices, Rows, Vectors
from raysrp.base.channels import Channels
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.series import legendre
from raysrp.series.interface import Expansion
from raysrp.series.legendre import following

_BLOCK = 64  # directions evaluated side by side, so that the compiler can vectorise over them
# Rows of the work array: the direction, (x + iy)ᵐ, two Legendre values, and six sums over degree.
_X, _Y, _Z, _COS, _SIN, _Q, _BEFORE, _SUMS, _ROWS = 0, 1, 2, 3, 4, 5, 6, 7, 13


class Harmonics(Expansion):
    """`coefficients` has shape (width, 2, N + 1, N + 1): column, cos|sin, degree, order."""

    basis = "sh"

    def __init__(self, coefficients: Array, channels: Channels) -> None:
        super().__init__(coefficients, channels)
        self._packed: dict[str, list[tuple[Array, Array, Array]]] = {}

    def values(self, channel: str, suns: Vectors) -> Rows:
        threes, width = self._packed.get(channel) or self._in_threes(channel), self.channels.widths[channel]
        if width == 3:  # kept short, since propagators wait for it
            return evaluate_packed(*threes[0], suns)
        return np.hstack([evaluate_packed(*three, suns) for three in threes])[:, :width]

    def gradient(self, suns: Vectors) -> Matrices:
        return _gradient(*self._in_threes("force")[0], suns)

    def truncated(self, degree: int) -> "Harmonics":
        return Harmonics(self.coefficients[..., : degree + 1, : degree + 1], self.channels)

    def _in_threes(self, channel: str) -> list[tuple[Array, Array, Array]]:
        """The kernels sum three columns at a time."""
        if channel not in self._packed:
            block = self.coefficients[self.channels.columns[channel]]
            self._packed[channel] = [_pack(block[start : start + 3]) for start in range(0, len(block), 3)]
        return self._packed[channel]


def term_table(coefficients: Array) -> Array:
    """One row a term, in the order they are summed.

    A row holds m; Q(m,m) if it starts an order, else 0; a and b of the recurrence; then C and S of
    each column. An order stops at its last non-zero term, so a pruned model is faster.
    """
    degree, orders = coefficients.shape[2] - 1, []
    for m, seed in enumerate(legendre.sectoral(degree)):
        rows = np.zeros((degree - m + 1, 4 + 2 * len(coefficients)))
        rows[:, 0], rows[0, 1], (rows[:, 2], rows[:, 3]) = m, seed, legendre.recurrence(m, degree)
        rows[:, 4:] = coefficients[:, :, m:, m].reshape(-1, len(rows)).T
        orders.append(rows[: 1 + np.flatnonzero(rows[:, 4:].any(axis=1)).max(initial=-1 if m else 0)])
    return np.concatenate(orders)


def _pack(coefficients: Array) -> tuple[Array, Array, Array]:
    """Q(m,m), where each order starts, and a, b and six coefficients of each term."""
    degree, terms = coefficients.shape[2] - 1, term_table(coefficients)
    starts = np.searchsorted(terms[:, 0], np.arange(degree + 2))
    return legendre.sectoral(degree), starts, np.pad(terms[:, 2:], [(0, 0), (0, 10 - terms.shape[1])])


@helper
def _term(terms: Array, t: int, present: bool) -> tuple[float, ...]:
    if not present:
        return 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    return (
        terms[t, 0],
        terms[t, 1],
        terms[t, 2],
        terms[t, 3],
        terms[t, 4],
        terms[t, 5],
        terms[t, 6],
        terms[t, 7],
    )


@allocating_kernel
def evaluate_packed(seeds: Array, starts: Array, terms: Array, suns: Vectors) -> Array:
    """Σ Q(n,m)(z) · (C Re + S Im)(x + iy)ᵐ, in the unit of C and S (Farrés et al., Eqs. 11 and 14)."""
    values, work = np.zeros((len(suns), 3)), np.empty((_ROWS, _BLOCK))
    for first in range(0, len(suns), _BLOCK):
        count = min(_BLOCK, len(suns) - first)
        for i in range(count):
            work[_X, i], work[_Y, i], work[_Z, i] = (
                suns[first + i, 0],
                suns[first + i, 1],
                suns[first + i, 2],
            )
            work[_COS, i], work[_SIN, i] = 1.0, 0.0
        for m in range(len(seeds)):
            for i in range(count):
                work[_Q, i] = seeds[m]
            for row in range(7):
                for i in range(count):
                    work[_BEFORE + row, i] = 0.0
            # Two terms a pass halve the loads and stores of the sums.
            for t in range(starts[m], starts[m + 1], 2):
                one, two = _term(terms, t, True), _term(terms, t + 1, t + 1 < starts[m + 1])
                for i in range(count):
                    z, q = work[_Z, i], work[_Q, i]
                    next_q = following(one[0] * z, one[1], q, work[_BEFORE, i])
                    for k in range(6):
                        work[_SUMS + k, i] += one[2 + k] * q + two[2 + k] * next_q
                    work[_Q, i], work[_BEFORE, i] = following(two[0] * z, two[1], next_q, q), next_q
            for i in range(count):
                cosine, sine = work[_COS, i], work[_SIN, i]
                for k in range(3):
                    values[first + i, k] += (
                        work[_SUMS + 2 * k, i] * cosine + work[_SUMS + 2 * k + 1, i] * sine
                    )
                work[_COS, i] = cosine * work[_X, i] - sine * work[_Y, i]
                work[_SIN, i] = cosine * work[_Y, i] + sine * work[_X, i]
    return values


@allocating_kernel
def _gradient(seeds: Array, starts: Array, terms: Array, suns: Vectors) -> Array:
    """Of that polynomial in x, y and z, in the same unit, by d(x + iy)ᵐ/dx = m (x + iy)ᵐ⁻¹."""
    gradient, sums, sums_by_z = np.zeros((len(suns), 3, 3)), np.empty(6), np.empty(6)
    for i in range(len(suns)):
        x, y, z = suns[i, 0], suns[i, 1], suns[i, 2]
        cosine, sine, lower_cosine, lower_sine = 1.0, 0.0, 0.0, 0.0
        for m in range(len(seeds)):
            q, before, q_by_z, q_by_z_before = seeds[m], 0.0, 0.0, 0.0
            for k in range(6):
                sums[k] = sums_by_z[k] = 0.0
            for t in range(starts[m], starts[m + 1]):
                for k in range(6):
                    sums[k] += terms[t, 2 + k] * q
                    sums_by_z[k] += terms[t, 2 + k] * q_by_z
                a, b = terms[t, 0], terms[t, 1]
                q_by_z, q_by_z_before = a * q + following(a * z, b, q_by_z, q_by_z_before), q_by_z
                q, before = following(a * z, b, q, before), q
            for k in range(3):
                gradient[i, k, 0] += m * (sums[2 * k] * lower_cosine + sums[2 * k + 1] * lower_sine)
                gradient[i, k, 1] += m * (sums[2 * k + 1] * lower_cosine - sums[2 * k] * lower_sine)
                gradient[i, k, 2] += sums_by_z[2 * k] * cosine + sums_by_z[2 * k + 1] * sine
            lower_cosine, lower_sine = cosine, sine
            cosine, sine = cosine * x - sine * y, cosine * y + sine * x
    return gradient
