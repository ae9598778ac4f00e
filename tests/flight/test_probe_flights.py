"""One flight in many formats, through the command, against the forces of a closed form."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from raysrp.cli import main
from tests.helpers import DATA

pytestmark = pytest.mark.slow

FLIGHTS = DATA / "flights"
ORBITS = (
    "plain.oem",
    "plain.oem.gz",
    "itrf2000.oem",
    "tod.oem",
    "teme.oem",
    "useable_stop.oem",
    "burn_steps.oem",
)
TIMES = "--start 2021-07-06T04:00 --end 2021-07-06T05:40 --step 170"


@pytest.fixture
def fly(tmp_path, monkeypatch):
    monkeypatch.chdir(FLIGHTS)
    return lambda flags: main(["history", "probe.toml", *flags.split(), "-o", str(tmp_path / "out.csv")])


@pytest.mark.parametrize(
    ("flags", "forces"),
    [
        *((f"--orbit {orbit} --attitude plain.aem", "tilted") for orbit in ORBITS),
        *((f"--orbit plain.oem --attitude {name}.aem", "tilted") for name in ("itrf2000", "lvlh", "rtn")),
        *((f"--orbit plain.oem --attitude {name}.aem", "spinning") for name in ("derivative", "spin")),
        ("--orbit two_objects.oem --attitude plain.aem --object PROBE", "tilted"),
        ("--orbit stk.e --attitude stk.a", "tilted"),
        ("--orbit stk.e --attitude plain.aem", "tilted"),
        ("--oem plain.oem --aem plain.aem", "tilted"),
        ("--orbit plain.oem --attitude nadir", "nadir"),
        ("--orbit probe.tle --attitude nadir", "tle"),
        ("--orbit behind_moon.oem --attitude plain.aem", "behind_moon"),
        ("--orbit barycenter.oem --attitude plain.aem", "mars"),
    ],
)
def test_forces(fly, tmp_path, flags, forces):
    assert not fly(f"{flags} {TIMES}")
    expected = np.loadtxt(f"forces/{forces}.csv", delimiter=",", skiprows=1)
    found = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    rows = np.rint(expected[:, 0] / 170).astype(int)  # the closed forms leave out the penumbra
    assert_allclose(found[rows], expected[:, 1:], atol=2e-3 * abs(expected[:, 1:]).max())


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--orbit two_objects.oem --attitude plain.aem", ("PROBE", "DEBRIS", "--object")),
        ("--orbit barycenter.oem --attitude plain.aem --planet earth", ("mars", "earth")),
        ("--table km_unmarked.csv", ("Sun", "km")),
    ],
)
def test_a_refusal_names_the_cause_and_leaves_no_output(fly, tmp_path, capsys, flags, words):
    assert fly(flags)
    message = capsys.readouterr().err
    assert all(word in message for word in words), message
    assert not list(tmp_path.iterdir())


def test_sparse_records_get_a_warning(fly, capsys):
    assert not fly(f"--orbit sparse.oem --attitude plain.aem {TIMES}")
    assert "too far apart" in capsys.readouterr().err
