"""The random numbers of a direction and of its paths.

Nothing here has a state. Every number is a function of the direction's seed and of the ray's place, so a
result does not depend on the order of the work.
"""

from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Rows
from raysrp.base.compiled import helper
from raysrp.base.settings import Settings

Seeds = tuple[np.uint64, np.uint64]  # of a direction, for unscattered and for scattered light
_GOLDEN = 0.6180339887498949
# Multiples of these spread evenly over a square: from ray to ray of a row, and from row to row.
_BY_RAY, _BY_ROW = (0.7548776662466927, 0.5698402909980532), (0.8566748838545029, 0.6287067210378087)
_THIRD = (2**0.5 - 1, 3**0.5 - 1)


class Sample(NamedTuple):
    """The random choices of one direction."""

    jitter: tuple[float, float]  # where its pixels are sampled, from 0 to 1
    seeds: Seeds


def samples_for(points: Rows, settings: Settings) -> list[Sample]:
    """Each comes from the point's own bits. Without `jitter`, only diffuse light is random, by direction."""
    seeds = np.full(len(points), settings.seed ^ (settings.repeat << 48), np.uint64)
    for column in (points[:, : None if settings.jitter else 3] + 0.0).view(np.uint64).T:
        seeds = mixed(seeds, column)
    if not settings.jitter:
        return [Sample((0.5, 0.5), (np.uint64(0), seed)) for seed in seeds]
    across, up = (uniform(seeds, np.full_like(seeds, dimension)).tolist() for dimension in (100, 101))
    return [Sample((x, y), (seed, seed)) for x, y, seed in zip(across, up, seeds, strict=True)]


def samples_within(sample: Sample, count: int) -> list[Sample]:
    """For the beams of the Sun's disc. Their pixels are shifted evenly, so that their errors cancel."""
    numbers = np.arange(count, dtype=np.uint64)
    jitters = (np.outer(numbers, (_BY_RAY[0], _GOLDEN)) + sample.jitter) % 1
    seeds = zip(*(mixed(np.full(count, seed), numbers) for seed in sample.seeds), strict=True)
    return [Sample((x, y), own) for (x, y), own in zip(jitters.tolist(), seeds, strict=True)]


@helper
def mixed(seed: np.uint64, number: int) -> np.uint64:
    """A new seed, by the SplitMix64 hash (Steele, Lea and Flood, 2014)."""
    bits = seed + (np.uint64(number) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def uniform(seed: np.uint64, dimension: int) -> float:
    """From 0 up to 1."""
    return np.int64(mixed(seed, dimension) >> np.uint64(11)) * 2.0**-53


@helper
def row_phase(seed: np.uint64, row: int) -> float:
    """The offset of a row's evenly spaced rays. The phases make a Fibonacci lattice of them."""
    return _wrapped(uniform(seed, 0) + row * _GOLDEN)


@helper
def stratified_pair(seed: np.uint64, row: int, ray: int) -> tuple[float, float]:
    """Each is uniform, and neighbouring rays get pairs that lie far apart."""
    return (
        _wrapped(uniform(seed, 1) + ray * _BY_RAY[0] + row * _BY_ROW[0]),
        _wrapped(uniform(seed, 2) + ray * _BY_RAY[1] + row * _BY_ROW[1]),
    )


@helper
def stratified_number(seed: np.uint64, row: int, ray: int) -> float:
    """A third, to go with that pair."""
    return _wrapped(uniform(seed, 3) + ray * _THIRD[0] + row * _THIRD[1])


@helper
def _wrapped(value: float) -> float:
    return value - np.floor(value)
