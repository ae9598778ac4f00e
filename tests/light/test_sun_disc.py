"""The Sun's disc: traced, built into a model, and added in flight."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad as integral
from scipy.special import eval_legendre

import raysrp
from raysrp import Joint, Material, Part, Spacecraft
from tests.helpers import AU, PRESSURE, box, craft_of, lopsided_craft, quad, random_suns, unit
from tests.photons import counted, from_the_disc

RADIUS, NEAR, UP = 695_700_000.0, 0.046 * AU, np.array([0, 0, 1.0])
SINE = RADIUS / NEAR
CELLS = Material(0.1, 0.05)
# Its wings lie wholly in the shadow of a point Sun on the axis.
PROBE = [
    (box([2.4, 2.4, 0.1], [0, 0, 2]), Material(0.1, 0.7)),
    (box([1, 1, 1.5], [0, 0, 0]), Material(0.3, 0.2)),
    (quad([0.5, -0.35, -0.5], [0.68, 0, 0], [0, 0.7, 0]), CELLS),
    (quad([-1.0, -0.35, -0.5], [0.5, 0, 0], [0, 0.7, 0]), CELLS),
]


def disc_mean(function, sine=SINE):
    """Of a function of the cosine from the Sun's centre, for a unit of flux."""

    def weighted(mu, of):
        cosine = np.sqrt(1 - sine**2 * (1 - mu**2))
        return (1 - 0.6 * (1 - mu)) * mu * of(cosine) / cosine

    return integral(weighted, 0, 1, args=(function,))[0] / integral(weighted, 0, 1, args=(lambda c: c,))[0]


def by_monte_carlo(function, sun, sine=SINE, count=100_000):
    beams = from_the_disc(sun, sine, count, np.random.default_rng(0))
    beams = np.vstack([beams, 2 * np.outer(beams @ sun, sun) - beams])
    return (function(beams) / (beams @ sun)[:, None]).mean(axis=0)


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@cache
def rigid(distance=None):
    return raysrp.build(lopsided_craft(), 24, pixel=0.02, distance=distance, sensitivities=True)


def in_flight(model, suns, distance, **options):
    """Force in m², with the body's axes on the inertial ones."""
    force = raysrp.SolarPressure(model, np.eye(3), mass=1, shadow=False, **options)
    states = np.hstack(
        [-np.atleast_2d(suns) * np.reshape(distance, (-1, 1)), np.ones((len(np.atleast_2d(suns)), 3))]
    )
    return force.acceleration(states, np.zeros(3)) / PRESSURE * np.reshape(distance / AU, (-1, 1)) ** 2


@pytest.mark.parametrize("distance", [AU, NEAR, 2 * RADIUS])
def test_a_mirror_that_faces_the_sun_feels_the_mean_cosine(distance):
    mirror = craft_of((quad([-1, -1, 0], [2, 0, 0], [0, 2, 0]), Material(1, 0)))
    traced = raysrp.trace(mirror, UP, distance=distance)
    assert_allclose(traced.force, [0, 0, -8 * disc_mean(np.square, RADIUS / distance)], atol=1e-3)
    assert traced.area == pytest.approx(4, rel=2e-4)


def test_a_plate_that_is_edge_on_is_lit_from_both_sides():
    plate = craft_of((quad([-1, -1, 0], [2, 0, 0], [0, 2, 0]), Material(0, 0)))
    expected = 4 * disc_mean(lambda cosine: 2 / np.pi * np.sqrt(1 - cosine**2))
    assert raysrp.trace(plate, [1, 0, 0], distance=NEAR).area == pytest.approx(expected, rel=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("first_hits", ["scan", "raster"])
@pytest.mark.parametrize("sun", unit([UP, [0.04, 0.02, 1], [1, 0.3, 0.4]]), ids=str)
def test_a_penumbra_agrees_with_the_photon_counter(sun, first_hits):
    """The torque is a small difference, so it is held to 0.3% of the force on a lever of a metre."""
    options = {"distance": NEAR, "reflections": 40, "diffuse_rays": 1, "first_hits": first_hits}
    traced, expected = raysrp.trace(craft_of(*PROBE), sun, **options), counted(PROBE, sun, 1500, SINE)
    assert relative(traced.force, expected[:3]) < 0.003
    assert np.linalg.norm(traced.torque - expected[3:]) < 0.003 * np.linalg.norm(expected[:3])


def test_the_torque_of_a_wing_in_a_penumbra_has_its_closed_form():
    """The shield is centred and black, so the wing's light is all the torque but for the beams' slant."""
    shield, wing = quad([-1, -2, 2], [2, 0, 0], [0, 4, 0]), quad([0.5, -0.5, 0], [0.5, 0, 0], [0, 1, 0])
    craft = craft_of((shield, Material(0, 0)), (wing, Material(0, 0)))

    def on_ring(cosine):
        lit = (2 * np.tan(np.arccos(cosine)) * np.cos(np.linspace(0, 2 * np.pi, 2000, endpoint=False))).clip(
            0
        )
        return np.mean(lit * (1 - lit / 2)) * cosine**2

    assert abs(raysrp.trace(craft, UP).torque[1]) < 1e-3
    assert raysrp.trace(craft, UP, distance=NEAR).torque[1] == pytest.approx(disc_mean(on_ring), rel=3e-3)


def test_the_harmonics_of_a_rigid_craft_get_one_factor_for_each_degree(tmp_path):
    factors = np.array([disc_mean(lambda cosine, n=n: eval_legendre(n, cosine)) for n in range(25)])
    rigid(NEAR).save(tmp_path / "near.h5")
    near = raysrp.load_model(tmp_path / "near.h5")
    assert_allclose(near.coefficients, rigid().coefficients * factors[:, None], atol=1e-6)
    assert_allclose(near.refit(12).coefficients, near.coefficients[..., :13, :13], atol=1e-12)
    suns = random_suns(20)
    traced = raysrp.trace(lopsided_craft(), suns, pixel=0.01, distance=NEAR)
    assert relative(near.force(suns), traced.force) < near.errors["force_relative_rms"]


@pytest.mark.parametrize("built", [None, NEAR, 0.1 * AU])
def test_rigid_harmonics_fly_at_any_distance_wherever_they_were_built(built):
    suns, model = unit(random_suns(10)), rigid(built)
    distances = np.repeat([NEAR, AU], 5)
    expected = np.vstack([rigid(NEAR).force(suns[:5]), rigid().force(suns[5:])])
    assert_allclose(in_flight(model, suns, distances), expected, atol=2e-5)
    pressures = PRESSURE * (AU / distances[:, None]) ** 2
    assert_allclose(model.acceleration(suns * distances[:, None], mass=1) / pressures, expected, atol=2e-5)


def test_the_disc_grows_in_without_a_step():
    distances, sun = RADIUS / np.sin(np.radians(np.linspace(0.85, 1.05, 81))), unit([1, 0.02, 0.01])
    added = np.linalg.norm(in_flight(rigid(), np.tile(sun, (81, 1)), distances) - rigid().force(sun), axis=1)
    assert added[:20].max() < 1e-12
    assert np.abs(np.diff(added)).max() < 0.06 * added[-1]


def test_partials_in_flight_are_of_the_force_under_the_disc():
    force, sun = raysrp.SolarPressure(rigid(), np.eye(3), shadow=False), unit([1, 0.02, 0.01])
    found = force.partials([*-NEAR * sun, 0, 1, 0], np.zeros(3)).optics["foil.specular"]
    expected = rigid(NEAR).sensitivity(sun)["foil.specular"] * PRESSURE / 0.046**2 / 100
    assert_allclose(found, expected, atol=1e-4 * np.abs(expected).max())


def test_plates_turn_to_the_centre_of_the_disc():
    wing = raysrp.Plate(3, UP, Material(1, 0), joint=Joint(axis=[0, 1, 0], track=UP))
    sun = unit([1, 0, 0.4])
    assert_allclose(
        in_flight(raysrp.plate_model([wing]), sun, NEAR)[0], -6 * disc_mean(np.square) * sun, atol=1e-5
    )


@pytest.mark.slow
def test_free_joints_get_the_disc_in_flight():
    parts = [Part("bus", box([1, 1, 1]), material="a")]
    parts += [
        Part(
            "wing",
            quad([-0.5, 0.6, 0], [1, 0, 0], [0, 2, 0]),
            material="a",
            joint=Joint(axis=[0, 1, 0], angle=0),
        )
    ]
    model = raysrp.build(Spacecraft(parts=parts, materials={"a": CELLS}), free=["wing"], tolerance=0.02)
    sun, angles = unit([1, 0.05, 0.02]), {"wing": 0.03}
    expected = by_monte_carlo(lambda beams: model.force(beams, angles), sun, count=20_000)
    assert relative(in_flight(model, sun, NEAR, angles=angles)[0], expected) < 5e-4
    assert relative(model.force(sun, angles), expected) > 5e-3


@pytest.mark.slow
def test_a_tracking_craft_is_traced_under_the_disc_and_not_blurred_twice():
    craft, suns = lopsided_craft(tracking=True), unit(random_suns(600))
    model = raysrp.build(craft, tolerance=0.005, reflections=2, distance=NEAR)
    traced = raysrp.trace(craft, suns, pixel=0.01, distance=NEAR)
    assert relative(model.force(suns), traced.force) < 0.0055
    assert_allclose(in_flight(model, suns, np.full(600, NEAR)), model.force(suns), atol=1e-9)
    with pytest.warns(raysrp.RaysrpWarning, match="traced under a Sun 11.6° wide"):
        in_flight(model, suns[0], AU)


def test_a_fourier_model_warns_that_it_cannot_take_the_disc():
    model = raysrp.build(lopsided_craft(), 4, basis="fourier", pixel=0.05)
    with pytest.warns(raysrp.RaysrpWarning, match="the Sun is 11.6° wide here"):
        in_flight(model, UP, NEAR)


@pytest.mark.filterwarnings("ignore:.*nearer than any")
def test_a_history_traces_each_row_under_its_own_disc(tmp_path):
    craft, distances, sun = (
        craft_of(*PROBE, mass=600),
        np.array([NEAR, AU, 0.1 * AU, NEAR]),
        unit([0.02, 0, 1]),
    )
    rows = np.column_stack([np.arange(4), np.outer(distances, sun)])
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header="time,sun_x_m,sun_y_m,sun_z_m", comments="")
    flown = raysrp.history(craft, table=tmp_path / "a.csv")
    for row, distance in enumerate(distances):
        expected = raysrp.trace(craft, sun, distance=distance if distance < AU else None).torque
        assert_allclose(flown.torque[row] / PRESSURE * (distance / AU) ** 2, expected, atol=1e-9)
