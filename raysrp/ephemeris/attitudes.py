"""The attitude that a file gives along an orbit."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Array, Matrices
from raysrp.base.constants import EARTH_GM
from raysrp.base.errors import located
from raysrp.ephemeris import sky
from raysrp.ephemeris.coverage import Interval
from raysrp.ephemeris.frames import attitude_axes
from raysrp.ephemeris.interpolation import attitude_between, rates_miss

TOLERANCE = np.radians(0.2)
_STEADY = np.radians(1)  # by which a satellite that follows nominal yaw may drift from it in a step
_COAST_STEPS = 8


def attitudes_along(
    name: str,
    shares: Sequence[tuple[Interval, Array]],
    tai: Array,
    labels: list[str],
    centre: str,
    states: Array,
) -> tuple[Matrices, list[str]]:
    """The body axes at inertial `states` from the centre, and any notes about them."""
    axes, errors, worst_miss, notes = np.empty((len(tai), 3, 3)), np.empty(len(tai)), 0.0, []
    for interval, rows in shares:
        segment = interval.segment
        with located(name), located(segment.place):
            frame = attitude_axes(segment.frame, centre, tai[rows], states[rows], segment.centre)
        if segment.steers_yaw and centre == "EARTH" and len(interval.known) > 1:
            axes[rows], errors[rows] = _by_yaw(interval, tai[rows], states[rows])
            continue
        if miss := rates_miss(segment, interval.known):
            segment, worst_miss = segment._replace(rates=None), max(worst_miss, miss)
        found = attitude_between(segment, interval.known, interval.since(tai[rows]))
        axes[rows], errors[rows] = frame @ Rotation.from_quat(found[:, :4]).as_matrix(), found[:, 4]
    if worst_miss > TOLERANCE:
        notes.append(
            f"{name}: its rates miss the next record by {np.degrees(worst_miss):.3g}° on average, so they "
            "are not used. Check their units, sign and frame."
        )
    if errors.max() > TOLERANCE:
        notes.append(too_sparse(name, labels[errors.argmax()], f"{np.degrees(errors.max()):.3g}°"))
    if shares[0][0].segment.steers_yaw and centre == "EARTH":
        notes += _axes_notes(name, axes, tai, states)
    return axes, notes


def too_sparse(name: str, label: str, error: str) -> str:
    return (
        f"{name}: the records are too far apart, or disagree: interpolation may be off by {error} at "
        f"{label}. Write them at a shorter step."
    )


def _by_yaw(interval: Interval, tai: Array, states: Array) -> tuple[Matrices, Array]:
    """With the error in radians. What is interpolated is the offset from a frame that the orbit gives.

    That frame is nominal yaw steering, in a step through which the satellite follows it. Turns at a limited
    rate and orbit-normal flight are steady against the orbit's own frame instead.
    """
    segment, known, since = interval.segment, interval.known, interval.since(tai)
    nearest = np.interp(known, tai - interval.origin, np.arange(len(tai))).round().astype(int)
    reach = 2 * np.diff(known).max()  # records that are further from every time are not used
    at_records = _coast(states[nearest], (interval.origin + known - tai[nearest]).clip(-reach, reach))
    recorded = attitude_axes(segment.frame, "EARTH", interval.origin + known, at_records)
    recorded = recorded @ Rotation.from_quat(segment.quaternions).as_matrix()
    sun_at_records, sun = _sun(interval.origin + known), _sun(tai)
    step = (np.searchsorted(known, since, side="right") - 1).clip(0, len(known) - 2)

    def against(law: AttitudeLaw) -> tuple[Matrices, Array, Array]:
        offsets = Rotation.from_matrix(law(known, at_records, sun_at_records).mT @ recorded)
        found = attitude_between(segment._replace(quaternions=offsets.as_quat()), known, since)
        axes = law(since, states, sun) @ Rotation.from_quat(found[:, :4]).as_matrix()
        return axes, found[:, 4], (offsets[:-1].inv() * offsets[1:]).magnitude()[step]

    steered, _, drift = against(AttitudeLaw("yaw-steering"))
    turned, error, turn = against(AttitudeLaw("orbit-normal"))
    # A whole noon turn may hide within one step, with nominal yaw at both its ends.
    nominal = (drift < np.minimum(_STEADY, turn)) & (turn < np.pi / 2)
    return np.where(nominal[:, None, None], steered, turned), np.where(nominal, 0.0, error)


def _sun(tai: Array) -> Array:
    return np.ascontiguousarray(sky.positions_from("EARTH", ["SUN"], tai)[:, 0])


def _coast(states: Array, seconds: Array) -> Array:
    """Two-body motion by Runge–Kutta, since the orbit need not cover the records beside the times asked."""

    def rates(x: Array) -> Array:
        radii = np.linalg.norm(x[:, :3], axis=1, keepdims=True)
        return np.hstack([x[:, 3:], -EARTH_GM * x[:, :3] / radii**3]) * seconds[:, None] / _COAST_STEPS

    for _ in range(_COAST_STEPS):
        first = rates(states)
        second = rates(states + first / 2)
        third = rates(states + second / 2)
        states = states + (first + 2 * second + 2 * third + rates(states + third)) / 6
    return states


def _axes_notes(name: str, axes: Matrices, tai: Array, states: Array) -> list[str]:
    """Some producers keep a maker's axes, in which the Sun is on the −X side."""
    nominal = AttitudeLaw("yaw-steering")(tai, states, _sun(tai))
    x, _, z = np.einsum("nij,nij->jn", axes, nominal)
    if np.median(z) < np.cos(np.radians(5)):
        return [f"{name}: +Z does not point at the Earth. Check the satellite, the frame and the dates."]
    if np.median(x) < np.cos(np.radians(179)) and np.mean(x < 0) > 0.9:
        return [f"{name}: the Sun is on the −X side, but raysrp's GNSS models have it on +X. Check the axes."]
    return []
