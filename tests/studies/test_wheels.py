"""The figures of docs/cubesat.md and docs/l2.md, and Chandra's."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from raysrp.spacecraft.description import from_description
from studies import chandra, wheel_examples
from tests.helpers import PRESSURE, ROOT, shared_file


def test_the_inputs_are_what_the_script_writes():
    assert (ROOT / wheel_examples.CUBESAT).read_text() == wheel_examples.cubesat_obj()
    assert (ROOT / wheel_examples.HALO).read_text() == wheel_examples.halo_oem()


@pytest.mark.slow
def test_the_table_of_the_cubesat():
    page = (ROOT / "docs/cubesat.md").read_text("utf-8")
    craft = from_description(re.search(r"(?s)```toml\n(.*?)```", page)[1], ROOT)
    model, air = (
        raysrp.build(craft, torque_tolerance=0.02, drag=True),
        raysrp.Atmosphere.msis("2027-03-20", f107=150, ap=15),
    )
    orbit = {"altitude": 450e3, "inclination": np.radians(97.2), "node": np.radians(337.5)}
    rows = re.findall(r"(?m)^\| (0[ .][\d. ]+) \|(.*)\|$", page)
    assert len(rows) == 3
    for centre, printed in rows:
        moved = model.with_center_of_mass([float(one) for one in centre.split()])
        flown = raysrp.history(
            moved, **orbit, start="2027-03-20", end="2027-04-19", atmosphere=air, wheel_capacity=0.01
        )
        budget, torque = flown.momentum_budget, np.linalg.norm(flown.torque, axis=1).max()
        measured = [1e6 * torque, 1e3 * budget["cyclic"], 1e3 * budget["worst_day"], budget["dumps"]]
        assert_allclose(measured, [float(figure) for figure in printed.split("|")], rtol=0.04)
    power = raysrp.breakdown(craft, [0, 0, -1], "material")["cells"].area * 1361 * 0.22
    assert power == pytest.approx(2 * 0.226 * 0.3405 * 1361 * 0.22, rel=2e-3) and f"{power:.0f} W" in page


@pytest.mark.slow
def test_the_observatorys_dumps_are_its_force_times_its_lever():
    craft, page = raysrp.load_spacecraft("wfirst"), (ROOT / "docs/l2.md").read_text("utf-8")
    craft.center_of_mass = [0.1, 0, 0]
    flight = {"orbit": ROOT / wheel_examples.HALO, "attitude": "sun-pointing", "step": 86_400}
    budget = raysrp.history(craft, **flight, tolerance=0.003, wheel_capacity=30).momentum_budget
    # The array of 9.49 × 4.66 m is centred on X = 0.4, and 0.6 m² of the barrel shows at X = −4.44.
    torque = 9.49 * 4.66 * (1 + 0.037 + 0.0414 * 2 / 3) * 0.3 - 0.6 * 1.25 * 4.54
    assert budget["per_day"] == pytest.approx(torque * PRESSURE / 1.01**2 * 86_400, rel=0.08)
    assert f"{budget['per_day']:.1f} N·m·s builds up" in page and budget["total"] < 0.02 * budget["dumped"]
    assert budget["dumps"] == pytest.approx(int(re.search(r"makes (\d+) dumps", page)[1]), abs=1)


@pytest.mark.slow
def test_chandras_torque_is_predicted_on_days_left_out():
    """The operators' own table has an error of 7.3 µN·m, on later days."""
    mesh, rows = chandra.read(shared_file("chandra"))
    ours, box_wing = (chandra.scores(model, rows) for model in (mesh, chandra.box_wing()))
    assert ours[1] < 7.3 and ours[2] < 1.1 * 7.3 and ours[1] < box_wing[1]
    published = re.search(
        r"The mesh \| The defaults \|(.*)\|", (ROOT / "outputs/tables/chandra.md").read_text("utf-8")
    )
    assert_allclose(ours, [float(figure) for figure in published[1].split("|")], atol=0.2)
    flipped = rows.assign(**{name: -rows[name] for name in chandra.TORQUES})
    with pytest.warns(raysrp.RaysrpWarning) as caught:
        raysrp.tune(mesh, torques=flipped, planet="earth")
    assert any("opposite sign" in str(one.message) for one in caught)
