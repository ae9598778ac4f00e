"""A tracer that keeps apart what lands on each part, or on each material."""

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Rows
from raysrp.base.channels import Channel, Channels
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import Spacecraft, surface_of

DIVISIONS = ("part", "material")


class DividedTracer(Tracer):
    """Its rows hold the `own_channels` of each of the `names` in turn."""

    def __init__(self, craft: Spacecraft, settings: Settings, by: str) -> None:
        super().__init__(craft, settings)
        self._by_side = checks.choice("by", by, DIVISIONS) == "material"
        owners = surface_of(craft).material_names if self._by_side else craft.part_names
        self.names, self.own_channels = list(dict.fromkeys(owners)), self.channels
        self._is_owner = np.equal.outer(np.array(self.names, object), np.array(owners, object)).astype(float)
        self.channels = Channels([Channel("shares", (len(self.names), self.channels.width), "")])

    def trace(self, points: Rows) -> Rows:
        return (self._is_owner @ self.by_part(points, self._by_side)).reshape(len(points), -1)

    def shares(self, values: Rows) -> dict[str, Rows]:
        return dict(zip(self.names, self.channels.shaped("shares", values).swapaxes(0, 1), strict=True))
