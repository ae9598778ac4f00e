"""The virtual environment that the other scripts share."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("RAYSRP_SHARED", ROOT.parent / "shared"))  # data that belongs to others


def prepare(extras: list[str], folder: str = ".venv") -> Path:
    """The environment's Python, with raysrp and `extras` installed. Does nothing if they already are."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"raysrp needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    python = ROOT / folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(ROOT / folder, with_pip=True, symlinks=os.name != "nt")
    target = f".[{','.join(extras)}]" if extras else "."
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + target.encode()).hexdigest()
    stamp = ROOT / folder / f"installed-{wanted[:16]}"
    if not stamp.exists():
        print(f"Installing {target} into {folder} ...", file=sys.stderr)
        if subprocess.call([python, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT):
            sys.exit("pip could not install raysrp; its message is above.")
        stamp.touch()
    return python
