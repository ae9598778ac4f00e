"""Where batches of directions run: on threads here, or on a Dask cluster."""

import logging
import os
import secrets
from collections.abc import Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any, Protocol

from raysrp import checks, limits
from raysrp.checks import Array
from raysrp.errors import RaysrpError, import_extra, warn
from raysrp.spacecraft.craft import Spacecraft
from raysrp.tracing.journal import tracer_hash
from raysrp.tracing.settings import Settings
from raysrp.tracing.tracer import trace_directions

Results = Generator[tuple[Array, Array], None, None]


class Pool(Protocol):
    workers: int

    def run(self, settings: Settings, batches: Sequence[Array]) -> Results:
        """Each batch of Sun vectors with its values, in the order they finish."""


class Threads:
    """The kernels and Embree release the GIL, so threads use every core and share one scene."""

    def __init__(self, craft: Spacecraft, workers: int | None) -> None:
        self.craft = craft
        self.workers = _cores() if workers is None else checks.whole("workers", workers, 1, limits.WORKERS)

    def run(self, settings: Settings, batches: Sequence[Array]) -> Results:
        if self.workers == 1 or len(batches) == 1:
            for batch in batches:
                yield batch, trace_directions(self.craft, settings, batch)
            return
        executor = ThreadPoolExecutor(self.workers)
        try:
            tasks = {
                executor.submit(trace_directions, self.craft, settings, batch): batch for batch in batches
            }
            for task in as_completed(tasks):
                yield tasks[task], task.result()
        finally:
            executor.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Cluster:
    """The spacecraft is the result of one task, so each worker fetches it once and keeps its scene.

    The scheduler holds that task, and runs it again if every worker with a copy dies.
    """

    def __init__(self, craft: Spacecraft, client: Any) -> None:
        self._distributed = import_extra("distributed", "dask")
        if not isinstance(client, self._distributed.Client):
            raise RaysrpError(f"client must be a distributed.Client, not {client!r:.60}.")
        self.client = client
        self.workers = max(1, sum(client.nthreads().values()))
        if not client.nthreads():
            warn(f"the scheduler at {client.scheduler.address} has no workers yet. The build waits for them.")
        self._craft = client.submit(_hold, craft, key=f"raysrp-spacecraft-{secrets.token_hex(8)}")

    def run(self, settings: Settings, batches: Sequence[Array]) -> Results:
        shared = {"craft": self._craft, "settings": settings, "expected_hash": tracer_hash()}
        tasks = self.client.map(_trace_batch, batches, pure=False, **shared)
        batch_of = {task.key: batch for task, batch in zip(tasks, batches, strict=True)}
        try:
            for task in self._distributed.as_completed(tasks, loop=self.client.loop):
                yield batch_of[task.key], task.result()
        except RaysrpError:
            raise
        except Exception as error:  # whatever a worker or the network raised
            raise RaysrpError(
                f"the Dask cluster failed ({type(error).__name__}: {error}). Check that the scheduler "
                "is up and that every worker has raysrp, then run the build again."
            ) from error
        finally:
            for task in tasks:
                task.release()


def connect(address: str) -> Any:
    """For the command, whose own message says what Dask would log as tracebacks."""
    distributed = import_extra("distributed", "dask")
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        return distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise RaysrpError(f"no Dask scheduler answers at {address}: {error}. Check the address.") from None


def _hold(craft: Spacecraft) -> Spacecraft:
    return craft


def _trace_batch(suns: Array, craft: Spacecraft, settings: Settings, expected_hash: str) -> Array:
    if tracer_hash() != expected_hash:
        raise RaysrpError("a Dask worker has another version of raysrp. Install the same one everywhere.")
    return trace_directions(craft, settings, suns)
