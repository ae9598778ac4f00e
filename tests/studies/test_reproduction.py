import re

import numpy as np
import pytest
from matplotlib.image import imread

import raysrp
from studies import farres, mcmahon
from studies.designs import DESIGNS
from studies.shapes import obj_text
from tests.helpers import ROOT

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def reproduced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reproduced")
    farres.reproduce(folder)
    mcmahon.reproduce(folder)
    return folder


def tables(folder):
    """Rows by table number, then by their first cell."""
    found = {}
    for section in (folder / "tables/farres.md").read_text("utf-8").split("## Table ")[1:]:
        rows = [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("|")]
        found[int(section[0])] = {row[0]: row[1:] for row in rows[2:]}
    return found


def test_every_table_and_figure(reproduced):
    found = tables(reproduced)
    assert sorted(found) == [2, 3, 4, 5, 6, 7, 8]
    assert float(found[3]["N-plate"][3]) == pytest.approx(4.8426, rel=0.02)
    assert [float(found[3][f"Degree {n}"][3]) for n in (4, 8, 16)] == pytest.approx(
        [2.0783, 0.8889, 0.5457], rel=0.25
    )
    assert max(abs(float(row[2])) for row in found[6].values()) < 0.02
    # Degrees 0 and 1 are fitted. docs/validation.md reports how the predicted ones fare.
    for number, largest in ((7, 7.4999), (8, 21.866)):
        fitted = [float(row[2]) for term, row in found[number].items() if re.match("[AB][01]", term)]
        assert np.abs(fitted).max() < 0.05 * largest
    committed = tables(ROOT / "outputs")
    for number in (6, 7, 8):
        computed = [[float(row[1]) for row in one[number].values()] for one in (found, committed)]
        assert computed[0] == pytest.approx(computed[1], abs=0.002)
    figures = sorted((reproduced / "figures").iterdir())
    assert "".join(path.stem[-1] for path in figures) == "34689" + "3456789"
    assert all(imread(path).std() > 0.02 for path in figures)


@pytest.mark.parametrize("name", DESIGNS)
def test_the_bundled_meshes_are_what_the_script_writes(name):
    design, heading = DESIGNS[name]
    assert (ROOT / f"meshes/{name}.obj").read_text() == obj_text(heading, design())


def test_mavens_given_dimensions():
    craft = raysrp.load_spacecraft("maven")
    assert np.ptp(craft.bounds, axis=0).max() == pytest.approx(11.43)
    assert "reconstruction" in craft.name
