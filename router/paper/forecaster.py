"""What the paper's routers share: a DAG, a theorem's tuning, and the doubling trick."""

import math
import warnings
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from router.base import Choice, Router, TuningWarning
from router.graphs.dag import Dag, derive_dag, is_acyclic
from router.graphs.graph import Route
from router.paper import options
from router.paper.paths import Paths, Weights
from router.paper.tuning import Size, Tuning

SHORTEST_EPOCH, LONGEST_FIRST_EPOCH = 1024, 2**30


class Forecaster(Router):
    """A router whose parameters are tuned to a number of rounds.

    With a horizon there is one epoch, however long play goes on. Without one, each epoch is twice as long as
    the last and starts afresh; the first is the shortest whose formulas stay in range. If no parameter
    depends on the horizon, nothing needs restarting. A choice's `memo` starts with its epoch.

    A subclass's constructor ends by calling `_begin`.
    """

    tunings: tuple[str, ...] = ("theory",)
    """Its own values of the option `tuning`. For `network`, the registry picks a class of `fitted`."""
    explored_as = ""
    """What results call the number of explored paths."""

    def __init__(self, *ends: Any, delta: float = 0.001, tuning: str = "theory", **common: Any) -> None:
        super().__init__(*ends, **common)
        self.setting = options.tuning(tuning, self.tunings)
        self.delta = options.number("delta", delta)
        self.paths = Paths(derive_dag(self.graph, self.source, self.target, self.shortest, self.prior))
        self.explored: list[Route] = []
        """The paths that exploration draws from: a cover, a basis, or all of them."""
        self.given: dict[str, float] = {}
        self.epoch = self.played = 0

    @abstractmethod
    def _tune(self, size: Size) -> Tuning:
        """The parameters for an epoch of `size.n` rounds."""

    @abstractmethod
    def _restart(self) -> None:
        """Forget what was learned, and take up `parameters`."""

    def _prepare(self) -> None:
        """Work out what follows from `paths` and `explored`."""

    def describe(self) -> dict[str, Any]:
        known = self.horizon is not None or self.doubling
        tuning, size = self.tuning, self.size
        if not known:  # the bound is for the rounds played so far
            size = size._replace(n=max(self.played, 1))
            tuning = self._tuned(size)
        failed = [condition for condition, holds in tuning.conditions.items() if not holds]
        explored = {self.explored_as: size.C} if self.explored else {}
        return {
            "parameters": self.parameters | {"delta": self.delta},
            "horizon": size.n,
            "doubling": self.doubling,
            "bound": tuning.bound if math.isfinite(tuning.bound) else None,
            "conditions_hold": not failed,
            "conditions_failed": failed,
            "size": {"longest_path": size.K, "padded_links": size.E, "ln_paths": size.ln_N} | explored,
            "coverage": self.paths.dag.coverage(),
            "warnings": self._warnings(),
        }

    def get_state(self) -> dict[str, Any]:
        """The DAG and the explored paths are stored too, so that a release that derives others can go on."""
        return {
            "dag": sorted(self.paths.dag.links.tolist()),
            "explored": self.explored,
            "epoch": self.epoch,
            "epoch_length": self.size.n,
            "played": self.played,
            **super().get_state(),
        }

    def set_state(self, state: Mapping[str, Any]) -> None:
        self.paths = Paths(Dag(self.graph, self.source, self.target, state["dag"], self.shortest))
        self.explored = list(state["explored"])
        self._prepare()
        self._start_epoch(self._measure(state["epoch_length"]))
        self.epoch, self.played = state["epoch"], state["played"]
        super().set_state(state)

    def _given_routes(self, name: str, value: Any) -> list[Route]:
        """The user's own exploration paths. In a cyclic graph, their links become the DAG."""
        routes = options.routes(name, value, self)
        crossed = {link for route in routes for link in route}
        if not is_acyclic(self.graph, self.source, self.target):
            try:
                self.paths = Paths(Dag(self.graph, self.source, self.target, crossed, self.shortest))
            except ValueError:
                raise ValueError(f"the paths of {name} form a cycle between them; they must not") from None
        missed = sorted(set(self.paths.dag.links.tolist()) - crossed)
        if missed:
            raise ValueError(f"{name} must cross every link that lies on a path, but misses link {missed[0]}")
        return routes

    def _begin(self) -> None:
        self._prepare()
        size = self._measure(int(self.horizon or SHORTEST_EPOCH))
        if self.horizon is None:
            size = self._first_epoch(size)
        self._start_epoch(size)
        self.doubling: bool = self.horizon is None and self.tuning.needs_horizon
        for warning in self._warnings():
            warnings.warn(warning, TuningWarning, stacklevel=4)

    def _first_epoch(self, shortest: Size) -> Size:
        """The shortest epoch with no more warnings than the longest, for some no length can cure."""
        incurable = len(self._tuned(shortest._replace(n=LONGEST_FIRST_EPOCH)).warnings)
        size = shortest
        while len(self._tuned(size).warnings) > incurable:
            size = size._replace(n=2 * size.n)
        return size

    def _measure(self, rounds: int) -> Size:
        paths, ln_paths = self.paths, math.log(self.paths.dag.path_count())
        return Size(rounds, paths.length, paths.padded_edges, ln_paths, len(self.explored), self.delta)

    def _tuned(self, size: Size) -> Tuning:
        tuning = self._tune(size)
        if size.ln_N == 0:  # with one path there is no regret, whatever the parameters
            tuning.bound, tuning.conditions, tuning.warnings = 0.0, {}, []
        return tuning

    def _start_epoch(self, size: Size) -> None:
        self.size: Size = size
        self.tuning: Tuning = self._tuned(size)
        self.parameters = self.tuning.parameters
        self.played = 0
        self._restart()

    def _played(self, choice: Choice) -> Choice:
        """Count the round of `choice`, and start the next epoch if it was the last of this one."""
        self.played += 1
        if self.doubling and self.played == self.size.n:
            self.epoch += 1
            self._start_epoch(self.size._replace(n=2 * self.size.n))
        return choice

    def _is_current(self, choice: Choice) -> bool:
        """False for a choice of an earlier epoch, whose feedback belongs to weights that are gone."""
        if not isinstance(choice.memo, tuple):
            raise ValueError("this choice was not made by this router; pass the one that choose() returned")
        epoch: int = choice.memo[0]
        return epoch == self.epoch

    def _warnings(self) -> list[str]:
        cure = "lengthen the run, or set the parameter yourself"
        return [f"with a horizon of {self.size.n:,} rounds, {text}; {cure}" for text in self.tuning.warnings]


class WeightedForecaster(Forecaster):
    """A forecaster with one exponential weight per link."""

    weights: Weights

    def route(self) -> Route:
        return self.paths.heaviest(self.weights.logs)

    def get_state(self) -> dict[str, Any]:
        return super().get_state() | {"log_weights": self.weights.logs}

    def set_state(self, state: Mapping[str, Any]) -> None:
        super().set_state(state)
        self.weights = Weights(self.paths, state["log_weights"])

    def _restart(self) -> None:
        self.weights = Weights(self.paths)
