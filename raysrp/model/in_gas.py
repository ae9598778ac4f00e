"""A model's drag, for arguments that come from users."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from raysrp.base import checks
from raysrp.base.arrays import Array, Vectors
from raysrp.base.directions import unit_vectors
from raysrp.base.errors import RaysrpError, warn
from raysrp.physics.angles import Limits, suns_and_angles
from raysrp.physics.gas import row_of
from raysrp.record.drag_summary import LOW_ORBIT_SPEED, check_speed, drag_of, held_pose
from raysrp.record.record import Record
from raysrp.series.drag import DragSeries
from raysrp.series.jointed import Jointed


class Flow(NamedTuple):
    drag: DragSeries
    directions: Vectors
    speeds: Array
    angles: Mapping[str, Array]  # of every joint
    rows: int | slice  # gives a result the caller's shape

    def loads(self, quantity: str, gas: Any) -> Array:
        return self.drag.loads(quantity, self.directions, self.speeds, row_of(gas), self.angles)[self.rows]

    def cross_section(self) -> Array:
        return self.drag.cross_section(self.directions, self.angles)[self.rows]


def flow_past(record: Record, free: Mapping[str, Limits], velocity: Any, angles: Any, sun: Any) -> Flow:
    """Besides the `free` joints, `angles` may set those that track."""
    drag = drag_of(record)
    tracking = {link.name: link.limits for link in drag.linkage.links if link.hinge}
    flow, speeds, single, pose = suns_and_angles(velocity, angles, {**free, **tracking}, "velocity")
    for speed in (
        speeds if single else (speeds.min(initial=LOW_ORBIT_SPEED), speeds.max(initial=LOW_ORBIT_SPEED))
    ):
        check_speed("the length of velocity", speed)
    if missing := [name for name in free if name not in pose]:
        raise RaysrpError(f"this model depends on the angle of {missing[0]!r}. Give angles.")
    if isinstance(drag.beams, Jointed):
        if sun is None and (idle := [name for name in tracking if name not in pose]):
            warn(f"joint {idle[0]!r} follows the Sun, and is taken to be at rest. Give sun, or its angle.")
            pose |= {name: np.full(len(flow), rest) for name, rest in held_pose(drag).items() if name in idle}
        suns = flow if sun is None else unit_vectors(sun)[0]
        if single and len(suns) > 1:
            return flow_past(
                record, free, np.tile(checks.floats("velocity", velocity), (len(suns), 1)), angles, sun
            )
        if len(suns) not in (1, len(flow)):
            raise RaysrpError(f"give one sun, or one for each of {len(flow)} velocities, not {len(suns)}.")
        pose = drag.linkage.angles(np.broadcast_to(suns, flow.shape).copy(), pose)
    return Flow(drag, flow, speeds, pose, 0 if single else slice(None))
