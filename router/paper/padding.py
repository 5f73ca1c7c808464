"""Makes all paths equally long, as gains require, with edges that never lose."""

import numpy as np

from router.graphs.dag import Dag
from router.graphs.graph import Floats


def depths(dag: Dag) -> list[int]:
    """The most links on a path from the source to each node. The last is K, the length of padded paths."""
    depth = [0] * dag.size
    for _, tail, head in dag.edges():
        depth[head] = max(depth[head], depth[tail] + 1)
    return depth


def spans(dag: Dag) -> Floats:
    """How many edges of the padded graph each link stands for, by link id; 0 for a link outside the DAG.

    A link that skips depths is followed by one padding edge for each depth skipped. Those edges are crossed
    exactly when the link is, so they share its probability and are never built: they only count.
    """
    depth = np.array(depths(dag))
    counts = np.zeros(len(dag.graph.links))
    counts[dag.links] = depth[dag.heads] - depth[dag.tails]
    return counts
