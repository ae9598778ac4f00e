"""The yaw laws against closed forms. Yaw is about +Z from along track, and μ counts from midnight."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation

import raysrp
from raysrp.attitude.laws import AttitudeLaw
from raysrp.base.attitude_names import LAWS
from raysrp.base.constants import EARTH_GM, EARTH_RADIUS
from raysrp.forces.inertial import machinery_of
from raysrp.orbit.laws import Given
from tests.helpers import AU

GPS, GALILEO, SYNCHRONOUS = 26_560e3, 29_600e3, 42_164e3
RADII = dict.fromkeys(["gps-iia", "gps-iir", "gps-iif", "gps-iii"], GPS) | {
    "galileo-iov": GALILEO,
    "galileo-foc": GALILEO,
    "glonass-m": 25_510e3,
    "beidou-3": 27_906e3,
}
TILT = Rotation.from_rotvec([0.3, -0.8, 0.5]).as_matrix()  # so that no component is exactly zero
ROUND = np.linspace(-180, 180, 7201)
betas = st.floats(-15, 15)


def flight(beta, mu, radius, eccentricity=0.0, periapsis=0.0):
    """States and Suns, for angles in degrees. `radius` is the semi-latus rectum."""
    beta, mu = np.radians(beta), np.radians(np.atleast_1d(mu))
    up, along = -np.c_[np.cos(mu), np.sin(mu), 0 * mu], np.c_[np.sin(mu), -np.cos(mu), 0 * mu]
    anomaly = (mu - periapsis)[:, None]
    ratio = 1 + eccentricity * np.cos(anomaly)
    velocity = np.sqrt(EARTH_GM / radius) * (ratio * along + eccentricity * np.sin(anomaly) * up)
    sun = np.tile(AU * np.array([np.cos(beta), 0, np.sin(beta)]), (len(mu), 1))
    return np.hstack([radius / ratio * up @ TILT.T, velocity @ TILT.T]), sun @ TILT.T


def attitudes(law, orbit, sun):
    return AttitudeLaw(law)(np.zeros(len(orbit)), orbit, sun)


def yaw(law, beta, mu, radius=None, *shape):
    orbit, sun = flight(beta, mu, radius or RADII[law], *shape)
    turn = attitudes("nadir", orbit, sun).mT @ attitudes(law, orbit, sun)
    return np.degrees(np.unwrap(np.arctan2(turn[:, 1, 0], turn[:, 0, 0])))


def nominal(beta, mu):
    return np.degrees(np.arctan2(-np.tan(np.radians(beta)), np.sin(np.radians(mu))))


def degrees_a_second(radius):
    return np.degrees(np.sqrt(EARTH_GM / radius**3))


def assert_same_yaw(found, expected, within=1e-6):
    assert_allclose((found - expected + 180) % 360 - 180, 0, atol=within)


@pytest.mark.parametrize("law", LAWS)
@given(beta=st.sampled_from([0.0, 90.0, -90.0]) | betas, radius=st.floats(7e6, 4e8), e=st.floats(0, 0.9))
def test_every_law_gives_a_rotation_in_any_orbit_and_in_any_order(law, beta, radius, e):
    orbit, sun = flight(beta, ROUND[::40], radius, e)
    found = attitudes(law, orbit, sun)
    assert_allclose(found.mT @ found, np.broadcast_to(np.eye(3), found.shape), atol=1e-12)
    assert_allclose(np.linalg.det(found), 1)
    assert_array_equal(attitudes(law, orbit[::-1].copy(), sun[::-1].copy())[::-1], found)


@pytest.mark.parametrize("law", [*RADII, "beidou-2", "qzs-1"])
def test_without_an_orbit_plane_or_at_a_high_beta_it_is_yaw_steering(law):
    orbit, sun = flight(1, ROUND[::40], GPS)
    for rows in [(orbit * [1, 1, 1, 0, 0, 0], sun), (orbit, 0 * sun), flight(20.1, ROUND[::40], GPS)]:
        assert_allclose(attitudes(law, *rows), attitudes("yaw-steering", *rows), atol=1e-12)


@pytest.mark.parametrize("law", RADII)
@given(beta=betas, mu=st.floats(30, 160), half=st.sampled_from([0, -180]))
def test_far_from_the_turns_it_is_yaw_steering(law, beta, mu, half):
    assert_same_yaw(yaw(law, beta, mu + half), nominal(beta, mu + half), 0.012 if law == "gps-iii" else 1e-6)


@pytest.mark.parametrize(
    ("law", "limit"), [("gps-iia", 0.12), ("gps-iir", 0.2), ("gps-iif", 0.11), ("glonass-m", 0.25)]
)
@given(beta=st.just(0.0) | st.floats(-1, 1) | betas)
def test_the_rate_is_limited_and_the_limit_is_reached(law, limit, beta):
    rate = degrees_a_second(RADII[law])
    fastest = np.abs(np.gradient(yaw(law, beta, ROUND), ROUND)).max() * rate
    assert fastest < limit * (1 + 1e-4)
    if np.tan(np.radians(abs(beta))) < 0.9 * rate / limit:
        assert fastest == pytest.approx(limit, rel=1e-4)


@pytest.mark.parametrize("law", RADII)
@given(beta=st.just(0.0) | betas, radius=st.floats(7e6, 3e7))
def test_the_yaw_never_jumps_in_a_circular_orbit(law, beta, radius):
    assert np.abs(np.diff(yaw(law, beta, ROUND, radius))).max() < 2


@given(beta=betas, periapsis=st.floats(0, 6.3))
def test_the_yaw_never_jumps_in_the_eccentric_orbit_of_two_galileo_satellites(beta, periapsis):
    assert np.abs(np.diff(yaw("galileo-foc", beta, ROUND, 27_240e3, 0.162, periapsis))).max() < 2


@pytest.mark.parametrize(
    ("law", "beta", "direction"),
    [
        *[("gps-iif", *case) for case in [(0.3, -1), (0, -1), (-0.3, -1), (-0.69, -1), (-0.71, 1)]],
        *[("gps-iia", *case) for case in [(-0.3, 1), (0.3, 1), (0.49, 1), (0.51, -1)]],
        *[("gps-iir", *case) for case in [(-0.3, 1), (0.3, -1)]],
    ],
)
def test_a_yaw_bias_reverses_the_noon_turn_at_a_smaller_beta(law, beta, direction):
    found = yaw(law, beta, np.linspace(150, 210, 200))
    assert found[-1] - found[0] == pytest.approx(180 * direction, abs=4)


@given(beta=st.floats(0.01, 13), sign=st.sampled_from([-1, 1]))
def test_the_iif_crosses_the_shadow_at_one_rate(beta, sign):
    edge = np.degrees(np.arccos(np.cos(np.radians(13.25)) / np.cos(np.radians(beta))))
    expected = np.linspace(*nominal(sign * beta, [-edge, edge]), 9)
    assert_same_yaw(yaw("gps-iif", sign * beta, np.linspace(-edge, edge, 9)), expected)


@given(beta=st.floats(-8, 8))
def test_the_iia_spins_one_way_in_the_shadow(beta):
    rates = np.diff(yaw("gps-iia", beta, np.arange(-10, 11))) * degrees_a_second(GPS)
    assert_allclose(rates, 0.12)


@pytest.mark.parametrize(
    ("law", "radius", "limit", "window", "period"),
    [
        ("galileo-foc", GALILEO, 4.1, 10, 5656),
        ("beidou-3", RADII["beidou-3"], 3, 6, 3090),
        ("beidou-3", SYNCHRONOUS, 3, 6, 5740),
    ],
)
@given(share=st.floats(0.001, 0.999), sign=st.sampled_from([-1, 1]), centre=st.sampled_from([0, 180]))
def test_the_cosine_law_is_the_published_one(law, radius, limit, window, period, share, sign, centre):
    beta, mu = sign * share * limit, centre + np.linspace(-window, window, 21)
    first, time = nominal(beta, mu[0]), (mu - mu[0]) / degrees_a_second(radius)
    middle = np.copysign(90, first)
    expected = middle + (first - middle) * np.cos(2 * np.pi * time / period)
    assert_same_yaw(yaw(law, beta, mu, radius), expected, 0.2)
    assert_same_yaw(yaw(law, limit + share, mu, radius), nominal(limit + share, mu))


@given(beta=st.floats(0.001, 4.77), sign=st.sampled_from([-1, 1]))
def test_gps_iii_steers_by_the_published_beta(beta, sign):
    raised = sign * (beta + (4.78 - beta) / (1 + 13000 * np.sin(np.radians(ROUND)) ** 4))
    assert_same_yaw(yaw("gps-iii", sign * beta, ROUND), nominal(raised, ROUND))


@pytest.mark.parametrize(("law", "limit", "held"), [("beidou-2", 4, 0), ("qzs-1", 20, 180)])
@given(share=st.floats(-0.999, 0.999))
def test_orbit_normal_mode_starts_at_its_beta(law, limit, held, share):
    assert_same_yaw(yaw(law, share * limit, ROUND, SYNCHRONOUS), held)
    assert_same_yaw(yaw(law, -1.001 * limit, ROUND, SYNCHRONOUS), nominal(-1.001 * limit, ROUND))


@pytest.mark.parametrize(
    ("law", "beta"),
    [("gps-iia", 0.5), ("gps-iif", -0.7), ("galileo-foc", 4.1), ("beidou-2", 4), ("qzs-1", 20)],
)
def test_rounding_does_not_flicker_across_a_limit(law, beta):
    assert np.abs(np.diff(yaw(law, beta, ROUND, GPS))).max() < 2


def test_orbit_normal_has_x_along_track_and_y_against_the_normal():
    found = attitudes("orbit-normal", np.array([[SYNCHRONOUS, 0, 0, 0, 3075, 0]]), np.array([[0, AU, AU]]))
    assert_allclose(found[0].T, [[0, 1, 0], [0, 0, -1], [-1, 0, 0]])


@pytest.mark.parametrize("law", [*RADII, "orbit-normal", "qzs-1"])
def test_axes_can_be_renamed(law):
    rows = flight(1, ROUND[::40], GPS)
    own, renamed = attitudes(law, *rows), attitudes(f"{law}:-y,+z", *rows)
    assert_allclose([-renamed[..., 1], renamed[..., 2]], [own[..., 2], own[..., 0]])


@pytest.mark.parametrize("law", RADII)
def test_partials_follow_the_turn(law, model):
    pressure = raysrp.RadiationPressure(model, law, shadow=False)
    orbit, sun = flight(1, [-12, 1, 181], RADII[law])
    found = pressure.partials(orbit, sun)
    for columns, partials, size in [
        (np.eye(6)[:3], found.position, 100),
        (np.eye(6)[3:], found.velocity, 0.01),
    ]:
        ahead, behind = ([pressure.acceleration(orbit + s * c, sun) for c in columns] for s in (size, -size))
        expected = np.moveaxis(np.subtract(ahead, behind), 0, -1) / (2 * size)
        assert_allclose(partials, expected, atol=1e-4 * np.abs(expected).max())


@pytest.mark.parametrize("law", RADII)
def test_the_suns_rate_in_the_body_is_that_along_the_orbit(law, model):
    laws = machinery_of(raysrp.SolarPressure(model, law))[1]._replace(needs_sun_rate=True)
    mu, step = np.array([-12, 1, 181]), 0.1 * degrees_a_second(RADII[law])
    now, later = (laws.states(Given(np.zeros(3), *flight(1, at, RADII[law]), 1.0)) for at in (mu, mu + step))
    assert_allclose(now.sun_rate, (later.sun_direction - now.sun_direction) / 0.1, atol=1e-8)


def test_a_latitude_table_flies_the_turns_at_the_altitude_given(model, model_file, cli):
    options = ["--attitude", "gps-iif", "--step", 90, "--order", 2, "-o", "a.h5"]
    cli("latitude-table", model_file, *options, "--altitude", GPS - EARTH_RADIUS)
    found = raysrp.load_latitude_table("a.h5")
    expected, steered = (
        raysrp.latitude_table(model, 2, step=np.pi / 2, attitude=law, radius=GPS)
        for law in ("gps-iif", "yaw-steering")
    )
    assert_allclose(found.cosine, expected.cosine, atol=1e-9)
    assert np.abs(found.cosine - steered.cosine).max() > 1e-4
    with pytest.raises(raysrp.RaysrpError, match="gps-iif is not for a low orbit"):
        raysrp.latitude_table(model, attitude="gps-iif")
