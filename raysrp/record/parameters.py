"""The physical parameters that a model may hold: emitters, its materials' optics, and a tuning of them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from raysrp.base.arrays import Array

COEFFICIENTS = ("specular", "diffuse", "reemit")


@dataclass(frozen=True, eq=False)
class Emitters:
    names: list[str]
    powers: Array  # W
    at_rest: Array  # (emitters, 6): force and torque over power / c
    # The joint that each turns with, or -1. It is kept only where no channel holds their turning.
    links: Array = field(default_factory=lambda: np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class MaterialOptics:
    """The materials that a model has derivatives by.

    Without reflections force is linear in two coordinates of each: its specular and its Lambertian fraction.
    For one that conducts, the second is its diffuse fraction. The infrared band has only the second.
    """

    names: list[str]
    values: Array  # (materials, 3), of COEFFICIENTS
    traced: Array  # the same, as they were when traced
    sigmas: Array  # the same; NaN where none was given
    efficiencies: Array
    emissivities: Array
    conducts: Array
    curvature: float = 0.0  # relative RMS force error of a first-order change, over its size squared
    of_plates: Array = field(default_factory=lambda: np.zeros(0))  # the material of each of the record's

    @property
    def parameters(self) -> list[str]:
        return [f"{name}.{coefficient}" for name in self.names for coefficient in COEFFICIENTS]

    def coordinates(self, values: Array) -> tuple[Array, Array]:
        """Of the visible band, shape (2 · materials,), and of the infrared, shape (materials,)."""
        specular, diffuse, reemit = values.T
        reemit = np.where(self.conducts, 0, reemit)
        lambertian = diffuse + reemit * (1 - specular - diffuse - self.efficiencies)
        return np.column_stack([specular, lambertian]).ravel(), reemit * self.emissivities

    def absorptances(self, values: Array) -> Array:
        """Shape (materials, 2): the fractions of sunlight and of infrared that warm the surface."""
        specular, diffuse, reemit = values.T
        absorbed = np.column_stack([(1 - specular - diffuse - self.efficiencies).clip(0), self.emissivities])
        return np.where(self.conducts, 1, reemit)[:, None] * absorbed

    def chained(self, visible: Array, infrared: Any = 0.0) -> Array:
        """From partials (n, coordinates, 3) in each band to partials (n, parameters, 3)."""
        by_visible, by_infrared = self._coordinate_partials
        return by_visible @ visible + (by_infrared @ infrared if np.ndim(infrared) else 0)

    @cached_property
    def _coordinate_partials(self) -> list[Array]:
        """Each coordinate is linear in any one parameter, so a unit step is exact."""
        steps, here = np.eye(self.values.size).reshape(-1, *self.values.shape), self.coordinates(self.values)
        return [
            np.array([self.coordinates(self.values + step)[k] - here[k] for step in steps]) for k in (0, 1)
        ]


@dataclass(frozen=True, eq=False)
class Tuning:
    """What a fit to measurements left in a model. `covariance` is of `parameters`, in their order."""

    parameters: dict[str, float]
    covariance: Array
    provenance: dict[str, Any] = field(default_factory=dict)
