import os
import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

EVALUATE = """
import raysrp
from raysrp.base.compiled import announcing_compilation
with announcing_compilation():
    print(raysrp.__file__, raysrp.cannonball(2, 1).force([3, 0, 0])[0])
"""


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="uses POSIX cache folders")
@pytest.mark.parametrize("home_is_writable", [True, False])
def test_a_read_only_install_compiles_once(tmp_path, home_is_writable):
    shutil.copytree(ROOT / "raysrp", tmp_path / "raysrp", ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the place of a folder stops even root, which permissions do not.
    (tmp_path / "raysrp/base/__pycache__").touch()
    (tmp_path / "home").mkdir() if home_is_writable else (tmp_path / "home").touch()
    (tmp_path / "tmp").mkdir()
    environment = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    environment |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", EVALUATE], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        for _ in range(2)
    )
    assert first.stdout == second.stdout == f"{tmp_path}/raysrp/__init__.py -2.0\n", first.stderr
    assert "Compiling" in first.stderr and "Compiling" not in second.stderr
    assert any((tmp_path / ("home" if home_is_writable else "tmp")).rglob("*.nbc"))


@pytest.mark.slow
def test_without_the_compiler_models_fly_and_the_tracer_says_why_not():
    code = f"""
import raysrp
model = raysrp.load_model({str(ROOT / "tests/data/model-v2/tuned.h5")!r})
total = raysrp.RadiationPressure(model, "nadir", "earth")
print(*total.partials([7e6, 2e6, 0, 0, 7e3, 0], [1e11, 1e11, 0]).attitude[0])
raysrp.trace(raysrp.load_spacecraft("gps-iir"), [1, 0, 0])
"""
    compiled, interpreted = (
        subprocess.run(
            [sys.executable, "-c", code],
            env=os.environ | {"NUMBA_DISABLE_JIT": flag},
            capture_output=True,
            text=True,
        )
        for flag in "01"
    )
    found, expected = ([float(word) for word in run.stdout.split()] for run in (interpreted, compiled))
    assert len(found) == 3 and found == pytest.approx(expected, rel=1e-5)
    assert "RaysrpError: the tracer is written in LLVM's vector instructions" in interpreted.stderr
