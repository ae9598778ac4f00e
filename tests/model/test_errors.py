import shutil

import h5py
import pytest

import raysrp
from raysrp.model.model import contents
from raysrp.record.errors import Budget, Errors, Figure, from_keys, to_keys
from tests.helpers import DATA
from tests.model.test_hdf5 import contents as file_contents

FROZEN = [path for path in sorted(DATA.glob("model-v*/*.h5")) if "latitude" not in path.name]


@pytest.mark.parametrize("path", FROZEN, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_frozen_file_keeps_every_error(tmp_path, path):
    model = raysrp.load_model(path)
    with h5py.File(path) as file:
        assert model.errors.items() >= dict(file["errors"].attrs).items()
    assert type(model.errors) is dict and not contents(model).record.errors.unknown
    model.save(tmp_path / "again.h5")
    assert raysrp.load_model(tmp_path / "again.h5").errors == model.errors


def test_each_field_has_its_released_key():
    errors = Errors(
        sunlight={"force": Figure(1, 2, 3, 0.0), "torque": Figure(4, 5, unseen=6)},
        outside={"force": Figure(7, 8, unseen=9)},
        planet={"infrared_torque": Figure(10, 11, 12)},
        drag={"force": Figure(13, 14)},
        inherited={"force": Figure(15, 16)},
        pixel=Figure(17, 18),
        budget=Budget(19, 20, 21, 22, inherited_series=23),
        largest_of_peak=24,
        change=25,
    )
    names = (
        "unseen_rms force_rms force_max force_relative_rms torque_rms torque_max unseen_torque_rms "
        "outside_force_rms outside_force_max outside_unseen_rms planet_infrared_torque_rms "
        "planet_infrared_torque_max planet_infrared_torque_relative_rms drag_force_rms drag_force_max "
        "inherited_force_rms inherited_force_max pixel_rms pixel_max budget_series budget_pixel "
        "budget_reflections budget_scattered inherited_budget_series force_max_of_peak budget_change"
    )
    assert to_keys(errors) == {name: value for value, name in enumerate(names.split())}
    assert from_keys(to_keys(errors)) == errors


@pytest.mark.parametrize("name", ["model-v1/fourier.h5", "model-v3/drag.h5"])
def test_keys_of_another_release_survive(tmp_path, name):
    strange = {"force_median": 1.0, "glint_max": 2.0, "budget_pixel": 3.0, "outside_unseen_rms": 4.0}
    with h5py.File(shutil.copy(DATA / name, tmp_path / "a.h5"), "r+") as file:
        file["errors"].attrs.update(strange)
    model = raysrp.load_model(tmp_path / "a.h5")
    assert model.errors == raysrp.load_model(DATA / name).errors | strange
    model.save(tmp_path / "b.h5")
    assert file_contents(tmp_path / "b.h5") == file_contents(tmp_path / "a.h5")


def test_a_pruned_model_keeps_the_errors_of_its_drag():
    model = raysrp.load_model(DATA / "model-v3/drag.h5")
    assert model.prune(1e-3).errors["drag_force_rms"] == model.errors["drag_force_rms"]
