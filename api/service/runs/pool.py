"""Worker processes, as the server sees them."""

import asyncio
import contextlib
import os
import pickle
import sys
from typing import Any

from api.service.limits import Limits
from api.service.worker.messages import LENGTH, frame

SECRETS = ("BANDITROUTE_TOKEN", "BANDITROUTE_BROKER")
MOST_IDLE = 2
MOST_UNREAD = 2**24
"""Bytes waiting for a worker, past which it counts as backlogged."""


class WorkerLost(Exception):
    """A worker's process has ended."""


class Worker:
    """One process. It does one thing at a time, and exits when the server does."""

    def __init__(self, process: asyncio.subprocess.Process) -> None:
        assert process.stdin and process.stdout
        self._process, self._input, self._output = process, process.stdin, process.stdout
        self._killed = False

    @property
    def alive(self) -> bool:
        """As far as the server knows."""
        return self._process.returncode is None and not self._killed and not self._output.at_eof()

    @property
    def backlogged(self) -> bool:
        """It is not reading what it is sent."""
        return self._input.transport.get_write_buffer_size() > MOST_UNREAD

    def send(self, message: object) -> None:
        """Never waits. A dead worker shows in `receive`."""
        if self.alive and not self._input.is_closing():
            self._input.write(frame(message))

    async def receive(self) -> Any:
        """The next message. Raises `WorkerLost` if there will be none."""
        try:
            (length,) = LENGTH.unpack(await self._output.readexactly(LENGTH.size))
            return pickle.loads(await self._output.readexactly(length))
        except asyncio.IncompleteReadError:
            code = await self._process.wait()
            how = f"was killed by signal {-code}" if code < 0 else f"exited with status {code}"
            raise WorkerLost(f"the worker process {how}") from None

    def kill(self) -> None:
        """End the process now."""
        self._killed = True
        with contextlib.suppress(ProcessLookupError):
            self._process.kill()

    async def close(self) -> None:
        """End the process and wait for it."""
        self.kill()
        await self._process.communicate()


class Pool:
    """Lends workers, and keeps one warm so that a run need not wait for imports."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._idle: list[Worker] = []
        self._all: set[Worker] = set()

    async def take(self) -> Worker:
        """The worker that was used last, or else a new one."""
        while self._idle:
            if (worker := self._idle.pop()).alive:
                return worker
        return await self._spawn()

    def give_back(self, worker: Worker) -> None:
        """Take back a worker that has finished what it was asked."""
        self._idle.append(worker)
        if len(self._idle) > MOST_IDLE:
            self._idle.pop(0).kill()

    async def keep_warm(self) -> None:
        """See that a worker is idle, if the system allows another process."""
        self._idle = [worker for worker in self._idle if worker.alive]
        if not self._idle:
            with contextlib.suppress(WorkerLost):
                self._idle.insert(0, await self._spawn())

    async def close(self) -> None:
        """End every worker."""
        await asyncio.gather(*(worker.close() for worker in self._all))

    async def _spawn(self) -> Worker:
        """Start a worker that imports what this process would. It takes messages at once."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(SECRETS)}
        try:
            process = await asyncio.create_subprocess_exec(
                *(sys.executable, "-P", "-m", "api.service.worker"),
                stdin=asyncio.subprocess.PIPE,
                stdout=asyncio.subprocess.PIPE,
                env=inherited | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,  # Ctrl-C is for the server, which then stops its runs in good order
            )
        except OSError as error:
            raise WorkerLost(f"no worker process could be started: {error}") from error
        worker = Worker(process)
        worker.send(self._limits)
        self._all = {other for other in self._all if other.alive} | {worker}
        return worker
