"""The least loss of a path that may change m times (section 6's best m-partition), exactly."""

import numpy as np

from router.compiled import compiled
from router.graphs.dag import Dag
from router.graphs.graph import Floats, Ints


def work(dag: Dag, rounds: int, switches: int) -> int:
    """Roughly how many additions `best_with_switches` takes."""
    return min(_costs(dag, rounds, switches))


def best_with_switches(dag: Dag, losses: Floats, switches: int) -> float:
    """For `losses` with a row per round, by whichever is cheaper: listing the paths, or the segments."""
    listing, segmenting = _costs(dag, len(losses), switches)
    if segmenting < listing:
        return over_segments(dag.links, dag.tails, dag.heads, losses, switches)
    routes = list(dag.paths())
    ends = np.cumsum([0, *map(len, routes)])
    return over_paths(np.concatenate(routes), ends, losses, switches)


@compiled
def over_paths(links: Ints, ends: Ints, losses: Floats, switches: int) -> float:
    """Path p is `links[ends[p]:ends[p + 1]]`; `least[p, k]` is the least loss to end on it in k switches."""
    least, best = np.zeros((len(ends) - 1, switches + 1)), np.zeros(switches + 1)
    for row in losses:
        before = best.copy()
        best[:] = np.inf
        for path in range(len(least)):
            loss = 0.0
            for at in range(ends[path], ends[path + 1]):
                loss += row[links[at]]
            for k in range(switches + 1):
                least[path, k] = loss + (min(least[path, k], before[k - 1]) if k else least[path, k])
                best[k] = min(best[k], least[path, k])
    return float(best[switches])


@compiled
def over_segments(links: Ints, tails: Ints, heads: Ints, losses: Floats, switches: int) -> float:
    """`least[k, t]` is the least loss of the first t rounds in k segments, each on its own shortest path."""
    rounds, target = len(losses), heads.max()
    least = np.full((switches + 2, rounds + 1), np.inf)
    least[:, 0] = 0.0
    since = np.zeros((len(links), rounds))  # each edge's loss since each possible start of the last segment
    distance = np.zeros((target + 1, rounds))
    for end in range(1, rounds + 1):
        distance[1:, :end] = np.inf
        for edge in range(len(links)):
            loss, here, there = losses[end - 1, links[edge]], distance[tails[edge]], distance[heads[edge]]
            for start in range(end):
                since[edge, start] += loss
                there[start] = min(there[start], here[start] + since[edge, start])
        for k in range(1, switches + 2):
            for start in range(end):
                least[k, end] = min(least[k, end], least[k - 1, start] + distance[target, start])
    return float(least[switches + 1, rounds])


def _costs(dag: Dag, rounds: int, switches: int) -> tuple[int, int]:
    return rounds * dag.path_count() * (dag.size + switches), rounds**2 * (len(dag.links) + switches) // 2
