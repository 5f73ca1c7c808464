"""What a comparison found, in sentences that the terminal and the report share."""

from collections.abc import Sequence

from sim.compare import budget
from sim.compare.budget import BASELINE, MOST_OF_THE_SAVING, NEAR_ENOUGH, Curve
from sim.compare.columns import LOSS, MEAN, P99, WITH_ACKS, Column
from sim.compare.ranking import Standing, paired_difference
from sim.compare.table import Table
from sim.network.control import mode_of
from sim.plan import Plan
from sim.units import format_share

MARK = "*"
TRIFLE = 0.001
"""A lead of less than this share of the score is not worth a verdict, however steady."""


def challenge(table: Table) -> tuple[Standing, Standing] | None:
    """`static` and the best of the other routers, if both were ranked."""
    static = [standing for standing in table.standings if standing.router == BASELINE]
    others = [standing for standing in table.standings if standing.router != BASELINE]
    return (static[0], others[0]) if static and others else None


def gain(table: Table) -> str:
    """What adaptive routing gains over the shortest route, and at what cost. Empty without `static`."""
    pair = challenge(table)
    if pair is None or all(standing.measures["mean_ms"].mean is None for standing in pair):
        return ""
    static, best = pair
    saving = paired_difference(table.runs[static.router], table.runs[best.router])
    if saving.mean is None or saving.mean <= 0:
        if static.measures["loss"].mean or not _is_still(table.setting.plan):
            return "No router here does better than static."
        return (
            "No router here does better than static, and no link changes in the run. To give them "
            "something to adapt to, add events, load or measured delays to the scenario."
        )
    changes: dict[str, list[str]] = {"cuts": [], "raises": []}
    for noun, column in (("loss", LOSS), ("mean delay", MEAN), ("p99", P99)):
        before, after = (standing.measures[column.key].mean for standing in pair)
        if before is not None and after is not None and column.figure(before) != column.figure(after):
            change = f"{noun} from {_amount(column, before)} to {_amount(column, after)}"
            changes["cuts" if after < before else "raises"].append(change)
    if not changes["cuts"]:
        return f"{best.router} does no better than static to speak of."
    effect = ", but ".join(f"{verb} {_listed(items)}" for verb, items in changes.items() if items)
    cost = _amount(WITH_ACKS, best.measures[WITH_ACKS.key].mean)
    doubt = ", which is within what chance could give" * (saving.mean <= (saving.ci95 or 0))
    return f"Against static, {best.router} {effect}{doubt}. Its probes and acks are {cost} of the bytes."


def verdict(table: Table) -> str:
    """Who ranks first, and whether the seeds bear that out."""
    if not table.standings:
        return "No run finished."
    if all(standing.measures["mean_ms"].mean is None for standing in table.standings):
        return "No router delivered a packet."
    first, *others = table.standings
    if not others:
        return f"Only {first.router} ran."
    if tied := [standing.router for standing in others if standing.rank == 1]:
        return f"{_listed([first.router, *tied])} score the same."
    lead, second = others[0].behind_ms, others[0].router
    if lead.mean is None:
        return f"{first.router} ranks first."
    if abs(lead.mean) + (lead.ci95 or 0) < TRIFLE * (first.measures["score_ms"].mean or 0):
        return f"{first.router} and {second} score all but the same."
    if lead.ci95 is None:
        return f"{first.router} leads {second} by {_ms(lead.mean)} ms, on one seed alone."
    margin = f"{_ms(lead.mean)} ± {_ms(lead.ci95)} ms"
    if lead.mean <= lead.ci95:
        return f"{first.router} and {second} are too close to call: {margin} apart."
    return f"{first.router} ranks first, {margin} ahead of {second}."


def marked(table: Table, router: str) -> str:
    """The router's name, with a mark if it is not held to the probe budget."""
    return router + MARK * bool(_exception(table.setting.plans[router]))


def caveats(table: Table, seeds: int) -> list[str]:
    """Where the routers of a table did not meet on equal terms."""
    by_exception: dict[str, list[str]] = {}
    for standing in table.standings:
        if exception := _exception(table.setting.plans[standing.router]):
            by_exception.setdefault(exception, []).append(standing.router)
    said = [f"{MARK} {_listed(routers)}: {exception}" for exception, routers in by_exception.items()]
    if any(standing.runs < seeds for standing in table.standings):
        if set.intersection(*map(set, table.runs.values())):
            said.append(
                f"Runs failed: all are ranked on the {table.standings[0].runs} of {seeds} seeds they share."
            )
        else:
            said.append("Runs failed, and no seed is left that all share: they met different conditions.")
    if table.setting.plan.jammer:
        said.append("The jammer follows each router's traffic, so its attacks differ between them.")
    return said


def heading(title: str, tables: Sequence[Table], seeds: Sequence[int]) -> str:
    """The scenario and its `conditions`, in a line."""
    return f"{title}: {', '.join(conditions(tables, seeds))}"


def conditions(tables: Sequence[Table], seeds: Sequence[int]) -> list[str]:
    """The seeds, and the probe budget if all tables have the same."""
    span = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]}"
    budgets = set(map(_probe_budget, tables))
    return [span, *budgets] if len(budgets) == 1 else [span]


def _probe_budget(table: Table) -> str:
    """What the routers were allowed, in a few words."""
    flows = table.setting.plan.flows
    if all(flow.probes.mode == "inband" for flow in flows):
        return "inband feedback"
    share = budget.share_of(table.setting.plan)
    return "probes set by flow" if share is None else f"probe budget {format_share(share, 3)} of packets"


def method(table: Table, seeds: int) -> str:
    """How the table is to be read."""
    penalty = table.penalty_ms / 1000
    interval = "± is the 95% confidence interval over the seeds. " * (seeds > 1)
    return (
        f"Ranked by score = mean delay + loss \u00d7 {penalty:g} s, so that dropping packets does not pay. "
        f"{interval}Gain is how much was captured of the delay that perfect routing saves over the first "
        "shortest route; there is none to show if that route fails or stays best. Recovery is how long data "
        "went into a failed link. Probes is the smart packets' share of the bytes, and +acks adds the acks."
    )


def shares(curves: Sequence[Curve]) -> list[float]:
    """The probe shares that were tried."""
    return sorted({share for curve in curves for share in curve.runs})


def budget_answers(curves: Sequence[Curve]) -> list[str]:
    """How many probes each router that probes needs."""
    return [_budget_answer(curve) for curve in curves if curve.probes and len(curve.scores()) > 1]


def _budget_answer(curve: Curve) -> str:
    enough = curve.enough()
    if enough is None:
        return f"{curve.router} does not clearly beat static at any share tried."
    cost = WITH_ACKS.figure(curve.means(WITH_ACKS.key)[enough])
    share = f"{format_share(enough, 3)} probes ({cost}% of the bytes, with acks)"
    if enough == max(curve.runs):
        return f"{curve.router} still gains at {share}, the most tried."
    if enough == min(curve.runs):
        return f"{curve.router} needs no more than {share}, the least tried."
    return f"{curve.router} needs {share}."


def budget_method(curves: Sequence[Curve]) -> str:
    """What "needs" means, and what it rests on."""
    seeds = max((len(runs) for curve in curves for runs in curve.runs.values()), default=0)
    rule = (
        f"scores within {format_share(NEAR_ENOUGH)} of its best share"
        if curves[0].static_score is None
        else f"gets {format_share(MOST_OF_THE_SAVING)} of what its best share saves over static"
    )
    basis = "one seed, so take them as rough" if seeds == 1 else f"{seeds} seeds"
    return f"A router needs the least share of packets that {rule}. These scores are from {basis}."


def _exception(plan: Plan) -> str:
    """How the plan's router departs from the probe budget, if it does."""
    if inband := sum(mode_of(flow) == "inband" for flow in plan.flows):
        where = "" if inband == len(plan.flows) else f" on {inband} of {len(plan.flows)} flows"
        return f"no probe budget{where}. Data packets are acknowledged instead; +acks has the cost."
    for flow in plan.flows:
        if (own := budget.own_share(flow)) not in (None, flow.probes.share):
            return f"the option epsilon sets {format_share(own or 0, 3)} probes, in place of the budget."
    return ""


def _is_still(plan: Plan) -> bool:
    def still(value: object) -> bool:
        return isinstance(value, int | float)

    links = all(still(link.delay) and still(link.load) and not link.flap for link in plan.links)
    return links and not plan.jammer and not any(change.at < (plan.duration or 0) for change in plan.changes)


def _amount(column: Column, value: float | None) -> str:
    return f"{column.figure(value)}{' ' * (column.unit != '%')}{column.unit}"


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), items[-1])))


def _ms(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"
