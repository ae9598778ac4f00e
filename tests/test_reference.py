import dataclasses
import inspect
import re
import subprocess
import sys

import pytest

import raysrp
from tests.helpers import ROOT

NAMES = [name for name in raysrp.__all__ if name != "__version__"]
MADE_BY_THE_PACKAGE = (raysrp.Model, raysrp.Fspm)


def documented(name):
    """Each docstring under a public name, with the arguments that it has to explain."""
    value = getattr(raysrp, name)
    takes_arguments = inspect.isfunction(getattr(value, "__init__", None)) or inspect.isfunction(value)
    takes_arguments &= value not in MADE_BY_THE_PACKAGE
    yield name, value.__doc__, list(inspect.signature(value).parameters) if takes_arguments else []
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    for member, item in vars(value).items() if inspect.isclass(value) else ():
        if not member.startswith("_") and member not in fields:
            parameters = inspect.signature(item).parameters.values() if inspect.isfunction(item) else ()
            yield member, item.__doc__, [p.name for p in parameters if p.kind < p.VAR_POSITIONAL][1:]


@pytest.mark.parametrize("name", NAMES)
def test_docstrings_name_every_argument(name):
    for label, text, arguments in documented(name):
        assert text, label
        assert [one for one in arguments if not re.search(rf"`{one}`|\b{one}[:,]", text)] == [], label


@pytest.mark.slow
def test_the_reference_has_every_public_name_and_no_private_module(tmp_path):
    subprocess.run([sys.executable, ROOT / "scripts/reference.py", tmp_path], check=True)
    page = (tmp_path / "raysrp.html").read_text("utf-8")
    assert [name for name in NAMES if f'id="{name}"' not in page] == []
    assert not (tmp_path / "raysrp").exists()
