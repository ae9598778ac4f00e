"""What a model keeps of its spacecraft: identity, sources, design and pictures."""

from dataclasses import asdict, replace

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.constants import IRRADIANCE
from raysrp.light.exposure import reachable_areas
from raysrp.light.views import CORNERS, Camera
from raysrp.record.preview import preview_of
from raysrp.record.record import Design, Finish, Record, Views, new_record
from raysrp.spacecraft.craft import Spacecraft, given_centre_of, surface_of

VIEW_PIXELS = 480
LISTED_OVERLAPS = 3


def facts_of(craft: Spacecraft, irradiance: float = IRRADIANCE) -> Record:
    """Those that take no rays."""
    facts = craft.mass, given_centre_of(craft), craft.attitude, craft.inertia, craft.magnetic_dipole
    return new_record(craft.name, irradiance, *facts)


def record_of(craft: Spacecraft, irradiance: float) -> Record:
    record, surface = facts_of(craft, irradiance), surface_of(craft)
    finishes, finish_of_side = finishes_of(craft)
    preview = preview_of(surface.vertices, surface.faces, finish_of_side[surface.sides])
    return replace(
        record,
        description=surface.description,
        mesh_hashes=surface.mesh_hashes,
        views=_corner_views(craft),
        design=Design(craft.bounds, list(craft.part_names), finishes, preview),
    )


def overlaps_of(craft: Spacecraft) -> dict[str, str]:
    """For a model's settings: its flush faces in words, if it has any."""
    overlaps = surface_of(craft).overlaps
    more = f"; and {len(overlaps) - LISTED_OVERLAPS} more" * (len(overlaps) > LISTED_OVERLAPS)
    return {"overlaps": "; ".join(map(str, overlaps[:LISTED_OVERLAPS])) + more} if overlaps else {}


def finishes_of(craft: Spacecraft) -> tuple[list[Finish], Array]:
    """Largest exposed area first, and the place among them of each of the surface's materials."""
    surface = surface_of(craft)
    named = list(zip(surface.material_names, surface.materials, strict=True))
    by_side = np.bincount(surface.sides.ravel(), reachable_areas(craft).ravel(), len(named))
    areas = dict.fromkeys(named, 0.0)
    for key, area in zip(named, by_side.tolist(), strict=True):
        areas[key] += area
    places = {key: place for place, key in enumerate(sorted(areas, key=lambda key: -areas[key]))}
    finishes = [Finish(name, areas[name, material], asdict(material)) for name, material in places]
    return finishes, np.array([places[key] for key in named])


def _corner_views(craft: Spacecraft) -> Views:
    camera = Camera(craft)
    material, _, shade, axes, _ = map(
        np.array, zip(*(camera.seen_from(eye, VIEW_PIXELS) for eye in CORNERS), strict=True)
    )
    return Views(material, shade, axes, surface_of(craft).optics_names)
