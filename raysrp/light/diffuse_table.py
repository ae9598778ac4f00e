"""What diffuse light gives the spacecraft after it leaves a place, as the kernels look it up.

That does not depend on where the light came from, so one table serves every Sun direction. Places are sorted
by the lobe, by the axis that they face, and then along a Z-curve (Morton, 1966). A cell is a stretch of that
curve that holds a fixed number of the places which sunlight reaches. So no cell is empty, and cells are
smallest where most light falls.

A cell mixes crevices that are lit from unlike directions, so the table is a little wrong. It is a control
variate: it holds the fine detail of the diffuse force, and the smooth part that it misses is fitted.
"""

import math
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper
from raysrp.base.vec3 import Vec3
from raysrp.light.facets import Hit
from raysrp.light.optics import Incidence, Optics, fraction_of

_STEPS, _BRANCHES = 1 << 16, 8  # across the spacecraft, and of the search tree
# The bits of each byte, with room for two others after each.
_SPACED = (np.arange(256)[:, None] >> np.arange(8) & 1) @ 8 ** np.arange(8)

_LOBE_BIT = 51  # of a key

# What a trace does with the table. It has none; or adds what it holds in place of diffuse rays; or follows
# those rays and takes away what it holds; or only collects the places that they would leave.
UNUSED, STANDS_IN, SUBTRACTED, COLLECTING = range(4)


class DiffuseTable(NamedTuple):
    """It has cells, or else room to collect places in, or else neither."""

    use: int
    size: float  # m, at least the spacecraft's
    tree: Array  # for finding the cell of a key
    loads: Array  # (cells, entries, 6): force and torque about the scene's centre, for each m² that leaves
    keys: Array  # of the places
    places: Array  # (room, 6 + entries): position, normal, and the throughput that leaves
    uses: Array  # (1,), so that kernels can change it: the lookups, or the places with those past the room


def new_table(use: int, size: float, room: int = 0, entries: int = 0) -> DiffuseTable:
    tree, loads = np.empty(0, np.int64), np.empty((0, 1, 6), np.float32)
    keys, places = np.empty(room, np.int64), np.empty((room, 6 + entries), np.float32)
    return DiffuseTable(use, size, tree, loads, keys, places, np.zeros(1, np.int64))


NO_TABLE = new_table(UNUSED, 1.0)


@helper
def use_table(
    table: DiffuseTable,
    optics: Optics,
    loads: Array,
    hit: Hit,
    at: Incidence,
    lobe: int,
    factor: float,
    throughput: Array,
) -> None:
    """For the light that a scattered lobe takes from a hit, where `factor` times this throughput arrives."""
    key, row = key_of(hit.position, hit.normal, table.size) | lobe << _LOBE_BIT, table.uses[0]
    table.uses[0] += 1
    if table.use == COLLECTING:
        if row < len(table.keys):
            table.keys[row] = key
            for axis in range(3):
                table.places[row, axis], table.places[row, 3 + axis] = hit.position[axis], hit.normal[axis]
            for entry in range(len(throughput)):
                leaving = fraction_of(optics, throughput, entry, at, lobe)
                table.places[row, 6 + entry] = factor * leaving
        return
    cell, factor = cell_of(table.tree, key), factor if table.use == STANDS_IN else -factor
    for entry in range(len(throughput)):
        base, own = optics.bases[entry], fraction_of(optics, throughput, entry, at, lobe)
        # A derivative follows the product rule.
        of_band = 0.0 if base == entry else fraction_of(optics, throughput, base, at, lobe)
        for k in range(6):
            given = own * table.loads[cell, base, k] + of_band * table.loads[cell, entry, k]
            loads[hit.part, entry, k] += factor * given


@helper
def key_of(position: Vec3, normal: Vec3, size: float) -> int:
    """The odd offset keeps its planes of symmetry off the borders."""
    x, y, z = abs(normal[0]), abs(normal[1]), abs(normal[2])
    on_x, on_z = (x >= y) & (x >= z), (z > x) & (z > y)
    key = (4 * on_x + 2 * on_z + ((normal[0] if on_x else normal[2] if on_z else normal[1]) > 0)) << 48
    for axis in range(3):
        steps = np.uint64(int(_STEPS * (0.52 + 0.9 / size * position[axis])) & (_STEPS - 1))
        key |= (_SPACED[steps & np.uint64(255)] | _SPACED[steps >> np.uint64(8)] << 24) << axis
    return key


def lobes_of(keys: Array) -> Array:
    return keys >> _LOBE_BIT


def tree_of(starts: Array) -> Array:
    """The levels of a search tree one after another, from the first key of each cell."""
    depth = max(1, math.ceil(math.log(len(starts), _BRANCHES)))
    leaves = np.append(starts, np.full(_BRANCHES**depth - len(starts), np.iinfo(np.int64).max))
    return np.concatenate([leaves[:: _BRANCHES**level] for level in reversed(range(depth))])


@helper
def cell_of(tree: Array, key: int) -> int:
    """Each level reads one line of the processor's cache, and has no branch that it cannot foresee."""
    cell, start, size = 0, 0, _BRANCHES
    while start < len(tree):
        cell *= _BRANCHES
        node = start + cell
        for branch in range(1, _BRANCHES):
            cell += tree[np.uint64(node + branch)] <= key
        start, size = start + size, size * _BRANCHES
    return cell
