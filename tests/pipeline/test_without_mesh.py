import numpy as np
import pytest
import trimesh
from hypothesis import given
from numpy.testing import assert_allclose

import raysrp
from raysrp import Joint, Material, Part, Plate, Spacecraft
from tests.helpers import (
    DATA,
    box,
    central_differences,
    craft_of,
    directions,
    optics,
    plate_force,
    quad,
    random_suns,
    refused,
)

PLATE_LIST = (DATA / "description-v1/plates.toml").read_text()


@given(sun=directions, normal=directions, material=optics)
def test_one_plate(sun, normal, material):
    model = raysrp.plate_model([Plate(2, normal, material, center=[1, 2, 3])], center_of_mass=[1, 0, 0])
    expected = plate_force(2, normal, sun, material)
    assert_allclose(model.force(sun), expected, atol=1e-13)
    assert_allclose(model.torque(sun), np.cross([0, 2, 3], expected), atol=1e-13)
    assert model.area(sun) == pytest.approx(2 * max(0, normal @ sun))


def test_a_plate_list_through_the_command(cli, tmp_path):
    (tmp_path / "list.toml").write_text(PLATE_LIST)
    cli("build", "list.toml")
    model, sun = raysrp.load_model("outputs/list.h5"), np.array([0.6, 0, 0.8])
    expected = plate_force(3, sun, sun, Material(0.2, 0.1))
    assert (model.name, model.mass) == ("Listed", 20)
    assert_allclose(
        [model.force(sun), model.torque(sun)], [expected, np.cross([0, 2, -1], expected)], atol=1e-13
    )
    assert "nothing to trace" in cli("build", "list.toml", "--degree", 4, status=2).err
    (tmp_path / "list.toml").write_text(PLATE_LIST.replace("area = 3", "area = -3"))
    assert "list.toml: [[plates]] 1: area must be" in cli("build", "list.toml", status=2).err


def test_jacobians_against_finite_differences():
    joint = Joint(axis=[1, 2, 0], track=[0, 0.3, 1], limits=[-1, 1.5])
    plates = [
        Plate(1 + k, normal, Material(0.3, 0.4), joint=joint if k % 2 else None)
        for k, normal in enumerate(random_suns(8))
    ]
    for model in (raysrp.plate_model(plates), raysrp.cannonball(3, 1.2)):
        for sun in 2.5 * random_suns(40, seed=1):
            assert_allclose(model.jacobian(sun), central_differences(model.force, sun, 1e-6), atol=1e-7)


def test_gps_gives_the_eight_plates_of_table_1(gps):
    table = raysrp.build(gps, basis="plates", pixel=0.2).coefficients
    assert_allclose(np.sort(table[:, 0]), np.repeat([4.08, 4.25, 6, 13.52], 2))


def test_derived_plates_equal_the_trace_where_nothing_is_shaded():
    wing = quad([0, 0, 0], [1, 0, 0.2], [0, 2, 0])
    joint = Joint(axis=[0, 1, 0.1], pivot=[0.3, 0, 0.5], track=[0, 0, 1], limits=[-1, 1])
    materials = {"cells": Material(0.2, 0.1, 0.5, back="paint"), "paint": Material(0, 0.7)}
    for part in (
        Part("wing", wing, material="cells", joint=joint),
        Part("bus", box([1, 2, 3]), material="cells"),
    ):
        craft, suns = Spacecraft(parts=[part], materials=materials, center_of_mass=[1, 1, 1]), random_suns(30)
        model, traced = raysrp.build(craft, basis="plates", pixel=0.1), raysrp.trace(craft, suns)
        assert_allclose(model.force(suns), traced.force, atol=1e-3)
        assert_allclose(model.torque(suns), traced.torque, atol=2e-3)


def test_hidden_repeated_and_flipped_faces_add_no_plates():
    outer, front, back = box([1, 1, 1]), Material(0.5, 0), Material(0, 0.5)
    untidy = trimesh.Trimesh(
        outer.vertices, np.vstack([outer.faces[:, ::-1], outer.faces[:5]]), process=False
    )
    sheet = [quad([2, 0, 0], [1, 0, 0], [0, 1, 0]), quad([2, 0, 0], [0, 1, 0], [1, 0, 0])]
    craft = craft_of((untidy, front), (box([0.5, 0.5, 0.5]), back), (sheet[0], front), (sheet[1], back))
    table = raysrp.build(craft, basis="plates", pixel=0.1).coefficients
    assert [table[table[:, 4] == specular, 0].sum() for specular in (0.5, 0)] == pytest.approx([7, 1])


@pytest.mark.slow
def test_the_cannonball_of_a_sphere():
    model = raysrp.build(
        craft_of((trimesh.creation.icosphere(4), Material(0.3, 0.45))), basis="cannonball", pixel=0.015
    )
    assert_allclose(model.coefficients, [np.pi, 1.2], rtol=3e-3)
    assert_allclose(model.torque([1, 2, 3]), 0)


def test_simple_models_have_nothing_to_refit():
    with refused("no terms"):
        raysrp.cannonball(1, 1).refit(3)


@pytest.mark.parametrize("order", [[2, 1, 0], [1, 2, 0], "other diagonal"])
def test_a_tilted_sheet_drawn_twice_counts_once(order):
    x, y = np.array([[0.6, 0.48, 0.64], [0, 0.8, -0.6]])
    sheet = quad([0, 0, 0], x, y)
    again = (
        quad(x, -x, y)
        if order == "other diagonal"
        else trimesh.Trimesh(sheet.vertices, sheet.faces[:, order])
    )
    model = raysrp.build(
        craft_of((sheet, Material(0.3, 0)), (again, Material(0.3, 0))), basis="plates", pixel=0.05
    )
    assert_allclose(model.coefficients[:, 0], [1, 1])
