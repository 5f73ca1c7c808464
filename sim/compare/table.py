"""What the routers achieved under one setting, gathered from their runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sim.compare.figures import Figures, figures_of, mean
from sim.compare.hops import Hop
from sim.compare.ranking import Runs, Standing, measures_of, rank
from sim.compare.study import Setting
from sim.compare.timeline import Timeline, mean_timeline


@dataclass(frozen=True)
class Table:
    """`results` holds what `run_cell` gave, by router and seed. A router with no finished run is left out."""

    setting: Setting
    results: Mapping[str, Mapping[int, Any]]
    penalty_ms: float

    @property
    def values(self) -> dict[str, str]:
        """The varied values."""
        return self.setting.values

    @cached_property
    def runs(self) -> dict[str, Runs]:
        """Each router's measures by seed."""
        return {
            router: {
                seed: measures_of(figures_of(run["summary"]), self.penalty_ms) for seed, run in runs.items()
            }
            for router, runs in self.results.items()
        }

    @cached_property
    def standings(self) -> list[Standing]:
        """The routers, best first."""
        return rank(self.runs)

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """Each router's, as means over the seeds."""
        return {
            router: mean_timeline([Timeline(**run["timeline"]) for run in runs.values()])
            for router, runs in self.results.items()
        }

    @cached_property
    def flows(self) -> dict[str, dict[str, Figures]]:
        """By flow and then router, as means over the seeds."""

        def figures(flow: str, runs: Mapping[int, Any]) -> Figures:
            by_seed = (figures_of(run["summary"], [flow]) for run in runs.values())
            return Figures._make(map(mean, zip(*by_seed, strict=True)))

        return {
            flow.name: {router: figures(flow.name, runs) for router, runs in self.results.items()}
            for flow in self.setting.plan.flows
        }

    def hops(self, router: str, flow: str) -> list[Hop]:
        """Where the flow went on the router's first seed."""
        return [Hop(*hop) for hop in next(iter(self.results[router].values()))["hops"][flow]]
