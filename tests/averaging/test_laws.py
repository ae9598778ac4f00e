"""The attitude laws of averages."""

import json

import pytest

import raysrp
from raysrp import Material, Plate

pytestmark = pytest.mark.slow
GEO = ["--altitude", "35786km", "--inclination", 0, "--no-shadow", "--json"]


def plate(normal, attitude=None):
    return raysrp.plate_model([Plate(10, normal, Material(0.3, 0.2))], mass=100, attitude=attitude)


def test_drift_takes_a_law_with_any_axes(cli):
    plate([1, 0, 0]).save("x.h5")
    plate([0, 1, 0]).save("y.h5")
    plain = json.loads(cli("drift", "x.h5", *GEO, "--attitude", "nadir").out)
    renamed = json.loads(cli("drift", "y.h5", *GEO, "--attitude", "nadir:+z,+y").out)
    assert any(plain.values()) and renamed.keys() == plain.keys()
    for key in filter(plain.get, plain):
        assert renamed[key] == pytest.approx(plain[key], rel=1e-6, abs=1e-12)
    assert "invalid choice: 'nadr'" in cli("drift", "x.h5", *GEO, "--attitude", "nadr", status=2).err


def test_the_default_stays_and_warns_of_the_models_own_law(cli):
    plate([1, 0, 0], "nadir").save("a.h5")
    default, named = cli("drift", "a.h5", *GEO), cli("drift", "a.h5", *GEO, "--attitude", "synchronous")
    assert default.out == named.out and not named.err
    assert default.err.count("flies the law nadir") == 1 and "Give --attitude nadir" in default.err
    for average in (
        lambda model: raysrp.secular_rates(model, 7e6, [1, 0, 0]),
        lambda model: raysrp.latitude_table(model, 2, step=0.7853981633974483),
        lambda model: raysrp.yearly_drift(model, 7e6, 1),
    ):
        with pytest.warns(raysrp.RaysrpWarning, match="flies the law nadir"):
            average(raysrp.load_model("a.h5"))


def test_the_inertial_law_is_fixed_in_the_equator_and_not_in_the_orbit():
    """A plate that faces north is lit from March to September, whatever the orbit."""
    year = raysrp.yearly_drift(plate([0, 0, 1]), 7e6, 1.2, attitude="inertial", precession=True)
    is_lit = year.rates.eccentricity.any(axis=1)
    assert is_lit[2:185].all() and not is_lit[188:].any()
