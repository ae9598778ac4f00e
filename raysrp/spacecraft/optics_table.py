"""Materials as the table of numbers that a model keeps."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from raysrp.physics.material_optics import COEFFICIENTS, IN_BOTH_BANDS, IN_VISIBLE, OPAQUE, MaterialOptics
from raysrp.spacecraft.materials import Material, emissivity
from raysrp.spacecraft.surface import Surface


def optics_table(materials: Mapping[str, Material], conducting: Collection[str] = ()) -> MaterialOptics:
    listed = materials.values()
    values = np.array([[getattr(one, key) for key in COEFFICIENTS] for one in listed], float)
    return MaterialOptics(
        list(materials),
        values,
        values,
        np.array([[(one.sigma or {}).get(key, np.nan) for key in COEFFICIENTS] for one in listed], float),
        np.array([one.efficiency for one in listed], float),
        np.array([emissivity(one) if one.infrared else 0.0 for one in listed]),
        np.array([name in conducting for name in materials], float),
        np.array([_where_it_transmits(one) for one in listed]),
    )


def optics_table_of(surface: Surface, follows_diffuse: bool) -> MaterialOptics:
    materials = {name: surface.materials[surface.material_names.index(name)] for name in surface.optics_names}
    table = optics_table(materials, [*filter(surface.conducts, materials)])
    return replace(table, follows_heat=follows_diffuse and surface.has_infrared)


def _where_it_transmits(material: Material) -> int:
    if not (material.transmittance or (material.sigma or {}).get("transmittance")):
        return OPAQUE
    return IN_BOTH_BANDS if material.infrared and "transmittance" not in material.infrared else IN_VISIBLE
