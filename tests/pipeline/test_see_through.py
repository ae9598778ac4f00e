"""Transmittance and cover glass in sensitivities, tunings, plates, exports, gas and stored heat."""

import json
from dataclasses import replace
from functools import cache

import h5py
import numpy as np
import pytest
import trimesh
from numpy.testing import assert_allclose

import raysrp
from raysrp import Emitter, Gas, Joint, Material, Part, Plate, Spacecraft
from tests.helpers import (
    AU,
    DATA,
    PRESSURE,
    box,
    central_differences,
    craft_of,
    fresnel,
    plate_force,
    quad,
    random_suns,
    refused,
    unit,
)
from tests.molecules import by_test_particles, on_one_face, speed_for
from tests.thermal import FLUX, SKIN, C, history_of

UP, SUNS, GAS = np.array([0, 0, 1.0]), unit(random_suns(30)), Gas(900.0, 0.016)
INFRARED = {"specular": 0.1, "diffuse": 0.1}
MATERIALS = [
    Material(0.3, 0.2, 0.8, infrared={"specular": 0.6, "diffuse": 0.1}),
    Material(0.1, 0.1, 0.5, transmittance=0.6, infrared=INFRARED),
    Material(0.06, 0.03, refractive_index=1.52, infrared=INFRARED),
]
SHEET = quad([-1, -0.5, 1], [2.5, 0, 0], [0, 1.5, 0])
MESHES = [box([1, 1, 1]), SHEET, quad([0.5, -0.5, 0], [2, 0, 0], [0, 1, 0])]
DIRECT = {"degree": 4, "pixel": 0.02, "reflections": 0}


def relay(optics=(), materials=MATERIALS):
    materials = list(materials)
    for name, value in dict(optics).items():
        materials[int(name[1])] = replace(materials[int(name[1])], **{name[3:]: value})
    return craft_of(*zip(MESHES, materials, strict=True), mass=100)


@cache
def sensitive():
    return raysrp.build(relay(), **DIRECT, sensitivities=True)


def test_only_a_see_through_material_has_a_transmittance_to_change():
    assert [name for name in sensitive().optics if "trans" in name] == ["m1.transmittance"]
    with refused("Give that material a transmittance, or a sigma for one"):
        sensitive().with_optics({"m0.transmittance": 0.1})
    with refused("'m1' would give away 1.1 of the light"):
        sensitive().with_optics({"m1.transmittance": 0.9})
    with refused("'m1' would give away 1.05 of the infrared"):
        sensitive().with_optics({"m1.transmittance": 0.85, "m1.diffuse": 0})


def test_other_optics_equal_a_new_build_in_both_bands(tmp_path):
    sensitive().save(tmp_path / "a.h5")
    optics = {"m1.transmittance": 0.3}  # which also changes its heat, and its emissivity
    changed, built = (
        raysrp.load_model(tmp_path / "a.h5").with_optics(optics),
        raysrp.build(relay(optics), **DIRECT),
    )
    for band in ("visible", "infrared"):
        assert_allclose(changed.force(SUNS, band=band), built.force(SUNS, band=band), atol=2e-3)
        assert_allclose(changed.torque(SUNS, band=band), built.torque(SUNS, band=band), atol=2e-3)
    assert_allclose(changed.area(SUNS), built.area(SUNS), atol=2e-3)
    assert np.abs(changed.force(SUNS) - sensitive().force(SUNS)).max() > 0.5


def test_a_change_on_both_sides_of_a_shadow_states_its_error():
    optics = {"m1.transmittance": 0.3, "m0.specular": 0.6, "m2.specular": 0.35}
    with pytest.warns(raysrp.RaysrpWarning, match="too far from the traced"):
        changed = sensitive().with_optics(optics)
    true = raysrp.build(relay(optics), **DIRECT).force(SUNS)
    error = np.linalg.norm(changed.force(SUNS) - true) / np.linalg.norm(true)
    assert error / 3 < changed.errors["budget_change"] < 3 * error


def test_a_sigma_lets_an_opaque_sheet_be_opened():
    closed = Material(0.1, 0.1, sigma={"transmittance": 0.2})
    options = {**DIRECT, "sensitivities": True}
    opened, built = (
        raysrp.build(relay(materials=[Material(0, 0.5), one, Material(0, 0)]), **options)
        for one in (closed, replace(closed, transmittance=0.5))
    )
    assert_allclose(opened.with_optics({"m1.transmittance": 0.5}).force(SUNS), built.force(SUNS), atol=3e-3)


@pytest.mark.slow
@pytest.mark.parametrize("conducts", [False, True])
def test_sensitivities_with_all_the_light_equal_differences_of_builds(conducts):
    options = {"degree": 1, "grid": 6, "pixel": 0.01, "reflections": 20, "diffuse_rays": 2}
    materials = [*MATERIALS[:2], replace(MATERIALS[2], conductance=5.0 if conducts else None)]
    model = raysrp.build(relay(materials=materials), **options, sensitivities=True)
    found = model.sensitivity(SUNS)
    names = ["m2.specular", "m2.diffuse"] if conducts else ["m0.diffuse", "m0.reemit", "m1.transmittance"]
    for name in names:
        step = min(model.optics[name], 0.1)
        up, down = (
            raysrp.build(relay({name: model.optics[name] + one}, materials), **options).force(SUNS)
            for one in (step, -step)
        )
        assert_allclose(found[name], (up - down) / (2 * step), atol=8e-3, err_msg=name)


def tuned_on(model, true_force, path, **options):
    suns = unit(random_suns(200, 3))
    rows = np.column_stack([np.arange(200), AU * suns, PRESSURE / 100 * true_force(suns)])
    header = "time,sun_x,sun_y,sun_z,acceleration_x,acceleration_y,acceleration_z"
    np.savetxt(path / "measured.csv", rows, delimiter=",", header=header, comments="")
    return raysrp.tune(model, accelerations=path / "measured.csv", mass=100, **options)


def test_a_transmittance_is_tuned(tmp_path):
    true = raysrp.build(relay({"m1.transmittance": 0.72}), **DIRECT)
    tuned = tuned_on(sensitive(), true.force, tmp_path, parameters="*.transmittance")
    assert tuned.parameters == {"m1.transmittance": pytest.approx(0.72, abs=1e-3)}
    tuned.model.save(tmp_path / "tuned.h5")
    assert raysrp.load_model(tmp_path / "tuned.h5").optics["m1.transmittance"] == pytest.approx(
        0.72, abs=1e-3
    )


def test_a_tuning_lets_no_more_through_than_there_is(tmp_path):
    tuned = tuned_on(sensitive(), lambda suns: 0.4 * sensitive().force(suns), tmp_path, parameters="m1.t*")
    assert tuned.parameters["m1.transmittance"] == pytest.approx(0.8)


BOTH = Material(0.1, 0.1, 0.5, transmittance=0.6, refractive_index=1.4)


def plates(material=BOTH):
    wing = Plate(2, UP, material, center=[0, 1, 0], joint=Joint(axis=[0, 1, 0], track=UP))
    return raysrp.plate_model([Plate(3, [1, 0, 0.5], material), wing], mass=100)


def test_plates_keep_both_keys_in_a_file_with_their_jacobian(tmp_path):
    plates().save(tmp_path / "a.h5")
    model, sun = raysrp.load_model(tmp_path / "a.h5"), unit([0.2, 0.9, 0.1])
    expected = plate_force(3, [1, 0, 0.5], sun, BOTH) + plate_force(2, sun * [1, 0, 1], sun, BOTH)
    assert_allclose(model.force(sun), expected, atol=1e-12)
    assert_allclose(model.jacobian(sun), central_differences(model.force, sun, 1e-6), atol=1e-7)
    with h5py.File(tmp_path / "a.h5") as file:
        assert file.attrs["format_version"] == 4


def test_the_transmittance_of_plates_is_tuned_under_their_glass(tmp_path):
    true = plates(replace(BOTH, transmittance=0.45, reemit=0.5 * 0.2 / 0.35))
    tuned = tuned_on(plates(), true.force, tmp_path, parameters="*.transmittance")
    assert [*tuned.parameters.values()] == [pytest.approx(0.45, abs=1e-4)]


def test_plates_from_a_mesh_have_what_lies_behind_a_sheet():
    sheet = trimesh.util.concatenate([SHEET, trimesh.Trimesh(SHEET.vertices, SHEET.faces[:, ::-1])])
    inside = [(box([0.5] * 3, [0, 0, -2]), MATERIALS[2]), (box([1, 1, 1], [0, 0, -2]), MATERIALS[1])]
    model, sun = (
        raysrp.build(craft_of((sheet, MATERIALS[1]), *inside), basis="plates", pixel=0.05),
        unit([0, 3, 1]),
    )
    areas = [(3.75, UP, 1), (2, UP, 1), (2, [0, 1, 0], 1), (0.25, UP, 2), (0.25, [0, 1, 0], 2)]
    expected = sum(plate_force(area, normal, sun, MATERIALS[k]) for area, normal, k in areas)
    assert_allclose(model.force(sun), expected, atol=1e-9)


def test_an_export_holds_both_keys_or_says_that_it_cannot(tmp_path):
    for to in ("c", "fortran"):
        with refused("cannot hold the refractive_index"):
            plates().export(tmp_path / "a", to)
    assert not (tmp_path / "a").exists()
    columns = json.loads(plates().export(tmp_path / "a.json", "json").text)["coefficients"]
    assert (columns["transmittance"], columns["refractive_index"]) == ([0.6, 0.6], [1.4, 1.4])
    # A fifth of a plate that stops all is the same as one that stops a fifth.
    woven, smaller = (
        Plate(5, UP, Material(0.125, 0.0625, transmittance=0.75)),
        Plate(1.25, UP, Material(0.5, 0.25)),
    )
    texts = [raysrp.plate_model([one]).export(tmp_path / "a.c", "c").text for one in (woven, smaller)]
    assert texts[0] == texts[1]


@pytest.mark.slow
@pytest.mark.parametrize(("gas", "passing"), [(None, 0.6), ({"transmittance": 0.2, "specular": 0.4}, 0.2)])
def test_gas_passes_through_a_sheet(gas, passing):
    model = raysrp.build(craft_of((SHEET, Material(0, 0, transmittance=0.6, gas=gas))), 2, drag=True)
    for flow in unit([[1, 0.2, 0.6], [0, 0, -1], [1, 0, 0]]):
        sides = (on_one_face(flow, side, 7, 1 / 3, 0.5 if gas else 0) for side in (UP, -UP))
        found = model.drag_force(flow * speed_for(7, GAS), GAS)
        assert_allclose(found, 3.75 * (1 - passing) * sum(sides), atol=0.003 * np.linalg.norm(found))


@pytest.mark.slow
def test_gas_behind_a_sheet_agrees_with_test_particles():
    model, velocity = raysrp.build(relay(), 2, drag=True), unit([0.3, 0.2, 1]) * speed_for(7, GAS)
    through = np.repeat([0, 0.6, 0], [len(mesh.faces) for mesh in MESHES])
    mesh = trimesh.util.concatenate(MESHES)
    force, torque, _ = np.mean(
        [
            [*by_test_particles(mesh, velocity, GAS, 1_000_000, seed=k, through=through)[:2], UP]
            for k in range(4)
        ],
        0,
    )
    assert np.linalg.norm(model.drag_force(velocity, GAS) - force) < 0.003 * np.linalg.norm(force)
    assert np.linalg.norm(model.drag_torque(velocity, GAS) - torque) < 0.005 * np.linalg.norm(torque)


@pytest.mark.slow
def test_drag_does_not_follow_a_new_transmittance_in_silence():
    model = raysrp.build(relay(), **DIRECT, sensitivities=True, drag=True)
    with pytest.warns(raysrp.RaysrpWarning, match="drag keeps the transmittance"):
        model.with_optics({"m1.transmittance": 0.5})


@pytest.mark.parametrize("as_plate", [False, True])
def test_stored_heat_is_what_passes_a_sheet_and_enters_the_glass(as_plate, tmp_path):
    """As the light goes, the surface still radiates all that it absorbed."""
    skin, sun = replace(SKIN, refractive_index=1.52, heat_capacity=1e6), unit([3, 0, 1])
    veil = quad([-9, -9, 0.5], [18, 0, 0], [0, 18, 0]), Material(0, 0, transmittance=0.7, infrared=INFRARED)
    if as_plate:
        model = raysrp.plate_model([Plate(1, UP, skin)], mass=100)
    else:
        model = raysrp.build(craft_of((quad([0, 0, 0], [1, 0, 0], [0, 1, 0]), skin), veil, mass=100), 1)
    model.save(tmp_path / "a.h5")
    flown = history_of(raysrp.load_model(tmp_path / "a.h5"), tmp_path, [0, 1], [sun, sun], [1, 0])
    entering = (1 - fresnel(np.arccos(sun[2]), 1.52)) / (1 - fresnel(0, 1.52)) * (1 if as_plate else 0.7)
    assert flown.force[1, 2] == pytest.approx(-2 / 3 / C * FLUX * sun[2] * 0.63 * entering, rel=3e-3)


def test_a_description_and_a_model_file_of_version_4_keep_their_surfaces():
    """Never write them again."""
    craft, sun = raysrp.load_spacecraft(DATA / "description-v4/surfaces.toml"), unit([2, 0, 1])
    assert craft.materials["sheet"] == replace(
        BOTH,
        infrared={**INFRARED, "transmittance": 0.5},
        gas={"transmittance": 0.9},
        sigma={"transmittance": 0.05},
    )
    model = raysrp.load_model(DATA / "model-v4/surfaces.h5")
    assert model.optics["sheet.transmittance"] == 0.6
    assert_allclose(model.force(sun), raysrp.trace(craft, sun, distance=0.1 * AU).force, atol=0.03)
    assert model.emission_force()[2] < 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"tolerance": 0.02}, {"basis": "adaptive", "max_error": 0.03}], ids=str)
def test_a_tracking_craft_with_blankets_has_sensitivities_to_an_error(options):
    def craft(reemit):
        wing = Part("wing", MESHES[2], material="cells", joint=Joint(axis=[1, 0, 0], track=UP))
        materials = {"foil": replace(MATERIALS[0], reemit=reemit), "cells": MATERIALS[2]}
        return Spacecraft(parts=[Part("bus", MESHES[0], material="foil"), wing], materials=materials)

    found = raysrp.build(craft(0.5), **options, sensitivities=True).sensitivity(SUNS)["foil.reemit"]
    up, down = (raysrp.trace(craft(one), SUNS, 0.01, 20, diffuse_rays=1).force for one in (1, 0))
    assert np.linalg.norm(found - (up - down)) < 0.06 * np.linalg.norm(up - down)


@pytest.mark.slow
def test_all_at_once_on_a_gimballed_reflector_and_a_tracking_wing(tmp_path):
    joints = [None, Joint(axis=[1, 0, 0], pivot=[0, 0, 1], angle=0, limits=[-0.4, 0.4])]
    joints += [Joint(axis=[1, 0, 0], track=UP)]

    def craft(transmittance):
        materials = {
            "m0": MATERIALS[0],
            "m1": replace(MATERIALS[1], transmittance=transmittance),
            "m2": MATERIALS[2],
        }
        parts = [
            Part(name, mesh, material=name, joint=joint)
            for name, mesh, joint in zip(materials, MESHES, joints, strict=True)
        ]
        source = Emitter(name="generator", power=2000, position=[-0.8, 0, 0], pattern="isotropic")
        return Spacecraft(parts=parts, materials=materials, emitters=[source], mass=100)

    near = {"distance": 0.05 * AU}
    raysrp.build(
        craft(0.6), tolerance=0.02, free=["m1"], sensitivities=True, **near, output=tmp_path / "a.h5"
    )
    with pytest.warns(raysrp.RaysrpWarning, match="too far from the traced"):
        model = raysrp.load_model(tmp_path / "a.h5").with_optics({"m1.transmittance": 0.1})
    suns, angles = unit(random_suns(100)), {"m1": np.linspace(-0.4, 0.4, 100)}
    true = raysrp.trace(craft(0.1), suns, 0.02, 20, diffuse_rays=1, angles=angles, **near)
    for name in ("force", "torque", "area"):
        found, expected = getattr(model, name)(suns, angles), getattr(true, name)
        assert np.linalg.norm(found - expected) < 0.025 * np.linalg.norm(expected), name
