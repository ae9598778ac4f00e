import json
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.image import imread
from numpy.testing import assert_allclose
from scipy.optimize import lsq_linear

import raysrp
from raysrp import Material
from tests.gimbal import INFRARED, MATERIALS, gimballed
from tests.helpers import AU, LOPSIDED, PRESSURE, lopsided_craft, random_suns, refused, unit
from tests.tuning.boxwing import DESCRIBED, MASS, TRUE, acceleration, boxwing

TIMES = np.arange(0, 86_400, 240.0)
ANGLES, RATES = 1.5 + 1.3 * np.sin(TIMES / 7000), 1.3 / 7000 * np.cos(TIMES / 7000)
SUNS = np.column_stack([np.sin(ANGLES), 0 * ANGLES, np.cos(ANGLES)])
HEADER = "time,sun_x,sun_y,sun_z,acceleration_x,acceleration_y,acceleration_z"
C = 299_792_458


def measured(materials=TRUE, power=230, lag=0.0, delay=0.0, noise=1e-10, seed=0):
    offsets = -lag * np.sign(RATES) - delay * RATES
    rows = np.array([acceleration(*pair, materials) for pair in zip(ANGLES, offsets, strict=True)])
    return rows - [0, 0, power / C / MASS] + np.random.default_rng(seed).normal(0, noise, rows.shape)


@pytest.fixture
def table(tmp_path):
    def table(rows, suns=SUNS, header=HEADER, more=()):
        columns = np.column_stack([240.0 * np.arange(len(suns)), AU * suns, rows, *more])
        np.savetxt(tmp_path / "measured.csv", columns, delimiter=",", header=header, comments="")
        return tmp_path / "measured.csv"

    return table


def truth_of(materials):
    return {f"{n}.{key}": getattr(m, key) for n, m in materials.items() for key in ("specular", "diffuse")}


def test_optics_power_and_lag_are_recovered_within_their_errors(described, table):
    tuned = raysrp.tune(described, accelerations=table(measured(lag=0.01, delay=120)))
    for name, value in (truth_of(TRUE) | {"antenna.power": 230, "lag": 0.01, "delay": 120}).items():
        assert abs(tuned.parameters[name] - value) < 3 * tuned.sigmas[name], name
    assert set(tuned.measured) == {"foil.specular", "foil.diffuse", "antenna.power"}
    # A wing that always faces the Sun pushes by 1 + specular + 2 diffuse / 3, and its lag by another sum.
    assert tuned.inseparable == [["cells.specular", "cells.diffuse", "lag", "delay"]]
    assert np.median([*tuned.rms_held_out.values()]) == pytest.approx(3**0.5 * 1e-10, rel=0.15)
    assert_allclose(tuned.model.emission_force(), [0, 0, -230 / C], rtol=0.05, atol=1e-12)


@pytest.mark.slow
def test_stated_errors_match_the_scatter(described, table):
    fits = [raysrp.tune(described, accelerations=table(measured(noise=1e-9, seed=k))) for k in range(25)]
    for name in ("foil.specular", "foil.diffuse", "antenna.power"):
        assert np.std([fit.parameters[name] for fit in fits]) == pytest.approx(fits[0].sigmas[name], rel=0.4)


@settings(max_examples=8)
@given(st.floats(-0.4, 1.2), st.floats(-0.4, 0.6))
def test_optics_stay_physical(described, table, specular, diffuse):
    impossible = DESCRIBED | {"foil": SimpleNamespace(specular=specular, diffuse=diffuse, reemit=0)}
    tuned = raysrp.tune(described, accelerations=table(measured(impossible, 200)), parameters="foil.[sd]*")
    found = np.array([*tuned.parameters.values()])
    assert found.min() >= 0 and found.sum() <= 1 + 1e-12
    assert tuned.at_limit or (min(specular, diffuse, 1 - specular - diffuse) > -0.01)


def test_the_solution_at_a_limit_is_scipys(described, table):
    rows = measured(DESCRIBED | {"foil": SimpleNamespace(specular=0.5, diffuse=-0.05, reemit=0)}, 200)
    black, mirror, white = (
        measured(DESCRIBED | {"foil": Material(*optics)}, 200, noise=0).ravel()
        for optics in ((0, 0), (1, 0), (0, 1))
    )
    best = lsq_linear(
        1e9 * np.column_stack([mirror - black, white - black]), 1e9 * (rows.ravel() - black), (0, 1)
    )
    tuned = raysrp.tune(described, accelerations=table(rows), parameters=["*l.specular", "foil.diffuse"])
    assert_allclose([*tuned.parameters.values()], best.x, atol=0.005)
    assert tuned.at_limit == ["foil.diffuse"]


def test_priors_come_from_sigma_and_zero_holds_a_coefficient(table):
    cells = replace(DESCRIBED["cells"], sigma={"specular": 0.2, "diffuse": 0.0})
    model = raysrp.build(boxwing(DESCRIBED | {"cells": cells}), 64, basis="fourier", sensitivities=True)
    tuned = raysrp.tune(model, accelerations=table(measured(power=0)))
    assert "cells.diffuse" not in tuned.parameters and tuned.inseparable == []
    assert tuned.parameters["cells.specular"] == pytest.approx(0.14, abs=0.004)


def test_a_bias_for_each_arc(described, table):
    arcs = TIMES // 30_000
    path = table(measured() + 1e-7 * arcs[:, None], header=HEADER + ",arc", more=[arcs])
    tuned = raysrp.tune(described, accelerations=path, bias=True)
    assert tuned.parameters["foil.specular"] == pytest.approx(0.38, abs=0.01)
    assert len(tuned.rms_held_out) == 3 and "antenna.power" not in tuned.measured


@pytest.mark.slow
def test_through_reflections_from_whole_traces(table):
    craft, suns = lopsided_craft(), random_suns(400)
    changed = {"foil": Material(0.45, 0.15), "mirror": Material(0.84, 0.04, back="cells")}
    flown = lopsided_craft(materials=LOPSIDED | changed)
    rows = PRESSURE / 100 * raysrp.trace(flown, suns, pixel=0.01).force
    tuned = raysrp.tune(craft, accelerations=table(rows, suns), parameters=["foil.[sd]*", "mirror.[sd]*"])
    for name, value in truth_of(changed).items():
        assert abs(tuned.parameters[name] - value) < 3 * tuned.sigmas[name] < 0.02, name


@pytest.mark.slow
def test_with_joint_angles_and_a_planet(table, tmp_path):
    suns, alpha = random_suns(150), np.linspace(-170, 170, 150)
    planets = 7e6 * unit(random_suns(150, 1) - suns)
    header, more = HEADER + ",alpha_deg,planet_x,planet_y,planet_z", [alpha, planets]
    options = {"free": ["alpha"], "pixel": 0.1, "reflections": 0}
    flown = raysrp.build(
        gimballed(materials=INFRARED | {"foil": replace(INFRARED["foil"], specular=0.5)}), 6, **options
    )
    with pytest.warns(raysrp.RaysrpWarning, match="not used"):
        rows = raysrp.history(flown, table=table(0 * suns, suns, header, more), planet="mars").acceleration
    model = raysrp.build(gimballed(materials=INFRARED), 6, **options, sensitivities=True)
    tuned = raysrp.tune(model, accelerations=table(rows, suns, header, more), planet="mars")
    assert tuned.parameters == pytest.approx(truth_of(MATERIALS) | {"foil.specular": 0.5}, abs=2e-4)


def test_the_command_and_the_file(cli, described, table, tmp_path):
    described.save(tmp_path / "a.h5")
    rows = MASS * measured(lag=0.01)
    path = table(rows, header="time,sun_x,sun_y,sun_z,Force X (N),Force Y (N),Force Z (N)")
    assert "not separable: combination 1" in cli("tune", "a.h5", "--accelerations", path, "-o", "b.h5").out
    found = json.loads(cli("tune", "a.h5", "--accelerations", path, "-o", "b.h5", "--json").out)
    model = raysrp.load_model(tmp_path / "b.h5")
    assert model.tuning["parameters"] == found["parameters"] and "measured.csv" in model.tuning["files"]
    assert model.optics["foil.specular"] == pytest.approx(0.38, abs=0.005)
    assert imread(tmp_path / "b.png").std() > 0.05 and "left out of the tuning" in cli("info", "b.h5").out
    assert np.trace(model.force_covariance([1, 0, 1])) ** 0.5 < 0.01
    assert "drops this model's emitters and lag" in cli("export", "b.h5", "--to", "fspm", "-o", "b.txt").err
    again = raysrp.tune(model, accelerations=path, parameters="antenna")
    assert again.model.tuning["parameters"]["lag"] == found["parameters"]["lag"]
    assert again.parameters["antenna.power"] == pytest.approx(found["parameters"]["antenna.power"], abs=2)


@pytest.mark.parametrize(
    ("factor", "options", "message"),
    [
        (-1, {}, "are -.* times the model's"),
        (1e-3, {}, "must be in m/s²"),
        (1, {"parameters": "cell.specular"}, "Did you mean 'cells.specular'"),
        (1, {"satellites": "G05"}, "take no satellites"),
        (1, {"orbits": "a.sp3"}, "give one source"),
        (1, {"planet": "earth"}, "needs an orbit about it"),
    ],
)
def test_mistakes(described, table, factor, options, message):
    with refused(message):
        raysrp.tune(described, accelerations=table(factor * measured()), **options)


def test_other_mistakes(described, model, table):
    with refused("holds no sensitivities"):
        raysrp.tune(model, accelerations=table(measured()))
    with refused("needs one each of acceleration_x"):
        raysrp.tune(described, accelerations=table(measured(), header=HEADER.replace("acceleration_z", "up")))
    with refused("only some of acceleration_x, acceleration_y, acceleration_z_km_s2 have a unit"):
        raysrp.tune(described, accelerations=table(measured(), header=HEADER + "_km_s2"))
    order = np.random.default_rng(0).permutation(len(SUNS))
    with refused("a lag needs times"):
        raysrp.tune(described, accelerations=table(measured()[order], SUNS[order]), parameters="lag")


def header_of(column):
    return "Time (s),sun_x,sun_y,sun_z," + ",".join(column.format(axis) for axis in "xyz")


@pytest.mark.parametrize(
    ("column", "per_acceleration"),
    [
        ("accel_{} (nm/s^2)", 1e9),
        ("a{} [µm s^-2]", 1e6),
        ("acceleration_{}_km_s2", 1e-3),
        ("acc_{}_mm/s²", 1e3),
        ("A_{}_MPS2", 1),
        ("a_{}_ms2", 1),
        ("force_{}_uN", 1e6 * MASS),
        ("Force {} (mN)", 1e3 * MASS),
        ("force_{}_n", MASS),
    ],
)
def test_units_in_the_header(described, table, column, per_acceleration):
    path = table(per_acceleration * measured(delay=120), header=header_of(column))
    tuned = raysrp.tune(described, accelerations=path)
    assert tuned.parameters["foil.specular"] == pytest.approx(0.38, abs=0.005) and "delay" in tuned.parameters


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ("force_{}_MN", "unknown unit 'MN'. Choose from: N, mN, uN, nN"),
        ("force_{}_mn", "unknown unit 'mn'"),
        ("accel_{} (Mm/s^2)", "unknown unit 'Mm/s"),
        ("accel_{} (m/s)", "unknown unit 'm/s'"),
    ],
)
def test_a_doubtful_unit_is_refused(described, table, column, message):
    with refused(message):
        raysrp.tune(described, accelerations=table(measured(), header=header_of(column)))


def test_a_point_before_an_exponent_is_no_thousands_mark(described, tmp_path):
    header = HEADER.replace(",", ";")
    (tmp_path / "a.csv").write_text(header + "\n0,5;1,5e11;0;0;-1.049e-07;0;0" * 10)
    with refused("mixes decimal marks"):
        raysrp.tune(described, accelerations=tmp_path / "a.csv")


def test_times_in_days_give_no_lag(described, table):
    rows = np.loadtxt(path := table(measured()), delimiter=",", skiprows=1) / [86_400, 1, 1, 1, 1, 1, 1]
    np.savetxt(path, rows, delimiter=",", header=HEADER, comments="")
    with pytest.warns(raysrp.RaysrpWarning, match="no lag is tuned"):
        assert "delay" not in raysrp.tune(described, accelerations=path).parameters
