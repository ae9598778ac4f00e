"""A tolerance is the whole error, against the force with all the light followed."""

import re

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp import Emitter, Material
from raysrp.base.directions import spread_on_sphere
from raysrp.light.loads import Tracer
from raysrp.pipeline import components
from raysrp.pipeline.spectrum import OF_EDGES
from raysrp.spacecraft.craft import surface_of
from studies.real_meshes import OPTICS, scaled_mesh
from tests.gimbal import INFRARED, gimballed
from tests.helpers import (
    DATA,
    LOPSIDED,
    box,
    box_force,
    changed,
    craft_of,
    lopsided_craft,
    quad,
    random_suns,
    refused,
    shared_file,
)
from tests.photons import momentum_in_minus_out, open_box

ALL_LIGHT = {"reflections": 100, "diffuse_rays": 2}
FOIL = Material(0.4, 0.3)


def relative(found, true):
    return np.linalg.norm(found - true) / np.linalg.norm(true)


def rms(rows):
    return np.sqrt((rows**2).sum(axis=1).mean())


@pytest.fixture(scope="module")
def cup():
    """A spacecraft, some Sun directions, and its true force and torque there."""
    mesh, suns = open_box([1, 1.3, 0.6]), spread_on_sphere(200, 0.9)
    return (
        craft_of((mesh, FOIL)),
        suns,
        np.array([momentum_in_minus_out(mesh, FOIL, sun, 180) for sun in suns]),
    )


@pytest.mark.slow
@pytest.mark.parametrize("first_hits", ["scan", "raster"])
def test_force_and_torque_are_as_good_as_stated(cup, first_hits):
    craft, suns, true = cup
    model = raysrp.build(craft, tolerance=0.01, first_hits=first_hits)
    error = relative(model.force(suns), true[:, :3])
    assert error < 0.01 and model.errors["budget_total"] == pytest.approx(error, rel=0.25)
    assert model.errors["budget_total_torque"] == pytest.approx(
        rms(model.torque(suns) - true[:, 3:]), rel=0.35
    )


@pytest.mark.slow
def test_so_is_an_adaptive_model(cup):
    craft, suns, true = cup
    model = raysrp.build(craft, basis="adaptive", max_error=0.02, pixel=0.02)
    assert (
        np.linalg.norm(model.force(suns) - true[:, :3], axis=1).max()
        < 0.02 * np.linalg.norm(true[:, :3], axis=1).max()
    )


@pytest.mark.parametrize("light", [{"reflections": 2}, {"diffuse_rays": 0}])
def test_given_light_is_followed_as_given_and_the_summary_says_what_is_left_out(cup, cli, light):
    craft, suns, true = cup
    model = raysrp.build(craft, tolerance=0.01, **light, output="a.h5")
    assert relative(model.force(suns), raysrp.trace(craft, suns, 0.01).force) < 0.01
    assert model.errors["budget_total"] == pytest.approx(relative(model.force(suns), true[:, :3]), rel=0.25)
    printed = cli("info", "a.h5").out
    assert "reached" not in printed and float(re.search(r"whole error is (\S+)", printed)[1]) > 0.02


def test_a_default_build_states_its_whole_error_too(cup):
    craft, suns, true = cup
    model = raysrp.build(craft, pixel=0.02)
    assert model.errors["budget_total"] == pytest.approx(relative(model.force(suns), true[:, :3]), rel=0.25)
    assert model.errors["budget_total_torque"] == pytest.approx(
        rms(model.torque(suns) - true[:, 3:]), rel=0.25
    )


def test_an_earlier_release_s_tolerance_is_not_called_reached_beside_a_larger_total(cli):
    assert "met only for the light followed" in cli("info", DATA / "model-v1/tolerance.h5").out
    model = raysrp.load_model(DATA / "model-v1/tolerance.h5")
    assert model.refit(model.degree).errors == pytest.approx(
        {k: v for k, v in model.errors.items() if k != "pyshtools_difference"}
    )


@pytest.mark.slow
def test_landsat_against_the_photon_counter():
    craft, suns = scaled_mesh(shared_file("meshes/nasa/landsat8.glb")), random_suns(30, 4)
    mesh = trimesh.Trimesh(surface_of(craft).vertices, surface_of(craft).faces, process=False)
    true = np.array([momentum_in_minus_out(mesh, OPTICS, sun, 600)[:3] for sun in suns])
    model = raysrp.build(craft, tolerance=0.003)
    assert model.errors["budget_total"] <= 0.003
    assert relative(model.force(suns), true) < 0.0036  # the counter's own noise is 0.0015


@pytest.mark.parametrize("tolerance", [0.02, 0.002])
def test_a_box_against_its_closed_form(tolerance):
    model, suns = raysrp.build(craft_of((box([1, 2, 3]), FOIL)), tolerance=tolerance), random_suns(1500)
    true = np.array([box_force([1, 2, 3], sun, FOIL) for sun in suns])
    assert (
        relative(model.force(suns), true)
        < tolerance
        < relative(model.refit(model.degree * 2 // 3).force(suns), true)
    )


def test_a_forecast_that_is_too_hopeful_is_caught_by_the_check(monkeypatch):
    monkeypatch.setattr(components.Component, "tail_law", OF_EDGES._replace(decay=4.0))
    model, suns = raysrp.build(craft_of((box([1, 2, 3]), FOIL)), tolerance=0.002), random_suns(1500)
    assert relative(model.force(suns), [box_force([1, 2, 3], sun, FOIL) for sun in suns]) < 0.0021


@pytest.mark.slow
def test_a_fourier_model():
    craft, angles = (
        raysrp.load_spacecraft("gps-iir-tracking"),
        np.random.default_rng(0).uniform(0, np.pi, 500),
    )
    suns = np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)])
    model = raysrp.build(craft, basis="fourier", tolerance=5e-4)
    assert relative(model.force(suns), raysrp.trace(craft, suns, 0.03, **ALL_LIGHT).force) < 5e-4


@pytest.mark.slow
def test_joints_both_bands_and_emitters_on_the_depth_buffer():
    antenna = Emitter(name="a", power=299_792_458, position=[0, 2, 0.25], direction=[0, 0, 1], part="array")
    craft, suns = gimballed(tracking=True, materials=INFRARED, emitters=[antenna]), random_suns(150)
    model = raysrp.build(craft, tolerance=0.02, first_hits="raster")
    for band in ("visible", "infrared"):
        true = raysrp.trace(craft, suns, 0.02, band=band, first_hits="scan", **ALL_LIGHT)
        assert relative(model.force(suns, band=band), true.force) < 0.025
    sun = np.array([0.6, 0, 0.8])  # which the array can face
    assert_allclose(model.emission_force(sun=sun), -sun, atol=0.03)


def test_sensitivities_on_the_depth_buffer(lopsided):
    model, suns = (
        raysrp.build(lopsided, tolerance=0.005, first_hits="raster", sensitivities=True),
        random_suns(100),
    )
    other = lopsided_craft(materials=changed(LOPSIDED, foil={"specular": 0.43, "diffuse": 0.25}))
    before, after = (raysrp.trace(craft, suns, 0.02, **ALL_LIGHT).force for craft in (lopsided, other))
    change = model.with_optics({"foil.specular": 0.43, "foil.diffuse": 0.25}).force(suns) - model.force(suns)
    assert relative(change, after - before) < 0.05


def test_workers_and_a_resume_change_nothing_and_no_trace_is_made_twice(lopsided, monkeypatch, tmp_path):
    undisturbed, seen, trace = raysrp.build(lopsided, tolerance=0.01, workers=3), [], Tracer.trace

    def failing_once(tracer, suns):
        if 400 < len(seen) < stop:
            raise ZeroDivisionError
        seen.extend((tracer.settings, *sun) for sun in suns)
        return trace(tracer, suns)

    monkeypatch.setattr(Tracer, "trace", failing_once)
    options, stop = {"tolerance": 0.01, "workers": 1, "output": tmp_path / "a.h5"}, np.inf
    with pytest.raises(ZeroDivisionError):
        raysrp.build(lopsided, **options)
    stop = 0
    assert_array_equal(raysrp.build(lopsided, **options).coefficients, undisturbed.coefficients)
    assert len(seen) == len(set(seen)) and not list(tmp_path.glob("*.partial"))


def test_a_given_pixel_is_the_finest_and_more_directions_make_up_for_it(lopsided):
    model, suns = raysrp.build(lopsided, tolerance=0.01, pixel=0.22, first_hits="embree"), random_suns(300)
    assert model.settings["pixel"] == 0.22
    assert relative(model.force(suns), raysrp.trace(lopsided, suns, 0.02, **ALL_LIGHT).force) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(
    ("options", "reason"),
    [(["--tolerance", 1e-9], "even degree 255"), (["--tolerance", 0.015, "--degree", 7], "degree 7")],
)
def test_a_missed_tolerance_exits_non_zero_and_keeps_the_best_model(cli, options, reason):
    printed = cli("build", "gps-iir", *options, "--reflections", 0, "-o", "best.h5", status=1)
    assert reason in printed.err and "NOT reached" in printed.out
    assert raysrp.load_model("best.h5").errors["force_relative_rms"] < 0.05


def test_a_capped_degree_gets_a_finer_grid_before_giving_up(gps):
    assert raysrp.build(gps, degree=7, tolerance=0.021, reflections=0).errors["force_relative_rms"] <= 0.021


def test_a_model_within_the_tolerance_is_never_called_a_miss(gps):
    model = raysrp.build(
        gps, basis="fourier", tolerance=0.0045, pixel=0.2, first_hits="embree", reflections=0
    )
    assert model.errors["force_relative_rms"] <= 0.0045


def test_a_sheet_that_yaw_steering_never_lights():
    sheet = craft_of((quad([0, 0, 0], [1, 0, 0], [0, 0, 1]), raysrp.Material(0, 0)))
    with refused("edge-on"):
        raysrp.build(sheet, basis="fourier", tolerance=0.01)
