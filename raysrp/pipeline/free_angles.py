"""Building a model over free joint angles: each body alone, then what they do to each other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array
from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import RaysrpError
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_of
from raysrp.physics.angles import check_joint_name
from raysrp.pipeline.adapt import Adaptation
from raysrp.pipeline.hard_directions import hard_checks
from raysrp.record.record import Checks, Record
from raysrp.series.interface import all_values
from raysrp.series.jointed import Body, FreeJoint, Jointed, Posed
from raysrp.series.quadrature import fit_harmonics, grid_directions
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

DEFAULT_DEGREES = {1: 16, 2: 12}  # by the number of free joints
PIXELS_ACROSS = 400  # by default; the series' error is far larger than this pixel's
BODY_PIXELS_ACROSS = 60  # at least
BODY_ERROR = 0.01  # at worst, of a body's own peak force, at degree 12
FEWEST_BODY_DIRECTIONS = 4000  # that a body may take; or twice the directions of the whole craft
CHECKS = 1000


def fit_free(
    sweep: Sweep, craft: Spacecraft, settings: Settings, record: Record, checked: bool = True
) -> tuple[Jointed, Record]:
    joints = _joints(craft, settings)
    degree = DEFAULT_DEGREES[len(joints)] if settings.degree is None else settings.degree
    grid, counts = settings.grid or 2 * degree + 2, [term_count(joint, degree) for joint in joints]
    if grid**2 * math.prod(counts) > limits.POSED_DIRECTIONS:
        raise RaysrpError(
            f"degree {degree} over these angles takes {grid**2 * math.prod(counts):,} traces, past the "
            f"limit of {limits.POSED_DIRECTIONS:,}. Lower the degree, or narrow the joints' limits."
        )
    settings = replace(settings, pixel=settings.pixel or float(f"{craft.size / PIXELS_ACROSS:.2g}"))
    tracer, suns = Tracer(craft, settings), grid_directions(grid)
    nodes = [joint.nodes(count) for joint, count in zip(joints, counts, strict=True)]
    poses = np.array(list(product(*nodes)))
    most = max(FEWEST_BODY_DIRECTIONS, 2 * len(poses) * len(suns))
    bodies = _bodies(sweep, craft, settings, joints, BODY_ERROR * 16 / (degree + 4), most)
    traced = sweep.samples(tracer, np.tile(suns, (len(poses), 1)), np.repeat(poses, len(suns), axis=0))
    nothing = np.zeros((tracer.channels.width, *[1] * len(joints), 2, 1, 1))
    apart, by_pose = Jointed(joints, bodies, nothing, tracer.channels), []
    for pose, values in zip(poses, traced.values.reshape(len(poses), len(suns), -1), strict=True):
        alone = all_values(Posed(apart, pose[None]), suns)
        by_pose.append(fit_harmonics(values - alone, degree))
    series = Jointed(joints, bodies, over_angles(joints, nodes, by_pose), tracer.channels)

    if not checked:
        return series, record
    fresh = random_poses(joints, CHECKS)
    used = tracer.recorded_settings() | {"grid": grid, "poses": len(poses)}
    checks = sweep.samples(tracer, spread_on_sphere(CHECKS), fresh)
    hard = hard_checks(
        sweep, craft, tracer, [np.clip(one.rest, *one.limits or (None, np.inf)) for one in joints]
    )
    return series, replace(record, settings=used, checks=Checks(checks, hard=hard))


def _joints(craft: Spacecraft, settings: Settings) -> list[FreeJoint]:
    linkage = surface_of(craft).linkage
    if len(settings.free) not in DEFAULT_DEGREES or len(set(settings.free)) < len(settings.free):
        raise RaysrpError("free takes the names of one joint, or of two different ones.")
    if settings.basis != "sh" or settings.has_tolerance:
        raise RaysrpError(
            "a model over free angles has a basis of its own, and no tolerance. Leave them out."
        )
    links = {link.name: link for link in linkage.links}
    joints = [
        FreeJoint(check_joint_name(name, linkage.limits), links[name].limits, links[name].angle)
        for name in settings.free
    ]
    for joint in joints:
        if joint.limits and joint.limits[0] == joint.limits[1]:
            raise RaysrpError(f"joint {joint.name!r} has equal limits, so it cannot be free.")
    return joints


def term_count(joint: FreeJoint, degree: int) -> int:
    """To resolve an angle about as finely as the Sun's direction."""
    if joint.limits is None:
        return (degree + 4) | 1
    return 2 + math.ceil((degree + 4) * (joint.limits[1] - joint.limits[0]) / 4)


def over_angles(joints: Sequence[FreeJoint], nodes: Sequence[Array], by_pose: Sequence[Array]) -> Array:
    """The `between` of `Jointed`, from the harmonics in each product of the joints' nodes."""
    between = np.reshape(by_pose, (*map(len, nodes), *by_pose[0].shape))
    for axis, (joint, at) in enumerate(zip(joints, nodes, strict=True)):
        inverse = np.linalg.inv(joint.terms(at, len(at))[0])
        between = np.moveaxis(np.tensordot(inverse, between, (1, axis)), 0, axis)
    return np.ascontiguousarray(np.moveaxis(between, len(joints), 0))


def random_poses(joints: Sequence[FreeJoint], count: int) -> Array:
    ranges = np.reshape([joint.limits or (-math.pi, math.pi) for joint in joints], (-1, 2))
    return np.random.default_rng(0).uniform(ranges[:, 0], ranges[:, 1], (count, len(joints)))


def rigid_bodies(craft: Spacecraft, names: Sequence[str]) -> Iterator[tuple[tuple[int, ...], Array]]:
    """The parts of each body that these joints move as one, and its `Body.links`.

    A free joint below a tracking one has no fixed axis. Its parts stay with the body above, at rest.
    """
    linkage = surface_of(craft).linkage
    members: dict[tuple[int, ...], list[int]] = {}
    for part, link in enumerate(linkage.link_of_part):
        chain = linkage.chain(link, names)
        tracking = [linkage.links[k].name not in names for k in chain]
        members.setdefault(chain[: tracking.index(True)] if any(tracking) else chain, []).append(part)
    rest = linkage.at_rest()
    for chain, parts in members.items():
        rows = [
            [
                *rest[k, :3, :3] @ linkage.links[k].axis,
                *(rest[k] @ [*linkage.links[k].pivot, 1])[:3] - craft.center_of_mass,
                names.index(linkage.links[k].name),
            ]
            for k in chain
        ]
        yield tuple(parts), np.reshape(rows, (-1, 7))


def _bodies(
    sweep: Sweep, craft: Spacecraft, settings: Settings, joints: list[FreeJoint], max_error: float, most: int
) -> list[Body]:
    bodies, names, rest = [], [joint.name for joint in joints], [joint.rest for joint in joints]
    with sweep.one_bar("Tracing each body alone"):
        for parts, links in rigid_bodies(craft, names):
            pixel = min(settings.pixel or math.inf, scene_of(craft, names, parts).size / BODY_PIXELS_ACROSS)
            alone = replace(settings, pixel=pixel, only_parts=parts, first_hits="auto", reflection_stride=1)
            bodies.append(Body(Adaptation(sweep, craft, alone, rest).roughly(max_error, most), links))
    return bodies
