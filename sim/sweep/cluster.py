"""Runs cells on a Dask cluster that already exists."""

import logging
import queue
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import cloudpickle

from sim.errors import InputError
from sim.sweep.executor import Landed, Notice, Work, describe
from sim.sweep.worker import attempt_packed

CONNECT_SECONDS = 5
POLL_SECONDS = 2.0
AHEAD = 2
"""Cells submitted for each thread of the cluster. Each carries its inputs, so not all are sent at once."""


class Cluster:
    """A connection to a scheduler. Dask runs the cells of a lost worker again on another."""

    def __init__(self, address: str) -> None:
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

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Landed | Notice]:
        waiting = list(reversed(cells))
        running: dict[Any, str] = {}
        done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        while waiting or running:
            try:
                threads = sum(self._client.nthreads().values())
                while waiting and len(running) < AHEAD * max(threads, 1):
                    future = self._submit(waiting[-1], cloudpickle.dumps((work, cells[waiting[-1]])))
                    running[future] = waiting.pop()
                    future.add_done_callback(done.put)
            except Exception as error:  # Dask has no one error for a connection that is gone
                if isinstance(error, OSError) or self._client.status != "running":
                    names = *running.values(), *waiting
                    yield from (Landed(name, error="the scheduler was lost") for name in names)
                    return
                raise
            if not threads:
                yield Notice(logging.WARNING, "The cluster has no workers; waiting for one to join.")
            try:
                future = done.get(timeout=POLL_SECONDS)
            except queue.Empty:
                continue
            yield from _messages(running.pop(future), future)

    def close(self) -> None:
        self._client.close()

    def _submit(self, name: str, packed: bytes) -> Any:
        with warnings.catch_warnings():
            # Dask advises scattering large inputs, but scattered data dies with the worker that holds it.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(sweep_cell, name, packed, pure=False)


def sweep_cell(name: str, packed: bytes) -> list[Landed | Notice]:
    """The task that a Dask worker runs."""
    messages: list[Landed | Notice] = []
    landed = attempt_packed(name, packed, messages.append)
    return [*messages, landed]


def _messages(name: str, future: Any) -> list[Landed | Notice]:
    try:
        return list(future.result())
    except Exception as error:
        return [Landed(name, error=describe(error))]
