"""The compiled paths against plain Embree, as trimesh drives it."""

import tracemalloc

import numpy as np
import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from trimesh.ray.ray_pyembree import RayMeshIntersector

import raysrp
from raysrp import Material
from raysrp.base.settings import Settings
from raysrp.light import loads, pixels
from raysrp.light.scene import scene_of
from raysrp.light.sunlight import ASPECTS
from raysrp.spacecraft.craft import surface_of
from tests.helpers import craft_of, directions, every_path, lopsided_craft, quad, random_suns, refused


def plain_caster(craft, sun):
    """trimesh's own, on the posed triangles; and the part of each."""
    surface = surface_of(craft)
    motions = surface.linkage.from_rest(sun[None], {})[0][surface.linkage.link_of_part][surface.vertex_part]
    vertices = np.einsum("vij,vj->vi", motions[:, :3, :3], surface.vertices) + motions[:, :3, 3]
    mesh = trimesh.Trimesh(vertices - scene_of(craft).centre, surface.faces, process=False)
    return RayMeshIntersector(mesh), surface.face_part


def pixel_array(craft, sun, pixel, path):
    scene = scene_of(craft)
    pose = next(scene.poses(scene.linkage.from_rest(sun[None], {})))
    return pixels.fit_pixel_array(pose.bvh, pose.edges, tuple(sun.tolist()), pixel, ASPECTS[path])


def areas_by_part(craft, sun, pixel, path):
    """Ours, then from plain rays at the same pixels, or from many along the same rows."""
    array, rays_per_pixel = pixel_array(craft, sun, pixel, path), 16 if path == "scan" else 1
    rows, columns = np.indices((array.rows, array.columns * rays_per_pixel)).reshape(2, -1)
    origins, (caster, parts) = (
        array.origins((columns + 0.5) / rays_per_pixel - 0.5, rows),
        plain_caster(craft, sun),
    )
    met = caster.intersects_first(origins, np.tile(-sun, (len(origins), 1)))
    counts = np.bincount(parts[met[met >= 0]], minlength=len(craft.part_names))
    tracer = loads.Tracer(craft, Settings(pixel=pixel, reflections=0, first_hits=path))
    return tracer.by_part(sun[None])[0, :, 6], counts * array.cell / rays_per_pixel


def share_that_differs(*arguments):
    ours, theirs = areas_by_part(*arguments)
    return np.abs(ours - theirs).sum() / max(theirs.sum(), 0.1)


def tangle(seed, count, material):
    corners = np.random.default_rng(seed).uniform(-1, 1, (count, 3, 3))
    return craft_of(*((trimesh.Trimesh(three, [[0, 1, 2]]), material) for three in corners))


@pytest.mark.slow
@every_path
@settings(max_examples=15)
@given(seed=st.integers(0, 10_000), count=st.integers(1, 400), sun=directions)
def test_each_triangle_of_a_tangle_gets_its_light(first_hits, seed, count, sun):
    assert share_that_differs(tangle(seed, count, Material(0.5, 0.1)), sun, 0.02, first_hits) < 3e-3


@every_path
def test_each_part_of_lro_gets_its_light(lro, first_hits):
    for sun in random_suns(3):
        assert share_that_differs(lro, sun, 0.02, first_hits) < 2e-4


@every_path
def test_a_tracking_part_gets_its_light(first_hits):
    for sun in random_suns(6):
        assert share_that_differs(lopsided_craft(tracking=True), sun, 0.02, first_hits) < 3e-4


@pytest.mark.slow
@pytest.mark.parametrize("first_hits", ["scan", "raster"])
def test_each_path_gives_the_loads_of_the_reference(lopsided, first_hits):
    ours, by_embree = (
        raysrp.trace(lopsided, random_suns(8), 0.003, first_hits=p) for p in (first_hits, "embree")
    )
    assert_allclose(ours.force, by_embree.force, atol=5e-4)
    assert_allclose(ours.torque, by_embree.torque, atol=5e-4)


@pytest.mark.parametrize("first_hits", ["raster", "embree"])
def test_bands_do_not_change_the_result(lopsided, monkeypatch, first_hits):
    whole = raysrp.trace(lopsided, [1, 2, 3], 0.005, first_hits=first_hits, diffuse_rays=1)
    monkeypatch.setattr(pixels, "PIXELS_PER_BAND", 97)
    banded = raysrp.trace(lopsided, [1, 2, 3], 0.005, first_hits=first_hits, diffuse_rays=1)
    assert_allclose(banded.force, whole.force, rtol=2e-5)  # float32 rounds a few pixels at edges otherwise


def test_the_depth_buffer_is_chosen_when_triangles_far_outnumber_rows():
    sphere = craft_of((trimesh.creation.icosphere(6), Material(0, 0)))
    assert loads.Tracer(sphere, Settings(pixel=0.05)).settings.first_hits == "raster"
    assert loads.Tracer(sphere, Settings(pixel=0.001)).settings.first_hits == "scan"


@pytest.mark.parametrize(("first_hits", "pixel"), [("scan", 2e-4), ("raster", 1e-3), ("embree", 1e-3)])
def test_memory_is_bounded(lopsided, first_hits, pixel):
    raysrp.trace(lopsided, [1, 2, 3], 0.1, first_hits=first_hits)
    tracemalloc.start()
    raysrp.trace(lopsided, [1, 2, 3], pixel, first_hits=first_hits)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40e6  # the rays alone would take over 400 MB


def test_the_default_pixel_follows_the_size():
    cubes = [craft_of((trimesh.creation.box([side] * 3), Material(0, 0))) for side in (0.1, 100)]
    assert [loads.Tracer(cube, Settings()).pixel for cube in cubes] == [0.00017, 0.17]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sun": [0, 0, 0]}, "is zero"),
        ({"sun": [[1, 0, 0], [np.nan, 0, 1]]}, r"sun\[1\].*not finite"),
        ({"sun": [np.inf, 0, 1]}, "not finite"),
        ({"sun": [1, 0]}, "shape"),
        ({"sun": "up"}, "real numbers"),
        ({"pixel": 0}, "greater than zero"),
        ({"pixel": np.nan}, "finite"),
        ({"pixel": 5}, "pixel is in metres"),
        ({"pixel": 1e-9}, "limits"),
        ({"reflections": -1}, "between 0"),
        ({"reflections": 1.5}, "whole number"),
        ({"reflections": 10**6}, "limit"),
        ({"workers": 0}, "workers"),
        ({"first_hits": "embre"}, "Did you mean 'embree'"),
        ({"diffuse_rays": 10**6}, "limit"),
        ({"diffuse_rays": 4, "reflections": 0}, "at least one reflection"),
        ({"craft": "gps-iir"}, "load_spacecraft"),
    ],
)
def test_bad_arguments(lopsided, options, message):
    with refused(message):
        raysrp.trace(**{"craft": lopsided, "sun": [1, 0, 0], **options})


def force_by_plain_rays(craft, sun, pixel, specular):
    """Two reflections between faces that only mirror and absorb."""
    scene = scene_of(craft)
    mesh = trimesh.Trimesh(scene.vertices, scene.faces, process=False)
    array = pixel_array(craft, sun, pixel, "embree")
    origins = array.origins(*np.indices((array.columns, array.rows)).reshape(2, -1))
    headings, force, caster = np.tile(-sun, (len(origins), 1)), 0, RayMeshIntersector(mesh)
    for order in range(3):
        faces, rays, points = caster.intersects_id(
            origins, headings, multiple_hits=False, return_locations=True
        )
        if not len(rays):
            break
        normals, arriving = mesh.face_normals[faces], headings[rays]
        approach = (normals * arriving).sum(axis=1, keepdims=True)
        headings, origins = arriving - 2 * approach * normals, points - 2e-5 * np.sign(approach) * normals
        force += specular**order * array.cell * (arriving - specular * headings).sum(axis=0)
    return force


@pytest.mark.slow
@every_path
@settings(max_examples=8)
@given(seed=st.integers(0, 10_000), count=st.integers(2, 60), sun=directions)
def test_specular_light_in_a_tangle(first_hits, seed, count, sun):
    craft = tangle(seed, count, Material(0.9, 0))
    traced = raysrp.trace(craft, sun, 2e-3, first_hits=first_hits, reflection_stride=1)
    assert_allclose(traced.force, force_by_plain_rays(craft, sun, 0.006, 0.9), atol=3e-3)


def test_a_row_across_more_pieces_than_an_envelope_holds():
    slats = [
        (quad([0.01 * i, 0, 0.001 * (i % 7)], [0.005, 0, 0], [0, 3, 0]), Material(0, 0)) for i in range(300)
    ]
    assert raysrp.trace(craft_of(*slats), [0, 0, 1], first_hits="scan").area == pytest.approx(4.5, rel=1e-4)


def test_millimetres_given_as_the_pixel_get_a_warning(gps):
    with pytest.warns(raysrp.RaysrpWarning, match="too coarse"):
        raysrp.trace(gps, [1, 0, 0], pixel=2)


@pytest.mark.parametrize("first_hits", ["scan", "raster"])
@pytest.mark.parametrize("shape", ["copies", "nested"])
def test_meshes_that_defeat_the_surface_area_heuristic(first_hits, shape):
    sizes = np.ones(3000) if shape == "copies" else 0.995 ** np.arange(3000)
    corners = sizes[:, None, None] * np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0]])
    mesh = trimesh.Trimesh(corners.reshape(-1, 3), np.arange(9000).reshape(-1, 3), process=False)
    traced = raysrp.trace(craft_of((mesh, Material(1, 0))), [0, 0, 1], 0.005, first_hits=first_hits)
    assert_allclose(traced.force, [0, 0, -1], atol=1e-3)


def test_rows_keep_away_from_edges_that_follow_no_body_axis():
    for angle in np.linspace(0, np.pi, 91):
        along, across = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]])
        slats = [(quad(0.1 * k * across, 9 * along, 0.037 * across), Material(0, 0)) for k in range(10)]
        area = raysrp.trace(craft_of(*slats), [0, 0, 1], 0.05, 0).area
        assert area == pytest.approx(3.33, rel=0.02)  # rows along the slats would be 30% off
