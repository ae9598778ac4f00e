#!/usr/bin/env python3
"""Write the OBJ files in meshes/ from the dimensions in raysrp/spacecraft/designs.py."""

from pathlib import Path

from raysrp.files import write_atomically
from raysrp.spacecraft.designs import DESIGNS
from raysrp.spacecraft.shapes import obj_text

for name, (design, heading) in DESIGNS.items():
    write_atomically(Path(__file__).parents[1] / "meshes" / f"{name}.obj", obj_text(heading, design()))
