"""The second band, panels that conduct, and emitters."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from numpy.testing import assert_allclose
from scipy.optimize import fsolve

import raysrp
from raysrp import Emitter, Material
from tests.gimbal import ALPHA, BETA, CENTRE, INFRARED, by_hand, gimballed, turned
from tests.helpers import AU, box, craft_of, directions, plate_force, quad, random_suns, refused, unit

C, SIGMA = 299_792_458, 5.670374419e-8
PANEL = quad([-1, -1, 0], [2, 0, 0], [0, 2, 0])


def as_visible(materials):
    return {name: replace(m, **m.infrared, infrared=None) for name, m in materials.items()}


@pytest.mark.parametrize(
    "options",
    [{"basis": "sh", "degree": 3}, {"basis": "fourier", "degree": 3}, {"degree": 2, "diffuse_rays": 2}],
)
def test_both_bands_from_one_pass_equal_two_builds(options, tmp_path):
    raysrp.build(gimballed(materials=INFRARED), **options, pixel=0.03, output=tmp_path / "a.h5")
    both, suns = raysrp.load_model(tmp_path / "a.h5"), unit(random_suns(20) * [1, 0, 1])
    for band, materials in (
        ("visible", gimballed()),
        ("infrared", gimballed(materials=as_visible(INFRARED))),
    ):
        alone = raysrp.build(materials, **options, pixel=0.03)
        assert_allclose(both.force(suns, band=band), alone.force(suns), atol=3e-3)
        assert_allclose(both.torque(suns, band=band), alone.torque(suns), atol=3e-3)
    assert np.abs(both.force(suns) - both.force(suns, band="infrared")).max() > 0.3


def test_a_trace_in_the_infrared():
    material = Material(0.1, 0.1, reemit=0.5, infrared={"specular": 0.6, "diffuse": 0.2})
    traced = raysrp.trace(craft_of((PANEL, material)), [1, 2, 3], band="infrared")
    assert_allclose(traced.force, plate_force(4, [0, 0, 1], [1, 2, 3], Material(0.6, 0.2, 0.5)), atol=1e-4)


CELLS = Material(
    0.249, 0.044, back="back", infrared={"specular": 0.05, "diffuse": 0.09}, conductance=20.0, efficiency=0.08
)
BACK = Material(0.1, 0.3, infrared={"specular": 0.2, "diffuse": 0.3})


@settings(max_examples=10)
@pytest.mark.parametrize("distance", [1, 0.4])
@given(sun=directions.filter(lambda sun: abs(sun[2]) > 0.05))
def test_a_panel_against_the_two_face_balance(sun, distance):
    (lit, e_lit), (_, e_dark) = [(CELLS, 0.86), (BACK, 0.5)][:: 1 if sun[2] > 0 else -1]
    flux, normal = 1361 / distance**2, np.sign(sun[2]) * np.array([0, 0, 1])
    absorbed = flux * abs(sun[2]) * (1 - lit.specular - lit.diffuse - lit.efficiency)

    def balance(t):
        conducted = 20 * (t[0] - t[1])
        return absorbed - e_lit * SIGMA * t[0] ** 4 - conducted, conducted - e_dark * SIGMA * t[1] ** 4

    warm, cool = fsolve(balance, [300, 300], xtol=1e-11)
    heat = -2 / 3 * 4 * SIGMA * (e_lit * warm**4 - e_dark * cool**4) / flux * normal
    craft = raysrp.Spacecraft(
        parts=[raysrp.Part("a", PANEL, material="cells")], materials={"cells": CELLS, "back": BACK}
    )
    assert_allclose(
        raysrp.trace(craft, sun, distance=distance * AU).force,
        plate_force(4, normal, sun, lit) + heat,
        atol=3e-4,
    )


def emitting(*meshes, **emitter):
    emitters = [
        Emitter(**{"name": "a", "power": C, "position": [0, 0, 0.5], "direction": [0, 0, 1], **emitter})
    ]
    return raysrp.build(
        craft_of(*meshes, emitters=emitters, center_of_mass=[1, 0, 0]), basis="cannonball", pixel=0.05
    )


@pytest.mark.parametrize(("pattern", "share"), [("beam", 1), ("lambertian", 2 / 3)])
def test_an_emitter_in_the_open(pattern, share):
    model = emitting((box([1, 1, 1]), Material(0.5, 0)), pattern=pattern)
    assert_allclose(
        [model.emission_force(), model.emission_torque()], [[0, 0, -share], [0, -share, 0]], atol=1e-12
    )


def test_a_radiator_that_faces_a_black_disc_pushes_less():
    rim = 0.7 * np.array([[np.cos(a), np.sin(a), 0] for a in np.linspace(0, 2 * np.pi, 400, endpoint=False)])
    disc = type(PANEL)(
        np.vstack([rim, [0, 0, 0]]) + np.array([0, 0, 1.5]), [[400, k, (k + 1) % 400] for k in range(400)]
    )
    model = emitting((box([1, 1, 1]), Material(0, 0)), (disc, Material(0, 0)), pattern="lambertian")
    assert_allclose(model.emission_force(), [0, 0, -2 / 3 * np.cos(np.arctan(0.7)) ** 3], atol=2e-4)


def test_a_beam_that_a_mirror_turns_aside():
    mirror = Material(0, 0, infrared={"specular": 1, "diffuse": 0})
    model = emitting((quad([-1, -1, 1], [2, 0, 2], [0, 2, 0]), mirror))
    assert_allclose([model.emission_force(), model.emission_torque()], [[-1, 0, 0], [0, -2, 0]], atol=1e-9)


@pytest.mark.slow
def test_an_emitter_turns_with_its_part():
    place, aim = np.array([0, 2.0, 0.25]), np.array([0, 0, 1.0])
    emitters = [Emitter(name="a", power=C, position=place, direction=aim, part="array")]
    free = raysrp.build(gimballed((0.2, 0.3), emitters=emitters), 3, free=["alpha", "beta"], pixel=0.1)
    tracking = raysrp.build(gimballed(tracking=True, emitters=emitters), 12, pixel=0.1)
    there, tip = (turned(turned(point, BETA, -0.5), ALPHA, 1.1) for point in (place, place + aim))
    torque, pose = (
        np.cross(there - by_hand(1.1, -0.5).center_of_mass, there - tip),
        {"alpha": 1.1, "beta": -0.5},
    )
    assert_allclose([free.emission_force(pose), free.emission_torque(pose)], [there - tip, torque], atol=0.02)
    assert_allclose(free.freeze(pose, 2).emission_torque(), torque, atol=0.02)
    assert_allclose(tracking.emission_force(sun=tip - there), there - tip, atol=0.02)
    assert_allclose(tracking.emission_torque(), np.cross(place - CENTRE, -aim), atol=1e-9)


def test_an_emitter_shut_inside_gets_a_warning():
    with pytest.warns(raysrp.RaysrpWarning, match="shut inside"):
        emitting((box([1, 1, 1]), Material(0, 0)), position=[0, 0, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gimballed(materials=INFRARED | {"foil": Material(0, 0)}), "these need them too: 'foil'"),
        (lambda: raysrp.trace(gimballed(), [1, 0, 0], band="infrared"), "no infrared optics"),
        (lambda: raysrp.cannonball(1, 1).force([1, 0, 0], band="infrared"), "no infrared band"),
        (lambda: raysrp.trace(gimballed(), [1, 0, 0], distance=1.5), "inside the Sun"),
        (lambda: Material(0, 0, infrared={"specular": 0.6, "diffuse": 0.6}), "infrared: specular . diffuse"),
        (lambda: Material(0, 0, infrared={"specular": 0.6, "difuse": 0}), "Did you mean 'diffuse'"),
        (lambda: replace(CELLS, reemit=1), "either conductance or reemit"),
        (lambda: Material(0, 0, conductance=60), "needs infrared"),
        (lambda: Material(0.5, 0.4, efficiency=0.3), "more than the light"),
        (lambda: emitting((PANEL, BACK), part="p"), "is no part"),
        (lambda: emitting((PANEL, BACK), pattern="cone"), "pattern cannot be"),
    ],
)
def test_mistakes(make, message):
    with refused(message):
        make()
