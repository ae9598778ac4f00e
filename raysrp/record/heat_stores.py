"""The surfaces of a spacecraft that store heat, in groups that each have one temperature."""

from dataclasses import dataclass, replace

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.physics.linkage import Linkage
from raysrp.physics.material_optics import MaterialOptics
from raysrp.physics.surface_law import NO_COVER
from raysrp.record.exposure_table import ExposureTable

# Factors on a capacity, between which a tuning interpolates the force: Chebyshev's nodes in the logarithm.
CAPACITY_LADDER = 20.0 ** -np.cos(np.pi * np.arange(13) / 12)


@dataclass(frozen=True, eq=False)
class HeatStores:
    """A store has one face, or two if it conducts. Their geometry is that with every joint at zero.

    Faces 0 to stores − 1 are the stores' fronts, and their backs follow.
    """

    names: list[str]  # of the materials
    absorptances: Array  # (materials, 2): the fractions of sunlight and of infrared that go into a store
    emissivities: Array
    indices: Array  # refractive
    capacities: Array  # J/m²/K; zero for a material that only lies behind one that has a capacity
    materials: Array  # of each face; a store has the capacity of its front's
    conductances: Array  # of each store, in W/m²/K, or zero
    links: Array  # the joint that turns it, or −1
    areas: Array
    normals: Vectors  # the mean over its front, which is shorter than 1 if that is curved
    moments: Vectors  # the mean of position × normal, in metres from the origin
    backs: Array  # the store of each back face
    linkage: Linkage
    sunlight: ExposureTable  # with the tracking joints turned to the light
    other_light: ExposureTable | None = None  # with them held; None if nothing tracks

    @property
    def stores(self) -> Array:
        """Of each face."""
        return np.append(np.arange(len(self.areas)), self.backs)

    @property
    def owners(self) -> Array:
        """The material whose capacity each store has."""
        return self.materials[: len(self.areas)]

    @property
    def has_covers(self) -> bool:
        return bool((self.indices != NO_COVER).any())

    @property
    def capacity_by_name(self) -> dict[str, float]:
        return {
            name: value for name, value in zip(self.names, self.capacities.tolist(), strict=True) if value
        }

    def with_optics(self, optics: MaterialOptics, values: Array) -> "HeatStores":
        """Materials that `optics` does not name stay as they are."""
        changed = dict(zip(optics.names, optics.absorptances(values), strict=True))
        rows = [changed.get(name, own) for name, own in zip(self.names, self.absorptances, strict=True)]
        opened = dict(
            zip(optics.names, (optics.absorbed(optics.values) - optics.absorbed(values))[:, 1], strict=True)
        )
        emissivities = self.emissivities - [opened.get(name, 0.0) for name in self.names]
        return replace(self, absorptances=np.array(rows), emissivities=emissivities)
