"""An edit of a spacecraft takes effect, or fails."""

import pickle

import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material
from raysrp.model.model import contents
from tests.helpers import craft_of, plate_force, quad, refused

SUN, GREY = [1, 0, 2], Material(0.1, 0.2, infrared={"specular": 0.1, "diffuse": 0.1})


@pytest.fixture
def sheet():
    craft = craft_of((quad([-1, -1, 0], [2, 0, 0], [0, 2, 0]), GREY))
    raysrp.trace(craft, SUN)
    return craft


@pytest.mark.parametrize("copied", [False, True])
def test_a_new_material_is_traced(sheet, copied):
    sheet = pickle.loads(pickle.dumps(sheet)) if copied else sheet
    sheet.materials["m0"] = mirror = Material(0.9, 0)
    assert_allclose(raysrp.trace(sheet, SUN).force, plate_force(4, [0, 0, 1], SUN, mirror), atol=2e-3)
    sheet.materials = {"m0": (woven := Material(0, 0, transmittance=0.5))}
    assert_allclose(raysrp.trace(sheet, SUN).force, plate_force(4, [0, 0, 1], SUN, woven), atol=2e-3)


def test_so_is_an_edit_within_one(sheet):
    sheet.materials["m0"].infrared["specular"] = 0.7
    expected = plate_force(4, [0, 0, 1], SUN, Material(0.7, 0.1))
    assert_allclose(raysrp.trace(sheet, SUN, band="infrared").force, expected, atol=2e-3)
    sheet.materials["m0"].infrared["specular"] = 1.7
    with refused("between 0 and 1"):
        raysrp.trace(sheet, SUN)
    sheet.materials["m0"].infrared["specular"] = 0.1


def test_a_model_does_not_pass_off_the_description_as_its_own():
    craft = raysrp.load_spacecraft("gps-iir")
    craft.materials["cells"] = Material(0.5, 0.1)
    record = contents(raysrp.build(craft, 2, pixel=0.2)).record
    assert record.description.startswith("# The materials were edited")
    assert {one.name: one.optics["specular"] for one in record.design.materials}["cells"] == 0.5


def test_a_misspelt_or_missing_material_is_noticed(sheet):
    sheet.materials["mO"] = GREY
    with pytest.warns(raysrp.RaysrpWarning, match="no face has the material 'mO'"):
        raysrp.trace(sheet, SUN)
    del sheet.materials["m0"]
    with refused("'m0' is not defined"):
        raysrp.trace(sheet, SUN)


def test_the_facts_are_checked_and_the_parts_are_fixed(sheet):
    sheet.center_of_mass, sheet.inertia, sheet.mass = [0, 1, 0], [1, 1, 2], 5
    model = raysrp.build(sheet, 2, pixel=0.1)
    assert (model.center_of_mass[1], model.inertia[2, 2], model.mass) == (1, 2, 5)
    with pytest.warns(raysrp.RaysrpWarning, match="Did you mean 'center_of_mass'"):
        sheet.centre_of_mass = [0, 2, 0]
    for name, wrong in {
        "center_of_mass": 1,
        "mass": -1,
        "inertia": [1],
        "attitude": "up",
        "parts": (),
    }.items():
        with refused(name):
            setattr(sheet, name, wrong)
