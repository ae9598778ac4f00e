"""A colour for each material or part, none of them twice."""

from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from raysrp.base.arrays import Array
from raysrp.record.record import Finish

MOST_COLOURS = 40
GREY = (0.6, 0.6, 0.6)
_FIRST = ("2f6fd6", "f5a013", "2ca545", "dc2f35", "9b55d0", "25c9d6", "f78fc6", "8a5220", "ece626")


@cache
def _distinct() -> Array:
    """After the first, each is the colour farthest from all before it."""
    chosen = [np.frombuffer(bytes.fromhex(code), np.uint8) / 255 for code in _FIRST]
    candidates = np.mgrid[1:16, 1:16, 1:16].reshape(3, -1).T / 15
    candidates = candidates[(np.ptp(candidates, axis=1) > 0.22) & (candidates.max(axis=1) > 0.35)]
    places = _appearance(candidates)
    while len(chosen) < MOST_COLOURS:
        taken = _appearance(np.array([*chosen, GREY, (1, 1, 1)]))
        chosen.append(candidates[np.linalg.norm(places[:, None] - taken, axis=2).min(axis=1).argmax()])
    return np.array(chosen)


def _appearance(colours: Array) -> Array:
    """Roughly CIELAB. Lightness counts for less, since shading changes it."""
    to_xyz = np.array([[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]])
    x, y, z = np.cbrt(to_xyz @ colours.T**2.2)
    return np.column_stack([100 * y, 350 * (x - y), 140 * (y - z)])


def palette(count: int) -> Array:
    """Shape (count, 3), the most distinct first. Those past MOST_COLOURS are grey."""
    return np.vstack([_distinct()[:count], np.tile(GREY, (max(count - MOST_COLOURS, 0), 1))])


def ranked_areas(finishes: Iterable[Finish]) -> dict[str, float]:
    """Exposed area by name, largest first. Two MTL files may give one name different optics."""
    areas: dict[str, float] = {}
    for finish in finishes:
        areas[finish.name] = areas.get(finish.name, 0.0) + finish.exposed_area
    return dict(sorted(areas.items(), key=lambda item: -item[1]))


def colours_of(names: Sequence[str], ranked: Iterable[str]) -> Array:
    """A row for each of `names`, by its place in `ranked`."""
    places = {name: place for place, name in enumerate(ranked)}
    return palette(len(places))[[places[name] for name in names]]
