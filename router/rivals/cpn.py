"""The cognitive packet network: Gelenbe's random neural network at each node, trained by reinforcement."""

from typing import Any

import numpy as np

from router.base import Choice
from router.compiled import compiled
from router.graphs.graph import Floats, Graph, Node, Route
from router.rivals.averaging import HYSTERESIS
from router.rivals.hopwise import Hopwise

EXCITATION = 0.25
"""What each neuron receives from outside."""
SMOOTHING = 0.8
"""The weight of the old threshold, and of a route's old loss."""
RECENT = 20
"""The source forgets a route that none of this many probes has taken, and probes the data's before then."""
LEAST_LOSS = 1e-12


class Cpn(Hopwise):
    """Each node has one neuron per outgoing link, and a smart packet follows the most excited.

    The reward is 1 / the loss from the node to the target, in units of the node's threshold so that the
    scale of losses does not matter. A lost probe earns half the threshold. The prior is one first success.
    Data takes the fastest of the routes that acks have lately brought back.
    """

    saved = ("weights", "potentials", "thresholds", "recent", "current", "unchecked")

    def __init__(self, graph: Graph, source: Node, target: Node, **basics: Any) -> None:
        super().__init__(graph, source, target, **basics)
        self.weights: dict[int, Floats] = {}
        """By node, once a probe has crossed it: the exciting and the inhibiting weights."""
        self.potentials: dict[int, list[float]] = {}
        self.thresholds: dict[int, float] = {}
        self.recent: list[tuple[Route, float]] = []
        """The latest probes' routes, each with its smoothed loss at the time."""
        self.unchecked = RECENT
        """How many probes have left since one took the data's route."""

    def choose(self) -> Choice:
        choice = Choice(self.current) if self.unchecked >= RECENT // 2 else super().choose()
        self.unchecked = self.unchecked + 1 if choice.exploring else 0
        return choice

    def favourite(self, node: int, links: list[int]) -> int:
        if node not in self.potentials:
            return links[0]
        return max(links, key=dict(zip(self.exits[node], self.potentials[node], strict=True)).__getitem__)

    def learn(self, choice: Choice, losses: Floats) -> None:
        remaining = losses[::-1].cumsum()[::-1].tolist()
        for link, loss in zip(choice.links, remaining, strict=True):
            self._reward(link, 1 / max(loss, LEAST_LOSS))
        self._remember(choice.links, remaining[0])

    def observe_lost(self, choice: Choice) -> None:
        for link in choice.links:
            self._reward(link, None)
        self._remember(choice.links, None)

    def _reward(self, link: int, reward: float | None) -> None:
        node = self.tails[link]
        exits = self.exits[node]
        if len(exits) < 2:
            return
        if node not in self.weights:
            self.weights[node] = np.stack([1 - np.eye(len(exits))] * 2) / (2 * (len(exits) - 1))
            if self.prior is not None:
                reinforce(self.weights[node], 0, 1.0, True)
                self.thresholds[node] = 1 / max(self.onward[exits[0]], LEAST_LOSS)
        ratio = 0.5
        if reward is not None:
            threshold = self.thresholds.get(node, reward)
            ratio = reward / threshold
            self.thresholds[node] = SMOOTHING * threshold + (1 - SMOOTHING) * reward
        reinforce(self.weights[node], exits.index(link), ratio, ratio >= 1 - 1e-9)
        self.potentials[node] = settle(self.weights[node]).tolist()

    def _remember(self, links: Route, loss: float | None) -> None:
        """Smooth the route's loss, where a lost probe counts as twice it, and move the data if that pays."""
        known = dict(self.recent)
        if loss is None and links not in known:
            known[links] = np.inf
        elif loss is None:
            known[links] *= 2 - SMOOTHING
        else:
            before = known.get(links, np.inf)
            known[links] = SMOOTHING * before + (1 - SMOOTHING) * loss if before < np.inf else loss
        self.recent = [*self.recent[1 - RECENT :], (links, known[links])]
        best = min(known, key=known.__getitem__)
        if known[best] < (1 - HYSTERESIS) * known.get(self.current, np.inf):
            self.current = best


@compiled
def reinforce(weights: Floats, chosen: int, reward: float, success: bool) -> None:
    """Reward or punish neuron `chosen`, then scale each neuron's weights back to a firing rate of 1."""
    count = weights.shape[1]
    own, others = (0, 1) if success else (1, 0)
    for sender in range(count):
        rate = 0.0
        for receiver in range(count):
            if receiver == chosen != sender:
                weights[own, sender, receiver] += reward
            elif receiver != sender:
                weights[others, sender, receiver] += reward / max(count - 2, 1)
            rate += weights[0, sender, receiver] + weights[1, sender, receiver]
        for receiver in range(count):
            weights[0, sender, receiver] /= rate
            weights[1, sender, receiver] /= rate


@compiled
def settle(weights: Floats) -> Floats:
    """Each neuron's chance of being excited: the fixed point of the network's equations."""
    count = weights.shape[1]
    potentials = np.full(count, 0.5)
    for _ in range(100):
        moved = 0.0
        for neuron in range(count):
            excited, inhibited = EXCITATION, 1.0
            for sender in range(count):
                excited += potentials[sender] * weights[0, sender, neuron]
                inhibited += potentials[sender] * weights[1, sender, neuron]
            settled = min(excited / inhibited, 1.0)
            moved = max(moved, abs(settled - potentials[neuron]))
            potentials[neuron] = settled
        if moved < 1e-9:
            break
    return potentials
