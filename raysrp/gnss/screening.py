"""What in an arc would make its fit misleading."""

import re

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.attitude_names import law_name
from raysrp.base.constants import DAY
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers.sp3 import SatelliteError, Track, calendar
from raysrp.gnss.arc import Solution, design_matrix, rms
from raysrp.gnss.blocks import law_of
from raysrp.gnss.parameters import LinearForce
from raysrp.gnss.terms import NOMINAL

FEWEST_EPOCHS, SHORTEST_ARC, LONGEST_ARC = 24, DAY / 4, 32 * DAY
LOWEST_RADIUS, HIGHEST_RADIUS = 15e6, 50e6  # no drag or Earth radiation is modelled
QUIET, HOPELESS = 0.5, 20.0  # metres RMS left after every UVW term
_OUTLIER_FACTOR = 15
_STATIONARY = 4e6  # metres of wander over the ground
_EXPLAINED = 0.9  # fraction of the remaining variance that one impulse must remove to count as a manoeuvre
_SPLIT = "Fit the days on either side with --start and --end."
# Satellites that switch to orbit-normal: their PRNs, their law, and the |β| in degrees below which they do.
_ORBIT_NORMAL = {"QZS-1": ("J01", "qzs-1", 20), "BeiDou-2": ("C0[6-9]|C1[0-6]", "beidou-2", 4)}


def check_track(track: Track) -> None:
    if len(track.times) < FEWEST_EPOCHS or np.ptp(track.times) < SHORTEST_ARC:
        left_out = f", and {len(track.predicted)} that are only predicted" if len(track.predicted) else ""
        raise SatelliteError(
            f"an arc needs {FEWEST_EPOCHS} positions over six hours or more; "
            f"this has {len(track.times)}{left_out}."
        )
    if np.ptp(track.times) > LONGEST_ARC:
        raise SatelliteError(
            "the arc is longer than the limit of 32 days. Shorten it with --start and --end."
        )
    radii = np.linalg.norm(track.positions, axis=1)
    if (stray := (radii < LOWEST_RADIUS) | (radii > HIGHEST_RADIUS)).any():
        raise SatelliteError(
            f"at {calendar(track.times[stray][0])} it is {radii[stray][0] / 1000:,.0f} km from the Earth's "
            "centre. The force model holds for GNSS orbits, from 15,000 to 50,000 km."
        )
    flagged = track.manoeuvres[(track.manoeuvres > track.times[0]) & (track.manoeuvres <= track.times[-1])]
    if flagged.size:
        raise SatelliteError(f"the orbit file flags a manoeuvre at {calendar(flagged[0])}. {_SPLIT}")


def check_free_flight(track: Track, solution: Solution) -> None:
    """Whatever model was fitted, judge by what all the UVW terms together cannot explain."""
    basis = np.linalg.qr(design_matrix(solution.partials)[0])[0]
    left = solution.residuals.ravel() - basis @ (basis.T @ solution.residuals.ravel())
    remaining, sizes = rms(left), np.linalg.norm(left.reshape(-1, 3), axis=1)
    advice, widest = _SPLIT, int(np.diff(track.times).argmax())
    before, after = track.times[widest : widest + 2]
    if after - before > SHORTEST_ARC:  # analysis centres leave out the days of a manoeuvre
        advice = f"The cause may lie in the gap from {calendar(before)} to {calendar(after)}. {_SPLIT}"
    if track.time_system == "GLO":
        advice += " Time system GLO was read as UTC: if the epochs are in Moscow time, take three hours off."
    advice = " ".join([advice, *(f"Also, {note}" for note in _data_notes(track))])
    if remaining > QUIET:
        fraction, epoch, impulse = _best_impulse(solution.partials[:, :6].transpose(0, 2, 1), basis, left)
        if fraction > _EXPLAINED:
            raise SatelliteError(
                f"there is a manoeuvre of about {impulse * 1000:.3g} mm/s "
                f"near {calendar(track.times[epoch])}. {advice}"
            )
    if (
        remaining > HOPELESS
        or not solution.settled
        or sizes.max() > _OUTLIER_FACTOR * max(QUIET, np.median(sizes))
    ):
        raise SatelliteError(
            f"no free orbit fits: the position at {calendar(track.times[sizes.argmax()])} is "
            f"{sizes.max():,.0f} m off. Suspect a manoeuvre or a bad record. {advice}"
        )


def _best_impulse(transitions: Array, basis: Array, left: Array) -> tuple[float, int, float]:
    """The fraction of `left` that one change of velocity can explain, its epoch, and its size."""
    # An impulse at epoch m moves later positions as a change Φ(m)⁻¹ [0; Δv] of the initial state would.
    equivalents = np.linalg.pinv(transitions, rcond=1e-17)[:, :, 3:]
    moves = transitions[:, :3]
    # The outermost epochs are left out below: an impulse there looks just like one bad record.

    def after_each_epoch(other: Array) -> Array:
        return np.cumsum((moves.transpose(0, 2, 1) @ other)[::-1], axis=0)[::-1]

    def seen_from_impulse(other: Array) -> Array:
        return (equivalents.transpose(0, 2, 1) @ after_each_epoch(other))[2:-2]

    absorbed = seen_from_impulse(basis.reshape(len(moves), 3, -1))
    normal = seen_from_impulse(moves) @ equivalents[2:-2] - absorbed @ absorbed.transpose(0, 2, 1)
    right = seen_from_impulse(left.reshape(-1, 3, 1))
    impulses = np.linalg.pinv(normal, rcond=1e-10, hermitian=True) @ right
    fractions = (impulses * right).sum(axis=(1, 2)) / (left @ left)
    best = int(
        np.argmax(np.where(fractions < 1.001, fractions, 0))
    )  # above 1 is rounding, at the arc's very start
    return float(fractions[best]), best + 2, float(np.linalg.norm(impulses[best]))


def _data_notes(track: Track) -> list[str]:
    (first, measured, predicted), tai = sky.orientation_dates(), sky.to_tai(track.times, track.time_system)
    if first <= tai[0] and tai[-1] <= measured:
        return list(track.notes)
    state = (
        f"is only predicted after {calendar(measured)[:10]}, which can add decimetres"
        if first <= tai[0] and tai[-1] <= predicted
        else f"is known only from {calendar(first)[:10]} to {calendar(predicted)[:10]}, which can add metres"
    )
    remedy = "For newer data, run: pip install --upgrade astropy-iers-data"
    return [*track.notes, f"the Earth's orientation {state} to the residuals. {remedy}"]


def _attitude_notes(track: Track, force: LinearForce, solution: Solution) -> list[str]:
    def remedy(law: str) -> str:
        return f"Note that {force.nominal_only}." if force.nominal_only else f"Give --attitude {law}."

    found, law, shaded = [], law_name(force.attitude), solution.conditions.shadow < 1
    flown = force.recorded.name if force.recorded else force.attitude
    if shaded.any():
        times = np.linspace(track.times[0], track.times[-1], len(shaded))[shaded]
        yaw = f"and the attitude follows {flown}."
        if law == NOMINAL and not force.recorded:
            yaw = (
                f"but the satellite's departures from nominal yaw steering are not. {remedy('with its law')}"
            )
        found.append(
            f"eclipse season from {calendar(times[0])[:10]} to {calendar(times[-1])[:10]}. The shadow is "
            f"modelled, {yaw}"
        )
    if force.recorded or law in ("orbit-normal", "nadir"):
        return found
    if np.linalg.norm(track.positions.std(axis=0)) < _STATIONARY:
        return [
            *found,
            "it is geostationary, and such satellites do not yaw-steer as the fit assumes. "
            + remedy("orbit-normal"),
        ]
    lowest = np.degrees(np.abs(solution.conditions.beta).min())
    for kind, (prns, own, limit) in _ORBIT_NORMAL.items():
        # PRNs are reassigned, so they are only a guess at the block.
        is_one = (
            law_of(force.satellite.block) == own if force.satellite else re.fullmatch(prns, track.satellite)
        )
        if is_one and lowest < limit and law != own:
            found.append(
                f"|β| falls to {lowest:.1f}°, and below {limit}° a {kind} satellite may fly orbit-normal, "
                f"but the fit assumes {force.attitude}. {remedy(own)}"
            )
    return found


def notes(track: Track, force: LinearForce, solution: Solution) -> list[str]:
    found = [*_data_notes(track), *force.notes, *solution.notes]
    if len(track.predicted):
        found.append(
            f"{len(track.predicted)} positions flagged as predicted were left out, "
            f"the first at {calendar(track.predicted[0])}."
        )
    found += _attitude_notes(track, force, solution)
    gaps = np.diff(track.times)
    if missing := round((gaps / np.median(gaps)).round().clip(min=1).sum() - len(gaps)):
        found.append(
            f"{missing} epochs are missing or zeroed; the longest gap is {gaps.max() / 3600:.3g} hours."
        )
    return found
