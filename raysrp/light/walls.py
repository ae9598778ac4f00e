"""Walls as the path tracer sees them, when its beam is of molecules.

The first entry of a path's throughput counts molecules. Each further entry is their number times their mean
speed, for one reduced speed of the arriving beam (see `physics/gas.py`). That is momentum, as for light.

A molecule of speed w has the temperature m w² / 4k, that of a diffuse flux with its energy. The wall moves
that by the accommodation α towards its own. A diffuse flux has the mean speed ¾ √(2πkT / m), so it leaves at

    √((1 − α) · 9π/32 · w² + α · (the wall's mean speed)²)
"""

import math

import numpy as np

from raysrp.light.optics import KINDS, LAMBERTIAN, Optics, effort_for
from raysrp.physics.gas import PIVOT, reduced_speeds
from raysrp.physics.surface_law import DIFFUSE, LOBES, NO_COVER, SPECULAR, THROUGH, absorbed
from raysrp.spacecraft.materials import wall_of
from raysrp.spacecraft.surface import Surface

PARTLY_ACCOMMODATED = 6  # reduced speeds


def optics_for_gas(surface: Surface) -> Optics:
    walls = [wall_of(one) for one in surface.materials]
    specular, through, accommodation, temperature = (
        np.array([[wall[key]] for wall in walls])
        for key in ("specular", "transmittance", "accommodation", "temperature")
    )
    reduced = reduced_speeds(2 if (accommodation == 1).all() else PARTLY_ACCOMMODATED)
    kept = np.sqrt((1 - accommodation) * 9 * math.pi / 32)
    gained = np.sqrt(accommodation * temperature * 9 * math.pi / 16) * (1 - reduced) / PIVOT
    diffuse = absorbed(specular, 0.0, through).clip(0)  # no molecule stays
    fractions = np.zeros((len(walls), 1, 1 + len(reduced), 2, KINDS))
    own, extra = fractions[:, 0, :, 0], fractions[:, 0, :, 1]
    own[..., SPECULAR], own[..., THROUGH], own[:, :1, DIFFUSE] = specular, through, diffuse
    own[:, 1:, DIFFUSE], extra[:, 1:, DIFFUSE] = diffuse * kept, diffuse * gained
    fractions[..., LAMBERTIAN] = fractions[..., DIFFUSE]
    indices, bases = np.full(len(walls), NO_COVER), np.zeros(1 + len(reduced), int)
    effort = effort_for(own[:, 0, :LOBES], np.zeros((len(walls), LOBES)), len(walls))
    return Optics(fractions, indices, bases, np.append(1.0, reduced), *effort, in_quadrature=True)
