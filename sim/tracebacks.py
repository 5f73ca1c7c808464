"""Where in a user's own code an error arose."""

import sysconfig
import traceback
from pathlib import Path
from types import FrameType

from router.base import Router
from sim.errors import InputError

LONGEST_CHAIN = 10


def users_frame(error: BaseException) -> traceback.FrameSummary | None:
    """The last place that the error passed outside this project, Python and the installed libraries."""
    libraries = [Path(sysconfig.get_path(kind)) for kind in ("stdlib", "purelib", "platlib", "scripts")]
    not_theirs = [*libraries, *(Path(__file__).parents[1] / package for package in ("router", "sim", "api"))]
    found, link = None, error
    for _ in range(LONGEST_CHAIN):  # SimPy raises a copy, whose cause has the place
        frames = traceback.walk_tb(link.__traceback__)
        for (frame, _line), place in zip(frames, traceback.extract_tb(link.__traceback__), strict=False):
            file = Path(place.filename)
            if _in_a_users_router(frame) or not (
                place.filename.startswith("<") or any(map(file.is_relative_to, not_theirs))
            ):
                found = place
        if link.__cause__ is None:
            break
        link = link.__cause__
    return found


def describe(error: BaseException) -> str:
    """An error as a line for the user, with that place."""
    if isinstance(error, InputError):
        return str(error)
    frame = users_frame(error)
    place = f" ({Path(frame.filename).name}, line {frame.lineno}, in {frame.name})" if frame else ""
    return f"{type(error).__name__}: {error}{place}"


def _in_a_users_router(frame: FrameType) -> bool:
    """True also of one that is installed among the libraries."""
    ours = frame.f_globals.get("__name__", "").startswith("router.")
    return isinstance(frame.f_locals.get("self"), Router) and not ours
