import json
import socket
import subprocess
import sys

import pytest
from distributed import Client
from numpy.testing import assert_array_equal

import raysrp
from tests.gimbal import gimballed
from tests.helpers import refused
from tests.sweep.processes import finish, saved_directions, start, wait_until

pytestmark = pytest.mark.slow
COUNT_ARRIVALS = """
from raysrp import Spacecraft

def arrive(self, state):
    self.__dict__.update(state)
    with open("arrivals", "a") as log:
        log.write("x")

Spacecraft.__setstate__ = arrive
"""


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, each in an empty folder of its own."""
    homes = [tmp_path_factory.mktemp(name) for name in ("scheduler", "worker", "worker")]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = []

    def launch(home, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *loopback]
        processes.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

    try:
        launch(homes[0], "scheduler", "--port", "0", "--scheduler-file", "address.json")
        written = homes[0] / "address.json"
        wait_until(lambda: written.exists() and written.read_text().endswith("}"), "the scheduler")
        address = json.loads(written.read_text())["address"]
        for home in homes[1:]:
            (home / "count.py").write_text(COUNT_ARRIVALS)
            launch(home, "worker", address, "--no-nanny", "--nthreads", "1", "--preload", "count.py")
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes, homes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.parametrize("victim", [1, 2])
def test_a_worker_killed_mid_run_changes_nothing(folder, undisturbed, cluster, victim):
    address, processes, _ = cluster
    build = start(folder, "--scheduler", address)
    wait_until(lambda: saved_directions(folder) > 30, "the first saved directions")
    processes[victim].kill()
    assert saved_directions(folder) < 600
    finish(build)
    assert (folder / "a.h5").read_bytes() == undisturbed


def test_adaptive_and_free_angle_builds(lopsided, adaptive, cluster):
    options, pose = {"free": ["beta"], "degree": 2, "pixel": 0.1}, ([1, 2, 3], {"beta": 0.3})
    with Client(cluster[0], set_as_default=False) as client:
        remote = raysrp.build(lopsided, basis="adaptive", max_error=0.01, pixel=0.02, client=client)
        free = raysrp.build(gimballed(), **options, client=client)
    assert_array_equal(free.torque(*pose), raysrp.build(gimballed(), **options).torque(*pose))
    assert_array_equal(remote.coefficients, adaptive.coefficients)


def test_a_client_in_python_sends_the_geometry_once(lopsided, cluster):
    address, _, homes = cluster
    with Client(address, set_as_default=False) as client:
        remote = raysrp.build(lopsided, tolerance=0.02, client=client)
    assert_array_equal(remote.coefficients, raysrp.build(lopsided, tolerance=0.02).coefficients)
    assert [(home / "arrivals").read_text() for home in homes] == ["x", "x"]


def test_no_scheduler_at_the_address(cli, lopsided):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli("build", "gps-iir", "--scheduler", address, status=2).err
    with refused("distributed.Client"):
        raysrp.build(lopsided, client=address)


def test_a_lost_scheduler_is_a_message_and_the_build_resumes_locally(folder, undisturbed, cluster):
    address, processes, _ = cluster
    build = start(folder, "--scheduler", address)
    wait_until(lambda: saved_directions(folder) > 30, "the first saved directions")
    processes[0].kill()
    assert "the Dask cluster failed" in finish(build, status=2)
    assert "Resuming" in finish(start(folder))
    assert (folder / "a.h5").read_bytes() == undisturbed
