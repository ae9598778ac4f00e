"""The kinks that flat faces put into a beam's force, where they turn edge-on.

A grid of directions cannot resolve them, and a spacecraft usually flies right on one. So they are taken out
of the traced samples, and their harmonics are found exactly. Any weights give the right sum: good ones only
make it converge sooner.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from raysrp.base.arrays import Array, Rows, Vector, Vectors
from raysrp.base.channels import Channels
from raysrp.base.directions import axes_about, unit
from raysrp.light.loads import Tracer
from raysrp.light.optics import LAMBERTIAN, transmittances_of
from raysrp.light.surface_points import lit_fractions, points_on
from raysrp.physics.surface_law import SPECULAR, force_weights
from raysrp.series.harmonics import Harmonics
from raysrp.series.legendre import cut_ramp
from raysrp.series.spectral import OnSphere
from raysrp.spacecraft.craft import Spacecraft

POINTS, MOST_FACES, SMALLEST = 8000, 100, 0.002  # the last is a fraction of the whole area
DEGREE = 64  # the last that a gas leaves, at a speed ratio of 20
_GRAZING, _AZIMUTHS, _POINTS_A_FACE = math.radians(2), 12, 150


class FlatFaces(NamedTuple):
    areas: Array  # that a grazing beam reaches, on average
    normals: Vectors
    centres: Vectors  # from the centre of mass
    solid: Array  # the fraction of the molecules that each stops
    arriving: Array  # (speeds)
    specular: Array  # (faces, speeds)
    lambertian: Array

    def values(self, flow: Vectors, ramp: Callable[[Array, int], Array] | None = None) -> Rows:
        """As the tracer's force, torque and area. `ramp` stands in for max(cosine, 0) to a power."""
        cosines = flow @ self.normals.T
        lit, twice = (self.areas * (ramp(cosines, k) if ramp else cosines.clip(0) ** k) for k in (1, 2))
        stopped = np.outer(self.solid, self.arriving)
        along, mirrored, scattered = force_weights(stopped, self.specular, self.lambertian)
        moments = np.cross(self.centres, self.normals)

        def weighted(vectors: Vectors, *terms: tuple[Array, Array]) -> Array:
            each = (
                np.tensordot(by_flow, by_speed[..., None] * vectors[:, None], 1)
                for by_flow, by_speed in terms
            )
            return sum(each, np.zeros(3))

        recoil = (lit, scattered), (twice, mirrored)
        force = (lit @ along)[..., None] * flow[:, None] + weighted(self.normals, *recoil)
        torque = np.cross(weighted(self.centres, (lit, along)), flow[:, None]) + weighted(moments, *recoil)
        return np.column_stack(
            [-force.reshape(len(flow), -1), -torque.reshape(len(flow), -1), lit @ self.solid]
        )


class OverFlatFaces(OnSphere):
    """Its coefficients hold only what the flat faces leave. Its series has them back."""

    highest_degree = DEGREE

    def __init__(self, tracer: Tracer, craft: Spacecraft) -> None:
        self.faces = _flat_faces_of(tracer, craft.center_of_mass)
        # Ramps that are cut off past the degree leave a grid nothing to alias.
        smooth = self.faces.values(self.directions(DEGREE + 2), partial(cut_ramp, degree=DEGREE + 1))
        self._exact = super().coefficients(smooth, DEGREE + 2)[: self.terms(DEGREE)]

    def coefficients(self, values: Rows, degree: int) -> Rows:
        return super().coefficients(values - self.faces.values(self.directions(degree)), degree)

    def series(self, coefficients: Rows, channels: Channels) -> Harmonics:
        return super().series(self._with_faces(coefficients), channels)

    def mean_squares(self, coefficients: Rows) -> Array:
        return super().mean_squares(self._with_faces(coefficients))

    def _with_faces(self, coefficients: Rows) -> Rows:
        whole = self._exact.copy()
        whole[: len(coefficients)] += coefficients[: len(whole)]
        return whole


def _flat_faces_of(tracer: Tracer, centre_of_mass: Vector) -> FlatFaces:
    """The largest sets of triangles with one normal and one material, with the joints at rest."""
    scene, corners = tracer.scene, tracer.scene.vertices[tracer.scene.faces]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    points = points_on(scene, np.arange(len(areas)), areas, POINTS)
    sides = scene.facets.sides[points.triangles, points.sides]
    keys = np.column_stack([np.rint(300 * points.normals + 0.1), sides]).astype(int)
    _, first, faces = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    sizes, rows, through = np.bincount(faces.ravel(), points.areas), [], transmittances_of(tracer.optics)
    chosen = [k for k in np.argsort(-sizes)[:MOST_FACES] if sizes[k] > SMALLEST * areas.sum()]
    for face in chosen:
        own = np.flatnonzero(faces.ravel() == face)
        some, normal = points.take(own[:: 1 + len(own) // _POINTS_A_FACE]), points.normals[first[face]]
        lit = sum(lit_fractions(some, scene.at_rest, through, one) for one in _grazing(normal)) / _AZIMUTHS
        weights = lit * some.areas / some.areas.sum()
        # The mean of all the points, where a face is open, and else nearer the open ones.
        centre = np.average(points.positions[own], 0, points.areas[own])
        centre += (weights / (weights.sum() or 1) - some.areas / some.areas.sum()) @ some.positions
        rows.append([sizes[face] * weights.sum(), *normal, *centre + scene.centre - centre_of_mass])
    table, arriving = np.reshape(rows, (-1, 7)), tracer.optics.sunlight[1:]
    walls = tracer.optics.fractions[sides[first[chosen]], 0, 1:]
    leaving = (
        np.hypot(walls[..., 0, kind] * arriving, walls[..., 1, kind]) for kind in (SPECULAR, LAMBERTIAN)
    )
    return FlatFaces(
        table[:, 0], table[:, 1:4], table[:, 4:], 1 - through[sides[first[chosen]]], arriving, *leaving
    )


def _grazing(normal: Vector) -> Vectors:
    turns = math.tau * (np.arange(_AZIMUTHS)[:, None] + 0.3) / _AZIMUTHS
    return unit(np.hstack([np.cos(turns), np.sin(turns), 0 * turns + _GRAZING]) @ axes_about(normal))
