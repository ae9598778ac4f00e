"""The report's review of the spacecraft."""

import re

import numpy as np
import pytest

import raysrp
from raysrp import Material, Part, Spacecraft
from raysrp.report.torque_section import torque_section
from tests.forces.models import MAKERS, model_of
from tests.helpers import PRESSURE, box, quad, random_suns

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def flagged():
    """A black flag of 2 m² on a lever of 3 m, whose torque is largest face-on."""
    parts = [
        Part("bus", box([0.3] * 3), material="black"),
        Part("<flag>", quad([2.5, -1, 0], [1, 0, 0], [0, 2, 0]), material="cloth"),
    ]
    materials = {"black": Material(0, 0), "cloth": Material(0, 0)}
    craft = Spacecraft(parts=parts, materials=materials, center_of_mass=[0, 0, 0], inertia=[1, 2, 3], mass=5)
    return raysrp.build(craft, tolerance=0.01, drag=True)


def figures(section):
    return [float(one) for one in re.findall(r"Largest torque[^<]*</th><td>(\S+) N·m", section)]


def test_it_gives_the_worst_torques_their_attitude_and_their_parts(flagged, tmp_path):
    flagged.save(tmp_path / "a.h5")
    raysrp.write_report(raysrp.load_model(tmp_path / "a.h5"), tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert (
        page.index("<h2>Largest torques") < page.index("<h2>Drag") < page.index("<h2>Settings and accuracy")
    )
    # Face-on, Cd = 2 + 1 / s² + √(π T_wall / T) / s, for the speed ratio s = 7.86.
    drag = 2 + 1 / 7.86**2 + np.sqrt(np.pi / 3) / 7.86
    assert figures(page) == pytest.approx([6 * PRESSURE, 6 * drag * 1e-12 * 7600**2 / 2], rel=0.015)
    assert re.search(r"the Sun at \(-?0\.0\d, -?0\.0\d, -?1\.00\)", page)
    assert page.count("&lt;flag&gt;</th><td>100%") == page.count("cloth</th><td>100%") == 2
    coarse = [float(one) for one in re.findall(r"as built gives (\S+) N·m", page)]
    assert coarse == pytest.approx(figures(page), rel=0.02)
    gradient = float(re.search(r"Gravity gradient</th><td>up to (\S+)", page)[1])
    assert gradient == pytest.approx(1.5 * 1.1068e-3**2 * 2, rel=3e-3)


def test_it_follows_a_new_centre_of_mass(flagged):
    section = torque_section(flagged.with_center_of_mass([3, 0, 0]))
    suns = random_suns(20_000)
    largest = (0.09 * np.abs(suns).sum(axis=1) * 3 * np.hypot(*suns.T[1:])).max()  # of the cube
    assert figures(section)[0] == pytest.approx(largest * PRESSURE, rel=0.05)
    assert "<th>bus</th><td>100%" in section


@pytest.mark.parametrize("kind", MAKERS)
def test_no_direction_has_a_larger_torque(kind):
    model, random = model_of(kind), np.random.default_rng(0)
    angles = {name: random.uniform(*ends or (-np.pi, np.pi), 20_000) for name, ends in model.free.items()}
    torques = model.torque(random.normal(size=(20_000, 3)) * [1, kind != "fourier", 1], angles)
    largest = np.linalg.norm(torques, axis=1).max() * PRESSURE
    assert 0.99 * largest <= figures(torque_section(model))[0] <= 1.1 * largest
