"""Runs the examples of each page in order, in a scratch folder.

A TOML block that starts with `# NAME.toml` is saved under that name. An HTML comment before a block says why
it is left out, or what it needs.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import raysrp
from tests.helpers import ROOT, shared_file

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:<!-- ([a-z ]+) -->\n)?```(sh|python|toml)\n(.*?)```", re.DOTALL)


def cases():
    for page in PAGES:
        for need in sorted({need for need, _, _ in BLOCK.findall(page.read_text("utf-8"))} - {"not run"}):
            marks = [pytest.mark.propagators] if need == "propagators" else []
            yield pytest.param(page, need, id=f"{page.stem} {need}".strip(), marks=marks)


@pytest.mark.slow
@pytest.mark.parametrize(("page", "need"), list(cases()))
def test_examples_run(page, need, tmp_path):
    (tmp_path / "tests").symlink_to(ROOT / "tests")
    if need == "needs orbits":
        (tmp_path / "orbits").symlink_to(shared_file("orbits"))
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    program = ""
    for label, language, code in BLOCK.findall(page.read_text("utf-8")):
        if label not in ("", need):
            continue
        if language == "toml":
            (tmp_path / code.split()[1]).write_text(code, "utf-8")
            continue
        program += code if language == "python" else ""  # later blocks build on earlier ones
        command = [sys.executable, "-c", program] if language == "python" else ["sh", "-ec", code]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_names_exist(page):
    text = page.read_text("utf-8")
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
    assert set(re.findall(r"(?<![/\w])raysrp\.(\w+)", text)) <= {*raysrp.__all__, "__all__"}
