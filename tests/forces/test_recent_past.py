"""Stored heat in a propagator, which keeps no state."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Part, RadiationPressure, SolarPressure, Spacecraft
from raysrp.orbit.recent_past import recent_past
from tests.forces.models import orbit_of
from tests.forces.test_routes import EVEN, SUN, TURN, assert_close, table_of
from tests.helpers import AU, box, central_differences, refused
from tests.thermal import SKIN

GM = 3.986004415e14


@cache
def warm_box(capacity=3000.0):
    part, skin = Part("bus", box([1, 2, 1.5]), material="skin"), replace(SKIN, heat_capacity=capacity)
    craft = Spacecraft(parts=[part], materials={"skin": skin}, mass=10, center_of_mass=[0.2, 0, 0.1])
    return raysrp.build(craft, 4, pixel=0.1, sensitivities=True)


def kepler(_, x):
    return np.hstack([x[3:], -GM * x[:3] / np.linalg.norm(x[:3]) ** 3])


@given(speed=st.floats(6000, 12_000), climb=st.floats(-2000, 2000))
def test_the_past_lies_on_the_orbit_of_any_shape(speed, climb):
    state = np.array([1e7, 0, 0, climb, 0.6 * speed, 0.8 * speed])
    ages, states, _ = recent_past(state[None], SUN[None], GM, 6.4e6, 100.0, 5000.0)
    path = solve_ivp(kepler, (0, -ages[0, 0]), state, "DOP853", dense_output=True, rtol=1e-11, atol=1e-6)
    assert_allclose(states, path.sol(-ages[0]).T, atol=0.1)
    assert ages[0, -1] == 0 and (np.diff(ages[0]) <= 0).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("radius", "law", "capacity"),
    [(6.9e6, "nadir", 3000.0), (6.9e6, "sun-pointing", 500.0), (2.656e7, "gps-iif", 5000.0)],
)
def test_it_agrees_with_a_history_that_has_settled(radius, law, capacity, tmp_path):
    period = 2 * np.pi * np.sqrt(radius**3 / GM)
    times, states = orbit_of(12_000, radius, -0.8, period / 4000)
    total = RadiationPressure(warm_box(capacity), law, EVEN)
    flown = raysrp.history(
        warm_box(capacity), table=table_of(total, times, states, tmp_path / "a.csv"), planet=EVEN
    )
    last = slice(8000, None, 20)
    assert flown.shadow.min() == 0
    force, torque = total.loads(states[last], SUN, times[last])
    size = np.linalg.norm(flown.shares["heat"][last])
    assert np.linalg.norm(force - flown.force[last]) < 0.03 * size
    assert np.linalg.norm(torque - flown.torque[last]) < 0.01 * size


def test_the_order_of_the_calls_does_not_matter():
    pressure, states = SolarPressure(warm_box(), "nadir"), orbit_of(450, 7e6, step=13.0)[1]
    backwards = [pressure.acceleration(state, SUN) for state in states[::-1]]
    assert_array_equal([pressure.acceleration(state, SUN) for state in states], backwards[::-1])
    assert_close(pressure.acceleration(states, SUN), backwards[::-1], 1e-13)
    assert pressure.acceleration(states[:0], SUN).shape == (0, 3)


@pytest.mark.filterwarnings("ignore:these optics are too far:raysrp.RaysrpWarning")
@pytest.mark.parametrize("phase", [1.1, 3.3], ids=["in sunlight", "in eclipse"])
def test_partials_hold_the_heat(phase):
    model, state = warm_box(), orbit_of(1, 7e6, phase=phase)[1][0]

    def acceleration(state=state, model=model, **options):
        return RadiationPressure(model, "nadir", "earth", **options).acceleration(state, SUN)

    found, steps = RadiationPressure(model, "nadir", "earth").partials(state, SUN), np.repeat([30, 0.03], 3)
    expected = central_differences(acceleration, state, steps)
    assert_close(np.hstack([found.position, found.velocity]) * steps, expected * steps, 1e-3)
    assert_close(found.scale, acceleration(scale=2) - acceleration(), 1e-10)
    for name, value in model.optics.items():
        change = acceleration(model=model.with_optics({name: value + 1e-4})) - acceleration()
        assert_close(1e-4 * found.optics[name], change, 1e-3)


def test_a_given_spin_has_held_if_the_law_is_a_fixed_attitude():
    state, spin = orbit_of(1, phase=0.5)[1][0], np.array([2e-4, -3e-4, 1e-4])
    spinning = SolarPressure(warm_box(), lambda time, *_: TURN * Rotation.from_rotvec(time * spin))
    found = SolarPressure(warm_box(), np.eye(3)).loads(state, SUN, attitude=TURN, angular_velocity=spin)
    assert_close(found, spinning.loads(state, SUN), 1e-10)


def test_the_central_body_is_known_by_its_radius_or_its_gm():
    state, options = np.array([0, 2e6, 0, -1565, 0, 0]), {"body_radius": 1.7374e6}
    known, told = (SolarPressure(warm_box(), "nadir", **options, gm=gm) for gm in (None, 4.9028e12))
    assert_close(known.acceleration(state, SUN), told.acceleration(state, SUN), 1e-6)
    with refused("give the central body's gm"):
        SolarPressure(warm_box(), "nadir", body_radius=250e3)
    with refused("time must be a number"):
        known.acceleration(state, SUN, "noon")


def test_a_spacecraft_that_faces_the_sun_in_deep_space_is_in_steady_state():
    shares = SolarPressure(warm_box(), "sun-pointing").shares([AU, 0, 0, 0, 29_785, 0], [0, 0, 0])
    assert np.linalg.norm(shares["heat"]) < 1e-6 * np.linalg.norm(shares["sunlight"])
