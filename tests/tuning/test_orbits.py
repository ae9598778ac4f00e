import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

import raysrp
from tests.gnss.synthetic import START, positions, sp3_text
from tests.helpers import AU, refused, shared_file, unit
from tests.tuning.boxwing import acceleration

pytestmark = pytest.mark.slow

LAG, PLAIN = 0.012, {"earth_radiation": False, "fine_dynamics": False}
STARTS = {"G01": START, "G02": START[[1, 0, 2, 4, 3, 5]], "G03": START * [1, -1, 1, 1, -1, 1]}


def flown(state, sun):
    """Yaw steering, written out."""
    down, to_sun = -unit(state[:3]), unit(sun - state[:3])
    y = unit(np.cross(down, to_sun))
    rising = np.sign((state[3:] - down * (down @ state[3:])) @ to_sun)
    push = acceleration(np.arccos(down @ to_sun), -LAG * rising) * AU**2 / np.sum((sun - state[:3]) ** 2)
    return (push - [0, 0, 200 / 299_792_458 / 900]) @ [np.cross(y, down), y, down]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, random = tmp_path_factory.mktemp("orbits"), np.random.default_rng(0)
    for name, start in STARTS.items():
        points = positions(start=tuple(start), push=flown)
        (folder / name).write_text(
            sp3_text(points + random.normal(0, 0.02, points.shape)).replace("G05", name)
        )
    return sorted(folder.iterdir())


@pytest.fixture(scope="module")
def tuned(described, files):
    return raysrp.tune(described, orbits=files, satellites=[*STARTS], **PLAIN)


def test_known_optics_and_lag_are_recovered(tuned):
    truth = {"foil.specular": 0.38, "foil.diffuse": 0.12, "cells.specular": 0.14, "lag": LAG, "delay": 0}
    for name, value in (truth | {"antenna.power": 200}).items():
        assert abs(tuned.parameters[name] - value) < 3 * tuned.sigmas[name], name
    assert tuned.parameters["lag"] > 2 * tuned.sigmas["lag"]
    assert max(tuned.rms_held_out.values()) < 0.045 < 0.08 < min(tuned.rms_before.values())


def test_fit_orbit_gives_the_errors_that_the_tuning_states(described, tuned, files):
    fit = raysrp.fit_orbit(files, "G01", tuned.model)
    assert fit.rms_3d_m == pytest.approx(tuned.rms_fitted["G01"], rel=0.01)
    assert fit.parameters["scale"] == pytest.approx(tuned.scales["G01"], rel=1e-3)
    others = raysrp.tune(described, orbits=files, satellites=["G02", "G03"], **PLAIN).model
    assert raysrp.fit_orbit(files, "G01", others).rms_3d_m == pytest.approx(
        tuned.rms_held_out["G01"], rel=0.01
    )


@pytest.mark.parametrize("forwards", [1, -1])
def test_the_lag_follows_the_direction_of_motion(tuned, forwards, tmp_path):
    state, sun = START * np.repeat([1, forwards], 3), AU * unit([1, 0.3, 0.1])
    total = raysrp.RadiationPressure(tuned.model, "yaw-steering")
    back = state * [1, 1, 1, -1, -1, -1]
    found = total.acceleration(state, sun) - total.acceleration(back, sun)
    expected = flown(state, sun) - flown(back, sun)
    assert np.linalg.norm(found - expected) < 0.2 * np.linalg.norm(expected)
    assert_allclose(total.partials(state, sun).acceleration, total.acceleration(state, sun))

    angles = 1 + forwards * 1e-3 * np.arange(3)
    rows = [f"{10 * k},{AU * np.sin(a)},0,{AU * np.cos(a)}" for k, a in enumerate(angles)]
    (tmp_path / "a.csv").write_text("\n".join(["time,sun_x,sun_y,sun_z", *rows]))
    sunlight = raysrp.history(tuned.model, table=tmp_path / "a.csv").shares["sunlight"][0] / 900
    lag = sunlight - tuned.model.acceleration(AU * np.array([np.sin(1), 0, np.cos(1)]))
    expected = acceleration(1, -forwards * LAG) - acceleration(1)
    assert np.linalg.norm(lag - expected) < 0.2 * np.linalg.norm(expected)


def test_one_arc_and_arcs_that_cannot_be_used(described, files, tmp_path):
    (tmp_path / "kicked").write_text(sp3_text(positions(0.3)))
    with pytest.warns(raysrp.RaysrpWarning) as caught:
        found = raysrp.tune(described, orbits=[files[0], tmp_path / "kicked"], satellites=["G01", "G05"])
    said = " ".join(str(one.message) for one in caught)
    assert "left out G05: there is a manoeuvre" in said and "nothing can be left out" in said
    assert [*found.failed] == ["G05"] and not found.rms_held_out
    with refused("name the satellites"):
        raysrp.tune(described, orbits=files)
    with refused("no arc can be used"):
        raysrp.tune(described, orbits=files, satellites="G01", start="2020-01-01", **PLAIN)


def test_a_gap_parts_two_arcs(described, files, tmp_path):
    lines = files[0].read_text().split("\n")
    (tmp_path / "gap").write_text("\n".join(lines[:162] + lines[242:]))
    found = raysrp.tune(described, orbits=tmp_path / "gap", satellites="G01", **PLAIN)
    assert [*found.rms_held_out] == ["G01 from 2019-04-07T00:00", "G01 from 2019-04-08T06:00"]


def test_real_satellites_that_were_left_out(cli):
    orbits = sorted(shared_file("orbits").glob("WUM*.SP3.gz"))
    cli("tune", "gps-iir-flight", "--orbits", *orbits, "--satellite", "G05,G07,G12,G20", "-o", "tuned.h5")

    def rms(model):
        found = cli(
            "fit-orbit", *orbits, "--satellite", "G02", "G21", "--model", model, "--mass", 1100, "--json"
        )
        return np.mean([fit["rms_3d_m"] for fit in json.loads(found.out)["satellites"]])

    assert rms("tuned.h5") < min(0.25, rms("table3-iir"), 0.45 * rms("cannonball"))
