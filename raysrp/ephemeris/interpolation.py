"""Orbits and attitudes between their records, each with an estimate of its error.

The estimate is the change that one more record makes to the polynomial.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base.arrays import Array
from raysrp.ephemeris.readers.segments import AttitudeSegment, OrbitSegment

_HIGHEST_DEGREE = 17  # beyond it, rounding in the records outweighs any gain
_POSITIONS_ONLY_DEGREE = 9  # the custom for SP3
_BATCH = 20_000


def orbit_between(segment: OrbitSegment, known: Array, times: Array) -> Array:
    """Columns of position, velocity, and the position's error."""
    positions, velocities, method = segment.positions, segment.velocities, segment.interpolation
    hermite = velocities is not None and (method in (None, "HERMITE") or len(known) <= 2)
    degree = 1 if method == "LINEAR" else segment.degree or (3 if hermite else _POSITIONS_ONLY_DEGREE)

    def through(count: int, times: Array) -> Array:
        _, rows = _windows(known, times, count)
        nodes = known[rows] - times
        if velocities is None or hermite:
            return np.hstack(
                _polynomial(nodes, positions[rows], None if velocities is None else velocities[rows])
            )
        return np.hstack([_polynomial(nodes, values[rows], None)[0] for values in (positions, velocities)])

    found, other = _both(through, _count(degree, hermite), len(known), times)
    error = np.linalg.norm((found - other)[:, :3], axis=1)
    if len(known) == 2:  # there is no third record, so take the error of a cubic on a circle
        chord = _polynomial(known[:, None] - times, positions[:, None], None)[0]
        error = ((found[:, :3] - chord) ** 2).sum(axis=1) / (6 * np.linalg.norm(chord, axis=1).clip(min=1))
    return np.column_stack([found, error])


def attitude_between(segment: AttitudeSegment, known: Array, times: Array) -> Array:
    """Columns of the quaternion, and its error in radians.

    A steady turn is taken out of each step and the polynomial follows what is left, so two records without
    rates give slerp, and a spinner may turn any number of times between records with them.
    """
    quaternions, rates = segment.quaternions, segment.rates
    if len(known) == 1:
        return np.tile([*quaternions[0], 0], (len(times), 1))
    steps = np.diff(known)[:, None]
    steady = _turns(quaternions) / steps if rates is None else (rates[1:] + rates[:-1]) / 2
    degree = 1 if segment.interpolation == "LINEAR" else segment.degree or 1

    def through(count: int, times: Array) -> Array:
        step, rows = _windows(known, times, count)
        undone = _quaternion((known[step] - known[rows])[..., None] * steady[step])
        left = _product(quaternions[rows], undone)
        signs = np.where((left * quaternions[step]).sum(axis=-1, keepdims=True) < 0, -1, 1)
        slopes = None
        if rates is not None:
            slopes = (
                signs * _product(_product(quaternions[rows], _pure(rates[rows] - steady[step])), undone) / 2
            )
        found = _polynomial(known[rows] - times, signs * left, slopes)[0]
        found = _product(found, _quaternion((times - known[step])[:, None] * steady[step]))
        return found / np.linalg.norm(found, axis=1, keepdims=True)

    found, other = _both(through, _count(degree, rates is not None), len(known), times)
    error = 2 * np.arcsin(np.linalg.norm(_product(_inverse(found), other)[:, :3], axis=1).clip(max=1))
    if rates is None:  # so wide a turn may as well have gone the other way round
        step, rows = _windows(known, times, 2)
        wide = np.linalg.norm(steady * steps, axis=1)[step] > np.pi / 2
        error[wide & (np.abs(known[rows] - times).min(axis=0) > 1e-3 * steps[step, 0])] = np.pi
    return np.column_stack([found, error])


def rates_miss(segment: AttitudeSegment, known: Array) -> float:
    """The radians by which the rates miss the next record, if they are no guide to it; else zero."""
    if segment.rates is None or len(known) == 1:
        return 0.0
    promised = np.diff(known)[:, None] * (segment.rates[1:] + segment.rates[:-1]) / 2
    turns = _turns(segment.quaternions)
    misses = np.mean((Rotation.from_rotvec(-promised) * Rotation.from_rotvec(turns)).magnitude())
    size = max(np.linalg.norm(vectors, axis=1).mean() for vectors in (promised, turns))
    return float(misses) if misses > size / 4 else 0.0


def _count(degree: int, with_slopes: bool) -> int:
    degree = min(degree, _HIGHEST_DEGREE)
    return max(2, degree // 2 + 1 if with_slopes else degree + 1)


def _both(through: Callable[[int, Array], Array], count: int, records: int, times: Array) -> list[Array]:
    """By `count` records, and by one more; or by one fewer, if there are no more."""
    counts = (count, count + 1) if count < records else (records, records - (records > 2))
    batches = np.array_split(times, 1 + len(times) // _BATCH)
    return [np.vstack([through(count, batch) for batch in batches]) for count in counts]


def _windows(known: Array, times: Array, count: int) -> tuple[Array, Array]:
    """The step that each time is in, and the records (count, times) around it."""
    step = (np.searchsorted(known, times, side="right") - 1).clip(0, max(len(known) - 2, 0))
    return step, (step + 1 - count // 2).clip(0, len(known) - count) + np.arange(count)[:, None]


def _polynomial(nodes: Array, values: Array, slopes: Array | None) -> tuple[Array, Array]:
    """Its value and slope at zero, by divided differences along the first axis. SciPy's take one window."""
    copies = 1 if slopes is None else 2
    nodes, table = np.repeat(nodes, copies, axis=0)[..., None], np.repeat(values, copies, axis=0)
    coefficients = [table[0]]
    for order in range(1, len(nodes)):
        widths = nodes[order:] - nodes[:-order]
        table = np.diff(table, axis=0) / np.where(widths == 0, 1, widths)
        if order == 1 and slopes is not None:
            table[::2] = slopes
        coefficients.append(table[0])
    value = slope = np.zeros((nodes.shape[1], values.shape[-1]))
    for node, coefficient in zip(nodes[::-1], coefficients[::-1], strict=True):
        value, slope = coefficient - node * value, value - node * slope
    return value, slope


def _turns(quaternions: Array) -> Array:
    """The shortest rotation vectors from each record to the next, in body axes."""
    return Rotation.from_quat(_product(_inverse(quaternions[:-1]), quaternions[1:])).as_rotvec()


def _product(a: Array, b: Array) -> Array:
    """Hamilton's, scalar last. Rates are not of unit length, so SciPy's rotations cannot hold them."""
    (x, y, z, w), (p, q, r, s) = np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0)
    vector = w * p + x * s + y * r - z * q, w * q + y * s + z * p - x * r, w * r + z * s + x * q - y * p
    return np.stack([*vector, w * s - x * p - y * q - z * r], axis=-1)


def _inverse(quaternions: Array) -> Array:
    return quaternions * [-1, -1, -1, 1]


def _pure(vectors: Array) -> Array:
    return np.concatenate([vectors, np.zeros_like(vectors[..., :1])], axis=-1)


def _quaternion(turns: Array) -> Array:
    return Rotation.from_rotvec(turns.reshape(-1, 3)).as_quat().reshape(*turns.shape[:-1], 4)
