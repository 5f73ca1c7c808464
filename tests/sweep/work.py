"""Work for sweeps, in a module that workers can import."""

import logging
import os
import signal
import time
import warnings
from pathlib import Path

import numpy as np


def square(number):
    return {"square": np.int64(number) ** 2, "pair": (number, np.arange(2))}


def process_id(_):
    return os.getpid()


def misbehave(how):
    if how == "raise":
        raise KeyError("gone")
    if how == "exit":
        raise SystemExit(3)
    if how == "wrapped interrupt":
        raise SystemError from KeyboardInterrupt()
    if how == "die":
        os._exit(7)
    if how == "kill":
        os.kill(os.getpid(), signal.SIGKILL)
    if how == "chatter":
        print("noise")
        warnings.warn("gamma is too large", stacklevel=1)
        logging.getLogger("banditroute").warning("100% sure")
    return float("nan") if how == "nan" else how


def leave_mark(cell):
    """Records that it ran and in which process, then waits while a file named `hold-NAME` exists."""
    folder, name = Path(cell[0]), cell[1]
    (folder / f"ran-{name}-{os.getpid()}").touch()
    while (folder / f"hold-{name}").exists():
        time.sleep(0.02)
    return name


def marks(folder):
    """(cell, process id) of each `leave_mark` so far."""
    return sorted((path.name.split("-")[1], int(path.name.split("-")[2])) for path in folder.glob("ran-*"))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
