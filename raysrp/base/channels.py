"""Channels: the named groups of numbers that a trace gives for one direction."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows, Vectors


class Channel(NamedTuple):
    name: str
    shape: tuple[int, ...]  # of one direction's value
    unit: str


FORCE, TORQUE, AREA = (
    Channel("force", (3,), "m^2"),
    Channel("torque", (3,), "m^3"),
    Channel("area", (), "m^2"),
)


def pair(
    pattern: str, count: int = 0, units: tuple[str, str] = (FORCE.unit, TORQUE.unit)
) -> tuple[Channel, Channel]:
    """A force and its torque, named by `pattern`; or `count` of each."""
    shape = (count, 3) if count else (3,)
    return Channel(pattern.format("force"), shape, units[0]), Channel(
        pattern.format("torque"), shape, units[1]
    )


class Channels(dict[str, Channel]):
    """Channels by name, laid side by side in a row of `width` numbers. Treat it as read-only."""

    def __init__(self, channels: Iterable[Channel]) -> None:
        super().__init__((channel.name, channel) for channel in channels)
        self.columns: dict[str, slice] = {}
        self.widths, self.width = {name: math.prod(shape) for name, shape, _ in self.values()}, 0
        for name, width in self.widths.items():
            self.columns[name] = slice(self.width, self.width + width)
            self.width += width

    def totals(self, rows: Array) -> Array:
        """The sum over each channel's columns, along the last axis."""
        return np.add.reduceat(rows, [columns.start for columns in self.columns.values()], axis=-1)

    def shaped(self, name: str, rows: Rows) -> Array:
        """One channel of `rows`, shape (n, *its shape)."""
        return rows[:, self.columns[name]].reshape(len(rows), *self[name].shape)


BANDS = {"visible": "", "infrared": "infrared_"}  # and how their channels' names start
LOADS = Channels([FORCE, TORQUE, AREA])


@dataclass(frozen=True, eq=False)
class Samples:
    suns: Vectors  # unit
    values: Rows
    channels: Channels
    angles: Array | None = None  # (n, free joints)

    def __getitem__(self, name: str) -> Rows:
        return self.values[:, self.channels.columns[name]]

    def take(self, rows: slice | Array) -> "Samples":
        return Samples(
            self.suns[rows],
            self.values[rows],
            self.channels,
            None if self.angles is None else self.angles[rows],
        )
