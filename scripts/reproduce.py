#!/usr/bin/env python3
"""Reproduce published tables and figures."""

import argparse
from pathlib import Path

from raysrp.studies import farres

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parents[1] / "outputs")
folder = parser.parse_args().output
farres.reproduce(folder)
print(f"Written to {folder / 'tables'} and {folder / 'figures'}")
