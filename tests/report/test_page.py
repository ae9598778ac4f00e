import json
import re

import numpy as np
import pytest

import raysrp
from tests.helpers import PRESSURE


@pytest.mark.parametrize("name", ["model", "yaw_model"])
def test_the_report_is_one_self_contained_page(request, cli, tmp_path, name):
    request.getfixturevalue(name).save("a.h5")
    cli("report", "a.h5")
    page = (tmp_path / "outputs/a.html").read_text("utf-8")
    assert re.findall(r'(?:src|href)="(.{14})', page) == ["data:image/png"] * 6
    for words in ("Error against degree", "N-plate", "Best cannonball", "50 mm pixel", "SHA-256"):
        assert words in page


def test_names_stay_text_and_a_written_model_claims_no_error(tmp_path):
    raysrp.write_report(raysrp.cannonball(1, 1, name="<script>alert(1)</script>"), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<script" not in page and "&lt;script&gt;" in page
    assert "its error is not known" in page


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
