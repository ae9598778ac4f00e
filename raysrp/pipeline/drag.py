"""Building a model's drag: beams of molecules are traced as light is, and their errors measured."""

import math
from collections.abc import Collection
from itertools import product

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Rows, Vectors
from raysrp.base.channels import AREA, Channels, pair
from raysrp.base.directions import spread_on_sphere, unit
from raysrp.base.errors import warn
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.light.scene import scene_of
from raysrp.physics.gas import PIVOT, reduced_speeds
from raysrp.physics.linkage import Linkage
from raysrp.pipeline.flat_faces import flat_faces_of
from raysrp.pipeline.free_angles import over_angles, random_poses, rigid_bodies, term_count
from raysrp.record.accuracy import BALANCED
from raysrp.record.errors import Figure, Figures
from raysrp.series.drag import DragSeries, sum_of_bodies
from raysrp.series.harmonics import Harmonics
from raysrp.series.jointed import Body, FreeJoint, Jointed
from raysrp.series.rings import fit_rings, ring_directions
from raysrp.spacecraft.craft import Spacecraft, surface_of
from raysrp.sweep.runner import Sweep

TRACED_DEGREE, DEGREE = 32, 64  # the second holds flat faces to a speed ratio of 20
BETWEEN_DEGREES = {1: 12, 2: 8}  # of what bodies do to each other, by the number of joints that move
PIXELS_ACROSS, FEWEST_PIXELS_ACROSS = 400, 120
BOUNCES_ACROSS = 80  # the later hits are a small part of the force, and the gas averages their noise
CHECKED_FLOWS, BEAMS_A_FLOW, CHECKED_RATIO, CHECKED_SPEED = 16, 32, 10.0, 240.0  # the last is in √K


def fit_drag(
    sweep: Sweep, craft: Spacecraft, free: Collection[str], pixel: float | None, seed: int
) -> tuple[DragSeries, Figures]:
    """It is traced little finer than at the sunlight's `pixel`, so that a dense mesh stays quick."""
    linkage = surface_of(craft).linkage
    joints = [
        FreeJoint(link.name, link.limits if link.limits and np.ptp(link.limits) else None, link.angle)
        for link in {link.name: link for link in linkage.links}.values()  # namesakes turn as one joint
        if link.hinge or link.name in free
    ]
    across = float(np.clip(craft.size / pixel if pixel else math.inf, FEWEST_PIXELS_ACROSS, PIXELS_ACROSS))
    beams = _Beams(sweep, craft, joints, across, seed)
    with sweep.one_bar("Tracing molecules"):
        series = _jointed(beams) if joints else beams.harmonics(())
        drag = DragSeries(series, beams.flat_faces, Linkage(linkage.links, []), craft.size)
        return drag, _errors(beams, drag)


class _Beams:
    def __init__(
        self, sweep: Sweep, craft: Spacecraft, joints: list[FreeJoint], across: float, seed: int
    ) -> None:
        self.sweep, self.craft, self.joints, self._across, self._seed = sweep, craft, joints, across, seed
        self.names, self.rest = [one.name for one in joints], np.array([one.rest for one in joints])
        self.flat_faces: list[Array] = []  # of the bodies traced so far
        count = self.tracer().channels["drag_force"].shape[0]
        self.channels = Channels([*pair("{}", count), AREA])

    def tracer(self, parts: tuple[int, ...] = (), across: float | None = None) -> Tracer:
        across = across or self._across
        stride = max(1, round(across / BOUNCES_ACROSS))
        own = Settings(
            pixel=scene_of(self.craft, self.names, parts).size / across,
            reflections=limits.REFLECTIONS,
            reflection_stride=stride,
            diffuse_rays=1,
            diffuse_density=min(1.0, BOUNCES_ACROSS * stride / across) ** 2,
            seed=self._seed,
            jitter=True,
            bands=("gas",),
            free=self.names,
            only_parts=parts,
        )
        return Tracer(self.craft, own)

    def trace(self, tracer: Tracer, flow: Vectors, poses: Array) -> Rows:
        angles = np.broadcast_to(poses, (len(flow), len(self.joints))) if self.joints else None
        traced = self.sweep.samples(tracer, flow, angles)
        return np.hstack([traced["drag_force"], traced["drag_torque"], traced["area"]])

    def harmonics(self, parts: tuple[int, ...]) -> Harmonics:
        """Of those parts alone, at rest; or of all."""
        tracer, flow = self.tracer(parts), ring_directions(TRACED_DEGREE)
        faces = flat_faces_of(tracer, self.craft.center_of_mass)
        self.flat_faces.append(np.column_stack([faces.areas, faces.normals]))
        coefficients, size = faces.harmonics(DEGREE), TRACED_DEGREE + 1
        rest = self.trace(tracer, flow, self.rest) - faces.values(flow)
        coefficients[..., :size, :size] += fit_rings(rest, TRACED_DEGREE)
        return Harmonics(np.ascontiguousarray(coefficients), self.channels)


def _jointed(beams: _Beams) -> Jointed:
    """Each body alone, and then what they do to each other, as for light."""
    joints, tracer = beams.joints, beams.tracer(across=FEWEST_PIXELS_ACROSS)
    bodies = [Body(beams.harmonics(parts), links) for parts, links in rigid_bodies(beams.craft, beams.names)]
    apart = Jointed(joints, bodies, np.zeros((1, 1)), beams.channels)

    def between(flow: Vectors, poses: Array) -> Rows:
        alone = [sum_of_bodies(apart, name, flow, poses, Harmonics.values) for name in beams.channels]
        return beams.trace(tracer, flow, poses) - np.hstack(alone)

    if len(joints) not in BETWEEN_DEGREES:
        warn("with more than two joints that move, drag has only the mean of their shadows on each other.")
        flow, size = ring_directions(TRACED_DEGREE), BETWEEN_DEGREES[2] + 1
        mean = fit_rings(between(flow, random_poses(joints, len(flow))), TRACED_DEGREE)[..., :size, :size]
        return Jointed(joints, bodies, mean.reshape(-1, *[1] * len(joints), 2, size, size), beams.channels)
    degree = BETWEEN_DEGREES[len(joints)]
    nodes, flow = [joint.nodes(term_count(joint, degree)) for joint in joints], ring_directions(degree)
    poses = np.array(list(product(*nodes)))
    values = between(np.tile(flow, (len(poses), 1)), poses.repeat(len(flow), axis=0))
    by_pose = [fit_rings(one, degree) for one in np.split(values, len(poses))]
    return Jointed(joints, bodies, over_angles(joints, nodes, by_pose), beams.channels)


def _errors(beams: _Beams, drag: DragSeries) -> Figures:
    """From fresh beams that are spread as in a low orbit. The flows include the body axes."""
    flows = np.vstack([np.eye(3), -np.eye(3), spread_on_sphere(CHECKED_FLOWS - 6)])
    spread = np.random.default_rng(0).normal(0, math.sqrt(0.5), (len(flows) * BEAMS_A_FLOW, 3))
    flow = unit(CHECKED_RATIO * flows.repeat(BEAMS_A_FLOW, axis=0) + spread)
    poses = random_poses(beams.joints, len(flows)).repeat(BEAMS_A_FLOW, axis=0)
    traced, angles = beams.trace(beams.tracer(), flow, poses), dict(zip(beams.names, poses.T, strict=True))
    count, reduced = beams.channels["force"].shape[0], CHECKED_SPEED / (CHECKED_SPEED + PIVOT)
    weights = (
        2 / reduced * np.linalg.solve(np.vander(reduced_speeds(count)).T, np.vander([reduced], count)[0])
    )

    def sizes(beam_values: Rows) -> Array:
        return np.linalg.norm(weights @ beam_values.reshape(len(flows), -1, count, 3).mean(axis=1), axis=1)

    true = {name: traced[:, beams.channels.columns[name]] for name in ("force", "torque")}
    force, torque = (sizes(drag.of_beams(name, flow, angles) - values) for name, values in true.items())
    whole, turning = sizes(true["force"]), sizes(true["torque"])
    has_torque = turning @ turning > (whole @ whole) * (100 * BALANCED * drag.size) ** 2

    def figure(errors: Array, true: Array | None) -> Figure:
        relative = None if true is None else math.sqrt((errors @ errors) / (true @ true))
        return Figure(math.sqrt(np.mean(errors**2)), float(errors.max()), relative)

    return {"force": figure(force, whole), "torque": figure(torque, turning if has_torque else None)}
