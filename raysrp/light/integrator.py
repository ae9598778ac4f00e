"""The path tracer: follows rays from face to face, and adds up the force of each hit.

Rays wait in a queue, and take each step together. A path's throughput is the cross-section of the light that
it carries, in m², with one entry for each band and each derivative (see `optics`). Its importance is one
number that stands for them all, and decides the effort.
"""

from typing import Any, NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import Vec3, cross, dot, scaled, set_vec3, step, vec3, vec3_at
from raysrp.light.bvh import BVH
from raysrp.light.diffuse_table import COLLECTING, NO_TABLE, STANDS_IN, UNUSED, DiffuseTable, use_table
from raysrp.light.facets import SKY, Facets, Hit
from raysrp.light.optics import (
    LAMBERTIAN,
    Incidence,
    Optics,
    albedo_for,
    fraction_of,
    incidence_of,
    scattered_lobe,
)
from raysrp.light.ray_cast import RAY, RAYS, Path, RayScratch, cast_rays, new_ray_scratch
from raysrp.light.sampler import mixed, stratified_pair, uniform
from raysrp.physics.surface_law import (
    DIFFUSE,
    HEAT,
    LOBES,
    SPECULAR,
    THROUGH,
    beam_direction,
    is_scattered,
    radiation_force,
    scattered_direction,
    side_left,
)

AREA = 6  # the column of the loads after force and torque
BY_PART = -1
ROULETTE_BELOW = 0.7  # importance
BRIGHT = 0.7  # albedo; on a darker face paths are short, and the mean recoil has the less noise


class Effort(NamedTuple):
    """Which light is followed, and how densely."""

    max_depth: int  # in reflections. To pass through a face is none.
    # Of the faintest new ray in m², for each lobe of a first hit. An infinite one lets that light go.
    ray_importance: tuple[float, float, float]
    stride: int = 1  # reflected light is followed from one row in so many
    adds_unscattered: bool = True  # whether force is added before a path's first diffuse bounce


class RayQueue(NamedTuple):
    rays: Array
    throughputs: Array  # (RAYS, entries)
    size: Array  # (1,), so that kernels can change it
    scratch: RayScratch
    cast: Array  # (1,): how many rays have been, so far
    albedos: Array  # (LOBES,), of the ray in hand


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
    size, cast = np.zeros(1, np.int64), np.zeros(1, np.int64)
    return RayQueue(rays, throughputs, size, new_ray_scratch(), cast, np.zeros(LOBES))


@kernel
def follow_rays(tracing: Integrator, left_over: int) -> None:
    """Follow the queue's paths until no more than `left_over` are alive."""
    optics, effort, queue, table = tracing.optics, tracing.effort, tracing.queue, tracing.table
    follows_scattered = effort.ray_importance[DIFFUSE] < np.inf and table.use != STANDS_IN
    lobes = optics.least_albedo.shape[1]
    # Light that has only passed sheets is scattered no more densely than at a first hit.
    thinning = effort.ray_importance[THROUGH] / effort.ray_importance[DIFFUSE]
    while queue.size[0] > left_over:
        # Intersect the rays with the spacecraft.
        count, queue.size[0] = queue.size[0], 0
        queue.cast[0] += count
        cast_rays(queue.rays, count, tracing.bvh, tracing.facets, queue.scratch)
        for i in range(count):
            ray, throughput = queue.rays[i], queue.throughputs[i]
            if ray.patch == SKY:
                continue
            hit, seed = _hit_of(ray, tracing), mixed(ray.seed, 4)
            at, reflects = incidence_of(optics, hit), ray.depth < effort.max_depth

            # Weigh the lobes that are followed.
            for lobe in range(lobes):
                is_followed = lobe == THROUGH or (reflects and (follows_scattered or not is_scattered(lobe)))
                queue.albedos[lobe] = albedo_for(optics, throughput, at, ray.depth, lobe) * is_followed
                queue.albedos[lobe] *= thinning if is_scattered(lobe) and not ray.depth else 1.0

            # Light that passes is far brighter than a sheet's reflection, so to choose between them is noisy.
            # It gets a ray of its own, if the rays that have ended leave room for one.
            if lobes > THROUGH and queue.albedos[THROUGH] > 0 and not ray.was_diffuse and queue.size[0] < i:
                _pass_on(ray, tracing, hit, at, throughput, mixed(seed, 5))
                queue.albedos[THROUGH] = 0.0

            # Let Russian roulette end a faint path. One that survives stands for those that do not.
            albedo = 0.0
            for lobe in range(lobes):
                albedo += queue.albedos[lobe]
            survival = ray.importance * albedo / ROULETTE_BELOW
            survival = survival if survival < 1 else 1.0
            survives = uniform(seed, 0) < survival

            # Choose a lobe by its albedo.
            lobe = _chosen(queue.albedos, lobes, uniform(seed, 1) * albedo)
            chance = survival * queue.albedos[lobe] / albedo

            # Add the force of the light that lands. A bright diffuse path recoils from the ray that it really
            # sends on, which the next hit cancels. So however long it is trapped, its force stays bounded.
            is_bright = reflects and follows_scattered and survival == 1 and albedo > BRIGHT
            recoils_from_ray = ray.was_diffuse and is_bright
            if ray.was_diffuse or effort.adds_unscattered:
                add_force(tracing, hit, at, 1.0, throughput, ray.depth == 0, not recoils_from_ray)

            # The table comes in where a path would first be scattered.
            is_first = table.use != UNUSED and survives and is_scattered(lobe) and not ray.was_diffuse
            if is_first:
                use_table(table, optics, tracing.loads, hit, at, lobe, 1 / chance, throughput)
            elif table.use == STANDS_IN:
                worth = ray.importance * optics.albedo[hit.side, DIFFUSE] * thinning
                if ray.depth or uniform(seed, 3) < worth:
                    own, share = scattered_lobe(optics, hit.side, uniform(seed, 2))
                    share *= 1.0 if ray.depth else min(worth, 1.0)
                    use_table(table, optics, tracing.loads, hit, at, own, 1 / share, throughput)
            if not survives or (is_first and table.use == COLLECTING):
                continue

            # Sample the next direction.
            if is_scattered(lobe):
                direction = scattered_direction(hit.normal, uniform(seed, 2), uniform(seed, 3))
            else:
                direction = beam_direction(lobe, hit.incoming, hit.normal)
            leaving = queue.throughputs[queue.size[0]]
            send_on(optics, at, lobe, 1 / chance, throughput, leaving)
            for entry in range(len(leaving) if recoils_from_ray else 0):
                _add_at(tracing.loads, hit, entry, scaled(-leaving[entry], direction))
            new = path_leaving(lobe, ray.importance * albedo / survival, ray.depth, seed, ray.cell)
            was_diffuse, was_heat = new.was_diffuse | ray.was_diffuse, new.was_heat | ray.was_heat
            path = Path(new.importance, new.depth, was_diffuse, was_heat, seed, ray.cell)
            enqueue(queue, hit.position, direction, side_left(lobe, hit.normal), path)


@helper
def _hit_of(ray: Any, tracing: Integrator) -> Hit:
    """With the rows of the optics and of the loads that this path uses."""
    hit = hit_on(tracing.facets, ray.patch, vec3(ray.origin), vec3(ray.direction))
    row = hit.side + ray.was_heat * len(tracing.optics.albedo)
    return Hit(hit.position, hit.normal, hit.incoming, row, hit.part if ray.cell == BY_PART else ray.cell)


@helper
def _pass_on(
    ray: Any, tracing: Integrator, hit: Hit, at: Incidence, throughput: Array, seed: np.uint64
) -> None:
    """For a path that was never scattered, if it survives a roulette of its own."""
    queue = tracing.queue
    importance = ray.importance * queue.albedos[THROUGH]
    survival = min(importance / ROULETTE_BELOW, 1.0)
    if uniform(seed, 0) < survival:
        send_on(tracing.optics, at, THROUGH, 1 / survival, throughput, queue.throughputs[queue.size[0]])
        path = path_leaving(THROUGH, importance / survival, ray.depth, seed, ray.cell)
        enqueue(queue, hit.position, hit.incoming, side_left(THROUGH, hit.normal), path)


@helper
def _chosen(weights: Array, count: int, position: float) -> int:
    """The one that holds `position`, if they are laid end to end."""
    chosen, end = 0, 0.0
    for k in range(count - 1):
        end += weights[k]
        chosen += end <= position
    return chosen


@helper
def path_leaving(lobe: int, importance: float, depth: int, seed: np.uint64, cell: int) -> Path:
    """One that leaves a hit of this depth by this lobe, and was not scattered before."""
    return Path(importance, depth + (lobe != THROUGH), is_scattered(lobe), lobe == HEAT, seed, cell)


@kernel
def emit(
    tracing: Integrator,
    places: Array,
    lobes: Array,
    numbers: Array,
    cells: Array,
    importance: float,
    seed: np.uint64,
) -> None:
    """Send one m² of light from each position and normal: along the normal, unless its lobe is scattered.

    Rays whose `numbers` are close leave in directions that lie far apart. Some are left in the queue.
    """
    queue, sunlight = tracing.queue, tracing.optics.sunlight
    for i in range(len(places)):
        sine_squared, turn = stratified_pair(seed, 0, numbers[i])
        normal = places[i, 3], places[i, 4], places[i, 5]
        direction = scattered_direction(normal, sine_squared, turn) if is_scattered(lobes[i]) else normal
        if queue.size[0] == RAYS:
            follow_rays(tracing, np.int64(RAYS // 2))
        for entry in range(len(sunlight)):
            queue.throughputs[queue.size[0], entry] = sunlight[entry]
        path = path_leaving(lobes[i], importance, 0, mixed(seed, 3 + numbers[i]), cells[i])
        enqueue(queue, vec3_at(places, i), direction, normal, path)


@helper
def enqueue(queue: RayQueue, origin: Vec3, direction: Vec3, normal: Vec3, path: Path) -> None:
    """A ray that leaves a face with this `normal`. Its throughput is already in the queue's next row."""
    ray = queue.rays[queue.size[0]]
    set_vec3(ray.origin, origin)
    set_vec3(ray.direction, direction)
    ray.cosine = dot(normal, direction)
    ray.importance, ray.depth, ray.was_diffuse, ray.was_heat, ray.seed, ray.cell = path
    queue.size[0] += 1


@helper
def hit_on(facets: Facets, patch: int, origin: Vec3, direction: Vec3) -> Hit:
    normal = vec3_at(facets.planes, patch)
    cosine = dot(normal, direction)
    depth = (facets.planes[patch, 3] - dot(normal, origin)) / cosine
    depth = (depth if depth < facets.reach else facets.reach) if depth > 0 else 0.0  # edge-on, it is noise
    from_behind = cosine >= 0
    facing, side = scaled(-1.0 if from_behind else 1.0, normal), facets.sides[patch, int(from_behind)]
    part = side if facets.by_side else facets.part[patch]
    return Hit(step(origin, depth, direction), facing, direction, side, int(np.int64(part)))


@helper
def add_force(
    tracing: Integrator,
    hit: Hit,
    at: Incidence,
    factor: float,
    throughput: Array,
    is_direct: bool,
    recoils: bool,
) -> None:
    """Of light whose throughput is `factor` times this one. Unless it `recoils`, no lobe pushes back."""
    optics, lets_through = tracing.optics, tracing.optics.least_albedo.shape[1] > THROUGH
    for entry in range(len(throughput)):
        stopped, specular = throughput[entry], 0.0
        lambertian = fraction_of(optics, throughput, entry, at, LAMBERTIAN)
        if recoils:
            stopped -= fraction_of(optics, throughput, entry, at, THROUGH) if lets_through else 0.0
            specular = fraction_of(optics, throughput, entry, at, SPECULAR)
        for lobe in range(0 if recoils else LOBES):  # which leaves the heat of a panel's back
            lambertian -= fraction_of(optics, throughput, entry, at, lobe) if is_scattered(lobe) else 0.0
        force = radiation_force(hit.incoming, hit.normal, stopped, specular, lambertian)
        _add_at(tracing.loads, hit, entry, scaled(factor, force))
        if is_direct:
            tracing.loads[hit.part, entry, AREA] += factor * stopped


@helper
def _add_at(loads: Array, hit: Hit, entry: int, force: Vec3) -> None:
    torque = cross(hit.position, force)
    for axis in range(3):
        loads[hit.part, entry, axis] += force[axis]
        loads[hit.part, entry, 3 + axis] += torque[axis]


@helper
def send_on(optics: Optics, at: Incidence, lobe: int, factor: float, arriving: Array, leaving: Array) -> None:
    """Set `leaving` to `factor` times the throughput that a lobe takes. The two arrays may be one."""
    for entry in range(len(arriving) - 1, -1, -1):  # derivatives first, since they need their bands
        leaving[entry] = factor * fraction_of(optics, arriving, entry, at, lobe)
