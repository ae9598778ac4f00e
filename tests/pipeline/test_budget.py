"""Each entry of the error budget, against a build that includes what it says is left out."""

import pytest

import raysrp
from raysrp import Material
from raysrp.model.model import contents
from tests.helpers import box, craft_of
from tests.photons import open_box

COARSE = {"pixel": 0.05, "reflections": 1, "degree": 10, "grid": 44, "cross_check": False}


@pytest.fixture(scope="module")
def cup():
    return craft_of((open_box([1, 1, 0.5]), Material(0.6, 0.3)))


def gap(one, other):
    """Between the traces themselves, so that no series smooths it."""
    ours, theirs = (contents(model).record.checks.one["force"] for model in (one, other))
    return (((ours - theirs) ** 2).sum() / (theirs**2).sum()) ** 0.5


@pytest.mark.slow
def test_each_entry(cup):
    model, deeper = raysrp.build(cup, **COARSE), raysrp.build(cup, **COARSE | {"reflections": 30})
    finer = raysrp.build(cup, **COARSE | {"pixel": 0.004})
    scattering = raysrp.build(cup, **COARSE | {"reflections": 30, "diffuse_rays": 4})
    expected = {
        "budget_series": model.errors["force_relative_rms"],
        "budget_pixel": gap(model, finer),
        "budget_reflections": gap(model, deeper),
        "budget_scattered": gap(deeper, scattering),
    }
    assert {key: model.errors[key] for key in expected} == pytest.approx(expected, rel=0.4)
    assert scattering.errors["budget_scattered"] == 0
    assert deeper.errors["budget_reflections"] < 0.05 * expected["budget_reflections"]


@pytest.mark.parametrize("basis", ["sh", "fourier", "plates", "cannonball"])
def test_a_convex_body_loses_no_returned_light(basis):
    errors = raysrp.build(craft_of((box([1, 2, 3]), Material(0.5, 0.3))), basis=basis, pixel=0.1).errors
    assert errors["budget_reflections"] == errors["budget_scattered"] == 0 < errors["budget_pixel"] < 0.01


def test_the_build_and_info_name_the_setting_that_helps_most(cup, cli, tmp_path):
    model = raysrp.build(cup, 16, pixel=0.02, reflections=12, output="a.h5")
    assert (
        "would help most" in (printed := cli("info", "a.h5").out) and printed.count("--diffuse-rays 1") == 2
    )
    lower = model.refit(1)
    assert lower.errors["budget_pixel"] == model.errors["budget_pixel"]
    lower.save("b.h5")
    assert "--degree 16" in cli("info", "b.h5").out
    assert "Error budget" in cli("build", "gps-iir", "--degree", 2, "-o", "c.h5").out
