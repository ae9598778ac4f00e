"""Drag in `eval`, the report and the exports, against the closed form for a plate."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Gas, Joint, Material, Part, Spacecraft
from tests.helpers import craft_of, quad, refused, unit
from tests.molecules import R, on_one_face
from tests.report.test_page import rows_of

pytestmark = pytest.mark.slow

NORMAL, AREA, OXYGEN = unit([3, 1, 2]), 2.0, Gas(900, 0.016)
WALLS = {"specular": 0.3, "temperature": 350.0}


def plate_mesh():
    """Its centre is at (0, 0, 1)."""
    first = unit(np.cross(NORMAL, [0, 0, 1]))
    second = AREA * np.cross(NORMAL, first)
    return quad([0, 0, 1] - (first + second) / 2, first, second)


def expected(velocity, gas=OXYGEN, turn=0.0):
    """With the plate turned about +Z."""
    (x, y, z), cosine, sine = NORMAL, np.cos(turn), np.sin(turn)
    normal = np.array([x * cosine - y * sine, x * sine + y * cosine, z])
    ratio = np.linalg.norm(velocity) / np.sqrt(2 * R * gas.temperature / gas.molar_mass)
    walls = WALLS["temperature"] / gas.temperature, WALLS["specular"]
    return AREA * sum(on_one_face(unit(velocity), side * normal, ratio, *walls) for side in (1, -1))


@pytest.fixture(scope="module")
def files(tmp_path_factory, model_file):
    folder, material = tmp_path_factory.mktemp("drag"), Material(0, 0, gas=WALLS)

    def jointed(**options):
        joint = Joint(name="turn", axis=[0, 0, 1], pivot=[0, 0, 0], **options)
        part = Part("plate", plate_mesh(), material="m0", joint=joint)
        return Spacecraft(parts=[part], materials={"m0": material}, center_of_mass=[0, 0, 0])

    for name, craft, free in [
        ("plate", craft_of((plate_mesh(), material), center_of_mass=[0, 0, 0]), []),
        ("free", jointed(angle=0.5), ["turn"]),
        ("tracking", jointed(track=NORMAL), []),
    ]:
        raysrp.build(craft, 2, pixel=0.05, drag=True, free=free).save(folder / f"{name}.h5")
    return {path.stem: path for path in folder.iterdir()} | {"plain": model_file}


@pytest.mark.parametrize(
    ("flags", "gas"), [([], OXYGEN), (["--temperature", 1200, "--molar-mass", 0.004], Gas(1200, 0.004))]
)
def test_eval_prints_the_drag_of_a_plate(cli, files, flags, gas):
    velocity = np.array([6000, -3000, 2000.0])
    found = json.loads(cli("eval", files["plate"], "--velocity", *velocity, *flags, "--json").out)
    force, section = expected(velocity, gas), AREA * NORMAL @ unit(velocity)
    area = -force @ unit(velocity)
    wanted = {
        "drag_force": force,
        "drag_torque": np.cross([0, 0, 1], force),
        "drag_area": area,
        "lift_area": np.linalg.norm(np.cross(force, unit(velocity))),
        "cross_section": section,
        "drag_coefficient": area / section,
        "speed_ratio": 7000 / np.sqrt(2 * R * gas.temperature / gas.molar_mass),
        "temperature": gas.temperature,
        "molar_mass": gas.molar_mass,
    }
    assert found.keys() == wanted.keys()
    for key, value in wanted.items():
        assert_allclose(found[key], value, atol=0.003 * np.linalg.norm(value), err_msg=key)


def test_eval_with_the_sun_and_with_joints(cli, files):
    velocity = ["--velocity", 7600, 0, 0]
    printed = cli("eval", files["plate"], *velocity, "--sun", 1, 0, 0).out
    assert printed.startswith("force ") and "drag coefficient" in printed and "900" in printed
    turned = expected([7600, 0, 0], turn=np.pi / 2 - np.arctan2(NORMAL[1], NORMAL[0]))
    for name, flags, force in [
        ("free", ["--angles", "turn=30"], expected([7600, 0, 0], turn=np.pi / 6)),
        ("tracking", ["--angles", "turn=30"], expected([7600, 0, 0], turn=np.pi / 6)),
        ("tracking", ["--sun", 0, 1, 0], turned),
    ]:
        printed = cli("eval", files[name], *velocity, *flags, "--json")
        assert_allclose(json.loads(printed.out)["drag_force"], force, atol=0.02)
        assert not printed.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("eval plate", "--sun for sunlight, or --velocity"),
        ("eval plate --sun 1 0 0 --temperature 900", "Give --velocity"),
        ("eval plain --velocity 7600 0 0", "holds no drag"),
        ("eval plate --velocity 7.6 0 0", "--velocity is in m/s"),
        ("eval plate --velocity 0 0 0", "is zero"),
        ("eval plate --velocity 7600 0 0 --molar-mass 16", "--molar-mass is in kg/mol"),
        ("eval plate --velocity 7600 0 0 --temperature 0", "--temperature must be"),
        ("eval free --velocity 7600 0 0", "Give --angles"),
        ("eval tracking --velocity 7600 0 0 --sun 1 0 0 --angles turn=3", "not both"),
        ("export plain --to spad-drag -o a", "holds no drag"),
        ("export plate --to spad-drag -o a --speed 7.6", "--speed is in m/s"),
        ("export plate --to spad-drag -o a --speed nan", "--speed must be a finite"),
        ("export plate --to spad-drag -o a --prefix p", "Leave out --prefix"),
        ("export free --to spad-drag -o a --angles tern=3", "Did you mean 'turn'"),
        ("export plate --to spad -o a --speed 7600", "Leave out --speed"),
        ("export plate --to spad -o a --temperature 9 --molar-mass 0", "--temperature and --molar-mass"),
        ("export plate --to spad -o a --angles turn=3", "Leave out --angles"),
    ],
)
def test_mistakes_end_in_one_line(cli, files, line, message):
    command, name, *flags = line.split()
    printed = cli(command, files[name], *flags, status=2)
    assert message in printed.err and printed.err.count("\n") == 1
    assert not printed.out and not Path("a").exists()


@pytest.mark.parametrize(
    ("name", "flags", "speed", "gas", "turn"),
    [
        ("plate", ["--speed", 3500, "--temperature", 200, "--molar-mass", 0.044], 3500, Gas(200, 0.044), 0),
        ("free", [], 7600, OXYGEN, 0.5),
        ("tracking", [], 7600, OXYGEN, 0),
        ("tracking", ["--angles", "turn=-90"], 7600, OXYGEN, -np.pi / 2),
    ],
)
def test_a_record_is_minus_the_force_at_the_angles_of_the_flow(cli, files, name, flags, speed, gas, turn):
    printed = cli("export", files[name], "--to", "spad-drag", "--step", 30, *flags, "-o", "a.spo")
    assert f"{speed} m/s" in printed.out and f"{gas.temperature} K" in printed.out
    assert (f"'turn' at {np.degrees(turn):g}°" in printed.out) == (name != "plate")
    assert ("Give --angles" in printed.err) == bool(printed.err) == (not flags)
    rows = np.loadtxt(Path("a.spo").read_text().rpartition("---\n")[2].splitlines())
    azimuth, elevation = np.radians(rows[:, :2].T)
    to = np.array(
        [np.cos(azimuth) * np.cos(elevation), np.sin(azimuth) * np.cos(elevation), np.sin(elevation)]
    )
    assert_allclose(rows[:, 2:], [-expected(-speed * one, gas, turn) for one in to.T], atol=0.03)


def test_exports_in_python(files, tmp_path):
    model, path = raysrp.load_model(files["plate"]), tmp_path / "a"
    note = model.export(path, "spad-drag", step=np.pi / 2, gas=Gas(900, [0.016, 0.004], [3, 1])).note
    assert "0.004 kg/mol (25.0% of the mass)" in note
    with refused("expected a raysrp.Gas"):
        model.export(path, "spad-drag", gas="oxygen")
    for to in ("spad", "c", "json"):
        with pytest.warns(raysrp.RaysrpWarning, match="drops this model's drag"):
            model.export(path, to)
    frozen = raysrp.load_model(files["free"]).freeze({"turn": 1.0}, 2)
    assert "'turn' at 57.2958°" in frozen.export(path, "spad-drag", step=np.pi / 2).note


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("name", "turn"), [("plate", 0), ("free", 0.5), ("tracking", 0)])
def test_the_report_has_drag_along_the_axes(files, tmp_path, name, turn):
    rows = rows_of(raysrp.load_model(files[name]), tmp_path, "Drag")
    axes = np.kron(np.eye(3), [[1], [-1]])
    areas = np.array([-expected(7600 * axis, turn=turn) @ axis for axis in axes])
    assert rows["Flying along"] == ["+X", "−X", "+Y", "−Y", "+Z", "−Z"]
    assert_allclose(np.array(rows["Drag area m²"], float), areas, rtol=0.01)
    assert float(rows["Cross-section m²"][4]) == pytest.approx(AREA * NORMAL[2], rel=0.01)
    assert float(rows["Cd"][4]) == pytest.approx(areas[4] / (AREA * NORMAL[2]), rel=0.01)
    assert re.match(r"RMS .*%", rows["Force error"][0])
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<td>specular 0.3, temperature 350 K</td>" in page
    assert ("The joints are at rest, with 'turn'" in page) == (name != "plate")


def test_a_report_without_drag_says_nothing_of_it(model, tmp_path):
    assert not rows_of(model, tmp_path, "Drag")
    assert "<th>Gas</th>" not in (tmp_path / "a.html").read_text("utf-8")
