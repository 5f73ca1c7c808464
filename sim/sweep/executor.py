"""What every way of running cells shares, and the simplest of them."""

import json
import logging
import sysconfig
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from sim.errors import InputError

Work = Callable[[Any], Any]

LONGEST_CHAIN = 10

_ONE_CELL_AT_A_TIME = threading.RLock()
"""Notices are gathered through settings of the whole process, which threads cannot share."""


class Notice(NamedTuple):
    """Something that a cell logged or warned of."""

    level: int
    text: str


class Landed(NamedTuple):
    """A cell that is over: its result as JSON text, or why it has none."""

    name: str
    result: str | None = None
    error: str | None = None


class Executor(Protocol):
    """A place to run cells."""

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Landed | Notice]:
        """Each cell lands exactly once, in any order, after its notices."""

    def close(self) -> None:
        """Abandon what still runs, and leave nothing behind."""


class InProcess:
    """Runs cells here, one after another."""

    def __init__(self, tell: Callable[[Notice], None]) -> None:
        self._tell = tell

    def run(self, work: Work, cells: Mapping[str, Any]) -> Iterator[Landed | Notice]:
        for name, cell in cells.items():
            yield attempt(name, work, cell, self._tell)

    def close(self) -> None:
        """Nothing runs between two cells."""


def attempt(name: str, work: Work, cell: Any, tell: Callable[[Notice], None]) -> Landed:
    """Run one cell. Whatever it raises, short of Ctrl-C, is its error."""
    try:
        with _ONE_CELL_AT_A_TIME, _notices_to(tell):
            return Landed(name, json.dumps(work(cell), allow_nan=False, default=_from_numpy))
    except (Exception, SystemExit) as error:
        if isinstance(error.__cause__, KeyboardInterrupt):  # compiled code wraps it in a SystemError
            raise error.__cause__ from None
        return Landed(name, error=describe(error))


def describe(error: BaseException) -> str:
    """An error as a line for the user, with the last place in their own code that it passed."""
    if isinstance(error, InputError):
        return str(error)
    home = Path(__file__).parents[2]
    libraries = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib", "scripts")]
    not_theirs = [*libraries, *(home / package for package in ("router", "sim", "api"))]
    place, link = "", error
    for _ in range(LONGEST_CHAIN):  # SimPy raises a copy, whose cause has the place
        for frame in traceback.extract_tb(link.__traceback__):
            file = Path(frame.filename)
            if not frame.filename.startswith("<") and not any(map(file.is_relative_to, not_theirs)):
                place = f" ({file.name}, line {frame.lineno}, in {frame.name})"
        if link.__cause__ is None:
            break
        link = link.__cause__
    return f"{type(error).__name__}: {error}{place}"


class _Forward(logging.Handler):
    """Stands in for the logger's own handlers, and steps aside while `tell`, which may log, is called."""

    def __init__(self, log: logging.Logger, tell: Callable[[Notice], None]) -> None:
        super().__init__()
        self._log, self._tell, self._before = log, tell, (log.handlers, log.propagate)

    def step_in(self) -> None:
        self._log.handlers, self._log.propagate = [self], False

    def step_aside(self) -> None:
        self._log.handlers, self._log.propagate = self._before

    def emit(self, record: logging.LogRecord) -> None:
        self.step_aside()
        try:
            self._tell(Notice(record.levelno, record.getMessage()))
        finally:
            self.step_in()


@contextmanager
def _notices_to(tell: Callable[[Notice], None]) -> Iterator[None]:
    log = logging.getLogger("banditroute")
    forward = _Forward(log, tell)
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *where, **more: log.warning("warning: %s", message)
        forward.step_in()
        try:
            yield
        finally:
            forward.step_aside()


def _from_numpy(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        raise TypeError(f"a cell's result must be made of JSON's types, not {type(value).__name__}")
    return value.tolist()
