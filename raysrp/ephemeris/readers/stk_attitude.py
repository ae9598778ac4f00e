"""STK attitude files (.a). Each row turns the reference axes onto the body's, and angles are in degrees."""

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base.arrays import Array
from raysrp.base.errors import warn
from raysrp.base.files import PathLike, decode
from raysrp.ephemeris.frames import angular_velocity
from raysrp.ephemeris.readers.segments import AttitudeSegment
from raysrp.ephemeris.readers.stk import StkFile

_LAYOUTS = {
    "AttitudeTimeQuaternions": 4,
    "AttitudeTimeQuatScalarFirst": 4,
    "AttitudeTimeQuatAngVels": 7,
    "AttitudeTimeEulerAngles": 3,
    "AttitudeTimeEulerAnglesAndRates": 6,
    "AttitudeTimeYPRAngles": 3,
    "AttitudeTimeYPRAnglesAndRates": 6,
    "AttitudeTimeDCM": 9,
    "AttitudeTimeDCMAngVels": 12,
}
_THREE_AXES = ["123", "132", "213", "231", "312", "321"]
_TWO_AXES = ["121", "131", "212", "232", "313", "323"]
_ROUNDING = 1e-3


def read_stk_attitude(content: bytes, path: PathLike) -> list[AttitudeSegment]:
    file = StkFile(decode(content, path), "Attitude", ("CoordinateAxes", "Sequence"), _LAYOUTS)
    frame = file.frame("CoordinateAxes", "Inertial")
    if "Angles" in file.layout:
        turns, rates = _from_angles(file, path)
    else:
        turns = _from_matrices(file) if "DCM" in file.layout else _from_quaternions(file)
        rates = np.radians(file.values[:, -3:]) if file.layout.endswith("AngVels") else None
    quaternions = turns.as_quat()
    return [
        AttitudeSegment(
            (),  # the format names no object
            frame,
            file.time_system,
            file.epochs[rows],
            quaternions[rows],
            None if rates is None else rates[rows],
            *file.interpolation(1, rates is not None),
        )
        for rows in file.segments()
    ]


def _from_quaternions(file: StkFile) -> Rotation:
    values = file.values[:, [1, 2, 3, 0] if file.layout.endswith("ScalarFirst") else [0, 1, 2, 3]]
    stray = np.abs(np.linalg.norm(values, axis=1) - 1) > _ROUNDING
    file.refuse_rows(stray, "the quaternion is not of unit length.")
    return Rotation.from_quat(values)


def _from_matrices(file: StkFile) -> Rotation:
    to_body = file.values[:, :9].reshape(-1, 3, 3)
    from_body = to_body.transpose(0, 2, 1)
    skewed = np.abs(to_body @ from_body - np.eye(3)).max(axis=(1, 2)) > 2 * _ROUNDING
    file.refuse_rows(skewed | (np.linalg.det(to_body) < 0), "the matrix is no rotation.")
    return Rotation.from_matrix(from_body)


def _from_angles(file: StkFile, path: PathLike) -> tuple[Rotation, Array | None]:
    angles, speeds = np.radians(file.values[:, :3]), np.radians(file.values[:, 3:])
    if "Euler" in file.layout:
        axes = [int(digit) - 1 for digit in file.choice("Sequence", _THREE_AXES + _TWO_AXES, "313")]
    else:
        # STK's yaw, pitch and roll turn about the reference axes, which is about the body's in reverse.
        # The columns are yaw, pitch and roll whatever the sequence.
        sequence = file.choice("Sequence", _THREE_AXES, "321")
        axes = [int(digit) - 1 for digit in reversed(sequence)]
        angles, speeds = angles[:, ::-1][:, axes], speeds[:, ::-1]
        if speeds.size and sequence != "321":
            warn(f"{path}: its rates are left out, since their order is in doubt for Sequence {sequence}.")
            speeds = speeds[:, :0]
    letters = "".join("XYZ"[axis] for axis in axes)
    rates = angular_velocity(letters, angles, speeds) if speeds.size else None
    return Rotation.from_euler(letters, angles), rates
