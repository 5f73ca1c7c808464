"""Delay against probe budget: how many probes does a router need?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from router.registry import router_class
from sim.compare.figures import mean
from sim.compare.ranking import Runs
from sim.compare.study import Setting, label_of
from sim.compare.table import Table
from sim.network.control import mode_of
from sim.plan import Flow, Plan, Probes
from sim.units import format_share

SHARE_KEY = "probes.share"
SHARES = (0.2, 0.05, 0.02, 0.005)
"""Tried beside the scenario's own share, when the user varies none. The slowest to run is first."""
BASELINE = "static"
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
    runs: dict[float, Runs]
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


def other_budgets(setting: Setting) -> list[Setting]:
    """The setting at each of `SHARES` but its own, with the routers that follow the share."""

    def at(share: float, plan: Plan) -> Plan:
        flows = (replace(flow, probes=Probes("smart", share, flow.probes.size)) for flow in plan.flows)
        return replace(plan, flows=tuple(flows))

    plans = {router: plan for router, plan in setting.plans.items() if probes(plan)}
    return [
        replace(
            setting, plans={r: at(share, p) for r, p in plans.items()}, added=f"{format_share(share)} probes"
        )
        for share in SHARES
        if plans and share != share_of(setting.plan)
    ]


def curves(tables: Sequence[Table]) -> dict[str, list[Curve]]:
    """The routers' curves, best first, from tables that differ in their probe share.

    They are grouped by the label of the other varied values.
    """
    groups: dict[str, list[Table]] = {}
    for table in tables:
        groups.setdefault(label_of(_other_values(table)), []).append(table)
    return {label: found for label, group in groups.items() if (found := _curves(group))}


def _other_values(table: Table) -> dict[str, str]:
    return {key: value for key, value in table.values.items() if key != SHARE_KEY}


def _curves(tables: Sequence[Table]) -> list[Curve]:
    """A router left out at an added share, where it would run the same, keeps the first table's runs."""
    first, found = tables[0], []
    by_share = {share: table for table in tables if (share := share_of(table.setting.plan)) is not None}
    for router, plan in first.setting.plans.items():
        sources = {s: t if router in t.setting.plans else first for s, t in sorted(by_share.items())}
        runs = {share: table.runs[router] for share, table in sources.items() if router in table.runs}
        if len(runs) > 1:
            found.append(Curve(router, _other_values(first), probes(plan), runs))
    static = next((mean(curve.scores().values()) for curve in found if curve.router == BASELINE), None)
    told = (replace(curve, static_score=static) for curve in found)
    return sorted(told, key=lambda curve: min(curve.scores().values(), default=0))
