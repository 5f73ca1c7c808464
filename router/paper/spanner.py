"""A basis of paths in which every path has small coefficients: section 7's barycentric spanner."""

from collections.abc import Sequence

import numpy as np

from router.graphs.dag import Dag, Tree
from router.graphs.graph import Floats, Route
from router.paper.paths import Paths

MOST_ENTRIES = 50_000_000
"""The largest pseudo-inverse that is built: 400 MB."""
LARGEST_COEFFICIENT = 2 + 1e-9


def dimension(dag: Dag) -> int:
    """b, the number of linearly independent paths."""
    return len(dag.links) - dag.size + 2


def barycentric_spanner(paths: Paths) -> list[Route]:
    """A basis in which no path has a coefficient above 2 in size.

    A path with a larger one on row j replaces row j. That more than doubles the basis's volume, so it ends.
    """
    basis = _any_basis(paths.dag)
    columns = pseudo_inverse(paths.dag, basis)
    settled = row = 0
    while settled < len(basis):
        size, route = _most_extreme(paths, columns[row])
        settled += 1
        if size > LARGEST_COEFFICIENT:
            coefficients = columns[:, list(route)].sum(axis=1)
            pivot = columns[row] / coefficients[row]
            moved = np.flatnonzero(np.abs(coefficients) > 1e-12)
            columns[moved] -= np.outer(coefficients[moved], pivot)
            basis[row], columns[row], settled = route, pivot, 0
        row = (row + 1) % len(basis)
    return basis


def pseudo_inverse(dag: Dag, basis: Sequence[Route]) -> Floats:
    """Row j is column j of B+, by link id: its sum along a path is that path's coefficient on `basis[j]`."""
    if len(basis) * len(dag.graph.links) > MOST_ENTRIES:
        raise ValueError(
            f"a basis of {len(basis):,} paths over {len(dag.graph.links):,} links is too large to invert; "
            "choose a router that sees each link's loss, such as edge-bandit"
        )
    rows = _incidence(dag, basis)
    return np.ascontiguousarray(np.linalg.solve(rows @ rows.T, rows), dtype=np.float64)


def is_basis(dag: Dag, routes: Sequence[Route]) -> bool:
    """Whether `routes` are independent and span all paths."""
    return len(routes) == dimension(dag) and int(np.linalg.matrix_rank(_incidence(dag, routes))) == len(
        routes
    )


def largest_coefficient(paths: Paths, columns: Floats) -> float:
    """The C for which the basis with this pseudo-inverse is a C-barycentric spanner."""
    return max(_most_extreme(paths, column)[0] for column in columns)


def _most_extreme(paths: Paths, column: Floats) -> tuple[float, Route]:
    """The oracle: a coefficient is linear in the path, so a longest and a shortest path bound it."""
    routes = paths.heaviest(column), paths.heaviest(-column)
    return max((abs(float(column[list(route)].sum())), route) for route in routes)


def _any_basis(dag: Dag) -> list[Route]:
    """Fix each node's last edge as its way on. One path takes only those; one more takes each other edge."""
    edges = dag.edges()
    outward = Tree({tail: (link, head) for link, tail, head in edges})
    inward = Tree({head: (link, tail) for link, tail, head in reversed(edges)})
    others = [(link, tail, head) for link, tail, head in edges if outward[tail][0] != link]
    through = [(*inward.climb(tail)[::-1], link, *outward.climb(head)) for link, tail, head in others]
    return [*through[::-1], tuple(outward.climb(0))]


def _incidence(dag: Dag, routes: Sequence[Route]) -> Floats:
    rows = np.zeros((len(routes), len(dag.graph.links)))
    for row, route in zip(rows, routes, strict=True):
        row[list(route)] = 1.0
    return rows
