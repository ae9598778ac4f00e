"""Halving triangles until the worst force error is within a fraction of the peak force.

A leaf is judged by how well its parent and its grandparent predicted its six traces. Directions that no leaf
holds then probe for what those missed, and a last set, which steers nothing, measures the error.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from raysrp.base import limits
from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import Samples
from raysrp.base.directions import spread_on_sphere
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.settings import Settings
from raysrp.light.cost import lit_area
from raysrp.light.loads import Tracer
from raysrp.model.summary import jumps_in_words
from raysrp.pipeline.hard_directions import hard_checks, hard_directions
from raysrp.record.accuracy import peak_force
from raysrp.record.record import Checks, Record
from raysrp.series import octahedron
from raysrp.series.adaptive import Adaptive, knots_of
from raysrp.spacecraft.craft import Spacecraft
from raysrp.sweep.runner import Sweep

DEFAULT_MAX_ERROR = 1e-3
FIRST_DEPTH = 6  # 512 leaves, some 11° across
FINEST_PIXELS_ACROSS = 8192
PIXEL_DIRECTIONS, PROBES, CHECKS = 48, 1500, 1500
PIXEL_FRACTION = 0.25  # of the error allowed
DIFFUSE_FRACTION, FEWEST_DIFFUSE_RAYS, MOST_DIFFUSE_RAYS = 0.2, 2000.0, 2e6  # the rays are for one direction
# A leaf's error, over the misses of its parent and of its grandparent. Set on kinked and smooth forces.
BY_PARENT, BY_GRANDPARENT = 1.6, 0.9
PROBE_FRACTION = 0.6  # a probe is seldom at the worst place of its leaf
MOST_UNRESOLVED = 0.01  # fraction of the directions
FEWEST_TO_GIVE_UP = 4000


class Adaptation:
    def __init__(self, sweep: Sweep, craft: Spacecraft, settings: Settings) -> None:
        self.sweep, self.craft, self.settings = sweep, craft, settings
        self.max_error = settings.max_error or DEFAULT_MAX_ERROR
        self.tracer, self.obstacle = Tracer(craft, settings), ""

    def reach(self, record: Record) -> tuple[Adaptive, Record, str]:
        """The series, its record, and why it misses the error allowed, if it does."""
        with self.sweep.one_bar("Refining"):
            goal = self._choose_pixel()
            series, goal = self._by_stages(self._fit(octahedron.evenly(FIRST_DEPTH)), goal)
            series = self._probe(series, goal)
            checks = self.sweep.samples(self.tracer, spread_on_sphere(CHECKS))
            hard = hard_checks(self.sweep, self.craft, self.tracer)
        unresolved = self._rough(series, goal, at_bottom=True)
        resolved = ~np.isin(series.leaves_at(checks.suns), unresolved)
        worst = _misses(series, checks)[resolved].max(initial=0) / peak_force(series)
        if np.mean(~resolved) > MOST_UNRESOLVED:
            worst, self.obstacle = (
                np.inf,
                self.obstacle or "the force is too rough for the smallest triangles",
            )
        hard = hard.take(~np.isin(series.leaves_at(hard.suns), unresolved))
        used: dict[str, Any] = self.tracer.recorded_settings() | {"max_error": self.max_error}
        if len(unresolved):
            used["unresolved"] = _places(series, unresolved)
            places = jumps_in_words(used["unresolved"])
            warn(f"the force jumps, or bends too sharply, {places}. The error is larger there.")
        samples = Samples(series.suns, series.knot_values, series.channels)
        obstacle = (
            "" if worst <= self.max_error else self.obstacle or "a check direction fell on a narrow feature"
        )
        return (
            series,
            replace(record, settings=used, samples=samples, checks=Checks(checks, hard=hard)),
            obstacle,
        )

    def _choose_pixel(self) -> float:
        """Halve it until its noise is small, unless it was given. Returns the error to aim for."""
        suns, size = spread_on_sphere(PIXEL_DIRECTIONS, 0.43), self.tracer.scene.breadth
        finest = self.settings.pixel or size / FINEST_PIXELS_ACROSS
        diffuse_area = self._diffuse_ray_area(suns)

        def tracer_at(pixel: float) -> Tracer:
            density = (pixel * self.tracer.stride) ** 2 / diffuse_area if diffuse_area else None
            return Tracer(
                self.craft,
                replace(
                    self.settings, pixel=pixel, reflection_stride=self.tracer.stride, diffuse_density=density
                ),
            )

        self.tracer = tracer_at(self.tracer.pixel)
        while True:
            half = max(self.tracer.pixel / 2, size / limits.PIXELS_ACROSS)
            finer = tracer_at(half)
            coarse, fine = (self.sweep.samples(tracer, suns)["force"] for tracer in (self.tracer, finer))
            peak = np.linalg.norm(fine, axis=1).max()
            if not peak:
                raise RaysrpError("the mesh catches no light at this pixel. Check its units, and the pixel.")
            noise = np.linalg.norm(coarse - fine, axis=1).max() / peak
            if noise <= PIXEL_FRACTION * self.max_error:
                return self.max_error
            if half < finest or noise * (finest / self.tracer.pixel) ** 2 > self.max_error:
                break
            self.tracer = finer
        if 2 * noise > self.max_error:
            self.obstacle = f"the finest pixel allowed, {finest:.3g} m, is too coarse"
        return max(self.max_error, 2 * noise)

    def _diffuse_ray_area(self, suns: Vectors) -> float | None:
        """The lit area for each diffuse ray that keeps their noise small, if all light is followed."""
        if not self.settings.follows_all_light:
            return None
        direct = self.sweep.samples(Tracer(self.craft, replace(self.settings, component="direct")), suns)
        allowed = DIFFUSE_FRACTION * self.max_error * np.linalg.norm(direct["force"], axis=1).max()
        rays, lit = FEWEST_DIFFUSE_RAYS, lit_area(self.tracer.scene)
        while True:
            density = (self.tracer.pixel * self.tracer.stride) ** 2 * rays / lit
            alone = replace(self.settings, component="diffuse", diffuse_density=density)
            one, other = (
                self.sweep.samples(Tracer(self.craft, replace(alone, repeat=k)), suns) for k in (0, 1)
            )
            noise = np.linalg.norm(one["force"] - other["force"], axis=1).max()
            if (
                noise <= allowed
                or rays >= MOST_DIFFUSE_RAYS
                or noise * rays / MOST_DIFFUSE_RAYS > 10 * allowed
            ):
                return lit / rays
            rays = min(rays * np.clip((noise / allowed) ** 1.7, 1.5, 8), MOST_DIFFUSE_RAYS)

    def _by_stages(self, series: Adaptive, goal: float) -> tuple[Adaptive, float]:
        """Each stage halves the error, which shows early whether the goal can be afforded."""
        stage = goal * 2.0 ** np.ceil(np.log2(0.02 / goal)).clip(0)
        while True:
            series = self._within(series, stage)
            count = len(series.suns)
            if stage <= goal:
                return series, goal
            # Even where the force is smooth, the error falls only as this power of the count.
            fewest = count * (stage / goal) ** (2 / 3)
            if (fewest > limits.ADAPTIVE_DIRECTIONS or self.obstacle) and count > FEWEST_TO_GIVE_UP:
                self.obstacle = self.obstacle or self._too_many()
                return series, stage
            stage /= 2

    def _within(self, series: Adaptive, goal: float) -> Adaptive:
        while len(chosen := self._rough(series, goal, at_bottom=False)):
            if (finer := self._halve(series, chosen)) is series:
                break
            series = finer
        return series

    def _probe(self, series: Adaptive, goal: float) -> Adaptive:
        """Each set of probes is met in full. Another follows if one showed an error near the goal."""
        hard = hard_directions(self.craft)
        for shift in (0.21, 0.57, 0.83):
            suns = np.vstack([spread_on_sphere(PROBES, shift), hard])
            probes = self.sweep.samples(self.tracer, suns)
            worst = 0.0
            while True:
                leaves, misses = series.leaves_at(probes.suns), _misses(series, probes) / peak_force(series)
                misses[series.tree.depth[leaves] == octahedron.DEEPEST] = 0
                worst, chosen = max(worst, misses.max()), leaves[misses > PROBE_FRACTION * goal]
                if not len(chosen) or (finer := self._halve(series, chosen)) is series:
                    break
                series = self._within(finer, goal)
            if worst < 0.8 * goal:
                break
        return series

    def _rough(self, series: Adaptive, goal: float, at_bottom: bool) -> Array:
        tree = series.tree
        leaves = tree.leaves[(tree.depth[tree.leaves] == octahedron.DEEPEST) == at_bottom]
        errors = np.maximum(
            BY_PARENT * series.misses(leaves, tree.parent[leaves]),
            BY_GRANDPARENT * series.misses(leaves, tree.parent[tree.parent[leaves]]),
        )
        return leaves[errors > goal * peak_force(series)]

    def _halve(self, series: Adaptive, chosen: Array) -> Adaptive:
        """The same series, if that would pass the limit."""
        tree = octahedron.halved(series.tree, chosen)
        if 2 * len(tree.leaves) + 2 > limits.ADAPTIVE_DIRECTIONS:
            self.obstacle = self.obstacle or self._too_many()
            return series
        return self._fit(tree)

    def _fit(self, tree: octahedron.Triangles) -> Adaptive:
        suns = octahedron.directions_of(knots_of(tree)[0])
        samples = self.sweep.samples(self.tracer, suns)
        return Adaptive(tree, samples.values, samples.channels)

    @staticmethod
    def _too_many() -> str:
        return f"it would take more than the limit of {limits.ADAPTIVE_DIRECTIONS:,} directions"


def _misses(series: Adaptive, traced: Samples) -> Array:
    return np.linalg.norm(series.values("force", traced.suns) - traced["force"], axis=1)


def _places(series: Adaptive, leaves: Array) -> list[list[float]]:
    """Up to 200 of their directions, no two within 10°."""
    left = octahedron.directions_of(series.tree.corners[leaves].sum(axis=1))
    places: list[list[float]] = []
    while len(left) and len(places) < 200:
        places.append(left[0].round(4).tolist())
        left = left[left @ left[0] < np.cos(np.radians(10))]
    return places
