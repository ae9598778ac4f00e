"""How see-through a mesh is drawn is a suggestion in `raysrp init`, and nothing more."""

import base64
import json
import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material
from raysrp.spacecraft.craft import surface_of
from tests.helpers import plate_force
from tests.spacecraft.test_collada import dae

CORNERS = np.array([[0, 0, 0], [3, 0, 0], [0, 2, 0]], "<f4")  # 3 m², like the COLLADA panel


def gltf(colour=None, mode="BLEND", transmission=None, **look):
    look |= {"name": "net", "alphaMode": mode}
    if colour is not None:
        look["pbrMetallicRoughness"] = {"baseColorFactor": colour}
    if transmission is not None:
        look["extensions"] = {"KHR_materials_transmission": {"transmissionFactor": transmission}}
    tree = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "material": 0}]}],
        "materials": [look],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3"}],
        "bufferViews": [{"buffer": 0, "byteLength": 36}],
        "buffers": [{"uri": "data:;base64," + base64.b64encode(CORNERS.tobytes()).decode()}],
    }
    return {"a.gltf": json.dumps(tree)}


def obj(lines, library="a.mtl"):
    mesh = f"mtllib {library}\nv 0 0 0\nv 3 0 0\nv 0 2 0\nusemtl net\nf 1 2 3\n"
    return {"a.obj": mesh, "a.mtl": f"newmtl other\nd 0.1\nnewmtl net\nKs 0.2\nKd 0.1\n{lines}\n"}


def collada(colour=None, mode=None, factor=None, url="#e"):
    opaque = f' opaque="{mode}"' if mode else ""
    shader = f"<transparent{opaque}><color>{colour}</color></transparent>" * (colour is not None)
    shader += f"<transparency><float>{factor}</float></transparency>" * (factor is not None)
    libraries = (
        f'<library_effects><effect id="e"><profile_COMMON><technique sid="t"><phong>{shader}</phong>'
        "</technique></profile_COMMON></effect></library_effects><library_materials>"
        f'<material id="m" name="net"><instance_effect url="{url}"/></material></library_materials>'
    )
    node = (
        '<instance_geometry url="#g"><bind_material><technique_common><instance_material symbol="slot" '
        'target="#m"/></technique_common></bind_material></instance_geometry>'
    )
    return {"a.dae": dae(node, more=libraries)}


def described(cli, files):
    for name, text in files.items():
        Path(name).write_text(text, "cp1252")
    assert cli("init", next(iter(files)), "--mass", 10, "--up", "z").err == ""
    return Path("a.toml").read_text("utf-8")


def guesses(text):
    return [float(one) for one in re.findall(r"(?m)^# transmittance = (\S+) +# a guess from how", text)]


@pytest.mark.parametrize(
    ("files", "passing"),
    [
        (gltf([1, 1, 1, 0.25]), 0.75),
        (gltf([1, 1, 1, 0]), 1),
        (gltf([1, 1, 1, 0.25], "OPAQUE", transmission=0.6), 0.6),
        (gltf([1, 1, 1, 0.5], transmission=0.6), 0.5 + 0.5 * 0.6),
        (obj("d 0.25"), 0.75),
        (obj("TR 0,3  # été"), 0.3),
        (obj("Tr 0.9\nd 0.25"), 0.75),
        (obj("d 0.25\nTr 0.9"), 0.75),
        (obj("d what\nTr 0.3", "missing.mtl a.mtl"), 0.3),
        (collada(factor=0.25), 0.75),
        (collada("0 0 0 0.5", factor=0.5), 0.75),
        (collada("0 0 0 0.3", "A_ZERO"), 0.3),
        (collada("0.2 0.2 0.2 1", "RGB_ZERO", 1), 0.2),
        (collada("0 1 0 1", "RGB_ONE"), 0.285),
    ],
)
def test_init_suggests_what_passes(cli, files, passing):
    text = described(cli, files)
    assert guesses(text) == [pytest.approx(passing)]
    assert tomllib.loads(text)["materials"] == {"net": {}}


@pytest.mark.parametrize(
    "files",
    [
        *(gltf([1, 1, 1, 0.25], mode) for mode in ("OPAQUE", "MASK", None)),
        *(gltf([1, 1, 1, alpha]) for alpha in (0.99999, -1, 7, float("nan"), 10**400, None, "half", [])),
        *(gltf(colour) for colour in (None, [1, 1, 1], 0.5, {})),
        gltf(transmission="all"),
        gltf(extensions=[], pbrMetallicRoughness=None),
        *(obj(line) for line in ("", "d 1", "Tr 0", "d", "d nan", "d 50", "d -halo 0.5", "\0")),
        *(obj("d 0.5", library) for library in ("missing.mtl", ".", "x" * 5000)),
        *(collada(colour) for colour in (None, "", "1 1 1", "a b c d", "1 1 1 nan")),
        collada("0 0 0 1", "RGB_ZERO", 1),
        collada("0.5", "RGB_ONE"),
        collada(factor="half"),
        collada(factor=0.5, url="#missing"),
    ],
)
def test_an_opaque_or_malformed_look_suggests_nothing(cli, files):
    assert guesses(described(cli, files)) == []


@pytest.mark.parametrize(
    ("files", "from_mtl"),
    [
        (gltf([1, 1, 1, 0.25], transmission=0.5), False),
        (collada(factor=0.25), False),
        (obj("d 0.25"), False),
        (obj("d 0.25\nTr 0.75\nNi 1.5"), True),
        (obj("d what"), True),
    ],
)
def test_the_look_changes_no_optics_and_no_force(cli, files, from_mtl):
    text = described(cli, files)
    if from_mtl:
        text = text.replace('[materials."net"]', "") + 'optics = "mtl"'
    else:
        text = text.replace("# specular = ?\n# diffuse = ?", "specular = 0.2\ndiffuse = 0.1")
    Path("a.toml").write_text(text, "utf-8")
    craft, opaque = raysrp.load_spacecraft("a.toml"), Material(0.2, 0.1)
    assert surface_of(craft).materials == [opaque]
    expected = plate_force(3, [0, 0, 1], [1, 2, 3], opaque)
    assert_allclose(raysrp.trace(craft, [1, 2, 3]).force, expected, rtol=3e-3)


def test_the_suggestion_can_be_accepted(cli):
    text = described(cli, obj("d 0.25")).replace("= ?", "= 0")
    assert "refractive_index" in text
    Path("a.toml").write_text(re.sub(r"# (?=(specular|diffuse|transmittance) =)", "", text), "utf-8")
    assert raysrp.load_spacecraft("a.toml").materials["net"] == Material(0, 0, transmittance=0.75)
