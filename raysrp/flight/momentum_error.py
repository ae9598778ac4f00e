"""The RMS error of a figure of the momentum budget. Each figure is a weighted sum of the rows' torques."""

import math

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import unit
from raysrp.flight.momentum import Window, at_times, momentum_along
from raysrp.forces.couples import torque_by_parameters
from raysrp.forces.evaluator import FORCE_AND_TORQUE
from raysrp.forces.response import Response
from raysrp.orbit.states import States
from raysrp.record.optics_change import covariance_of
from raysrp.record.parameters import CENTRE, COUPLES
from raysrp.record.record import Record

_CELLS = 12  # Sun directions are gathered in cells of 1/12 radian
_BESIDE_OPTICS = (*CENTRE, *COUPLES)


class MomentumError:
    """From the time step, from the model's error in sunlight, and from its uncertain parameters.

    `force` is in the body frame; `torque` and `momentum` are inertial. `pressure` is sunlight's at 1 au.
    """

    def __init__(
        self,
        response: Response,
        record: Record,
        pressure: float,
        gm: float | None,
        at: States,
        force: Vectors,
        torque: Vectors,
        momentum: Vectors,
    ) -> None:
        self._at, self._force, self._gm, self._seconds = at, force, gm, at.times - at.times[0]
        self._edges = np.r_[0, (self._seconds[1:] + self._seconds[:-1]) / 2, self._seconds[-1]]
        every_other = np.unique(np.r_[: len(force) : 2, len(force) - 1])
        coarse = momentum_along(self._seconds[every_other], torque[every_other])
        self._by_step = self._seconds[every_other], (coarse - momentum[every_other]) / 2

        self._record, self._pressure = record, pressure
        self._cell_of, cells = _gathered(at)
        cosines, errors = cells.sun_direction @ cells.sun_direction.T, response.torque_errors(at)
        # An error that is fixed to the body. Two Sun directions a chord d apart have the correlation
        # exp(−d² / 2 width²), so it adds up where the Sun returns in the same attitude, and else cancels.
        self._between_cells = sum(
            (size**2 / 3 * np.exp((cosines - 1) / width**2) for size, width in errors or ()), 0 * cosines
        )

        self._is_tuned = bool(record.tuning and record.tuning.parameters.keys() & _BESIDE_OPTICS)
        self._covariance = covariance_of(record, _BESIDE_OPTICS * self._is_tuned) if record.optics else None
        if record.optics and self._covariance is not None:
            by_coordinates = response.sunlight_partials("optics", cells, FORCE_AND_TORQUE)[..., 3:]
            self._by_optics = record.optics.chained(by_coordinates)
        self.is_known = errors is not None or self._covariance is not None

    def __call__(self, window: Window) -> float:
        rows, weights = self._weights(window)
        attitude, count = self._at.attitude[rows], len(self._between_cells)
        exposure, cells = weights * self._pressure * self._at.intensity[rows, 0], self._cell_of[rows]
        turned = np.transpose(
            [np.bincount(cells, exposure * one, count) for one in attitude.reshape(-1, 9).T]
        )
        variance = np.vdot(turned, self._between_cells @ turned)
        if self._covariance is not None:
            partials = np.einsum("cij,cpj->pi", turned.reshape(-1, 3, 3), self._by_optics)
            if self._is_tuned:
                some = self._at.take(rows), self._force[rows]
                by_others = torque_by_parameters(*some, self._record, self._gm, self._pressure)
                partials = np.vstack([partials, np.tensordot(weights, by_others @ attitude.mT, 1)])
            variance += np.vdot(partials, self._covariance @ partials)
        before, after = at_times(np.array([window.start, window.peak or window.end]), *self._by_step)
        return window.scale * math.sqrt(max(variance, 0) + math.dist(before, after) ** 2)

    def _weights(self, window: Window) -> tuple[slice, Array]:
        """The rows in it, and the seconds that each counts for."""
        start, end, _, peak = window
        first, last = np.searchsorted(self._edges, [start, end], "right")
        rows = slice(first - 1, min(last, len(self._seconds)))
        edges = self._edges[rows.start : rows.stop + 1].clip(start, end)
        if peak is None:
            return rows, np.diff(edges)
        # Up to the peak, less the even growth until then, and less the mean.
        growth = (peak - start + end - self._seconds[rows]) / (end - start) - 0.5
        return rows, np.diff(edges.clip(max=peak)) - growth * np.diff(edges)


def _gathered(at: States) -> tuple[Array, States]:
    """Each row's cell of Sun directions; and for each cell a sunlit state, at its mean direction."""
    keys = np.rint(_CELLS * (at.sun_direction + 1)).astype(int) @ (2 * _CELLS + 1) ** np.arange(3)
    _, first, cell_of = np.unique(keys * (at.intensity[:, 0] > 0), return_index=True, return_inverse=True)
    light = at.intensity[:, 0] + 1e-30
    means = np.column_stack([np.bincount(cell_of, light * axis) for axis in at.sun_direction.T])
    # The rows in the dark share one cell, which counts for nothing, but must be one that a model can take.
    is_dark = at.intensity[first, 0] == 0
    first[is_dark], means[is_dark] = light.argmax(), at.sun_direction[light.argmax()]
    return cell_of, at.take(first)._replace(sun_direction=unit(means), sun_rate=None)
