"""What a model keeps of its spacecraft for the report."""

from dataclasses import fields

import h5py
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp.model.model import contents
from raysrp.record.preview import preview_of
from tests.helpers import LOPSIDED, box, lopsided_craft, refused


def design_of(model):
    return contents(model).record.design


def test_the_file_keeps_the_design_at_format_version_1(model_file, lopsided):
    design = design_of(raysrp.load_model(model_file))
    with h5py.File(model_file) as file:
        assert file.attrs["format_version"] == 1
    assert design.parts == ["bus", "wing", "fin"]
    assert_allclose(design.bounds, [[-0.6, -1.2, -0.4], [1.7, 2.9, 1.1]])
    assert {one.name: raysrp.Material(**one.optics) for one in design.materials} == LOPSIDED
    assert set(design.materials[0].optics) == {field.name for field in fields(raysrp.Material)}
    assert design.materials[0].name == "foil"
    assert design.materials[0].exposed_area == pytest.approx(2 * (1.4 + 0.8 + 1.12), rel=0.01)
    corners = design.bounds[0] + design.preview.vertices / 65535 * np.ptp(design.bounds, axis=0)
    on_bus = corners[design.preview.faces[design.preview.sides[:, 0] == 0]]
    assert_allclose(np.abs(on_bus), np.broadcast_to([0.5, 0.7, 0.4], (12, 3, 3)), atol=1e-4)


def test_the_design_repeats_and_survives_other_series(model, free_model):
    again = design_of(raysrp.build(lopsided_craft(), 2, pixel=0.2).refit(1))
    assert again.materials == design_of(model).materials
    assert_array_equal(again.preview.faces, design_of(model).preview.faces)
    assert design_of(free_model.freeze({"alpha": 0.1, "beta": 0.1}, 4)).parts == ["array", "bus", "yoke"]


def test_a_preview_that_points_past_its_vertices_is_refused(model, tmp_path):
    model.save(tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["spacecraft/design/preview/faces"][0, 0] = 60_000
    with refused("damaged"):
        raysrp.load_model(tmp_path / "a.h5")


def test_a_dense_mesh_keeps_its_thin_array_and_boom():
    array = box([2, 6, 0.001], [0, 5, 0])
    boom = trimesh.creation.cylinder(0.0005, segment=[[1, 0.3, 0.3], [9, 0.3, 0.3]], sections=8)
    for _ in range(5):
        array, boom = array.subdivide(), boom.subdivide()
    meshes = [trimesh.creation.icosphere(6), array, boom]
    whole = trimesh.util.concatenate(meshes)
    sides = np.repeat([[0, 0], [1, 1], [2, 2]], [len(mesh.faces) for mesh in meshes], axis=0)
    preview = preview_of(np.array(whole.vertices), np.array(whole.faces), sides)
    assert 10_000 < len(preview.faces) <= 30_000 < len(whole.faces) / 4
    corners = (whole.bounds[0] + preview.vertices / 65535 * whole.extents)[preview.faces]
    ball, array, boom = (corners[preview.sides[:, 0] == material] for material in range(3))
    assert trimesh.triangles.area(ball).sum() == pytest.approx(4 * np.pi, rel=0.02)
    upwards = trimesh.triangles.cross(array)[:, 2].clip(0).sum() / 2
    assert upwards == pytest.approx(12, rel=0.05)
    stations = np.linspace(1.05, 8.95, 500)[:, None]
    assert ((boom[..., 0].min(axis=1) <= stations) & (stations <= boom[..., 0].max(axis=1))).any(axis=1).all()
