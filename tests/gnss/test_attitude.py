import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import make_interp_spline

import raysrp
from raysrp.ephemeris.readers.sp3 import Orbits
from raysrp.gnss.arc import Arc
from raysrp.gnss.parameters import parameterise
from raysrp.model.model import Model, contents
from tests.ephemeris.gnss_samples import METADATA, orbex
from tests.gnss.synthetic import START, TIMES, positions, sp3_text, to_earth
from tests.gnss.test_fit import ECOM_TRUTH, ecom
from tests.helpers import AU, PRESSURE, box_force, refused, shared_file, unit

EXTENTS, FOIL, MASS, Y_BIAS = [1.5, 4.0, 2.5], raysrp.Material(0.4, 0.2), 500.0, 7e-10


def orbit_normal(state, sun):
    """Its rows are the body axes: +Z down, and +X along track."""
    z, y = -unit(state[:3]), -unit(np.cross(state[:3], state[3:]))
    return np.array([np.cross(y, z), y, z])


def box_in_orbit_normal(state, sun):
    axes, to_sun = orbit_normal(state, sun), sun - state[:3]
    sunlight = PRESSURE / MASS * box_force(EXTENTS, axes @ to_sun, FOIL) * AU**2 / (to_sun @ to_sun)
    return (sunlight + np.array([0, Y_BIAS, 0])) @ axes


def box_and_ecom(state, sun):
    return box_in_orbit_normal(state, sun) - Y_BIAS * orbit_normal(state, sun)[1] + ecom(state, sun)


def flying(model, law):
    return Model(contents(model).series, replace(contents(model).record, attitude=law))


@pytest.fixture(scope="module")
def plates():
    faces = zip(np.prod(EXTENTS) / np.array(EXTENTS), np.eye(3), strict=True)
    return raysrp.plate_model(
        [raysrp.Plate(area, s * n, FOIL) for area, n in faces for s in (1, -1)], mass=MASS
    )


@pytest.fixture(scope="module")
def orbit(tmp_path_factory):
    path = tmp_path_factory.mktemp("orbit") / "a.sp3"
    path.write_text(sp3_text(positions(start=tuple(START), push=box_in_orbit_normal)))
    return path


@pytest.mark.slow
def test_the_flag_wins_over_the_models_law_and_that_over_nominal_yaw(plates, orbit):
    for model, asked in [
        (plates, "nadir"),
        (flying(plates, "nadir"), None),
        (flying(plates, "sun-pointing"), "nadir"),
    ]:
        fit = raysrp.fit_orbit(orbit, "G05", model, attitude=asked)
        assert fit.attitude == "nadir" and fit.rms_3d_m < 0.02
        assert fit.parameters == pytest.approx({"scale": 1, "y_bias": Y_BIAS}, rel=0.02)


@pytest.mark.slow
def test_ecom_keeps_the_nominal_axes_on_top_of_a_model_that_does_not(plates, tmp_path):
    (tmp_path / "a.sp3").write_text(sp3_text(positions(push=box_and_ecom)))
    fit = raysrp.fit_orbit(tmp_path / "a.sp3", "G05", plates, ecom="ecom1", attitude="nadir")
    assert fit.parameters == pytest.approx(ECOM_TRUTH, abs=1e-10) and fit.rms_3d_m < 0.02


@pytest.mark.parametrize("model", ["ecom1", "uvw", "table3-iir"])
def test_empirical_models_ignore_an_attitude_and_say_so(model, tmp_path):
    (path := tmp_path / "a.sp3").write_text(sp3_text(positions()))
    with pytest.warns(raysrp.RaysrpWarning, match="the attitude given is not used"):
        fit = raysrp.fit_orbit(path, "G05", model, 1100, attitude="nadir")
    assert fit.attitude == "yaw-steering"
    assert fit.parameters == raysrp.fit_orbit(path, "G05", model, 1100).parameters


def test_a_fourier_model_keeps_nominal_yaw_or_refuses(yaw_model, tmp_path):
    (path := tmp_path / "a.sp3").write_text(sp3_text(positions()))
    assert raysrp.fit_orbit(path, "G05", flying(yaw_model, "nadir")).attitude == "yaw-steering"
    with refused("Fourier model holds only under yaw steering"):
        raysrp.fit_orbit(path, "G05", yaw_model, attitude="nadir")


@pytest.mark.filterwarnings("ignore:with one arc")
def test_a_tuned_model_keeps_its_law_and_the_commands_name_it(cli, plates, orbit):
    plates.save("box.h5")
    plain = ["--no-earth-radiation", "--no-fine-dynamics", "--satellite", "G05"]
    told = cli("tune", "box.h5", "--orbits", orbit, *plain, "--attitude", "nadir", "-o", "t.h5", "--json")
    assert json.loads(told.out)["attitude"] == raysrp.load_model("t.h5").tuning["attitude"] == "nadir"
    fit = json.loads(cli("fit-orbit", orbit, *plain, "--model", "t.h5", "--json").out)
    assert fit["attitude"] == "nadir" and fit["rms_3d_m"] < 0.02
    assert "nadir" in cli("fit-orbit", orbit, *plain, "--model", "box.h5", "--attitude", "nadir").out
    wrong = cli("fit-orbit", orbit, *plain, "--model", "box.h5", "--attitude", "nadri", status=2)
    assert "--attitude cannot be 'nadri'" in wrong.err


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    """Each day's ORBEX file of `orbit`. The last ends ten minutes before the orbit does."""
    points = positions(start=tuple(START), push=box_in_orbit_normal)
    path = make_interp_spline(TIMES, [to_earth(t).T @ r for t, r in zip(TIMES, points, strict=True)], k=7)
    folder = tmp_path_factory.mktemp("attitude")
    for day, times in enumerate(np.split(np.arange(0, TIMES[-1] - 300, 300), [288])):
        axes = [orbit_normal(np.hstack([path(t), path(t, 1)]), None) @ to_earth(t).T for t in times]
        (folder / f"{day}.obx").write_text(orbex(times, axes, ("G05", "G07")))
    return sorted(folder.iterdir())


@pytest.mark.filterwarnings("ignore:with one arc")
def test_orbex_files_give_the_attitude(cli, plates, orbit, days):
    fit = raysrp.fit_orbit(orbit, "G05", flying(plates, "gps-iif"), attitude=days[::-1])
    by_law = raysrp.fit_orbit(orbit, "G05", plates, attitude="orbit-normal")
    assert fit.attitude == "1.obx and 1 more" and not fit.notes
    assert np.abs(fit.residuals - by_law.residuals).max() < 1e-3
    plates.save("box.h5")
    plain = ["--no-earth-radiation", "--no-fine-dynamics", "--satellite", "G05", "--attitude", *days]
    told = json.loads(cli("tune", "box.h5", "--orbits", orbit, *plain, "-o", "t.h5", "--json").out)
    assert told["attitude"] == "0.obx and 1 more" and told["rms_before"]["G05"] < 0.02
    assert raysrp.fit_orbit(orbit, "G05", "t.h5", end="2019-04-08").attitude == "yaw-steering"


def test_a_recorded_attitude_turns_as_its_law_does(orbit, days):
    """A lag reads the Sun's rate in the body frame."""
    rates = []

    def terms(at):
        rates.append(at.sun_rate[:-60])
        return {"scale": -1e-7 * at.sun_direction}

    for attitude in days, "orbit-normal":
        force = parameterise("cannonball", 500, False, False, attitude=attitude)
        Arc(Orbits([orbit]).track("G05"), replace(force, terms=terms, needs_sun_rate=True)).solve(len(TIMES))
    assert np.abs(rates[2] - rates[5]).max() < 1e-3 * np.abs(rates[5]).max()


@pytest.mark.parametrize(("signs", "message"), [([-1, -1, 1], "−X side"), ([1, -1, -1], "Z does not point")])
def test_a_file_in_other_body_axes_gets_a_note(plates, orbit, signs, message, tmp_path):
    points, sun = positions(start=tuple(START), push=box_in_orbit_normal), AU * unit([0.958, 0.263, 0.114])
    down = -unit(points[:40])
    y = unit(np.cross(down, [to_earth(time) @ sun for time in TIMES[:40]]))
    axes = np.diag(signs) @ np.stack([np.cross(y, down), y, down], axis=1)
    (tmp_path / "a.obx").write_text(orbex(TIMES[:40], axes))
    with pytest.warns(raysrp.RaysrpWarning) as caught:
        raysrp.fit_orbit(orbit, "G05", plates, attitude=tmp_path / "a.obx", end="2019-04-07T09:00")
    assert any(message in str(one.message) for one in caught)


def test_an_attitude_that_does_not_serve_is_refused(plates, orbit, days, tmp_path):
    (other := tmp_path / "other.obx").write_text(days[0].read_text().replace("G05", "G06"))
    for attitude, message in [
        (days[0], "G05: 0.obx gives no attitude from 2019-04-07T23:55:00 to 2019-04-08T23:45:00"),
        (days[1], "gives no attitude from 2019-04-07T00:00:00 to 2019-04-08T00:00:00"),
        (other, "G05: other.obx: it holds no attitude of G05. Choose from: G06, G07"),
        (orbit, r"holds an orbit \(SP3\)"),
        (["nadir", days[0]], "one law, or else files only"),
        ("gps-ii4", "Did you mean"),
        ("gone.obx", "no such file"),
        (np.eye(3), "a law's name, a file or a list of files"),
    ]:
        with refused(message):
            raysrp.fit_orbit(orbit, "G05", plates, attitude=attitude)


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
def test_real_satellites_that_may_not_yaw_steer_get_a_note():
    day = sorted(shared_file("orbits").glob("WUM*.SP3.gz"))[-1]

    def notes(satellite, **options):
        return " ".join(raysrp.fit_orbit(day, satellite, "cannonball", 1500, **options).notes)

    assert "--attitude orbit-normal" in notes("C01") and "yaw-steer" not in notes("C01", attitude="nadir")
    assert "nominal yaw steering are not" in notes("G13")
    assert "the attitude follows nadir" in notes("G13", attitude="nadir")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("satellite", "degrees", "block", "law"),
    [
        ("J01", 17, None, "qzs-1"),
        ("J02", 17, None, None),
        ("C11", 17, None, None),
        ("C11", 3, None, "beidou-2"),
        ("C11", 3, "BDS-3M-CAST", None),
        ("C30", 3, "BDS-2M", "beidou-2"),
    ],
)
def test_a_satellite_that_may_fly_orbit_normal_gets_a_note(satellite, degrees, block, law, tmp_path, recwarn):
    sun = unit([0.958, 0.263, 0.114])  # on that date
    across, beta = unit(np.cross(sun, [0, 0, 1])), np.radians(degrees)
    normal = np.sin(beta) * sun + np.cos(beta) * np.cross(across, sun)
    start = (*26.56e6 * across, *3874 * np.cross(normal, across))
    (path := tmp_path / "a.sp3").write_text(sp3_text(positions(start=start)).replace("G05", satellite))
    (tmp_path / "a.snx").write_text(METADATA.replace("G05", satellite).replace("GPS-IIF", str(block)))
    options = {"metadata": tmp_path / "a.snx", "attitude": "yaw-steering"} if block else {}
    notes = raysrp.fit_orbit(path, satellite, "cannonball", 1100, **options).notes
    assert [note.split()[-1] for note in notes if "orbit-normal" in note] == ([f"{law}."] if law else [])
