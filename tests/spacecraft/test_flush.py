"""Where unlike materials overlap in one plane, the one that covers less of it is on top, on every route."""

from itertools import permutations

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Material, Part, Spacecraft
from raysrp.spacecraft.craft import surface_of
from tests.helpers import DATA, box, box_force, every_path, plate_force, quad, random_suns, shared_file, unit

BLACK, MIRROR, WHITE = Material(0, 0), Material(1, 0), Material(0, 1)
MATERIALS = {"black": BLACK, "mirror": MIRROR, "white": WHITE}
SUN, UP = unit([0.2, -0.3, 1]), [0, 0, 1]


def sheet(x, y, width, height, z=0.0):
    return quad([x, y, z], [width, 0, 0], [0, height, 0])


def craft_with(*parts):
    return Spacecraft(
        parts=[
            Part(f"p{k}", mesh, material=name, **dict(*more)) for k, (mesh, name, *more) in enumerate(parts)
        ],
        materials=MATERIALS,
    )


def force_of(areas, sun=SUN, normal=UP):
    return sum(plate_force(area, normal, sun, MATERIALS[name]) for name, area in areas.items())


@every_path
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_three_layers_in_any_order(first_hits, order):
    layers = [
        (sheet(0, 0, 2, 1), "black"),
        (sheet(0.5, 0.1, 1, 0.8), "mirror"),
        (sheet(1.25, 0.3, 0.5, 0.4), "white"),
    ]
    craft, areas = craft_with(*(layers[k] for k in order)), {"black": 1.1, "mirror": 0.7, "white": 0.2}
    for sun, normal in [(SUN, UP), (-SUN, [0, 0, -1])]:
        found = raysrp.trace(craft, sun, 0.004, first_hits=first_hits).force
        assert_allclose(found, force_of(areas, sun, normal), atol=2e-3)


@given(
    st.lists(st.tuples(*[st.integers(0, 5)] * 2, *[st.integers(1, 5)] * 2), min_size=3, max_size=6),
    st.integers(0, 99),
)
def test_rectangles_on_a_tilted_plane_in_single_precision_against_counted_squares(rectangles, seed):
    names, turn = [[*MATERIALS][k % 3] for k in range(len(rectangles))], Rotation.random(random_state=seed)
    covered = {name: np.zeros((10, 10), bool) for name in MATERIALS}
    parts = []
    for name, (x, y, width, height) in zip(names, rectangles, strict=True):
        covered[name][x : x + width, y : y + height] = True
        flat = sheet(x, y, width, height, 1.0)
        parts.append(
            (trimesh.Trimesh(turn.apply(flat.vertices).astype("f"), flat.faces, process=False), name)
        )
    areas, taken = {}, np.zeros((10, 10), bool)
    for name in sorted(covered, key=lambda name: (covered[name].sum(), name)):
        areas[name], taken = (covered[name] & ~taken).sum(), taken | covered[name]
    found = turn.inv().apply(raysrp.trace(craft_with(*parts), turn.apply(SUN), 0.01).force)
    assert_allclose(found, force_of(areas), atol=0.02)


def test_the_whole_plane_counts_and_not_the_one_face():
    """Many small cells cover more than the patch that they are drawn over."""
    cells = trimesh.util.concatenate([sheet(x, 0, 0.5, 1) for x in range(4)])
    craft = craft_with((cells, "mirror"), (sheet(0, 0, 1, 1), "black"))
    assert_allclose(raysrp.trace(craft, SUN).force, force_of({"black": 1, "mirror": 1.5}), atol=1e-3)


def test_cells_on_a_solid_in_the_plates_and_with_the_torque():
    craft = craft_with((box([2, 2, 1]), "black"), (sheet(0.2, 0.1, 0.6, 0.5, 0.5), "mirror"))
    change = force_of({"mirror": 0.3}) - force_of({"black": 0.3})
    for loads in (raysrp.trace(craft, SUN), raysrp.build(craft, basis="plates")):
        force, torque = (one(SUN) if callable(one) else one for one in (loads.force, loads.torque))
        assert_allclose(force, box_force([2, 2, 1], SUN, BLACK) + change, atol=1e-3)
        assert_allclose(torque, np.cross([0.5, 0.35, 0.5], change), atol=1e-3)


def test_drag_meets_the_same_surface():
    walls = {"rough": BLACK, "smooth": Material(0, 0, gas={"specular": 1.0})}
    parts = [
        Part("a", sheet(0, 0, 2, 1), material="rough"),
        Part("b", sheet(0.5, 0.1, 1, 0.8), material="smooth"),
    ]
    apart = [
        Part("a", sheet(0, 0, 1.2, 1), material="rough"),
        Part("b", sheet(1.2, 0, 0.8, 1), material="smooth"),
    ]
    found, expected = (
        raysrp.build(Spacecraft(parts=own, materials=walls), 2, drag=True).drag_force(
            [0, 0, 7600], raysrp.Gas(900.0, 0.016)
        )
        for own in (parts, apart)
    )
    assert_allclose(found, expected, atol=0.02)


@pytest.mark.parametrize("names", [("wing", "wing"), (None, None)])
def test_cells_that_track_with_their_panel(names):
    joints = [{"joint": Joint(axis=[0, 1, 0], track=UP, name=name)} for name in names]
    craft = craft_with(
        (sheet(0, 0, 2, 1), "black", joints[0]), (sheet(0.5, 0.1, 1, 0.8), "mirror", joints[1])
    )
    sun = unit([1, 0, 0.3])
    for force in (raysrp.trace(craft, sun).force, raysrp.build(craft, basis="plates").force(sun)):
        assert_allclose(force, -2.8 * sun, atol=2e-3)


@every_path
@pytest.mark.parametrize("order", [1, -1])
def test_a_flap_that_lies_flush_leaves_no_hole_when_it_opens(first_hits, order):
    flap = (sheet(0, 0, 0.5, 1), "mirror", {"joint": Joint(axis=[0, -1, 0], angle=0.0, name="flap")})
    craft = craft_with(*[(sheet(0, 0, 2, 1), "black"), flap][::order])
    found = raysrp.trace(craft, UP, 0.004, first_hits=first_hits, angles={"flap": [0, np.pi]}).force
    assert_allclose(found[:, 2], [-2.5, -3], atol=4e-3)


def test_a_part_that_is_wholly_hidden_and_a_tie_that_the_names_settle():
    for order in (1, -1):
        craft = craft_with(*[(sheet(0, 0, 1, 1), "mirror"), (sheet(0, 0, 1, 1), "black")][::order])
        assert_allclose(raysrp.build(craft, basis="plates").force(UP), [0, 0, -1], atol=1e-6)


def test_neighbours_raised_faces_and_backs_are_left_as_they_are():
    back = quad([0, 0, 0], [0, 1, 0], [0.5, 0, 0])
    craft = craft_with(
        (sheet(0, 0, 1, 1), "black"),
        (sheet(1, 0, 1, 1), "mirror"),
        (sheet(0, 0, 0.5, 0.5, 1e-4), "white"),
        (back, "mirror"),
    )
    assert not surface_of(craft).overlaps
    assert raysrp.trace(craft, [0, 0, -1]).force[2] == pytest.approx(3.5, abs=1e-3)


@pytest.mark.slow
def test_inspect_and_build_report_it(cli):
    for command in (["inspect"], ["build", "--basis", "adaptive", "--max-error", 0.01, "-o", "m.h5"]):
        assert (
            "'cells' covers 0.8 m² of 'base'" in cli(command[0], DATA / "cases/flush.toml", *command[1:]).out
        )
    assert "Flush faces" in cli("info", "m.h5").out
    assert raysrp.load_model("m.h5").force(UP)[2] == pytest.approx(-2.8, abs=0.01)


def test_scan_and_raster_agree_on_tdrs():
    craft = raysrp.load_spacecraft(shared_file("meshes/nasa/tdrs-a.toml"))
    scan, raster = (
        raysrp.trace(craft, random_suns(20), 0.005, first_hits=one).force for one in ("scan", "raster")
    )
    assert np.linalg.norm(scan - raster) < 3e-4 * np.linalg.norm(scan)
