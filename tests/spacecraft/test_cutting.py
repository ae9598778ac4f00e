"""Placing a mesh and cutting it into parts, in a description and in Python."""

import tomllib

import numpy as np
import pytest
import trimesh
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Material, Part, Spacecraft
from raysrp.model.model import contents
from raysrp.spacecraft import described_parts
from raysrp.spacecraft.craft import surface_of
from tests.helpers import DATA, box, box_force, plate_force, quad, refused, unit

FOLDER, BLACK = DATA / "description-v3", {"*": Material(0, 0)}
# probe.obj is one object: a cube of side 0.02 about the origin, and a sheet at z = 0 from x = 0.02 to 0.09.
HEAD = 'mass = 300\n[materials."*"]\nspecular = 0\ndiffuse = 0\n'
CRAFT = '[meshes.craft]\nfile = "probe.obj"\naxes = ["+y", "+z", "+x"]\nsize = { y = 10 }\n'
REST = '[[parts]]\nname = "bus"\nmesh = "craft"\nrest = true\n'


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "probe.obj").write_bytes((FOLDER / "probe.obj").read_bytes())
        (tmp_path / "a.toml").write_text(HEAD + text)
        return raysrp.load_spacecraft(tmp_path / "a.toml")

    return load


def wing(keys):
    return f'[[parts]]\nname = "wing"\nmesh = "craft"\n{keys}\n'


def areas(craft):
    surface = surface_of(craft)
    return dict(zip(craft.part_names, np.bincount(surface.face_part, surface.areas), strict=True))


def test_the_frozen_description_has_the_force_of_a_box_and_a_tracking_plate():
    craft, sun = raysrp.load_spacecraft(FOLDER / "probe.toml"), unit([0.6, 0, -0.8])
    expected = box_force([2, 2, 2], sun, Material(0.4, 0.2)) + plate_force(14, sun, sun, Material(0.1, 0.05))
    assert_allclose(craft.bounds, [[-1, -0.5, -1], [1, 9.5, 1]], atol=1e-12)
    assert_allclose(raysrp.trace(craft, sun).force, expected, atol=2e-3)


@pytest.mark.parametrize(
    "keys",
    [
        'materials = ["Solar*"]',
        "box = { y = [1.5, inf] }",
        'materials = "*"\nbox = { y = [2, 9], x = [0, 0] }',
    ],
)
def test_a_cut_and_the_rest_in_either_order_read_the_file_once(load, keys, monkeypatch):
    reads, read_mesh = [], described_parts.read_mesh
    monkeypatch.setattr(described_parts, "read_mesh", lambda *given: reads.append(1) or read_mesh(*given))
    assert areas(load(CRAFT + REST + wing(keys))) == pytest.approx({"bus": 24, "wing": 14})
    assert len(reads) == 1


def test_a_part_carries_the_keys_itself_and_size_is_that_of_the_whole_file(load):
    placing = 'mesh = "{}"\naxes = [[0, 0, 1], [1, 0, 0], [0, 1, 0]]\n{}\n'.format
    text = f'[[parts]]\nname = "wing"\n{placing("probe.obj", "size = 10")}box = {{ y = [1.5, 9] }}\n'
    text += f'[[parts]]\nname = "bus"\n{placing("./probe.obj", "scale = 1e5")}units = "mm"\nrest = true\n'
    craft = load(text)
    assert areas(craft) == pytest.approx({"bus": 24, "wing": 14})
    assert_allclose(craft.bounds, [[-1, -1, -1], [1, 9, 1]], atol=1e-12)


@given(turn=st.tuples(*[st.floats(-3, 3)] * 3), scale=st.floats(0.1, 100), split=st.floats(1.1, 2.5))
def test_python_cuts_in_the_body_frame_with_the_joints_at_zero(turn, scale, split):
    turn, whole = (
        Rotation.from_rotvec(turn),
        trimesh.util.concatenate(box([2, 2, 2]), quad([-1, 2, 0], [2, 0, 0], [0, 7, 0])),
    )
    whole.vertices = turn.inv().apply(whole.vertices) / scale
    placing, hinge = {"axes": turn, "offset": [0, 5, 0]}, Joint(axis=[1, 0, 0], angle=np.pi)
    parts = [
        Part("bus", whole, rest=True, scale=scale, **placing),
        Part("wing", whole, box={"y": (5 + split, 20)}, size={"y": 10}, joint=hinge, **placing),
    ]
    craft = Spacecraft(parts=parts, materials=BLACK)
    assert areas(craft) == pytest.approx({"bus": 24, "wing": 14})
    assert_allclose(craft.bounds, [[-1, -14, -1], [1, 6, 1]], atol=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            CRAFT + wing('materials = ["Cells"]'),
            "no material here fits 'Cells'.*There are: 'Foil', 'Solar array'",
        ),
        (CRAFT + wing("box = { x = [3, 4] }"), r"no face has its centroid in the box.*y = \[-1, 6.667\]"),
        (CRAFT + wing('materials = ["Foil"]\nbox = { y = [3, 4] }'), r"y = \[-1, 1\]"),
        (CRAFT + wing("") + REST, "no face is left for the rest: all are taken by .*wing"),
        (CRAFT + wing("box = { y = [4, 3] }"), "Swap them"),
        (CRAFT + wing("box = { w = [3, 4] }"), "an axis of box cannot be 'w'"),
        (CRAFT + wing("box = [1, 2]"), "box must give a range"),
        (CRAFT + wing("box = { y = [nan, 1] }"), "finite number"),
        (CRAFT + wing("materials = []"), "list of names or patterns"),
        (CRAFT + wing('rest = "yes"'), "rest must be True or False"),
        (CRAFT + wing("scale = 2"), "places this mesh for all its parts"),
        (CRAFT + REST.replace('"craft"', '"carft"'), "Did you mean 'craft'"),
        (CRAFT.replace('"+x"', '"-x"') + REST, "would mirror the spacecraft"),
        (CRAFT.replace('"+x"', '"+y"') + REST, "at right angles"),
        (CRAFT.replace('"+x"', '"up"') + REST, "each entry of axes"),
        (CRAFT + "scale = 3\n" + REST, "either size or scale"),
        (CRAFT + 'up = "y"\n' + REST, "either axes or up"),
        (CRAFT.replace("y = 10", "y = 10, x = 2") + REST, "one body axis"),
        (CRAFT.replace("y = 10", "y = -1") + REST, "greater than zero"),
        (CRAFT.replace("size = { y = 10 }", "scale = -1") + REST, "greater than zero"),
        (CRAFT.replace("file", "path") + REST, r"\[meshes.craft\]: unknown key 'path'"),
    ],
)
def test_mistakes_say_what_is_there(load, text, message):
    with refused(message):
        load(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CRAFT + wing("box = { y = [2, 9] }"), "no part takes 12 faces, of the materials 'Foil'"),
        (
            CRAFT + wing("box = { y = [2, 9] }") + REST.replace("rest = true", ""),
            "several parts take 2 faces",
        ),
        (
            CRAFT.replace("size = { y = 10 }", "") + REST,
            "0.104 m across and has 300 kg.*denser than any metal",
        ),
        (CRAFT.replace("y = 10", "y = 10_000") + REST, "lighter than any sail"),
    ],
)
def test_likely_mistakes_get_a_warning(load, text, message):
    with pytest.warns(raysrp.RaysrpWarning, match=message):
        load(text)


@pytest.mark.parametrize(
    ("mesh", "mass"),
    [
        (trimesh.creation.icosphere(2, 0.182), 386.8),  # LARES
        (trimesh.creation.icosphere(2, 15.24), 56.7),  # PAGEOS
        (box([100, 100, 1e-4]), 30),  # a sail of 3 g/m², with both its faces
    ],
)
def test_real_extremes_get_none(mesh, mass):
    assert Spacecraft(parts=[Part("a", mesh)], materials=BLACK, mass=mass).mass == mass


@pytest.mark.slow
@pytest.mark.parametrize("flags", [["--size", "x=10"], ["--size", "10"], ["--scale", "100"]])
def test_a_bare_mesh_takes_a_size_or_a_scale(cli, flags):
    mesh = FOLDER / "probe.obj"
    cli("build", mesh, *flags, "--specular", 0, "--diffuse", 0, "--basis", "plates", "-o", "a.h5")
    assert raysrp.load_model("a.h5").area([0, 0, 1]) == pytest.approx(18)
    assert "10 m, from -1 to 9" in cli("inspect", mesh, *flags).out
    cli("init", mesh, *flags, "-o", "a.toml")
    assert "Size as read: 10 x 2 x 2 m" in open("a.toml").read()  # noqa: PTH123, SIM115
    assert "either --size or --scale" in cli("inspect", mesh, "--size", 3, "--scale", 2, status=2).err


def test_init_suggests_optics_only_as_comments_and_a_model_keeps_the_values(cli, tmp_path):
    cli("init", FOLDER / "probe.obj", "--size", 10, "--mass", 300)
    text = (tmp_path / "probe.toml").read_text()
    assert '# like = "solar-cells"' in text and '# like = "gold-mli"' in text
    assert "specular and diffuse must be given" in cli("inspect", "probe.toml", status=2).err
    (tmp_path / "probe.toml").write_text(text.replace("# like", "like"))
    model = raysrp.build(raysrp.load_spacecraft("probe.toml"), basis="plates")
    recorded = tomllib.loads(contents(model).record.description)["materials"]["Solar array"]
    assert "like" not in recorded and recorded["specular"] == Material.like("solar-cells").specular
