"""Starts the rays that leave a lit stretch of a row: how many, from where, and in which direction."""

import math
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.base.vec3 import Vec3, step
from raysrp.light.diffuse_table import STANDS_IN, SUBTRACTED, UNUSED, use_table
from raysrp.light.facets import Hit
from raysrp.light.integrator import BY_PART, Effort, Integrator, enqueue, follow_rays, path_leaving, send_on
from raysrp.light.optics import Incidence, scattered_lobe
from raysrp.light.ray_cast import RAYS
from raysrp.light.sampler import Seeds, mixed, row_phase, stratified_number, stratified_pair
from raysrp.physics.surface_law import (
    THROUGH,
    beam_direction,
    is_scattered,
    scattered_direction,
    side_left,
    under_cover,
)


class Stretch(NamedTuple):
    """The light that entered between two columns of a row, where it lands on one patch."""

    middle: Hit
    at: Incidence
    per_column: Vec3  # how far the place moves
    row: int
    start: float
    stop: float
    importance: float  # for each column
    depth: int
    is_sampled: bool  # if so, only the centres of its pixels are known to lie on the patch


@helper
def importance_of(tracing: Integrator, lit: Stretch, lobe: int, max_depth: int) -> float:
    """Of what a lobe takes of each column; or zero, if that light is not followed."""
    if lobe != THROUGH and lit.depth >= max_depth:
        return 0.0
    albedo = under_cover(lobe, tracing.optics.albedo[lit.at.row, lobe], 1.0, lit.at.cover)
    return rows_of(tracing, lit, lobe) * lit.importance * albedo


@helper
def rows_of(tracing: Integrator, lit: Stretch, lobe: int) -> float:
    """How many rows the light of a lobe stands for. What passes through is followed from every row."""
    return 1.0 if lit.depth or lobe == THROUGH else float(tracing.effort.stride)


@helper
def depth_for(effort: Effort, row: int, seeds: Seeds) -> int:
    """The reflections that the light of a row is followed through."""
    if effort.stride == 1:
        return effort.max_depth
    is_chosen = (row + np.int64(seeds[0] >> np.uint64(32))) % effort.stride == effort.stride // 2
    return effort.max_depth * is_chosen


@helper
def send_rays(
    tracing: Integrator, lit: Stretch, throughput: Array, lobe: int, importance: float, seeds: Seeds
) -> None:
    """For one lobe; DIFFUSE stands for HEAT too. `throughput` and `importance` are those of one column."""
    hit, effort, queue, table = lit.middle, tracing.effort, tracing.queue, tracing.table
    scatters, width = is_scattered(lobe), lit.stop - lit.start
    worth = importance / effort.ray_importance[lobe]
    if not worth > 0:
        return

    # Ray k leaves at column anchor + (k + phase) / density. On a faint stretch, that may be none at all.
    from_every_row = effort.stride == 1 or (lobe == THROUGH and not lit.depth)
    row = lit.row if from_every_row else lit.row // effort.stride
    lattice = mixed(seeds[1] if scatters else seeds[0], 2 * lit.depth + lobe)
    phase, anchor, density = row_phase(lattice, row), 0.0, worth
    first, last = math.ceil(lit.start * density - phase), math.ceil(lit.stop * density - phase)
    if (not scatters or table.use == STANDS_IN) and worth * width > 1:
        # A bright one gets rays of its own, which carry exactly its light. They grow more slowly than its
        # width, since a wide flat face sends its light to few places.
        root = math.sqrt(worth * width)
        first, last = 0, 1 + int(0.27 * root * math.sqrt(root))
        anchor, density = lit.start, last / width

    for k in range(first, last):
        column = anchor + (k + phase) / density
        column = np.floor(column) + 0.5 if lit.is_sampled else column
        origin = step(hit.position, column - 0.5 * (lit.start + lit.stop), lit.per_column)
        own, factor = lobe, rows_of(tracing, lit, lobe) / density
        if scatters and tracing.optics.heat_shares[hit.side] > 0:
            own, chance = scattered_lobe(
                tracing.optics, hit.side, stratified_number(lattice, row, k + int(anchor))
            )
            factor /= chance
        if scatters and table.use != UNUSED:
            there = Hit(origin, hit.normal, hit.incoming, hit.side, hit.part)
            use_table(table, tracing.optics, tracing.loads, there, lit.at, own, factor, throughput)
            if table.use != SUBTRACTED:
                continue
        if scatters:
            sine_squared, turn = stratified_pair(lattice, row, k)
            direction = scattered_direction(hit.normal, sine_squared, turn)
        else:
            direction = beam_direction(lobe, hit.incoming, hit.normal)
        if queue.size[0] == RAYS:
            follow_rays(tracing, np.int64(RAYS // 2))
        send_on(tracing.optics, lit.at, own, factor, throughput, queue.throughputs[queue.size[0]])
        own_seed = mixed(lattice, (row << 40) + (int(16 * anchor) << 12) + k)
        path = path_leaving(own, worth / density, lit.depth, own_seed, BY_PART)
        enqueue(queue, origin, direction, side_left(lobe, hit.normal), path)
