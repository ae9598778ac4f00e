"""Materials as a table of numbers, and the coordinates in which force is linear."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.physics.surface_law import (
    DIFFUSE,
    HEAT,
    LOBES,
    SCATTERED,
    SPECULAR,
    THROUGH,
    absorbed,
    fractions_of,
)

COEFFICIENTS = ("specular", "diffuse", "reemit", "transmittance")
REEMIT, TRANSMITTANCE = 2, 3
OPAQUE, IN_VISIBLE, IN_BOTH_BANDS = range(3)  # where a material's transmittance is a parameter


class Coordinate(NamedTuple):
    material: int
    value: float
    change: Array  # (2, LOBES): of that material's fractions for one unit of it, visible and infrared


@dataclass(frozen=True, eq=False)
class MaterialOptics:
    """The materials that a model has derivatives by.

    Where light meets one face, force is linear in two coordinates of each: its specular and its Lambertian
    fraction. For one that conducts, the second is its diffuse fraction. The transmittances follow those of
    all the materials. If heat is followed with the infrared optics, so do the coordinates that tell it from
    diffuse light. The infrared band has the heat of each material, and then the transmittances.
    """

    names: list[str]
    values: Array  # (materials, 4), of COEFFICIENTS
    traced: Array  # the same, as they were when traced
    sigmas: Array  # the same; NaN where none was given
    efficiencies: Array
    emissivities: Array  # as they were when traced
    conducts: Array
    transmits: Array  # OPAQUE, IN_VISIBLE or IN_BOTH_BANDS
    follows_heat: bool = False
    # The relative RMS force error of a first-order change, over the product of two sizes: of a specular
    # change and any other; of a transmittance's and any on a see-through face; and of that and any on an
    # opaque one.
    curvature: float = 0.0
    curvatures_through: Array = field(default_factory=lambda: np.zeros(2))
    of_plates: Array = field(default_factory=lambda: np.zeros(0))  # the material of each of the record's

    @property
    def is_plain(self) -> bool:
        """With two coordinates for each material."""
        return not (self.follows_heat or self.transmits.any())

    @cached_property
    def places(self) -> tuple[Array, Array]:
        """The row and the column in `values` of each parameter."""
        is_parameter = np.ones(self.values.shape, bool)
        is_parameter[:, TRANSMITTANCE] = self.transmits != OPAQUE
        rows, columns = np.nonzero(is_parameter)
        return rows, columns

    @property
    def parameters(self) -> list[str]:
        return [f"{self.names[row]}.{COEFFICIENTS[column]}" for row, column in zip(*self.places, strict=True)]

    @cached_property
    def steps(self) -> Array:
        """Shape (parameters, materials, 4): the change of `values` for one unit of each."""
        return np.eye(self.values.size).reshape(*self.values.shape, *self.values.shape)[self.places]

    def absorbed(self, values: Array) -> Array:
        """Shape (materials, 2): the fractions of sunlight and of infrared that become heat."""
        specular, diffuse, _, transmittance = values.T
        opened = (transmittance - self.traced[:, TRANSMITTANCE]) * (self.transmits == IN_BOTH_BANDS)
        return np.column_stack(
            [absorbed(specular, diffuse, transmittance, self.efficiencies), self.emissivities - opened]
        )

    def absorptances(self, values: Array) -> Array:
        """The same, of the heat that stays in the surface until it is radiated."""
        return np.where(self.conducts, 1, values[:, REEMIT])[:, None] * self.absorbed(values).clip(0)

    def coordinates(self, values: Array) -> tuple[Array, Array]:
        """Of the visible band, and of the infrared."""
        visible, infrared = ([one.value for one in band] for band in self.each_coordinate(values))
        return np.array(visible), np.array(infrared)

    def each_coordinate(self, values: Array) -> tuple[list[Coordinate], list[Coordinate]]:
        """The changes are those at the optics that were traced."""
        reemit, before = values[:, REEMIT] * (self.conducts == 0), self.traced[:, REEMIT]
        specular, diffuse, _, transmittance = values.T
        fractions = fractions_of(specular, diffuse, reemit, transmittance, self.efficiencies)
        (heat, emissivity), at_first = self.absorbed(values).T, self.absorbed(self.traced)
        visible, infrared = np.eye(2 * LOBES).reshape(2, LOBES, 2, LOBES)
        as_heat, every = visible[HEAT] - visible[DIFFUSE], range(len(values))
        shared = np.flatnonzero(self.transmits == IN_BOTH_BANDS).tolist()
        of_light, of_infrared = [], []
        for k in every:
            of_light.append(Coordinate(k, fractions[k, SPECULAR], visible[SPECULAR]))
            of_light.append(Coordinate(k, fractions[k, SCATTERED].sum(), visible[DIFFUSE]))
            of_infrared.append(Coordinate(k, reemit[k] * emissivity[k], infrared[HEAT]))
        for k in np.flatnonzero(self.transmits).tolist():
            opens = (infrared[THROUGH] - before[k] * infrared[HEAT]) * (k in shared)
            of_light.append(Coordinate(k, fractions[k, THROUGH], visible[THROUGH] + opens))
        of_infrared += [Coordinate(k, fractions[k, THROUGH], infrared[THROUGH]) for k in shared]
        for k in (k for k in every if self.follows_heat and not self.conducts[k]):
            of_light.append(
                Coordinate(k, reemit[k], at_first[k, 0] * as_heat + at_first[k, 1] * infrared[HEAT])
            )
            of_light += [Coordinate(k, heat[k], before[k] * as_heat)] * bool(before[k])
        return of_light, of_infrared

    @property
    def coordinate_count(self) -> int:
        """Of the visible band."""
        return len(self._visible_changes)

    def change_of_lobes(self, moved: Array) -> Array:
        """Shape (materials, LOBES), for this change of the visible band's coordinates."""
        return np.tensordot(moved, self._visible_changes, 1)

    @cached_property
    def _visible_changes(self) -> Array:
        rows = np.eye(len(self.names))
        return np.array(
            [np.outer(rows[one.material], one.change[0]) for one in self.each_coordinate(self.values)[0]]
        )

    def chained(self, visible: Array, infrared: Any = 0.0) -> Array:
        """From partials (n, coordinates, 3) in each band to partials (n, parameters, 3)."""
        by_visible, by_infrared = self._coordinate_partials
        return by_visible @ visible + (by_infrared @ infrared if np.ndim(infrared) else 0)

    @cached_property
    def _coordinate_partials(self) -> list[Array]:
        """Each coordinate is linear in any one parameter, so a unit step is exact."""
        here, there = (
            self.coordinates(self.values),
            [self.coordinates(self.values + one) for one in self.steps],
        )
        return [np.array([one[band] - here[band] for one in there]) for band in (0, 1)]

    def error_of_change(self, values: Array, follows_diffuse: bool) -> float:
        """Relative RMS, of the force. A wrong term needs light that goes on from one change to another."""
        moved, count = np.abs(self.coordinates(values)[0] - self.coordinates(self.traced)[0]), len(values)
        reflected, through = moved[: 2 * count], np.abs(values - self.traced)[:, TRANSMITTANCE].max()
        followed = reflected if follows_diffuse or self.conducts.any() else reflected[::2]
        sheets, opaque = (
            reflected[(self.transmits > 0).repeat(2) == kind].max(initial=0) for kind in (True, False)
        )
        of_through = through * self.curvatures_through @ [max(through, sheets), opaque]
        return float(self.curvature * reflected.max() * followed.max() + of_through)
