"""The graph that a game is played on."""

from dataclasses import dataclass
from numbers import Integral
from typing import Self

from router.graphs.dag import Dag, is_acyclic
from router.graphs.graph import Graph, Node
from sim.errors import InputError, nearest
from sim.readers.text.source import shown

MOST_LINKS = 1_000_000


@dataclass(frozen=True)
class GameGraph:
    """An acyclic graph with a path from `source` to `target`."""

    former_name = "Board"
    """Saved games know the class by this."""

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
    def between(cls, graph: Graph, source: Node, target: Node, name: str = "graph") -> Self:
        """An end that is None is the one node that paths can only start at, or only end at."""
        tails, heads = {tail for tail, _ in graph.links}, {head for _, head in graph.links}
        source = _only(tails - heads, "start", "--from") if source is None else source
        return cls(graph, source, _only(heads - tails, "end", "--to") if target is None else target, name)

    @classmethod
    def ladder(cls, stages: int = 5) -> Self:
        """Section 8's graph: two parallel links a stage, of which the upper has the even id."""
        if not isinstance(stages, Integral) or not 1 <= stages <= MOST_LINKS // 2:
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


def _only(candidates: set[Node], verb: str, flag: str) -> Node:
    if len(candidates) != 1:
        named = " or ".join(map(shown, sorted(map(str, candidates))[:5]))
        cause = f"paths could {verb} at {named}" if candidates else "the links hold a cycle"
        raise InputError(cause, f"Check the names, or say where they {verb} with {flag} NODE.")
    return next(iter(candidates))
