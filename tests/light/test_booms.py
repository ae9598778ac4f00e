import numpy as np
import pytest
import trimesh

import raysrp
from raysrp import Joint, Material, Part, RaysrpWarning, Spacecraft
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.pixels import fit_pixel_array
from raysrp.light.scene import scene_of
from raysrp.light.strips import strips_of
from tests.helpers import box, craft_of, every_path, lopsided_craft, plate_force, quad, random_suns

GREY, SUNS = Material(0.4, 0.3), random_suns(40)
BUS, WIRE, TIP = (
    ([0.1, 0.1, 0.3], [0, 0, 0]),
    ([1e-3, 1e-3, 200], [0, 0, 100.15]),
    ([0.03] * 3, [0, 0, 200.165]),
)
rigid_and_tracking = pytest.mark.parametrize("tracking", [False, True])


def cubesat(tracking=False, length=0.0, width=1e-7):
    joint = Joint(axis=[0, 1, 0], pivot=[0, 0, -0.15], track=[1, 0, 0]) if tracking else None
    wing = quad([0, 0.06, -0.15], [0, 0.3, 0], [0, 0, 0.2])
    parts = [Part("bus", box(*BUS), material="grey"), Part("wing", wing, material="grey", joint=joint)]
    if length:
        parts.append(Part("wire", box([width, width, length], [0, 0, 0.15 + length / 2]), material="grey"))
    return Spacecraft(parts=parts, materials={"grey": GREY})


def error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def unshaded(*boxes):
    """Force and torque."""
    loads = np.zeros((2, len(SUNS), 3))
    for extents, centre in boxes:
        for normal in np.vstack([np.eye(3), -np.eye(3)]):
            area = np.prod(extents) / abs(normal @ extents)
            force = np.array([plate_force(area, normal, sun, GREY) for sun in SUNS])
            loads += [force, np.cross(centre + normal * extents / 2, force)]
    return loads


def in_segments(extents, centre, count):
    step = np.array([0, 0, extents[2] / count])
    one = box([*extents[:2], step[2]], centre - step * (count - 1) / 2)
    sides, numbers = one.faces[np.abs(one.face_normals[:, 2]) < 0.5], np.arange(count)[:, None, None]
    vertices, faces = one.vertices + numbers * step, sides + 8 * numbers
    return trimesh.Trimesh(vertices.reshape(-1, 3), faces.reshape(-1, 3), process=False)


def test_breadth_is_the_diagonal_unless_booms_set_that():
    for craft in (cubesat(), lopsided_craft(), raysrp.load_spacecraft("gps-iir")):
        assert scene_of(craft).breadth == craft.size
    assert scene_of(cubesat(length=200)).breadth == pytest.approx(np.sqrt(0.14 + 0.06), rel=1e-3)


@rigid_and_tracking
def test_a_wire_of_no_area_changes_no_trace(tracking):
    suns = np.vstack([SUNS, np.eye(3), -np.eye(3)])
    plain, wired = (raysrp.trace(cubesat(tracking, length), suns) for length in (0, 200))
    assert error(wired.force, plain.force) < 1e-3
    assert error(wired.area, plain.area) < 1e-3


@every_path
def test_every_path_takes_a_wire(first_hits):
    plain = raysrp.trace(cubesat(True), SUNS[:6])
    wired = raysrp.trace(cubesat(True, 200), SUNS[:6], pixel=0.003, first_hits=first_hits)
    assert error(wired.force, plain.force) < 3e-3


@rigid_and_tracking
def test_a_wire_of_no_area_changes_no_default_build(tracking):
    plain, wired = (raysrp.build(cubesat(tracking, length), degree=4) for length in (0, 200))
    assert error(wired.force(SUNS), plain.force(SUNS)) < 1e-3


@pytest.mark.slow
@rigid_and_tracking
@pytest.mark.parametrize("tolerance", [0.01, 0.003])
def test_a_build_with_a_wire_meets_its_tolerance(tracking, tolerance):
    suns = random_suns(150)
    expected = raysrp.trace(cubesat(tracking), suns, pixel=0.002, reflections=8, diffuse_rays=1).force
    model = raysrp.build(cubesat(tracking, 200), tolerance=tolerance)
    assert error(model.force(suns), expected) < 1.3 * tolerance


@pytest.mark.parametrize("segments", [1, 4000])
def test_a_wire_and_a_tip_mass_converge_to_their_closed_form(segments):
    craft = craft_of((box(*BUS), GREY), (in_segments(*WIRE, segments), GREY), (box(*TIP), GREY))
    force, torque = unshaded(BUS, WIRE, TIP)
    for pixel, most in (0.02, 1e-2), (None, 5e-4):  # what is left is the shadows
        traced = raysrp.trace(craft, SUNS, pixel=pixel, reflections=0)
        assert error(traced.force, force) < most
        assert error(traced.torque, torque) < most


def test_jitter_leaves_no_bias_on_wires_that_end_between_rows():
    boxes = BUS, WIRE, TIP, ([60, 1e-3, 1e-3], [30.05, 0, 0])
    craft = craft_of(*((box(*one), GREY) for one in boxes))
    fine = Tracer(craft, Settings(pixel=2e-4)).trace(SUNS[:4])
    coarse = [
        Tracer(craft, Settings(pixel=0.04, jitter=True, seed=seed)).trace(SUNS[:4]) for seed in range(200)
    ]
    sigmas = np.std(coarse, axis=0) / np.sqrt(len(coarse))
    assert (np.abs(np.mean(coarse, axis=0) - fine) < 4 * sigmas + 1e-4 * np.abs(fine)).all()


@pytest.mark.parametrize("length", [5, 50, 400])
def test_rows_do_not_grow_with_the_wire(length):
    scene = scene_of(cubesat(length=length))
    pose, pixel = scene.at_rest, scene.breadth / 1000
    for sun in SUNS[:8].tolist():
        whole = fit_pixel_array(pose.bvh, pose.edges, tuple(sun), pixel, np.inf)
        strips = [one for one, _ in strips_of(whole, scene.bulk, pose.motions, 1000, np.inf, (0.5, 0.5))]
        assert sum(one.rows for one in strips) < 2000
        covered = sum(one.rows * one.columns * one.cell for one in strips)
        assert covered == pytest.approx(whole.rows * whole.columns * whole.cell)


def test_a_bare_wire_has_no_bulk():
    traced = raysrp.trace(craft_of((box(*WIRE), GREY)), SUNS)
    assert error(traced.force, unshaded(WIRE)[0]) < 3e-4


def test_a_tether_past_float32_gives_a_warning():
    with pytest.warns(RaysrpWarning, match="20,000 m long"):
        cubesat(length=20_000, width=1e-3)
