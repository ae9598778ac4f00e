import gzip
import json
from datetime import datetime, timedelta
from unittest import mock

import numpy as np
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline

import raysrp
from raysrp.ephemeris import sky
from raysrp.ephemeris.readers import sp3
from raysrp.gnss import dynamics, egm96, parameters
from tests.gimbal import INFRARED, gimballed
from tests.gnss.synthetic import START, TIMES, TRUTH, positions, sp3_text
from tests.helpers import AU, PRESSURE, refused, shared_file, unit


@pytest.fixture
def write(tmp_path):
    def write(content, name="a.sp3"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture(scope="module")
def real_orbits():
    return sorted(shared_file("orbits").glob("WUM*.SP3.gz"))


def test_known_uvw_terms_are_recovered(write):
    fit = raysrp.fit_orbit(write(sp3_text(positions())), "G05", "uvw", 1100)
    assert fit.rms_3d_m < 0.01
    assert_allclose(fit.initial_state[:3], START[:3], atol=0.15)
    for name, tolerance in {"CU0": 2e-7, "CV0": 5e-11, "CV1": 5e-11}.items():
        assert fit.parameters[name] == pytest.approx(TRUTH[name], abs=tolerance)
    assert {"CU1", "SU2"} <= set(fit.inseparable) and "CU0" not in fit.inseparable


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["cannonball", "hdf5", "fspm", "uvw object"])
def test_known_scale_and_y_bias_are_recovered(write, tmp_path, kind):
    ball, terms = raysrp.cannonball(17.77, 1.06), {"CW1": 0.0, "CV1": 0.0}
    ball.save(tmp_path / "ball.h5")
    ball.export(tmp_path / "ball.txt", "fspm")
    model = {"hdf5": tmp_path / "ball.h5", "fspm": tmp_path / "ball.txt"}.get(kind, kind)
    expected = TRUTH["CU0"] / (17.77 * 1.06 * PRESSURE)
    if kind == "uvw object":
        model, terms, expected = raysrp.Uvw({name: TRUTH[name] / 2 for name in ("CU0", "CW1", "CV1")}), {}, 2
    fit = raysrp.fit_orbit(write(sp3_text(positions(**terms))), "g5", model, 1100)
    assert fit.parameters["scale"] == pytest.approx(expected, rel=1e-3)
    assert fit.parameters["y_bias"] == pytest.approx(TRUTH["CV0"], rel=0.01)
    assert fit.rms_3d_m < 0.02 and fit.inseparable == []


@pytest.mark.slow
def test_formal_errors_match_the_scatter_under_white_noise(write):
    clean, random = positions(CW1=0.0, CV1=0.0), np.random.default_rng(0)
    fits = [
        raysrp.fit_orbit(
            write(sp3_text(clean + random.normal(0, 0.2, clean.shape))), "G05", "cannonball", 1100
        )
        for _ in range(25)
    ]
    for name in ("scale", "y_bias"):
        assert np.std([fit.parameters[name] for fit in fits]) == pytest.approx(fits[0].sigmas[name], rel=0.4)


def test_residuals_are_observed_minus_computed_and_radial_comes_first(write):
    points = positions().copy()
    points[100] *= 1 + 1 / np.linalg.norm(points[100])
    fit = raysrp.fit_orbit(write(sp3_text(points)), "G05", "uvw", 1100)
    assert_allclose(fit.residuals[100], [1, 0, 0], atol=0.05)


def test_gzipped_overlapping_files_with_missing_and_zeroed_epochs(write):
    points, kept = positions().copy(), np.r_[0, 9:97]
    points[120:130] = 0
    files = [
        write(sp3_text(points[96:], TIMES[96:])),
        write(gzip.compress(sp3_text(points[kept], TIMES[kept]).encode()), "b.gz"),
    ]
    with pytest.warns(raysrp.RaysrpWarning, match="18 epochs are missing or zeroed"):
        fit = raysrp.fit_orbit(files, "G05", "uvw", 1100)
    assert (fit.fitted, fit.start) == (192 - 18, "2019-04-07T00:00:00") and fit.rms_3d_m < 0.01


@pytest.mark.parametrize(("system", "ahead_of_gps"), [("UTC", -18), ("GLO", -18), ("BDT", -14), ("TAI", 19)])
def test_time_systems(write, system, ahead_of_gps):
    fit = raysrp.fit_orbit(write(sp3_text(positions(), TIMES + ahead_of_gps, system)), "G05", "uvw", 1100)
    assert_allclose(fit.initial_state[:3], START[:3], atol=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("kick", [0.002, 0.3])
def test_an_unflagged_manoeuvre_is_named(write, kick):
    path = write(sp3_text(positions(kick)))
    with refused(r"G05: there is a manoeuvre of about .* near 2019-04-08T0(5:45|6:00|6:15)"):
        raysrp.fit_orbit(path, "G05", "cannonball", 1100)
    assert raysrp.fit_orbit(path, "G05", "uvw", 1100, end="2019-04-08T06:00").rms_3d_m < 0.01


@pytest.mark.filterwarnings("ignore::raysrp.RaysrpWarning")
@pytest.mark.parametrize(("days", "note"), [(30, "only predicted after"), (3000, "known only from")])
def test_orbits_newer_than_the_measured_earth_orientation_are_fitted_with_a_note(write, days, note):
    epoch = datetime(1858, 11, 17) + timedelta(sky.orientation_dates()[1] // 86_400 + days)
    times = TIMES[:30]
    tai = (epoch - datetime(1858, 11, 17)).total_seconds() + 19 + times
    around = dynamics.surroundings(tai[0], times[-1])
    path = dynamics.integrate(START, np.zeros(0), np.zeros((len(around.bodies), 0, 3)), around)
    fixed = np.einsum(
        "nij,nj->ni", sky.terrestrial_rotation(tai), path[(times / dynamics.STEP).astype(int), 0, :3]
    )
    fit = raysrp.fit_orbit(write(sp3_text(fixed, times, epoch=epoch)), "G05", "cannonball", 1100)
    assert_allclose(fit.initial_state[:3], START[:3], atol=0.1)
    assert any(note in each for each in fit.notes)


def test_other_arcs_that_are_never_fitted(write):
    points, lines = positions(), sp3_text(positions()).split("\n")
    lines[41] = lines[41].ljust(78) + "M"
    cases = [
        ("\n".join(lines), "flags a manoeuvre at 2019-04-07T04:45"),
        (sp3_text(points + (TIMES == 9000)[:, None] * 200), "position at 2019-04-07T02:30"),
        (sp3_text(points / 3.8), "holds for GNSS orbits"),
        (sp3_text(points[:10], TIMES[:10]), "needs 24 positions"),
        (sp3_text(points).replace("PG05", "PG06"), "no position of G05.*G06"),
        (sp3_text(points, system="LOC"), "time system"),
        (sp3_text(points)[:-30], "cut short"),
        (gzip.compress(sp3_text(points).encode())[:-30], "cut short"),
        ("v 0 0 0", "not an SP3 file"),
        (sp3_text(points).replace("00 15 00", "00 75 00", 1), "line 5"),
    ]
    for content, message in cases:
        with refused(message):
            raysrp.fit_orbit(write(content), "G05", "uvw", 1100)
    with refused("needs orbits for 8 days"):
        raysrp.fit_orbit(write(sp3_text(points)), "G05", "uvw", 1100, predict=True)


def test_the_command(cli, write):
    path = write(sp3_text(positions()))
    found = json.loads(
        cli("fit-orbit", path, "--satellite", "G05", "--model", "uvw", "--mass", 1100, "--json").out
    )
    assert found["rms_3d_m"] < 0.01 and found["parameters"]["CU0"] == pytest.approx(11.2e-5, rel=0.002)
    assert imread("outputs/residuals.png").std() > 0.02
    printed = cli(
        "fit-orbit", path, "--satellite", "G09,G05", "--model", "uvw", "--yaw-lag", "--mass", 1100, status=2
    )
    assert "no position of G09" in printed.err and "FV" in printed.out and "not separable" in printed.out
    assert "holds no mass" in cli("fit-orbit", path, "--satellite", "G05", "--model", "uvw", status=2).err


def test_the_command_reads_each_file_and_the_model_once(cli, write, tmp_path):
    text = sp3_text(positions())
    paths = [write(text), write(text.replace("G05", "G07"), "b.sp3")]
    paths.append(write(text.replace("G05", "G09").replace("G09 ", "G09x", 1), "c.sp3"))
    raysrp.cannonball(17.77, 1.06, mass=1100).save(tmp_path / "ball.h5")
    with (
        mock.patch.object(sp3, "read_unpacked", wraps=sp3.read_unpacked) as read,
        mock.patch.object(parameters, "load_model", wraps=parameters.load_model) as load,
    ):
        printed = cli(
            "fit-orbit", *paths, "--satellite", "G09,G05,G07", "--model", "ball.h5", "--json", status=2
        )
    found = json.loads(printed.out)
    assert (read.call_count, load.call_count) == (3, 1)
    assert [fit["satellite"] for fit in found["satellites"]] == ["G05", "G07"]
    assert "c.sp3: line 4" in found["failed"]["G09"]


def test_a_general_failure_ends_the_command_even_if_it_names_a_satellite(cli, write):
    path = write("v 0 0 0", "G05-G07.sp3")
    printed = cli(
        "fit-orbit", path, "--satellite", "G05,G07", "--model", "uvw", "--mass", 1, "--json", status=2
    )
    assert printed.err.count("not an SP3 file") == 1 and "satellites" not in printed.out


def test_predicted_positions_are_left_out_with_a_note(write):
    points = positions() + 50 * (TIMES >= 86_400)[:, None]
    lines = sp3_text(points).split("\n")
    lines[195:-2:2] = [line.ljust(78) + "MP" for line in lines[195:-2:2]]
    path = write("\n".join(lines))
    with pytest.warns(raysrp.RaysrpWarning, match="96 positions flagged as predicted.*2019-04-08T00:00"):
        fit = raysrp.fit_orbit(path, "G05", "uvw", 1100)
    assert fit.fitted == 96 and fit.rms_3d_m < 0.01 and "predicted" in fit.notes[0]
    assert raysrp.fit_orbit(path, "G05", "uvw", 1100, end="2019-04-08").notes == []
    with refused("this has 0, and 96 that are only predicted"):
        raysrp.fit_orbit(path, "G05", "uvw", 1100, start="2019-04-08")


def test_an_unknown_frame_gets_a_note(write):
    text = sp3_text(positions()).replace("\n", " 192 ORBIT LOCAL FIT ME\n", 1)
    with pytest.warns(raysrp.RaysrpWarning, match="'LOCAL' is unknown"):
        assert "LOCAL" in raysrp.fit_orbit(write(text), "G05", "uvw", 1100).notes[0]


def test_moscow_time_labelled_glo_is_not_fitted(write):
    with refused("Moscow time"):
        raysrp.fit_orbit(write(sp3_text(positions(), TIMES - 18 + 3 * 3600, "GLO")), "G05", "uvw", 1100)


def fit_case(name):
    return raysrp.fit_orbit(shared_file(f"cases/{name}"), "G05", "table3-iir", 1100)


@pytest.mark.parametrize(
    "name", ["clean.sp3", "clean.sp3.Z", "minute_60.sp3", "touching_fields.sp3", "no_eof.sp3"]
)
def test_a_real_day_however_it_is_written(name):
    fit = fit_case(name)
    assert fit.fitted == 96 and fit.rms_3d_m == pytest.approx(0.116, abs=5e-4)
    assert np.array_equal(fit.residuals, fit_case("clean.sp3").residuals)


def test_a_real_day_half_predicted_or_labelled_inertial():
    with pytest.warns(raysrp.RaysrpWarning, match="48 positions flagged as predicted"):
        assert fit_case("half_predicted.sp3").fitted == 48
    with refused("'GCRF', is inertial"):
        fit_case("inertial_label.sp3")


def test_the_gravity_field_is_egm96():
    table = np.loadtxt(shared_file("orbits/egm96_degree12.txt"))
    assert_allclose(
        egm96.coefficients()[:, table[:, 0].astype(int), table[:, 1].astype(int)].T, table[:, 2:], rtol=1e-11
    )


@pytest.mark.slow
def test_ten_real_block_iir_satellites(real_orbits):
    satellites = ["G02", "G05", "G07", "G11", "G12", "G16", "G20", "G21", "G28", "G31"]
    fits = [raysrp.fit_orbit(real_orbits, satellite, "uvw", 1100) for satellite in satellites]
    assert max(fit.rms_3d_m for fit in fits) <= 0.20
    assert np.mean([fit.parameters["CU0"] for fit in fits]) == pytest.approx(11.19e-5, rel=0.03)


@pytest.mark.slow
def test_table_3_predicts_better_than_a_cannonball(real_orbits):
    table, ball = (
        raysrp.fit_orbit(real_orbits, "G07", m, 1100, predict=True) for m in ("table3-iir", "cannonball")
    )
    assert (table.fitted, len(table.times)) == (4 * 96, 8 * 96)
    assert table.rms_3d_m < table.prediction_rms_3d_m < ball.prediction_rms_3d_m


def test_a_real_eclipse_season_is_named(real_orbits):
    with pytest.warns(raysrp.RaysrpWarning, match="G13: eclipse season"):
        assert abs(raysrp.fit_orbit(real_orbits, "G13", "uvw", 1100).beta) < np.radians(14)


@pytest.mark.slow
@pytest.mark.parametrize(("satellite", "gap_start"), [("G22", "2019-04-11"), ("G32", "2019-04-08")])
def test_real_manoeuvres_in_days_that_were_left_out(real_orbits, satellite, gap_start):
    with refused(f"manoeuvre.*gap from {gap_start}T23:45"):
        raysrp.fit_orbit(real_orbits, satellite, "uvw", 1100)


def test_a_geostationary_satellite_is_named(real_orbits):
    with pytest.warns(raysrp.RaysrpWarning, match="do not yaw-steer"):
        raysrp.fit_orbit(real_orbits[-1:], "C01", "cannonball", 1500)


@pytest.mark.filterwarnings("ignore:.*missing or zeroed")
def test_a_lone_first_epoch_and_then_hourly_ones(write):
    kept = np.r_[0, 92:192:4]
    assert (
        raysrp.fit_orbit(write(sp3_text(positions()[kept], TIMES[kept])), "G05", "uvw", 1100).rms_3d_m < 0.01
    )


def test_epochs_between_integration_steps(write):
    spline = make_interp_spline(TIMES, positions(), k=11)
    times = TIMES[20] + 307.0 * np.arange(400)
    assert raysrp.fit_orbit(write(sp3_text(spline(times), times)), "G05", "uvw", 1100).rms_3d_m < 0.01


ECOM_TRUTH = {"D0": -1e-7, "Y0": 6e-10, "B0": 2e-9, "BC": -1e-9, "BS": 8e-10}


def ecom(state, sun):
    d = unit(sun - state[:3])
    y, normal = unit(np.cross(d, state[:3])), unit(np.cross(state[:3], state[3:]))
    noon = unit(sun - (sun @ normal) * normal)
    cosine, sine = unit(state[:3]) @ noon, unit(state[:3]) @ np.cross(normal, noon)
    d0, y0, b0, bc, bs = ECOM_TRUTH.values()
    return (d0 * d + y0 * y + (b0 + bc * cosine + bs * sine) * np.cross(d, y)) * AU**2 / (sun @ sun)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "on_top"), [("ecom1", None), ("ecom2", None), ("cannonball", "ecom1")])
def test_known_ecom_terms_are_recovered(write, model, on_top):
    fit = raysrp.fit_orbit(write(sp3_text(positions(push=ecom))), "G05", model, 1100, ecom=on_top)
    expected = ECOM_TRUTH | ({"D0": -1e-7 + 17.77 * 1.06 * PRESSURE / 1100} if on_top else {})
    assert fit.rms_3d_m < 0.01 and len(fit.parameters) == (7 if model == "ecom2" else 5)
    for name, value in expected.items():
        assert fit.parameters[name] == pytest.approx(value, abs=3e-10 if model == "ecom2" else 1e-10), name


@pytest.mark.slow
def test_earth_radiation_and_emitters_are_those_of_radiation_pressure(cli, write, tmp_path):
    antenna = raysrp.Emitter(name="a", power=300, position=[0, 0, 0.6], direction=[0.5, 0, 1])
    model = raysrp.build(gimballed(materials=INFRARED, emitters=[antenna]), 6, pixel=0.1)
    model.save(tmp_path / "a.h5")
    total = raysrp.RadiationPressure(model, "yaw-steering", "earth")
    path = write(sp3_text(positions(push=total.acceleration)))

    def rms(*flags):
        printed = cli("fit-orbit", path, "--satellite", "G05", "--model", "a.h5", "--json", *flags)
        return json.loads(printed.out)["rms_3d_m"]

    assert (
        rms("--earth-radiation", "--emitters")
        < 0.02
        < 0.04
        < min(rms("--emitters"), rms("--earth-radiation"))
    )
    with refused("takes no Earth radiation"):
        raysrp.fit_orbit(path, "G05", "table3-iir", 1100, earth_radiation=True)


def test_fine_dynamics_fit_a_real_galileo_orbit_better(real_orbits):
    plain, fine = (
        raysrp.fit_orbit(real_orbits[:2], "E07", "ecom2", fine_dynamics=fine).rms_3d_m
        for fine in (None, True)
    )
    assert fine < 0.7 * plain < 0.1
