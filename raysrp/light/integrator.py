"""The path tracer: follows rays from face to face, and adds up the force of each hit.

Rays wait in a queue, and take each step together. A path's throughput is the cross-section of the light that
it carries, in m², with one entry for each band and each derivative (see `optics`). Its importance is one
number that stands for them all, and decides the effort.
"""

from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import Vec3, cross, dot, scaled, set_vec3, step, vec3, vec3_at
from raysrp.light.bvh import BVH
from raysrp.light.diffuse_table import COLLECTING, NO_TABLE, STANDS_IN, UNUSED, DiffuseTable, use_table
from raysrp.light.facets import SKY, Facets, Hit
from raysrp.light.force_law import diffuse_direction, radiation_force, specular_direction
from raysrp.light.optics import DIFFUSE, LAMBERTIAN, SPECULAR, Optics, albedos_for, fraction_of
from raysrp.light.ray_cast import RAY, RAYS, Path, RayScratch, cast_rays, new_ray_scratch
from raysrp.light.sampler import mixed, stratified_pair, uniform

AREA = 6  # the column of the loads after force and torque
BY_PART = -1
ROULETTE_BELOW = 0.7  # importance
BRIGHT = 0.7  # albedo; on a darker face paths are short, and the mean recoil has the less noise


class Effort(NamedTuple):
    """Which light is followed, and how densely. A lobe is SPECULAR or DIFFUSE."""

    max_depth: int
    ray_importance: tuple[float, float]  # of each lobe's faintest new ray, in m²; infinite to let it go
    stride: int = 1  # reflected light is followed from one row in so many
    adds_unscattered: bool = True  # whether force is added before a path's first diffuse bounce


class RayQueue(NamedTuple):
    rays: Array
    throughputs: Array  # (RAYS, entries)
    size: Array  # (1,), so that kernels can change it
    scratch: RayScratch
    cast: Array  # (1,): how many rays have been, so far


class Integrator(NamedTuple):
    """A posed spacecraft, the sums for it, and one thread's queue."""

    bvh: BVH
    facets: Facets
    optics: Optics
    effort: Effort
    loads: Array  # (parts, entries, 7): force, torque about the scene's centre, and sunlit area
    queue: RayQueue
    table: DiffuseTable = NO_TABLE


def new_ray_queue(entries: int) -> RayQueue:
    rays, throughputs = np.empty(RAYS, RAY), np.empty((RAYS, entries))
    return RayQueue(rays, throughputs, np.zeros(1, np.int64), new_ray_scratch(), np.zeros(1, np.int64))


@kernel
def follow_rays(tracing: Integrator, left_over: int) -> None:
    """Follow the queue's paths until no more than `left_over` are alive."""
    optics, effort, queue = tracing.optics, tracing.effort, tracing.queue
    follows_diffuse = effort.ray_importance[DIFFUSE] < np.inf and tracing.table.use != STANDS_IN
    while queue.size[0] > left_over:
        # Intersect the rays with the spacecraft.
        count, queue.size[0] = queue.size[0], 0
        queue.cast[0] += count
        cast_rays(queue.rays, count, tracing.bvh, tracing.facets, queue.scratch)
        for i in range(count):
            ray, throughput = queue.rays[i], queue.throughputs[i]
            if ray.patch == SKY:
                continue
            hit = hit_on(tracing.facets, ray.patch, vec3(ray.origin), vec3(ray.direction))
            hit = Hit(
                hit.position,
                hit.normal,
                hit.incoming,
                hit.side,
                hit.part if ray.cell == BY_PART else ray.cell,
            )

            # Let Russian roulette end a faint path. One that survives stands for those that do not.
            specular, diffuse = albedos_for(optics, throughput, hit.side, ray.depth)
            albedo, seed = specular + diffuse * follows_diffuse, mixed(ray.seed, 4)
            survival = ray.importance * albedo / ROULETTE_BELOW * (ray.depth < effort.max_depth)
            survival = survival if survival < 1 else 1.0
            survives = uniform(seed, 0) < survival

            # Choose a lobe by its albedo.
            lobe = SPECULAR if uniform(seed, 1) * albedo < specular else DIFFUSE
            chance = survival * (specular if lobe == SPECULAR else diffuse) / albedo

            # Add the force of the light that lands. A bright diffuse path recoils from the ray that it really
            # sends on, which the next hit cancels. So however long it is trapped, its force stays bounded.
            recoils_from_ray = ray.was_diffuse and survival == 1 and albedo > BRIGHT
            if ray.was_diffuse or effort.adds_unscattered:
                add_force(tracing, hit, 1.0, throughput, 0.0 if recoils_from_ray else 1.0)

            # The table comes in where a path would first be scattered.
            is_scattered = (
                tracing.table.use != UNUSED and survives and lobe == DIFFUSE and not ray.was_diffuse
            )
            if is_scattered or tracing.table.use == STANDS_IN:
                factor = 1 / chance if is_scattered else 1.0
                use_table(tracing.table, optics, tracing.loads, hit, factor, throughput)
            if not survives or (is_scattered and tracing.table.use == COLLECTING):
                continue

            # Sample the next direction.
            if lobe == SPECULAR:
                direction = specular_direction(hit.incoming, hit.normal)
            else:
                direction = diffuse_direction(hit.normal, uniform(seed, 2), uniform(seed, 3))
            leaving = queue.throughputs[queue.size[0]]
            reflect(optics, hit, lobe, 1 / chance, throughput, leaving)
            for entry in range(len(leaving) if recoils_from_ray else 0):
                _add_at(tracing.loads, hit, entry, scaled(-leaving[entry], direction))
            importance, was_diffuse = ray.importance * albedo / survival, ray.was_diffuse or lobe == DIFFUSE
            path = Path(importance, ray.depth + 1, was_diffuse, seed, ray.cell)
            enqueue(queue, hit.position, direction, hit.normal, path)


@kernel
def emit(
    tracing: Integrator,
    places: Array,
    numbers: Array,
    cells: Array,
    is_beam: bool,
    importance: float,
    seed: np.uint64,
) -> None:
    """Send one m² of light from each position and normal, along the normal or by the cosine law.

    Rays whose `numbers` are close leave in directions that lie far apart. Some are left in the queue.
    """
    queue, sunlight = tracing.queue, tracing.optics.sunlight
    for i in range(len(places)):
        sine_squared, turn = stratified_pair(seed, 0, numbers[i])
        normal = places[i, 3], places[i, 4], places[i, 5]
        direction = normal if is_beam else diffuse_direction(normal, sine_squared, turn)
        if queue.size[0] == RAYS:
            follow_rays(tracing, np.int64(RAYS // 2))
        for entry in range(len(sunlight)):
            queue.throughputs[queue.size[0], entry] = sunlight[entry]
        path = Path(importance, 1, not is_beam, mixed(seed, 3 + numbers[i]), cells[i])
        enqueue(queue, vec3_at(places, i), direction, normal, path)


@helper
def enqueue(queue: RayQueue, origin: Vec3, direction: Vec3, normal: Vec3, path: Path) -> None:
    """A ray that leaves a face with this `normal`. Its throughput is already in the queue's next row."""
    ray = queue.rays[queue.size[0]]
    set_vec3(ray.origin, origin)
    set_vec3(ray.direction, direction)
    ray.cosine = dot(normal, direction)
    ray.importance, ray.depth, ray.was_diffuse, ray.seed, ray.cell = path
    queue.size[0] += 1


@helper
def hit_on(facets: Facets, patch: int, origin: Vec3, direction: Vec3) -> Hit:
    normal = vec3_at(facets.planes, patch)
    cosine = dot(normal, direction)
    depth = (facets.planes[patch, 3] - dot(normal, origin)) / cosine
    depth = (depth if depth < facets.reach else facets.reach) if depth > 0 else 0.0  # edge-on, it is noise
    from_behind = cosine >= 0
    facing, side = scaled(-1.0 if from_behind else 1.0, normal), facets.sides[patch, int(from_behind)]
    return Hit(step(origin, depth, direction), facing, direction, side, int(np.int64(facets.part[patch])))


@helper
def add_force(tracing: Integrator, hit: Hit, factor: float, throughput: Array, recoil: float) -> None:
    """Of light whose throughput is `factor` times this one. A `recoil` of 0 leaves out that of both lobes."""
    optics, cosine = tracing.optics, -dot(hit.normal, hit.incoming)
    for entry in range(len(throughput)):
        specular = recoil * fraction_of(optics, throughput, entry, hit.side, cosine, SPECULAR)
        lambertian = fraction_of(optics, throughput, entry, hit.side, cosine, LAMBERTIAN)
        if not recoil:
            lambertian -= fraction_of(optics, throughput, entry, hit.side, cosine, DIFFUSE)
        force = radiation_force(hit.incoming, hit.normal, throughput[entry], specular, lambertian)
        _add_at(tracing.loads, hit, entry, scaled(factor, force))


@helper
def _add_at(loads: Array, hit: Hit, entry: int, force: Vec3) -> None:
    torque = cross(hit.position, force)
    for axis in range(3):
        loads[hit.part, entry, axis] += force[axis]
        loads[hit.part, entry, 3 + axis] += torque[axis]


@helper
def reflect(optics: Optics, hit: Hit, lobe: int, factor: float, arriving: Array, leaving: Array) -> None:
    """Set `leaving` to `factor` times the throughput that a lobe returns. The two arrays may be one."""
    cosine = -dot(hit.normal, hit.incoming)
    for entry in range(len(arriving) - 1, -1, -1):  # derivatives first, since they need their bands
        leaving[entry] = factor * fraction_of(optics, arriving, entry, hit.side, cosine, lobe)
