import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from tests.helpers import every_path, shared_file


@pytest.mark.slow
@every_path
@pytest.mark.parametrize("reflections", [0, 2])
def test_lro_against_a_separate_tracer(lro, first_hits, reflections):
    table = np.loadtxt(shared_file("reference/lro.csv"), delimiter=",", skiprows=1)
    table = table[table[:, 3] == reflections]
    traced = raysrp.trace(lro, table[:, :3], 0.005, reflections, first_hits=first_hits)
    errors = np.linalg.norm(traced.force - table[:, 4:7], axis=1) / np.linalg.norm(table[:, 4:7], axis=1)
    assert len(errors) == 12
    assert errors.max() < 1e-3
    assert np.linalg.norm(traced.torque - table[:, 7:10], axis=1).max() < 0.02
    assert_allclose(traced.area, table[:, 10], rtol=1e-3)


def test_table_6_of_farres_folta_and_webster(gps, tmp_path):
    bundled = raysrp.spacecraft.description.bundled()["gps-iir"]
    text = bundled.read_text("utf-8").replace("diffuse = 0.044", "diffuse = 0.0")
    (tmp_path / "matt.toml").write_text(text, "utf-8")
    (tmp_path / "gps-iir.obj").write_bytes(bundled.with_suffix(".obj").read_bytes())
    physical, no_diffuse = (
        raysrp.build(craft, degree=3, grid=32, reflections=0).coefficients
        for craft in (gps, raysrp.load_spacecraft(tmp_path / "matt.toml"))
    )
    published = np.zeros((3, 2, 4, 4))
    published[0, 0, [1, 3, 3], [1, 1, 3]] = 5.7466, 1.3601, -0.038333
    published[1, 1, [1, 3, 3], [1, 1, 3]] = 5.4313, 1.1530, 0.32223
    published[2, 0, [1, 3, 3], [0, 0, 2]] = 10.187, 1.9505, 0.44185
    # The table holds minus the force, with the diffuse term reversed.
    assert_allclose(-(2 * no_diffuse - physical), published, atol=0.02)
