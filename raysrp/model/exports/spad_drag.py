"""A SPAD table for GMAT's drag, which has the layout of the one for sunlight and the opposite signs.

GMAT looks up the direction opposite to the spacecraft's velocity through the air (`GetSPADDragArea`), and
multiplies the record by −½ρv² / m (`DragForce`). So a record is minus the force, at the angles to which the
gas flows.
"""

from typing import Any

from raysrp.base import checks
from raysrp.base.errors import warn
from raysrp.model.exports import spad
from raysrp.model.exports.exported import Exported
from raysrp.physics.gas import Gas
from raysrp.record.drag_summary import (
    LOW_ORBIT_GAS,
    LOW_ORBIT_SPEED,
    check_speed,
    drag_of,
    flow_in_words,
    held_loads,
    held_pose,
    pose_in_words,
)
from raysrp.record.record import Record
from raysrp.series.interface import Series
from raysrp.series.jointed import Jointed


def export(
    series: Series,
    record: Record,
    step: float | None = None,
    speed: float = LOW_ORBIT_SPEED,
    gas: Gas = LOW_ORBIT_GAS,
    angles: Any = None,
) -> Exported:
    drag = drag_of(record)
    check_speed("speed", speed := checks.number("speed", speed))
    pose = held_pose(drag, angles)
    note = (
        f"It is for {flow_in_words(speed, gas)}{f', with {pose_in_words(pose)}' * bool(pose)}. "
        "In GMAT, set SPADDragFile and Drag.DragModel = SPADFile. GMAT aborts if the flow lies exactly along "
        "the body's +Z or -Z: tilt such an attitude by 0.001°."
    )
    result = spad.table(
        record, lambda to: held_loads(drag, "force", -to, speed, gas, pose), step, note, sign=-1
    )
    moving = {link.name for link in drag.linkage.links if link.hinge}
    moving |= series.limits.keys() if isinstance(series, Jointed) else set()
    if idle := {name: angle for name, angle in pose.items() if name in moving and name not in (angles or {})}:
        warn(
            f"a table has one pose, and this one holds {pose_in_words(idle)}. Give angles to choose another."
        )
    return result
