"""Starts the rays that leave a lit stretch of a row: how many, from where, and in which direction."""

import math
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.base.vec3 import Vec3, step
from raysrp.light.diffuse_table import STANDS_IN, SUBTRACTED, UNUSED, use_table
from raysrp.light.facets import Hit
from raysrp.light.force_law import diffuse_direction, specular_direction
from raysrp.light.integrator import (
    BY_PART,
    Effort,
    Integrator,
    enqueue,
    follow_rays,
    reflect,
)
from raysrp.light.optics import DIFFUSE, SPECULAR
from raysrp.light.ray_cast import RAYS, Path
from raysrp.light.sampler import Seeds, mixed, row_phase, stratified_pair


class Stretch(NamedTuple):
    """The light that entered between two columns of a row, where it lands on one patch."""

    middle: Hit
    per_column: Vec3  # how far the place moves
    row: int  # counted among those that reflect
    start: float
    stop: float
    importance: float  # for each column
    depth: int
    is_sampled: bool  # if so, only the centres of its pixels are known to lie on the patch


@helper
def importance_of(tracing: Integrator, lit: Stretch, lobe: int) -> float:
    """Of what a lobe returns of each column."""
    return rows_of(tracing, lit) * lit.importance * tracing.optics.albedo[lit.middle.side, lobe]


@helper
def rows_of(tracing: Integrator, lit: Stretch) -> float:
    """How many rows its reflections stand for."""
    return 1.0 if lit.depth else float(tracing.effort.stride)


@helper
def reflects(effort: Effort, row: int, seeds: Seeds) -> bool:
    """Whether the light of a row is followed past its first hits."""
    return (row + np.int64(seeds[SPECULAR] >> np.uint64(32))) % effort.stride == effort.stride // 2


@helper
def send_rays(tracing: Integrator, lit: Stretch, throughput: Array, first_lobe: int, seeds: Seeds) -> None:
    """For the lobes from `first_lobe` on. `throughput` is that of one column."""
    hit, effort, queue, width = lit.middle, tracing.effort, tracing.queue, lit.stop - lit.start
    for lobe in range(first_lobe, 1 + (effort.ray_importance[DIFFUSE] < math.inf)):
        # Ray k leaves at column anchor + (k + phase) / density. On a faint stretch, that may be none at all.
        worth = importance_of(tracing, lit, lobe) / effort.ray_importance[lobe]
        lattice = mixed(seeds[lobe], 2 * lit.depth + lobe)
        phase = row_phase(lattice, lit.row)
        anchor, density = 0.0, worth
        first, last = math.ceil(lit.start * density - phase), math.ceil(lit.stop * density - phase)
        if (lobe == SPECULAR or tracing.table.use == STANDS_IN) and worth * width > 1:
            # A bright one gets rays of its own, which carry exactly its light. They grow more slowly than its
            # width, since a wide flat face sends its light to few places.
            root = math.sqrt(worth * width)
            first, last = 0, 1 + int(0.27 * root * math.sqrt(root))
            anchor, density = lit.start, last / width

        for k in range(first, last):
            column = anchor + (k + phase) / density
            column = np.floor(column) + 0.5 if lit.is_sampled else column
            origin = step(hit.position, column - 0.5 * (lit.start + lit.stop), lit.per_column)
            factor = rows_of(tracing, lit) / density
            if lobe == DIFFUSE and tracing.table.use != UNUSED:
                there = Hit(origin, hit.normal, hit.incoming, hit.side, hit.part)
                use_table(tracing.table, tracing.optics, tracing.loads, there, factor, throughput)
                if tracing.table.use != SUBTRACTED:
                    continue
            if lobe == SPECULAR:
                direction = specular_direction(hit.incoming, hit.normal)
            else:
                sine_squared, turn = stratified_pair(lattice, lit.row, k)
                direction = diffuse_direction(hit.normal, sine_squared, turn)
            if queue.size[0] == RAYS:
                follow_rays(tracing, np.int64(RAYS // 2))
            leaving = queue.throughputs[queue.size[0]]
            reflect(tracing.optics, hit, lobe, factor, throughput, leaving)
            own_seed = mixed(lattice, (lit.row << 40) + (int(16 * anchor) << 12) + k)
            path = Path(worth / density, lit.depth + 1, lobe == DIFFUSE, own_seed, BY_PART)
            enqueue(queue, origin, direction, hit.normal, path)
