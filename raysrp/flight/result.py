"""The History class: force, torque and momentum against time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.display import Pictured, by_axis, data_frame
from raysrp.base.files import PathLike
from raysrp.tables.table_writer import write_table


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class History(Pictured):
    """What `history` gives, with one row for each time.

    Attributes:
        time: As text: a table's own, UTC for SPICE, or in the attitude file's time system, or the orbit's.
        seconds: From the first time, or None if a table's times are neither numbers nor ISO dates.
        frame: "body" or "inertial".
        force, torque: Shape (n, 3), in N and in N·m about the centre of mass.
        acceleration: Shape (n, 3), in m/s², or None if no mass is known.
        shadow: The visible fraction of the Sun.
        angles: The radians of each joint that was set.
        shares: `force` by its cause: "sunlight", and any of "albedo", "infrared", "emitters", "heat"
            and "drag".
        torque_shares: `torque` by its cause: those, and any of "gravity_gradient", "magnetic" and "bias".
        left_out: Why "gravity_gradient" or "magnetic" is not among them, and why the momentum's errors
            leave out the "optics".
        center_of_mass: In metres, with the joints at rest; or None if none was given, and it is the origin.
        momentum: Shape (n, 3), in N·m·s: the torque summed from the first row, always in inertial axes. A
            table has no attitude, so it gives None. It is NaN after a gap or a very long step.
        momentum_budget: Sizes in N·m·s, as far as the flight tells them. `cyclic` is the most that cycles
            either way within an orbit, or with no orbit a day. `per_orbit` and `per_day` build up on average,
            and `worst_day` at most. `total` is the net momentum at the end. `total_error` and the like are
            RMS estimates, and `period` is the orbit's in seconds. With a `wheel_capacity`, it has that, the
            number of `dumps`, and their total, `dumped`.
        orbit_times: The `seconds` at which the first whole orbit begins, and each ends.
        wheel_momentum, dumps: With a `wheel_capacity`: what the wheels hold, like `momentum`; and the number
            of dumps so far.
        errors: With the keys of `Model.errors`. A traced spacecraft's are measured at a few of the rows.
    """

    time: list[str]
    seconds: Array | None
    frame: str
    force: Array
    torque: Array
    acceleration: Array | None
    shadow: Array
    angles: dict[str, Array]
    shares: dict[str, Array]
    momentum: Array | None = None
    momentum_budget: dict[str, float] = field(default_factory=dict)
    errors: dict[str, float] = field(default_factory=dict)
    torque_shares: dict[str, Array] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    center_of_mass: Array | None = None
    orbit_times: Array = field(default_factory=lambda: np.zeros(0))
    wheel_momentum: Array | None = None
    dumps: Array | None = None

    def __repr__(self) -> str:
        span = f"from {self.time[0]:.40} to {self.time[-1]:.40}"
        return f"<History: {len(self.time):,} times {span}, in the {self.frame} frame>"

    def save(self, path: PathLike) -> None:
        """Write a CSV table to `path`, atomically. Raises `RaysrpError` if it cannot."""
        write_table(path, self.time, self._columns())

    def to_dataframe(self) -> Any:
        """The columns that `save` writes, and `seconds` if they are known. This needs the pandas extra."""
        seconds = {} if self.seconds is None else {"seconds": self.seconds}
        return data_frame({"time": self.time, **seconds, **self._columns()})

    def _columns(self) -> dict[str, Array]:
        vectors = {
            "force_{}_N": self.force,
            "torque_{}_Nm": self.torque,
            "acceleration_{}_m_s2": self.acceleration,
        }
        if len(self.shares) > 1:
            vectors |= {f"{name}_{{}}_N": force for name, force in self.shares.items()}
        # A spreadsheet would take a name that starts with a sign for a formula.
        angles = {f"{name.lstrip('=+-@')}_deg": np.degrees(angles) for name, angles in self.angles.items()}
        torques = {f"{name}_torque_{{}}_Nm": torque for name, torque in self.torque_shares.items()}
        later = {"momentum_{}_Nms": self.momentum, **torques, "wheel_momentum_{}_Nms": self.wheel_momentum}
        dumps = {} if self.dumps is None else {"dumps": self.dumps}
        return by_axis(vectors) | {"shadow": self.shadow} | angles | by_axis(later) | dumps
