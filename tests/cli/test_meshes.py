import json
import re
import tomllib
from pathlib import Path

import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose

import raysrp
from tests.helpers import DATA

QUICK = ["--degree", 4, "--pixel", 0.1, "-q"]


def test_init_guesses_nothing_and_works_once_filled_in(cli, gps):
    cli("init", DATA / "blender/boxwing.glb")
    text = Path("boxwing.toml").read_text("utf-8")
    assert '"Wing.R": 6.76' in text
    assert "must be given" in cli("build", "boxwing.toml", status=2).err
    assert "exists" in cli("init", DATA / "blender/boxwing.glb", status=2).err

    answers = iter([1100, 0.06, 0, 0.249, 0.044])
    Path("boxwing.toml").write_text(
        re.sub(r"# (\w+) = \?", lambda m: f"{m[1]} = {next(answers)}", text), "utf-8"
    )
    filled = raysrp.load_spacecraft("boxwing.toml")
    assert_allclose(raysrp.trace(filled, [1, 2, 3]).force, raysrp.trace(gps, [1, 2, 3]).force, atol=1e-3)


def test_names_from_a_mesh_stay_text(cli):
    name = 'a"] $\\x$ <b> \x1b[31m\x7f'
    Path("odd.obj").write_text(f"v 0 0 0\nv 1 0 0\nv 0 1 0\no {name}\nusemtl {name}\nf 1 2 3\n")
    cli("init", "odd.obj")
    assert list(tomllib.loads(Path("odd.toml").read_text("utf-8"))["materials"]) == [name]
    assert "\x1b" not in cli("inspect", "odd.obj").out


def test_building_a_bare_mesh(cli):
    mesh = DATA / "blender/boxwing.stl"
    assert "--specular and --diffuse" in cli("build", mesh, "--specular", 0.1, status=2).err
    assert "not given" in cli("build", mesh, "--specular", 0, "--diffuse", 0, *QUICK).out
    values = json.loads(cli("eval", "outputs/boxwing.h5", "--sun", 1, 0, 1, "--json").out)
    assert values["force"][0] == pytest.approx(-(4.08 + 17.77) / 2, rel=0.05)
    with pytest.raises(raysrp.RaysrpError, match="holds no mass"):
        raysrp.load_model("outputs/boxwing.h5").acceleration([1.5e11, 0, 0])


@pytest.mark.slow
def test_a_bare_mesh_may_be_see_through_and_under_glass(cli):
    Path("sheet.obj").write_text("v 0 0 0\nv 2 0 0\nv 0 1 0\nf 1 2 3\n")
    optics = ["--specular", 0, "--diffuse", 0, "--transmittance", 0.75, "--refractive-index", 1.52]
    printed = cli("inspect", "sheet.obj", *optics, "--sun", 3**0.5, 0, 1, "--json").out
    entering = (1 - 0.0925) / (1 - 0.0426)  # Fresnel's, at 60° over head-on
    stopped, mirrored = 1 - 0.75 * entering, 1 - entering
    expected = [-0.5 * (stopped - mirrored) * 3**0.5 / 2, 0, -0.5 * (stopped + mirrored) / 2]
    assert_allclose(json.loads(printed)["loads"][0]["force"], expected, atol=5e-4)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--specular", 0.5, "--diffuse", 0, "--transmittance", 0.6], "specular + transmittance is 1.1"),
        (["--specular", 0, "--diffuse", 0, "--transmittance", "nan"], "--transmittance must"),
        (["--specular", 0, "--diffuse", 0, "--refractive-index", 0.5], "--refractive-index must"),
        (["--transmittance", 0.5], "Give both --specular and --diffuse"),
        (["--mtl", "--transmittance", 0.5], "not --mtl"),
    ],
)
def test_mistakes_in_a_bare_meshs_optics_name_the_flag(cli, arguments, message):
    assert message in cli("build", DATA / "blender/boxwing.stl", *arguments, status=2).err


def test_a_description_takes_no_optics_from_flags(cli):
    assert (
        "--refractive-index is for a mesh" in cli("build", "gps-iir", "--refractive-index", 2, status=2).err
    )


@pytest.mark.slow
def test_inspect_prints_areas_and_forces_by_part(cli):
    out = cli("inspect", "gps-iir", "--sun", 0, 0, 2).out
    assert re.search(r"Along Y +7\.2 m", out)
    assert re.search(r"bus +bus +12 +28\.66", out)
    forces = {
        name: [float(x) for x in rest.split()]
        for name, rest in re.findall(r"(?m)^(\w+)((?: +-?\d+\.\d+){7})$", out)
    }
    assert_allclose(forces["bus"][:4], [4.25, 0, 0, -4.25 * 1.06], atol=1e-3)
    assert_allclose(forces["wings"][:4], [13.52, 0, 0, -13.52 * (1.249 + 0.088 / 3)], atol=1e-3)
    assert imread("outputs/gps-iir.png").std() > 0.05


def test_inspect_lists_materials_by_the_area_that_light_reaches(cli):
    """Cells cover three quarters of one side of a panel of 8 m², and hide their own backs."""
    panel = "v 0 0 0\nv 4 0 0\nv 4 2 0\nv 0 2 0\nusemtl panel\nf 1 2 3 4\n"
    cells = "v 0 0 .001\nv 3 0 .001\nv 3 2 .001\nv 0 2 .001\nusemtl cells\nf -4 -3 -2 -1\n"
    Path("wing.obj").write_text(cells + panel.replace("1 2 3 4", "-4 -3 -2 -1"))
    rows = re.findall(r"(?m)^(\w+) +([\d.]+) +([\d.]+)% +([\d.]+)%$", cli("inspect", "wing.obj").out)
    assert [name for name, *_ in rows] == ["panel", "cells"]
    numbers = [[float(number) for number in row[1:]] for row in rows]
    assert_allclose(numbers, [[10, 62.5, 62.5], [6, 37.5, 100]], rtol=0.03)


def test_inspect_finds_mesh_problems(cli):
    faces = "usemtl a\nf 1 2 3\nf 2 3 1\nf 1 4 3\nf 1 1 2\nf 5 6 7\nf 7 6 5\nusemtl b\nf 3 1 2\n"
    Path("bad.obj").write_text("v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\n" + faces)
    out = cli("inspect", "bad.obj").out
    for finding in (
        "1 triangles have no area",
        "2 triangles are repeated;",
        "'a' covers 0.5 m² of 'b'",
    ):
        assert finding in out
    for finding in ("1 pairs", "4 edges are open", "1 edges join"):
        assert finding in out
