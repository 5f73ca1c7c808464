"""A local worker process: pickled cells come in on one pipe, and what becomes of them goes out on another.

It never imports its parent's main module, so a script needs no `if __name__ == "__main__"`.
"""

import logging
import os
import pickle
import queue
import sys
import threading
from collections.abc import Callable
from typing import IO

from sim.sweep.executor import Landed, Notice, attempt


def attempt_packed(name: str, packed: bytes, tell: Callable[[Notice], None]) -> Landed:
    """Run a pickled (work, cell). One that cannot be unpickled here fails like any other."""

    def unpack_and_work(packed: bytes) -> object:
        work, cell = pickle.loads(packed)
        return work(cell)

    return attempt(name, unpack_and_work, packed, tell)


def serve(reading: int = 0, writing: int = 1) -> None:
    """Work until the parent closes the pipe or dies, which ends this process even in mid-cell."""
    requests, replies = os.fdopen(os.dup(reading), "rb"), os.fdopen(os.dup(writing), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # what a user's router prints must not get into the replies
    logging.getLogger("banditroute").setLevel(logging.INFO)
    waiting: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()

    def reply(message: Landed | Notice) -> None:
        sys.stdout.flush()
        pickle.dump(message, replies)
        replies.flush()

    while True:
        reply(attempt_packed(*waiting.get(), reply))


def _listen(requests: IO[bytes], waiting: queue.SimpleQueue[tuple[str, bytes]]) -> None:
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:
        os._exit(0)
