#!/usr/bin/env python3
"""Write the OBJ files in meshes/ from the dimensions in scripts/studies/designs.py, and the docs' inputs."""

import argparse
from pathlib import Path

from raysrp.base.files import write_atomically
from studies import relay, wheel_examples
from studies.designs import DESIGNS
from studies.reconstruct import UNKNOWNS, fit_dimensions
from studies.shapes import obj_text

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--fit", action="store_true", help="only print the fitted dimensions of MAVEN and WFIRST")
if parser.parse_args().fit:
    for name in UNKNOWNS:
        print(name, fit_dimensions(name), flush=True)
else:
    for name, (design, heading) in DESIGNS.items():
        write_atomically(Path(__file__).parents[1] / "meshes" / f"{name}.obj", obj_text(heading, design()))
    for path, text in {
        relay.PATH: relay.relay_obj(),
        wheel_examples.CUBESAT: wheel_examples.cubesat_obj(),
        wheel_examples.HALO: wheel_examples.halo_oem(),
    }.items():
        write_atomically(Path(__file__).parents[1] / path, text)
