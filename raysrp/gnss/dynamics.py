"""A GNSS orbit and its variational equations, by fixed-step Runge–Kutta.

Forces: EGM96 to degree 12; the Sun, Moon, Venus and Jupiter; the degree-2 solid tide; the Schwarzschild
term; and accelerations that are linear in their parameters and tabulated at every half step.
"""

import math
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array
from raysrp.base.compiled import allocating_kernel
from raysrp.base.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS, SPEED_OF_LIGHT
from raysrp.base.vec3 import dot
from raysrp.ephemeris import sky
from raysrp.gnss import egm96
from raysrp.series.harmonics import term_table

STEP = 30.0  # seconds
LOVE_NUMBER = 0.30


class Surroundings(NamedTuple):
    """At every half step."""

    rotations: Array  # GCRS to ITRS
    bodies: Array
    body_gm: Array
    gravity: Array  # harmonics.term_table


def surroundings(start_tai: float, seconds: float) -> Surroundings:
    tai = start_tai + STEP / 2 * np.arange(2 * max(1, math.ceil(seconds / STEP)) + 1)
    gravity = term_table(egm96.coefficients()[None])
    return Surroundings(
        sky.terrestrial_rotation(tai), np.ascontiguousarray(sky.bodies(tai)), sky.BODY_GM, gravity
    )


@allocating_kernel
def integrate(start: Array, parameters: Array, forcing: Array, around: Surroundings) -> Array:
    """Shape (steps + 1, 7 + parameters, 6): the state, then its derivatives by `start` and by each parameter.

    `forcing` (half steps, parameters, 3) holds the inertial acceleration for one unit of each parameter.
    """
    rows = 7 + len(parameters)
    path = np.zeros((len(forcing) // 2 + 1, rows, 6))
    for k in range(6):
        path[0, 0, k], path[0, 1 + k, k] = start[k], 1.0
    trial, rates = np.empty((rows, 6)), np.zeros((rows, 6))
    for step in range(len(path) - 1):
        for stage in range(4):
            ahead, weight = (stage + 1) // 2, STEP / (3 if stage in (1, 2) else 6)
            for row in range(rows):
                for k in range(6):
                    trial[row, k] = path[step, row, k] + ahead * STEP / 2 * rates[row, k]
            _rates(trial, 2 * step + ahead, parameters, forcing, around, rates)
            for row in range(rows):
                for k in range(6):
                    path[step + 1, row, k] += weight * rates[row, k]
        for row in range(rows):
            for k in range(6):
                path[step + 1, row, k] += path[step, row, k]
    return path


@allocating_kernel
def _rates(
    state: Array, node: int, parameters: Array, forcing: Array, around: Surroundings, rates: Array
) -> None:
    """d(state)/dt in m/s and m/s², and the variational equations.

    r̈ = −GM r / r³ + harmonics + relativity + Sun and Moon with their tides + Σ parameter · forcing.
    """
    position, velocity = (state[0, 0], state[0, 1], state[0, 2]), (state[0, 3], state[0, 4], state[0, 5])
    turn, r = around.rotations[node], math.sqrt(dot(position, position))
    up, pole = (position[0] / r, position[1] / r, position[2] / r), (turn[2, 0], turn[2, 1], turn[2, 2])
    x, y = dot((turn[0, 0], turn[0, 1], turn[0, 2]), up), dot((turn[1, 0], turn[1, 1], turn[1, 2]), up)
    z, central = dot(pole, up), EARTH_GM / r**2
    field = _field(around.gravity, x, y, z, EARTH_RADIUS / r)
    relativity = central / SPEED_OF_LIGHT**2
    on_up = relativity * (4 * EARTH_GM / r - dot(velocity, velocity)) - central
    for k in range(3):
        rates[0, 3 + k] = on_up * up[k] + 4 * relativity * dot(up, velocity) * velocity[k]
        rates[0, 3 + k] += central * dot((turn[0, k], turn[1, k], turn[2, k]), field)
        for p in range(len(parameters)):
            rates[0, 3 + k] += parameters[p] * forcing[node, p, k]
    for b in range(len(around.body_gm)):
        body = (around.bodies[node, b, 0], around.bodies[node, b, 1], around.bodies[node, b, 2])
        offset = (body[0] - position[0], body[1] - position[1], body[2] - position[2])
        far, near = math.sqrt(dot(body, body)), math.sqrt(dot(offset, offset))
        cosine, tide = dot(body, up) / far, 1.5 * LOVE_NUMBER * EARTH_RADIUS**5 / (far**3 * r**4)
        for k in range(3):
            bulge = tide * ((1 - 5 * cosine**2) * up[k] + 2 * cosine * body[k] / far)
            rates[0, 3 + k] += around.body_gm[b] * (offset[k] / near**3 - body[k] / far**3 + bulge)

    # The variations feel the central term and J2. The rest would only speed up convergence.
    flattening = -1.5 * EARTH_J2 * (EARTH_RADIUS / r) ** 2
    for row in range(1, len(state)):
        shift = (state[row, 0], state[row, 1], state[row, 2])
        upward, poleward = dot(shift, up), dot(shift, pole)
        on_shift = flattening * (1 - 5 * z * z) - 1
        on_up = 3 * upward + flattening * ((35 * z * z - 5) * upward - 10 * z * poleward)
        on_pole = flattening * (2 * poleward - 10 * z * upward)
        for k in range(3):
            rates[row, 3 + k] = central / r * (on_shift * shift[k] + on_up * up[k] + on_pole * pole[k])
            if row >= 7:
                rates[row, 3 + k] += forcing[node, row - 7, k]
    for row in range(len(state)):
        for k in range(3):
            rates[row, k] = state[row, 3 + k]


@allocating_kernel
def _field(terms: Array, x: float, y: float, z: float, ratio: float) -> tuple[float, float, float]:
    """The pull of the harmonics in units of GM / r², at unit vector (x, y, z) and `ratio` = radius / r."""
    power, below = 1 + 0j, 0j
    order = degree = 0
    q = before = q_by_z = q_by_z_before = fade = by_x = by_y = by_z = outward = 0.0
    for t in range(len(terms)):
        if terms[t, 1] > 0:
            while order < terms[t, 0]:
                order, below, power = order + 1, power, power * complex(x, y)
            degree, fade, q, before, q_by_z, q_by_z_before = order, ratio**order, terms[t, 1], 0.0, 0.0, 0.0
        weight = fade * complex(terms[t, 4], -terms[t, 5])
        by_x += order * q * (weight * below).real
        by_y -= order * q * (weight * below).imag
        by_z += q_by_z * (weight * power).real
        outward -= (degree + 1) * q * (weight * power).real
        q_by_z, q_by_z_before = terms[t, 2] * (q + z * q_by_z) - terms[t, 3] * q_by_z_before, q_by_z
        q, before = terms[t, 2] * z * q - terms[t, 3] * before, q
        degree, fade = degree + 1, fade * ratio
    outward -= by_x * x + by_y * y + by_z * z
    return by_x + outward * x, by_y + outward * y, by_z + outward * z
