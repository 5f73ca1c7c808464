"""A worker process: it checks scenarios and runs them, one at a time, for as long as its server lives."""

import contextlib
import ctypes
import logging
import os
import pickle
import queue
import signal
import sys
import threading
from typing import Any

from api.service.refusal import Refusal
from api.service.worker.messages import LENGTH, Ended, Prepare, Start, frame
from sim.errors import InputError

PR_SET_PDEATHSIG = 1
log = logging.getLogger("banditroute")


class Channel:
    """The worker's end of its pipes. Whatever else writes to standard output goes to standard error."""

    def __init__(self) -> None:
        self._output = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._inbox: queue.Queue[object] = queue.Queue(maxsize=1024)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: object) -> None:
        """Tell the server."""
        try:
            self._output.write(frame(message))
            self._output.flush()
        except BrokenPipeError:
            os._exit(0)

    def receive(self, timeout: float | None = None) -> Any:
        """The server's next message, or None if there is none in time."""
        try:
            return self._inbox.get(timeout=timeout)
        except queue.Empty:
            return None

    def _listen(self) -> None:
        read = sys.stdin.buffer.read
        try:
            while len(head := read(LENGTH.size)) == LENGTH.size:
                self._inbox.put(pickle.loads(read(LENGTH.unpack(head)[0])))
        finally:
            os._exit(0)


def limit_process(megabytes: int) -> None:
    """On Linux, bound the memory, and die with the server even inside compiled code."""
    if sys.platform == "linux":
        import resource

        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        with contextlib.suppress(ValueError, OverflowError):  # the system's own limit is lower
            resource.setrlimit(resource.RLIMIT_DATA, (megabytes << 20, megabytes << 20))


def explain(error: Exception) -> str:
    """What to tell the client of a failure. A fault of the program's own is logged in full."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError):
        return "It needs more memory than the limit worker_megabytes allows."
    log.error("A worker met an error", exc_info=error)
    return f"{type(error).__name__}: {error}"


def main() -> None:
    """Serve the server. Commands for a run that has just ended are dropped."""
    channel = Channel()
    limits = channel.receive()
    limit_process(limits.worker_megabytes)
    from api.service.worker.live import LiveRun  # slow, and the channel must be watching the server meanwhile
    from api.service.worker.prepare import prepare, warm_up

    warm_up()
    while True:
        message = channel.receive()
        if isinstance(message, Prepare):
            try:
                channel.send(prepare(message, limits))
            except Refusal as refusal:
                channel.send(refusal)
            except Exception as error:
                channel.send(Refusal(422, "invalid_scenario", explain(error)))
        elif isinstance(message, Start):
            try:
                channel.send(LiveRun(message, limits, channel.send, channel.receive).run())
            except Exception as error:
                channel.send(Ended("failed", explain(error)))


if __name__ == "__main__":
    main()
