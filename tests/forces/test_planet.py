import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import quad as integral
from scipy.spatial.transform import Rotation
from scipy.special import eval_legendre

import raysrp
from raysrp import Emitter, Material, Planet, PlanetPressure, RadiationPressure
from raysrp.base.directions import spread_on_sphere
from raysrp.model.model import contents
from raysrp.series.harmonics import Harmonics
from tests.gimbal import INFRARED, gimballed
from tests.helpers import AU, DATA, PRESSURE, central_differences, directions, refused, unit

pytestmark = pytest.mark.filterwarnings("ignore:this model has no infrared:raysrp.RaysrpWarning")
RADIUS, SUN, ASKEW = 6.378e6, AU * unit([1, 0.2, 0.3]), Rotation.from_rotvec([0.3, -1, 0.6])
PLAIN, STATE = Planet(RADIUS, 0.3, 0.7), np.array([4e6, 5e6, 2.5e6, -5e3, 4e3, 1e3])
ANTENNA = Emitter(name="antenna", power=300, position=[0, 0, 0.5], direction=[0, 0, 1])


def at(position):
    return np.hstack([position, 0, 0, 0])


@pytest.fixture(scope="module")
def warm():
    return raysrp.build(gimballed(materials=INFRARED, emitters=[ANTENNA]), 12, pixel=0.05)


def summed_over_the_ground(model, position, exitances, radius=RADIUS, count=150_000):
    """Equal patches of the visible cap, with no thought for the terminator."""
    spiral, up = spread_on_sphere(count), unit(position)
    cap = 1 - radius / np.linalg.norm(position)
    heights = 1 - cap * (1 - spiral[:, 2:]) / 2
    normals = Rotation.align_vectors([up], [[0, 0, 1]])[0].apply(
        np.hstack([unit(spiral[:, :2]) * np.sqrt(1 - heights**2), heights])
    )
    to_patch = radius * normals - position
    solid = -(unit(to_patch) * normals).sum(axis=1) * 2 * radius**2 * cap / count / (to_patch**2).sum(axis=1)
    return [
        PRESSURE
        / model.mass
        * ASKEW.apply((solid * share) @ model.force(ASKEW.inv().apply(to_patch), band=band))
        for band, share in zip(
            ("visible", "infrared"), exitances(normals, (normals @ unit(SUN)).clip(0)), strict=True
        )
    ]


@pytest.mark.parametrize("height", [200e3, 1000e3, 35_786e3])
@settings(max_examples=6)
@given(up=directions)
def test_knockes_earth_against_a_converged_sum(warm, height, up):
    def knocke(normals, cosines):
        season, first, second = (
            -unit(SUN)[2] / np.sin(np.radians(23.439)),
            normals[:, 2],
            eval_legendre(2, normals[:, 2]),
        )
        return cosines * (0.34 + 0.1 * season * first + 0.29 * second), (
            0.68 - 0.07 * season * first - 0.18 * second
        ) / 4

    earth, position = Planet.earth(), (RADIUS + height) * up
    shares = PlanetPressure(warm, earth, ASKEW).shares(at(position), SUN).values()
    for found, expected in zip(
        shares, summed_over_the_ground(warm, position, knocke, earth.radius), strict=True
    ):
        assert np.linalg.norm(found - expected) <= 0.003 * np.linalg.norm(expected) + 1e-15


def test_the_moons_hot_day_side(warm):
    def lunar(_, cosines):
        return 0.11 * cosines, 0.89 * cosines + 5.670374e-8 * 95**4 / 1361

    for position in 1.79e6 * unit([[1, 0, 0], [-0.1, 1, 0], [-1, 0, 0]]):
        found = PlanetPressure(warm, Planet.moon(), ASKEW).acceleration(at(position), SUN, band="infrared")
        expected = summed_over_the_ground(warm, position, lunar, 1.7374e6)[1]
        assert np.linalg.norm(found - expected) < 0.003 * np.linalg.norm(expected)


@given(height=st.floats(2e5, 4e7))
def test_a_sphere_and_a_plate_under_an_even_glow(height):
    sine, glow, state = RADIUS / (RADIUS + height), PRESSURE * 0.7 / 4, at([0, 0, RADIUS + height])
    ball = PlanetPressure(raysrp.cannonball(2, 1.3, mass=1), PLAIN, "nadir").acceleration(
        state, [AU, 0, 0], band="infrared"
    )
    assert_allclose(ball, [0, 0, 2.6 * glow * sine**2], rtol=1e-4, atol=1e-16)
    plate = raysrp.plate_model([raysrp.Plate(1, [0, 0, 1], Material(0.3, 0.2))], mass=1)
    expected = glow * (1.3 * 2 / 3 * (1 - (1 - sine**2) ** 1.5) + 0.2 * 2 / 3 * sine**2)
    assert PlanetPressure(plate, PLAIN, "nadir").shares(state, [AU, 0, 0])["infrared"][2] == pytest.approx(
        expected, rel=1e-4
    )


def test_an_even_glow_filters_each_degree(model):
    rim, (series, record) = np.sqrt(1 - (RADIUS / 7e6) ** 2), contents(model)
    gains = np.array([2 * integral(lambda x, n=n: eval_legendre(n, x), rim, 1)[0] for n in range(9)])
    filtered = raysrp.Model(Harmonics(series.coefficients * gains[:, None], series.channels), record)
    pressure, nadir = PlanetPressure(model, PLAIN, ASKEW), ASKEW.inv().apply(unit(SUN))
    assert_allclose(
        pressure.torque(at(-7e6 * unit(SUN)), SUN), PRESSURE * 0.7 / 4 * filtered.torque(nadir), rtol=1e-3
    )


def test_it_is_smooth_across_the_terminator(warm):
    pressure, angles = PlanetPressure(warm, PLAIN, "nadir"), np.radians(np.arange(60, 120, 0.1))
    states = np.column_stack(
        [np.cos(angles), np.sin(angles), 0 * angles, -np.sin(angles), np.cos(angles), 0 * angles]
    )
    albedo = np.array([pressure.acceleration(6.9e6 * state, [AU, 0, 0], band="visible") for state in states])
    assert np.abs(np.diff(albedo, 3, axis=0)).max() < 2e-6 * np.abs(albedo).max() and not albedo[-1].any()


def test_maps_as_functions_and_grids_on_a_turning_planet(warm):
    def bright(latitude, longitude):
        return 0.4 + 0.3 * np.cos(latitude) * np.sin(longitude) + 0.2 * np.sin(latitude)

    grid = bright(*np.radians(np.meshgrid(np.arange(-89, 90, 2), np.arange(-179, 180, 2), indexing="ij")))
    turn = Rotation.from_rotvec([0, 0, -0.8])
    expected = summed_over_the_ground(
        warm,
        STATE[:3],
        lambda n, cosines: [(0.4 + turn.apply(n) @ [0, 0.3, 0.2]) * s for s in (cosines, 0.25)],
    )
    for given_map in (bright, grid):
        planet = Planet(RADIUS, given_map, given_map, meridian=0.3, rotation_rate=0.01)
        assert_allclose(
            [*PlanetPressure(warm, planet, ASKEW).shares(STATE, SUN, 50).values()], expected, rtol=3e-3
        )


@pytest.mark.slow
def test_tracking_joints_stay_with_the_sun(tmp_path):
    raysrp.build(gimballed(tracking=True, materials=INFRARED), 2, pixel=0.1, output=tmp_path / "a.h5")
    x, y, z = unit(ASKEW.inv().apply(SUN - STATE[:3]))
    held = raysrp.build(gimballed((np.arctan2(x, z), -np.arcsin(y)), materials=INFRARED), 12, pixel=0.05)
    found, expected = (
        PlanetPressure(one, PLAIN, ASKEW).acceleration(STATE, SUN)
        for one in (raysrp.load_model(tmp_path / "a.h5"), held)
    )
    assert np.linalg.norm(found - expected) < 0.01 * np.linalg.norm(expected)


def test_a_tracking_model_with_no_infrared_optics_falls_back_on_its_plates():
    tracking, fixed = (raysrp.load_spacecraft(name) for name in ("gps-iir-tracking", "gps-iir"))
    with pytest.warns(raysrp.RaysrpWarning, match="flat plates"):
        pressure = PlanetPressure(raysrp.build(tracking, 2, pixel=0.2), PLAIN, np.eye(3))
    expected = PlanetPressure(raysrp.build(fixed, basis="plates", pixel=0.2), PLAIN, np.eye(3))
    sun = STATE[:3] + np.array([0, 0, AU])
    assert_allclose(pressure.acceleration(STATE, sun), expected.acceleration(STATE, sun), rtol=1e-9)
    with refused("cannot serve for a planet"):
        PlanetPressure(raysrp.build(gimballed(tracking=True), 1, pixel=0.1), PLAIN, "nadir")


def test_free_angles_equal_the_frozen_model(free_model):
    pose = {"alpha": 2.0, "beta": 0.5}
    free, frozen = (
        PlanetPressure(free_model, PLAIN, "nadir", angles=pose),
        PlanetPressure(free_model.freeze(pose), PLAIN, "nadir"),
    )
    assert_allclose(free.torque(STATE, SUN), frozen.torque(STATE, SUN), rtol=5e-3)
    moved = [
        PlanetPressure(free_model, PLAIN, "nadir", angles=pose | {"beta": b}).acceleration(STATE, SUN)
        for b in (0.499, 0.501)
    ]
    assert_allclose(free.partials(STATE, SUN).angles["beta"], (moved[1] - moved[0]) / 0.002, rtol=0.01)


def test_the_total_and_its_partials(warm):
    total = RadiationPressure(warm, "yaw-steering", PLAIN, scale=1.1)
    shares, found = total.shares(STATE, SUN), total.partials(STATE, SUN)
    sunlight = raysrp.SolarPressure(warm, "yaw-steering", scale=1.1).acceleration(STATE, SUN)
    planet = PlanetPressure(warm, PLAIN, "yaw-steering").acceleration(STATE, SUN)
    assert_allclose(shares["emitters"], 300 / 299_792_458 / 100 * unit(STATE[:3]))
    assert_allclose(found.acceleration, sunlight + planet + shares["emitters"])
    by_state = central_differences(lambda state: total.acceleration(state, SUN), STATE, 100)
    assert_allclose(np.hstack([found.position, found.velocity]), by_state, rtol=1e-5, atol=1e-21)


@pytest.mark.parametrize("traced", [False, True])
def test_history_shows_each_share(warm, traced, tmp_path):
    from tests.propagators.ccsds_writer import body_axes_at, state_at

    craft = gimballed(materials=INFRARED, emitters=[ANTENNA]) if traced else warm
    found = raysrp.history(
        craft,
        aem=DATA / "ccsds/version_1.aem",
        oem=DATA / "ccsds/circle.oem",
        step=1500,
        planet="earth",
        frame="inertial",
    )
    sun = AU * 1.0167 * np.array([-0.2434, 0.8899, 0.3858])
    for k, seconds in enumerate(found.seconds):
        expected = RadiationPressure(warm, body_axes_at(seconds), "earth", mass=1).shares(
            np.hstack(state_at(seconds)), sun
        )
        for name, share in expected.items():
            assert np.linalg.norm(found.shares[name][k] - share) < 0.03 * np.linalg.norm(share) + 1e-9, name
    found.save(tmp_path / "a.csv")
    written = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert_allclose(sum(written[f"{name}_y_N"] for name in found.shares), written["force_y_N"])


def test_exports_and_the_report_say_what_there_is(warm, tmp_path):
    with pytest.warns(
        raysrp.RaysrpWarning, match="sunlight only, and drops this model's infrared optics and emitters"
    ):
        warm.export(tmp_path / "a.c", "c")
    raysrp.write_report(warm, tmp_path / "a.html")
    assert "<th>Emitters</th><td>1 µN</td>" in (tmp_path / "a.html").read_text()


def test_mistakes(model, yaw_model):
    with pytest.warns(raysrp.RaysrpWarning, match="no infrared optics"):
        pressure = PlanetPressure(model, PLAIN, "nadir")
    with refused("inside the body"):
        pressure.acceleration(STATE / 1000, SUN)
    with refused("X-Z plane"):
        PlanetPressure(yaw_model, PLAIN, "nadir")
    with refused("between 0 and 1"):
        Planet(RADIUS, 30, 0.7)
    with refused("between 0 and 1"):
        PlanetPressure(model, Planet(RADIUS, lambda latitude, longitude: 2, 1), "nadir").acceleration(
            STATE, SUN
        )
