import json
from pathlib import Path

import numpy as np
import pyshtools
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RegularGridInterpolator

import raysrp
from tests.helpers import PRESSURE, lopsided_craft, random_suns, refused

STEP = np.radians(10)


def records(text):
    return np.loadtxt(text.split("---------\n")[-1].splitlines())


def test_the_sphere_in_stks_documentation_and_its_opposite_for_gmat(tmp_path):
    ball = raysrp.cannonball(10, 1.5, name="a: b\nEND")
    stk, gmat = (ball.export(tmp_path / to, to, step=np.radians(30)).text for to in ("stk", "spad"))
    assert "Record count       : 91" in stk
    assert_allclose(
        records(stk)[[1, 8]],
        [[-180, -60, -7.5, 0, -12.990381], [-150, -60, -6.495191, -3.75, -12.990381]],
        atol=1e-6,
    )
    assert_array_equal(records(gmat), records(stk) * [1, 1, -1, -1, -1])
    assert all(line.count(":") == 1 for line in gmat.split("Azimuth Elevation")[0].splitlines() if line)


def test_the_stated_interpolation_error_is_the_real_one(model, tmp_path):
    result = model.export(tmp_path / "a.spo", "spad", step=STEP)
    axes = np.arange(-180, 181, 10), np.arange(-90, 91, 10)
    table, suns = (
        RegularGridInterpolator(axes, records(result.text)[:, 2:].reshape(37, 19, 3)),
        random_suns(20_000),
    )
    looked_up = table(np.degrees([np.arctan2(suns[:, 1], suns[:, 0]), np.arcsin(suns[:, 2])]).T)
    errors = np.linalg.norm(looked_up - model.force(suns), axis=1)
    assert result.errors["force_rms"] == pytest.approx(np.sqrt(np.mean(errors**2)), rel=0.03)
    assert result.errors["force_max"] == pytest.approx(errors.max(), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("format", ["spad", "stk", "basilisk"])
def test_a_table_gives_back_the_harmonics_it_came_from(cli, model, model_file, format):
    assert (
        "Added force error: RMS"
        in cli("export", model_file, "--to", format, "--step", 10, "-o", "table.txt").out
    )
    cli("import", "table.txt", "--from", format, "--degree", 10, "--mass", 100)
    fitted = raysrp.load_model("outputs/table.h5")
    assert_allclose(fitted.refit(8).coefficients, model.coefficients, atol=1e-10)
    assert fitted.errors["force_max"] < 1e-9
    assert (
        json.loads(cli("compare", "outputs/table.h5", model_file, "--json").out)["acceleration_max"] < 1e-15
    )
    cli("report", "outputs/table.h5")
    with refused("has no area"):
        fitted.area([1, 0, 0])


def test_basilisk_tables_are_in_newtons(tmp_path):
    text = raysrp.cannonball(10, 1.5).export(tmp_path / "a.xml", "basilisk", step=STEP).text
    entry = text.split('<force_B index="0">')[1].split("</force_B>")[0]
    force = [float(piece.split(">")[1]) for piece in entry.split("<")[1::2]]
    assert np.linalg.norm(force) == pytest.approx(15 * PRESSURE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (": Area", ": Drag", "line 3: the Analysis Type"),
        ("Pressure           : 1", "Pressure : one", "line 4: 'one' is not"),
        ("m^2 m^2 m^2", "N N N", "expected degrees twice"),
        (": 703", ": 704", "703 records"),
        ("-180.000000000000 -80.000000000000", "-180 nan", "line 26"),
        ("Name    : Azimuth", "Name : Elevation", "in that order"),
    ],
)
def test_spad_faults(model, tmp_path, old, new, message):
    path = tmp_path / "a.spo"
    path.write_text(model.export(path, "spad", step=STEP).text.replace(old, new))
    with refused(f"a.spo: .*{message}"):
        raysrp.fit_table(path, "spad", 4)


def test_spad_units_signs_and_gaps(model, tmp_path):
    path = tmp_path / "a.spo"
    path.write_bytes(model.export(path, "spad", step=STEP).text.replace("m^2", "cm^2").encode("utf-16"))
    assert_allclose(raysrp.fit_table(path, "spad", 8).coefficients, model.coefficients / 1e4, atol=1e-13)
    with refused("Read it as 'spad'"):
        raysrp.fit_table(path, "stk")
    with refused("gaps too wide"):
        raysrp.fit_table(path, "spad", 24)


@pytest.mark.parametrize("format", ["spad", "basilisk"])
@settings(max_examples=60)
@given(share=st.floats(0, 0.97), inserted=st.sampled_from([None, "x", "<", "\n1", "e999 ", ":"]))
def test_damaged_tables_give_a_model_or_a_message(tmp_path, format, share, inserted):
    path = tmp_path / "damaged"
    text = raysrp.cannonball(1, 1).export(path, format, step=np.radians(30)).text
    cut = int(share * len(text))
    path.write_text(text[:cut] + ("" if inserted is None else inserted + text[cut:]))
    try:
        assert np.isfinite(raysrp.fit_table(path, format, 1).coefficients).all() and inserted is not None
    except raysrp.RaysrpError as error:
        assert "damaged" in str(error)


def test_coefficients_read_back_from_csv_and_json(model, yaw_model, tmp_path):
    model.export(tmp_path / "a.csv", "csv")
    table, torque_y = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True), np.zeros((2, 9, 9))
    torque_y[:, table["degree"].astype(int), table["order"].astype(int)] = (
        table["cos_torque_y_m3"],
        table["sin_torque_y_m3"],
    )
    assert pyshtools.expand.MakeGridPoint(torque_y, 0, 45) == pytest.approx(model.torque([1, 1, 0])[1])

    yaw_model.export(tmp_path / "b.csv", "csv")
    table = np.genfromtxt(tmp_path / "b.csv", delimiter=",", names=True)
    area = table["cos_area_m2"] @ np.cos(table["harmonic"]) + table["sin_area_m2"] @ np.sin(table["harmonic"])
    assert area == pytest.approx(yaw_model.area([np.sin(1), 0, np.cos(1)]))

    document = json.loads(model.export(tmp_path / "a.json", "json").text)
    assert_array_equal(document["coefficients"]["force"], model.coefficients)
    assert (document["mass"], document["degree"]) == (100, 8)


@pytest.mark.parametrize("name", ["model", "yaw_model"])
def test_grids_read_back_from_csv_and_json(request, tmp_path, name):
    model = request.getfixturevalue(name)
    model.export(tmp_path / "a.csv", "csv", step=STEP)
    table = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    suns = np.column_stack([table[f"sun_{axis}"] for axis in "xyz"])
    assert_allclose(
        np.column_stack([table[f"force_{axis}_m2"] for axis in "xyz"]), model.force(suns), atol=1e-13
    )
    height = (
        np.cos(np.radians(table["eps_deg"]))
        if name == "yaw_model"
        else np.sin(np.radians(table["elevation_deg"]))
    )
    assert_allclose(suns[:, 2], height, atol=1e-15)
    grid = json.loads(model.export(tmp_path / "a.json", "json", step=STEP).text)["grid"]
    assert grid == {column: table[column].tolist() for column in table.dtype.names}


def test_tracking_plates_keep_their_hinges_or_are_refused(tmp_path):
    plates = raysrp.build(lopsided_craft(tracking=True), basis="plates", pixel=0.2)
    assert json.loads(plates.export(tmp_path / "a.json", "json").text)["hinges"][0]["axis"] == [0, 1, 0]
    with refused("hinges"):
        plates.export(tmp_path / "a.csv", "csv")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        *(("yaw_model", ["--to", to], "only in the body's X-Z plane") for to in ("spad", "stk", "basilisk")),
        ("model", ["--to", "spad", "--step", 7], "does not divide 180"),
        ("model", ["--to", "csv", "--step", 0.001], "outside the limits"),
        ("model", ["--to", "c", "--step", 5], "takes no step"),
    ],
)
def test_refused_exports_write_nothing(request, cli, name, options, message):
    request.getfixturevalue(name).save("a.h5")
    assert message in cli("export", "a.h5", *options, "-o", "out", status=2).err
    assert not Path("out").exists()
