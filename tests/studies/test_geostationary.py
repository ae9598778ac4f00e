"""The figures of docs/geostationary.md, from the descriptions on that page."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp import Material
from raysrp.spacecraft.description import from_description
from raysrp.spacecraft.see_through import doubts
from studies import relay
from tests.helpers import DATA, GM, PRESSURE, ROOT, box_force, plate_force, shared_file

PAGE = (ROOT / "docs/geostationary.md").read_text("utf-8")
RADIUS, DAY = 42_164e3, 86_400
DECLINATION, SOLSTICE_PRESSURE = np.radians(23.44), PRESSURE / 1.0162**2
FLIGHT = {"orbit": DATA / "geostationary/relay.tle", "attitude": "nadir", "step": 600, "tolerance": 0.002}


def described(name, folder):
    return from_description(re.search(rf"(?s)```toml\n(# {name}.*?)```", PAGE)[1], folder)


def tdrs(reflectors):
    craft = described("tdrs.toml", shared_file("meshes/nasa/tdrs-a.glb").parent)
    parts, materials = list(craft.parts), dict(craft.materials)
    if reflectors == "Solid":
        materials["wall"] = Material(0.1, 0.2, infrared={"specular": 0.1, "diffuse": 0.2})
    if reflectors == "Deleted":
        parts = [part for part in parts if part.material != "wall"]
        del materials["wall"]
    return raysrp.Spacecraft(
        parts=parts, materials=materials, mass=craft.mass, center_of_mass=craft.center_of_mass
    )


def test_the_mesh_is_what_the_script_writes():
    assert (ROOT / relay.PATH).read_text() == relay.relay_obj()


@pytest.mark.slow
def test_the_relays_momentum_is_its_force_times_the_offset_of_its_mass():
    """The estimate has no shadows, and takes the dishes for black discs that stop 0.0617 of the light."""
    level, rise = np.cos(DECLINATION), np.sin(DECLINATION)
    wings = plate_force(24, [1, 0, 0], [level, rise, 0], Material(0.08, 0))[0]
    turns = [np.array([np.cos(angle), 0, np.sin(angle)]) for angle in np.radians(np.arange(360))]
    foil = Material(0.35, 0.24, 1)
    bus = np.mean([box_force([2, 2, 2], level * one + [0, rise, 0], foil) @ one for one in turns])
    dishes = -0.0617 * 2 * np.pi * 2.5**2 * level**2 * 2 / np.pi
    expected = -(wings + bus + dishes) * SOLSTICE_PRESSURE * 0.05 * DAY
    craft = described("relay.toml", ROOT)
    found = raysrp.history(craft, **FLIGHT).momentum_budget["per_day"]
    assert found == pytest.approx(expected, rel=0.05)
    assert f"about {found:.1f} N·m·s" in PAGE and not doubts(craft)


def test_both_reflectors_of_tdrs_are_found_to_have_two_walls():
    assert sorted(doubt.parts for doubt in doubts(tdrs("Woven"))) == [["east"], ["west"]]


@pytest.mark.slow
@pytest.mark.parametrize("reflectors", ["Solid", "Woven", "Deleted"])
def test_the_table_of_tdrs(reflectors):
    craft = tdrs(reflectors)
    flown, model = raysrp.history(craft, **FLIGHT), raysrp.build(craft, tolerance=0.01)
    year = raysrp.yearly_drift(model, RADIUS, 0, attitude="nadir", shadow=True, precession=True)
    force, torque = np.linalg.norm(flown.force, axis=1).mean(), np.linalg.norm(flown.torque, axis=1).max()
    drift, budget = DAY * year.rates.eccentricity, flown.momentum_budget
    measured = [1e6 * force, 1e6 * torque, budget["per_day"], 1e6 * drift.max()]
    print(reflectors, *(f"{figure:.4g}" for figure in measured))  # pytest -s shows the table's row
    printed = re.search(rf"(?m)^\| {reflectors} \|(.*)\|$", PAGE)[1].split("|")
    assert_allclose(measured, [float(figure) for figure in printed], rtol=0.03)

    # A steady force F in the orbit's plane turns the eccentricity vector at 3F / 2mv.
    speed, in_june = np.sqrt(GM / RADIUS), np.linalg.norm(drift[len(drift) // 4])
    assert in_june == pytest.approx(1.5 * force * np.cos(DECLINATION) / (2270 * speed) * DAY, rel=0.05)
    # The torque is nearly a sine of one period a day, whose integral has the amplitude peak / rate.
    assert budget["cyclic"] == pytest.approx(torque * RADIUS / speed, rel=0.1)
