"""Light that passes through, cover glass, heat that meets the infrared optics, and isotropic emitters."""

from dataclasses import replace

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp import Emitter, Material
from raysrp.base.directions import spread_on_sphere
from tests.helpers import (
    box,
    craft_of,
    directions,
    every_path,
    fresnel,
    plate_force,
    quad,
    refused,
    unit,
)
from tests.photons import counted, open_box

C, UP, BLACK = 299_792_458, np.array([0, 0, 1.0]), Material(0, 0)
WOVEN = Material(0.08, 0.05, transmittance=0.8)
GLASS = Material(0.06, 0.03, refractive_index=1.52)
VEIL = Material(0, 0, transmittance=0.7)


def square(height, width=2.0):
    return quad([-width / 2, -width / 2, height], [width, 0, 0], [0, width, 0])


def flipped(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


def assert_within(force, torque, expected, fraction):
    """As relative RMS errors."""
    for found, true in zip((force, torque), np.hsplit(expected, 2), strict=True):
        assert np.linalg.norm(found - true) < fraction * np.linalg.norm(true)


@st.composite
def surfaces(draw):
    cuts = np.diff([0, *sorted(draw(st.floats(0, 1)) for _ in range(3))]).tolist()
    index = draw(st.none() | st.floats(1, 4))
    return Material(*cuts[:2], draw(st.floats(0, 1)), transmittance=cuts[2], refractive_index=index)


def test_the_reference_for_glass_has_the_published_reflectances():
    assert_allclose(fresnel(np.radians([0, 60, 80]), 1.52), [0.0426, 0.0925, 0.391], rtol=1e-3)


@settings(max_examples=40)
@given(surfaces(), directions.filter(lambda sun: sun[2] > 0.02))
def test_a_traced_sheet_and_a_plate_have_the_closed_form(material, sun):
    expected, plate = plate_force(4, UP, sun, material), raysrp.plate_model([raysrp.Plate(4, UP, material)])
    assert_allclose(plate.force(sun), expected, atol=1e-6)
    traced = raysrp.trace(craft_of((square(0), material)), sun)
    assert_allclose(traced.force, expected, atol=2e-4)
    assert traced.area == pytest.approx(plate.area(sun), abs=2e-4)


@every_path
@pytest.mark.parametrize("options", [{"reflections": 0}, {}, {"reflection_stride": 4}], ids=str)
def test_each_sheet_dims_what_lies_behind_it(first_hits, options):
    sun, floor = unit([0.1, 0.2, 1]), Material(0, 0.5)
    craft = craft_of((square(1, 1), VEIL), (square(0.5, 2), VEIL), (square(0, 3), floor))
    on_sheets, on_floor = 0.3 * (1 + 4 - 0.3), 9 - 0.3 * (1 + 4 - 0.3)
    traced = raysrp.trace(craft, sun, first_hits=first_hits, **options)
    expected = plate_force(on_sheets, UP, sun, BLACK) + plate_force(on_floor, UP, sun, floor)
    assert_allclose(traced.force, expected, atol=4e-3)
    assert traced.area == pytest.approx(9 * sun[2], rel=5e-4)


@every_path
def test_a_deep_stack_of_sheets(first_hits):
    stack = trimesh.util.concatenate([square(0.01 * k) for k in range(40)])
    traced = raysrp.trace(craft_of((stack, replace(VEIL, transmittance=0.97))), UP, first_hits=first_hits)
    assert traced.force[2] == pytest.approx(-4 * (1 - 0.97**40), rel=2e-3)


@every_path
@pytest.mark.parametrize("twin", [flipped, lambda mesh: mesh, lambda mesh: flipped(mesh.subdivide())])
def test_a_sheet_drawn_twice_counts_once(twin, first_hits):
    sheet = quad([-1, -1, 0.3], [2, 0.1, 0.5], [0.2, 2, -0.4])
    twice = craft_of((trimesh.util.concatenate([sheet, twin(sheet)]), WOVEN))
    for sun in unit([[0.3, 0.2, 1], [0.5, -1, -0.4]]):
        normal = sheet.face_normals[0] * np.sign(sheet.face_normals[0] @ sun)
        expected = plate_force(sheet.area, normal, sun, WOVEN)
        assert_allclose(raysrp.trace(twice, sun, first_hits=first_hits).force, expected, atol=1e-3)


def test_a_closed_solid_is_crossed_twice():
    assert raysrp.trace(craft_of((box([1, 1, 1]), VEIL)), UP).force[2] == pytest.approx(0.7**2 - 1, rel=1e-3)


@every_path
@pytest.mark.parametrize("winding", [flipped, lambda mesh: mesh])
@pytest.mark.parametrize("width", [1.0, 3.0])
def test_a_sheet_that_lies_on_a_mirror_makes_no_hole_in_it(width, winding, first_hits):
    craft = craft_of((square(0), Material(1, 0)), (winding(square(0, width)), VEIL))
    covered, beside = min(width**2, 4), max(width**2 - 4, 0)
    above, below = raysrp.trace(craft, [UP, -UP], first_hits=first_hits).force[:, 2]
    assert above == pytest.approx(-covered * (1 + 0.7**2) - 2 * (4 - covered) - 0.3 * beside, rel=2e-3)
    assert below == pytest.approx(8 + 0.3 * beside, rel=2e-3)


@pytest.mark.parametrize(
    ("own", "passing"), [({}, 0.8), ({"transmittance": 0.25}, 0.25), ({"transmittance": 0}, 0)]
)
def test_infrared_takes_the_transmittance_unless_it_has_its_own_and_sees_no_glass(own, passing):
    material = replace(WOVEN, infrared={"specular": 0.1, "diffuse": 0.05, **own}, refractive_index=1.5)
    traced = raysrp.trace(craft_of((square(0), material)), [3, 0, 1], band="infrared")
    expected = plate_force(4, UP, [3, 0, 1], Material(0.1, 0.05, transmittance=passing))
    assert_allclose(traced.force, expected, atol=1e-4)


@every_path
def test_glass_with_no_specular_fraction_still_mirrors_onto_a_wall(first_hits):
    wall, sun = quad([-1, -3, 0], [0, 6, 0], [0, 0, 1]), unit([np.sin(1.4), 0, np.cos(1.4)])
    glass = Material(0, 0, refractive_index=1.52)
    found = raysrp.trace(craft_of((square(0), glass), (wall, BLACK)), sun, first_hits=first_hits).force
    mirrored = 4 * sun[2] * (fresnel(1.4, 1.52) - fresnel(0, 1.52)) / (1 - fresnel(0, 1.52))
    direct = plate_force(4, UP, sun, glass) + plate_force(6, [1, 0, 0], sun, BLACK)
    assert_allclose(found, direct + mirrored * sun * [-1, 0, 1], atol=4e-3)


def dish_over_a_tray(tray, dish, wing):
    ball = trimesh.creation.icosphere(2, 0.9).apply_translation([0.3, 0.1, 1.5])
    cap = trimesh.Trimesh(ball.vertices, ball.faces[ball.face_normals[:, 2] < -0.3])
    return [
        (open_box([1.2, 1, 0.8]), tray),
        (cap, dish),
        (quad([0.6, -0.5, -0.2], [1.8, 0, 0], [0, 1.2, 0.2]), wing),
    ]


def with_infrared(material, specular, diffuse, **own):
    return replace(material, infrared={"specular": specular, "diffuse": diffuse, **own})


BLANKET, PAINT = (
    with_infrared(Material(0.1, 0.1, 1), 0.1, 0.1),
    with_infrared(Material(0.03, 0.8, 0.3), 0.01, 0.07),
)
SHAPES = {
    "woven": dish_over_a_tray(Material(0.4, 0.3), WOVEN, Material(0.1, 0.6, 0.5, transmittance=0.2)),
    "glass": dish_over_a_tray(replace(GLASS, reemit=0.8), Material(0.3, 0.3), GLASS),
    "heat": dish_over_a_tray(BLANKET, PAINT, with_infrared(Material(0.2, 0.1, 1), 0.8, 0.1)),
    "all": dish_over_a_tray(
        replace(BLANKET, refractive_index=1.8),
        with_infrared(replace(WOVEN, reemit=0.5, refractive_index=1.3), 0.5, 0.1, transmittance=0.3),
        PAINT,
    ),
}
SUNS = unit([[0.4, 0.3, 1], [1, -0.2, 0.25]])


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_that_shades_itself_agrees_with_the_photon_counter(shape):
    craft = craft_of(*SHAPES[shape])
    expected, light = (
        np.array([counted(SHAPES[shape], sun, 1500) for sun in SUNS]),
        {"reflections": 40, "diffuse_rays": 2},
    )
    for path in ("scan", "raster"):
        traced = raysrp.trace(craft, SUNS, first_hits=path, **light)
        assert_within(traced.force, traced.torque, expected, 0.003)
    model, suns = raysrp.build(craft, tolerance=0.003, torque_tolerance=0.003), spread_on_sphere(300, 0.3)
    traced = raysrp.trace(craft, suns, pixel=0.01, **light)
    assert_within(model.force(suns), model.torque(suns), np.hstack([traced.force, traced.torque]), 0.003)


@pytest.mark.parametrize("paint", [PAINT, replace(PAINT, infrared={"specular": 0.9, "diffuse": 0.1})])
def test_heat_meets_the_infrared_optics_of_a_wide_ceiling(paint):
    """All the heat of a small hot plate goes up to a ceiling that sunlight passes, and back to the sky."""
    ceiling = Material(0, 0, transmittance=1, infrared={**paint.infrared, "transmittance": 0})
    hot = with_infrared(Material(0, 0, 1), 0, 0)
    craft = craft_of((square(0, 0.05), hot), (square(0.5, 10), ceiling))
    traced = raysrp.trace(craft, UP, diffuse_rays=1)
    assert traced.force[2] / traced.area == pytest.approx(-1 + 2 / 3 * sum(paint.infrared.values()), abs=0.01)


def emitting(*meshes_and_materials, **emitter):
    source = Emitter(name="generator", power=C, position=[0, 0, 1], **{"pattern": "isotropic"} | emitter)
    return raysrp.build(craft_of(*meshes_and_materials, emitters=[source]), 1, pixel=0.05)


@pytest.mark.parametrize(("material", "share"), [(BLACK, 1), (Material(1, 0), 2), (VEIL, 0.3)])
def test_an_isotropic_emitter_pushes_a_disc_by_a_quarter_of_the_squared_sine(material, share):
    turns = np.linspace(0, 2 * np.pi, 361)
    rim = np.column_stack([2 * np.cos(turns), 2 * np.sin(turns), 0 * turns])
    disc = trimesh.Trimesh([*rim, [0, 0, 0]], [[k, k + 1, 361] for k in range(360)])
    assert_allclose(emitting((disc, material)).emission_force(), [0, 0, -share * 0.8 / 4], atol=2e-4)


def test_an_antenna_under_a_radome_is_not_shut_inside():
    model = emitting((box([1, 1, 1], [0, 0, 1]), VEIL), pattern="beam", direction=UP)
    assert_allclose(model.emission_force(), [0, 0, -0.7], atol=1e-3)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Material(0.2, 0.1, transmittance=0.8), "specular . diffuse . transmittance is 1.1"),
        (lambda: Material(0, 0, transmittance=80), "transmittance"),
        (lambda: Material(0, 0, transmittance=0.95, efficiency=0.1), "efficiency is more"),
        (lambda: Material(0, 0, refractive_index=0.9), "refractive_index"),
        (lambda: Material(0, 0, refractive_index=True), "refractive_index"),
        (lambda: with_infrared(WOVEN, 0.3, 0.1), "give infrared a transmittance of its own"),
        (lambda: replace(WOVEN, gas={"specular": 0.3}), "give gas a transmittance of its own"),
        (
            lambda: replace(WOVEN, infrared={"transmittance": 0.3, "specular": 0}),
            "a table with specular, diffuse",
        ),
        (
            lambda: Material.like("white-paint", transmittance=0.5),
            "the library's specular = 0.03 and diffuse",
        ),
        (lambda: Emitter(name="a", power=1, position=UP), "direction must be given"),
    ],
)
def test_mistakes_are_named(make, message):
    with refused(message):
        make()
