import hashlib
import os
import re
import shutil

import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import raysrp
from tests.helpers import DATA, lopsided_craft, refused

SUNS = [[0.6, 0, 0.8], [-1, 0, 0.1]]


def contents(path):
    """Every attribute and dataset of a file, but for the version of the program that wrote it."""
    found = {}

    def visit(name, item):
        found.update({f"{name}@{key}": np.asarray(value).tolist() for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            found[name] = np.asarray(item[()]).tolist()

    with h5py.File(path) as file:
        visit("", file)
        file.visititems(visit)
    del found["@generator"]
    return found


@pytest.mark.parametrize("basis", ["sh", "fourier", "plates", "cannonball"])
def test_a_saved_model_comes_back_whole(tmp_path, basis):
    model = raysrp.build(lopsided_craft(tracking=True), basis=basis, pixel=0.2, irradiance=1367)
    model.save(tmp_path / "a.h5")
    loaded = raysrp.load_model(tmp_path / "a.h5")
    for method in ("force", "torque", "area", "jacobian"):
        assert_array_equal(getattr(loaded, method)(SUNS), getattr(model, method)(SUNS))
    assert (loaded.name, loaded.mass, loaded.irradiance, loaded.basis) == ("lopsided", 100, 1367, basis)
    assert (loaded.settings, loaded.errors) == (model.settings, model.errors)
    loaded.save(tmp_path / "b.h5")
    assert contents(tmp_path / "b.h5") == contents(tmp_path / "a.h5")


def test_the_file_records_its_sources(tmp_path):
    source = DATA / "description-v1"
    raysrp.build(raysrp.load_spacecraft(source / "craft.toml"), 2, pixel=0.2).save(tmp_path / "a.h5")
    found = contents(tmp_path / "a.h5")
    assert found["spacecraft/description"] == (source / "craft.toml").read_bytes()
    digest = hashlib.sha256((source / "squares.obj").read_bytes()).hexdigest().encode()
    assert found["spacecraft/mesh_sha256"] == [[b"body", digest], [b"wing", digest], [b"flap", digest]]
    assert (found["coefficients/torque@units"], found["settings@pixel"]) == ("m^3", 0.2)
    assert np.shape(found["samples/force"]) == (36, 3)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda path: path.unlink(), "no such file"),
        (lambda path: path.write_bytes(b""), "is empty"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "truncated or damaged"),
        (lambda path: path.write_text("v 0 0 0"), "not an HDF5 file"),
        (lambda path: h5py.File(path, "w").close(), "not a raysrp model"),
        (lambda path: (path.unlink(), path.mkdir()), "is a folder"),
    ],
)
def test_unusable_files(model_file, tmp_path, change, message):
    path = tmp_path / "bad.h5"
    shutil.copy(model_file, path)
    change(path)
    with refused(rf"bad\.h5.*{message}"):
        raysrp.load_model(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda file: file.attrs.update(format_version=99), "version 99.*Upgrade"),
        (lambda file: file.attrs.update(degree=5), "wrong shape"),
        (lambda file: file.attrs.update(mass=-1), "mass"),
        (lambda file: file.pop("coefficients"), "damaged"),
        (lambda file: file["coefficients/force"].__setitem__(0, np.nan), "NaN"),
    ],
)
def test_edited_files(model_file, tmp_path, change, message):
    with h5py.File(shutil.copy(model_file, tmp_path / "bad.h5"), "r+") as file:
        change(file)
    with refused(message):
        raysrp.load_model(tmp_path / "bad.h5")


@given(offset=st.integers(0, 3 * 2 * 81 * 8 - 1))
def test_a_flipped_bit_in_the_coefficients_is_noticed(model_file, tmp_path, offset):
    with h5py.File(model_file) as file:
        start = file["coefficients/force"].id.get_chunk_info(0).byte_offset
    content = bytearray(model_file.read_bytes())
    content[start + offset] ^= 4
    (tmp_path / "bad.h5").write_bytes(content)
    with refused("damaged"):
        raysrp.load_model(tmp_path / "bad.h5")


def test_a_failed_save_leaves_the_old_file_and_nothing_else(model, tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a.h5").write_bytes(b"earlier")
    monkeypatch.setattr(os, "fsync", full_disk)
    with refused("No space left"):
        model.save(tmp_path / "a.h5")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"earlier"]


@pytest.mark.parametrize("basis", ["sh", "fourier", "plates", "cannonball"])
def test_files_of_format_version_1_open_whole(tmp_path, basis):
    """These files stand for every model that users have saved. Never write them again."""
    model = raysrp.load_model(DATA / f"model-v1/{basis}.h5")
    model.save(tmp_path / "again.h5")
    assert contents(tmp_path / "again.h5") == contents(DATA / f"model-v1/{basis}.h5")
    with h5py.File(DATA / f"model-v1/{basis}.h5") as file:
        if basis == "cannonball":
            assert_array_equal(model.force([1, 0, 0]), [-3, 0, 0])
        else:
            truth = file["fine_checks" if "fine_checks" in file else "checks"]
            errors = np.linalg.norm(model.force(truth["sun"][()]) - truth["force"][()], axis=1)
            assert errors.max() == pytest.approx(file["errors"].attrs["force_max"])


@pytest.mark.parametrize("path", sorted((DATA / "model-v2").glob("*.h5")), ids=lambda path: path.stem)
def test_files_of_format_version_2_open_whole(tmp_path, path):
    """Never write these again either."""
    raysrp.load_model(path).save(tmp_path / "again.h5")
    model, again, before = (
        raysrp.load_model(tmp_path / "again.h5"),
        contents(tmp_path / "again.h5"),
        contents(path),
    )
    if model.free or "held@basis" in before:  # a series with joints is saved in its new form
        again, before = (
            {k: v for k, v in one.items() if not re.search("free/|jointed/|format_v", k)}
            for one in (again, before)
        )
    assert again == before
    with h5py.File(path) as file:
        angles = dict(zip(model.free, file["checks/angles"][()].T, strict=True)) if model.free else None
        errors = np.linalg.norm(
            model.force(file["checks/sun"][()], angles) - file["checks/force"][()], axis=1
        )
        assert errors.max() == pytest.approx(file["errors"].attrs["force_max"])


def test_a_tuned_file_of_format_version_2_keeps_its_meaning():
    model, path = raysrp.load_model(DATA / "model-v2/tuned.h5"), DATA / "description-v2/craft.toml"
    power, craft = model.tuning["parameters"]["radiator.power"], raysrp.load_spacecraft(path)
    assert model.emission_force() == pytest.approx([0, 0, -2 / 3 * power / 299_792_458], abs=1e-9)
    assert model.optics["cells.specular"] == model.tuning["parameters"]["cells.specular"]
    assert model.force_covariance([0, 0, 1])[2, 2] > 0 and model.tuning["priors"]["cells.specular"] == 0.2
    assert (
        raysrp.PlanetPressure(model, "earth", "nadir").acceleration([7e6, 0, 0, 0, 7e3, 0], [1.5e11, 0, 0])[0]
        > 0
    )
    assert craft.center_of_mass == pytest.approx([1, 1.6, 0]) and craft.part_names == ("body", "wing")


def test_a_file_of_format_version_4_opens_whole(tmp_path):
    """Of a black cube of 1 m, for the Sun within 0.1 rad of +Z. Never write it again."""
    model = raysrp.load_model(path := DATA / "model-v4/region.h5")
    model.save(tmp_path / "again.h5")
    assert contents(tmp_path / "again.h5") == contents(path)
    assert model.region == ((0, 0, 1), 0, 0.1) and model.errors["outside_force_relative_rms"] > 0.01
    assert model.force([0.04, 0.03, 0.99875]) == pytest.approx([-0.0428, -0.0321, -1.0674], abs=0.01)


def test_a_file_of_format_version_4_keeps_its_torques(tmp_path):
    """Tuned to a constant torque of 1 µN·m about Y, and a windmill of 0.5 m³. Never write it again."""
    model = raysrp.load_model(path := DATA / "model-v4/wheels.h5")
    model.save(tmp_path / "again.h5")
    assert contents(tmp_path / "again.h5") == contents(path)
    for craft in (model, raysrp.load_spacecraft(DATA / "description-v4/wheels.toml")):
        assert_array_equal(craft.inertia, [[3, 0, 0.5], [0, 2, 0], [0.5, 0, 4]])
        assert_array_equal(craft.magnetic_dipole, [0, 0, 0.02])
    (tmp_path / "a.csv").write_text("time,sun_x_au,sun_y_au,sun_z_au\n0,0,0,1\n")
    torque = raysrp.history(model, table=tmp_path / "a.csv").torque[0] - 4.54e-6 * model.torque([0, 0, 1])
    assert torque == pytest.approx([0, 1e-6, 2.27e-6], abs=2e-9)


@given(place=st.integers(0, 479))
def test_an_edited_tree_is_refused(tmp_path, place):
    (tmp_path / "a.h5").write_bytes((DATA / "model-v2/adaptive.h5").read_bytes())
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        file["adaptive/halved"][place] ^= 1
    with refused("damaged"):
        raysrp.load_model(tmp_path / "a.h5")


def test_a_latitude_table_of_format_version_1_opens_whole(tmp_path):
    table = raysrp.load_latitude_table(DATA / "model-v1/latitudes.h5")
    table.save(tmp_path / "again.h5")
    assert contents(tmp_path / "again.h5") == contents(DATA / "model-v1/latitudes.h5")
    assert table.series([0, 1, 0]).force(0) == pytest.approx([0, -3, 0])


JOINTED_VALUES = [  # as the release that wrote version 3 gave them
    [-1.53741132, -2.2595914, -4.27086095],
    [-2.59993113, -0.45301547, 1.61069406],
    [-5.7836694, 1.40570917, -0.94065932],
    [-0.41369919, -0.37178824, 1.94098697],
    [4.37672679, 1.49162451, 1.06396618],
    [1.8765141, 0.38006553, -1.65162514],
    [-0.22545971, 0.90438301, -0.28468899],
]


@pytest.mark.parametrize("name", ["model-v3/joints.h5", "model-v4/joints.h5"])
def test_series_with_joints_keep_their_values(name, tmp_path):
    """Never write these again. Each has a free joint, a tracking one and drag. They are one model."""
    raysrp.load_model(DATA / name).save(tmp_path / "again.h5")
    sun, pose, flow = [1, 2, 3], {"alpha": 0.7}, ([7e3, -2e3, 1e3], raysrp.Gas(900.0, 0.016))
    for model in map(raysrp.load_model, (DATA / name, tmp_path / "again.h5")):
        planet = raysrp.PlanetPressure(model, "earth", np.eye(3), angles=pose)
        found = [
            *(load(sun, pose) for load in (model.force, model.torque)),
            *(load(*flow, pose, sun) for load in (model.drag_force, model.drag_torque)),
            *1e6 * np.array(planet.loads([7e6, 1e6, 0, 0, 7e3, 0], [1e11, 1e11, 5e10])),
            model.center_of_pressure(sun, pose),
        ]
        assert np.array(found) == pytest.approx(np.array(JOINTED_VALUES), abs=1e-7)


def test_the_coefficients_over_free_angles_keep_their_layout():
    with h5py.File(path := DATA / "model-v2/free.h5") as file:
        assert raysrp.load_model(path).coefficients == pytest.approx(
            file["free/between/force"][()], abs=1e-12
        )


@pytest.mark.parametrize(
    "change",
    [
        lambda group: group["interactions/0/orders"].__setitem__(0, 5000),
        lambda group: group["interactions/0/waves"].__setitem__(-1, 9),
        lambda group: group.pop("bodies/1"),
        lambda group: group.pop("interactions/0/torque"),
    ],
)
def test_an_edited_series_with_joints_is_refused(tmp_path, change):
    with h5py.File(shutil.copy(DATA / "model-v4/joints.h5", tmp_path / "bad.h5"), "r+") as file:
        change(file["drag/jointed"])
    with refused("damaged"):
        raysrp.load_model(tmp_path / "bad.h5")
