"""How the project compiles a function. Importing this module imports numba, so do it only when needed.

Cached machine code is checked against the files of its function's folder. A compiled function therefore calls
compiled functions, and reads constants, only from that folder.
"""

import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

F = TypeVar("F", bound=Callable[..., Any])

log = logging.getLogger("banditroute")


def compiled(function: F) -> F:
    """Compile `function` on its first call, and keep the machine code for later processes."""
    return _compile(function)


def compiled_in_place(function: F) -> F:
    """Like `compiled`, for a hot function that allocates nothing: its arrays are not reference-counted."""
    return _compile(function, _nrt=False, forceinline=True, error_model="numpy")


def bound(function: F, *example: object) -> F:
    """The machine code of `function` for arguments typed like `example`, without the type check of a call.

    Arrays passed to the result must have the dtype, dimensions and layout of those in `example`.
    """
    if numba.config.DISABLE_JIT:
        return function
    return cast(F, cast(Any, function).compile(tuple(numba.typeof(value) for value in example)))


def _compile(function: F, **options: object) -> F:
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder can be written
        return cast(F, numba.njit(**options)(function))
    if not numba.config.DISABLE_JIT:  # by itself numba would miss a change to a callee in another file
        dispatcher._cache._cache_file._source_stamp = _digest(Path(function.__code__.co_filename).parent)
    return cast(F, dispatcher)


@functools.cache
def _digest(folder: Path) -> bytes:
    return hashlib.blake2b(b"".join(file.read_bytes() for file in sorted(folder.glob("*.py")))).digest()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause of the first compilation."""

    said = False

    def on_start(self, started: Any) -> None:
        package = (started.data["dispatcher"].py_func.__module__ or "").partition(".")[0]
        if not self.said and package in ("router", "sim"):
            self.said = True
            log.info("Compiling the fast path. This takes a few seconds, and the result is cached.")

    def on_end(self, ended: Any) -> None:
        """Nothing more needs saying."""


event.register("numba:compile", _Announcer())
