"""With a region, the tolerances hold within it, and the model knows how much worse it is outside."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp import Material
from raysrp.base.channels import FORCE, Channels
from raysrp.base.region import Region
from raysrp.series.in_region import InRegion
from tests.helpers import (
    AU,
    DATA,
    box,
    box_force,
    craft_of,
    directions,
    lopsided_craft,
    random_suns,
    refused,
    unit,
)
from tests.photons import open_box
from tests.pipeline.test_real_optics import counted, true_errors

pytestmark = pytest.mark.slow

FOIL, SIZE, CENTRE, CONE = Material(0.4, 0.3), [0.1, 0.2, 0.3], [0.01, 0, 0.02], ([0, 0, 1], 0.0, 0.1)


def suns_in(axis, low, high, count=600):
    random, axis = np.random.default_rng(3), unit(axis)
    across, cosines = (
        unit(np.cross(axis, random.normal(size=(count, 3)))),
        random.uniform(math.cos(high), math.cos(low), (count, 1)),
    )
    return cosines * axis + np.sqrt(1 - cosines**2) * across


def errors_of(model, suns):
    """Against the box's closed form: the force's and the torque's relative RMS, and the force's maximum."""
    force = np.array([box_force(SIZE, sun, FOIL) for sun in suns])
    torque, misses = np.cross(force, CENTRE), model.force(suns) - force
    of_torque = np.linalg.norm(model.torque(suns) - torque) / np.linalg.norm(torque)
    return np.linalg.norm(misses) / np.linalg.norm(force), of_torque, np.linalg.norm(misses, axis=1).max()


@pytest.fixture(scope="module")
def cubesat():
    return craft_of((box(SIZE), FOIL), center_of_mass=CENTRE, mass=8.0)


@pytest.fixture(scope="module")
def in_cone(cubesat):
    return raysrp.build(cubesat, tolerance=3e-4, torque_tolerance=1e-3, region=CONE)


def test_a_cone_about_a_body_axis(in_cone):
    force, torque, worst = errors_of(in_cone, np.vstack([suns_in(*CONE), CONE[0]]))
    assert force < 3e-4 and torque < 1e-3 and worst < 1.1 * in_cone.errors["force_max"]
    assert in_cone.errors["force_relative_rms"] == pytest.approx(force, rel=0.35)
    assert in_cone.region == ((0, 0, 1), 0, 0.1)


def test_outside_it_answers_with_the_larger_error_that_it_states(in_cone):
    force, _, worst = errors_of(in_cone, suns_in([0, 0, 1], 0.1, math.pi))
    assert in_cone.errors["outside_force_relative_rms"] == pytest.approx(force, rel=0.3)
    assert 3e-4 < force < 0.011 and worst < in_cone.errors["outside_force_max"]


def test_the_force_has_no_step_at_the_border(in_cone):
    angles = np.linspace(0.05, 0.6, 5001)
    force = in_cone.force(np.column_stack([0.6 * np.sin(angles), 0.8 * np.sin(angles), np.cos(angles)]))
    assert np.abs(np.diff(force, axis=0)).max() < 0.2 * (angles[1] - angles[0])


@pytest.mark.parametrize(
    "region", [([0, 1, 0], 1.4, 1.7), ([1, 2, 3], 0.6, 0.9), ([1, 0, 0], 2.9, math.pi), ([0, 0, -1], 0, 2.0)]
)
def test_bands_and_wide_cones(cubesat, region):
    model = raysrp.build(cubesat, tolerance=0.002, region=region)
    assert errors_of(model, suns_in(*region))[0] < 0.002


def test_a_cup_in_blankets_against_the_photon_counter():
    mesh, gold, region = open_box([1, 1.3, 0.8]), Material.like("gold-mli"), ([0.3, 0, 1], 0, 0.35)
    model, suns = raysrp.build(craft_of((mesh, gold)), tolerance=0.002, region=region), suns_in(*region, 12)
    for band in ("visible", "infrared"):
        assert true_errors(model, suns, counted(mesh, gold, suns, 500, band), band)[0] < 0.0024


def test_with_a_tracking_wing_sensitivities_and_drag():
    craft, region = lopsided_craft(tracking=True), ([1, 0, 1], 0, 0.3)
    model = raysrp.build(craft, tolerance=0.003, region=region, sensitivities=True, drag=True, pixel=0.02)
    suns = suns_in(*region, 60)
    true = raysrp.trace(craft, suns, 0.01, reflections=100, diffuse_rays=2).force
    assert np.linalg.norm(model.force(suns) - true) < 0.0033 * np.linalg.norm(true)
    changed = model.with_optics({"foil.diffuse": 0.21})
    assert changed.errors["outside_force_rms"] == pytest.approx(model.errors["outside_force_rms"], rel=0.1)


def test_a_flight_that_leaves_it_is_warned_once_and_one_that_stays_is_not(in_cone):
    pressure = raysrp.SolarPressure(in_cone, lambda *_: np.eye(3))
    state = [7e6, 0, 0, 0, 7500, 0]
    pressure.acceleration(state, [0.09 * AU, 0, AU])
    pressure.partials(state, [0, 0, AU])
    pressure.acceleration(state, [-AU, 0, 0])  # in the Earth's shadow
    with pytest.warns(raysrp.RaysrpWarning, match=r"outside this model's region.*within 5\.73°") as caught:
        for _ in range(3):
            pressure.acceleration(state, [0.2 * AU, 0, AU])
    assert len(caught) == 1


def test_histories_and_averages_are_warned_too(in_cone):
    with pytest.warns(raysrp.RaysrpWarning, match="outside this model's region"):
        raysrp.history(in_cone, orbit=DATA / "flights/plain.oem", attitude="nadir")
    with pytest.warns(raysrp.RaysrpWarning, match="outside this model's region"):
        raysrp.secular_rates(in_cone, 7e6, [1, 0, 0.2])


def test_the_command_takes_degrees_and_the_file_keeps_the_region(cli):
    printed = cli("build", "gps-iir", "--tolerance", 0.002, "--region", 0, 0, 2, 10, 30, "-o", "a.h5").out
    assert (
        "from 10° to 30° of (0, 0, 1)" in printed
        and "outside the region" in printed
        and "0.002, reached" in printed
    )
    model = raysrp.load_model("a.h5")
    assert_allclose(model.region[1:], np.radians([10, 30]))
    cli("report", "a.h5", "-o", "a.html")
    assert "outside the region" in cli("refit", "a.h5", "--degree", 4, "-o", "b.h5").out
    assert raysrp.load_model("b.h5").errors["outside_force_rms"] > 2 * model.errors["outside_force_rms"]
    assert "region" in cli("export", "a.h5", "--to", "c", "-o", "a.c").out


def test_the_whole_sphere_is_no_region(cubesat):
    models = [
        raysrp.build(cubesat, tolerance=0.02, region=region) for region in (None, ([1, 0, 0], 0, math.pi))
    ]
    assert_array_equal(*(model.force(random_suns(5)) for model in models))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": ([0, 0, 1], 0, 10)}, "radians in Python"),
        ({"region": ([0, 0, 1], 0.2, 0.1)}, "must rise"),
        ({"region": ([0, 0, 1], 0, 0.001)}, "width of the Sun"),
        ({"region": ([0, 0, 0], 0, 0.1)}, "axis of the region"),
        ({"region": ([0, 1], 0, 0.1)}, "axis of the region"),
        ({"region": ([0, 0, 1], 0, math.nan)}, "angle of the region"),
        ({"region": ([0, 0, 1], 0.1)}, "an axis and two angles"),
        ({"region": "+z"}, "an axis and two angles"),
        ({"region": CONE, "tolerance": None}, "where a tolerance holds"),
        ({"region": CONE, "degree": 8}, "its own basis"),
        ({"region": CONE, "basis": "fourier"}, "its own basis"),
    ],
)
def test_bad_regions(cubesat, options, message):
    with refused(message):
        raysrp.build(cubesat, **{"tolerance": 0.01} | options)


@given(directions, st.one_of(st.just(0.0), st.floats(0, 3)), st.floats(0.01, 3.1))
def test_the_basis_holds_a_smooth_function_and_its_mean_square(axis, low, width):
    def smooth(suns):
        return np.column_stack([suns[:, 0] * suns[:, 1], np.exp(suns[:, 2]), suns[:, 0] ** 3])

    region = Region.of((axis, low, min(low + width, math.pi)))
    basis = InRegion(region, None, {})
    suns = suns_in(*basis.region, 20_000)
    coefficients = basis.coefficients(smooth(basis.directions(20)), 20)
    assert_allclose(basis.values(coefficients, Channels([FORCE]), suns), smooth(suns), atol=2e-4)
    assert (coefficients**2).sum() == pytest.approx((smooth(suns) ** 2).sum(axis=1).mean(), rel=0.03)
