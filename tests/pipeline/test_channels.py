"""A tracer with more channels, and nothing else changed."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp.base.channels import Channel, Channels
from raysrp.light import loads
from raysrp.light.loads import Tracer
from raysrp.model.model import contents
from tests.helpers import random_suns, unit


def products(suns):
    """Of degree 2 on the sphere, so that a series holds them exactly."""
    return np.column_stack([(suns[:, :2, None] * suns[:, None, :]).reshape(-1, 6), 5 + suns[:, 2]])


@pytest.fixture
def traced(monkeypatch):
    """Adds two channels to the tracer, and lists the directions that it is given."""
    seen, by_part = [], Tracer.by_part

    def with_more(tracer, suns, *by_side):
        seen.extend(() if by_side else suns)
        own = by_part(tracer, suns, *by_side)
        return np.dstack([own, products(suns)[:, None] * np.eye(own.shape[1], 1)])

    more = [Channel("products", (2, 3), "kg"), Channel("height", (), "m")]
    monkeypatch.setattr(loads, "Channels", lambda own: Channels([*own, *more]))
    monkeypatch.setattr(Tracer, "by_part", with_more)
    return seen


@pytest.mark.parametrize("basis", ["sh", "fourier"])
def test_they_reach_the_series_its_errors_and_the_file(traced, lopsided, tmp_path, cli, basis):
    raysrp.build(lopsided, 3, basis=basis, pixel=0.1, output="a.h5")
    model = raysrp.load_model("a.h5").refit(2).prune(1e-9)
    series, suns = contents(model).series, unit(random_suns(9) * [1, basis == "sh", 1])
    found = np.hstack([series.values(name, suns) for name in ("products", "height")])
    assert_allclose(found, products(suns), atol=1e-12)
    assert model.errors["products_max"] < 1e-12 and raysrp.compare(model, model)["height_rms"] == 0
    assert "Products error" in cli("info", "a.h5").out
    assert "cos_products_1_z_kg" in model.export("a.csv", "csv").text
    with h5py.File(tmp_path / "a.h5") as file:
        assert file["samples/products"].shape[1:] == (2, 3) == file["coefficients/products"].shape[:2]
        assert file["checks/height"].attrs["units"] == "m"


def test_they_survive_in_the_journal(traced, lopsided, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(raysrp.Model, "save", lambda *_: 1 / 0)
        raysrp.build(lopsided, 2, pixel=0.1, output=tmp_path / "a.h5")
    traced.clear()
    model = raysrp.build(lopsided, 2, pixel=0.1, output=tmp_path / "a.h5")
    assert traced == [] and model.errors["products_max"] < 1e-12
