"""What every source of a history gives."""

from dataclasses import dataclass, field

from raysrp.base.arrays import Array, Matrices, Vectors


@dataclass(frozen=True, eq=False)
class Flight:
    """Vectors are in metres, from the spacecraft and in its body frame."""

    labels: list[str]  # the times as text
    seconds: Array | None  # from the first, if the labels could be read
    to_sun: Vectors
    angles: dict[str, Array] = field(default_factory=dict)
    attitude: Matrices | None = None  # columns are the body axes in the inertial frame
    to_planet: Vectors | None = None
    planet: str = ""
    shadow: Array | None = None
    mass: Array | None = None
    to_others: dict[str, Vectors] = field(default_factory=dict)  # bodies of RADII that may hide the Sun too
    velocity: Vectors | None = None  # inertial, in m/s about the planet
    after_gap: int | None = None  # the first row after a long time that the files do not cover
