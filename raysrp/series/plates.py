"""The N-plate model: one-sided flat plates that cast no shadows. With c = n · sun > 0, a plate gives

    force = −area · c · ((1 − specular − transmittance) · sun + 2 (specular · c + lambertian / 3) · n)

in m². That is the surface law, and under a cover glass its fractions depend on c.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Vector, Vectors
from raysrp.base.channels import LOADS
from raysrp.base.compiled import allocating_kernel, helper
from raysrp.base.rotations import rotate, rotate_about, rotation_about, unrotate
from raysrp.base.vec3 import Vec3, cross, dot, scaled, vec3_at
from raysrp.physics.hinge import Hinge
from raysrp.physics.surface_law import (
    DIFFUSE,
    NO_COVER,
    SCATTERED,
    SPECULAR,
    THROUGH,
    cover_factor,
    force_weights,
    radiation_force,
    under_cover,
)

COLUMNS = "area normal_x normal_y normal_z specular lambertian center_x center_y center_z hinge"
FURTHER_COLUMNS = {"transmittance": 0.0, "refractive_index": NO_COVER}  # a table that needs neither has none
_SPECULAR, _LAMBERTIAN, _HINGE, _THROUGH, _INDEX = 4, 5, 9, 10, 11
OPTICS = [_SPECULAR, _LAMBERTIAN, _THROUGH, _INDEX]
_STEP = 1e-6  # relative to the cosine, for the slope of a cover's factor


class Plates:
    """`table` has one row a plate, with its `columns`. `hinge` indexes `hinges`, or is -1 for a fixed plate.

    Centres and pivots are measured from the centre of mass.
    """

    basis = "plates"
    degree = None
    channels = LOADS

    def __init__(self, table: Array, hinges: Sequence[Hinge] = ()) -> None:
        plain = np.tile([*FURTHER_COLUMNS.values()], (len(table), 1))
        self.whole_table = whole = np.hstack([table, plain])[:, : _INDEX + 1]
        self.table = whole[:, : _THROUGH if (whole[:, _THROUGH:] == plain).all() else None].copy()
        self.columns, self.hinges = [*COLUMNS.split(), *FURTHER_COLUMNS][: self.table.shape[1]], list(hinges)
        self.table.flags.writeable = whole.flags.writeable = False
        self._fixed = whole[whole[:, _HINGE] < 0]
        self._turning = [whole[whole[:, _HINGE] == index] for index in range(len(hinges))]
        for hinge, rows in zip(hinges, self._turning, strict=True):
            rows[:, 6:9] -= hinge.pivot

    def coefficients_of(self, channel: str) -> Array:
        return self.table

    @property
    def has_covers(self) -> bool:
        return bool((self.whole_table[:, _INDEX] != NO_COVER).any())

    def opaque_table(self) -> Array:
        """With COLUMNS alone. A bare plate that lets light through acts as a smaller one that does not."""
        table, through = self.whole_table[:, :_THROUGH].copy(), self.whole_table[:, _THROUGH]
        table[:, 0] *= 1 - through
        table[:, [_SPECULAR, _LAMBERTIAN]] /= np.where(through < 1, 1 - through, 1)[:, None]
        return table

    def with_changed(self, fractions: Array) -> "Plates":
        """`fractions` has the change of each plate's lobes."""
        table = self.whole_table.copy()
        table[:, OPTICS[:3]] += optics_columns(fractions)
        return Plates(table, self.hinges)

    def moved_by(self, shift: Vector) -> "Plates":
        table = self.whole_table.copy()
        table[:, 6:9] += shift
        return Plates(table, [replace(hinge, pivot=hinge.pivot + shift) for hinge in self.hinges])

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


def optics_columns(fractions: Array) -> Array:
    """The specular, Lambertian and transmitted fractions, from those of the lobes."""
    return np.stack(
        [fractions[..., SPECULAR], fractions[..., SCATTERED].sum(-1), fractions[..., THROUGH]], -1
    )


@helper
def _fractions(table: Array, plate: int, cosine: float) -> Vec3:
    """Those that the force takes: stopped, specular and Lambertian."""
    cover = cover_factor(cosine, table[plate, _INDEX])
    return (
        1 - under_cover(THROUGH, table[plate, _THROUGH], 1.0, cover),
        under_cover(SPECULAR, table[plate, _SPECULAR], 1.0, cover),
        under_cover(DIFFUSE, table[plate, _LAMBERTIAN], 1.0, cover),
    )


@allocating_kernel
def _loads(table: Array, suns: Vectors) -> Array:
    """Force in m², torque in m³ and the area in m² that stops light."""
    loads = np.zeros((len(suns), 7))
    for i in range(len(suns)):
        for p in range(len(table)):
            normal, sun = (table[p, 1], table[p, 2], table[p, 3]), vec3_at(suns, i)
            cosine = dot(normal, sun)
            if cosine > 0:
                stopped, specular, lambertian = scaled(table[p, 0] * cosine, _fractions(table, p, cosine))
                force = radiation_force(scaled(-1.0, sun), normal, stopped, specular, lambertian)
                torque = cross((table[p, 6], table[p, 7], table[p, 8]), force)
                for k in range(3):
                    loads[i, k] += force[k]
                    loads[i, 3 + k] += torque[k]
                loads[i, 6] += stopped
    return loads


@helper
def _weights(table: Array, plate: int, cosine: float) -> Vec3:
    stopped, specular, lambertian = _fractions(table, plate, cosine)
    return force_weights(stopped, specular, lambertian)


@allocating_kernel
def _gradient(table: Array, suns: Vectors) -> Array:
    """d force[i] / d sun[j], in m²."""
    gradient = np.zeros((len(suns), 3, 3))
    for i in range(len(suns)):
        for p in range(len(table)):
            cosine = table[p, 1] * suns[i, 0] + table[p, 2] * suns[i, 1] + table[p, 3] * suns[i, 2]
            if cosine > 0:
                area, (along, mirrored, scattered) = table[p, 0], _weights(table, p, cosine)
                on_sun, on_normal = along, 2 * mirrored * cosine + scattered
                if table[p, _INDEX] != NO_COVER:
                    up, down = (
                        _weights(table, p, cosine * (1 + _STEP)),
                        _weights(table, p, cosine * (1 - _STEP)),
                    )
                    on_sun += (up[0] - down[0]) / (2 * _STEP)
                    on_normal += ((up[1] - down[1]) * cosine + up[2] - down[2]) / (2 * _STEP)
                for k in range(3):
                    gradient[i, k, k] -= area * along * cosine
                    by_cosine = -area * (on_sun * suns[i, k] + on_normal * table[p, 1 + k])
                    for j in range(3):
                        gradient[i, k, j] += by_cosine * table[p, 1 + j]
    return gradient
