"""The shapes of the bundled spacecraft, from named dimensions in metres."""

from raysrp.spacecraft.shapes import Shape, box, rectangle


def gps_iir(
    bus: tuple[float, float, float] = (2.5, 1.7, 2.4), wing: float = 2.6, gap: float = 0.15
) -> list[Shape]:
    """The box-wing of Farrés, Folta and Webster. They omit the gap; this one fits their Table 6."""
    root, across = bus[1] / 2 + gap, (-wing / 2, wing / 2)
    return [
        Shape("Bus", box(*bus), "bus"),
        Shape("Wing+Y", [rectangle(across, (root, root + wing), 0)], "cells"),
        Shape("Wing-Y", [rectangle(across, (-root - wing, -root), 0)], "cells"),
    ]


DESIGNS = {"gps-iir": (gps_iir, "GPS IIR as a box with two wings.")}
