"""What the traces of one history share."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import Samples
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_of
from raysrp.pipeline.budget import stratified_rows
from raysrp.pipeline.components import FINEST_PIXELS_ACROSS
from raysrp.record.accuracy import BALANCED, load_differences, mean_square
from raysrp.record.errors import Figures
from raysrp.spacecraft.craft import Spacecraft
from raysrp.sweep.runner import Sweep

AIM = 0.65  # of a tolerance, since only a few rows measure the error
QUIET = 10 * BALANCED


class Tracing:
    def __init__(self, craft: Spacecraft, settings: Settings) -> None:
        self.craft, self.settings, self.breadth = craft, settings, scene_of(craft).breadth
        self._finest = settings.pixel or self.breadth / FINEST_PIXELS_ACROSS

    def sweep(self, settings: Settings | None = None) -> "closing[Sweep]":
        return closing(Sweep(self.craft, settings or self.settings))

    def tracer(self, free: Sequence[str], settings: Settings | None = None) -> Tracer:
        return Tracer(self.craft, replace(settings or self.settings, free=free))

    def samples(
        self, suns: Vectors, angles: Mapping[str, Array], settings: Settings | None = None
    ) -> Samples:
        with self.sweep(settings) as sweep:
            return sweep.samples(
                self.tracer([*angles], settings), suns, np.transpose([*angles.values()]) if angles else None
            )

    def errors_of(self, plain: Rows, better: Rows) -> Figures:
        """Of rows of force and torque. A torque that is lost in a very small noise has no relative error."""
        force, torque = load_differences(plain, better).values()
        is_quiet = torque.rms**2 < mean_square(better[:, :3]) * (QUIET * self.breadth) ** 2
        is_balanced = is_quiet and (torque.relative or 1) > 0.5
        return {"force": force, "torque": replace(torque, relative=None) if is_balanced else torque}

    def finer_pixels(self, across: float) -> Iterator[float]:
        """From so many across, down to the finest allowed."""
        pixel = self.breadth / across
        while pixel > 1.1 * self._finest:
            yield float(f"{pixel:.2g}")
            pixel /= 1.5
        yield self._finest


def evenly(rows: Array, count: int) -> Array:
    """At most so many of them."""
    return np.unique(rows[stratified_rows(len(rows), count)])


def is_within(figures: Figures, settings: Settings) -> bool:
    asked = {"force": settings.tolerance, "torque": settings.torque_tolerance}
    return all((figures[name].relative or 0.0) <= AIM * value for name, value in asked.items() if value)
