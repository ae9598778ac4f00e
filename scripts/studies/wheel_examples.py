"""The made-up CubeSat of docs/cubesat.md, and the made-up orbit of docs/l2.md."""

import numpy as np

from raysrp.base.constants import DAY
from raysrp.ephemeris import sky
from raysrp.ephemeris.time_systems import instant, labels_of
from studies.shapes import Shape, box, obj_text, rectangle

CUBESAT, HALO = "tests/data/wheels/cubesat.obj", "tests/data/wheels/l2.oem"


def cubesat_obj() -> str:
    """A 6U bus with a corner at the origin, and two wings at its −Z end that face away from it."""
    size = np.array([100, 226.3, 340.5])
    shapes = [Shape("Bus", [face + size / 2 for face in box(*size)], "aluminium")]
    for name, ends in (("Wing-Y", (-345.5, -5)), ("Wing+Y", (231.3, 571.8))):
        shapes.append(Shape(name, [rectangle((-63, 163), ends, 0)[::-1]], "cells"))
    return obj_text("A made-up 6U CubeSat.", shapes).replace("Metres", "Millimetres")


def halo_oem() -> str:
    """A loop of 180 days round the point 1.5 million km behind the Earth. It obeys no law of motion."""
    days = np.arange(0, 371, 5.0)
    tai = instant("2027-01-01", "UTC") + DAY * days

    def kilometres(later: float) -> np.ndarray:
        sun = sky.positions_from("EARTH", ["SUN"], tai + later)[:, 0] / 1000
        pole, phase = np.array([0, -0.39778, 0.91748]), 2 * np.pi * (days + later / DAY)[:, None] / 180
        across = np.cross(sun, pole) / np.linalg.norm(sun, axis=1, keepdims=True)
        return -0.01 * sun + 7e5 * np.sin(phase) * across + 4e5 * np.cos(phase) * pole

    labels, states = (
        labels_of(tai, "UTC"),
        np.hstack([kilometres(0), (kilometres(600) - kilometres(-600)) / 1200]),
    )
    head = ["CCSDS_OEM_VERS = 2.0", "COMMENT A made-up halo orbit, written by scripts/make_meshes.py"]
    head += [
        "CREATION_DATE = 2027-01-01T00:00:00",
        "ORIGINATOR = raysrp",
        "META_START",
        "OBJECT_NAME = OBSERVATORY",
    ]
    head += ["OBJECT_ID = 2027-000A", "CENTER_NAME = EARTH", "REF_FRAME = EME2000", "TIME_SYSTEM = UTC"]
    head += [f"START_TIME = {labels[0]}", f"STOP_TIME = {labels[-1]}", "META_STOP"]
    rows = [
        "{} {:.0f} {:.0f} {:.0f} {:.5f} {:.5f} {:.5f}".format(label, *state)
        for label, state in zip(labels, states, strict=True)
    ]
    return "\n".join([*head, *rows]) + "\n"
