"""The arithmetic of `StartTimes`, compiled. The inner loops run along start times, which vectorises them.

Column `c` of `steps` is the path distribution of one start time, as the chance of taking each edge from its
tail. Kept so, as ratios, nothing overflows and an update takes no exponential per start time.
"""

import math

import numpy as np

from router.compiled import compiled, compiled_in_place
from router.graphs.graph import Floats, Ints

FLOOR = 1e-150
"""The least ratio kept. Every path holds alpha/N of the weight, beside which this is lost in rounding."""
PER_SIZE = 3
"""How many merged start times of one size the bounded form keeps."""


@compiled
def factors(starts: Ints, heads: Ints, links: Ints, gains: Floats) -> Floats:
    """exp(gains) by edge, with a potential taken out so that the best path on from each node has factor 1."""
    best, scaled = np.zeros(len(starts) - 1), np.empty(len(links))
    for node in range(len(starts) - 3, -1, -1):
        best[node] = -math.inf
        for edge in range(starts[node], starts[node + 1]):
            scaled[edge] = gains[links[edge]] + best[heads[edge]]
            best[node] = max(best[node], scaled[edge])
        for edge in range(starts[node], starts[node + 1]):
            scaled[edge] = math.exp(scaled[edge] - best[node])
    return scaled


@compiled_in_place
def reweigh(starts: Ints, heads: Ints, scaled: Floats, steps: Floats, sums: Floats, count: int) -> None:
    """Multiply each start time's path weights by `scaled`. Leaves the growth of its Z in `sums[0]`."""
    target = len(starts) - 2
    sums[target, :count] = 1.0
    for node in range(target - 1, -1, -1):
        total = sums[node, :count]
        total[:] = 0.0
        for edge in range(starts[node], starts[node + 1]):
            step, onward, factor = steps[edge], sums[heads[edge]], scaled[edge]
            for c in range(count):
                step[c] *= factor * onward[c]
                total[c] += step[c]
        inverse = sums[target + 1]
        for c in range(count):
            inverse[c] = 1.0 / total[c]
            total[c] = max(total[c], FLOOR)
        for edge in range(starts[node], starts[node + 1]):
            step = steps[edge]
            for c in range(count):
                step[c] = max(step[c] * inverse[c], FLOOR)


@compiled_in_place
def share(masses: Floats, growth: Floats, alpha: float, count: int) -> None:
    """Weigh each start time by its `growth`, and hand `alpha` of the whole to a new one at `count`."""
    kept = (1 - alpha) / _dot(masses, growth, count)
    for c in range(count):
        masses[c] = max(masses[c] * growth[c] * kept, FLOOR)
    masses[count] = max(alpha, FLOOR)


@compiled_in_place
def flow(starts: Ints, heads: Ints, masses: Floats, steps: Floats, reach: Floats, flows: Floats) -> None:
    """Fill `reach` with the chance of each node and start time together, and `flows` with each edge's."""
    count, target = len(masses), len(starts) - 2
    for node in range(1, target + 1):
        reach[node, :count] = 0.0
    for c in range(count):
        reach[0, c] = masses[c]
    for node in range(target):
        for edge in range(starts[node], starts[node + 1]):
            here, there, step = reach[node], reach[heads[edge]], steps[edge]
            flows[edge] = _dot(here, step, count)
            for c in range(count):
                there[c] += here[c] * step[c]


@compiled_in_place
def merge(tails: Ints, reach: Floats, masses: Floats, sizes: Ints, steps: Floats) -> int:
    """Join neighbours wherever more than `PER_SIZE` are of one size, and return how many start times remain.

    A joined pair keeps its weight, and the probability that it gives each edge.
    """
    count, read, write = len(masses), 0, 0
    while read < count:
        if read + PER_SIZE < count and sizes[read + PER_SIZE] == sizes[read]:
            for edge in range(len(tails)):
                older, newer = max(reach[tails[edge], read], FLOOR), max(reach[tails[edge], read + 1], FLOOR)
                steps[edge, write] = (older * steps[edge, read] + newer * steps[edge, read + 1]) / (
                    older + newer
                )
            masses[write], sizes[write] = masses[read] + masses[read + 1], 2 * sizes[read]
            read += 1
        elif write < read:
            for edge in range(len(tails)):
                steps[edge, write] = steps[edge, read]
            masses[write], sizes[write] = masses[read], sizes[read]
        read, write = read + 1, write + 1
    return write


@compiled_in_place
def pick(masses: Floats, draw: float) -> int:
    """The start time that a uniform `draw` falls on."""
    for c in range(len(masses) - 1):
        draw -= masses[c]
        if draw < 0:
            return c
    return len(masses) - 1


@compiled_in_place
def _dot(left: Floats, right: Floats, count: int) -> float:
    a = b = c = d = 0.0  # four sums, so that each addition need not wait for the last
    for at in range(count // 4):
        a += left[4 * at] * right[4 * at]
        b += left[4 * at + 1] * right[4 * at + 1]
        c += left[4 * at + 2] * right[4 * at + 2]
        d += left[4 * at + 3] * right[4 * at + 3]
    for at in range(count - count % 4, count):
        a += left[at] * right[at]
    return a + b + c + d
