"""How the project compiles a function. Importing this module imports numba, so do it only when needed.

Cached machine code is checked against the files of its function's folder. A compiled function therefore calls
compiled functions, and reads constants, only from that folder.
"""

import contextlib
import functools
import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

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
    dispatcher = numba.njit(**options)(function)
    if not numba.config.DISABLE_JIT:
        with contextlib.suppress(RuntimeError):  # no folder for a cache can be written
            dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


class _Cache(FunctionCache):  # type: ignore[misc]
    """numba's cache, except that a file which cannot be read or written only means compiling again."""

    warned = False

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # By itself numba would miss a change to a callee in another file.
        self._cache_file._source_stamp = _digest(Path(function.__code__.co_filename).parent)

    def load_overload(self, signature: object, context: object) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, code: object) -> None:
        try:
            super().save_overload(signature, code)
        except Exception as error:
            with contextlib.suppress(OSError):  # the index may now name a file that holds older code
                os.unlink(self._cache_file._index_path)
            if not _Cache.warned:
                _Cache.warned = True
                cure = "Set NUMBA_CACHE_DIR to a folder that can be written."
                log.warning("The compiled code cannot be kept in %s: %s. %s", self.cache_path, error, cure)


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
            log.info("Compiling the fast path. This may take half a minute, and the result is cached.")

    def on_end(self, ended: Any) -> None:
        """Nothing more needs saying."""


event.register("numba:compile", _Announcer())
