"""The graph that a game is played on."""

from dataclasses import dataclass
from typing import Self

from router.graphs.dag import Dag, is_acyclic
from router.graphs.graph import Graph, Node
from sim.errors import InputError, nearest

MOST_LINKS = 1_000_000


@dataclass(frozen=True)
class Board:
    """An acyclic graph with a path from `source` to `target`."""

    graph: Graph
    source: Node
    target: Node
    name: str = "graph"

    def __post_init__(self) -> None:
        for end in (self.source, self.target):
            if end not in self.graph.nodes:
                meant = nearest(str(end), map(str, self.graph.nodes))
                raise InputError(f"the graph has no node {end!r}", meant and f"Did you mean {meant!r}?")
        if not is_acyclic(self.graph, self.source, self.target):
            cure = "The game needs an acyclic graph; `banditroute run` takes networks with cycles."
            raise InputError(f"the links from {self.source!r} to {self.target!r} hold a cycle", cure)
        try:
            self.dag()
        except ValueError:
            cause = f"no path leads from {self.source!r} to {self.target!r}"
            raise InputError(cause, "Check the two ends, and the direction of each link.") from None

    @classmethod
    def ladder(cls, stages: int = 5) -> Self:
        """Section 8's graph: two parallel links a stage, of which the upper has the even id."""
        if not 1 <= stages <= MOST_LINKS // 2:
            raise InputError(f"a ladder cannot have {stages} stages", f"Give 1 to {MOST_LINKS // 2:,}.")
        links = [(stage, stage + 1) for stage in range(stages) for _ in range(2)]
        return cls(Graph(links), 0, stages, f"{stages}-stage ladder")

    @classmethod
    def grid(cls, rows: int, columns: int) -> Self:
        """`rows` by `columns` nodes, crossed from corner to corner. Each has a link right, then one down."""
        if min(rows, columns) < 1 or not 2 <= rows * columns <= MOST_LINKS // 2:
            cure = f"Give 2 to {MOST_LINKS // 2:,} nodes, as in 4x4."
            raise InputError(f"a grid cannot be {rows} by {columns}", cure)
        links = []
        for node in range(rows * columns):
            if (node + 1) % columns:
                links.append((node, node + 1))
            if node + columns < rows * columns:
                links.append((node, node + columns))
        return cls(Graph(links), 0, rows * columns - 1, f"{rows}x{columns} grid")

    def dag(self) -> Dag:
        """The links that lie on a path."""
        return Dag(self.graph, self.source, self.target, range(len(self.graph.links)))
