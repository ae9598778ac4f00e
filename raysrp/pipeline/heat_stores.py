"""From a mesh or plates to their heat stores. Points that are lit alike share a temperature."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import warn
from raysrp.light.exposure import once_each
from raysrp.light.scene import Scene, scene_of
from raysrp.light.surface_points import Points, points_on
from raysrp.physics.linkage import Linkage
from raysrp.pipeline.exposure_tables import Poses, exposure_table, light_on, spread_poses
from raysrp.record.exposure_table import ExposureTable
from raysrp.record.heat_stores import HeatStores
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.spacecraft.joints import link_of
from raysrp.spacecraft.materials import Material, cover_index
from raysrp.spacecraft.optics_table import optics_table
from raysrp.spacecraft.plate_list import Plate
from raysrp.spacecraft.surface import Surface

POINTS, MOST_STORES = 5000, 48
WORTH_A_STORE = 1e-4  # of the mean square of the light on all the points, which a split must explain
DIVISIONS = 16  # of a right angle by the knots of a table with one pose
_TRIAL_DIRECTIONS, _TRIAL_POSES = 96, 2000


def heat_stores_of(
    craft: Spacecraft, free: Collection[str], flown: tuple[Vectors, Mapping[str, Array]] | None = None
) -> HeatStores | None:
    """`flown` are the Sun directions and the `free` angles of one flight. Without them, any may occur."""
    surface = surface_of(craft)
    storing = _storing(surface.material_names, surface.materials)
    if not storing.any() or not len(triangles := np.flatnonzero(storing[surface.sides].any(axis=1))):
        return None
    scene, linkage = scene_of(craft, free), surface.linkage
    angles = linkage.angles(*flown or _any_flight(linkage, free))
    moving = [*dict.fromkeys([*free, *(link.name for link in linkage.links if link.hinge)])]
    for_sunlight, for_others = spread_poses(angles, [*free]), spread_poses(angles, moving)
    points = points_on(scene, triangles, surface.areas[triangles], POINTS)
    light = _trial_light(points, scene, for_sunlight, for_others)
    points, faces, backs = _in_faces(points, light, surface, storing)
    if not len(faces):
        return None

    first, links = np.unique(faces, return_index=True)[1], _links_of(points, surface)
    to_zero, areas = np.linalg.inv(linkage.at_rest())[links], np.bincount(faces, points.areas)
    positions, normals = (
        np.einsum("pij,pj->pi", to_zero[:, :3, :3], one)
        for one in (points.positions + scene.centre, points.normals)
    )
    shapes = np.hstack([normals, np.cross(positions + to_zero[:, :3, 3], normals)])
    means = np.transpose([np.bincount(faces, points.areas * column) / areas for column in shapes.T])
    sides, fronts = surface.sides[points.triangles, points.sides][first], slice(len(first) - len(backs))
    divisions = DIVISIONS if len(for_sunlight.angles) == 1 else DIVISIONS // 2
    indices = np.array([cover_index(surface.materials[side]) for side in sides])
    return _stores(
        [(surface.material_names[side], surface.materials[side]) for side in sides],
        np.column_stack([links[first], areas, means])[fronts],
        backs,
        linkage,
        exposure_table(points, faces, indices, scene, for_sunlight, divisions),
        exposure_table(points, faces, indices, scene, for_others, DIVISIONS // 4)
        if len(moving) > len(free)
        else None,
    )


def heat_stores_of_plates(names: Sequence[str], plates: Sequence[Plate]) -> HeatStores | None:
    """Each plate is one store, with the material of that name."""
    rows, links, materials = [], [], []
    for index in np.flatnonzero(_storing(names, [plate.material for plate in plates])).tolist():
        plate = plates[index]
        if plate.joint:
            links.append(replace(link_of(plate.joint, "", -1), name=f"plate {index + 1}"))
        normal = checks.direction("normal", plate.normal)
        rows.append(
            [len(links) - 1 if plate.joint else -1, plate.area, *normal, *np.cross(plate.center, normal)]
        )
        materials.append((names[index], plate.material))
    if not rows:
        return None
    table = ExposureTable([], np.zeros((1, 0)), np.zeros((1, 6, len(rows))))
    return _stores(materials, np.array(rows), np.zeros(0, int), Linkage(links, []), table, None)


def _stores(
    materials: Sequence[tuple[str, Material]],
    rows: Array,
    backs: Array,
    linkage: Linkage,
    sunlight: ExposureTable,
    other_light: ExposureTable | None,
) -> HeatStores:
    """From each face's material, and for each store a row of its link, area, normal and moment."""
    named, fronts = dict(materials), dict(materials[: len(rows)])
    optics = optics_table(named, [name for name, one in materials if one.conductance])
    return HeatStores(
        names=optics.names,
        absorptances=optics.absorptances(optics.values),
        emissivities=optics.emissivities,
        indices=np.array([cover_index(one) for one in named.values()]),
        capacities=np.array([name in fronts and fronts[name].heat_capacity for name in named], float),
        materials=np.array([optics.names.index(name) for name, _ in materials]),
        conductances=np.array([one.conductance or 0.0 for _, one in materials[: len(rows)]]),
        links=rows[:, 0].astype(int),
        areas=rows[:, 1].copy(),
        normals=rows[:, 2:5].copy(),
        moments=rows[:, 5:].copy(),
        backs=backs,
        linkage=Linkage(linkage.links, [], linkage.moments),
        sunlight=sunlight,
        other_light=other_light,
    )


def _storing(names: Sequence[str], materials: Sequence[Material]) -> Array:
    storing = np.array([bool(one.heat_capacity and (one.reemit or one.conductance)) for one in materials])
    idle = {name for name, one in zip(names, materials, strict=True) if one.heat_capacity}
    for name in sorted(idle - {*np.compress(storing, names)}):
        warn(f"material {name!r} has a heat_capacity but keeps no heat. Give it a reemit or a conductance.")
    return storing


def _any_flight(linkage: Linkage, free: Collection[str]) -> tuple[Vectors, dict[str, Array]]:
    random, whole_turn = np.random.default_rng(0), (-math.pi, math.pi)
    angles = {name: random.uniform(*linkage.limits[name] or whole_turn, _TRIAL_POSES) for name in free}
    return spread_on_sphere(_TRIAL_POSES), angles


def _links_of(points: Points, surface: Surface) -> Array:
    return np.array(surface.linkage.link_of_part)[surface.face_part[points.triangles]]


def _trial_light(points: Points, scene: Scene, *each: Poses) -> Array:
    """Shape (points, trials). A point on a repeated triangle gets none."""
    trials = []
    for k, poses in enumerate(each):
        sources = spread_on_sphere(_TRIAL_DIRECTIONS, k / len(each))
        angles = poses.take(np.arange(len(sources)) % len(poses.angles))
        trials += [lit * cosines for lit, cosines in light_on(points, scene, sources, angles)]
    light, exposed = np.transpose(trials), np.zeros((len(scene.faces), 2), bool)
    np.logical_or.at(exposed, (points.triangles, points.sides), light.any(axis=1))
    return light * once_each(scene, exposed)[points.triangles, points.sides, None]


def _in_faces(points: Points, light: Array, surface: Surface, storing: Array) -> tuple[Points, Array, Array]:
    """The points that belong to a store, the face of each, and the store of each back face."""
    sides = surface.sides[points.triangles, points.sides]
    opposite = np.roll(np.arange(len(sides)), len(sides) // 2)
    conducts = np.array([behind is not None for behind in surface.behind])[sides]
    light = np.hstack([light, light[opposite] * conducts[:, None]])
    # The front of a panel is the side that has the capacity.
    is_back = conducts & storing[sides[opposite]] & (points.sides == 1)
    fronts = np.flatnonzero(storing[sides] & ~is_back & light.any(axis=1))
    keys = np.column_stack([sides, _links_of(points, surface)])[fronts]
    kinds = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    groups = _split([fronts[kinds == kind] for kind in np.unique(kinds)], light, points.areas)
    backs = np.flatnonzero([conducts[group[0]] for group in groups])
    groups += [opposite[groups[store]] for store in backs]
    faces = np.arange(len(groups)).repeat([len(group) for group in groups])
    return points.take(np.concatenate([np.zeros(0, int), *groups])), faces, backs


def _split(groups: list[Array], light: Array, areas: Array) -> list[Array]:
    """Halve again and again whichever group gains most by it."""
    least = WORTH_A_STORE * sum(areas[group] @ (light[group] ** 2).sum(axis=1) for group in groups)
    halved = [_halves(group, light, areas) for group in groups]
    while 0 < len(groups) < MOST_STORES and max(gains := [gain for gain, _ in halved]) > least:
        best = gains.index(max(gains))
        groups[best : best + 1] = halves = halved[best][1]
        halved[best : best + 1] = [_halves(half, light, areas) for half in halves]
    return groups


def _halves(group: Array, light: Array, areas: Array) -> tuple[float, list[Array]]:
    """By two-means clustering, with the sum of squares that it explains."""
    weights = areas[group]
    spread = light[group] - weights @ light[group] / weights.sum()
    is_far = spread @ spread[np.vecdot(spread, spread).argmax()] > 0
    for _ in range(8):
        if is_far.all() or not is_far.any():
            return 0.0, [group]
        near, far = (np.average(spread[one], 0, weights[one]) for one in (~is_far, is_far))
        halves, gain = (
            [group[~is_far], group[is_far]],
            (weights @ is_far) * far @ far + (weights @ ~is_far) * near @ near,
        )
        is_far = spread @ (far - near) > (far @ far - near @ near) / 2
    return float(gain), halves
