"""Wheels that take up all the momentum, and are emptied whenever they are full."""

import math

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.compiled import allocating_kernel
from raysrp.base.vec3 import dot, length, scaled, set_vec3, step, vec3_at


@allocating_kernel
def stored_and_dumps(momentum: Vectors, capacity: float) -> tuple[Vectors, Array]:
    """At each row, what they hold and how many dumps there have been. A dump may fall between two rows."""
    stored, dumps = np.zeros(momentum.shape), np.zeros(len(momentum))
    for i in range(1, len(momentum)):
        held, gain = vec3_at(stored, i - 1), step(vec3_at(momentum, i), -1.0, vec3_at(momentum, i - 1))
        after, dumps[i] = step(held, 1.0, gain), dumps[i - 1]
        if length(after) >= capacity:
            along = scaled(1 / length(gain), gain)
            ahead = dot(held, along)
            room = math.sqrt(max(ahead**2 + capacity**2 - dot(held, held), 0.0)) - ahead
            more, left = divmod(max(length(gain) - room, 0.0), capacity)
            after, dumps[i] = scaled(left, along), dumps[i] + 1 + more
        set_vec3(stored[i], after)
    return stored, dumps
