"""`tuning=network`: the paper's exponential weights over the paths of a DAG, fitted to a network."""

from collections.abc import Mapping
from typing import Any, ClassVar, Self

import numpy as np

from router.base import Choice, Router
from router.graphs.cover import minimum_cover
from router.graphs.dag import Dag, derive_dag
from router.graphs.graph import Floats, Route
from router.paper import options
from router.paper.estimates import Estimates, leak, update
from router.paper.label_efficient import DEFAULT_EPSILON
from router.paper.paths import Paths, Weights, link_ids
from router.paper.pool import Pool

SHARPER = 8.0
"""How many times higher the learning rate of data is than that of probes."""
PROBING_SHARE = 0.05
"""Where every round carries data, this share of rounds is drawn as probes are."""
LOSS_PRICE = 4.0
"""A lost packet counts as this many times the best route's delay."""
PATIENCE = 8.0
"""One-way delays to wait for an answer."""
MARGIN = 0.01
"""The share of its delay that the best route must save to replace the last."""
LEAST_SCALE = 1e-9


class FittedEdgeBandit(Router):
    """A path weighs exp(-`eta` x / best), where x is its discounted mean loss and best the least such.

    `beta` is both the discount and the implicit exploration, `alpha` the share that weights leak back to
    their start at each probe, and `gamma` the share of probes that take a covering path.
    """

    scale_free = True
    takes_late_feedback = True
    saved = ("current", "scale")
    defaults: ClassVar[dict[str, float]] = {"eta": 15.0, "beta": 0.1, "gamma": 0.05, "alpha": 0.03}

    def __init__(
        self,
        *ends: Any,
        tuning: str = "network",
        eta: float | None = None,
        beta: float | None = None,
        gamma: float | None = None,
        alpha: float | None = None,
        **common: Any,
    ) -> None:
        super().__init__(*ends, **common)
        options.one_of("tuning", tuning, ["network"])
        self.parameters = self.defaults | options.numbers(eta=eta, beta=beta, gamma=gamma, alpha=alpha)
        self.estimates = Estimates.of(
            np.full(len(self.graph.links), np.nan) if self.prior is None else self.prior
        )
        self.pool: Pool | None = None
        self.current: Route = self.shortest
        self.scale: float = 0.0
        """The mean loss of `current`."""
        self._adopt(derive_dag(self.graph, self.source, self.target, self.shortest, self.prior))
        self._steer()

    def choose(self) -> Choice:
        return self._ask(PROBING_SHARE)

    def choose_probe(self) -> Choice:
        return self._ask(1.0)

    def learn(self, choice: Choice, losses: Floats) -> None:
        self._update(choice, losses, lost=False)

    def observe_lost(self, choice: Choice) -> None:
        """The route's total is `LOSS_PRICE` times the best, unless a link announced down explains it."""
        if choice.probe and self.down.isdisjoint(choice.links):
            total = max(LOSS_PRICE * self.scale or 1.0, self._mean(choice.links))
            self._update(choice, np.array([total]), lost=True)

    def route(self) -> Route:
        return self.current

    def patience(self, choice: Choice) -> float | None:
        unheard = np.isnan(self.estimates.floor[link_ids(choice.links)].sum())
        return None if unheard else PATIENCE * max(self._mean(choice.links), self.scale) or None

    def announce(self, down: frozenset[int]) -> None:
        """No draw crosses a link that is down. One that is back starts afresh."""
        mean, leaked, floor = self.estimates
        for link in self.down - down:
            leaked[link] = np.nan_to_num(floor[link])
            mean[link] = np.fmin(mean[link], floor[link])
        if self.pool:
            self.pool.give(link_ids(tuple(self.down - down)), self.now)
        super().announce(down)
        self._avoid_down()
        self._steer()

    def share(self, other: Self) -> bool:
        other.pool = other.pool or Pool(other.estimates, other.estimates.mean.copy())
        self.pool = Pool(self.estimates, other.pool.latest)
        return True

    def link_probabilities(self) -> Floats:
        return self._chances(PROBING_SHARE).copy()

    def link_estimates(self) -> Floats:
        return np.where(np.isnan(self.estimates.floor), np.nan, self.estimates.mean)

    def describe(self) -> dict[str, Any]:
        return {"parameters": {"tuning": "network"} | self.parameters, "coverage": self.paths.dag.coverage()}

    def get_state(self) -> dict[str, Any]:
        paths = {"dag": sorted(self.paths.dag.links.tolist()), "cover": self.cover, "down": sorted(self.down)}
        return super().get_state() | paths | self.estimates._asdict()

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        self.down = frozenset(state["down"])
        for name, losses in self.estimates._asdict().items():
            losses[:] = state[name]
        self._adopt(Dag(self.graph, self.source, self.target, state["dag"], self.shortest), state["cover"])

    def _adopt(self, dag: Dag, cover: list[Route] | None = None) -> None:
        self.paths, self.cover = Paths(dag), cover or minimum_cover(dag)
        self._probes, self._data = Weights(self.paths), Weights(self.paths)
        self._avoid_down()

    def _avoid_down(self) -> None:
        """A link that is down costs far more than any path that is up."""
        self._closed = np.zeros(len(self.graph.links))
        self._closed[list(self.down)] = 1000 * self.paths.length
        self._open_cover = [route for route in self.cover if self.down.isdisjoint(route)]
        self._cover_shares = self.paths.shares(self._open_cover)
        self._gamma = self.parameters["gamma"] if self._open_cover else 0.0
        self._mixed: dict[float, Floats] = {}
        self._weighed: set[Weights] = set()

    def _ask(self, probing: float) -> Choice:
        """A round that wants feedback, and is drawn as a probe with the chance `probing`."""
        chances = self._chances(probing)
        if self.rng.random() >= probing:
            return Choice(self._draw_for_data(), probabilities=chances)
        links = self.paths.draw(self._probes.steps, self.rng, self._gamma)
        links = links or self._open_cover[self.rng.integers(len(self._open_cover))]
        return Choice(links, exploring=links != self.current, probabilities=chances, memo="probe")

    def _draw_for_data(self) -> Route:
        return self.current if self.ordered else self._weights(self._data).draw(self.rng)

    def _chances(self, probing: float) -> Floats:
        """Step (b): the chance that `_ask` crosses each link."""
        if probing not in self._mixed:
            chances = self.paths.mix(self._weights(self._probes).chances, self._cover_shares, self._gamma)
            if probing < 1:
                data = (
                    self.paths.shares([self.current]) if self.ordered else self._weights(self._data).chances
                )
                chances = self.paths.mix(data, chances, probing)
            self._mixed[probing] = chances
        return self._mixed[probing]

    def _weights(self, weights: Weights) -> Weights:
        """The weights of probes or of data, brought up to date."""
        if weights not in self._weighed:
            data = weights is self._data
            rate = self.parameters["eta"] * (SHARPER if data else 1) / max(self.scale, LEAST_SCALE)
            losses = self.estimates.mean if data else self.estimates.leaked
            np.multiply(losses + self._closed, -rate, out=weights.logs)
            weights.changed()
            self._weighed.add(weights)
        return weights

    def _update(self, choice: Choice, losses: Floats, lost: bool) -> None:
        route, drawn = link_ids(tuple(choice.links)), choice.probabilities
        if drawn is None or drawn.shape != self._closed.shape or max(choice.links) >= len(drawn):
            raise ValueError("this choice was not made by this router; pass the one that choose() returned")
        if self.pool:
            self.pool.take(self.now)
        update(self.estimates, route, losses, drawn, self.parameters["beta"], lost)
        if self.pool:
            self.pool.give(route, self.now)
        if choice.memo == "probe":
            leak(self.estimates, self.paths.dag.links, self.parameters["alpha"])
        self._steer()

    def _steer(self) -> None:
        """Take the heaviest path as the best route, if it saves `MARGIN`."""
        costs = self.estimates.mean + self._closed
        best = self.paths.heaviest(-costs)
        if (
            best != self.current
            and costs[link_ids(best)].sum() < (1 - MARGIN) * costs[link_ids(self.current)].sum()
        ):
            self.current = best
        self.scale = self._mean(self.current)
        self._mixed.clear()
        self._weighed.clear()

    def _mean(self, route: Route) -> float:
        return sum(map(self.estimates.mean.item, route))


class FittedLabelEfficient(FittedEdgeBandit):
    """A round asks for its losses with probability `epsilon`. The others spread data by the weights."""

    probing = "coin"

    def __init__(self, *ends: Any, epsilon: float = DEFAULT_EPSILON, **common: Any) -> None:
        super().__init__(*ends, **common)
        self.parameters["epsilon"] = options.number("epsilon", epsilon)

    def choose(self) -> Choice:
        epsilon = self.parameters["epsilon"]
        if self.rng.random() < epsilon:
            return self._ask(min(PROBING_SHARE / epsilon, 1.0))
        return Choice(self._draw_for_data(), probe=False)

    def link_probabilities(self) -> Floats:
        return self._chances(min(PROBING_SHARE, self.parameters["epsilon"])).copy()


class FittedTracking(FittedEdgeBandit):
    """A shorter memory and a faster leak, for a best path that changes often."""

    defaults: ClassVar = FittedEdgeBandit.defaults | {"beta": 1.0, "alpha": 0.05}


class FittedPathBandit(FittedEdgeBandit):
    """Learns from each route's total alone, with no basis to invert."""

    sees = "total"
