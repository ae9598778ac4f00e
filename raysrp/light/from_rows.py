"""Follows sunlight as rows, each a planar beam whose hits are found exactly.

Light that is mirrored or passes through goes on as a beam too, while it is worth several rays. All other
light goes on as rays.
"""

from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import helper, kernel
from raysrp.base.vec3 import Vec3, scaled, set_vec3, step, vec3
from raysrp.light.beam_cast import cast_beam
from raysrp.light.bvh import STACK_SIZE
from raysrp.light.envelope import MOST_PIECES, Envelope, new_envelope
from raysrp.light.facets import SKY, Hit
from raysrp.light.integrator import Integrator, add_force, hit_on, send_on
from raysrp.light.optics import incidence_of
from raysrp.light.pixels import PixelArray, origin_at
from raysrp.light.reflections import Stretch, depth_for, importance_of, rows_of, send_rays
from raysrp.light.sampler import Seeds, row_phase
from raysrp.physics.surface_law import THROUGH, beam_direction, is_scattered, side_left

_SHEETS = 6  # that a stack of beams is sure to have room for, one behind the other
BEAM_WORTH = 14.0  # of the faintest rays; about where a beam becomes the cheaper at equal error


class Beam(NamedTuple):
    """The light that entered between two columns of a row. It leaves a line on a face with this `normal`."""

    origin: Vec3
    edge: Vec3
    direction: Vec3
    normal: Vec3
    start: float
    stop: float
    importance: float  # for each column, as is its throughput
    depth: int  # the reflections before its next hit


_STORED_BEAM = np.dtype([(name, float, (3,) * (kind == Vec3)) for name, kind in Beam.__annotations__.items()])


class BeamStack(NamedTuple):
    """Beams that wait to be cast, and the scratch arrays for casting one. No size depends on the pixel."""

    beams: Array
    throughputs: Array  # (beams, entries)
    in_hand: Array  # the throughput of the beam that was taken last
    envelope: Envelope
    traversal: Array


def new_beam_stack(max_depth: int, entries: int, patches: int) -> BeamStack:
    size = (max_depth + 1 + _SHEETS) * (MOST_PIECES + 1)
    scratch = np.empty(entries), new_envelope(patches), np.empty((STACK_SIZE, 4))
    return BeamStack(np.empty(size, _STORED_BEAM), np.empty((size, entries)), *scratch)


@kernel
def follow_rows(
    tracing: Integrator, array: PixelArray, stack: BeamStack, sunlight: Array, seeds: Seeds
) -> None:
    """`sunlight` is the throughput of a pixel."""
    bvh, facets, effort, throughput = tracing.bvh, tracing.facets, tracing.effort, stack.in_hand
    envelope, ends = stack.envelope, stack.envelope.ends
    for row in range(array.rows):
        # Start with a whole row of sunlight.
        columns = array.columns * (1 + array.overrun * row_phase(seeds[0], row))
        origin, edge, direction = origin_at(array, 0.0, row), scaled(columns, array.across), array.direction
        beam = Beam(origin, edge, direction, direction, 0.0, columns, array.cell, 0)
        max_depth, top = depth_for(effort, row, seeds), 0
        _copy(sunlight, throughput)
        while True:
            # Intersect the beam with the spacecraft. What the envelope has no room for is cast again.
            origin, edge, direction, normal = beam.origin, beam.edge, beam.direction, beam.normal
            count = cast_beam(origin, edge, direction, normal, bvh, facets, envelope, stack.traversal)
            if ends[count] < 1:
                _copy(throughput, stack.throughputs[top])
                top = _push(stack, top, _beyond(beam, np.float64(ends[count])))

            for i in range(1, count + 1):
                patch = np.int64(envelope.owners[i])
                if patch == SKY:
                    continue
                lit = _stretch(tracing, beam, patch, row, np.float64(ends[i - 1]), np.float64(ends[i]))
                hit, width = lit.middle, lit.stop - lit.start

                # Add the force on the stretch. It is even along it, so it acts at the middle.
                if effort.adds_unscattered:
                    add_force(tracing, hit, lit.at, width, throughput, beam.depth == 0, True)

                # Send the light on that leaves it.
                for lobe in range(tracing.optics.albedo.shape[1]):
                    importance = importance_of(tracing, lit, lobe, max_depth)
                    if importance <= 0:
                        continue
                    is_worth_a_beam = importance * width > BEAM_WORTH * effort.ray_importance[lobe]
                    if is_worth_a_beam and not is_scattered(lobe) and top < len(stack.beams):
                        rows = rows_of(tracing, lit, lobe)
                        send_on(tracing.optics, lit.at, lobe, rows, throughput, stack.throughputs[top])
                        top = _push(stack, top, _beam_from(lit, lobe, importance))
                    else:
                        send_rays(tracing, lit, throughput, lobe, importance, seeds)

            if not top:
                break
            top -= 1
            beam = _pop(stack, top)


@helper
def _beyond(beam: Beam, position: float) -> Beam:
    origin, edge = step(beam.origin, position, beam.edge), scaled(1 - position, beam.edge)
    start = beam.start + position * (beam.stop - beam.start)
    return Beam(origin, edge, beam.direction, beam.normal, start, beam.stop, beam.importance, beam.depth)


@helper
def _stretch(tracing: Integrator, beam: Beam, patch: int, row: int, left: float, right: float) -> Stretch:
    """Where the beam lands, between two positions across it."""
    one = hit_on(tracing.facets, patch, step(beam.origin, left, beam.edge), beam.direction)
    other = hit_on(tracing.facets, patch, step(beam.origin, right, beam.edge), beam.direction)
    edge, width = step(other.position, -1.0, one.position), beam.stop - beam.start
    middle = Hit(step(one.position, 0.5, edge), one.normal, one.incoming, one.side, one.part)
    start, stop = beam.start + left * width, beam.start + right * width
    at, per_column = incidence_of(tracing.optics, middle), scaled(1 / (stop - start), edge)
    return Stretch(middle, at, per_column, row, start, stop, beam.importance, beam.depth, False)


@helper
def _beam_from(lit: Stretch, lobe: int, importance: float) -> Beam:
    hit, edge = lit.middle, scaled(lit.stop - lit.start, lit.per_column)
    origin, direction = step(hit.position, -0.5, edge), beam_direction(lobe, hit.incoming, hit.normal)
    normal, depth = side_left(lobe, hit.normal), lit.depth + (lobe != THROUGH)
    return Beam(origin, edge, direction, normal, lit.start, lit.stop, importance, depth)


@helper
def _push(stack: BeamStack, top: int, beam: Beam) -> int:
    """Its throughput is already in the stack's next row."""
    stored = stack.beams[top]
    set_vec3(stored.origin, beam.origin)
    set_vec3(stored.edge, beam.edge)
    set_vec3(stored.direction, beam.direction)
    set_vec3(stored.normal, beam.normal)
    stored.start = beam.start
    stored.stop = beam.stop
    stored.importance = beam.importance
    stored.depth = beam.depth
    return top + 1


@helper
def _pop(stack: BeamStack, top: int) -> Beam:
    stored = stack.beams[top]
    _copy(stack.throughputs[top], stack.in_hand)
    origin = vec3(stored.origin)
    edge = vec3(stored.edge)
    direction = vec3(stored.direction)
    normal = vec3(stored.normal)
    return Beam(
        origin, edge, direction, normal, stored.start, stored.stop, stored.importance, int(stored.depth)
    )


@helper
def _copy(source: Array, target: Array) -> None:
    for entry in range(len(source)):
        target[entry] = source[entry]
