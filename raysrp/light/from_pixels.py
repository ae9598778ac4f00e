"""Follows sunlight whose first hits are known at the centres of pixels. It goes on from there as rays."""

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import dot, step
from raysrp.light.facets import SKY, prefetch_patch
from raysrp.light.integrator import Integrator, add_force, hit_on
from raysrp.light.optics import incidence_of
from raysrp.light.pixels import Band, PixelArray, origin_at
from raysrp.light.reflections import Stretch, depth_for, importance_of, send_rays
from raysrp.light.sampler import Seeds
from raysrp.light.simd import LANES, bits_of, load
from raysrp.light.worklist import append_lanes, result_of

_AHEAD = 8  # runs whose patch is fetched before it is needed


@kernel
def follow_pixels(tracing: Integrator, array: PixelArray, band: Band, sunlight: Array, seeds: Seeds) -> None:
    """Neighbours on one patch are taken together, as a run. `sunlight` is the throughput of a pixel."""
    effort, (rows, width), patches = tracing.effort, band.patches.shape, band.patches.flat

    # List the last pixel of each run.
    blocks = rows * width // LANES - 1  # the last is all sky
    for block in range(blocks):
        changes = load(band.patches, block * LANES) != load(band.patches, block * LANES + 1)
        band.results[block] = result_of(block, bits_of(changes))
    count, start, row = append_lanes(band.run_ends, 0, band.results, blocks), 0, 0

    for run in range(count):
        prefetch_patch(tracing.facets, patches[band.run_ends[run + _AHEAD if run + _AHEAD < count else run]])
        stop = int(np.int64(band.run_ends[run])) + 1
        patch = np.int64(patches[band.run_ends[run]])
        while start >= (row + 1) * width:
            row += 1
        if patch != SKY:
            first, last = float(start - row * width), float(stop - row * width)
            lit = _stretch(tracing, array, patch, band.first_row + row, first, last)

            # Add the force of direct light. It is even along the run, so it acts at the middle.
            if effort.adds_unscattered:
                add_force(tracing, lit.middle, lit.at, last - first, sunlight, True, True)

            # Send the light on that leaves it.
            max_depth = depth_for(effort, lit.row, seeds)
            for lobe in range(tracing.optics.albedo.shape[1]):
                importance = importance_of(tracing, lit, lobe, max_depth)
                if importance > 0:
                    send_rays(tracing, lit, sunlight, lobe, importance, seeds)
        start = stop


@helper
def _stretch(
    tracing: Integrator, array: PixelArray, patch: int, row: int, start: float, stop: float
) -> Stretch:
    middle = hit_on(tracing.facets, patch, origin_at(array, 0.5 * (start + stop), row), array.direction)
    slope = dot(middle.normal, array.across) / (1e-30 - dot(middle.normal, array.direction))
    per_column = step(array.across, slope, array.direction)
    return Stretch(
        middle, incidence_of(tracing.optics, middle), per_column, row, start, stop, array.cell, 0, True
    )
