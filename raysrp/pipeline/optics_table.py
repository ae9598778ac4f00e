"""Materials as the table of numbers that a model keeps."""

from collections.abc import Collection, Mapping

import numpy as np

from raysrp.record.parameters import COEFFICIENTS, MaterialOptics
from raysrp.spacecraft.materials import Material, emissivity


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
    )
