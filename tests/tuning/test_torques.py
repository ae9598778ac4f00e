"""Tuning on torques, which come from the closed forms of a box's six plates and of the gravity gradient."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material, Plate
from tests.helpers import (
    AU,
    GM,
    LOPSIDED,
    PRESSURE,
    box,
    craft_of,
    lopsided_craft,
    plate_force,
    random_suns,
    refused,
)

pytestmark = pytest.mark.filterwarnings("ignore:this model has no infrared:raysrp.RaysrpWarning")
SIZES, MASS = np.array([1.0, 2.0, 3.0]), 400.0
DESCRIBED, TRUE = Material(0.3, 0.2), Material(0.4, 0.15)
CENTRE, BIAS = np.array([0.05, -0.1, 0.2]), np.array([2e-7, -4e-7, 1e-7])
INERTIA = np.array([[430.0, 10, -20], [10, 330, 5], [-20, 5, 170]])
SUNS, PLANETS = random_suns(120), 4e7 * random_suns(120, 1)
FACES = [
    (SIZES.prod() / SIZES[k], side * np.eye(3)[k], side * SIZES[k] / 2 * np.eye(3)[k])
    for k in range(3)
    for side in (1, -1)
]
DARK = raysrp.Planet(6_378_136.3, 0, 0)


def described(**facts):
    plates = [Plate(area, normal, DESCRIBED, center=centre) for area, normal, centre in FACES]
    return raysrp.plate_model(plates, mass=MASS, **facts)


def loads(suns=SUNS, planets=PLANETS, centre=CENTRE, windmill=0.0):
    forces = PRESSURE * np.array([[plate_force(*face[:2], sun, TRUE) for face in FACES] for sun in suns])
    torque = np.cross([face[2] - centre for face in FACES], forces).sum(axis=1) + windmill * PRESSURE * suns
    gradient = 3 * GM / np.linalg.norm(planets, axis=1)[:, None] ** 5 * np.cross(planets, planets @ INERTIA)
    return forces.sum(axis=1), torque + gradient + BIAS


def frame(suns=SUNS, planets=PLANETS, **vectors):
    columns = {"time": 1e4 * np.arange(len(suns)), "shadow": 1}
    for name, rows in ({"sun": AU * suns, "planet": planets} | vectors).items():
        columns |= {f"{name}_{axis}": column for axis, column in zip("xyz", rows.T, strict=True)}
    return pd.DataFrame(columns)


def noisy(rows, sigma, seed=0):
    return rows + np.random.default_rng(100 + seed).normal(0, sigma, rows.shape)


def test_all_is_recovered_within_its_errors_and_the_verdicts_are_right():
    tuned = raysrp.tune(described(), torques=frame(torque=noisy(loads()[1], 2e-8)), planet=DARK)
    truth = {"material1.specular": 0.4, "material1.diffuse": 0.15, "inertia.xy": 10, "inertia.xz": -20}
    for k, axis in enumerate("xyz"):
        truth |= {f"center_of_mass.{axis}": CENTRE[k], f"torque_bias.{axis}": BIAS[k]}
    for name, value in truth.items():
        assert abs(tuned.parameters[name] - value) < 3.5 * tuned.sigmas[name], name
    assert {"inertia.xy", "torque_bias.y"} <= {*tuned.measured} and "windmill" not in tuned.parameters
    # The gravity gradient is blind to the trace.
    assert ["inertia.xx", "inertia.yy", "inertia.zz"] in tuned.inseparable
    assert_allclose(np.diff(tuned.model.inertia.diagonal()), [-100, -160], atol=1)
    assert tuned.unit == "N m" and np.median([*tuned.rms_held_out.values()]) == pytest.approx(3.5e-8, rel=0.2)


@settings(max_examples=5)
@given(st.tuples(*[st.floats(-0.4, 0.4)] * 3), st.sampled_from([0.0, 0.3]))
def test_the_tuned_file_predicts_other_days(tmp_path, centre, windmill):
    measured = frame(torque=noisy(loads(centre=centre, windmill=windmill)[1], 1e-10))
    tuned = raysrp.tune(described(), torques=measured, planet=DARK)
    assert tuned.parameters.get("windmill", 0) == pytest.approx(windmill, abs=1e-3)
    tuned.model.save(tmp_path / "a.h5")
    later = random_suns(20, 2), 2e7 * random_suns(20, 3)
    flown = raysrp.history(raysrp.load_model(tmp_path / "a.h5"), table=frame(*later), planet=DARK)
    assert_allclose(flown.torque, loads(*later, centre, windmill)[1], atol=2e-9)
    assert_allclose(flown.torque_shares["bias"][0], BIAS, atol=1e-9)


@pytest.mark.slow
def test_accelerations_fix_the_optics_that_torques_leave_open(cli, tmp_path):
    """A box's torque about its middle is zero, so torques alone tell little of its optics there."""
    force, torque = loads(centre=np.zeros(3))
    both = frame(torque=noisy(torque, 2e-8), acceleration=noisy(force / MASS, 1e-11))
    alone = raysrp.tune(described(), torques=both.filter(regex="^(?!acc)"), planet=DARK)
    together = raysrp.tune(described(), torques=both, accelerations=both, planet=DARK)
    assert "material1.specular" in together.measured and "material1.specular" not in alone.measured
    assert together.parameters["material1.specular"] == pytest.approx(0.4, abs=1e-3)
    assert together.rms_held_out["torque, rows 1 to 24"] > 100 * together.rms_held_out["rows 1 to 24"]

    both.to_csv(tmp_path / "a.csv", index=False)
    described().save("a.h5")
    command = ["tune", "a.h5", "--torques", "a.csv", "--accelerations", "a.csv", "--planet", "earth"]
    printed = cli(*command).out
    assert all(
        words in printed for words in ("RMS in N·m", "RMS in m/s²", "kg·m²", "accelerations and torques")
    )
    assert "center_of_mass.z" in json.loads(cli(*command, "--json").out)["parameters"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:the materials have no infrared")
def test_a_description_is_tuned_with_the_planets_light():
    """The measurements add the Earth's light on the true plates, in a low orbit."""
    planets, earth = PLANETS / 5, raysrp.Planet(6_378_136.3, 0.3, 0.7)
    true = raysrp.plate_model(
        [Plate(*face[:2], TRUE, center=face[2]) for face in FACES], center_of_mass=CENTRE
    )
    light = raysrp.history(true, table=frame(planets=planets), planet=earth).torque_shares
    measured = frame(planets=planets, torque=loads(planets=planets)[1] + light["albedo"] + light["infrared"])
    tuned = raysrp.tune(craft_of((box(SIZES), DESCRIBED), mass=MASS), torques=measured, planet=earth)
    assert max(tuned.rms_held_out.values()) < 0.1 * np.linalg.norm(light["infrared"], axis=1).mean()
    assert_allclose(tuned.model.center_of_mass, CENTRE, atol=0.01)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:this model's joints follow the Sun")
def test_the_centre_is_found_where_moving_masses_change_the_inertia():
    parts = [replace(part, mass=30) if part.joint else part for part in lopsided_craft(tracking=True).parts]
    craft = raysrp.Spacecraft(parts=parts, materials=LOPSIDED, mass=100, inertia=[90, 60, 80])
    model, planets = raysrp.build(craft, 4, pixel=0.1, sensitivities=True), PLANETS / 5
    true = raysrp.history(model.with_center_of_mass(CENTRE), table=frame(planets=planets), planet=DARK).torque
    measured = frame(planets=planets, torque=noisy(true, 1e-10))
    tuned = raysrp.tune(model, torques=measured, planet=DARK, parameters="center_of_mass")
    assert_allclose(tuned.model.center_of_mass, CENTRE, atol=1e-5)


def test_a_constant_is_found_in_the_dark():
    dark = (
        frame(torque=noisy(np.tile(BIAS, (len(SUNS), 1)), 1e-9)).assign(shadow=0).filter(regex="^(?!planet)")
    )
    tuned = raysrp.tune(described(), torques=dark, parameters="torque_bias")
    assert_allclose([*tuned.parameters.values()], BIAS, atol=5e-10)


def test_a_second_tuning_keeps_what_the_first_found():
    table = frame(torque=noisy(loads(windmill=0.3)[1], 1e-9))
    first = raysrp.tune(described(), torques=table, planet=DARK)
    second = raysrp.tune(first.model, torques=table, planet=DARK, parameters="center_of_mass")
    assert [*second.parameters] == ["center_of_mass.x", "center_of_mass.y", "center_of_mass.z"]
    assert max(second.rms_fitted.values()) < 3e-9
    assert_allclose(
        raysrp.history(second.model, table=frame(), planet=DARK).torque, loads(windmill=0.3)[1], atol=3e-9
    )


@pytest.mark.slow
def test_the_momentums_error_has_the_tunings_whole_covariance():
    """Over many tunings, the scatter of the momentum is the error that each states."""
    flight = {
        "altitude": 3e7,
        "inclination": 1,
        "start": "2027-03-20",
        "attitude": "inertial:+y,+z",
        "step": 600,
    }
    flights = [
        raysrp.history(
            raysrp.tune(described(), torques=frame(torque=noisy(loads()[1], 1e-7, seed)), planet=DARK).model,
            **flight,
        )
        for seed in range(12)
    ]
    scatter = np.linalg.norm(np.std([one.momentum[-1] for one in flights], axis=0, ddof=1))
    assert 0.6 < np.mean([one.momentum_budget["total_error"] for one in flights]) / scatter < 1.8


@pytest.mark.parametrize(
    ("unit", "factor"), [("_Nm", 1), (" (µN·m)", 1e6), (" [mN m]", 1e3), ("_uNm", 1e6), (" (N-m)", 1)]
)
def test_units(unit, factor):
    table = frame(torque=factor * loads()[1]).rename(columns=lambda name: name + unit * ("torque" in name))
    tuned = raysrp.tune(described(), torques=table, planet=DARK, parameters=["c*", "i*", "t*", "m*"])
    assert_allclose(tuned.model.center_of_mass, CENTRE, atol=1e-4)


def test_a_wrong_unit_or_sign_is_noticed():
    with refused("Name their unit"):
        raysrp.tune(described(), torques=frame(torque=1e6 * loads()[1]), planet=DARK)
    craft = raysrp.plate_model([Plate(*face[:2], TRUE, center=face[2]) for face in FACES[::2]], mass=MASS)
    flipped = frame(torque=-noisy(raysrp.history(craft, table=frame()).torque, 1e-8))
    with pytest.warns(raysrp.RaysrpWarning, match="opposite sign"):
        raysrp.tune(craft, torques=flipped, planet=DARK)


def test_mistakes():
    table = frame(torque=loads()[1])
    for options, message in [
        ({"torques": frame()}, "needs one each of torque_x"),
        ({"torques": table.rename(columns={"torque_x": "torque_x (N·m·s)"})}, "unknown unit"),
        ({"torques": table, "parameters": "inertia"}, "needs the columns planet_x and so on, and planet"),
        ({"torques": table, "bias": True}, "torques take no bias"),
        ({"torques": table, "orbits": "a.sp3"}, "give one source"),
        ({"torques": frame(torque=0 * SUNS)}, "every torque is zero"),
        (
            {"accelerations": frame(acceleration=SUNS), "parameters": "center_of_mass"},
            "needs measured torques",
        ),
    ]:
        with refused(message):
            raysrp.tune(described(), **options)
