import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material, Part, Spacecraft
from raysrp.light.views import Camera
from tests.helpers import (
    directions,
    every_path,
    lopsided_craft,
    plate_force,
    quad,
    random_suns,
    refused,
    unit,
)

CELLS, BACK = Material(0.1, 0.05, back="back", efficiency=0.25), Material(0, 0.8)
SUN = unit([1, 0, 1])


def shaded_array(shade=None):
    """From SUN, a sheet of 1 m² throws its whole shadow on an array of 8 m²."""
    parts = [
        Part("array", quad([-2, -1, 0], [4, 0, 0], [0, 2, 0]), material="cells"),
        Part("shade", quad([1, 0, 1], [1, 0, 0], [0, 1, 0]), material="black"),
    ]
    materials = {"cells": CELLS, "back": BACK, "black": shade or Material(0, 0)}
    return Spacecraft(parts=parts, materials=materials, center_of_mass=[0, 0, 0])


@every_path
def test_each_part_and_material_has_its_own_plates_force(first_hits):
    options = {"reflections": 0, "pixel": 0.004, "first_hits": first_hits}
    parts, materials = (raysrp.breakdown(shaded_array(), SUN, by, **options) for by in ("part", "material"))
    force = plate_force(7, [0, 0, 1], SUN, CELLS)
    for array in (parts["array"], materials["cells"]):
        assert array.area == pytest.approx(7 / 2**0.5, rel=2e-3)
        assert_allclose(array.force, force, atol=0.01)
        assert_allclose(array.torque, np.cross([-0.5 / 7, -0.5 / 7, 0], force), atol=0.02)
    assert_allclose(parts["shade"].force, -SUN / 2**0.5, atol=0.005)
    assert materials["back"].area == 0
    from_behind = raysrp.breakdown(shaded_array(), [0, 0, -1], "material", **options)
    assert from_behind["back"].area == pytest.approx(8, rel=5e-3) and from_behind["cells"].area == 0


def test_reflected_light_counts_where_it_lands():
    mirror, wall = quad([0, 0, 0], [1, 0, 0], [0, 1, 0]), quad([-2, -1, 1], [0, 3, 0], [0, 0, 3])
    parts = [Part("mirror", mirror, material="mirror"), Part("wall", wall, material="black")]
    craft = Spacecraft(parts=parts, materials={"mirror": Material(1, 0), "black": Material(0, 0)})
    for by, name in {"part": "wall", "material": "black"}.items():
        once, never = (raysrp.breakdown(craft, SUN, by, reflections=count)[name] for count in (1, 0))
        assert_allclose(once.force - never.force, [-0.5, 0, 0.5], atol=5e-3)
        assert once.area == never.area


@given(directions, st.sampled_from(["part", "material"]), st.booleans(), st.integers(0, 1))
def test_the_shares_sum_to_the_trace(sun, by, tracking, diffuse_rays):
    craft, options = lopsided_craft(tracking), {"pixel": 0.05, "diffuse_rays": diffuse_rays}
    whole, shares = raysrp.trace(craft, sun, **options), raysrp.breakdown(craft, sun, by, **options)
    for name in ("force", "torque", "area"):
        assert_allclose(sum(getattr(one, name) for one in shares.values()), getattr(whole, name), atol=1e-10)


def test_many_directions_and_poses():
    craft, suns, options = lopsided_craft(True), random_suns(7), {"angles": {"wing": np.linspace(0, 1, 7)}}
    shares = raysrp.breakdown(craft, suns, **options, distance=1e10)
    assert [*shares] == ["bus", "wing", "fin"] and shares["fin"].area.shape == (7,)
    whole = raysrp.trace(craft, suns, **options, distance=1e10)
    assert_allclose(sum(one.torque for one in shares.values()), whole.torque, atol=1e-10)


def test_mistakes(lopsided):
    with refused("by cannot be 'parts'"):
        raysrp.breakdown(lopsided, SUN, "parts")
    with refused("Did you mean 'pixel'"):
        raysrp.breakdown(lopsided, SUN, pixels=0.1)


def test_the_command_gives_an_arrays_power(cli, tmp_path):
    shaded_array().parts[0].mesh.export(tmp_path / "array.stl")
    optics = "[materials.cells]\nspecular = 0.1\ndiffuse = 0\nefficiency = 0.25\n"
    (tmp_path / "a.toml").write_text(f'mass = 5\n{optics}[[parts]]\nmesh = "array.stl"\nmaterial = "cells"\n')
    found = json.loads(cli("breakdown", "a.toml", "--sun", 3, 0, 4, "--json").out)
    assert found["materials"]["cells"]["power"] == pytest.approx(1361 * 0.25 * 8 * 0.8, rel=1e-3)
    assert found["parts"]["array"]["force"] == found["materials"]["cells"]["force"]
    printed = cli("breakdown", "a.toml", "--sun", 3, 0, 4, "--by", "material").out
    assert "Power W" in printed and "2178" in printed and "Part" not in printed


@pytest.mark.parametrize("passed", [0, 0.4])
def test_the_picture_has_the_shadow_where_it_falls(passed):
    camera = Camera(shaded_array(Material(0, 0, transmittance=passed)), SUN)
    window = camera.window_from(np.array([0, 0, 1.0]), 400)
    light = camera.sunlight_in(window, SUN)
    rows, columns = np.nonzero(light < 1)
    places = (window.corner + window.pitch * (np.column_stack([columns, rows]) + 0.5)) @ window.axes[:2]
    assert_allclose([places.min(axis=0), places.max(axis=0)], [[0, 0, 0], [1, 1, 0]], atol=0.02)
    assert_allclose(light[rows, columns], passed)
    assert np.isnan(camera.sunlight_in(window, -SUN)).all()
