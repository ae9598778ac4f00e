import json
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import raysrp


def test_build_eval_and_info(cli):
    built = cli("build", "gps-iir", "--degree", 24, "--pixel", 0.05, "--reflections", 0)
    assert "left" in built.err
    assert "Force error" in built.out and "outputs/gps-iir.h5" in built.out
    assert [path.name for path in Path("outputs").iterdir()] == ["gps-iir.h5"]

    values = json.loads(cli("eval", "outputs/gps-iir.h5", "--sun", "-1e-9", 0, 2, "--json").out)
    assert set(values) == {"force", "torque", "area"}
    facing = 4.25 * 1.06 + 13.52 * (1.249 + 2 / 3 * 0.044)
    assert_allclose(values["force"], [0, 0, -facing], atol=0.5)
    assert "m²" in cli("eval", "outputs/gps-iir.h5", "--sun", 0, 0, 1).out

    assert "50 mm pixel" in cli("info", "outputs/gps-iir.h5").out
    assert json.loads(cli("info", "outputs/gps-iir.h5", "--json").out)["settings"]["reflections"] == 0


def test_version(cli):
    assert cli("--version").out == f"raysrp {raysrp.__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "required"),
        (["build", "nothing.toml"], "nothing.toml: no such file"),
        (["build", "gps-iir", "--pixel", "-1"], "pixel must be greater than zero"),
        (["build", "gps-iir", "--degree", "many"], "--degree"),
        (["build", "gps-iir", "--mass", "5"], "--mass is for a mesh"),
        (["build", "gps-iir", "-o", "."], "is a folder"),
        (["build", "gps-iir", "-o", "craft.toml"], "named like a description"),
        (["eval", "MODEL", "--sun", "0", "0", "0"], "is zero"),
        (["eval", "MODEL", "--sun", "nan", "0", "1"], "not finite"),
        (["info", "nothing.h5"], "no such file"),
    ],
)
def test_mistakes_end_in_status_2_and_one_line(cli, model_file, arguments, message):
    printed = cli(*[model_file if word == "MODEL" else word for word in arguments], status=2)
    assert message in printed.err and printed.err.count("\n") == 1
    assert printed.out == ""


def modules_loaded_by(code):
    script = f"import sys\n{code}\nprint('\\n' + ' '.join(sys.modules))"
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    return set(output.splitlines()[-1].split())


def test_help_loads_nothing_heavy():
    loaded = modules_loaded_by(
        "from raysrp.cli import main\ntry: main(['build', '--help'])\nexcept SystemExit: 0"
    )
    assert not loaded & {"numpy", "numba", "h5py", "trimesh", "scipy"}


@pytest.mark.slow
def test_evaluating_a_model_loads_no_mesh_ray_or_plotting_library(model_file):
    loaded = modules_loaded_by(f"import raysrp\nraysrp.load_model({str(model_file)!r}).jacobian([1, 2, 3])")
    assert "h5py" in loaded
    assert not loaded & {"trimesh", "embreex", "pyshtools", "matplotlib", "mapbox_earcut"}


def test_every_public_name_resolves_and_build_stays_a_function():
    code = "import raysrp.pipeline.build\nfrom raysrp import *\nassert callable(raysrp.build)"
    assert "raysrp.report.page" in modules_loaded_by(code)
