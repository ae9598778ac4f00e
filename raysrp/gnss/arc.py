"""Least squares for one arc: the initial state, and the parameters of a force."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicHermiteSpline

from raysrp.attitude.joint_law import JointLaw
from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.arrays import Array
from raysrp.base.constants import EARTH_GM, EARTH_RADIUS
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers.sp3 import SatelliteError, Track
from raysrp.gnss.dynamics import STEP, integrate, surroundings
from raysrp.gnss.fine_dynamics import fine_pull, ocean_field, solid_field, sub_daily_rotation
from raysrp.gnss.parameters import FIXED, LinearForce, first_guess, uvw_terms
from raysrp.gnss.terms import in_nominal_frame
from raysrp.orbit.geometry import conditions_of
from raysrp.orbit.laws import Given, Laws
from raysrp.series.conditions import Conditions

MOST_ITERATIONS = 12
SETTLED = 1e-4  # metres of RMS change, or this fraction of the residual
_WIDEST_PAIR = 3600.0  # seconds between two positions that give a first velocity


@dataclass(frozen=True, eq=False)
class Solution:
    """`states`, `residuals` and `partials` are at every epoch of the arc, fitted or not."""

    values: Array  # initial state, then the estimated parameters
    states: Array
    residuals: Array  # observed − computed, inertial
    partials: Array  # (epochs, values + considered + spare UVW terms, 6)
    conditions: Conditions  # at every half step
    settled: bool
    notes: list[str]  # about a recorded attitude


class Arc:
    def __init__(self, track: Track, force: LinearForce) -> None:
        self.force = force
        tai = sky.to_tai(track.times, track.time_system)
        self.times, self._satellite, self._start = tai - tai[0], track.satellite, tai[0]
        self._notes: list[str] = []
        to_earth, self.around = sky.terrestrial_rotation(tai), surroundings(tai[0], self.times[-1])
        self._tides: Array | None = None
        if force.fine_dynamics:
            half_steps = tai[0] + STEP / 2 * np.arange(len(self.around.bodies))
            self._tides = solid_field(half_steps) + ocean_field(half_steps)
            to_earth = sub_daily_rotation(tai) @ to_earth
        self.observed = np.einsum("nji,nj->ni", to_earth, track.positions)

    def solve(self, fitted: int) -> Solution:
        """Fit the first `fitted` epochs. Short arcs come first, since a rough velocity drifts far in days."""
        start, known_until = self._first_state()
        names = self.force.estimated
        for seconds in (known_until + 3 * 3600, known_until + 86_400):
            count = min(fitted, int(np.searchsorted(self.times, seconds)))
            nothing = np.zeros((2 * math.ceil(self.times[count - 1] / STEP) + 1, 0, 3))
            for _ in range(4):
                at_epochs = self._at(integrate(start, np.zeros(0), nothing, self.around), self.times[:count])
                start = start + least_squares(at_epochs[:, 1:], self.observed[:count] - at_epochs[:, 0, :3])
        values = np.hstack([start, first_guess(self.force)])
        path = integrate(start, np.zeros(0), np.zeros((len(self.around.bodies), 0, 3)), self.around)
        for iteration in range(MOST_ITERATIONS):
            # Kilometres of orbit error barely change the forces, so the last path serves to tabulate them.
            if iteration < 3:
                terms, now = self._terms(path[:, 0], is_last=iteration == 2)
            parameters = np.hstack([values[6:], np.zeros(terms.shape[1] - len(names) - 1), 1.0])
            path = integrate(values[:6], parameters, terms, self.around)
            at_epochs = self._at(path, self.times)
            residuals, design = self.observed - at_epochs[:, 0, :3], at_epochs[:fitted, 1 : 1 + len(values)]
            change = least_squares(design, residuals[:fitted])
            moved = rms(np.einsum("npk,p->nk", design[..., :3], change))
            settled = iteration >= 2 and moved < SETTLED * max(1.0, rms(residuals[:fitted]))
            if settled or iteration == MOST_ITERATIONS - 1 or moved > EARTH_RADIUS:
                break
            values = values + change
        return Solution(values, at_epochs[:, 0], residuals, at_epochs[:, 1:-1], now, settled, self._notes)

    def _first_state(self) -> tuple[Array, float]:
        """From the first two close positions by the f and g series, and the time of the second."""
        gaps = np.diff(self.times)
        if gaps.min() > _WIDEST_PAIR:
            raise SatelliteError(
                "no two positions are within an hour of each other, so the orbit cannot be started."
            )
        i = int(np.argmax(gaps <= _WIDEST_PAIR))
        first, second = self.observed[i : i + 2]
        pulls = [EARTH_GM * gaps[i] ** 2 / np.linalg.norm(position) ** 3 for position in (first, second)]
        state = np.hstack([first, ((1 + pulls[1] / 6) * second - (1 - pulls[0] / 3) * first) / gaps[i]])
        for _ in range(6):  # the series is rough for an hour, and its error grows across a gap
            state[3:] += (second - _coast(state, gaps[i])[:3]) / gaps[i]
        return _coast(state, -self.times[i]) if i else state, self.times[i + 1]

    def _terms(self, path: Array, is_last: bool) -> tuple[Array, Conditions]:
        """Inertial: the estimated terms, spare UVW terms, and the fixed part."""
        spline = CubicHermiteSpline(STEP * np.arange(len(path)), path[:, :3], path[:, 3:])
        times, force = STEP / 2 * np.arange(len(self.around.bodies)), self.force
        position, (sun, moon) = spline(times), self.around.bodies[:, :2].swapaxes(0, 1).copy()
        orbit, law = np.hstack([position, spline(times, 1)]), AttitudeLaw(force.attitude)
        if force.recorded:
            tai = self._start + times
            law, self._notes = force.recorded.along(self._satellite, force.attitude, tai, orbit, sun)
        laws = Laws(law, JointLaw(None, {}), EARTH_RADIUS, force.needs_sun_rate)
        at = laws.states(Given(times, orbit, sun, force.mass))
        own = force.terms(at)
        columns = [own[name] for name in force.estimated]
        if force.considered and is_last:  # they are slow, and do not move the orbit
            columns += [*force.considered(at).swapaxes(0, 1)]
        spare = in_nominal_frame(uvw_terms, at)
        columns += [term for name, term in spare.items() if name not in force.estimated]
        terms = np.stack([*columns, own.get(FIXED, np.zeros_like(position))], axis=1) @ at.attitude.mT
        if self._tides is not None:
            terms[:, -1] += fine_pull(self._tides, self.around.rotations, position, moon)
        return terms, conditions_of(at)

    @staticmethod
    def _at(path: Array, times: Array) -> Array:
        """Cubic Hermite between steps, which is exact on them."""
        if not np.isfinite(path[-1]).all():
            raise SatelliteError("the positions do not follow an orbit about the Earth.")
        index = np.minimum((times / STEP).astype(int), len(path) - 2)
        u = (times / STEP - index)[:, None, None]
        (r0, v0), (r1, v1) = (np.split(path[index + k], 2, axis=2) for k in (0, 1))
        bend = (1 - 2 * u) * (r1 - r0) + STEP * ((u - 1) * v0 + u * v1)
        return np.concatenate([r0 + u * (r1 - r0) + u * (u - 1) * bend, v0 + u * (v1 - v0)], axis=2)


def _coast(state: Array, seconds: float) -> Array:
    def kepler(_: float, x: Array) -> Array:
        return np.hstack([x[3:], -EARTH_GM * x[:3] / np.linalg.norm(x[:3]) ** 3])

    return solve_ivp(kepler, (0, seconds), state, "DOP853", rtol=1e-9).y[:, -1]


def rms(vectors: Array) -> float:
    """Of their lengths. They may be rows of three, or lie end to end."""
    return float(np.sqrt(3 * np.mean(vectors**2)))


def design_matrix(partials: Array) -> tuple[Array, Array]:
    """Rows of position components, with columns scaled to unit length; and the scales."""
    matrix = partials[..., :3].transpose(0, 2, 1).reshape(-1, partials.shape[1])
    lengths = np.linalg.norm(matrix, axis=0)
    lengths[lengths == 0] = 1
    return matrix / lengths, lengths


def least_squares(partials: Array, residuals: Array) -> Array:
    matrix, lengths = design_matrix(partials)
    return np.linalg.lstsq(matrix, residuals.ravel(), rcond=1e-12)[0] / lengths
