"""A model about another centre of mass, and one that was given none."""

import copy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp import Emitter, Gas, Material
from tests.forces.models import MAKERS, POSE, model_of
from tests.gimbal import INFRARED, gimballed
from tests.helpers import AU, DATA, box, craft_of, random_suns, refused, unit

SHIFT = np.array([0.3, -0.2, 0.1])
CORNER = [DATA / "wheels/cubesat.obj", "--units", "mm", "--specular", 0.3, "--diffuse", 0.2]


@pytest.mark.parametrize("kind", MAKERS)
@given(shift=st.tuples(*[st.floats(-1, 1)] * 3))
def test_every_kind_of_model_loses_the_moment_of_its_force(kind, shift):
    model, angles = model_of(kind), POSE if kind == "free" else None
    moved, suns = (
        model.with_center_of_mass(model.center_of_mass + shift),
        random_suns(5) * [1, kind != "fourier", 1],
    )
    force = model.force(suns, angles)
    assert_allclose(moved.force(suns, angles), force, atol=1e-12)
    assert_allclose(
        moved.torque(suns, angles), model.torque(suns, angles) - np.cross(shift, force), atol=1e-9
    )


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@pytest.mark.parametrize("kind", MAKERS)
def test_it_is_saved_and_reported(kind, tmp_path):
    model, angles = model_of(kind), POSE if kind == "free" else None
    moved = model.with_center_of_mass(model.center_of_mass + SHIFT)
    moved.save(tmp_path / "a.h5")
    again = raysrp.load_model(tmp_path / "a.h5")
    assert_allclose(again.torque([1, 0, 2], angles), moved.torque([1, 0, 2], angles), atol=1e-12)
    assert again.errors == pytest.approx(moved.errors)


@pytest.mark.slow
def test_every_source_of_torque_moves_with_it(tmp_path):
    warm = INFRARED | {
        "foil": replace(INFRARED["foil"], reemit=1, heat_capacity=3000, sigma={"specular": 0.1})
    }
    emitters = [Emitter(name="radio", power=100, position=[0, 2, 0.3], direction=[0, 0, 1], part="array")]
    craft = gimballed(tracking=True, materials=warm, emitters=emitters)
    model = raysrp.build(craft, tolerance=0.05, drag=True, sensitivities=True)
    moved, air = model.with_center_of_mass(model.center_of_mass + SHIFT), lambda *_: (1e-12, Gas(900, 0.016))
    flight = {"orbit": DATA / "flights/plain.oem", "attitude": "nadir", "planet": "earth", "atmosphere": air}
    before, after = (raysrp.history(one, **flight) for one in (model, moved))
    assert before.shares.keys() == {"sunlight", "albedo", "infrared", "emitters", "heat", "drag"}
    for name, force in before.shares.items():
        expected = before.torque_shares[name] - np.cross(SHIFT, force)
        assert_allclose(after.torque_shares[name], expected, atol=1e-6 * np.abs(expected).max(), err_msg=name)
    by_torque, by_force = (
        model.sensitivity([1, 2, 3], quantity=one)["foil.specular"] for one in ("torque", "force")
    )
    assert_allclose(
        moved.sensitivity([1, 2, 3], quantity="torque")["foil.specular"],
        by_torque - np.cross(SHIFT, by_force),
    )
    assert model.errors.keys() - moved.errors.keys() == {"pyshtools_difference"}
    assert moved.errors["drag_torque_rms"] > model.errors["drag_torque_rms"]


@pytest.mark.slow
def test_the_stated_error_is_that_against_traces_about_the_new_point(lopsided):
    model, craft = raysrp.build(lopsided, tolerance=0.02), copy.copy(lopsided)
    craft.center_of_mass = lopsided.center_of_mass + 10 * SHIFT
    moved, suns = model.with_center_of_mass(craft.center_of_mass), random_suns(600)
    true = raysrp.trace(craft, suns, pixel=0.01, reflections=20, diffuse_rays=1).torque
    error = np.linalg.norm(moved.torque(suns) - true) / np.linalg.norm(true)
    assert 0.75 < moved.errors["torque_relative_rms"] / error < 1.5
    assert moved.errors["torque_rms"] > 2 * model.errors["torque_rms"]


def test_a_refit_keeps_the_new_point(model):
    sun = unit([1, 2, 3])
    moved, plain = model.with_center_of_mass(model.center_of_mass + SHIFT).refit(4), model.refit(4)
    assert_allclose(moved.torque(sun), plain.torque(sun) - np.cross(SHIFT, plain.force(sun)))


def test_a_ball_keeps_its_place_in_an_export(tmp_path):
    ball = raysrp.cannonball(2, 1.5).with_center_of_mass([0, 1, 0])
    assert_allclose(ball.torque([1, 0, 0]), [0, 0, -3])
    assert ball.export(tmp_path / "a.csv", "csv").text.split() == [
        "area,cr,center_x,center_y,center_z",
        "2.0,1.5,0.0,-1.0,0.0",
    ]


def test_the_flag_gives_one_torque_on_every_command(cli, tmp_path):
    centre, sun = ["--center-of-mass", 0.05, 0.11, 0.17], ["--sun", 1, 2, 3, "--json"]
    assert "many times too high" in cli("build", *CORNER, "--degree", 6, "-o", "corner.h5").err
    assert "none was given" in cli("info", "corner.h5").out
    assert "too high" not in cli("build", *CORNER, "--degree", 6, *centre, "-o", "built.h5").err
    assert "(0.05, 0.11, 0.17) m" in cli("refit", "corner.h5", *centre, "-o", "moved.h5").out
    built, moved = (raysrp.load_model(name).torque([1, 2, 3]) for name in ("built.h5", "moved.h5"))
    assert_allclose(moved, built, atol=1e-9)
    assert '"torque"' in cli("breakdown", *CORNER, *centre, *sun).out

    flight = [
        "--altitude",
        "450km",
        "--inclination",
        97,
        "--start",
        "2027-03-20",
        "--attitude",
        "nadir",
        "--step",
        600,
    ]
    assert "Give --center-of-mass" in cli("history", "corner.h5", *flight).err
    for name, source in {"a": ["corner.h5", *centre], "b": ["built.h5"]}.items():
        assert "too high" not in cli("history", *source, *flight, "-o", f"{name}.csv").err
    tables = [np.genfromtxt(tmp_path / f"{name}.csv", delimiter=",", names=True) for name in "ab"]
    assert_allclose(*(table["torque_y_Nm"] for table in tables), atol=1e-14)
    assert "(0, 0.5, 0) m" in cli("build", "gps-iir", "--degree", 2, "--center-of-mass", 0, 0.5, 0).out


@pytest.mark.parametrize("given", [False, True])
def test_an_origin_that_was_meant_is_told_from_one_that_was_not(given, tmp_path, recwarn):
    craft = craft_of(
        (box([1, 1, 1], [0.5] * 3), Material(0, 0)), **{"center_of_mass": [0, 0, 0]} if given else {}
    )
    raysrp.build(craft, 2, pixel=0.05).save(tmp_path / "a.h5")
    orbit = ["2027-01-01"], [[AU, 0, 0, 0, 0, 0]], "sun"
    for source in (craft, model := raysrp.load_model(tmp_path / "a.h5")):
        assert (raysrp.history(source, orbit=orbit, attitude="inertial").center_of_mass is not None) == given
    assert bool(recwarn.list) != given
    assert (
        raysrp.history(model.with_center_of_mass([0, 0, 0]), orbit=orbit, attitude="inertial").center_of_mass
        is not None
    )


def test_mistakes(model):
    with refused("list of 3 numbers"):
        model.with_center_of_mass([1, 2])
    with refused("finite"):
        model.with_center_of_mass([1, 2, np.nan])
    with pytest.warns(raysrp.RaysrpWarning, match="It is in metres"):
        model.with_center_of_mass([50, 113, 170])
