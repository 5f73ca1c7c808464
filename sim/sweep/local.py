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
import subprocess
import sys
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import cloudpickle

from sim.sweep.executor import Landed, Notice, Work

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
START = "import sys; sys.path[:] = sys.argv[1:]; from sim.sweep.worker import serve; serve()"

Inbox = queue.SimpleQueue[tuple["_Worker", Landed | Notice | None]]


def usable_cores() -> int:
    """The cores this process may run on, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        return min(cores, math.ceil(quota / period))
    return cores


class LocalCores:
    """Up to `workers` processes, started when needed."""

    def __init__(self, workers: int) -> None:
        self._size = workers
        self._workers: list[_Worker] = []
        self._inbox = Inbox()

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Landed | Notice]:
        waiting = list(cells)[::-1]
        busy: dict[_Worker, str] = {}
        while waiting or busy:
            while len(self._workers) < min(self._size, len(waiting) + len(busy)):
                self._workers.append(_Worker(self._inbox))
            for worker in self._workers:
                if waiting and worker not in busy:
                    name = busy[worker] = waiting.pop()
                    worker.send(name, cloudpickle.dumps((work, cells[name])))
            worker, message = self._inbox.get()
            if message is None:
                self._workers.remove(worker)
                death = worker.end()
                if worker in busy:
                    yield Landed(busy.pop(worker), error=f"its worker process {death}")
                continue
            if isinstance(message, Landed):
                del busy[worker]
            yield message

    def close(self) -> None:
        while self._workers:
            self._workers.pop().end()


class _Worker:
    """One process. Its messages go to `inbox`, and then None when it has died."""

    def __init__(self, inbox: Inbox) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=ONE_THREAD | dict(os.environ),
            start_new_session=True,  # Ctrl-C reaches the parent alone, which then ends its workers
        )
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
