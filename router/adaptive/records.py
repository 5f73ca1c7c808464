"""Arrays of named numbers, which compiled code reads by name and saved state stores by name."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from router.compiled import bound, compiled_in_place
from router.graphs.graph import Floats, Ints, Route

Records = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def layout(*names: str) -> np.dtype[Any]:
    """A record with one float per name."""
    return np.dtype([(name, np.float64) for name in names])


SUMMARY = layout(
    "delay",  # infinite if it is unknown
    "error",  # the standard error of that
    "variance",  # of one sample
    "low",  # the delay, or a lower sample that the next may confirm
    "untested",  # the part of the delay whose noise must be guessed from other links'
    "floor",  # the least that it has been
    "mean",  # its mean over a long time
    "least",  # its least sample, which is the delay with no queue
    "quick",  # the mean of its last few samples
    "loss",  # the chance of losing a packet, outages included
    "down",  # the chance that the link is down
    "grace",  # time added to the wait for an answer
    "utilisation",  # as telemetry last reported it, plus the data moved there since; or NaN
    "first",  # when the first probe that it delivered was sent
    "tried",  # when the latest choice crossed it
)
"""What routing needs to know of a link. The estimators write it, so that a search reads nothing else."""


def entry_point(function: F) -> F:
    """Compile a function that only Python calls, always with the same types.

    The first call checks them, and puts the machine code in the function's place in its module.
    """
    dispatcher = compiled_in_place(function)

    def first(*arguments: Any) -> Any:
        code = function.__globals__[function.__name__] = bound(dispatcher, *arguments)
        return code(*arguments)

    return cast(F, first)


@lru_cache(maxsize=16_384)
def as_array(route: Route) -> Ints:
    """`route` for compiled code, which must not write to it."""
    return np.array(route, np.int64)


def columns(records: Records) -> dict[str, Floats]:
    """`records` in a form that can be saved."""
    return {name: records[name] for name in records.dtype.names or ()}


def fill(records: Records, saved: dict[str, Floats]) -> None:
    """The inverse of `columns`. Columns that only an earlier release kept are left out."""
    for name in saved.keys() & set(records.dtype.names or ()):
        records[name] = saved[name]
