#!/usr/bin/env python3
"""Install what the tests need and run them. Other arguments, such as --quick, go to pytest."""

import argparse
import subprocess
import sys

from environment import ROOT, prepare

parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
parser.add_argument("--lint", action="store_true", help="first run ruff, mypy and import-linter")
parser.add_argument(
    "--propagators", action="store_true", help="also install and run GMAT, Basilisk and Orekit"
)
options, for_pytest = parser.parse_known_args()

if not options.propagators:
    python = prepare(["dev"])
elif sys.version_info < (3, 12):
    parser.error("--propagators needs Python 3.12 or newer, since GMAT has no wheel for older ones")
else:
    python, for_pytest = prepare(["dev", "propagators"], ".venv-propagators"), ["--propagators", *for_pytest]

linters = [["ruff", "check", "."], ["ruff", "format", "--check", "."], ["mypy"], ["lint-imports"]]
for tool, *arguments in [*(linters if options.lint else []), ["pytest", "-n", "auto", *for_pytest]]:
    if status := subprocess.call([python.with_name(tool), *arguments], cwd=ROOT):
        sys.exit(status)
