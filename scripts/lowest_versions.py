#!/usr/bin/env python3
"""Install the lowest version of each dependency that pyproject.toml allows, and run the main job on them."""

import subprocess
import sys
import tempfile
from pathlib import Path

from environment import ROOT, prepare

TESTS = [
    "light/test_closed_forms.py",
    "pipeline/test_build.py",
    "model/test_hdf5.py",
    "spacecraft/test_obj.py",
]


def run(*command, folder=ROOT):
    if status := subprocess.call(command, cwd=folder):
        sys.exit(status)


uv = prepare(["dev"]).with_name("uv")
with tempfile.TemporaryDirectory() as scratch:
    python = Path(scratch) / uv.parent.name / "python"
    run(uv, "venv", "--quiet", "--python", sys.executable, scratch)
    install = [uv, "pip", "install", "--python", python, "--only-binary", ":all:", "--no-progress"]
    run(*install, "--resolution", "lowest-direct", "--requirements", "pyproject.toml")
    run(*install, "--quiet", "--no-deps", "--no-binary", "raysrp", ".")
    run(python, "-m", "raysrp", "build", "gps-iir", "--quiet", folder=scratch)
    run(*install, "--quiet", "pytest", "hypothesis", "distributed")
    run(python, "-m", "pytest", "--quiet", *(f"tests/{name}" for name in TESTS))
