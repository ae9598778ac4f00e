"""The Sun directions where a series is worst, and where spacecraft often fly.

The force bends sharply where a large face turns edge-on. Directions spread at random all but miss those
lines.
"""

import math
from itertools import combinations

import numpy as np

from raysrp.base.arrays import Vectors
from raysrp.base.channels import Samples
from raysrp.base.directions import unit
from raysrp.base.region import EVERYWHERE, Region
from raysrp.light.facets import grid_keys
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

MOST_FACES, SMALLEST = 4, 0.02  # the second is a fraction of the whole area
ALONG_A_LINE = 6
_TRIANGLES = 20_000  # the largest, among which the faces are sought


def hard_directions(craft: Spacecraft, on_circle: bool = False, region: Region = EVERYWHERE) -> Vectors:
    """The body axes, and directions edge-on to one or two large faces: in a region, or in the X-Z plane."""
    normals = _large_faces(craft)
    if on_circle:
        return _distinct(np.vstack([np.eye(3)[::2], np.cross(normals, [0, 1, 0])]))
    crossings = [np.cross(*pair) for pair in combinations(normals, 2)]
    found = [_distinct(np.vstack([np.eye(3), normals[:2], *crossings, region.axis]))]
    turns = math.tau * (np.arange(3600) + 0.5) / 3600
    lines = [Region(tuple(normal)).directions(0 * turns, turns) for normal in normals]
    if region != EVERYWHERE:  # a fit is also poor on its border
        angles = [angle for angle in (region.low, region.high) if 0 < angle < math.pi]
        lines += [region.directions(np.full(len(turns), math.cos(angle)), turns) for angle in angles]
    for line in lines:
        inside = line[region.beyond(line) == 0]
        places = (np.arange(ALONG_A_LINE) + 0.37) * len(inside) // ALONG_A_LINE
        found.append(inside[places.astype(int)] if len(inside) else inside)
    suns = np.vstack(found)
    return suns[region.beyond(suns) == 0]


def hard_checks(sweep: Sweep, craft: Spacecraft, tracer: Tracer, on_circle: bool = False) -> Samples:
    with sweep.quietly():
        return sweep.samples(tracer, hard_directions(craft, on_circle))


def _large_faces(craft: Spacecraft) -> Vectors:
    """The normals that most area shares, either way up, with the joints at rest."""
    surface = surface_of(craft)
    largest = np.argsort(-surface.areas, kind="stable")[:_TRIANGLES]
    keys = np.abs(grid_keys(200 * surface.normals[largest]))
    _, first, face = np.unique(keys, return_index=True, return_inverse=True)
    areas = np.bincount(face, surface.areas[largest])
    chosen = np.argsort(-areas, kind="stable")[:MOST_FACES]
    return surface.normals[largest[first[chosen[areas[chosen] > SMALLEST * surface.areas.sum()]]]]


def _distinct(vectors: Vectors) -> Vectors:
    """Each line once, and both ways along it."""
    vectors = unit(vectors[np.linalg.norm(vectors, axis=1) > 0.02])
    vectors = vectors[~np.tril(np.abs(vectors @ vectors.T) > 1 - 1e-7, -1).any(axis=1)]
    return np.vstack([vectors, -vectors]) + 0.0
