"""The made-up relay satellite of docs/geostationary.md."""

from itertools import pairwise

import numpy as np

from studies.shapes import Shape, box, obj_text, rectangle, ring

PATH = "tests/data/geostationary/relay.obj"


def relay_obj() -> str:
    """A 2 m cube, two wings of 2 × 6 m, and two dishes 5 m across that face +Z."""
    shapes = [Shape("Bus", box(2, 2, 2), "foil")]
    rings = [ring(radius, 1 + 0.1 * radius**2, 16) for radius in (0.1, 0.9, 1.7, 2.5)]
    dish = [
        np.array([inner[k - 1], outer[k - 1], outer[k], inner[k]])
        for inner, outer in pairwise(rings)
        for k in range(16)
    ]
    for sign, side in (("+", 1), ("-", -1)):
        shapes.append(Shape(f"Wing{sign}Y", [rectangle((-1, 1), (5 * side - 3, 5 * side + 3), 0)], "cells"))
        shapes.append(Shape(f"Dish{sign}X", [face + np.array([4 * side, 0, 0]) for face in dish], "knit"))
    return obj_text("A made-up geostationary relay satellite.", shapes)
