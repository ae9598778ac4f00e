"""The traces of one interaction of bodies: its size, how fast it varies, and its component for the fitter."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from raysrp.base.arrays import Array, Rows
from raysrp.base.directions import unit
from raysrp.base.region import Region
from raysrp.base.settings import Settings
from raysrp.pipeline.bodies import Joints, RigidBody
from raysrp.pipeline.source import Source
from raysrp.series.interface import all_values
from raysrp.series.jointed import Jointed, Posed

STEP, STEPPED = 0.15, 80  # radians, and from how many points
# How fast it may count as varying with an angle, beside the direction. An emitter may not heed that at all.
SLOWEST, FASTEST, FASTEST_EMITTED = 0.1, 2.0, 50.0


class InteractionSource(Source):
    """The signed sum of some sets of bodies traced together, less the series of each body alone.

    It is zero but for these `channels`.
    """

    def __init__(
        self,
        apart: Jointed,
        bodies: list[RigidBody],
        signs: Counter[Joints],
        source_of: Callable[[Joints], Source],
        channels: Sequence[str],
    ) -> None:
        largest = source_of(own := max(signs, key=len))
        super().__init__(largest.sweep, largest.settings, largest.suns)
        self.joints = [joint for joint in apart.joints if joint.name in own]
        self.own_channels = channels
        self._mask = np.repeat([name in channels for name in self.channels], [*self.channels.widths.values()])
        self._columns = [0, 1, 2, *(3 + apart.joints.index(joint) for joint in self.joints)]
        self._sets = [(sign, source_of(joints)) for joints, sign in signs.items() if sign]
        self.traces = sum(sign**2 for sign, _ in self._sets)
        weights = [sum(sign for joints, sign in signs.items() if body.joints <= joints) for body in bodies]
        self._alone = [
            (weight, Jointed(self.joints, replace(apart.linkage, moments={}), apart.centre, [body]))
            for weight, body in zip(weights, apart.bodies, strict=True)
            if weight
        ]

    def own(self, points: Rows) -> Rows:
        """Those of the whole spacecraft, without the other joints."""
        return points[:, self._columns]

    def trace(self, points: Rows, pixel: float, repeat: int) -> Rows:
        total, suns, names = (
            np.zeros((len(points), self.channels.width)),
            points[:, :3].copy(),
            self.settings.free,
        )
        for sign, source in self._sets:
            columns = [0, 1, 2, *(3 + names.index(name) for name in source.settings.free)]
            # In a fit, whose repeats start at 2, one trace of the bus serves every pose. So it must be finer.
            own = pixel if source.settings.free or not names or repeat < 2 else pixel / 2
            total += sign * source.trace(points[:, columns], min(own, source.coarsest), repeat)
        for weight, body in self._alone:
            total -= weight * all_values(Posed(body, points[:, 3:].copy()), suns)
        return total * self._mask

    def noise(self, pixels: Array) -> Array:
        """An emitter has rays of its own, which no pixel improves."""
        return super().noise(pixels) * ("emitted" not in self.own_channels[0])

    def seconds(self, pixel: float) -> float:
        return sum(one.seconds(pixel) for _, one in self._sets if one.settings.free or not self.joints)

    def spacings(self, channel: str, points: Rows, pixel: float, region: Region) -> Array:
        """For `OverAngles`. It gets terms along each axis in proportion to its RMS slope there."""
        one, other = self.twice(points, pixel)
        columns = self.channels.columns[channel]
        chosen = np.argsort(-(one * other)[:, columns].sum(axis=1), kind="stable")[:STEPPED]
        noise = ((one - other)[chosen, columns] ** 2).sum()

        def slope(moved: Rows, step: float) -> float:
            change = ((self.trace(moved, pixel, 0) - one[chosen])[:, columns] ** 2).sum()
            return float(np.sqrt(max(change - noise, noise / 4)) / step) + 1e-300

        spacings, moved = [1 / np.sqrt(region.fraction)], points[chosen]
        aside = unit(np.cross(moved[:, :3], np.random.default_rng(0).normal(size=(len(moved), 3))))
        moved[:, :3] = unit(moved[:, :3] + STEP * aside)
        by_direction = slope(moved, STEP) if self.joints else 0.0
        for column, joint in enumerate(self.joints, 3):
            moved, half = points[chosen], np.ptp(joint.ends) / 2
            moved[:, column] += np.copysign(step := min(STEP, half), sum(joint.ends) / 2 - moved[:, column])
            rate = np.clip(
                slope(moved, step) / by_direction,
                SLOWEST,
                FASTEST_EMITTED if "emitted" in channel else FASTEST,
            )
            spacings.append(1 / (rate * (half if joint.limits else 1)))
        return np.array(spacings)


def together(settings: Settings, bodies: list[RigidBody], joints: Joints) -> Settings:
    """For tracing all the bodies that depend on no other joints."""
    return replace(
        settings,
        free=[name for name in settings.free if name in joints],
        resting=tuple(name for name in settings.free if name not in joints),
        only_parts=tuple(sorted(part for body in bodies if body.joints <= joints for part in body.parts)),
    )
