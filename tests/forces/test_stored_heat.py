"""Stored heat along a flight, against closed forms and plain integrations."""

from dataclasses import replace

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import raysrp
from raysrp import Joint, Material, Part, Planet, Plate, Spacecraft
from tests.forces.test_routes import assert_close
from tests.helpers import AU, DATA, box, quad, refused, unit
from tests.thermal import ABSORBED, EMISSIVITY, FLUX, SIGMA, SKIN, C, fine, heat_by_facets, history_of

SUN, ARM = unit([0.6, 0, 0.8]), np.array([2.0, 0.5, 0])
TIMES = np.append(0, np.arange(1e-3, 3000, 20))
UP = np.array([0, 0, 1.0])


def plate(material=SKIN, **materials):
    part = Part("plate", quad(ARM - [1, 0.5, 0], [2, 0, 0], [0, 1, 0]), material="skin")
    return Spacecraft(parts=[part], materials={"skin": material, **materials}, mass=10)


def saved(model, path):
    model.save(path / "model.h5")
    return raysrp.load_model(path / "model.h5")


def recoil(temperatures):
    return -2 / 3 * 2 * EMISSIVITY * SIGMA * np.reshape(temperatures, (-1, 1)) ** 4 / C * UP


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["description", "sh", "adaptive", "plates", "plate list"])
def test_a_plate_cools_as_the_closed_form_says(kind, tmp_path):
    craft = plate()
    if kind == "plate list":
        craft = saved(raysrp.plate_model([Plate(2, UP, SKIN, center=ARM)], mass=10), tmp_path)
    elif kind != "description":
        options = {"sh": {"degree": 4}, "adaptive": {"max_error": 0.1}}.get(kind, {})
        craft = saved(raysrp.build(craft, basis=kind, pixel=0.02, **options), tmp_path)
    found = history_of(craft, tmp_path, TIMES, SUN, 1.0 * (TIMES == 0))
    first = (ABSORBED * FLUX * 0.8 / EMISSIVITY / SIGMA) ** 0.25
    expected = recoil((first**-3 + 3 * EMISSIVITY * SIGMA * TIMES[1:] / 3000) ** (-1 / 3))
    assert_allclose(found.force[1:], expected, rtol=1e-3, atol=1e-15)
    assert_allclose(found.torque[1:], np.cross(ARM, expected), rtol=3e-3, atol=1e-15)
    assert_allclose(found.shares["heat"][0], 0, atol=1e-18)


@given(capacity=st.floats(300, 30_000))
def test_a_plate_warms_as_the_closed_form_says(tmp_path, capacity):
    model = raysrp.plate_model([Plate(2, UP, replace(SKIN, heat_capacity=capacity))], mass=10)
    last, ratios = (ABSORBED * FLUX / EMISSIVITY / SIGMA) ** 0.25, np.linspace(0, 0.99, 60)
    times = capacity / (2 * EMISSIVITY * SIGMA * last**3) * (np.arctanh(ratios) + np.arctan(ratios))
    found = history_of(model, tmp_path, np.append(-1e-6, times), UP, np.append(0, 1 + 0 * times))
    assert_close(found.shares["heat"][1:], recoil(ratios * last) - recoil(last), 1e-3)


@given(capacity=st.floats(1e-3, 1e7), sun=st.tuples(*[st.floats(0.1, 1)] * 3))
def test_in_steady_state_the_force_is_as_without_heat(tmp_path, capacity, sun):
    warm, cold = (
        history_of(
            raysrp.plate_model([Plate(2, UP, replace(SKIN, heat_capacity=one))]), tmp_path, TIMES, unit(sun)
        )
        for one in (capacity, None)
    )
    assert_close(warm.force, cold.force, 1e-9)
    assert list(cold.shares) == ["sunlight"]


def test_a_conducting_panel_cools_from_both_faces(tmp_path):
    back = Material(0, 0.1, infrared={"specular": 0.3, "diffuse": 0.3})
    front = replace(SKIN, reemit=0.0, conductance=60.0, back="back", efficiency=0.1)
    found = history_of(plate(front, back=back), tmp_path, TIMES, UP, 1.0 * (TIMES == 0))

    def rates(_, t, heat):  # two nodes with half the capacity each
        across = 60 * (t[0] - t[1])
        return np.array([heat - across - 0.8 * SIGMA * t[0] ** 4, across - 0.4 * SIGMA * t[1] ** 4]) / 1500

    first = solve_ivp(rates, (0, 1e4), [300, 300], "Radau", args=(0.6 * FLUX,), rtol=1e-9).y[:, -1]
    t = solve_ivp(rates, (0, 3000), first, "Radau", TIMES[5:], args=(0,), rtol=1e-9).y
    expected = -2 / 3 * 2 * SIGMA * (0.8 * t[0] ** 4 - 0.4 * t[1] ** 4) / C
    assert_allclose(found.force[5:, 2], expected, rtol=0.01)


def test_a_planet_keeps_a_face_warm_in_eclipse(tmp_path):
    model, radius = raysrp.plate_model([Plate(2, UP, SKIN)], mass=10), 7e6
    rows = [[time, 0, 0, AU, 0, 0, radius, time == 0] for time in TIMES]
    header = "time,sun_x,sun_y,sun_z,planet_x,planet_y,planet_z,shadow"
    np.savetxt(tmp_path / "a.csv", rows, delimiter=",", header=header, comments="")
    with pytest.warns(raysrp.RaysrpWarning, match="no infrared optics"):
        found = raysrp.history(model, table=tmp_path / "a.csv", planet=Planet(6.4e6, 0.0, 0.7))
    warmth = 0.9 * EMISSIVITY * 0.7 * FLUX / 4 * (6.4e6 / radius) ** 2
    first, last = ((np.array([ABSORBED * FLUX + warmth, warmth])) / EMISSIVITY / SIGMA) ** 0.25
    cooling = solve_ivp(
        lambda _, t: (warmth - EMISSIVITY * SIGMA * t**4) / 3000, (0, 3000), [first], t_eval=TIMES, rtol=1e-9
    )
    assert_close(found.shares["heat"][1:], recoil(cooling.y[0, 1:]) - recoil(last), 0.003)


def shaded(joint=None):
    meshes = box([1, 1.2, 0.8]), box([1.6, 1.4, 0.05], [0.5, 0.9, 0.9])
    parts = [Part("bus", meshes[0], material="skin"), Part("roof", meshes[1], material="skin", joint=joint)]
    return meshes, Spacecraft(parts=parts, materials={"skin": SKIN}, mass=10, center_of_mass=[0.1, 0, 0.2])


def turning(count=120):
    times = 30.0 * np.arange(count)
    suns = Rotation.from_rotvec(np.outer(times / 900, unit([0.3, 1, 0.2]))).apply(unit([-0.6, 0.5, 0.7]))
    return times, suns, np.interp(times, [2400, 2430, 3000, 3030], [1, 0, 0, 1])


def heat_of(craft, path, *flight, **options):
    """Force and torque, side by side."""
    warm = history_of(craft, path, *flight, **options)
    with pytest.warns(raysrp.RaysrpWarning, match="dropped where time does not advance"):
        steady = history_of(craft, path, 0 * flight[0], *flight[1:], **options)
    return np.hstack([warm.shares["heat"], warm.torque - steady.torque])


def assert_near(found, expected, *fractions):
    for one, other, fraction in zip(np.hsplit(found, 2), np.hsplit(expected, 2), fractions, strict=True):
        assert np.linalg.norm(one - other) < fraction * np.linalg.norm(other)


def test_shadows_on_the_mesh_match_a_facet_model(tmp_path):
    (meshes, craft), flight = shaded(), turning()
    expected = heat_by_facets([fine(*meshes)] * 120, *flight, craft.center_of_mass)
    assert_near(heat_of(raysrp.build(craft, 2, pixel=0.1), tmp_path, *flight), expected, 0.03, 0.05)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tracking", "free", "frozen", "traced"])
def test_heat_turns_with_its_joint(kind, tmp_path):
    (times, suns, shadow), pivot = turning(60), np.array([0.5, 0, 1.5])
    angles, joint = (
        np.linspace(-0.6, 0.6, 60),
        Joint(name="roof", axis=[0, 1, 0], pivot=pivot, angle=0.2, limits=[-0.7, 0.7]),
    )
    if kind == "tracking":
        angles, joint = (
            np.arctan2(suns[:, 0], suns[:, 2]).clip(-0.7, 0.7),
            replace(joint, track=UP, angle=None),
        )
    (bus, roof), craft = shaded(joint)
    given = {"angles": {"roof": angles}} if kind in ("free", "traced") else {}
    model = (
        craft
        if kind == "traced"
        else raysrp.build(craft, 2, pixel=0.1, free=[] if joint.track is not None else ["roof"])
    )
    if kind == "frozen":
        angles, model = 0 * angles - 0.5, model.freeze({"roof": -0.5})
    meshes = []
    for angle in angles:
        moved = roof.copy()
        moved.vertices = Rotation.from_rotvec([0, angle, 0]).apply(roof.vertices - pivot) + pivot
        meshes.append(fine(bus, moved))
    given |= {"pixel": 0.1} if kind == "traced" else {}
    found = heat_of(
        model if kind == "traced" else saved(model, tmp_path), tmp_path, times, suns, shadow, **given
    )
    assert_near(found, heat_by_facets(meshes, times, suns, shadow, craft.center_of_mass), 0.03, 0.2)


def test_a_long_flight_carries_its_temperatures_from_batch_to_batch(tmp_path):
    model, times = raysrp.plate_model([Plate(2, UP, SKIN)]), np.append(0, np.arange(1e-3, 2100, 0.1))
    first = (ABSORBED * FLUX / EMISSIVITY / SIGMA) ** 0.25
    expected = recoil((first**-3 + 3 * EMISSIVITY * SIGMA * times[1:] / 3000) ** (-1 / 3))
    assert_allclose(history_of(model, tmp_path, times, UP, 1.0 * (times == 0)).force[1:], expected, rtol=1e-4)


def test_rows_far_apart_get_a_warning(tmp_path):
    times, suns, _ = turning()
    with pytest.warns(raysrp.RaysrpWarning, match="Take a shorter step"):
        history_of(raysrp.plate_model([Plate(2, UP, SKIN)]), tmp_path, times[::20], suns[::20])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"heat_capacity": -1.0}, "heat_capacity must"),
        ({"heat_capacity": "3000"}, "heat_capacity must"),
        ({"infrared": None}, "needs infrared"),
        ({"infrared": {"specular": 1, "diffuse": 0}}, "cannot radiate"),
    ],
)
def test_impossible_materials_are_refused(changes, message):
    with refused(message):
        replace(SKIN, **changes)


def test_a_capacity_with_nothing_to_store_gets_a_warning():
    with pytest.warns(raysrp.RaysrpWarning, match="keeps no heat"):
        raysrp.build(plate(replace(SKIN, reemit=0.0)), 2, pixel=0.1)


def test_an_export_says_that_it_drops_the_heat(tmp_path):
    with pytest.warns(raysrp.RaysrpWarning, match="drops this model's stored heat"):
        raysrp.plate_model([Plate(2, UP, SKIN)], mass=10).export(tmp_path / "a.spo", to="spad")


def test_a_file_of_version_3_opens_whole(tmp_path):
    """Never write it again. It is `plate()`, and cools to half its force when (1 + 3 t / τ)^(4/3) is 2."""
    first = (ABSORBED * FLUX / EMISSIVITY / SIGMA) ** 0.25
    half = brentq(lambda t: (1 + 3 * EMISSIVITY * SIGMA * first**3 * t / 3000) ** (4 / 3) - 2, 0, 1e4)
    model = raysrp.load_model(DATA / "model-v3/heat.h5")
    found = history_of(model, tmp_path, np.array([0, 1e-6, half]), UP, np.array([1, 0, 0]))
    assert_allclose(found.force[2], recoil(first)[0] / 2, rtol=0.01, atol=1e-15)
    assert model.attitude == "nadir"


@settings(max_examples=12)
@given(st.sampled_from(["materials", "links", "capacities", "emissivities"]), st.sampled_from([-7, 0, 99]))
def test_a_damaged_heat_group_is_refused_or_harmless(tmp_path, name, value):
    (tmp_path / "a.h5").write_bytes((DATA / "model-v3/heat.h5").read_bytes())
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["heat"][name][0] = value
    if (name, value) in [("materials", 0), ("capacities", 99), ("emissivities", 99)]:
        assert np.isfinite(history_of(raysrp.load_model(tmp_path / "a.h5"), tmp_path, TIMES, UP).force).all()
    else:
        with refused("heat stores"):
            raysrp.load_model(tmp_path / "a.h5")
