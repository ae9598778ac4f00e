"""The N-plate model: one-sided flat plates that cast no shadows. With c = n · sun > 0, a plate gives

force = −area · c · ((1 − specular) · sun + 2 (specular · c + lambertian / 3) · n)        [m²]
"""

from collections.abc import Sequence

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import LOADS
from raysrp.base.compiled import allocating_kernel
from raysrp.base.rotations import rotate, rotate_about, rotation_about, unrotate
from raysrp.base.vec3 import cross, dot, scaled, step, vec3_at
from raysrp.physics.hinge import Hinge

COLUMNS = "area normal_x normal_y normal_z specular lambertian center_x center_y center_z hinge"
_HINGE = 9


class Plates:
    """`table` has one row a plate, with COLUMNS. `hinge` indexes `hinges`, or is -1 for a fixed plate.

    Centres and pivots are measured from the centre of mass.
    """

    basis = "plates"
    degree = None
    channels = LOADS

    def __init__(self, table: Array, hinges: Sequence[Hinge] = ()) -> None:
        self.table, self.hinges = np.array(table, float), list(hinges)
        self.table.flags.writeable = False
        self._fixed = self.table[self.table[:, _HINGE] < 0]
        self._turning = [self.table[self.table[:, _HINGE] == index] for index in range(len(hinges))]
        for hinge, rows in zip(hinges, self._turning, strict=True):
            rows[:, 6:9] -= hinge.pivot

    def coefficients_of(self, channel: str) -> Array:
        return self.table

    def values(self, channel: str, suns: Vectors, tracked: Vectors | None = None) -> Array:
        """Hinges follow `tracked`, if the light comes from elsewhere."""
        total = _loads(self._fixed, suns)[:, LOADS.columns[channel]]
        return sum((self.turning(k, channel, suns, tracked) for k in range(len(self.hinges))), total)

    def turning(
        self, index: int, channel: str, suns: Vectors, tracked: Vectors | None = None, offset: float = 0.0
    ) -> Array:
        """What one hinge's plates give, turned `offset` radians past their aim."""
        hinge = self.hinges[index]
        angles = hinge.follow(suns if tracked is None else tracked)[0] + offset
        loads = _loads(self._turning[index], rotate_about(hinge.axis, -angles, suns))
        if channel == "area":
            return loads[:, 6:]
        force = rotate_about(hinge.axis, angles, loads[:, :3].copy())
        if channel == "force":
            return force
        return rotate_about(hinge.axis, angles, loads[:, 3:6].copy()) + np.cross(hinge.pivot, force)

    def gradient(self, suns: Vectors) -> Array:
        total = _gradient(self._fixed, suns)
        for index, hinge in enumerate(self.hinges):
            angle, angle_gradient = hinge.follow(suns)
            turn = rotation_about(hinge.axis, angle)
            held = turn @ _gradient(self._turning[index], unrotate(turn, suns)) @ turn.mT
            # Turning the hinge turns the force with it, and turns the Sun the other way as the plates see it.
            by_angle = np.cross(hinge.axis, self.turning(index, "force", suns))
            by_angle -= rotate(held, np.cross(hinge.axis, suns))
            total += held + by_angle[:, :, None] * angle_gradient[:, None, :]
        return total


@allocating_kernel
def _loads(table: Array, suns: Vectors) -> Array:
    """Force in m², torque in m³ and lit area in m², by the equation above (Farrés et al.)."""
    loads = np.zeros((len(suns), 7))
    for i in range(len(suns)):
        for p in range(len(table)):
            normal, specular = (table[p, 1], table[p, 2], table[p, 3]), table[p, 4]
            cosine = dot(normal, vec3_at(suns, i))
            if cosine > 0:
                lit, on_normal = table[p, 0] * cosine, 2 * (specular * cosine + table[p, 5] / 3)
                force = scaled(-lit, step(scaled(1 - specular, vec3_at(suns, i)), on_normal, normal))
                torque = cross((table[p, 6], table[p, 7], table[p, 8]), force)
                for k in range(3):
                    loads[i, k] += force[k]
                    loads[i, 3 + k] += torque[k]
                loads[i, 6] += lit
    return loads


@allocating_kernel
def _gradient(table: Array, suns: Vectors) -> Array:
    """d force[i] / d sun[j] of the same equation, in m²."""
    gradient = np.zeros((len(suns), 3, 3))
    for i in range(len(suns)):
        for p in range(len(table)):
            cosine = table[p, 1] * suns[i, 0] + table[p, 2] * suns[i, 1] + table[p, 3] * suns[i, 2]
            if cosine > 0:
                area, specular = table[p, 0], table[p, 4]
                on_normal = 4 * specular * cosine + 2 * table[p, 5] / 3
                for k in range(3):
                    gradient[i, k, k] -= area * (1 - specular) * cosine
                    by_cosine = -area * ((1 - specular) * suns[i, k] + on_normal * table[p, 1 + k])
                    for j in range(3):
                        gradient[i, k, j] += by_cosine * table[p, 1 + j]
    return gradient
