"""One day of a lopsided spacecraft that starts askew and turns slowly, by the SciPy route."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import raysrp
from tests.helpers import GM

DAY = 86_400.0
START = np.array([2.0e7, 1.2e7, 1.1e7, -1500, 3400, -1000.0])
ASKEW = Rotation.from_rotvec([0.7, -0.4, 1.1])  # body to inertial
SPIN = np.array([2e-5, -3e-5, 1e-5])  # rad/s about the body axes


def attitude(time, *_):
    return ASKEW * Rotation.from_rotvec(SPIN * time)


def displacement(model, sun_at, attitude=attitude, sign=1, start=START, **options):
    """Position with the pressure on, minus that with it off."""
    pressure = raysrp.SolarPressure(model, attitude, **options)

    def rates(time, state, on):
        push = sign * pressure.acceleration(state, sun_at(time), time) if on else 0
        return np.hstack([state[3:], push - GM * state[:3] / np.linalg.norm(state[:3]) ** 3])

    on, off = (solve_ivp(rates, (0, DAY), start, "DOP853", args=(k,), rtol=1e-12, atol=1e-9) for k in (1, 0))
    return on.y[:3, -1] - off.y[:3, -1]


def check(found, model, sun_at, tolerance, record_property, **options):
    """`found` agrees with SciPy, and would not with any of the classic mistakes."""

    def misfit(**mistake):
        expected = displacement(model, sun_at, **mistake, **options)
        return np.linalg.norm(found - expected) / np.linalg.norm(expected)

    record_property("agreement", f"{misfit():.2e} of {np.linalg.norm(found):.1f} m")
    assert np.linalg.norm(found) > 50
    assert misfit() < tolerance
    swapped = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
    assert misfit(sign=-1) > 3 * tolerance
    assert misfit(attitude=lambda time, *_: attitude(time) * swapped) > 3 * tolerance
    assert misfit(attitude=lambda time, *_: attitude(time).inv()) > 3 * tolerance
