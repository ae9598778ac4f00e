"""CCSDS attitude ephemeris messages (504.0-B-1 and -2) of every type, as text or XML."""

import re
import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.directions import from_azimuth_elevation
from raysrp.base.errors import RaysrpError
from raysrp.base.files import PathLike
from raysrp.ephemeris.frames import angular_velocity
from raysrp.ephemeris.readers.ccsds import Written, read_segments
from raysrp.ephemeris.readers.segments import AttitudeSegment

_QUATERNION = dict.fromkeys(("q1", "q2", "q3", "qc"), "")
_ANGLES = dict.fromkeys(("angle_1", "angle_2", "angle_3"), "deg")
_ANGLE_RATES = {f"{tag}_dot": "deg/s" for tag in _ANGLES}
_ANGVEL = dict.fromkeys(("angvel_x", "angvel_y", "angvel_z"), "deg/s")
_SPIN = dict.fromkeys(("spin_alpha", "spin_delta", "spin_angle"), "deg") | {"spin_angle_vel": "deg/s"}
_TAGS = {
    "QUATERNION": _QUATERNION,
    "QUATERNION/DERIVATIVE": _QUATERNION | {f"{tag}_dot": "1/s" for tag in _QUATERNION},
    "QUATERNION/RATE": _QUATERNION | _ANGLE_RATES,
    "QUATERNION/ANGVEL": _QUATERNION | _ANGVEL,
    "EULER_ANGLE": _ANGLES,
    "EULER_ANGLE/RATE": _ANGLES | _ANGLE_RATES,
    "EULER_ANGLE/DERIVATIVE": _ANGLES | _ANGLE_RATES,
    "EULER_ANGLE/ANGVEL": _ANGLES | _ANGVEL,
    "SPIN": _SPIN,
    "SPIN/NUTATION": _SPIN | {"nutation": "deg", "nutation_per": "s", "nutation_phase": "deg"},
    "SPIN/NUTATION_MOM": _SPIN | {"momentum_alpha": "deg", "momentum_delta": "deg", "nutation_vel": "deg/s"},
}
_Z = np.array([0.0, 0.0, 1.0])
_CONING_STEP = 0.5  # radians of spin and nutation that a cubic follows closely


def read_aem(content: bytes, path: PathLike) -> list[AttitudeSegment]:
    segments = read_segments(content, path, "AEM", lambda written: _TAGS[_type(written)])
    return [_attitudes(written) for written in segments]


def _type(written: Written) -> str:
    for name in _TAGS:
        if re.split("[ _/]+", name) == re.split("[ _/]+", written.fact("ATTITUDE_TYPE")):
            return name
    raise written.fault("ATTITUDE_TYPE", f"is none of {', '.join(_TAGS)}.")


def _attitudes(written: Written) -> AttitudeSegment:
    frames = written.fact("REF_FRAME_A"), written.fact("REF_FRAME_B")
    is_body = [frame.startswith("SC_BODY") for frame in frames]
    if sum(is_body) != 1:
        raise written.fault(
            "REF_FRAME_B", f"goes with {frames[0]:.40}, but just one must be an SC_BODY frame."
        )
    kind, is_first_version = _type(written), written.facts["VERSION"].startswith("1")
    forwards = written.choice("ATTITUDE_DIR", ("A2B", "B2A"), required=is_first_version) == "A2B"
    to_body = forwards == is_body[1]
    plain = kind.partition("/")[0]
    if plain != "SPIN" and all(len(words) - 1 == len(_TAGS[plain]) for _, words in written.records):
        kind = plain  # it promises rates and gives none
    epochs, values = written.table((len(_TAGS[kind]),))
    rates: Array | None = None
    if kind.startswith("SPIN"):
        if not to_body:
            raise written.fault(
                "ATTITUDE_TYPE", "is ambiguous from the body's frame. Write it the other way."
            )
        epochs, turns, rates = _spinning(written, kind, epochs, values)
    else:
        if kind.startswith("QUATERNION"):
            if written.choice("QUATERNION_TYPE", ("LAST", "FIRST"), required=is_first_version) == "FIRST":
                for start in range(0, values.shape[1] - 3, 4):  # the quaternion, and any derivative
                    values[:, start : start + 4] = np.roll(values[:, start : start + 4], -1, axis=1)
            if (stray := np.abs(np.linalg.norm(values[:, :4], axis=1) - 1) > 1e-3).any():
                raise RaysrpError(
                    f"{written.records[stray.argmax()][0]}: the quaternion is not of unit length."
                )
            turns = Rotation.from_quat(values[:, :4])
        else:
            turns = Rotation.from_euler(_sequence(written), values[:, :3], degrees=True)
        # So far they carry the axes of one frame onto those of the other.
        readings = _readings(written, kind, turns, values, to_body) if "/" in kind else []
        turns = turns if to_body else turns.inv()
        rates = _best_reading(readings, epochs, turns) if readings else None
    return AttitudeSegment(
        frame=frames[is_body.index(False)],
        epochs=epochs,
        quaternions=turns.as_quat(),
        # They would be against a frame frozen at each record, which no interpolation can use.
        rates=None if frames[is_body.index(False)].endswith("_INERTIAL") else rates,
        centre=written.facts.get("CENTER_NAME", ""),
        **written.shared_fields(),
    )


def _sequence(written: Written) -> str:
    axes = written.fact("EULER_ROT_SEQ").translate(str.maketrans("123", "XYZ", "- "))
    if not re.fullmatch(r"([XYZ])(?!\1)([XYZ])(?!\2)[XYZ]", axes):
        raise written.fault("EULER_ROT_SEQ", "is no sequence of three axes.")
    return axes


def _readings(written: Written, kind: str, turns: Rotation, values: Array, to_body: bool) -> list[Array]:
    """The body's angular velocity in its own axes, by each meaning that writers give to the rates."""

    def of_body(rates: Array) -> Array:
        return rates if to_body else -turns.apply(rates)

    if kind == "QUATERNION/DERIVATIVE":
        vector, scalar, vector_rate, scalar_rate = np.hsplit(values, [3, 4, 7])
        return [of_body(2 * (scalar * vector_rate - scalar_rate * vector - np.cross(vector, vector_rate)))]
    rates, readings = np.radians(values[:, -3:]), []
    if not kind.endswith("ANGVEL") and written.facts.get("EULER_ROT_SEQ"):
        axes = _sequence(written)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of gimbal lock
            angles = np.radians(values[:, :3]) if kind.startswith("EULER") else turns.as_euler(axes)
        readings.append(of_body(angular_velocity(axes, angles, rates)))
    if not kind.endswith("DERIVATIVE"):
        in_body = _rates_are_in_body(written)
        vectors = rates if in_body else turns.apply(rates, inverse=to_body)
        # From the body's frame, some write the other frame's rate, and some the body's own.
        readings += [vectors] if to_body else [-vectors, vectors, of_body(rates)]
    return readings


def _rates_are_in_body(written: Written) -> bool:
    key = "ANGVEL_FRAME" if "ANGVEL_FRAME" in written.facts else "RATE_FRAME"
    named = written.facts.get(key) or "SC_BODY"
    named = written.fact(named) if named in ("REF_FRAME_A", "REF_FRAME_B") else named
    if not named.startswith("SC_BODY") and named not in map(written.fact, ("REF_FRAME_A", "REF_FRAME_B")):
        raise written.fault(key, "is neither of the segment's frames.")
    return named.startswith("SC_BODY")


def _best_reading(readings: list[Array], epochs: Array, turns: Rotation) -> Array:
    """The first, unless another leads from each record to the next far better."""
    if len(readings) == 1 or len(epochs) == 1:
        return readings[0]
    steps, back = np.diff(epochs, axis=0).sum(axis=1)[:, None], turns[1:].inv() * turns[:-1]
    misses = [
        np.mean((back * Rotation.from_rotvec(steps * (rates[1:] + rates[:-1]) / 2)).magnitude())
        for rates in readings
    ]
    return readings[int(np.argmin(misses)) if min(misses) < misses[0] / 3 - 1e-5 else 0]


def _spinning(written: Written, kind: str, epochs: Array, values: Array) -> tuple[Array, Rotation, Array]:
    """The body spins about its Z axis, and that axis cones about the angular momentum."""
    alpha, delta, angle, spin, *rest = np.radians(values).T
    turns = Rotation.from_euler("ZXZ", np.column_stack([alpha + np.pi / 2, np.pi / 2 - delta, angle]))
    if kind == "SPIN":
        return epochs, turns, np.outer(spin, _Z)
    if kind == "SPIN/NUTATION":
        momentum = turns.apply(from_azimuth_elevation(-rest[2], np.pi / 2 - rest[0]))
        coning = np.divide(2 * np.pi, values[:, 5], out=np.zeros(len(spin)), where=abs(values[:, 5]) > 1e-9)
    else:
        momentum, coning = from_azimuth_elevation(rest[0], rest[1]), rest[2]
    # No polynomial follows whole turns of this motion, so the motion itself fills in the records.
    steps = np.append(np.diff(epochs.sum(axis=1)), 0)
    counts = np.ceil(steps * (abs(spin) + abs(coning)) / _CONING_STEP).clip(min=1)
    counts[steps >= 10 * np.median(steps[:-1] if len(steps) > 1 else steps)] = 1  # a hole stays one
    if counts.sum() > limits.EPOCHS:
        raise RaysrpError(f"{written.place} spans too many turns to follow its nutation. Give a shorter one.")
    source = np.repeat(np.arange(len(steps)), counts.astype(int))
    since = ((np.arange(len(source)) - np.searchsorted(source, source)) * (steps / counts)[source])[:, None]
    about_momentum, about_z = (coning[:, None] * momentum)[source], np.outer(spin, _Z)[source]
    turns = (
        Rotation.from_rotvec(since * about_momentum) * turns[source] * Rotation.from_rotvec(since * about_z)
    )
    return epochs[source] + since * [0, 1], turns, about_z + turns.apply(about_momentum, inverse=True)
