import json
import re
from dataclasses import replace

import numpy as np
import pytest

import raysrp
from raysrp.model.model import contents
from raysrp.record.errors import Budget, Errors
from raysrp.report.charts import budget_figure
from tests.helpers import DATA, LOPSIDED, PRESSURE, changed, lopsided_craft
from tests.tuning.test_simple_models import SUNS, table_of


@pytest.mark.slow
@pytest.mark.parametrize("name", ["model", "yaw_model"])
def test_the_report_is_one_self_contained_page(request, cli, tmp_path, name):
    request.getfixturevalue(name).save("a.h5")
    cli("report", "a.h5")
    page = (tmp_path / "outputs/a.html").read_text("utf-8")
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * 7
    for words in (
        "Error against degree",
        "N-plate",
        "Best cannonball",
        "50 mm pixel",
        "SHA-256",
        "<h2>Error budget",
    ):
        assert words in page


def test_names_stay_text_and_a_written_model_claims_no_error(tmp_path):
    raysrp.write_report(raysrp.cannonball(1, 1, name="<script>alert(1)</script>"), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "its error is not known" in page


def rows_of(model, folder, section):
    raysrp.write_report(model, folder / "a.html")
    body = (
        (folder / "a.html").read_text("utf-8").partition(f"<h2>{section}</h2>")[2].partition("</section>")[0]
    )
    rows = [re.findall(r"<t[hd]>(?:<span.*?</span>)?(.*?)</t[hd]>", row) for row in body.splitlines()]
    return {row[0]: row[1:] for row in rows if row}


@pytest.mark.slow
def test_the_report_has_the_size_and_every_field_of_the_optics(tmp_path):
    model = raysrp.build(raysrp.load_spacecraft("gps-iir-flight"), 2, pixel=0.2)
    optics, size = rows_of(model, tmp_path, "Optics"), rows_of(model, tmp_path, "Size")
    assert optics["cells"] == [
        "13.92",
        "26.0%",
        "0.249",
        "0.044",
        "0",
        "0.07",
        "0.07",
        "0.08",
        "62",
        "",
        "substrate",
    ]
    assert optics["nadir"][:5] == ["4.25", "7.9%", "0", "0.06", "1"]
    assert size["Parts"] == ["bus, wings"] and size["Along Y"][0].startswith("13.53")


@pytest.mark.slow
def test_the_report_shows_changed_optics(tmp_path):
    craft = lopsided_craft(materials=changed(LOPSIDED, foil={"sigma": {"diffuse": 0.05}}))
    model = raysrp.build(craft, 2, pixel=0.1, sensitivities=True, reflections=0)
    model.with_optics({"foil.specular": 0.45}).save(tmp_path / "a.h5")
    rows = rows_of(raysrp.load_model(tmp_path / "a.h5"), tmp_path, "Optics")
    assert rows["foil"][2:4] == ["0.45 (traced at 0.4)", "0.2 ± 0.05"]


def test_the_report_of_a_tuned_model_shows_the_tuned_optics(tmp_path):
    described, true = (
        raysrp.build(lopsided_craft(materials=materials), 6, pixel=0.1, sensitivities=True, reflections=0)
        for materials in (LOPSIDED, changed(LOPSIDED, foil={"specular": 0.5}))
    )
    measured = table_of(true.force(SUNS), tmp_path / "a.csv")
    tuned = raysrp.tune(described, accelerations=measured, parameters=["foil.specular"], mass=50)
    value, *_, traced = rows_of(tuned.model, tmp_path, "Optics")["foil"][2].split()
    assert (float(value), traced) == (pytest.approx(0.5, abs=0.01), "0.4)")


def test_the_budget_has_a_bar_for_each_cause(model):
    series, record = contents(model)
    errors = Errors(budget=Budget(series=0.04, pixel=0.03, reflections=0.0, scattered=0.0, total=0.05))
    panel = budget_figure(raysrp.Model(series, replace(record, errors=errors))).axes[0]
    assert [label.get_text() for label in panel.get_yticklabels()] == ["in all", "the series", "the pixel"]
    assert [bar.get_width() for bar in panel.patches] == pytest.approx([5, 4, 3])


@pytest.mark.slow
@pytest.mark.parametrize("name", ["model-v1/sh.h5", "model-v2/tuned.h5"])
def test_an_older_file_keeps_its_still_pictures(tmp_path, name):
    raysrp.write_report(raysrp.load_model(DATA / name), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "two opposite corners" in page and "script>" not in page


def test_the_report_does_not_overwrite_its_model(cli, model):
    model.save("a.h5")
    assert "would be lost" in cli("report", "a.h5", "-o", "./a.h5", status=2).err


def test_comparing_two_cannonballs(cli):
    raysrp.cannonball(10, 1.5, mass=100).save("a.h5")
    raysrp.cannonball(12, 1.0, mass=50).save("b.h5")
    found = json.loads(cli("compare", "a.h5", "b.h5", "--json").out)
    expected = {"force_rms": 3, "force_max": 3, "force_relative_rms": 0.25, "area_rms": 2, "torque_max": 0}
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["acceleration_rms"] == pytest.approx(0.09 * PRESSURE)
    assert "25%" in cli("compare", "a.h5", "b.h5").out


def test_a_fourier_model_is_compared_where_it_holds(model, yaw_model):
    found = raysrp.compare(model, yaw_model)
    sun = found["worst_sun"]
    assert (found["domain"], sun[1]) == ("yaw steering", 0)
    assert found["force_max"] == pytest.approx(np.linalg.norm(model.force(sun) - yaw_model.force(sun)))
