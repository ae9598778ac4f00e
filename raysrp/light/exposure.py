"""Which sides of which triangles sunlight can reach at all."""

from collections.abc import Iterator

import numpy as np

from raysrp.base.arrays import Array
from raysrp.light.facets import grid_keys
from raysrp.light.scene import Scene, scene_of
from raysrp.light.shadows import light_reaching
from raysrp.light.surface_points import shared_by_area
from raysrp.spacecraft.craft import Spacecraft, surface_of

_FEWEST_TRIES, _MOST_TRIES = 8, 64
_CHUNK = 1 << 16
_POINTS = 4000  # on each side


def exposed_areas(craft: Spacecraft, rays: int) -> Array:
    """Shape (T, 2), front and back: a side's area if some ray from space lands there, and else zero.

    Winding cannot tell the inside of a shell from the back of a sheet, but light can. Of coincident
    faces, the one that light meets counts. A tracking part is tested alone, since it moves against the rest.
    At most about so many `rays` are shared out by area. Small triangles that get too few stand in for each
    other.
    """
    surface, random = surface_of(craft), np.random.default_rng(0)
    areas = np.zeros((len(surface.faces), 2))
    fair_tries = rays / 4 * (surface.areas / surface.areas.sum() + 1 / len(areas))  # for each side
    for members, scene in _bodies(craft):
        tries = np.minimum(fair_tries[members], _MOST_TRIES)
        chance = np.minimum(tries / _FEWEST_TRIES, 1)
        tries = np.where(random.random(len(members)) < chance, np.maximum(tries, _FEWEST_TRIES), 0)
        areas[members] = (
            once_each(scene, _reached(scene, tries, random)) * (surface.areas[members] / chance)[:, None]
        )
    return areas


def reachable_areas(craft: Spacecraft) -> Array:
    """As `exposed_areas`, but of a face that is partly covered, such as a panel under its cells, only the
    bare part counts. It is judged at a few thousand points, so it is good for sums over many faces.
    """
    surface, random = surface_of(craft), np.random.default_rng(0)
    areas, (counts, area_of_point) = np.zeros((len(surface.faces), 2)), shared_by_area(surface.areas, _POINTS)
    for members, scene in _bodies(craft):
        triangles, sides = np.divmod(np.arange(2 * len(members)).repeat(counts[members].repeat(2)), 2)
        places, landed = random.dirichlet(np.ones(3), len(triangles)), np.zeros((len(members), 2))
        for _ in range(_FEWEST_TRIES):
            lands = _lands(scene, triangles, sides, places, random)
            np.add.at(landed, (triangles[lands], sides[lands]), 1)
            triangles, sides, places = triangles[~lands], sides[~lands], places[~lands]
        areas[members] = once_each(scene, landed > 0) * landed * area_of_point[members, None]
    return areas


def _bodies(craft: Spacecraft) -> Iterator[tuple[Array, Scene]]:
    """The faces of each, and a scene of them alone."""
    surface, whole = surface_of(craft), scene_of(craft)
    for body in np.unique(whole.body_of):
        members = np.flatnonzero(whole.body_of == body)
        parts = tuple(np.unique(surface.face_part[members]).tolist())
        yield members, whole if len(members) == len(surface.faces) else scene_of(craft, parts=parts)


def _reached(scene: Scene, tries: Array, random: np.random.Generator) -> Array:
    exposed = np.zeros((len(tries), 2), bool)
    triangles, sides = np.nonzero(np.column_stack([tries, tries]))
    for tried in range(1, int(tries.max()) + 1):
        for chunk in (slice(start, start + _CHUNK) for start in range(0, len(triangles), _CHUNK)):
            some, side = triangles[chunk], sides[chunk]
            # Well inside the triangle: a ray at its rim may graze past a part that covers it.
            places = 0.05 + 0.85 * random.dirichlet(np.ones(3), len(some))
            exposed[some, side] = _lands(scene, some, side, places, random)
        left = ~exposed[triangles, sides] & (tries[triangles] > tried)
        triangles, sides = triangles[left], sides[left]
    return exposed


def once_each(scene: Scene, exposed: Array) -> Array:
    """The copies of a repeated triangle belong to one patch."""
    triangles, sides = np.nonzero(exposed)
    centres = scene.vertices[scene.faces[triangles]].mean(axis=1) / scene.facets.epsilon
    normals = np.where(sides[:, None], -1e4, 1e4) * scene.facets.planes[triangles, :3]
    _, first = np.unique(grid_keys(np.column_stack([centres, normals])), return_index=True)
    once = np.zeros_like(exposed)
    once[triangles[first], sides[first]] = True
    return once


def _lands(scene: Scene, triangles: Array, sides: Array, places: Array, random: np.random.Generator) -> Array:
    """Aim one ray from afar at each side, at its barycentric place."""
    targets = np.einsum("tck,tc->tk", scene.vertices[scene.faces[triangles]], places)
    outward = random.normal(size=targets.shape)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    outward += 1.05 * np.where(sides[:, None], -1, 1) * scene.facets.planes[triangles, :3]
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    origins, patches = targets + 1.01 * scene.size * outward, scene.facets.patch[triangles]
    return light_reaching(scene.at_rest, scene.transmittances, origins, -outward, patches) > 0
