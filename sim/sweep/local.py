"""Runs cells on this machine's cores, each core in a process of its own.

The standard pools fail every waiting cell when one worker dies, and import the caller's main module again.
Here a death costs the one cell, and a new worker takes the next.
"""

import contextlib
import math
import os
import pickle
import queue
import signal
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from sim.sweep.executor import Landed, Notice, Work
from sim.sweep.processes import Process, start_workers

Inbox = queue.SimpleQueue[tuple["_Worker", Landed | Notice | None]]


def usable_cores() -> int:
    """The cores this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


class LocalCores:
    """`workers` processes. One that dies is replaced while there is work for it."""

    def __init__(self, workers: int) -> None:
        self._size = workers
        self._inbox = Inbox()
        self._workers = [_Worker(process, self._inbox) for process in start_workers(workers)]

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Landed | Notice]:
        waiting = list(cells)[::-1]
        busy: dict[_Worker, str] = {}

        def hand_out() -> None:
            lacking = min(self._size, len(waiting) + len(busy)) - len(self._workers)
            self._workers += [_Worker(process, self._inbox) for process in start_workers(lacking)]
            for worker in self._workers:
                if waiting and worker not in busy:
                    name = busy[worker] = waiting.pop()
                    worker.send(name, cloudpickle.dumps((work, cells[name])))

        hand_out()
        while busy:
            worker, message = self._inbox.get()
            if message is None:
                self._workers.remove(worker)
                death = f"its worker process {worker.end()}"
                message = Landed(busy[worker], error=death) if worker in busy else None
            if isinstance(message, Landed):
                del busy[worker]
            hand_out()  # first, so that no worker waits while its result is saved
            if message:
                yield message

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()


class _Worker:
    """One process. Its messages go to `inbox`, and then None when it has died."""

    def __init__(self, process: Process, inbox: Inbox) -> None:
        self._process = process
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def send(self, name: str, packed: bytes) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # a dead worker is reported by its listener
            pickle.dump((name, packed), self._process.stdin)
            self._process.stdin.flush()

    def end(self) -> str:
        """End the process if it lives, and say how it ended."""
        assert self._process.stdin
        self._process.kill()
        status = self._process.wait()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        return f"exited with status {status}"

    def _listen(self, inbox: Inbox) -> None:
        assert self._process.stdout
        with self._process.stdout as replies, contextlib.suppress(EOFError, OSError, pickle.PickleError):
            while True:
                inbox.put((self, pickle.load(replies)))
        inbox.put((self, None))
