import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Material, Part, Spacecraft
from tests.helpers import box, box_force, craft_of, directions, every_path, plate_force, quad, unit

FRONT, BACK, MIRROR = Material(0.7, 0.1), Material(0, 0.9), Material(1, 0)


@every_path
@given(sun=directions, seed=st.integers(0, 999))
def test_flipped_duplicated_and_degenerate_triangles_change_nothing(first_hits, sun, seed):
    random, tidy = np.random.default_rng(seed), box([1, 2, 3]).subdivide()
    faces = np.vstack([tidy.faces, random.choice(tidy.faces, 20), [[0, 0, 1], [2, 2, 2]]])
    faces = np.where(random.random((len(faces), 1)) < 0.5, faces, faces[:, ::-1])
    untidy = trimesh.Trimesh(tidy.vertices, random.permutation(faces), process=False)
    # Light that leaked in would meet the second box, and be thrown back.
    craft = craft_of((untidy, FRONT), (box([0.9, 1.9, 2.9]), MIRROR))
    traced = raysrp.trace(craft, sun, 0.01, first_hits=first_hits)
    assert_allclose(traced.force, box_force([1, 2, 3], sun, FRONT), atol=8e-3)


@every_path
def test_light_enters_an_open_shell_and_stops_there(first_hits):
    closed = box([1, 1, 1])
    cup = trimesh.Trimesh(closed.vertices, closed.faces[closed.face_normals[:, 2] < 0.5])
    sun = unit([0.3, 0.2, 1])
    traced = raysrp.trace(craft_of((cup, Material(0, 0))), sun, 0.004, first_hits=first_hits)
    assert_allclose(traced.force, -sun.sum() * sun, atol=1e-3)


def panel(style, turn):
    """A unit square whose front faces turn(+Z)."""
    x, y = turn.apply([[1, 0, 0], [0, 1, 0]])
    front = Part("front", quad([0, 0, 0], x, y), material="front")
    backs = {
        "same triangles": quad([0, 0, 0], y, x),
        "other diagonal": quad(x, -x, y),
        "finer": quad(x, -x, y).subdivide().subdivide(),
    }
    if style == "back":
        return [Part("panel", front.mesh, material="two-sided")]
    if style == "hinged":
        joint = Joint(axis=x, track=y, limits=[0, 0])
        return [front, Part("back", backs["same triangles"], material="back", joint=joint)]
    parts = [front, Part("back", backs[style], material="back")]
    return parts[::-1] if style == "finer" else parts


MATERIALS = {"front": FRONT, "back": BACK, "mirror": MIRROR, "two-sided": Material(0.7, 0.1, back="back")}
styles = pytest.mark.parametrize("style", ["back", "same triangles", "other diagonal", "finer", "hinged"])


@pytest.mark.slow
@every_path
@styles
@given(sun=directions, axis=directions)
def test_the_side_facing_the_sun_wins(first_hits, style, sun, axis):
    turn = Rotation.from_rotvec(axis)
    normal = turn.apply([0, 0, 1])
    traced = raysrp.trace(
        Spacecraft(parts=panel(style, turn), materials=MATERIALS), sun, 0.004, first_hits=first_hits
    )
    expected = plate_force(1, normal, sun, FRONT) + plate_force(1, -normal, sun, BACK)
    # Turned at random, an edge can line up with the rows and cost half a pixel along its length.
    assert_allclose(traced.force, expected, atol=1.7 * 0.004 / 2)


@every_path
@styles
@pytest.mark.parametrize("side", [1, -1])
def test_the_side_facing_a_reflection_wins(first_hits, style, side):
    turn = Rotation.from_rotvec([0.3, -0.5, 0.2])
    # The Sun is edge-on to the panel, and a mirror at 45° throws a 0.5 × 0.5 beam square onto it.
    corner, along, across = turn.apply([[0.25, 0.25, side], [0, 0.5, 0], [0.5, 0, 0.5 * side]])
    parts = [*panel(style, turn), Part("mirror", quad(corner, along, across), material="mirror")]
    sun, lit_side = turn.apply([[1, 0, 0], [0, 0, side]])
    on_mirror = -0.25 * (sun - lit_side)
    expected = on_mirror + plate_force(0.25, lit_side, lit_side, FRONT if side > 0 else BACK)
    traced = raysrp.trace(Spacecraft(parts=parts, materials=MATERIALS), sun, 0.002, 1, first_hits=first_hits)
    assert_allclose(traced.force, expected, atol=1e-3)


@every_path
def test_back_to_back_strips_that_only_cross(first_hits):
    up, down = quad([-5, 2, 0], [10, 0, 0], [0, 1, 0]), quad([2, -5, 0], [0, 10, 0], [1, 0, 0])
    traced = raysrp.trace(
        craft_of((up, MIRROR), (down, Material(0, 0))), [[0, 0, 1], [0, 0, -1]], first_hits=first_hits
    )
    assert_allclose(traced.force[:, 2], [-(2 * 10 + 9), 2 * 9 + 10], atol=0.02)
