import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material
from tests.gimbal import INFRARED, gimballed
from tests.helpers import (
    AU,
    LOPSIDED,
    box,
    box_force,
    changed,
    craft_of,
    lopsided_craft,
    optics,
    random_suns,
    refused,
)

SUNS = random_suns(40)


def recoated(**changes):
    return lopsided_craft(materials=changed(LOPSIDED, **changes))


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@pytest.fixture(scope="module")
def sensitive():
    craft = recoated(
        foil={"sigma": {"specular": 0.05, "diffuse": 0.02}}, mirror={"sigma": {"specular": 0.01}}
    )
    return raysrp.build(craft, 8, pixel=0.02, sensitivities=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "scatter"),
    [
        *(
            (name, 0)
            for name in ("foil.specular", "foil.diffuse", "cells.reemit", "cells.specular", "mirror.specular")
        ),
        ("foil.diffuse", 16),
    ],
)
def test_against_differences_of_whole_builds(lopsided, name, scatter):
    material, key = name.split(".")
    options = {"degree": 3, "pixel": 0.03, "diffuse_rays": scatter}
    model = raysrp.build(lopsided, **options, sensitivities=True)
    ahead, behind = (
        raysrp.build(recoated(**{material: {key: model.optics[name] + step}}), **options)
        for step in (0.05, -0.05)
    )
    for quantity in ("force", "torque"):
        expected = (getattr(ahead, quantity)(SUNS) - getattr(behind, quantity)(SUNS)) / 0.1
        assert relative(model.sensitivity(SUNS, quantity=quantity)[name], expected) < (
            0.02 if scatter else 0.005
        )


@pytest.fixture(scope="module")
def cube():
    return raysrp.build(
        craft_of((box([1, 2, 3]), Material(0, 0))), basis="adaptive", max_error=0.002, sensitivities=True
    )


@pytest.mark.slow
@given(optics)
def test_any_optics_on_a_box(cube, material):
    model = cube.with_optics(
        {f"m0.{key}": getattr(material, key) for key in ("specular", "diffuse", "reemit")}
    )
    assert relative(model.force(SUNS), [box_force([1, 2, 3], sun, material) for sun in SUNS]) < 0.003


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"basis": "fourier"}, {"free": ["alpha"]}])
def test_exact_without_reflections(options, tmp_path):
    craft, options = gimballed(materials=INFRARED), {"degree": 4, "pixel": 0.1, "reflections": 0, **options}
    new = {"specular": 0.1, "diffuse": 0.3, "reemit": 0.7}
    model = raysrp.build(craft, **options, sensitivities=True)
    model.with_optics({f"foil.{key}": value for key, value in new.items()}).save(tmp_path / "a.h5")
    found, expected = (
        raysrp.load_model(tmp_path / "a.h5"),
        raysrp.build(gimballed(materials=changed(INFRARED, foil=new)), **options),
    )
    suns, angles = SUNS * [1, 0, 1], {"alpha": 0.4} if model.free else None
    for band in ("visible", "infrared"):
        assert_allclose(found.force(suns, angles, band), expected.force(suns, angles, band), atol=1e-5)
        assert_allclose(found.torque(suns, angles, band), expected.torque(suns, angles, band), atol=1e-5)
    assert model.optics["foil.specular"] == 0.4


def test_the_error_of_a_large_change_is_stated_and_warned_of(sensitive):
    with pytest.warns(raysrp.RaysrpWarning, match="too far from the traced ones"):
        far = sensitive.with_optics({"foil.specular": 0.8, "mirror.specular": 0.3, "cells.specular": 0.6})
    truth = recoated(foil={"specular": 0.8}, mirror={"specular": 0.3}, cells={"specular": 0.6})
    error = relative(far.force(SUNS), raysrp.build(truth, 8, pixel=0.02).force(SUNS))
    assert error < far.errors["budget_change"] < 20 * error


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:these optics are too far")
def test_covariance_against_a_sample_of_optics(sensitive):
    draws = np.random.default_rng(0).normal([0.4, 0.2, 0.9], [0.05, 0.02, 0.01], (300, 3))
    names = "foil.specular", "foil.diffuse", "mirror.specular"
    forces = np.array(
        [sensitive.with_optics(dict(zip(names, row, strict=True))).force(SUNS) for row in draws]
    )
    assert relative(sensitive.force_covariance(SUNS[0]), np.cov(forces[:, 0].T)) < 0.2
    spread = np.sqrt(forces.var(axis=0).sum()) / np.linalg.norm(sensitive.force(SUNS))
    assert sensitive.errors["budget_optics"] == pytest.approx(spread, rel=0.2)


def test_the_budget_ranks_the_materials(cli, sensitive, tmp_path):
    sensitive.save(tmp_path / "a.h5")
    printed = cli("info", "a.h5").out
    assert printed.index("uncertain optics") < printed.index("    foil") < printed.index("    mirror")


def test_partials_by_the_optics(sensitive):
    state, sun = np.array([7e6, 1e6, 0, 0, 7e3, 1e3]), AU * SUNS[0] * np.sign(SUNS[0, 0])
    plain, other = (
        raysrp.SolarPressure(model, "nadir", scale=1.1)
        for model in (sensitive, sensitive.with_optics({"foil.diffuse": 0.21}))
    )
    expected = (other.acceleration(state, sun) - plain.acceleration(state, sun)) / 0.01
    assert expected.any()
    assert_allclose(plain.partials(state, sun).optics["foil.diffuse"], expected, rtol=1e-6)


def test_mistakes(sensitive, model, cube):
    for call, message in [
        (lambda: model.with_optics({}), "holds no sensitivities"),
        (lambda: sensitive.with_optics({"foil.specula": 0.1}), "Did you mean 'foil.specular'"),
        (lambda: sensitive.with_optics({"foil.specular": 0.9}), "would give away 1.1"),
        (lambda: cube.force_covariance([1, 0, 0]), "no material has a sigma"),
    ]:
        with refused(message):
            call()
