"""Batches of directions on a Dask cluster. Importing this needs the dask extra."""

import secrets
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import distributed

from raysrp.base.arrays import Rows, Vectors
from raysrp.base.errors import RaysrpError, warn
from raysrp.base.settings import Settings
from raysrp.light.loads import Tracer
from raysrp.spacecraft.craft import Spacecraft, without_meshes
from raysrp.sweep.journal import tracer_hash
from raysrp.sweep.pools import Results


class _Holder(distributed.WorkerPlugin):
    """A plugin reaches each worker once, even one that joins late. Dask drops and resends idle task data."""

    def __init__(self, craft: Spacecraft) -> None:
        self.craft = without_meshes(craft)


class Cluster:
    def __init__(self, craft: Spacecraft, client: Any) -> None:
        if not isinstance(client, distributed.Client):
            raise RaysrpError(f"client must be a distributed.Client, not {client!r:.60}.")
        self._craft, self._client, self._plugin = craft, client, ""
        self.workers = max(1, sum(client.nthreads().values()))
        if not client.nthreads():
            warn(f"the scheduler at {client.scheduler.address} has no workers yet. The build waits for them.")

    def run(self, tracer: Tracer, batches: Sequence[Vectors]) -> Results:
        tasks = []
        try:
            if not self._plugin:
                self._plugin = f"raysrp-{secrets.token_hex(8)}"
                self._client.register_plugin(_Holder(self._craft), name=self._plugin)
            shared: dict[str, Any] = {
                "plugin": self._plugin,
                "settings": tracer.settings,
                "expected_hash": tracer_hash(),
            }
            tasks = self._client.map(_trace_batch, batches, pure=False, **shared)
            batch_of = {task.key: batch for task, batch in zip(tasks, batches, strict=True)}
            for task in distributed.as_completed(tasks, loop=self._client.loop):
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

    def close(self) -> None:
        if self._plugin and self._client.status == "running":
            with suppress(Exception):  # failing to free memory must not cost the finished work
                self._client.unregister_worker_plugin(self._plugin)


def _trace_batch(suns: Vectors, plugin: str, settings: Settings, expected_hash: str) -> Rows:
    if tracer_hash() != expected_hash:
        raise RaysrpError("a Dask worker has another version of raysrp. Install the same one everywhere.")
    holder: Any = distributed.get_worker().plugins[plugin]
    return Tracer(holder.craft, settings).trace(suns)
