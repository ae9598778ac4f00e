import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import raysrp
from tests.ephemeris.flight_samples import MIDNIGHT, circle, orbit, sp3
from tests.helpers import refused


def test_every_satellite_is_read_with_its_velocities(tmp_path):
    low, high = orbit(tmp_path, sp3(velocity_unit=0.1))
    assert (low[:4], high.names) == ((("L47",), "EARTH", "ITRF", "TAI"), ("G05",))
    assert_array_equal(low.epochs, [(MIDNIGHT, 60 * minute) for minute in range(6)])
    states = circle(60 * np.arange(6))
    assert_allclose(np.hstack([low.positions, low.velocities]), states, rtol=0, atol=1e-3)
    assert_allclose(high.positions, 4 * states[:, :3], rtol=0, atol=1e-3)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        (sp3(missing=[2]), [[0, 1], [3, 4, 5]]),
        (sp3(flags={2: "M "}), [[0, 1], [2, 3, 4, 5]]),
        (sp3(flags={4: " P", 5: " P"}), [[0, 1, 2, 3, 4, 5]]),
        (sp3([0, 1, 2, 9, 10]), [[0, 1, 2], [9, 10]]),
        (sp3([0, 1, 2, 7, 12]), [[0, 1, 2, 7, 12]]),
    ],
)
def test_gaps_and_manoeuvres_split_but_predictions_and_new_steps_do_not(tmp_path, text, minutes):
    found = [each for each in orbit(tmp_path, text) if each.names == ("L47",)]
    assert [list(each.epochs[:, 1] / 60) for each in found] == minutes


@pytest.mark.parametrize("unit", [1, 1000])
def test_velocities_in_another_unit_are_left_out(tmp_path, unit):
    with pytest.warns(raysrp.RaysrpWarning, match="dm/s"):
        assert orbit(tmp_path, sp3(velocity_unit=unit))[0].velocities is None


def test_a_wrong_count_of_epochs_is_noted(tmp_path):
    with pytest.warns(raysrp.RaysrpWarning, match="announces 7 epochs, but has 6"):
        orbit(tmp_path, sp3().replace("6 ORBIT", "7 ORBIT"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sp3()[:-100], "cut short"),
        (sp3(velocity_unit=0.1)[:-15], "ends within a velocity"),
        (sp3().replace("4200.000000", "42x0.000000"), "flight: line 4: '42X0.000000' is not a finite"),
        (sp3().replace("ITRF ", "J2000"), "inertial"),
        (sp3([0]), "no two positions"),
    ],
)
def test_faults_are_named(tmp_path, text, message):
    with refused(message):
        orbit(tmp_path, text)
