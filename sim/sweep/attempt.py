"""One cell's run, wherever it happens: its result or its error, and what it logged."""

import json
import logging
import pickle
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Any, NamedTuple

from sim.tracebacks import describe

Work = Callable[[Any], Any]

_ONE_CELL_AT_A_TIME = threading.RLock()
"""Notices are gathered through settings of the whole process, which threads cannot share."""


class Attempt(NamedTuple):
    """A cell that is over: its result as JSON text, or why it has none."""

    name: str
    result: str | None = None
    error: str | None = None
    notices: tuple[tuple[int, str], ...] = ()
    """The level and text of what it logged or warned of."""


def attempt(name: str, work: Work, cell: Any) -> Attempt:
    """Run one cell. Whatever it raises, short of Ctrl-C, is its error."""
    result = cause = None
    with _ONE_CELL_AT_A_TIME, _logged() as records:
        try:
            result = json.dumps(work(cell), allow_nan=False, default=_from_numpy)
        except (Exception, SystemExit) as error:
            if isinstance(error.__cause__, KeyboardInterrupt):  # compiled code wraps it in a SystemError
                raise error.__cause__ from None
            cause = describe(error)
    return Attempt(name, result, cause, tuple((record.levelno, record.getMessage()) for record in records))


def attempt_pickled(name: str, pickled: bytes) -> Attempt:
    """Run a pickled (work, cell). One that cannot be unpickled here fails like any other."""

    def unpickle_and_work(pickled: bytes) -> object:
        work, cell = pickle.loads(pickled)
        return work(cell)

    return attempt(name, unpickle_and_work, pickled)


@contextmanager
def _logged() -> Iterator[list[logging.LogRecord]]:
    log, kept = logging.getLogger("banditroute"), BufferingHandler(sys.maxsize)
    before = log.handlers, log.propagate
    log.handlers, log.propagate = [kept], False
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *where, **more: log.warning("warning: %s", message)
            yield kept.buffer
    finally:
        log.handlers, log.propagate = before


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a cell's result must be made of JSON's types, not {type(value).__name__}")
    return value.tolist()
