"""A description names its law, the model keeps it, and it is the default in flight."""

import json
import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import raysrp
from raysrp import Material, Plate, RaysrpError
from raysrp.model.model import contents
from tests.gimbal import gimballed
from tests.helpers import AU, DATA, box, craft_of

pytestmark = pytest.mark.slow

LAW = "gps-iif:-y,+z"
STATE, SUN = [2.656e7, 6e5, 0, -87, 3874, 0], [AU, 0, 2e9]  # in the noon turn
ORBIT = DATA / "flights/plain.oem"
PLATES = [Plate(2.0, [1, 2, 3], Material(0.3, 0.2))]


def described(folder, value):
    shutil.copy(DATA / "flights/probe.stl", folder)
    (path := folder / "probe.toml").write_text(
        f"attitude = {value}\n{(DATA / 'flights/probe.toml').read_text()}"
    )
    return path


@pytest.fixture(scope="module")
def craft():
    return craft_of(
        (box([1, 2, 3]), Material(0.3, 0.2, infrared={"specular": 0.1, "diffuse": 0.1})),
        mass=100,
        attitude=LAW,
    )


@pytest.fixture(scope="module")
def built(craft):
    return raysrp.build(craft, 4, pixel=0.05, sensitivities=True)


@pytest.mark.parametrize(
    "options",
    [
        {"degree": 2, "basis": "fourier"},
        {"basis": "adaptive", "max_error": 0.1},
        {"basis": "plates"},
        {"basis": "cannonball"},
        {"tolerance": 0.1},
    ],
)
def test_every_basis_keeps_the_law_in_its_file(craft, options, tmp_path):
    raysrp.build(craft, **options).save(tmp_path / "a.h5")
    assert raysrp.load_model(tmp_path / "a.h5").attitude == LAW


def test_derived_models_keep_the_law(built):
    own = gimballed()
    craft = raysrp.Spacecraft(parts=own.parts, materials=own.materials, mass=own.mass, attitude=LAW)
    frozen = raysrp.build(craft, 2, free=["alpha"], pixel=0.08).freeze({"alpha": 0.1}, 2)
    for model in (built.refit(2), built.prune(0.01), built.with_optics({"m0.specular": 0.31}), frozen):
        assert model.attitude == LAW


def test_a_tuned_model_keeps_the_law(built, cli, tmp_path):
    suns = AU * np.random.default_rng(0).normal(size=(20, 3))
    rows = np.column_stack([60 * np.arange(20), suns, built.acceleration(suns, scale=1.01)])
    header = "time,sun_x,sun_y,sun_z,acceleration_x,acceleration_y,acceleration_z"
    np.savetxt("a.csv", rows, delimiter=",", header=header, comments="")
    built.save("a.h5")
    cli("tune", "a.h5", "--accelerations", "a.csv", "--parameters", "*.specular", "-o", "b.h5")
    assert raysrp.load_model(tmp_path / "b.h5").attitude == LAW


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        (raysrp.SolarPressure, {}),
        (raysrp.RadiationPressure, {"planet": "earth"}),
        (raysrp.PlanetPressure, {"planet": "earth"}),
    ],
)
def test_forces_take_the_models_law_unless_given_another(built, kind, options):
    own, named, other = (
        kind(built, **options, **law).attitude(STATE, SUN)
        for law in ({}, {"attitude": LAW}, {"attitude": "yaw-steering:-y,+z"})
    )
    assert_array_equal(own, named)
    assert np.abs(own - other).max() > 0.1
    lawless = raysrp.Model(contents(built).series, replace(contents(built).record, attitude=None))
    with pytest.raises(RaysrpError, match="no attitude is given, and the spacecraft names no law"):
        kind(lawless, **options)


def test_a_planet_in_the_place_of_the_attitude_is_explained(built):
    with pytest.raises(RaysrpError, match="the attitude comes before the planet"):
        raysrp.RadiationPressure(built, "earth")


def test_a_history_takes_the_law_of_a_model_or_a_spacecraft(craft, built):
    for source in (craft, built):
        own, named = (raysrp.history(source, orbit=ORBIT, step=600, attitude=law) for law in (None, LAW))
        assert_array_equal(own.force, named.force)
    with pytest.raises(RaysrpError, match="no attitude is given"):
        raysrp.history(raysrp.cannonball(1, 1), orbit=ORBIT)
    with pytest.raises(RaysrpError, match="attitude cannot be 'beidou3'.*beidou-3"):
        raysrp.history(built, orbit=ORBIT, attitude="beidou3")


def test_commands_show_and_use_a_descriptions_law(cli, tmp_path):
    path = described(tmp_path, '"galileo-foc"')
    assert "galileo-foc" in cli("inspect", path).out
    cli("build", path, "--basis", "plates", "-o", "a.h5")
    assert "galileo-foc" in cli("info", "a.h5").out
    assert json.loads(cli("info", "a.h5", "--json").out)["attitude"] == "galileo-foc"
    cli("history", "a.h5", "--orbit", ORBIT, "-o", "own.csv")
    cli("history", "a.h5", "--orbit", ORBIT, "--attitude", "galileo-foc", "-o", "named.csv")
    assert (tmp_path / "own.csv").read_text() == (tmp_path / "named.csv").read_text()
    orbit = ["--altitude", "23222km", "--inclination", 56]
    assert "galileo-foc attitude" in cli("drift", "a.h5", *orbit, "--attitude", "galileo-foc").out


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ('"gps-2f"', "attitude cannot be 'gps-2f'.*gps-iif"),
        ('"nadir:y,y"', "two different body axes"),
        ('""', "attitude cannot be ''"),
        ("[1, 0, 0]", "attitude must be the name of a law"),
    ],
)
def test_a_wrong_law_is_refused_on_loading(value, message, tmp_path):
    with pytest.raises(RaysrpError, match=f"probe.toml.*{message}"):
        raysrp.load_spacecraft(described(tmp_path, value))


def test_a_plate_list_names_its_law(tmp_path):
    (path := tmp_path / "plates.toml").write_text(
        'attitude = "qzs-1"\nmass = 1\nmaterials.a = { specular = 0, diffuse = 0 }\n'
        'plates = [{ area = 1, normal = [1, 0, 0], material = "a" }]'
    )
    assert raysrp.plate_model(path).attitude == "qzs-1"
    assert raysrp.plate_model(path, attitude="nadir").attitude == "nadir"
    assert raysrp.plate_model(PLATES).attitude is None
    with pytest.raises(RaysrpError, match="attitude cannot be 'qzs'"):
        raysrp.plate_model(PLATES, attitude="qzs")


def test_a_file_with_an_unknown_law_opens_but_does_not_fly_by_it(tmp_path):
    raysrp.plate_model(PLATES, mass=1, attitude="nadir").save(path := tmp_path / "a.h5")
    with h5py.File(path, "r+") as file:
        assert file.attrs["format_version"] == 1
        file.attrs["attitude"] = "gps-iv"
    with pytest.raises(RaysrpError, match="attitude cannot be 'gps-iv'"):
        raysrp.SolarPressure(raysrp.load_model(path))
