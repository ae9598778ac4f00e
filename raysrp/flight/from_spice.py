"""A history from SPICE kernels."""

from collections.abc import Mapping

from raysrp.base.arrays import Array
from raysrp.base.errors import import_extra
from raysrp.base.files import PathLike
from raysrp.base.rotations import unrotate
from raysrp.ephemeris.coverage import STEP
from raysrp.ephemeris.time_systems import TimeLike
from raysrp.flight.flight import Flight
from raysrp.flight.spice_bodies import SUN, centre_of, occulting_bodies, place, place_and_velocity
from raysrp.flight.spice_joints import joint_angles
from raysrp.flight.spice_loading import loaded
from raysrp.flight.spice_rows import SpiceRows
from raysrp.physics.angles import check_joint_name
from raysrp.physics.linkage import Linkage


def read_kernels(
    meta_kernel: PathLike,
    body_frame: str,
    joint_frames: Mapping[str, str],
    linkage: Linkage,
    fixed: Mapping[str, Array],
    start: TimeLike,
    end: TimeLike,
    step: float | None,
) -> Flight:
    """`fixed` are the joints that keep one angle."""
    spice = import_extra("spiceypy", "spice")
    for name in joint_frames:
        check_joint_name(name, linkage.limits)
    with loaded(spice, meta_kernel):
        rows = SpiceRows(spice, start, end, STEP if step is None else step)
        craft = spice.frinfo(rows.code(body_frame))[0]
        attitude = rows.axes(body_frame, "J2000")
        sun, centre = place(rows, SUN, craft), centre_of(rows, craft)
        to_sun, others = unrotate(attitude, sun), occulting_bodies(rows, craft, centre, sun)
        angles = joint_angles(rows, body_frame, joint_frames, linkage, to_sun, fixed)
        planet = place_and_velocity(rows, centre, craft) if centre else None
        return Flight(
            rows.labels,
            rows.seconds,
            to_sun,
            angles,
            attitude,
            to_planet=None if planet is None else unrotate(attitude, planet[:, :3].copy()),
            planet=spice.bodc2s(centre).lower() if centre else "",
            to_others={name: unrotate(attitude, places) for name, places in others.items()},
            velocity=None if planet is None else -planet[:, 3:],
        )
