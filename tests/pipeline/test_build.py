import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material
from tests.helpers import box_force, craft_of, plate_force, random_suns, refused


def test_a_sphere_is_a_degree_one_model():
    model = raysrp.build(craft_of((trimesh.creation.icosphere(4), Material(0.2, 0.45))), 1, pixel=0.02)
    suns = random_suns(20)
    assert_allclose(model.force(suns), -np.pi * 1.2 * suns, atol=0.01)
    assert_allclose(model.area(suns), np.pi, rtol=2e-3)


def test_stored_errors_are_those_a_user_would_measure(model, lopsided):
    suns = random_suns(1500, seed=5)
    traced = raysrp.trace(lopsided, suns, 0.05)
    for quantity in ("force", "torque"):
        errors = np.linalg.norm(getattr(model, quantity)(suns) - getattr(traced, quantity), axis=1)
        assert model.errors[f"{quantity}_rms"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.15)
        assert model.errors[f"{quantity}_max"] == pytest.approx(errors.max(), rel=0.4)
    assert model.errors["pyshtools_difference"] < 1e-12


@pytest.mark.parametrize("name", ["model", "yaw_model"])
def test_errors_are_measured_away_from_the_samples(request, name):
    record = request.getfixturevalue(name)._record
    assert (record.samples.suns @ record.checks.one.suns.T).max() < 1 - 1e-12


def test_the_cross_check_can_be_switched_off(lopsided):
    assert "pyshtools_difference" not in raysrp.build(lopsided, 2, pixel=0.2, cross_check=False).errors


def test_a_fourier_model_of_gps_against_its_closed_form():
    model = raysrp.build(raysrp.load_spacecraft("gps-iir-tracking"), 100, basis="fourier", reflections=0)
    for angle in (0.4, 1.1, 2.6):
        sun = [np.sin(angle), 0, np.cos(angle)]
        wings = plate_force(13.52, sun, sun, Material(0.249, 0.044))
        assert_allclose(
            model.force(sun), wings + box_force([2.5, 1.7, 2.4], sun, Material(0.06, 0)), atol=2e-3
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": -1}, "between 0"),
        ({"degree": 100_000}, "limit of 512"),
        ({"degree": 2.0}, "whole number"),
        ({"basis": "fourrier"}, "Did you mean 'fourier'"),
        ({"degree": 16, "grid": 32}, "at least 2 × degree . 2 = 34"),
        ({"degree": 2, "grid": 9}, "even"),
        ({"basis": "plates", "degree": 3}, "no degree"),
        ({"tolerance": 0}, "greater than zero"),
        ({"tolerance": 5}, "fraction"),
        ({"irradiance": -1}, "irradiance"),
        ({"irradiance": 4.56e-6}, "looks like a pressure"),
    ],
)
def test_bad_requests(lopsided, options, message):
    with refused(message):
        raysrp.build(lopsided, **options)
