"""What bodies do to each other, in shadows and reflections: a series in a direction and some joint angles."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.channels import Channels
from raysrp.base.region import Region
from raysrp.series.angle_terms import FreeJoint, limits_table, products
from raysrp.series.waves import Waves


@dataclass(frozen=True, eq=False)
class Interaction:
    """Σ coefficient · (a product of the joints' terms) · (a wave), in the axes of the bus."""

    joints: list[FreeJoint]
    orders: Array  # (products, joints)
    waves: Waves
    coefficients: Array  # (products, the channels' width, waves)
    channels: Channels
    # With a region it holds only within, or only outside. The two kinds blend across the region's margin.
    region: Region | None = None
    is_outside: bool = False
    _packed: dict[str, Array] = field(default_factory=dict, init=False, repr=False)

    def products_at(self, angles: Rows) -> Rows:
        return products(self.orders, self._limits, angles)

    def summed(self, channel: str, angles: Rows, directions: Array, weights: Array) -> Rows:
        """The weighted sum over each row of `directions` (n, k, 3), in one pose or in one for each row."""
        if self.region:
            within = (1 - self.region.beyond(directions) / self.region.margin).clip(0)
            weights = weights * (1 - within if self.is_outside else within)
            if not self.is_outside:  # far from the region, its polynomials would overflow
                directions = np.where(within[..., None] > 0, directions, self.region.spread(1))
        if channel not in self._packed:
            block = self.coefficients[:, self.channels.columns[channel]]
            self._packed[channel] = np.ascontiguousarray(block).reshape(len(block), -1)
        in_pose = self.products_at(angles).dot(self._packed[channel])
        return self.waves.summed(
            in_pose.reshape(len(angles), self.channels.widths[channel], -1), directions, weights
        )

    @cached_property
    def _limits(self) -> Rows:
        return limits_table(self.joints)
