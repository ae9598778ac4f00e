import re
import signal

import pytest

import raysrp
from tests.sweep.processes import RECORD_BYTES, finish, saved_directions, start, wait_until

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")


def stop_midway(folder, stop_signal, status):
    # A background shell hands on an ignored SIGINT; a terminal does not.
    process = start(folder, "--workers", 1, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    wait_until(lambda: saved_directions(folder) > 30, "the first saved directions")
    process.send_signal(stop_signal)
    return finish(process, status)


def resumed_with(errors):
    found = re.search(r"Resuming with (\d+)", errors)
    return int(found[1]) if found else 0


@pytest.mark.slow
@pytest.mark.parametrize(("stop_signal", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_build_resumes_to_the_identical_file(folder, undisturbed, stop_signal, status):
    (folder / "a.h5").write_bytes(b"an earlier model")
    stop_midway(folder, stop_signal, status)
    assert (folder / "a.h5").read_bytes() == b"an earlier model"
    saved = saved_directions(folder)
    assert resumed_with(finish(start(folder))) == saved
    assert (folder / "a.h5").read_bytes() == undisturbed
    assert sorted(path.name for path in folder.iterdir()) == ["a.h5", "craft"]


@pytest.mark.slow
def test_damaged_records_are_traced_again(folder, undisturbed):
    stop_midway(folder, signal.SIGKILL, -9)
    saved, path = saved_directions(folder), next(folder.glob("*.partial"))
    content = bytearray(path.read_bytes()[: saved * RECORD_BYTES - 5])
    content[30] ^= 1
    path.write_bytes(content)
    assert resumed_with(finish(start(folder))) == saved - 2
    assert (folder / "a.h5").read_bytes() == undisturbed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("room", "message"), [(10_000, "progress cannot be saved"), (70_000, "earlier file")]
)
def test_a_full_disk_while_tracing_or_while_saving(folder, undisturbed, room, message):
    (folder / "a.h5").write_bytes(b"an earlier model")
    full = start(folder, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))
    assert message in finish(full, status=2)
    assert (folder / "a.h5").read_bytes() == b"an earlier model"
    assert resumed_with(finish(start(folder))) > 100
    assert (folder / "a.h5").read_bytes() == undisturbed


@pytest.mark.slow
def test_work_for_another_mesh_or_setting_is_never_reused(folder):
    stop_midway(folder, signal.SIGKILL, -9)
    quick = ["--degree", 1]  # the same check directions, so that saved ones would be found
    for setting in (["--pixel", 0.02], ["--reflections", 0]):
        assert "Resuming" not in finish(start(folder, *quick, *setting))
    for name, old, new in [("gps-iir.obj", "3.6", "3.5"), ("gps-iir-tracking.toml", "0.249", "0.25")]:
        path = folder / "craft" / name
        original = path.read_bytes()
        path.write_bytes(original.replace(old.encode(), new.encode()))
        errors = finish(start(folder, *quick))
        assert "Resuming" not in errors and "unfinished work with other settings" in errors
        path.write_bytes(original)
    assert resumed_with(finish(start(folder, *quick))) > 30


@pytest.mark.slow
def test_builds_aimed_at_one_output_leave_a_whole_model(folder, undisturbed):
    for process in [start(folder), start(folder), start(folder, "--pixel", 0.011)]:
        finish(process)
    pixel = raysrp.load_model(folder / "a.h5").settings["pixel"]
    assert pixel == 0.011 or (folder / "a.h5").read_bytes() == undisturbed
    assert sorted(path.name for path in folder.iterdir()) == ["a.h5", "craft"]
