"""Covering paths: routes that between them cross every link of a DAG."""

import numpy as np

from router.graphs.dag import Dag
from router.graphs.graph import Route


def minimum_cover(dag: Dag) -> list[Route]:
    """The fewest routes that cross every link of `dag`: a least flow with one unit or more on each edge."""
    edges, starts = dag.edges(), dag.starts.tolist()
    crossings = _crossings(dag)
    inward, outward = dag.fewest_hops()
    unused = starts[:-1]
    cover = []
    for start in range(dag.size):
        while unused[start] < starts[start + 1]:
            node, route = start, inward.climb(start)[::-1]
            while (edge := unused[node]) < starts[node + 1]:
                crossings[edge] -= 1
                if not crossings[edge]:
                    unused[node] += 1
                link, _, node = edges[edge]
                route.append(link)
            cover.append((*route, *outward.climb(node)))
    return cover


def _crossings(dag: Dag) -> list[int]:
    """How often to cross each edge so that the crossings chain into the fewest trails.

    With one crossing each, trails end where more edges arrive than leave, and start where more leave. Each
    unit of a maximum flow from the ends to the starts joins two trails into one.
    """
    surplus = np.bincount(dag.heads, minlength=dag.size) - np.bincount(dag.tails, minlength=dag.size)
    ends, starts = np.flatnonzero(surplus > 0), np.flatnonzero(surplus < 0)
    if ends.min() > starts.max():
        return [1] * len(dag.links)
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_flow

    hops = list(zip(dag.tails.tolist(), dag.heads.tolist(), strict=True))
    well, drain = dag.size, dag.size + 1
    capacity = dict.fromkeys(hops, len(hops))
    capacity |= {(well, node): surplus[node] for node in ends.tolist()}
    capacity |= {(node, drain): -surplus[node] for node in starts.tolist()}
    limits = np.array(list(capacity.values()), dtype=np.int32)
    network = csr_matrix((limits, tuple(np.array(list(capacity), dtype=np.int32).T)), shape=(drain + 1,) * 2)
    flow = maximum_flow(network, well, drain).flow.tocoo()
    extra: dict[tuple[int, int], int] = dict(
        zip(zip(flow.row.tolist(), flow.col.tolist(), strict=True), flow.data.tolist(), strict=True)
    )
    return [1 + extra.pop(hop, 0) for hop in hops]
