"""The N-plate model of a mesh."""

from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import IRRADIANCE
from raysrp.base.settings import Settings
from raysrp.light.exposure import exposed_areas
from raysrp.light.optics import LAMBERTIAN, optics_of
from raysrp.light.scene import scene_of
from raysrp.physics.hinge import Hinge
from raysrp.physics.surface_law import SPECULAR, THROUGH
from raysrp.series.plates import Plates
from raysrp.spacecraft.craft import Spacecraft, surface_of

MOST_PLATES = 10_000
RAYS_FOR_A_MODEL, RAYS_TO_COMPARE = 8_000_000, 100_000  # that look for exposed faces


def derive_plates(craft: Spacecraft, settings: Settings) -> tuple[Plates | None, Array]:
    """One plate for all exposed faces that share a normal, optics and hinge. None if hinges act together.

    With sensitivities the array has each one's index in `optics_names`, so that it can follow new optics.
    """
    surface, scene = surface_of(craft), scene_of(craft)
    if any(len(surface.linkage.chain(link, ())) > 1 for link in scene.body_links):
        return None, np.zeros(0)
    hinges = [surface.linkage.hinge_at_rest(link) for link in scene.body_links[1:]]
    leaders: dict[str, Hinge] = {}
    for link, hinge in zip(scene.body_links[1:], hinges, strict=True):
        leader = leaders.setdefault(surface.linkage.links[link].name, hinge)
        if not np.allclose([leader.axis, leader.track], [hinge.axis, hinge.track]):
            return None, np.zeros(0)
    exposed = exposed_areas(craft, RAYS_FOR_A_MODEL if settings.basis == "plates" else RAYS_TO_COMPARE)
    triangles, sides = np.nonzero(exposed)
    normals = np.where(sides[:, None], -1, 1) * surface.normals[triangles]
    traced = optics_of(surface, ["visible"], IRRADIANCE)
    fractions = traced.fractions[:, -1, 0, 0][:, [SPECULAR, LAMBERTIAN, THROUGH]]
    materials = [settings.sensitivities * surface.optics_names.index(name) for name in surface.material_names]
    by_side = np.column_stack([fractions, traced.indices, materials])
    optics, optics_index = np.unique(by_side, axis=0, return_inverse=True)
    kinds = scene.body_of[triangles] * len(optics) + optics_index.ravel()[surface.sides[triangles, sides]]
    # A finely curved mesh has a normal for each face, so bins widen until the plates are few enough.
    for bins in (4096, 512, 64, 32, 16, 8, 4, 2):
        cells = np.rint((normals + 1) * bins).astype(np.int64)
        keys = np.ravel_multi_index((kinds, *cells.T), (kinds.max() + 1, *[2 * bins + 1] * 3))
        _, first, plate = np.unique(keys, return_index=True, return_inverse=True)
        if len(first) <= MOST_PLATES:
            break
    centres = surface.vertices[surface.faces[triangles]].mean(axis=1) - craft.center_of_mass
    areas = exposed[triangles, sides]
    sums = np.column_stack([np.bincount(plate, areas * column) for column in (*normals.T, *centres.T)])
    area = np.linalg.norm(sums[:, :3], axis=1, keepdims=True)
    body, optic = np.divmod(kinds[first], len(optics))
    centre = sums[:, 3:] / np.bincount(plate, areas)[:, None]
    hinges = [replace(hinge, pivot=hinge.pivot - craft.center_of_mass) for hinge in hinges]
    table = np.column_stack(
        [area, sums[:, :3] / area, optics[optic, :2], centre, body - 1, optics[optic, 2:4]]
    )
    return Plates(table, hinges), optics[optic, 4]
