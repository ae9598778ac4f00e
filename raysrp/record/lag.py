"""Tracking joints that lag the Sun by an angle and a time: offset = −lag · sign(rate) − delay · rate.

The load is that of the model's flat plates, to first order in the offset.
"""

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.rotations import rotation_about
from raysrp.record.optics_change import by_optics
from raysrp.record.record import Record
from raysrp.series.plates import Plates

LAGS = ("lag", "delay")  # radians and seconds
STILL = 2e-6  # rad/s; the sign changes smoothly below this, since integrators stumble on steps
WIDEST_STEP = np.radians(20)  # of the Sun between rows that are to give a rate
_FASTEST = 0.1  # rad/s; no array follows that, so the times are days
_TURN = 1e-4


def can_lag(record: Record) -> bool:
    return bool(record.plates and record.plates.hinges)


def lags_of(record: Record) -> Array:
    return np.array([record.tuning.parameters.get(name, 0.0) if record.tuning else 0.0 for name in LAGS])


def has_lag(record: Record) -> bool:
    return bool(lags_of(record).any())


def by_lags(plates: Plates | None, quantity: str, suns: Vectors, sun_rates: Vectors | None) -> Array:
    """Per unit pressure, for one unit of each of LAGS: shape (n, 2, 3)."""
    total = np.zeros((len(suns), 2, 3))
    if plates and sun_rates is not None:
        for index, hinge in enumerate(plates.hinges):
            ahead, behind = (plates.turning(index, quantity, suns, offset=side * _TURN) for side in (1, -1))
            rate = (hinge.follow(suns)[1] * sun_rates).sum(axis=1)
            total -= np.array([np.tanh(rate / STILL), rate]).T[:, :, None] * (ahead - behind)[:, None]
    return total / (2 * _TURN)


def sun_rates_of(suns: Vectors, seconds: Array | None) -> Vectors | None:
    """None unless the rows follow the unit Sun vector closely and in order."""
    if seconds is None or len(seconds) < 3 or (np.diff(seconds) <= 0).any():
        return None
    wide = np.linalg.norm(np.diff(suns, axis=0), axis=1) > WIDEST_STEP
    rates = np.gradient(suns, seconds, axis=0, edge_order=2)
    return None if wide.mean() > 0.1 or np.median(np.linalg.norm(rates, axis=1)) > _FASTEST else rates


def gain_by_coordinate(record: Record) -> Array | float:
    """How the lag's force grows with each coordinate of the optics, as a fraction of itself."""
    if not (record.plates and (hinges := record.plates.hinges)):
        return 0.0
    suns = np.array([rotation_about(one.axis, sum(one.limits) / 2) @ one.track for one in hinges])
    rates = np.cross([one.axis for one in hinges], suns)
    here = by_lags(record.plates, "force", suns, rates)[:, 0]
    changes = by_optics(
        record.plates, record, "force", lambda one, name: by_lags(one, name, suns, rates)[:, 0]
    )
    return np.einsum("npk,nk->p", changes, here) / (here**2).sum() if (here**2).sum() > 1e-12 else 0.0
