"""Delay against probe budget: how many probes does a router need?"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

from router.registry import router_class
from sim.compare.figures import mean
from sim.plan import Plan, Probes

SHARE_KEY = "probes.share"
SHARES = (0.005, 0.02, 0.05, 0.2)
"""Tried beside the scenario's own share, when the user varies none."""
SEEDS_PER_BUDGET_SEED = 3
NEAR_ENOUGH = 0.02
"""A score within this share of a router's best is as good as its best."""


@dataclass(frozen=True)
class Curve:
    """One router at rising probe shares, each with the measures of its runs by seed."""

    router: str
    values: dict[str, str]
    """The other varied values."""
    probes: bool
    """False for a router that never probes, whose curve is flat."""
    runs: dict[float, Mapping[int, Mapping[str, float | None]]]

    def means(self, measure: str) -> dict[float, float | None]:
        """A measure's mean over the seeds, at each share."""
        return {share: mean(run[measure] for run in runs.values()) for share, runs in self.runs.items()}

    def enough(self) -> float | None:
        """The least share that scores near the best of all shares; None for a router that never probes."""
        scores = {share: score for share, score in self.means("score_ms").items() if score is not None}
        if not self.probes or len(scores) < 2:
            return None
        limit = min(scores.values()) * (1 + NEAR_ENOUGH)
        return min(share for share, score in scores.items() if score <= limit)


def probes(plan: Plan) -> bool:
    """Whether the plan's router spends a probe budget at all."""
    return router_class(plan.flows[0].router).probing != "never"


def share_of(plan: Plan) -> float | None:
    """The share of smart packets, if all flows have the same."""
    shares = {flow.probes.share if flow.probes.mode == "smart" else None for flow in plan.flows}
    return shares.pop() if len(shares) == 1 else None


def other_budgets(plan: Plan) -> dict[float, Plan]:
    """The plan at each of `SHARES` but its own."""

    def at(share: float) -> Plan:
        flows = (dataclasses.replace(f, probes=Probes("smart", share, f.probes.size)) for f in plan.flows)
        return dataclasses.replace(plan, flows=tuple(flows))

    return {share: at(share) for share in SHARES if share != share_of(plan)}


def budget_seeds(seeds: list[int]) -> list[int]:
    """The first third of the seeds, so that the other budgets cost about as much as the comparison."""
    return seeds[: math.ceil(len(seeds) / SEEDS_PER_BUDGET_SEED)]
