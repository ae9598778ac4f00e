"""The History class: force, torque and momentum against time."""

import math
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.display import Pictured, by_axis, data_frame
from raysrp.base.files import PathLike
from raysrp.flight.momentum import momentum_rows
from raysrp.model.budget import is_light_left_out, percent
from raysrp.record.errors import Errors, from_keys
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
        momentum: Shape (n, 3), in N·m·s: the torque summed from the first row, always in inertial axes. A
            table has no attitude, so it gives None. It is NaN after a gap or a very long step.
        momentum_budget: Sizes in N·m·s, as far as the flight tells them: the `total`, what builds up
            `per_orbit` and `per_day`, and the amplitude of the `cyclic` rest. `total_error` and
            `per_day_error` are RMS estimates, and `period` is the orbit's in seconds.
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
        return (
            by_axis(vectors) | {"shadow": self.shadow} | angles | by_axis({"momentum_{}_Nms": self.momentum})
        )


def describe_history(found: History) -> list[tuple[str, str]]:
    means = {name: np.linalg.norm(force, axis=1).mean() for name, force in found.shares.items()}
    sizes, torques = np.linalg.norm(found.force, axis=1), np.linalg.norm(found.torque, axis=1)
    return [
        ("Times", f"{len(sizes):,}, from {found.time[0]} to {found.time[-1]}"),
        ("In shadow", f"{np.mean(found.shadow < 0.5):.1%} of them"),
        ("Force", f"mean {sizes.mean():.3g} N, largest {sizes.max():.3g} N"),
        *((f"  {name}", f"mean {mean:.3g} N") for name, mean in means.items() if len(means) > 1),
        *(
            []
            if np.isnan(torques).any()
            else [("Torque", f"largest {torques.max():.3g} N·m, at {found.time[torques.argmax()]}")]
        ),
        *_error_rows(from_keys(found.errors), found.shares),
        *momentum_rows(found.momentum_budget),
        *_unknown_momentum(found),
    ]


def _error_rows(errors: Errors, shares: Collection[str]) -> list[tuple[str, str]]:
    by_share = {
        "sunlight": errors.sunlight,
        "albedo": errors.planet,
        "emitters": errors.emitters,
        "drag": errors.drag,
    }
    rows = []
    for name, figures in by_share.items():
        known = [
            f"{percent(own)} of its {key}"
            for key in ("force", "torque")
            if key in figures and (own := figures[key].relative) is not None
        ]
        if known and name in shares:
            rows.append(
                (f"{name.replace('albedo', 'planet').capitalize()} error", f"RMS {' and '.join(known)}")
            )
        if name == "sunlight" and (budget := errors.budget):
            rows.append(("  from the pixel", f"{percent(budget.pixel)} of the force"))
            if is_light_left_out(errors):
                lost = percent(math.hypot(budget.reflections, budget.scattered))
                rows.append(("  light not followed", f"{lost} more; --tolerance follows it all"))
        if name == "emitters" and errors.budget and errors.budget.emitters:
            rows.append(("  light not followed", f"{percent(errors.budget.emitters)} more"))
    return rows


def _unknown_momentum(found: History) -> list[tuple[str, str]]:
    if found.momentum is None or np.isnan(found.torque).any() or not np.isnan(found.momentum).any():
        return []
    time = found.time[np.isnan(found.momentum[:, 0]).argmax()]
    return [("Momentum", f"not known from {time}, after a gap or a step of over a sixth of an orbit")]
