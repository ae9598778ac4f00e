#!/usr/bin/env python3
"""Reproduce published tables and figures, in OUTPUT/tables and OUTPUT/figures."""

import argparse
from pathlib import Path

from environment import ROOT, SHARED
from raysrp import RaysrpError
from studies import bar_sever, chandra, farres, mcmahon, tuning

PAPERS = ["farres", "mcmahon", "gnss", "tuning", "chandra"]
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("papers", nargs="*", help=f"any of {', '.join(PAPERS)} (default: all)")
parser.add_argument("-o", "--output", type=Path, default=ROOT / "outputs")
parser.add_argument("--orbits", type=Path, default=SHARED / "orbits", help="the folder of SP3 files")
options = parser.parse_args()
if unknown := set(options.papers) - set(PAPERS):
    parser.error(f"no such paper: {', '.join(unknown)}")

orbits = sorted(options.orbits.glob("WUM0MGXFIN_2019*.SP3.gz"))
try:
    for paper in options.papers or PAPERS:
        if paper in ("farres", "mcmahon"):
            {"farres": farres, "mcmahon": mcmahon}[paper].reproduce(options.output)
        elif paper == "chandra":
            if not (SHARED / "chandra").is_dir():
                print(f"{paper}: skipped. {SHARED} holds no telemetry; set RAYSRP_SHARED.")
                continue
            chandra.reproduce(options.output, SHARED / "chandra")
        elif orbits:
            {"gnss": bar_sever, "tuning": tuning}[paper].reproduce(options.output, orbits)
        else:
            print(f"{paper}: skipped. {options.orbits} holds no orbit files; see --orbits.")
            continue
        print(f"{paper}: written under {options.output}", flush=True)
except RaysrpError as error:
    parser.exit(2, f"{error}\n")
