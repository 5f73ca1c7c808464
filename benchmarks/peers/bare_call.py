"""The shortest process that calls one cached numba function."""

import numba
import numpy as np


@numba.njit(cache=True)
def first(values: np.ndarray) -> float:
    """Something for the compiler to cache."""
    return values[0] + 1.0


if __name__ == "__main__":
    first(np.zeros(1))
