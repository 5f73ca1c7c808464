"""Q-routing: Boyan and Littman, NIPS 1993."""

from typing import Any

from router.base import Choice
from router.graph import Floats, Graph, Node
from router.rivals.hopwise import Hopwise

RATE = 0.5
LEAST_PENALTY = 1e-9


class QRouting(Hopwise):
    """Keeps, for each link, the loss to the target by way of it. Data takes the least at every node.

    An ack updates its route from the far end back. A lost probe adds, at each of its links, the loss
    expected of the whole route. Without a prior every value starts at zero, so each link gets tried.
    """

    saved = ("values", "current")

    def __init__(self, graph: Graph, source: Node, target: Node, **basics: Any) -> None:
        super().__init__(graph, source, target, **basics)
        self.values = [0.0] * len(graph.links) if self.prior is None else list(self.onward)

    def favourite(self, node: int, links: list[int]) -> int:
        return min(links, key=self.values.__getitem__)

    def learn(self, choice: Choice, losses: Floats) -> None:
        for link, loss in zip(reversed(choice.links), reversed(losses.tolist()), strict=True):
            self.values[link] += RATE * (loss + self._best(self.heads[link]) - self.values[link])
        self.current = self.walk(0.0)

    def observe_lost(self, choice: Choice) -> None:
        penalty = min(max(self._best(self.start), LEAST_PENALTY), 1.0)
        for link in choice.links:
            self.values[link] += RATE * penalty
        self.current = self.walk(0.0)

    def _best(self, node: int) -> float:
        return min(map(self.values.__getitem__, self.exits[node]), default=0.0)
