"""Delay against probe budget: how many probes does a router need?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from typing import Any

from router.registry import router_class
from sim.compare.ranking import SCORE, Runs, clearly_better
from sim.compare.study import Setting, label_of
from sim.compare.table import Table
from sim.network.control import mode_of
from sim.plan import Flow, Plan
from sim.results.figure import NEGLIGIBLE, Figure
from sim.results.figures import GOODPUT
from sim.sweep import Estimate, estimate
from sim.units import Rate, format_rate, format_share

KEYS = ("probes.share", "probes.rate")
SHARES = (0.2, 0.05, 0.02, 0.005)
"""Tried beside the scenario's own share, when the user varies none. The slowest to run is first."""
RATE_FACTORS = (3.0, 0.3, 0.1)
"""Where probes have a rate, these multiples of it are tried instead."""
MOST_OF_THE_SAVING = 0.9
"""A probe share is enough if it gets this much of what the best share gains over the baseline."""


class ProbeRate(float):
    """A budget in probes a second for each flow. Any other budget is a share of the packets."""


def text(budget: float) -> str:
    """Such as `5%` or `10pps`."""
    return format_rate(Rate(budget, False), 3) if isinstance(budget, ProbeRate) else format_share(budget, 3)


@dataclass(frozen=True)
class Curve:
    """One router at rising probe budgets, each with the measures of its runs by seed."""

    router: str
    values: dict[str, str]
    """The other varied values."""
    probes: bool
    """False for a router that takes no notice of the share, whose curve is flat."""
    runs: dict[float, Runs]
    baseline: str | None = None
    baseline_runs: Runs = field(default_factory=dict)
    by: Figure = SCORE
    flows: tuple[Flow, ...] = ()

    def estimates(self, measure: str) -> dict[float, Estimate]:
        """A measure over the seeds, at each share."""
        return {share: estimate(run[measure] for run in runs.values()) for share, runs in self.runs.items()}

    def means(self, measure: str) -> dict[float, float]:
        """Its mean at each share that has one."""
        return {share: own.mean for share, own in self.estimates(measure).items() if own.mean is not None}

    def cost(self, budget: float) -> tuple[float, float] | None:
        """The probes a second of a mean flow, and the bits a second of all flows' probes and acks."""
        is_rate = isinstance(budget, ProbeRate)
        rates = [budget if is_rate else flow.rate * budget / (1 - budget) for flow in self.flows]
        bits = sum(16 * rate * flow.probes.size for rate, flow in zip(rates, self.flows, strict=True))
        return (sum(rates) / len(rates), bits) if 0 < bits < math.inf else None

    def best(self) -> tuple[float, float]:
        """The best mean in the measure that ranks, signed so that less is better, and its share."""
        means = self.means(self.by.key).items()
        return min(((-self.by.better * own, share) for share, own in means), default=(math.inf, 0.0))

    def enough(self) -> float | None:
        """The least share that the seeds show to be nearly as good as the best. None if probes gain nothing.

        Every share between the two must be so too, so that a lucky one below a poor one does not count.
        """
        shares, (_, best) = self.means(self.by.key), self.best()
        if not self.probes or len(shares) < 2:
            return None
        if self.baseline and not clearly_better(self.runs[best], self.baseline_runs, self.by):
            return None
        down = sorted((share for share in shares if share < best), reverse=True)
        return min(takewhile(lambda share: self._room(share, best)[0] >= 0, down), default=best)

    def doubt(self, enough: float) -> tuple[float, float]:
        """The least share that may be enough and the most that may be needed, for all the seeds show."""
        _, best = self.best()
        down = sorted((share for share in self.runs if share < enough), reverse=True)
        least = min(takewhile(lambda share: self._room(share, best)[1] >= 0, down), default=enough)
        more = (share for share in self.runs if share > enough and self._room(enough, share)[0] < 0)
        return least, max(more, default=enough)

    def _room(self, share: float, best: float) -> tuple[float, float]:
        """The interval of how much further `share` could fall behind `best`, and still be nearly as good."""
        rooms = []
        for seed, run in self.runs[share].items():
            others = self.runs[best], self.baseline_runs if self.baseline else self.runs[best]
            own, top, base = (one.get(self.by.key) for one in (run, *(runs.get(seed, {}) for runs in others)))
            if own is not None and top is not None and base is not None:
                gained = self.by.better * (top - base)
                allowed = (1 - MOST_OF_THE_SAVING) * gained if self.baseline else NEGLIGIBLE * top
                rooms.append(allowed - self.by.better * (top - own))
        room, ci95, _ = estimate(rooms)
        return (-math.inf, -math.inf) if room is None else (room - (ci95 or 0), room + (ci95 or 0))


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


def budget_of(plan: Plan) -> float | None:
    """The share or the rate of smart packets, if all flows have the same."""
    budgets = {
        (flow.probes.mode, flow.probes.rate, flow.probes.rate or flow.probes.share) for flow in plan.flows
    }
    if len(budgets) != 1:
        return None
    mode, rate, budget = budgets.pop()
    return None if mode != "smart" else ProbeRate(rate) if rate else budget


def how_to_vary(plan: Plan) -> str:
    """The flag that tries other budgets of the plan's own kind."""
    has_rate = any(flow.probes.rate for flow in plan.flows)
    return f"--vary probes.{'rate=1pps,10pps,50pps' if has_rate else 'share=1%,5%,20%'}"


def other_budgets(setting: Setting) -> list[Setting]:
    """The setting at other budgets than its own, with the routers that follow the budget."""

    def at(budget: float, plan: Plan) -> Plan:
        keys: dict[str, Any] = {"rate": float(budget)} if rates else {"share": budget}
        flows = (replace(flow, probes=replace(flow.probes, mode="smart", **keys)) for flow in plan.flows)
        return replace(plan, flows=tuple(flows))

    rates = [flow.probes.rate for flow in setting.plan.flows if flow.probes.rate]
    budgets = [ProbeRate(f"{max(rates) * factor:.3g}") for factor in RATE_FACTORS] if rates else SHARES
    plans = {router: plan for router, plan in setting.plans.items() if probes(plan)}
    return [
        replace(setting, plans={r: at(budget, p) for r, p in plans.items()}, added=f"{text(budget)} probes")
        for budget in budgets
        if plans and budget != budget_of(setting.plan)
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
    return {key: value for key, value in table.values.items() if key not in KEYS}


def _curves(tables: Sequence[Table]) -> list[Curve]:
    """A router left out at an added share, where it would run the same, keeps the first table's runs."""
    first, found = tables[0], []
    by_share = {share: table for table in tables if (share := budget_of(table.setting.plan)) is not None}
    base = first.baseline.router if first.baseline else None
    by = first.ranked_by if all(table.ranked_by is first.ranked_by for table in tables) else GOODPUT
    for router, plan in first.setting.plans.items():
        sources = {s: t if router in t.setting.plans else first for s, t in sorted(by_share.items())}
        runs = {share: table.runs[router] for share, table in sources.items() if router in table.runs}
        if len(runs) > 1:
            base_runs = first.runs[base] if base else {}
            found.append(
                Curve(router, _other_values(first), probes(plan), runs, base, base_runs, by, plan.flows)
            )
    return sorted(found, key=Curve.best)


def shares(curves: Sequence[Curve]) -> list[float]:
    """The probe shares that were tried."""
    return sorted({share for curve in curves for share in curve.runs})
