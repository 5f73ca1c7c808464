"""Arrays of named numbers, which compiled code reads by name and saved state stores by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from router.graphs.graph import Floats

Records = NDArray[Any]


def layout(*names: str) -> np.dtype[Any]:
    """A record with one float per name."""
    return np.dtype([(name, np.float64) for name in names])


def columns(records: Records) -> dict[str, Floats]:
    """`records` in a form that can be saved."""
    return {name: records[name] for name in records.dtype.names or ()}


def fill(records: Records, saved: dict[str, Floats]) -> None:
    """The inverse of `columns`."""
    for name, column in saved.items():
        records[name] = column
