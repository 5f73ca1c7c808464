"""Where in a user's own code an error arose."""

import inspect
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from traceback import FrameSummary, walk_tb
from types import FrameType

from router.base import Router
from sim.errors import InputError

LONGEST_CHAIN = 10


def users_frame(error: BaseException) -> FrameSummary | None:
    """The last place that the error passed outside this project, Python and the installed libraries.

    Failing that, it is the class of a user's router that was being served, which may have returned nonsense.
    """
    libraries = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib", "scripts")]
    not_theirs = [*libraries, *(Path(__file__).parents[1] / package for package in ("router", "sim", "api"))]
    found = served = None
    for frame, line in _frames(error):
        code, owner = frame.f_code, frame.f_locals.get("self")
        outside = not code.co_filename.startswith("<")
        outside = outside and not any(map(Path(code.co_filename).is_relative_to, not_theirs))
        if outside or (_is_users(owner) and not frame.f_globals.get("__name__", "").startswith("router.")):
            found = FrameSummary(code.co_filename, line, code.co_name)
        with suppress(OSError, TypeError):
            if _is_users(router := getattr(owner, "router", owner)):
                kind = type(router)
                served = FrameSummary(inspect.getfile(kind), inspect.getsourcelines(kind)[1], kind.__name__)
    return found or served


def describe(error: BaseException) -> str:
    """An error as a line for the user, with that place."""
    if isinstance(error, InputError):
        return str(error)
    frame = users_frame(error)
    place = f" ({Path(frame.filename).name}, line {frame.lineno}, in {frame.name})" if frame else ""
    return f"{type(error).__name__}: {error}{place}"


def _frames(error: BaseException | None) -> Iterator[tuple[FrameType, int]]:
    for _ in range(LONGEST_CHAIN):  # SimPy raises a copy, whose cause has the place
        if error is not None:
            yield from walk_tb(error.__traceback__)
            error = error.__cause__


def _is_users(router: object) -> bool:
    return isinstance(router, Router) and not type(router).__module__.startswith("router.")
