"""Q-routing: Boyan and Littman, NIPS 1993."""

from typing import Any

from router.base import Choice
from router.graphs.graph import Floats, Graph, Node, Route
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
        route = tuple(choice.links)
        for hop, loss in reversed(list(enumerate(losses.tolist()))):
            self.values[route[hop]] += RATE * (loss + self._beyond(route, hop) - self.values[route[hop]])
        self.current = self.walk(0.0)

    def observe_lost(self, choice: Choice) -> None:
        penalty = min(max(self.values[self.current[0]], LEAST_PENALTY), 1.0)
        for link in choice.links:
            self.values[link] += RATE * penalty
        self.current = self.walk(0.0)

    def _beyond(self, route: Route, hop: int) -> float:
        """The least value among the links by which a packet could go on after this hop of `route`.

        A link that leads only into a loop is left out: no probe takes it, so its value is never corrected.
        """
        node = self.heads[route[hop]]
        if node == self.end:
            return 0.0
        link = self.favourite(node, self.exits[node])
        return self.values[link if link == route[hop + 1] else self.walk(0.0, route[: hop + 1])[hop + 1]]
