import importlib
import pkgutil

import pytest
from hypothesis import HealthCheck, settings

import raysrp
from raysrp.cli import main
from tests.gimbal import gimballed
from tests.helpers import lopsided_craft, shared_file

# Hypothesis draws on the constants of every module loaded so far. Loading all of them first keeps its
# examples the same whichever tests a process has already run.
for module in pkgutil.walk_packages(raysrp.__path__, "raysrp."):
    importlib.import_module(module.name)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def gps():
    return raysrp.load_spacecraft("gps-iir")


@pytest.fixture(scope="session")
def lro():
    return raysrp.load_spacecraft(shared_file("meshes/lro/lro.toml"))


@pytest.fixture(scope="session")
def lopsided():
    return lopsided_craft()


@pytest.fixture(scope="session")
def model(lopsided):
    """Has no symmetry, so that a swapped axis or a flipped sign shows."""
    return raysrp.build(lopsided, degree=8, pixel=0.05)


@pytest.fixture(scope="session")
def adaptive(lopsided):
    return raysrp.build(lopsided, basis="adaptive", max_error=0.01, pixel=0.02)


@pytest.fixture(scope="session")
def free_model():
    return raysrp.build(gimballed(rest=(0.4, -0.3)), 5, free=["alpha", "beta"], pixel=0.08)


@pytest.fixture(scope="session")
def yaw_model():
    return raysrp.build(lopsided_craft(tracking=True), degree=12, basis="fourier", pixel=0.05)


@pytest.fixture(scope="session")
def model_file(model, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "lopsided.h5"
    model.save(path)
    return path


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, checks its exit status, and returns what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0):
        try:
            returned = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            returned = stop.code
        printed = capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


def pytest_addoption(parser):
    parser.addoption("--propagators", action="store_true", help="also run GMAT, Basilisk and Orekit")
    parser.addoption("--quick", action="store_true", help="leave out the slow tests")


def pytest_collection_modifyitems(config, items):
    """Once asked for, the propagators' tests have no way to skip: a missing package fails them."""
    unwanted = {"propagators": not config.getoption("--propagators"), "slow": config.getoption("--quick")}
    left_out = {item for item in items if any(unwanted.get(mark.name) for mark in item.iter_markers())}
    config.hook.pytest_deselected(items=[*left_out])
    items[:] = [item for item in items if item not in left_out]
