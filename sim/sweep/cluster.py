"""Runs cells on a Dask cluster that already exists."""

import contextlib
import logging
import queue
import warnings
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from sim.errors import InputError
from sim.sweep.attempt import Attempt, Work, attempt_pickled
from sim.sweep.store import release
from sim.tracebacks import describe

CONNECT_SECONDS = 5
POLL_SECONDS = 2.0
LOST = "the scheduler was lost"
AHEAD = 2
"""Cells submitted for each thread of the cluster. Each carries its inputs, so not all are sent at once."""

log = logging.getLogger("banditroute")


class Cluster:
    """A connection to a scheduler. Dask runs the cells of a lost worker again on another."""

    def __init__(self, address: str, modules: Iterable[Path] = ()) -> None:
        try:
            from distributed import Client
        except ImportError as error:
            cure = "Install banditroute with its `cluster` extra, or leave out --scheduler."
            raise InputError("--scheduler needs Dask, which is not installed", cure) from error
        cure = "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        if not address.strip():
            raise InputError("the scheduler's address is empty", cure)
        try:
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}", cure) from error
        for path in modules:
            try:
                self._client.upload_file(str(path))
            except Exception as error:
                self.close()
                cure = "Install what it imports on the scheduler and the workers."
                raise InputError(f"the cluster cannot load it: {describe(error)}", cure, file=path) from error

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Attempt]:
        """Each cell's attempt, in any order."""
        warned = False
        waiting = list(cells)[::-1]
        running: dict[Any, str] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while (waiting or running) and (threads := self._threads()) is not None:
            while waiting and len(running) < AHEAD * max(threads, 1):
                name = waiting.pop()
                future = self._submit(name, cloudpickle.dumps((work, cells[name])))
                running[future] = name
                future.add_done_callback(done.put)
            if not (threads or warned):
                log.warning("The cluster has no workers; waiting for one to join.")
                warned = True
            with contextlib.suppress(queue.Empty):
                future = done.get(timeout=POLL_SECONDS)
                yield _result(running.pop(future), future)
        yield from (Attempt(name, error=LOST) for name in (*running.values(), *waiting))

    def close(self) -> None:
        # Closing a client that has lost its scheduler logs tracebacks, which add nothing to LOST.
        dask_log = logging.getLogger("distributed.client")
        dask_log.addFilter(_has_no_traceback)
        try:
            self._client.close()
        finally:
            dask_log.removeFilter(_has_no_traceback)

    def _threads(self) -> int | None:
        """How many cells the cluster can run at once; None if its scheduler is gone."""
        try:
            return sum(self._client.nthreads().values()) if self._client.status == "running" else None
        except (OSError, AttributeError, RuntimeError):  # Dask drops its attributes as it disconnects
            return None

    def _submit(self, name: str, packed: bytes) -> Any:
        with warnings.catch_warnings():
            # Dask advises scattering large inputs, but scattered data dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(sweep_cell, name, packed, release(), pure=False)


def sweep_cell(name: str, packed: bytes, wanted: str) -> Attempt:
    """The task that a Dask worker runs, if it has the `wanted` release: another may give other results."""
    if release() != wanted:
        return Attempt(name, error=f"its worker has banditroute {release()}; install {wanted} there")
    return attempt_pickled(name, packed)


def _result(name: str, future: Any) -> Attempt:
    try:
        return Attempt(*future.result())
    except Exception as error:
        return Attempt(name, error=LOST if future.status == "cancelled" else describe(error))


def _has_no_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info
