"""CCSDS orbit ephemeris messages (502.0-B), as text or XML."""

from raysrp.base.constants import DAY
from raysrp.base.files import PathLike
from raysrp.ephemeris.readers.ccsds import Written, read_segments
from raysrp.ephemeris.readers.segments import OrbitSegment

_TAGS = dict.fromkeys(("x", "y", "z"), "km") | dict.fromkeys(("x_dot", "y_dot", "z_dot"), "km/s")
_SAME_EQUINOX = 30 * DAY  # 4″ of precession


def read_oem(content: bytes, path: PathLike) -> list[OrbitSegment]:
    return [_orbit(written) for written in read_segments(content, path, "OEM", lambda _: _TAGS)]


def _orbit(written: Written) -> OrbitSegment:
    frame, (epochs, values) = written.fact("REF_FRAME"), written.table((6, 9))
    frozen = written.epoch("REF_FRAME_EPOCH") if frame.startswith(("TOD", "MOD", "TEME")) else None
    if frozen and abs(epochs.sum(axis=1) - sum(frozen)).max() > _SAME_EQUINOX:
        raise written.fault(
            "REF_FRAME_EPOCH", f"is far from the data, and {frame} is read as of date. Write it in EME2000."
        )
    return OrbitSegment(
        centre=written.fact("CENTER_NAME"),
        frame=frame,
        epochs=epochs,
        positions=1000 * values[:, :3],
        velocities=1000 * values[:, 3:],
        **written.shared_fields(),
    )
