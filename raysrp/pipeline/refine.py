"""Choosing the pixel size and degree that reach a tolerance.

Grids double, and each holds the last, so at one pixel size no direction is traced twice. Choices are
made on one set of directions and the result is judged on another.
"""

import bisect
import math
from collections.abc import Callable
from dataclasses import asdict, replace

from raysrp import limits
from raysrp.checks import Array
from raysrp.errors import RaysrpError
from raysrp.models.bases import BASES
from raysrp.models.fourier import Fourier
from raysrp.models.harmonics import Harmonics
from raysrp.models.record import Record, Samples, differences
from raysrp.tracing.settings import Settings
from raysrp.tracing.sweep import Sweep

HIGHEST_DEGREE = 255
COARSEST_PIXELS_ACROSS, FINEST_PIXELS_ACROSS = 128, 4096
PILOT_GRID = 64
PIXEL_DIRECTIONS, CHECK_DIRECTIONS = 200, 2000
PIXEL_SHARE = 0.3  # of the tolerance; errors add in squares, so this costs the series under 5%
MARGIN = 0.9  # an RMS from CHECK_DIRECTIONS is itself uncertain by some per cent
FASTEST_DECAY = 2.0  # with a shadow or an edge in view, neither error falls faster than this power


def _relative(force: Array, reference: Array) -> float:
    if not reference[:, :3].any():
        raise RaysrpError(
            "the mesh is edge-on to every Sun direction traced, so it has no force. Check its axes."
        )
    return differences("force", force[:, :3], reference[:, :3])["force_relative_rms"]


class Refinement:
    """`settings_for` gives the settings at a pixel size. `degree` and `pixel` are the furthest it may go."""

    def __init__(
        self,
        sweep: Sweep,
        settings_for: Callable[[float], Settings],
        basis: str,
        degree: int | None,
        pixel: float | None,
    ) -> None:
        self.sweep, self.settings_for, self.scheme = sweep, settings_for, BASES[basis]
        size = sweep.craft.size
        self.highest = (
            HIGHEST_DEGREE if degree is None else min(int(degree), 511)
        )  # 512 would double the grid
        self.finest = max(pixel or size / FINEST_PIXELS_ACROSS, 2 * size / limits.PIXELS_ACROSS)
        self.pixel = max(float(f"{size / COARSEST_PIXELS_ACROSS:.2g}"), self.finest)
        self.grid = 16 if basis == "sh" else 256
        # Twice the grid that the highest degree needs, unless that is huge, to keep aliasing out of it.
        self.last_grid = max(2 * self.highest + 2, min(4 * self.highest + 4, 2 * HIGHEST_DEGREE + 2))
        self.choosing = self.scheme.spread(CHECK_DIRECTIONS, 0.21)

    def reach(self, tolerance: float, record: Record) -> tuple[Harmonics | Fourier, Record, str]:
        """The series, its record, and why it misses `tolerance`, if it does."""
        goal, obstacle = self._pilot(tolerance)
        while self._pixel_error() > PIXEL_SHARE * goal and self.pixel > self.finest:
            self.pixel = max(self.pixel / 2, self.finest)
        if self._pixel_error() > goal:
            obstacle = obstacle or f"the finest pixel allowed, {self.finest:.3g} m, is too coarse"
        goal = max(goal, 1.5 * self._pixel_error()) if obstacle else goal
        judging = self.scheme.spread(CHECK_DIRECTIONS, 0.0)
        truth = self._trace(judging, self.pixel / 2)
        while True:
            fullest = self._fit()
            candidates = self._lowest_degree(fullest, MARGIN * goal), fullest
            errors = [_relative(one.values("force", judging), truth) for one in candidates]
            chosen = 0 if errors[0] <= max(tolerance, errors[1]) else 1
            if errors[chosen] <= goal or self.grid >= self.last_grid or obstacle:
                break
            self.grid *= 2
        suns = self.scheme.directions(self.grid)
        record = replace(
            record,
            settings={**asdict(self.settings_for(self.pixel)), "grid": self.grid, "tolerance": tolerance},
            samples=Samples(suns, self._trace(suns)),
            checks=Samples(judging, self._trace(judging)),
            fine_checks=Samples(judging, truth),
        )
        obstacle = obstacle or f"degree {self.highest} is the highest allowed"
        return candidates[chosen], record, "" if errors[chosen] <= tolerance else obstacle

    def _pilot(self, tolerance: float) -> tuple[float, str]:
        """Cheap grids at the coarsest pixel. If `tolerance` proves hopeless, settle for their level."""
        while True:
            series = self._fit()
            error = _relative(series.values("force", self.choosing), self._trace(self.choosing))
            if error <= tolerance or self.grid >= min(PILOT_GRID, self.last_grid):
                break
            self.grid *= 2
        noise = self._pixel_error()
        truncation = math.sqrt(max(0.0, error**2 - (2 * noise) ** 2))
        if truncation * ((series.degree + 1) / (self.highest + 1)) ** FASTEST_DECAY > tolerance:
            return error / 2, f"even degree {self.highest}, the highest allowed, would fall short"
        if noise * (self.finest / self.pixel) ** FASTEST_DECAY > tolerance:
            return error / 2, f"even the finest pixel allowed, {self.finest:.3g} m, would fall short"
        return tolerance, ""

    def _trace(self, suns: Array, pixel: float | None = None) -> Array:
        return self.sweep.values(self.settings_for(pixel or self.pixel), suns)

    def _fit(self) -> Harmonics | Fourier:
        values = self._trace(self.scheme.directions(self.grid))
        return self.scheme.fit(values, min(self.grid // 2 - 1, self.highest))

    def _pixel_error(self) -> float:
        suns = self.choosing[:: CHECK_DIRECTIONS // PIXEL_DIRECTIONS - 1]
        return _relative(self._trace(suns), self._trace(suns, self.pixel / 2))

    def _lowest_degree(self, fullest: Harmonics | Fourier, goal: float) -> Harmonics | Fourier:
        traced = self._trace(self.choosing)

        def suffices(degree: int) -> bool:
            return _relative(fullest.truncated(degree).values("force", self.choosing), traced) <= goal

        return fullest.truncated(bisect.bisect_left(range(fullest.degree), True, key=suffices))
