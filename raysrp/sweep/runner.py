"""Many Sun directions, each traced only once."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext

import numpy as np

from raysrp.base.arrays import Array, Vectors
from raysrp.base.channels import Samples
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import Spacecraft
from raysrp.sweep.journal import Journal
from raysrp.sweep.pools import open_pool
from raysrp.sweep.progress import progress_bar

BATCH_SECONDS = 0.25  # long enough to hide the cost of a task, and little to lose in a crash
BATCHES_PER_WORKER = 8  # at least, so that all workers finish together


class Sweep:
    """`settings` say where it runs, whether it shows progress, and beside which file it keeps a journal."""

    def __init__(self, craft: Spacecraft, settings: Settings) -> None:
        self.craft, self.pool, self.progress = craft, open_pool(craft, settings), settings.progress
        self.journal = None if settings.output is None else Journal(settings.output, craft)
        self._known: dict[Settings, dict[bytes, Array]] = {}
        self._shared_bar: Callable[[int], None] | None = None
        self._told: set[str] = set()

    def samples(self, tracer: Tracer, suns: Vectors, angles: Array | None = None) -> Samples:
        """`angles` has a column for each free joint of the tracer."""
        points = suns if angles is None else np.hstack([suns, angles])
        if tracer.settings not in self._known:
            saved = self._known[tracer.settings] = self.journal.load(tracer) if self.journal else {}
            if self.progress and saved:
                print(f"Resuming with {len(saved):,} directions done.", file=sys.stderr)
        known = self._known[tracer.settings]
        keys = [point.tobytes() for point in points + 0.0]  # adding zero turns -0.0 into 0.0
        if missing := [key for key in dict.fromkeys(keys) if key not in known]:
            self._trace(tracer, np.frombuffer(b"".join(missing)).reshape(-1, points.shape[1]), len(set(keys)))
        values = np.array([known[key] for key in keys]).reshape(-1, tracer.channels.width)
        return Samples(suns, values, tracer.channels, angles)

    def tell(self, topic: str, message: str) -> None:
        """Once for each topic, and only beside the progress."""
        if self.progress and topic not in self._told:
            self._told.add(topic)
            print(message, file=sys.stderr)

    @contextmanager
    def one_bar(self, label: str) -> Iterator[None]:
        """For many short rounds whose total is not known. Within another, that one serves."""
        if self._shared_bar:
            yield
            return
        with progress_bar(label if self.progress else None, None, 0, 0) as self._shared_bar:
            try:
                yield
            finally:
                self._shared_bar = None

    @contextmanager
    def quietly(self) -> Iterator[None]:
        """For work too short to deserve a bar."""
        shown, self.progress = self.progress, False
        try:
            yield
        finally:
            self.progress = shown

    def close(self) -> None:
        if self.journal:
            self.journal.close()
        self.pool.close()

    def _trace(self, tracer: Tracer, suns: Vectors, wanted: int) -> None:
        by_time = len(suns) * tracer.seconds_per_direction / BATCH_SECONDS
        count = min(len(suns), max(math.ceil(by_time), BATCHES_PER_WORKER * self.pool.workers))
        # Every batch spans the sphere, so they cost alike and the time left is a fair guess.
        batches = [suns[start::count].copy() for start in range(count)]
        light = f" {tracer.settings.component} light" if tracer.settings.component else ""
        label = f"Tracing{light} at {tracer.pixel * 1000:.3g} mm" if self.progress else None
        own_bar = progress_bar(label, wanted, wanted - len(suns), self.pool.workers)
        with (
            nullcontext(self._shared_bar) if self._shared_bar else own_bar as advance,
            closing(self.pool.run(tracer, batches)) as results,
        ):
            for batch, values in results:
                if self.journal:
                    self.journal.append(tracer, batch, values)
                self._known[tracer.settings].update(zip((s.tobytes() for s in batch), values, strict=True))
                advance(len(batch))
