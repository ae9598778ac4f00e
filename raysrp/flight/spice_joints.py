"""Joint angles from SPICE's frames."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base.arrays import Array, Matrices, Vectors
from raysrp.base.errors import RaysrpError, warn
from raysrp.flight.spice_rows import SpiceRows
from raysrp.physics.linkage import Linkage

OFF_AXIS_DEGREES = 0.5
_ATTITUDE_FRAME, _FIXED_FRAME = 3, 4  # SPICE's classes


class _Gimbal(NamedTuple):
    frame: str  # the side that turns
    base: str | None  # what it lines up with at zero, unless that is not on the spacecraft
    beyond: list[str]  # the other frames that turn on the way to the body frame
    carried: bool  # by another gimbal, so far as the tree of frames tells
    mounted: bool  # on the body frame or one fixed to it, directly or through such gimbals


def joint_angles(
    rows: SpiceRows,
    body_frame: str,
    frames: Mapping[str, str],
    linkage: Linkage,
    to_sun: Vectors,
    fixed: Mapping[str, Array],
) -> dict[str, Array]:
    """A joint is at zero when its frame lines up with the one that its attitude kernel refers it to."""
    suns = to_sun / np.linalg.norm(to_sun, axis=1, keepdims=True)
    gimbals = {name: _gimbal(rows, frame, body_frame) for name, frame in frames.items()}
    constant = {name: np.full(len(suns), angle[0]) for name, angle in fixed.items()}
    found: dict[str, Array] = {}
    for link in linkage.links:
        if link.name not in gimbals or link.name in found:
            continue
        gimbal = gimbals[link.name]
        undo = linkage.from_zero(suns, constant | found)[:, link.parent, :3, :3].transpose(0, 2, 1)
        carried = gimbal.carried or any(other.frame in gimbal.beyond for other in gimbals.values())
        at_zero = _zero(rows, gimbal, body_frame, undo if carried else np.eye(3))
        turns = Rotation.from_matrix(undo @ rows.axes(gimbal.frame, body_frame) @ at_zero.swapaxes(-1, -2))
        quaternions = turns.as_quat()
        along = quaternions[:, :3] @ link.axis
        off = np.degrees(2 * np.arccos(np.hypot(along, quaternions[:, 3]).clip(max=1)))
        if (stray := off > OFF_AXIS_DEGREES).any():
            at = stray.argmax()
            x, y, z = quaternions[at, :3] / np.linalg.norm(quaternions[at, :3])
            raise RaysrpError(
                f"at {rows.labels[at]} UTC the frame {frames[link.name]} has turned about "
                f"({x:z.4f}, {y:z.4f}, {z:z.4f}) in the body frame, which is not the axis of joint "
                f"{link.name!r}. Check that axis, and give a frame for each joint above it."
            )
        found[link.name] = 2 * np.arctan2(along, quaternions[:, 3])
    return found


def _zero(rows: SpiceRows, gimbal: _Gimbal, body_frame: str, undo: Matrices) -> Matrices:
    """The axes of its frame at zero. With no base that keeps still on the spacecraft, they are the body's."""
    if gimbal.base:
        axes = undo @ rows.axes(gimbal.base, body_frame)
        if gimbal.mounted or _aligned(axes, axes[0]):
            return axes
    else:
        line, turned = _ancestry(rows, body_frame)
        if not turned or _aligned(rows.axes(line[turned[0]], body_frame), np.eye(3)):
            return np.eye(3)  # no other frame could be meant
    warn(
        f"the frame {gimbal.frame} is not referred to one that is fixed on the spacecraft, so its joint is "
        f"taken to be at zero when it lines up with {body_frame}."
    )
    return np.eye(3)


def _aligned(axes: Matrices, others: Matrices) -> bool:
    return np.degrees(Rotation.from_matrix(axes @ others.T).magnitude()).max() < OFF_AXIS_DEGREES


def _gimbal(rows: SpiceRows, frame: str, body_frame: str) -> _Gimbal:
    """The first turn by an attitude kernel on the way through the tree of frames to the body frame."""
    (line, turned), (body_line, body_turned) = (_ancestry(rows, name) for name in (frame, body_frame))
    # Above the last frame that an attitude kernel turns are the stars.
    aboard = body_line[: body_turned[-1] + 1] if body_turned else body_line
    fork = next((name for name in line if name in aboard), None)
    up = [(line[k], line[k + 1]) for k in turned if fork is None or k < line.index(fork)]
    if fork is None:
        if len(up) < 2:
            return _Gimbal(up[0][0] if up else frame, None, [], False, False)
        return _Gimbal(*up[0], [name for name, _ in up[1:]], len(up) > 2, False)
    down = [(body_line[k + 1], body_line[k]) for k in body_turned[::-1] if k < body_line.index(fork)]
    if not (turns := up + down):
        raise RaysrpError(f"the frame {frame} is fixed to {body_frame}, so it tells no angle.")
    return _Gimbal(*turns[0], [name for name, _ in turns[1:]], len(up) > 1, not down)


def _ancestry(rows: SpiceRows, frame: str) -> tuple[list[str], list[int]]:
    """The frames from this one up, at the first time, and the indices of those that attitude kernels turn."""
    spice, line, turned = rows.spice, [rows.code(frame)], []
    while len(line) < 50:
        _, kind, number = spice.frinfo(line[-1])
        if kind == _FIXED_FRAME:
            line.append(spice.tkfram(number)[1])
        elif kind == _ATTITUDE_FRAME:
            turned.append(len(line) - 1)
            line.append(rows.at(0, f"the attitude of {frame}", partial(spice.ckfrot, number))[1])
        else:
            break
    return [spice.frmnam(code) for code in line], turned
