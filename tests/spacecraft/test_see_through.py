import json
import re
from pathlib import Path

import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Material, Part, Spacecraft
from raysrp.spacecraft.see_through import doubts
from tests.helpers import box, craft_of, quad

NET = Material(0.1, 0.05, transmittance=0.64)
SLAB = box([2, 3, 0.001])
SHEET = quad([0, 0, 0], [2, 0, 0], [0, 3, 0])
BALL = trimesh.creation.uv_sphere(count=[13, 12])
BOWL = BALL.submesh([BALL.triangles_center[:, 2] < 0])[0]


def soup(*triangles):
    """As an STL holds it: unwelded and in single precision. It is also wound at random."""
    corners = np.concatenate(triangles)
    flipped = np.random.default_rng(1).random(len(corners)) < 0.5
    corners[flipped] = corners[flipped, ::-1]
    points = Rotation.from_rotvec([0.3, 0.5, 0.7]).apply(corners.reshape(-1, 3))
    return trimesh.Trimesh(points.astype("f4"), np.arange(len(points)).reshape(-1, 3), process=False)


def turned(profile):
    return trimesh.creation.revolve(profile, sections=16).triangles


DISH = [[0.3, 0], [1, 0.1], [2, 0.4]]
CLOSED = {
    "slab": SLAB,
    "untidy slab": soup(SLAB.triangles),
    "slab with every face twice": soup(SLAB.triangles, SLAB.triangles),
    "ball of many faces": trimesh.creation.icosphere(4),
    "small box beside a large sheet": soup(box([0.1] * 3, [-1, 0, 0]).triangles, 5 * SHEET.triangles),
    "dish whose two walls are open at the hub": soup(turned([*DISH, [1, 0.05], [0.3, -0.05]])),
}
OPEN = {
    "sheet": SHEET.subdivide(),
    "pair": soup(SHEET.triangles, SHEET.triangles[:, ::-1]),
    "pair with other diagonals": soup(SHEET.triangles, quad([2, 0, 0], [-2, 0, 0], [0, 3, 0]).triangles),
    "pair with other vertices": soup(SHEET.triangles, SHEET.subdivide().subdivide().triangles),
    "dish": soup(turned(DISH)),
    "dish as a pair with other diagonals": soup(turned(DISH), turned(DISH[::-1])),
    "hemisphere as a pair": soup(BOWL.triangles, BOWL.triangles),
    "two sheets in a row": soup(SHEET.triangles, SHEET.triangles + np.array([0, 0, 1])),
}


def kinds(craft):
    return [doubt.kind for doubt in doubts(craft)]


@pytest.mark.parametrize("name", CLOSED)
def test_a_closed_solid_is_found(name):
    assert kinds(craft_of((CLOSED[name], NET))) == ["closed-solid"]


@pytest.mark.parametrize("name", OPEN)
def test_a_sheet_is_no_solid(name):
    assert kinds(craft_of((OPEN[name], NET))) == []


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, []),
        ({"transmittance": 1}, []),
        ({"sigma": {"transmittance": 0.1}}, []),
        ({"gas": {"transmittance": 0.5}}, ["closed-solid"]),
        ({"infrared": {"specular": 0, "diffuse": 0, "transmittance": 0.5}}, ["closed-solid"]),
    ],
)
def test_only_a_transmittance_that_squaring_changes_is_doubted(keys, expected):
    assert kinds(craft_of((SLAB, Material(0, 0, **keys)))) == expected


def test_a_solid_may_span_parts_but_an_opaque_wall_does_not_count():
    upper = SLAB.triangles_center[:, 2] > 0
    top, rest = SLAB.submesh([upper, ~upper])
    (doubt,) = doubts(craft_of((top, NET), (rest, NET)))
    assert (doubt.parts, doubt.materials) == (["p0", "p1"], ["m0", "m1"])
    assert kinds(craft_of((top, NET), (rest, Material(0, 0)))) == []


def test_the_remedy_gives_a_solid_nearly_the_force_of_a_sheet():
    (doubt,) = doubts(craft_of((SLAB, NET)))
    root, factor = map(float, re.search(r"root, ([\d.]+), .* by ([\d.]+)\.", doubt.remedy).groups())
    assert "passes 0.4096" in doubt.remedy and root == 0.8
    wall = Material(0.1 * factor, 0.05 * factor, transmittance=root)
    force = raysrp.trace(craft_of((SLAB, wall)), [0, 0, 1], reflections=8, diffuse_rays=1).force
    assert_allclose(force[2], -6 * (1 - 0.64 + 0.1 + 2 / 3 * 0.05), rtol=0.05)


@pytest.mark.parametrize(
    ("front", "back", "finding"),
    [
        ({"transmittance": 0.5}, {}, "'a' passes 0.5 of the light, but its back 'b' passes 0."),
        ({}, {"transmittance": 0.5}, "'a' passes 0 of the light, but its back 'b' passes 0.5."),
        ({"gas": {"transmittance": 0.5}}, {}, "'a' passes 0.5 of the gas, but its back 'b' passes 0."),
        ({"transmittance": 0.5}, {"transmittance": 0.5}, None),
    ],
)
def test_a_back_must_pass_as_much_as_its_front(front, back, finding):
    materials = {"a": Material(0.1, 0, back="b", **front), "b": Material(0, 0.2, **back)}
    craft = Spacecraft(parts=[Part("sheet", SHEET, material="a")], materials=materials)
    assert [doubt.finding for doubt in doubts(craft)] == [finding] * bool(finding)


@pytest.mark.slow
def test_inspect_warns_in_text_and_in_json(cli):
    soup(SLAB.triangles, SLAB.triangles + 5).export("slabs.stl")
    optics = "specular = 0, diffuse = 0, transmittance = 0.64, refractive_index = 1.5"
    Path("a.toml").write_text(
        f'mass = 10\nmaterials.net = {{ {optics} }}\n[[parts]]\nmesh = "slabs.stl"\nmaterial = "net"'
    )
    finding, text = "'net' form 2 closed solids", cli("inspect", "a.toml")
    assert re.search(r"Transmittance +Refractive index +Back\nslabs +net .* 0\.64 +1\.5 ", text.out)
    as_json = cli("inspect", "a.toml", "--json")
    assert finding in text.out
    for printed in (text, as_json):
        assert re.match(f"raysrp: warning: in part 'slabs', .*{finding}.*one sheet", printed.err)
    facts = json.loads(as_json.out)
    assert [(one["kind"], one["parts"]) for one in facts["warnings"]] == [("closed-solid", ["slabs"])]
    assert facts["materials"][0].items() >= {"transmittance": 0.64, "refractive_index": 1.5}.items()


@pytest.mark.slow
def test_inspect_says_nothing_of_keys_that_are_not_used(cli):
    printed = cli("inspect", "gps-iir-tracking", "--sun", 1, 0, 1, "--json")
    facts = json.loads(printed.out)
    assert (facts["warnings"], printed.err) == ([], "")
    assert facts["joints"][0]["angle_deg"] == pytest.approx(45)
    assert not re.search("(?i)transmittance|refractive", printed.out + cli("inspect", "gps-iir").out)
