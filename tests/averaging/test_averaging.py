import json

import numpy as np
import pytest
from hypothesis import given
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp

import raysrp
from tests.helpers import AU, GM, PRESSURE, directions, refused, unit

EARTH = 6_378_136.3
RADIUS, SUN = EARTH + 500e3, unit([0.6, 0.55, 0.45])
SPEED = np.sqrt(GM / RADIUS)
GROUPS = {"energy": slice(0, 1), "angular_momentum": slice(1, 4), "eccentricity": slice(4, 7)}


@pytest.fixture(scope="module")
def grace():
    return raysrp.build(raysrp.load_spacecraft("grace"), basis="plates", pixel=0.05)


def columns(elements):
    return np.concatenate(
        [np.asarray(elements.energy)[..., None], elements.angular_momentum, elements.eccentricity], -1
    )


def integrate(pressure, times, axis=RADIUS, eccentricity=0.0):
    """Changes of the osculating elements, by Encke's method: only the small departure is integrated."""
    periapsis = axis * (1 - eccentricity)

    def rates(time, x):
        kepler, departure = x[:6], x[6:]
        pulls = [-GM * r / np.linalg.norm(r) ** 3 for r in (kepler[:3], kepler[:3] + departure[:3])]
        push = pressure.acceleration(kepler + departure, AU * SUN, time)
        return np.hstack([kepler[3:], pulls[0], departure[3:], pulls[1] - pulls[0] + push])

    def elements(state):
        r, v = state[:, :3], state[:, 3:]
        h, distance = np.cross(r, v), np.linalg.norm(r, axis=1, keepdims=True)
        return np.hstack(
            [(v**2).sum(1, keepdims=True) / 2 - GM / distance, h, np.cross(v, h) / GM - r / distance]
        )

    start = [periapsis, 0, 0, 0, np.sqrt(GM * (1 + eccentricity) / periapsis), 0, *[0] * 6]
    atol = np.repeat([1e-3, 1e-6, 1e-8, 1e-11], 3)  # the departure has to be followed through each penumbra
    path = solve_ivp(rates, times[[0, -1]], start, "DOP853", times, rtol=1e-12, atol=atol, max_step=120).y.T
    return elements(path[:, :6] + path[:, 6:]) - elements(path[:, :6])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "attitude", "shadow", "eccentricity"),
    [
        ("model", "synchronous", False, 0),
        ("model", "synchronous", True, 0),
        ("grace", "synchronous", False, 0),
        ("grace", "synchronous", True, 0),
        ("yaw_model", "yaw-steering", True, 0),
        ("model", "nadir", True, 0.6),
    ],
)
def test_ten_orbits_against_numerical_integration(
    request, record_property, name, attitude, shadow, eccentricity
):
    model, axis = request.getfixturevalue(name), RADIUS / (1 - eccentricity)
    orbit = raysrp.AveragedOrbit(
        model, axis, SUN, shadow=shadow, attitude=attitude, eccentricity=eccentricity
    )
    turns = np.linspace(0, 10, 4001)
    times = turns * orbit.period
    changes = integrate(raysrp.SolarPressure(model, attitude, shadow=shadow), times, axis, eccentricity)
    secular, low, high = np.outer(times, columns(orbit.rates)), *map(columns, orbit.bounds)
    periodic = changes - secular
    for quantity, group in GROUPS.items():
        swing, drift = np.linalg.norm((high - low)[group]), np.linalg.norm(secular[-1, group])
        # GRACE's symmetry leaves its energy with no drift to take 1% of.
        scale = swing if (name, quantity) == ("grace", "energy") else drift
        missed, beyond = (
            np.linalg.norm(periodic[-1, group]),
            np.maximum(periodic - high, low - periodic)[:, group].max(),
        )
        record_property(quantity, f"rate {missed / scale:.1e}, bounds {beyond / swing:.1e}")
        assert missed < 0.01 * scale
        assert beyond < 0.01 * swing
        assert_allclose(
            periodic[:, group], columns(orbit.periodic(2 * np.pi * turns))[:, group], atol=0.01 * swing
        )
        assert_allclose(periodic[:-1, group].mean(axis=0), columns(orbit.offsets)[group], atol=0.01 * swing)
        assert_allclose(np.ptp(periodic[:, group], axis=0), (high - low)[group], atol=0.02 * swing)
    if name == "model":
        assert abs(secular[-1, 0]) > 0.1 * (high - low)[0]


@given(sun=directions)
def test_a_cannonball_changes_only_the_eccentricity(sun):
    rates = raysrp.secular_rates(raysrp.cannonball(10, 1.5), radius=RADIUS, sun=3 * sun, mass=100)
    push = -0.15 * PRESSURE * sun
    assert_allclose(rates.eccentricity, 1.5 * np.cross(push, [0, 0, 1]) / SPEED, atol=1e-22)
    assert_allclose([rates.energy, *rates.angular_momentum / 1e3], 0, atol=1e-15)


@pytest.mark.parametrize("e", [0.01, 0.7, 0.95])
def test_an_eccentric_cannonball_against_the_classical_result(e):
    axis, push = 2e8, -0.15 * PRESSURE * SUN
    rates = raysrp.secular_rates(raysrp.cannonball(10, 1.5), axis, SUN, 100, eccentricity=e)
    assert_allclose(rates.angular_momentum, -1.5 * axis * np.cross([e, 0, 0], push), atol=1e-8)
    assert_allclose(
        rates.eccentricity, 1.5 * np.cross(push, [0, 0, np.sqrt(axis * (1 - e * e) / GM)]), atol=1e-18
    )


@given(sun=directions)
def test_seven_coefficients_give_the_same_as_averaging(model, sun):
    circular, almost = (
        raysrp.secular_rates(model, RADIUS, sun, shadow=True, eccentricity=e) for e in (0, 1e-13)
    )
    scales = np.repeat([SPEED, RADIUS, 1 / SPEED], [1, 3, 3]) * PRESSURE / 100
    assert_allclose(columns(circular) / scales, columns(almost) / scales, atol=1e-9)


def test_the_energy_offset_is_that_of_eq_60(model):
    orbit = raysrp.AveragedOrbit(model, RADIUS, SUN)
    expected = PRESSURE / 100 * RADIUS * (orbit.series().sine[1:, 1] / np.arange(1, 26)).sum()
    assert orbit.offsets.energy == pytest.approx(expected)


def test_shadow_coefficients_of_a_cannonball_in_the_orbit_plane():
    def radial_mean(shadow):
        orbit = raysrp.AveragedOrbit(raysrp.cannonball(1, 1, mass=1), RADIUS, [1, 0, 0], shadow=shadow)
        return orbit.shadow_series().cosine[0, 0]

    # The shadow takes away −cos M for M within ±half of π, so S0 = −sin(half) / π.
    half, sun_radius = np.arcsin(EARTH / RADIUS), 695_700_000 / AU
    assert radial_mean(True) == pytest.approx(-np.sin(half) / np.pi, rel=1e-4)
    assert radial_mean("umbra") == pytest.approx(-np.sin(half - sun_radius) / np.pi, rel=4e-4)
    assert radial_mean(False) == 0


def test_the_papers_statements_about_grace(grace):
    table = raysrp.latitude_table(grace)
    assert_allclose([table.cosine[..., 1], table.sine[..., 0], table.sine[..., 2]], 0, atol=1e-12)
    assert_allclose(table.cosine[90, :, 2], 0, atol=1e-12)
    assert (
        min(np.abs(part).max() for part in (table.cosine[..., 0], table.cosine[..., 2], table.sine[..., 1]))
        > 1
    )
    assert grace.area([-1, 0, 0]) == pytest.approx(3.12 * 1.944)


def test_graces_second_sloped_side_lights_up_at_50_and_130_degrees(grace):
    sloped = [row for row in grace.coefficients if abs(row[3]) > 0.1]
    lit = []
    for row in sloped:
        side = raysrp.plate_model([raysrp.Plate(row[0], row[1:4], raysrp.Material(0.05, 0.3))])
        lit.append(np.abs(raysrp.latitude_table(side, 1).cosine[:, 0]).max(axis=1) > 1e-9)
    assert len(sloped) == 2
    assert (180 - np.flatnonzero(lit[0] & lit[1]))[[0, -1]].tolist() == [129, 51]


def nose_first(time, state, sun):
    return np.column_stack([unit(state[3:]), [0, 0, 1], unit(state[:3])])


@pytest.mark.parametrize("attitude", ["synchronous", "yaw-steering", nose_first])
def test_the_latitude_table_gives_back_the_force(model, attitude):
    table = raysrp.latitude_table(model, 60, step=np.radians(30), attitude=attitude)
    longitude, anomaly = 0.8, 2.1
    sun = np.array([np.cos(longitude) * 0.75**0.5, np.sin(longitude) * 0.75**0.5, 0.5])
    frame = np.array(
        [[np.cos(anomaly), np.sin(anomaly), 0], [-np.sin(anomaly), np.cos(anomaly), 0], [0, 0, 1]]
    )
    state = np.hstack([RADIUS * frame[0], SPEED * frame[1]])
    expected = (
        frame
        @ raysrp.SolarPressure(model, attitude, shadow=False).acceleration(state, AU * sun)
        / (PRESSURE / 100)
    )
    phases = np.arange(61) * (longitude - anomaly)
    assert_allclose(np.cos(phases) @ table.cosine[4] + np.sin(phases) @ table.sine[4], expected, atol=1e-3)
    assert_allclose(table.series(sun).force(anomaly), expected, atol=1e-3)


def test_the_latitude_table_in_hdf5_and_csv(cli, model, model_file):
    for name in ("a.h5", "a.csv"):
        cli("latitude-table", model_file, "--step", 10, "--order", 4, "-o", name)
    stored, rows = raysrp.load_latitude_table("a.h5"), np.loadtxt("a.csv", delimiter=",", skiprows=1)
    assert (stored.name, stored.attitude) == ("lopsided", "synchronous")
    assert_array_equal(stored.sine, raysrp.latitude_table(model, 4, step=np.radians(10)).sine)
    assert_array_equal(rows[7], [-80, 2, *stored.cosine[1, 2], *stored.sine[1, 2]])
    with refused("not a raysrp model"):
        raysrp.load_model("a.h5")


def test_coefficients_are_recovered_from_uneven_shadowed_accelerations():
    random = np.random.default_rng(0)
    cosine, sine = random.normal(size=(2, 5, 3))
    anomaly, sine[0] = random.uniform(0, 20, 500), 0
    phases, visible = np.outer(anomaly, range(5)), 1.0 * (np.cos(anomaly) > -0.6)
    measured = visible[:, None] * (np.cos(phases) @ cosine + np.sin(phases) @ sine) * PRESSURE / 4 / 50
    series = raysrp.recover_series(anomaly, measured, 50, 4, shadow=visible, distance=2 * AU)
    assert_allclose([series.cosine, series.sine], [cosine, sine], atol=1e-12)
    assert series.secular_rates(RADIUS, 50).energy == pytest.approx(SPEED * cosine[0, 1] * PRESSURE / 50)
    with refused("gaps"):
        raysrp.recover_series(anomaly, measured, 50, 25, shadow=visible)


def test_in_the_ecliptic_the_yearly_mean_is_that_of_eq_70(model):
    drift = raysrp.yearly_drift(model, RADIUS, np.radians(23.4393))
    at_one_au = raysrp.secular_rates(model, RADIUS, [1, 0, 0])
    assert drift.mean.energy == pytest.approx(at_one_au.energy / np.sqrt(1 - 0.016709**2), rel=1e-6)
    assert_allclose(drift.mean.eccentricity, 0, atol=1e-6 * np.linalg.norm(at_one_au.eccentricity))


def test_familiar_rates_against_an_orbit_integrated_in_the_equatorial_frame(model):
    inclination, node, day = 1.0, 2.0, 92
    drift = raysrp.yearly_drift(model, RADIUS, inclination, node=node, periapsis=0.5)
    # That day is within half a day of the June solstice.
    sun = 1.0163 * AU * np.array([0.006, np.cos(0.40909), np.sin(0.40909)])
    line = np.array([np.cos(node), np.sin(node), 0])
    ahead = np.cos(inclination) * np.cross([0, 0, 1], line) + [0, 0, np.sin(inclination)]
    pressure = raysrp.SolarPressure(model, "synchronous", shadow=False, scale=1000)

    def rates(_, x):
        return np.hstack([x[3:], pressure.acceleration(x, sun) - GM * x[:3] / np.linalg.norm(x[:3]) ** 3])

    period = 2 * np.pi * RADIUS / SPEED
    end = solve_ivp(
        rates, (0, period), np.hstack([RADIUS * line, SPEED * ahead]), "DOP853", rtol=1e-12, atol=1e-9
    ).y[:, -1]
    h, axis = unit(np.cross(end[:3], end[3:])), 1 / (2 / np.linalg.norm(end[:3]) - end[3:] @ end[3:] / GM)
    found = (
        np.array([axis - RADIUS, np.arccos(h[2]) - inclination, np.arctan2(h[0], -h[1]) - node])
        / period
        / 1000
    )
    assert_allclose([drift.semi_major_axis[day], drift.inclination[day], drift.node[day]], found, rtol=0.03)


def test_a_sun_synchronous_orbit_keeps_its_angle_to_the_sun_only_with_precession(model):
    turned, still = (
        np.degrees(raysrp.yearly_drift(model, RADIUS, np.radians(97.4), node=np.pi / 2, precession=p).beta)
        for p in (True, False)
    )
    assert turned.min() > 55 and still.min() < -55


@pytest.mark.slow
def test_the_drift_command(cli, model, model_file):
    options = [model_file, "--inclination", 0, "--no-shadow"]
    found = json.loads(cli("drift", *options, "--altitude", "500km", "--json").out)
    energy = raysrp.secular_rates(model, RADIUS, [1, 0, 0]).energy
    daily = found["semi_major_axis_m_per_day"]
    assert daily["lowest"] < 2 * RADIUS**2 / GM * energy * 86_400 < daily["highest"]
    assert found["node_deg_per_day"] is None and imread("outputs/lopsided-drift.png").std() > 0.02
    printed = cli("drift", *options, "--altitude", 20200, "--eccentricity", 0.1)
    assert "read as 20200 km" in printed.err and "averaged numerically" in printed.out
    assert "inside the body" in cli("drift", *options, "--altitude", 5e5, "--eccentricity", 0.3, status=2).err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"radius": 500e3}, "not its altitude"),
        ({"sun": [0, 0, 0]}, "cannot be zero"),
        ({"eccentricity": 1}, "between 0 and 0.95"),
        ({"shadow": "umbar"}, "Did you mean"),
        ({"distance": 1}, "in metres"),
        ({"gm": 398_600.4}, "no body has this gm"),
        ({"eccentricity": 0.1}, "lower its eccentricity"),
    ],
)
def test_slips_are_refused(model, options, message):
    with refused(message):
        raysrp.secular_rates(model, **{"radius": RADIUS, "sun": SUN, **options})


def test_an_attitude_fixed_in_space_has_no_latitude_table(model):
    with refused("fixed in space"):
        raysrp.latitude_table(model, 4, step=np.radians(45), attitude=np.eye(3))
