"""Delay against probe budget: how many probes does a router need?"""

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass

from router.registry import router_class
from sim.compare.figures import mean
from sim.network.control import mode_of
from sim.plan import Flow, Plan, Probes

SHARE_KEY = "probes.share"
SHARES = (0.2, 0.05, 0.02, 0.005)
"""Tried beside the scenario's own share, when the user varies none. The slowest to run is first."""
SEEDS_PER_BUDGET_SEED = 3
NEAR_ENOUGH = 0.02
"""Scores that differ by less than this share are as good as each other."""
MOST_OF_THE_SAVING = 0.9
"""A probe share is enough if it gets this much of what the best share saves over `static`."""


@dataclass(frozen=True)
class Curve:
    """One router at rising probe shares, each with the measures of its runs by seed."""

    router: str
    values: dict[str, str]
    """The other varied values."""
    probes: bool
    """False for a router that takes no notice of the share, whose curve is flat."""
    runs: dict[float, Mapping[int, Mapping[str, float | None]]]
    static_score: float | None = None
    """On the same seeds, if `static` was among the routers."""

    def means(self, measure: str) -> dict[float, float | None]:
        """A measure's mean over the seeds, at each share."""
        return {share: mean(run[measure] for run in runs.values()) for share, runs in self.runs.items()}

    def scores(self) -> dict[float, float]:
        """The mean score at each share that has one."""
        return {share: score for share, score in self.means("score_ms").items() if score is not None}

    def pays(self) -> bool:
        """False if no share scores clearly better than `static`."""
        best = min(self.scores().values(), default=math.inf)
        return self.static_score is None or best * (1 + NEAR_ENOUGH) < self.static_score

    def enough(self) -> float | None:
        """The least share that is nearly as good as any. None if probes buy this router nothing."""
        scores = self.scores()
        if not self.probes or len(scores) < 2 or not self.pays():
            return None
        best = min(scores.values())
        if self.static_score is None:
            slack = best * NEAR_ENOUGH
        else:
            slack = (1 - MOST_OF_THE_SAVING) * (self.static_score - best)
        return min(share for share, score in scores.items() if score <= best + slack)


def probes(plan: Plan) -> bool:
    """Whether the plan's router follows the scenario's probe share."""
    never = router_class(plan.flows[0].router).probing == "never"
    return not never and any(own_share(flow) is None for flow in plan.flows)


def own_share(flow: Flow) -> float | None:
    """The share that a router tossing its own coin was given as an option, which overrides the scenario's."""
    return flow.options.get("epsilon") if router_class(flow.router).probing == "coin" else None


def feedback_of(plan: Plan) -> str:
    """The feedback mode that the plan's flows have, or `mixed`."""
    modes = {mode_of(flow) for flow in plan.flows}
    return modes.pop() if len(modes) == 1 else "mixed"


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
