"""Tables as other programs and people write them."""

import json
import re
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from tests.damage import damaged
from tests.helpers import DATA, random_suns, refused

BALL = (DATA / "cases/with_torque.spo").read_text()  # force = -2 sun, acting at ARM
ARM = np.array([0, 0, 0.5])
SUNS = random_suns(20)


@pytest.fixture
def fit(tmp_path):
    def run(content, format="spad"):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        return raysrp.fit_table(tmp_path / "table", format, 1)

    return run


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "ball.xml"
    ball = raysrp.fit_table(DATA / "cases/with_torque.spo", "spad", 1)
    return {"spad": BALL, "basilisk": ball.export(path, "basilisk", step=np.radians(30)).text}


def assert_is_the_ball(model, metres=1):
    assert_allclose(model.force(SUNS) / metres**2, -2 * SUNS, atol=1e-5)
    assert_allclose(model.torque(SUNS) / metres**3, np.cross(ARM, -2 * SUNS), atol=1e-5)


def centre_of(model, folder):
    return json.loads(model.export(folder / "model.json", "json").text)["center_of_mass"]


def with_columns(order):
    header, rest = BALL.split(" AzimuthElevatio")
    rows = [line.split() for line in f"Azimuth Elevation{rest}".replace("CP to CG", "CP").splitlines()]
    return header + "\n".join(" ".join(row[k] for k in order) for row in rows)


def test_nasas_columns_give_force_and_torque(cli):
    cli("import", DATA / "cases/with_torque.spo", "--from", "spad", "--degree", 2, "-o", "ball.h5")
    assert_is_the_ball(raysrp.load_model("ball.h5"))


def test_columns_are_found_by_name(fit):
    assert_is_the_ball(fit(with_columns([0, 1, 10, 8, 7, 6, 4, 2, 3])))
    assert_is_the_ball(fit(BALL.replace(") Torque", ")Torque")))
    assert_is_the_ball(fit(BALL.replace("0.00000\n", "NaN\n")))  # a centre of pressure
    without_torque = fit(with_columns(range(6)))
    assert_allclose(without_torque.force(SUNS), -2 * SUNS, atol=1e-5)
    with refused("has no torque"):
        without_torque.torque(SUNS)


@pytest.mark.parametrize(
    "centre", ["(1.5, -2, 3)", "(1.5,-2,3)", "( 1,5 , -2,0 , 3 )", "1.5 -2 3", "(1,5; -2; 3)"]
)
def test_torque_stays_about_the_headers_centre_of_mass(fit, tmp_path, centre):
    model = fit(BALL.replace("(0, 0, 0)", centre).replace(" m^", " in^"))
    assert_is_the_ball(model, metres=0.0254)
    assert_allclose(centre_of(model, tmp_path), [0.0381, -0.0508, 0.0762])


def test_the_centre_of_mass_matters_only_with_torque(fit, tmp_path):
    assert centre_of(fit(with_columns(range(5)).replace("(0, 0, 0)", "unknown")), tmp_path) == [0, 0, 0]
    with pytest.warns(raysrp.RaysrpWarning, match="about the origin"):
        assert_is_the_ball(fit(re.sub("Center of Mass.*", "", BALL)))


def test_stk_reverses_torque_with_force(fit):
    def reverse(row):
        words = row[0].split()
        return " ".join(words[:2] + [str(-float(word)) for word in words[2:]])

    with pytest.warns(raysrp.RaysrpWarning, match="torques are reversed"):
        assert_is_the_ball(fit(re.sub(r"(?m)^ +-?\d.*", reverse, BALL), "stk"))


def test_records_are_areas_whatever_the_pressure(fit):
    with pytest.warns(raysrp.RaysrpWarning, match="Pressure is 1.3.*already applied"):
        assert_is_the_ball(fit(BALL.replace("Pressure           : 1", "Pressure : 1.3")))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Torque(Y)", "Torque(X)", "line 24: the line above must name"),
        ("Force(T)", "", "line 24: the line above must name"),
        ("m^3", "N-m", "line 24: expected all the torque in one of m"),
        ("m^2       m^3", "m^2       cm^3", "line 24: expected all the torque"),
        ("(0, 0, 0)", "(0, 0)", "line 5: expected the Center of Mass"),
        ("   0.12941\n", "\n", "line 27: expected 11 columns"),
        ("0.51764", "1e308", "too large"),
    ],
)
def test_faults_in_nasas_columns(fit, old, new, message):
    with refused(message):
        fit(BALL.replace(old, new))


def test_one_plate_tells_the_readings_of_stks_sphere_apart(tmp_path):
    """The manual's check, for which the Sun is along +X."""
    plate = raysrp.plate_model([raysrp.Plate(10, [1, 0, 0], raysrp.Material(0, 0))])
    result = plate.export(tmp_path / "a.spad", "stk", step=np.radians(90))
    assert "Not run in STK" in result.note
    rows = {(row[0], row[1]): row[2:] for row in np.loadtxt(result.text.splitlines()[-15:])}
    assert_allclose([rows[0, 0], rows[180, 0]], [[10, 0, 0], [0, 0, 0]], atol=1e-12)


@pytest.mark.parametrize("format", ["spad", "basilisk"])
@pytest.mark.parametrize("case", [str, str.upper, str.lower])
@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("utf-16-be", "\n"), ("utf-32", "\r\n")]
)
def test_encodings_line_ends_and_cases(fit, tables, format, case, encoding, end):
    model = fit(case(tables[format]).replace("\n", end).encode(encoding), format)
    assert_array_equal(model.coefficients, fit(tables[format], format).coefficients)
    assert_is_the_ball(model)


@pytest.mark.parametrize("format", ["spad", "basilisk"])
@settings(max_examples=60)
@given(data=st.data())
def test_damage_gives_a_model_or_a_message(fit, tables, format, data):
    content = tables[format].encode()
    head = data.draw(st.sampled_from([900, len(content)]))  # or the header would seldom be hit
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", raysrp.RaysrpWarning)
        try:
            model = fit(data.draw(damaged(content[:head])) + content[head:], format)
        except raysrp.RaysrpError as error:
            assert "table" in str(error)
        else:
            assert np.isfinite(model.force(SUNS)).all()
