"""Many Sun directions, each traced only once."""

import math
import sys
from contextlib import closing

import numpy as np
from tqdm import tqdm

from raysrp.checks import Array
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.journal import Journal
from raysrp.tracing.pools import Pool
from raysrp.tracing.settings import Settings, seconds_per_direction

BATCH_SECONDS = 0.25  # long enough to hide the cost of a task, and little to lose in a crash
BATCHES_PER_WORKER = 8  # at least, so that all workers finish together


class Sweep:
    def __init__(
        self, craft: Spacecraft, pool: Pool, progress: bool = False, journal: Journal | None = None
    ) -> None:
        self.craft, self.pool, self.progress, self.journal = craft, pool, progress, journal
        self._known: dict[Settings, dict[bytes, Array]] = {}

    def values(self, settings: Settings, suns: Array) -> Array:
        """Force, torque and area (n, 7) for unit Sun vectors."""
        if settings not in self._known:
            self._known[settings] = self.journal.load(settings) if self.journal else {}
            if self.progress and self._known[settings]:
                print(f"Resuming with {len(self._known[settings]):,} directions done.", file=sys.stderr)
        known = self._known[settings]
        keys = [sun.tobytes() for sun in suns + 0.0]  # adding zero turns -0.0 into 0.0
        missing = [key for key in dict.fromkeys(keys) if key not in known]
        if missing:
            self._trace(settings, np.frombuffer(b"".join(missing)).reshape(-1, 3), len(set(keys)))
        return np.array([known[key] for key in keys]).reshape(-1, 7)

    def _trace(self, settings: Settings, suns: Array, wanted: int) -> None:
        by_time = len(suns) * seconds_per_direction(self.craft, settings) / BATCH_SECONDS
        count = min(len(suns), max(math.ceil(by_time), BATCHES_PER_WORKER * self.pool.workers))
        # Every batch spans the sphere, so they cost alike and the time left is a fair guess.
        batches = [suns[start::count].copy() for start in range(count)]
        bar = _bar(settings, wanted, wanted - len(suns)) if self.progress else None
        try:
            with closing(self.pool.run(settings, batches)) as results:
                for batch, values in results:
                    if self.journal:
                        self.journal.append(settings, batch, values)
                    self._known[settings].update(zip((sun.tobytes() for sun in batch), values, strict=True))
                    if bar is not None:
                        bar.update(len(batch))
        finally:
            if bar is not None:
                bar.close()


def _bar(settings: Settings, total: int, done: int) -> tqdm:
    return tqdm(
        desc=f"Tracing at {settings.pixel * 1000:.3g} mm",
        total=total,
        initial=done,
        smoothing=0.05,
        mininterval=0.2 if sys.stderr.isatty() else 10,  # keep log files short
        bar_format="{desc} {percentage:3.0f}%|{bar:24}| {n}/{total} directions, {remaining} left",
    )
