"""Heat capacities as unknowns. The force is not linear in them, so it is interpolated on a ladder."""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from raysrp.base.arrays import Array
from raysrp.record.heat_stores import CAPACITY_LADDER, HeatStores
from raysrp.record.record import Record

RANGE = 12.0  # a capacity stays within this factor of its start; the rest of the ladder is for the optics
_RUNGS = np.log(CAPACITY_LADDER)
# Lagrange's weights, from a Chebyshev series through the rungs.
_TO_WEIGHTS = np.linalg.inv(chebvander(_RUNGS / _RUNGS[-1], len(_RUNGS) - 1))


class Capacities:
    def __init__(self, record: Record) -> None:
        self._heat, self._optics = record.heat, record.optics
        by_name = record.heat.capacity_by_name if record.heat else {}
        self.names = [f"{name}.heat_capacity" for name in by_name]
        self.start = np.array([*by_name.values()])

    def changes(self, capacities: Array, optics: Array) -> Array:
        """Of the weights on each material's ladder.

        A surface that absorbs g times as much has g times the force of one with g^(−¾) times its capacity.
        That does not hold for a panel with two faces, whose heat is taken not to follow the optics.
        """
        if not (self._heat and self._optics):
            return np.zeros(0)
        heat, own = self._heat, np.flatnonzero(self._heat.capacities)
        before, after = (one.absorptances[own, 0] for one in (heat, heat.with_optics(self._optics, optics)))
        is_plain = (before > 0) & (np.bincount(heat.owners[heat.backs], minlength=len(heat.names))[own] == 0)
        gains = np.divide(after, before, out=np.ones(len(own)), where=is_plain).clip(1e-9)
        heights = (np.log(capacities / self.start * gains**-0.75) / _RUNGS[-1]).clip(-1, 1)
        weights = gains[:, None] * np.cos(np.outer(np.arccos(heights), np.arange(len(_RUNGS)))) @ _TO_WEIGHTS
        weights[:, len(_RUNGS) // 2] -= 1  # the model as it is
        return weights.ravel()

    def put_into(self, heat: HeatStores, capacities: Array) -> HeatStores:
        every = heat.capacities.copy()
        every[every > 0] = capacities
        return replace(heat, capacities=every)
