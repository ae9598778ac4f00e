import json

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from raysrp import Joint, Material, Part, Spacecraft
from raysrp.base import limits
from raysrp.model.model import contents
from raysrp.series import octahedron
from tests.helpers import AU, box, box_force, craft_of, lopsided_craft, quad, random_suns, refused, unit

pytestmark = pytest.mark.slow


def worst_share(values, truth):
    return np.linalg.norm(values - truth, axis=1).max() / np.linalg.norm(truth, axis=1).max()


def test_a_turned_box_against_its_closed_form():
    turn, material = np.linalg.qr(random_suns(3))[0], Material(0.3, 0.4)
    mesh = box([1, 2, 3])
    mesh.vertices = mesh.vertices @ turn.T
    model = raysrp.build(craft_of((mesh, material)), basis="adaptive", max_error=0.005, reflections=0)
    suns = random_suns(2000, 5)
    truth = np.array([turn @ box_force([1, 2, 3], sun @ turn, material) for sun in suns])
    assert 0.0005 < worst_share(model.force(suns), truth) < 0.005
    assert model.errors["force_max_of_peak"] < 0.005 and model.degree is None


def test_force_torque_and_area_on_fresh_directions(adaptive, lopsided):
    suns = random_suns(1500, 7)
    traced = raysrp.trace(lopsided, suns, adaptive.settings["pixel"], reflections=100, diffuse_rays=1)
    assert worst_share(adaptive.force(suns), traced.force) < 0.01
    assert worst_share(adaptive.torque(suns), traced.torque) < 0.03
    assert worst_share(adaptive.area(suns)[:, None], traced.area[:, None]) < 0.02


def test_it_refits_to_the_harmonics_of_a_direct_build(adaptive, lopsided, tmp_path):
    direct = raysrp.build(lopsided, 6, grid=48, pixel=0.02, reflections=100, diffuse_rays=1)
    assert_allclose(adaptive.refit(6).coefficients, direct.coefficients, atol=3e-3)
    adaptive.refit(90).save(tmp_path / "a.h5")
    assert raysrp.load_model(tmp_path / "a.h5").errors["force_relative_rms"] < 0.003
    with h5py.File(tmp_path / "a.h5") as file:
        assert file.attrs["format_version"] == 1


def test_it_resumes_to_the_same_model(lopsided, adaptive, tmp_path, monkeypatch):
    options = {"basis": "adaptive", "max_error": 0.01, "pixel": 0.02, "output": tmp_path / "a.h5"}
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(octahedron, "halved", lambda *_: 1 / 0)
        raysrp.build(lopsided, **options)
    assert list(tmp_path.glob("*.partial"))
    raysrp.build(lopsided, **options, workers=1)
    assert_array_equal(raysrp.load_model(tmp_path / "a.h5").coefficients, adaptive.coefficients)
    assert not list(tmp_path.glob("*.partial"))


def test_refinement_stops_at_a_jump_and_says_where():
    # With the Sun near the tilted hinge's axis, the panel swings right round.
    joint = Joint(axis=[0, 1, 1], track=[0, 0, 1])
    panel = Part("panel", quad([-1, -1, 0], [2, 0, 0], [0, 2, 0]), material="m", joint=joint)
    craft = Spacecraft(parts=[panel], materials={"m": Material(0.8, 0)})
    with pytest.warns(raysrp.RaysrpWarning, match="force jumps"):
        model = raysrp.build(craft, basis="adaptive", max_error=0.02, pixel=0.05, reflections=0)
    places = np.array(model.settings["unresolved"])
    assert len(places) == 2 and np.abs(places @ unit([0, 1, 1])).min() > 0.9999
    assert contents(model).series.tree.depth.max() == octahedron.DEEPEST


@pytest.mark.parametrize(
    ("flags", "reason"), [(["--max-error", 1e-9], "finest pixel"), (["--max-error", 0.002], "limit of 1,500")]
)
def test_an_unreachable_error_saves_the_best_model(cli, monkeypatch, flags, reason):
    monkeypatch.setattr(limits, "ADAPTIVE_DIRECTIONS", 1500)
    monkeypatch.setattr("raysrp.pipeline.adapt.PROBES", 100)
    monkeypatch.setattr("raysrp.pipeline.adapt.CHECKS", 100)
    printed = cli("build", "gps-iir", "--basis", "adaptive", *flags, "-o", "a.h5", status=1)
    assert "was not reached" in printed.err and reason in printed.err
    assert raysrp.load_model("a.h5").errors["force_max_of_peak"] < 0.1


def test_it_serves_wherever_a_model_does(adaptive, tmp_path, cli):
    smooth = adaptive.refit(40)
    assert raysrp.compare(adaptive, smooth)["force_relative_rms"] < 0.005
    state, sun = [7e6, 1e6, 2e6, 0, 7e3, 1e3], [AU, 0, 0]
    ours, theirs = (raysrp.SolarPressure(one, "nadir").partials(state, sun) for one in (adaptive, smooth))
    assert_allclose(ours.acceleration, theirs.acceleration, rtol=0.02, atol=1e-9)
    for to in ("spad", "stk", "basilisk"):
        assert adaptive.export(tmp_path / to, to, step=np.radians(5)).errors["force_relative_rms"] < 0.05
    table = np.genfromtxt(
        adaptive.export(tmp_path / "a.csv", "csv").text.splitlines(), delimiter=",", names=True
    )
    suns = np.column_stack([table[f"sun_{axis}"] for axis in "xyz"])
    assert_allclose(adaptive.torque(suns)[:, 1], table["torque_y_m3"], atol=1e-12)
    assert np.max(json.loads(adaptive.export(tmp_path / "a.json", "json").text)["leaves"]) == len(suns) - 1
    adaptive.save("a.h5")
    assert "Worst error" in cli("info", "a.h5").out
    cli("report", "a.h5", "-o", "a.html")
    assert "<h2>Leaves</h2>" in (tmp_path / "a.html").read_text()
    assert cli("drift", "a.h5", "--altitude", 700e3, "--inclination", 50, "--json").out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_error": 0.01}, "for the adaptive basis"),
        ({"basis": "adaptive", "degree": 8}, "Give it max_error"),
        ({"basis": "adaptive", "max_error": 5}, "a fraction"),
        ({"basis": "adaptive", "max_error": 0}, "greater than zero"),
    ],
)
def test_settings_at_odds(options, message):
    with refused(message):
        raysrp.build(lopsided_craft(), **options)
