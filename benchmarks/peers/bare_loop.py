"""The chain as a bare numba event loop: a heap and five clocks, with no queue limit, loss or percentiles."""

import heapq
import time

import numba
import numpy as np

from benchmarks.chain import BANDWIDTH, DELAY, LINKS, RATE, SIZE, Speed


@numba.njit(cache=True)
def _loop(duration: float, rng: np.random.Generator) -> tuple[int, float]:
    free_at = np.zeros(LINKS)
    events = [(0.0, 0, 0.0)]
    delivered, total = 0, 0.0
    while events:
        now, link, born = heapq.heappop(events)
        if link == LINKS:
            delivered, total = delivered + 1, total + now - born
            continue
        if link == 0 and now < duration:
            following = now + rng.exponential(1 / RATE)
            heapq.heappush(events, (following, 0, following))
        free_at[link] = max(now, free_at[link]) + SIZE * 8 / BANDWIDTH
        heapq.heappush(events, (free_at[link] + DELAY, link + 1, born))
    return delivered, total


def chain(duration: float) -> Speed:
    """The speed of the loop once it is compiled."""
    _loop(0.001, np.random.default_rng(1))
    began = time.process_time()
    delivered, total = _loop(duration, np.random.default_rng(1))
    return Speed(LINKS * delivered / (time.process_time() - began), 1e3 * total / delivered)
