#!/usr/bin/env python3
"""Install raysrp into .venv, and build the GPS IIR model into outputs/."""

import subprocess
import sys

from environment import ROOT, prepare

python = prepare([])
sys.exit(subprocess.call([python, "-m", "raysrp", "build", "gps-iir", "-o", "outputs/gps-iir.h5"], cwd=ROOT))
