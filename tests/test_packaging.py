import os
import shutil
import subprocess
import sys

import pytest

import raysrp
from tests.helpers import ROOT

pytestmark = pytest.mark.slow


def run(*command, **options):
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_an_install_builds_gps_from_outside_the_checkout(tmp_path, route):
    pip = [sys.executable, "-m", "pip"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if route == "wheel":
        run(*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT)
        source = next(tmp_path.glob("*.whl"))
    elif shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this copy is not a git checkout")
    run(*pip, "install", *offline, "--target", tmp_path / "site", source)
    outside = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path / "site")}}
    where = run(
        sys.executable, "-c", "from raysrp.spacecraft.description import *; print(bundled())", **outside
    )
    assert "site/raysrp/meshes/gps-iir.toml" in where
    run(sys.executable, tmp_path / "site/bin/raysrp", "build", "gps-iir", "--pixel", 0.1, **outside)
    assert raysrp.load_model(tmp_path / "outputs/gps-iir.h5").errors["force_relative_rms"] < 0.02
