"""The diffuse light of a rigid spacecraft: a table for most of it, and a component for what that misses."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from raysrp.light.cost import lit_area
from raysrp.light.diffuse_paths import PATHS_IN_A_PIXEL, Lighting
from raysrp.light.loads import Tracer
from raysrp.physics.surface_law import DIFFUSE, SPECULAR
from raysrp.pipeline.components import Component, Sampling
from raysrp.pipeline.source import Source
from raysrp.pipeline.spectrum import OF_CREVICES, Fit
from raysrp.series.spectral import Spectral

# A table of any size gives the right force, and these figures sit in a flat optimum of the time.
PATHS = 1_400_000  # on a face that scatters all light, for a tolerance of 0.003 over the sphere
FEWEST_PATHS, MOST_PATHS, MOST_NUMBERS = 20_000, 6_000_000, 60_000_000  # the last is of their throughputs
TORQUE_OVER_FORCE = 4.0  # their relative errors, on a typical spacecraft
IN_A_CONE = 0.3  # of the paths, where the Sun hardly moves
GRID = 11


class MissedByTable(Component[Spectral]):
    """It is too small to see through the noise of a check. Its own paths measure its error."""

    is_checked, tail_law = False, OF_CREVICES

    def __init__(self, whole: Source, basis: Spectral, tolerances: Mapping[str, float]) -> None:
        sweep, settings, breadth = whole.sweep, whole.settings, whole.scene.breadth
        direct = Tracer(sweep.craft, replace(settings, component="direct", pixel=breadth / 100))
        with sweep.quietly():
            lit = sweep.samples(direct, basis.spread(16, 0.1))["area"].mean()
        lit = max(lit, lit_area(direct.scene) / 20)  # so coarse a pixel may miss a small body on long booms
        suns = basis.directions(grid := GRID * basis.trial_scale)
        variety = 1 - float(np.linalg.norm(suns.mean(axis=0))) ** 2
        if variety < 0.05:  # the same cells are lit from every direction, so their noise is a constant
            self.tail_law = OF_CREVICES._replace(unfiltered=1)
        pixel = math.sqrt(
            PATHS_IN_A_PIXEL * lit * len(suns) / _paths(direct, max(variety, IN_A_CONE), tolerances)
        )
        pixel = float(np.clip(pixel, breadth * 1e-5, whole.coarsest))
        lighting = Lighting(tuple(map(tuple, suns.tolist())), pixel)
        own = replace(settings, component="diffuse", diffuse_density=PATHS_IN_A_PIXEL, diffuse_table=lighting)
        super().__init__(Source(sweep, own, whole.suns), basis, Sampling(grid, pixel), settings.degree)
        self.trial = Sampling(grid, pixel)  # the table's own, whether allowed or not

    def _fit(self, sampling: Sampling) -> Fit:
        if self.fits:
            return super()._fit(sampling)
        one, other = self.source.tracer(sampling.pixel).missed_by_table()
        noise = self.channels.totals((one - other) ** 2).mean(axis=0)
        self.source.note_noise(sampling.pixel, noise)
        return Fit(*sampling, self.basis.coefficients(one + other, sampling.grid), noise, len(one))


def _paths(tracer: Tracer, variety: float, tolerances: Mapping[str, float]) -> float:
    strictest = min(
        value / (TORQUE_OVER_FORCE if "torque" in name else 1) for name, value in tolerances.items()
    )
    albedo = np.average(
        tracer.optics.albedo[:, [SPECULAR, DIFFUSE]].sum(axis=1), weights=tracer.scene.area_by_side
    )
    diffuse = np.average(tracer.optics.albedo[:, DIFFUSE], weights=tracer.scene.area_by_side)
    paths = PATHS * variety * diffuse * albedo**3 * (0.003 / strictest) ** 2
    return float(np.clip(paths, FEWEST_PATHS, min(MOST_PATHS, MOST_NUMBERS / len(tracer.optics.bases))))
