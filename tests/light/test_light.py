from dataclasses import replace

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp import Material
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from tests.helpers import box, craft_of, every_path, quad, unit
from tests.photons import momentum_in_minus_out, open_box


@every_path
@pytest.mark.parametrize("floor", [Material(0, 0.8), Material(0, 0.2, reemit=0.75)])
def test_scattered_light_against_the_view_factor_of_squares_at_a_right_angle(first_hits, floor):
    # The wall is edge-on to the Sun, and white, so that it takes a known push from each watt it catches.
    ground, wall = quad([0, 0, 0], [1, 0, 0], [0, 1, 0]), quad([0, 0, 0], [0, 1, 0], [0, 0, 1])
    options = {"pixel": 0.004, "reflections": 1, "diffuse_rays": 8, "first_hits": first_hits}
    black, white = (
        raysrp.trace(craft_of((ground, floor), (wall, material)), [0, 0, 1], **options).force
        for material in (Material(0, 0), Material(0, 1))
    )
    view_factor = (np.pi / 2 - np.sqrt(2) * np.arctan(1 / np.sqrt(2)) + np.log(0.75) / 4) / np.pi
    assert view_factor == pytest.approx(0.20004, abs=1e-5)
    assert_allclose(white - black, [-2 / 3 * 0.8 * view_factor, 0, 0], atol=5e-4)


def test_diffuse_rays_are_repeatable_and_follow_the_seed(lopsided):
    first, again, other = (
        raysrp.trace(lopsided, [1, 1, 2], 0.02, diffuse_rays=2, seed=s).force for s in (1, 1, 2)
    )
    assert_array_equal(first, again)
    assert 0 < np.abs(first - other).max() < 0.01


@pytest.mark.slow
@every_path
@pytest.mark.parametrize(
    ("material", "diffuse_rays"),
    [(Material(0.9, 0), 0), (Material(0.3, 0.5), 2), (Material(0.2, 0.1, reemit=1), 16)],
)
def test_force_and_torque_equal_the_momentum_that_came_in_minus_what_left(first_hits, material, diffuse_rays):
    cup, sun = open_box([1, 1, 0.6]), unit([0.5, 0.2, 1])
    options = {"reflections": 39, "diffuse_rays": diffuse_rays, "first_hits": first_hits}
    traced = raysrp.trace(craft_of((cup, material)), sun, 0.005, **options)
    expected = momentum_in_minus_out(cup, material, sun, 700)
    assert_allclose(np.hstack([traced.force, traced.torque]), expected, atol=4e-3)
    unfollowed = raysrp.trace(craft_of((cup, material)), sun, 0.005, reflections=0)
    assert np.abs(unfollowed.force - expected[:3]).max() > 0.1


@pytest.mark.slow
@pytest.mark.parametrize("first_hits", ["scan", "raster"])
@pytest.mark.parametrize("stride", [1, 2])
def test_coarse_shifted_traces_of_the_components_add_up_without_bias(first_hits, stride):
    # Ribs far narrower than a pixel stand on the floor, where a run of pixels passes over them unseen.
    ribs = [box([0.012, 1, 0.05], [x, 0, -0.275]) for x in np.linspace(-0.4, 0.4, 7)]
    mesh, material, sun = (
        trimesh.util.concatenate([open_box([1, 1, 0.6]), *ribs]),
        Material(0.5, 0.3),
        unit([1, 2, 9]),
    )
    suns = unit(sun + 1e-9 * np.random.default_rng(0).normal(size=(4000, 3)))  # each has its own seed
    settings = Settings(
        pixel=0.07,
        reflections=100,
        diffuse_rays=2,
        first_hits=first_hits,
        reflection_stride=stride,
        jitter=True,
    )
    craft = craft_of((mesh, material))
    parts = replace(settings, diffuse_rays=0), replace(settings, component="diffuse")
    found = sum(Tracer(craft, part).trace(suns).mean(axis=0) for part in parts)
    assert_allclose(found[:6], momentum_in_minus_out(mesh, material, sun, 900), atol=3e-3)
