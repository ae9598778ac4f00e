"""Makes the diffuse table of a rigid spacecraft: finds where sunlight is scattered, and follows it on.

The same paths show what the table misses. Each is compared with the mean of the others in its cell, and the
differences are summed for each Sun direction.
"""

import math
import threading
from concurrent.futures import Future
from dataclasses import replace
from functools import reduce
from operator import add
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.settings import Settings
from raysrp.light.defaults import with_defaults
from raysrp.light.diffuse_table import COLLECTING, STANDS_IN, DiffuseTable, lobes_of, new_table, tree_of
from raysrp.light.integrator import Effort, Integrator, emit, follow_rays, new_ray_queue
from raysrp.light.optics import Optics
from raysrp.light.sampler import samples_for
from raysrp.light.scene import Scene
from raysrp.light.sunlight import Sunlight

PLACES_IN_A_CELL = 20  # with fewer, looking them up is noisy; with more, a cell mixes unlike places
PATHS_IN_A_PIXEL = 1.5  # with more, those of one direction would share a cell
NUMBERS_AT_ONCE = 400_000  # of the loads of the paths that a thread follows at a time
CHUNKS = 32  # of the work, for threads to share
_BLOCK = 64  # the halves take turns by so many paths, since those in a row are not independent


class Lighting(NamedTuple):
    """The sunlight that a table is made from."""

    suns: tuple[tuple[float, float, float], ...]
    pixel: float


class DiffusePaths:
    """The threads that ask for the table make it together. It does not depend on how many they are."""

    def __init__(self, scene: Scene, optics: Optics, settings: Settings) -> None:
        self._at_rest, self._optics, self._settings = scene.at_rest, optics, settings
        keys, self._places, self._suns = _lit_places(scene, optics, settings)
        self._lobes: Array = lobes_of(keys).astype(np.int8)
        order = np.argsort(keys[: len(keys) // PLACES_IN_A_CELL * PLACES_IN_A_CELL])
        self._members: Array = order.reshape(-1, PLACES_IN_A_CELL)
        starts = keys[self._members[:, 0]] if len(order) else np.zeros(1, np.int64)
        loads = np.zeros((len(starts), len(optics.bases), 6), np.float32)
        self._table = new_table(STANDS_IN, scene.size)._replace(tree=tree_of(starts), loads=loads)
        step = math.ceil(NUMBERS_AT_ONCE / (7 * len(optics.bases) * PLACES_IN_A_CELL))
        self._batches = [slice(first, first + step) for first in range(0, len(self._members), step)]
        self._chunks: list[Future[Array]] = [Future() for _ in self._batches[:CHUNKS]]
        self._unclaimed = enumerate(self._chunks)

    def table(self) -> DiffuseTable:
        for number, chunk in self._unclaimed:
            try:
                chunk.set_result(reduce(add, map(self._follow, self._batches[number::CHUNKS])))
            except BaseException as error:  # such as Ctrl-C; nobody may be left waiting
                chunk.set_exception(error)
                raise
        for chunk in self._chunks:
            chunk.result()
        self._places = self._lobes = self._members = self._suns = np.empty(0)  # most of the memory
        return self._table

    def missed(self) -> Array:
        """Shape (2, suns, entries, 7): the loads that the table misses, by each half of the paths."""
        self.table()
        total = np.zeros((2 * len(self._settings.diffuse_table.suns), len(self._optics.bases), 7))
        for chunk in self._chunks:
            total[..., :6] += chunk.result()
        return total.reshape(2, -1, *total.shape[1:])

    @property
    def is_spoilt(self) -> bool:
        return any(chunk.done() and chunk.exception() for chunk in self._chunks)

    def _follow(self, cells: slice) -> Array:
        """Fill some cells, and give their part of what the table misses."""
        members, bases = self._members[cells], self._optics.bases
        places = self._places[members.ravel()]
        loads = self._loads_from(places, members)
        leaving = places[:, 6:].reshape(*members.shape, -1).T[:, None].astype(float)
        # No place may be all of its cell, nor may a band that does not leave it count for nothing.
        weights = leaving[bases] + 0.01 * leaving[bases].mean(axis=2, keepdims=True) + 1e-30
        weights /= weights.sum(axis=2, keepdims=True)
        mean = np.einsum("ekpc,empc->ekc", loads, weights)
        self._table.loads[cells] = mean.transpose(2, 0, 1)

        loads = (loads - mean[:, :, None]) / (1 - weights)
        missed, bands = leaving * loads[bases], self._optics.bands
        missed[bands:] += leaving[bases[bands:]] * loads[bands:]  # the product rule
        count = len(self._settings.diffuse_table.suns)
        groups = (self._suns[members.T] + count * (members.T // _BLOCK % 2)).ravel()
        sums = [np.bincount(groups, column, 2 * count) for column in missed.reshape(-1, members.size)]
        return np.transpose(sums).reshape(2 * count, -1, 6)

    def _loads_from(self, places: Array, members: Array) -> Array:
        """Shape (entries, 6, places in a cell, cells), since NumPy is fastest along a long last axis."""
        entries, (bvh, facets, *_) = len(self._optics.bases), self._at_rest
        loads, effort = (
            np.zeros((members.size, entries, 7)),
            Effort(self._settings.reflections, (1.0, 1.0, 1.0)),
        )
        tracing = Integrator(bvh, facets, self._optics, effort, loads, new_ray_queue(entries))
        rows = np.arange(members.size).reshape(PLACES_IN_A_CELL, -1).T
        numbers, seed = members.ravel(), np.uint64(self._settings.seed)
        emit(
            tracing, places.astype(float), self._lobes[numbers].astype(int), numbers, rows.ravel(), 1.0, seed
        )
        follow_rays(tracing, 0)
        return loads[..., :6].transpose(1, 2, 0).copy().reshape(entries, 6, PLACES_IN_A_CELL, -1)


def _lit_places(scene: Scene, optics: Optics, settings: Settings) -> tuple[Array, Array, Array]:
    """The keys and the places of a `DiffuseTable`, and the number of each one's Sun direction."""
    (suns, pixel), entries, found = settings.diffuse_table, len(optics.bases), []
    own = replace(
        settings, pixel=pixel, component="diffuse", diffuse_density=PATHS_IN_A_PIXEL, diffuse_table=None
    )
    own = with_defaults(scene, replace(own, repeat=0, first_hits="auto", reflection_stride=1))
    sunlight, unused = (
        Sunlight(scene, optics, own, new_table(COLLECTING, scene.size, 4096, entries)),
        np.zeros((scene.part_count, entries, 7)),
    )
    for sun, sample in zip(suns, samples_for(np.array(suns), own), strict=True):
        while True:
            table = sunlight.table
            table.uses[0] = 0
            sunlight.add_loads(scene.at_rest, sun, sample, unused)
            if (count := table.uses[0]) <= len(table.keys):
                break
            sunlight.table = new_table(COLLECTING, scene.size, 2 * count, entries)
        found.append((table.keys[:count].copy(), table.places[:count].copy()))
    keys, places = zip(*found, strict=True)
    return (
        np.concatenate(keys),
        np.concatenate(places),
        np.arange(len(suns), dtype=np.int32).repeat([*map(len, keys)]),
    )


_latest: WeakKeyDictionary[Scene, tuple[tuple, DiffusePaths]] = WeakKeyDictionary()
_building = threading.Lock()


def diffuse_paths_of(scene: Scene, optics: Optics, settings: Settings) -> DiffusePaths:
    """A scene keeps its last. Tracers that differ in their pixel, component or repeat share them."""
    key = optics.fractions.tobytes(), optics.indices.tobytes(), settings.diffuse_table, settings.seed
    with _building:
        if scene not in _latest or _latest[scene][0] != key or _latest[scene][1].is_spoilt:
            _latest[scene] = key, DiffusePaths(scene, optics, settings)
        return _latest[scene][1]
