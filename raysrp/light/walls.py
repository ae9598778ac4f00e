"""Walls as the path tracer sees them, when its beam is of molecules.

The first entry of a path's throughput counts molecules. Each further entry is their number times their mean
speed, for one reduced speed of the arriving beam (see `physics/gas.py`). That is momentum, as for light.

A molecule of speed w has the temperature m w² / 4k, that of a diffuse flux with its energy. The wall moves
that by the accommodation α towards its own. A diffuse flux has the mean speed ¾ √(2πkT / m), so it leaves at

    √((1 − α) · 9π/32 · w² + α · (the wall's mean speed)²)
"""

import math

import numpy as np

from raysrp.light.optics import Optics
from raysrp.physics.gas import PIVOT, reduced_speeds
from raysrp.spacecraft.materials import wall_of
from raysrp.spacecraft.surface import Surface

PARTLY_ACCOMMODATED = 6  # reduced speeds


def optics_for_gas(surface: Surface) -> Optics:
    specular, accommodation, temperature = np.array([wall_of(one) for one in surface.materials]).T[..., None]
    reduced = reduced_speeds(2 if (accommodation == 1).all() else PARTLY_ACCOMMODATED)
    kept = np.sqrt((1 - accommodation) * 9 * math.pi / 32)
    gained = np.sqrt(accommodation * temperature * 9 * math.pi / 16) * (1 - reduced) / PIVOT
    fractions = np.zeros((len(specular), 1, 1 + len(reduced), 6))
    fractions[:, 0, :, 0] = specular
    fractions[:, 0, 0, 1:3] = 1 - specular
    fractions[:, 0, 1:, 1:3] = ((1 - specular) * kept)[..., None]
    fractions[:, 0, 1:, 4:6] = ((1 - specular) * gained)[..., None]
    bases, albedo = np.zeros(1 + len(reduced), int), np.hstack([specular, 1 - specular])
    return Optics(fractions, bases, np.append(1.0, reduced), albedo, in_quadrature=True)
