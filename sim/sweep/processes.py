"""Starts a local worker: as a copy of this process where that is safe, and otherwise afresh.

A copy has its imports and compiled code ready, which saves each worker about a second.
"""

import os
import signal
import subprocess
import sys
from typing import IO, Protocol

from sim.sweep import worker

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
START = "import sys; sys.path[:] = sys.argv[1:]; from sim.sweep.worker import serve; serve()"


class Process(Protocol):
    """What is needed of a worker, as `subprocess.Popen` has it."""

    stdin: IO[bytes] | None
    stdout: IO[bytes] | None

    def kill(self) -> None: ...
    def wait(self) -> int: ...


def keep_to_one_thread() -> None:
    """Call before numpy is imported. Its idle threads would otherwise rule out copying this process."""
    os.environ.update(ONE_THREAD | dict(os.environ))


def start_workers(count: int) -> list[Process]:
    """Each has a session of its own, so that Ctrl-C reaches the parent alone, which then ends them."""
    started: list[Process] = []
    for _ in range(count):
        started.append(_Copy(started) if _has_one_thread() else _fresh())
    return started


def _has_one_thread() -> bool:
    """A lock that another thread held would stay locked in a copy. Only Linux can tell."""
    try:
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    except OSError:
        return False


def _fresh() -> Process:
    return subprocess.Popen(
        [sys.executable, "-c", START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=ONE_THREAD | dict(os.environ),
        start_new_session=True,
    )


class _Copy:
    """A forked worker. It lets go of its siblings' pipes, so that each still notices the parent's death."""

    def __init__(self, siblings: list[Process]) -> None:
        (requests, to_worker), (from_worker, replies) = os.pipe(), os.pipe()
        self.stdin: IO[bytes] | None = os.fdopen(to_worker, "wb")
        self.stdout: IO[bytes] | None = os.fdopen(from_worker, "rb")
        for stream in (sys.stdout, sys.stderr, sys.__stdout__):
            if stream:
                stream.flush()
        self._id = os.fork()
        if not self._id:
            try:
                os.setsid()
                for process in (self, *siblings):
                    for pipe in filter(None, (process.stdin, process.stdout)):
                        pipe.close()
                if "numpy.random" in sys.modules:
                    sys.modules["numpy.random"].seed()  # or all workers would make the same unseeded draws
                worker.serve(requests, replies)
            finally:
                os._exit(1)
        os.close(requests)
        os.close(replies)

    def kill(self) -> None:
        os.kill(self._id, signal.SIGKILL)

    def wait(self) -> int:
        return os.waitstatus_to_exitcode(os.waitpid(self._id, 0)[1])
