import numpy as np
import pyshtools
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp.base.channels import LOADS
from raysrp.record.record import Record
from raysrp.series.cross_check import cross_check
from raysrp.series.fourier import Fourier, circle_directions, fit_fourier
from raysrp.series.harmonics import Harmonics
from raysrp.series.quadrature import fit_harmonics, grid_directions
from raysrp.series.rings import fit_rings, ring_directions
from tests.helpers import AU, central_differences, directions, random_suns, refused

POLES = [[0, 0, 1.0], [0, 0, -1.0], [1e-9, 0, 1.0]]


def random_coefficients(degree, seed=0):
    coefficients = np.tril(np.random.default_rng(seed).normal(size=(7, 2, degree + 1, degree + 1)))
    coefficients[:, 1, :, 0] = 0
    return coefficients / (degree + 1)


def by_pyshtools(coefficients, suns):
    latitudes = np.degrees(np.arctan2(suns[:, 2], np.hypot(suns[:, 0], suns[:, 1])))
    longitudes = np.degrees(np.arctan2(suns[:, 1], suns[:, 0]))
    return np.array(
        [pyshtools.expand.MakeGridPoint(channel, latitudes, longitudes) for channel in coefficients]
    ).T


@given(degree=st.integers(0, 40), seed=st.integers(0, 99))
def test_eq_10_against_pyshtools_on_band_limited_input(degree, seed):
    coefficients = random_coefficients(degree, seed)
    grids = [pyshtools.expand.MakeGridDH(channel, sampling=1) for channel in coefficients]
    fitted = fit_harmonics(np.array(grids).reshape(7, -1).T, degree)
    assert_allclose(fitted, [pyshtools.expand.SHExpandDH(grid) for grid in grids], atol=1e-12, rtol=0)
    assert_allclose(fitted, coefficients, atol=1e-12, rtol=0)


def test_the_grid_is_where_the_conventions_put_it():
    suns = grid_directions(8)
    fitted = fit_harmonics(np.column_stack([suns, np.ones(len(suns))]), 3)
    expected = np.zeros((4, 2, 4, 4))
    expected[0, 0, 1, 1] = expected[1, 1, 1, 1] = expected[2, 0, 1, 0] = 1 / np.sqrt(3)
    expected[3, 0, 0, 0] = 1
    assert_allclose(fitted, expected, atol=1e-14)


def test_the_cross_check_notices_a_wrong_coefficient():
    values = np.random.default_rng(0).normal(size=(100, 7))
    with refused("differ from pyshtools"):
        cross_check(Harmonics(fit_harmonics(values, 4) * 1.00001, LOADS), values)


@pytest.mark.slow
@pytest.mark.parametrize("degree", [0, 1, 16, 256, 512])
def test_evaluation_against_pyshtools(degree):
    coefficients, suns = (
        random_coefficients(degree),
        np.vstack([POLES[:2], [[0.01, 0, 0.99995]], random_suns(70)]),
    )
    model = raysrp.Model(Harmonics(coefficients, LOADS), Record("random"))
    values = np.column_stack([model.force(suns), model.torque(suns), model.area(suns)])
    assert_allclose(values, by_pyshtools(coefficients, suns), atol=1e-13 * (degree + 1) ** 1.5, rtol=0)
    assert np.isfinite(model.jacobian(suns)).all()


@given(sun=directions | st.sampled_from(POLES).map(np.array), length=st.sampled_from([0.3, 1, AU]))
@pytest.mark.parametrize("degree", [0, 9, 256])
def test_harmonic_jacobian_against_finite_differences(degree, sun, length):
    model = raysrp.Model(Harmonics(random_coefficients(degree), LOADS), Record("random"))
    expected = central_differences(model.force, sun * length, 1e-6 * length)
    assert_allclose(model.jacobian(sun * length) * length, expected * length, atol=1e-8 * (degree + 1) ** 1.5)


@given(angle=st.floats(-7, 7) | st.sampled_from([0, np.pi]))
def test_fourier_jacobian_against_finite_differences(yaw_model, angle):
    sun = 2 * np.array([np.sin(angle), 0, np.cos(angle)])
    assert_allclose(yaw_model.jacobian(sun), central_differences(yaw_model.force, sun, 1e-6), atol=1e-7)


def test_fourier_fit_recovers_a_known_series():
    def function(angle):
        return np.outer(2 + 3 * np.cos(angle) - 0.5 * np.sin(4 * angle), np.arange(7))

    suns = circle_directions(10)
    series = Fourier(fit_fourier(function(np.arctan2(suns[:, 0], suns[:, 2])), 4), LOADS)
    assert_allclose(series.coefficients[1], [[2, 3, 0, 0, 0], [0, 0, 0, 0, -0.5]], atol=1e-14)
    assert_allclose(series.values("torque", np.array([[np.sin(1), 0, np.cos(1)]])), function(1)[:, 3:6])


def test_a_fourier_model_refuses_a_sun_off_its_plane(yaw_model):
    with refused("45° off the body's X-Z plane"):
        yaw_model.force([0, 1, 1])


def test_results_are_shaped_like_the_sun(model):
    suns = random_suns(130)
    for method, shape in [
        (model.force, (3,)),
        (model.torque, (3,)),
        (model.area, ()),
        (model.jacobian, (3, 3)),
    ]:
        assert np.shape(method([1, 2, 3])) == shape
        assert [method(suns[:n]).shape for n in (0, 1, 3)] == [(n, *shape) for n in (0, 1, 3)]
        assert_array_equal(method(suns)[129], method(suns[129]))
    assert model.coefficients.shape == (3, 2, 9, 9)


def test_acceleration_in_numbers():
    ball = raysrp.cannonball(10, 1.5, mass=500)
    at_one_au = 15 * 1361 / 299_792_458 / 500
    assert_allclose(ball.acceleration([AU, 0, 0]), [-at_one_au, 0, 0])
    changed = ball.acceleration([[0, 2 * AU, 0]] * 2, mass=250, shadow=[0.5, 0], scale=1.1, irradiance=1367)
    assert_allclose(changed, [[0, -at_one_au / 4 * 1.1 * 1367 / 1361, 0], [0, 0, 0]])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to_sun_metres": [1, 0, 0]}, "in metres"),
        ({"to_sun_metres": [1.5e8, 0, 0]}, "in metres"),
        ({"mass": 0}, "mass"),
        ({"shadow": 2}, "visible share"),
        ({"shadow": [1, 1]}, "one for each"),
        ({"scale": np.nan}, "scale"),
    ],
)
def test_acceleration_refuses_likely_slips(model, options, message):
    with refused(message):
        model.acceleration(**{"to_sun_metres": [AU, 0, 0], **options})


@pytest.mark.parametrize("sun", [[0, 0, 0], [np.nan, 1, 0], [[1, 0, 0], [0, 0, 0]], [1, 2], None, [1j, 0, 0]])
@pytest.mark.parametrize("method", ["force", "torque", "area", "jacobian", "acceleration"])
def test_a_sun_with_no_direction_is_refused(model, method, sun):
    with refused("sun"):
        getattr(model, method)(sun)


@given(degree=st.integers(1, 40), seed=st.integers(0, 999))
def test_the_reduced_gaussian_grid_against_pyshtools(degree, seed):
    # With the spectrum of a shadow's edge; the short rings leave out a little of the highest degrees.
    coefficients = np.tril(np.random.default_rng(seed).normal(size=(3, 2, degree + 1, degree + 1)))
    coefficients /= (1 + np.arange(degree + 1)[:, None]) ** 2.5
    coefficients[:, 1, :, 0] = 0
    values = by_pyshtools(coefficients, ring_directions(degree))
    assert_allclose(fit_rings(values, degree), coefficients, atol=0.3 / (degree + 1) ** 2.5)
