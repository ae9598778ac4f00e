"""Antennas and radiators."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from raysrp.base import checks, limits
from raysrp.base.arrays import Vector
from raysrp.base.errors import RaysrpError, suggest
from raysrp.physics.linkage import Linkage

_UP = (0, 0, 1)


@dataclass(frozen=True, kw_only=True)
class Emitter:
    """A point that radiates. What it sends at the spacecraft itself is traced, with the infrared optics.

    Attributes:
        name: Its own, among the emitters.
        power: In W.
        position, direction: Shape (3,), in the body frame with every joint at zero: where it is, in metres,
            and where the radiation goes. The force is opposite. An isotropic emitter needs no direction.
        pattern: "beam" for an antenna, "lambertian" for a radiator, or "isotropic" for a source such as a
            radioisotope generator, which pushes only by what meets the spacecraft.
        part: Names the part that it turns with.

    Raises:
        RaysrpError: The power is negative, the direction is zero or missing, or the pattern is unknown.
    """

    name: str
    power: float
    position: Sequence[float]
    direction: Sequence[float] | None = None
    pattern: str = "beam"
    part: str | None = None

    def __post_init__(self) -> None:
        checks.text("name", self.name)
        checks.number("power", self.power, 0)
        checks.vector("position", self.position)
        checks.choice("pattern", self.pattern, ("beam", "lambertian", "isotropic"))
        if self.direction is not None:
            checks.direction("direction", self.direction)
        elif self.pattern != "isotropic":
            raise RaysrpError("direction must be given, unless the pattern is 'isotropic'.")


class Placed(NamedTuple):
    """An emitter at rest."""

    name: str
    power: float
    position: Vector
    direction: Vector
    pattern: str
    link: int


def place_emitters(emitters: Sequence[Emitter], parts: Sequence[str], linkage: Linkage) -> list[Placed]:
    if not isinstance(emitters, list | tuple) or not all(isinstance(one, Emitter) for one in emitters):
        raise RaysrpError("emitters must be a list of raysrp.Emitter.")
    if len(emitters) > limits.EMITTERS:
        raise RaysrpError(f"there are more emitters than the limit of {limits.EMITTERS}. Merge some.")
    placed: list[Placed] = []
    for one in emitters:
        if one.name in (other.name for other in placed):
            raise RaysrpError(f"two emitters are named {one.name!r}. Give each its own name.")
        if one.part is not None and one.part not in parts:
            raise RaysrpError(
                f"emitter {one.name!r} is on {one.part!r}, which is no part. {suggest(str(one.part), parts)}"
            )
        link = -1 if one.part is None else linkage.link_of_part[parts.index(one.part)]
        motion = linkage.at_rest()[link]
        position, direction = (
            (motion @ np.append(one.position, 1))[:3],
            motion[:3, :3] @ checks.direction("direction", _UP if one.direction is None else one.direction),
        )
        placed.append(Placed(one.name, float(one.power), position, direction, one.pattern, link))
    return placed
