"""What a comparison found, in sentences that the terminal and the report share."""

from sim.compare.budget import NEAR_ENOUGH, Curve
from sim.compare.comparison import Comparison, Table
from sim.units import format_share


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
        return f"{', '.join([first.router, *tied[:-1]])} and {tied[-1]} score the same."
    lead, second = others[0].behind_ms, others[0].router
    if lead.mean is None:
        return f"{first.router} ranks first."
    if lead.ci95 is None:
        return f"{first.router} leads {second} by {_ms(lead.mean)} ms, on one seed alone."
    margin = f"{_ms(lead.mean)} ± {_ms(lead.ci95)} ms"
    if lead.mean <= lead.ci95:
        return f"{first.router} and {second} are too close to call: {margin} apart."
    return f"{first.router} ranks first, {margin} ahead of {second}."


def method(comparison: Comparison) -> str:
    """How the table is to be read."""
    seeds, penalty = len(comparison.seeds), comparison.loss_penalty_ms / 1000
    interval = f"± is the 95% confidence interval over {seeds} seeds. " * (seeds > 1)
    return (
        f"Ranked by score = mean delay + loss \u00d7 {penalty:g} s, so that dropping packets does not pay. "
        f"{interval}Gain is the share captured of what the best route at every moment saves over the first "
        "shortest route, where that never fails. Recovery is how long data went into a failed link. "
        "Probes is the smart packets' share of the bytes, and +acks adds their acks."
    )


def budget_answer(curve: Curve) -> str | None:
    """How many probes the curve's router needs."""
    enough = curve.enough()
    if enough is None:
        return None
    share, near = format_share(enough, 3), format_share(NEAR_ENOUGH)
    if enough == max(curve.runs):
        return f"{curve.router} does best with {share} probes, the most tried."
    least = " (the least tried)" * (enough == min(curve.runs))
    return f"{curve.router} needs {share} probes{least} to score within {near} of its best."


def _ms(value: float) -> str:
    return f"{value:.0f}" if value >= 100 else f"{value:.3g}" if value >= 1 else f"{value:.2g}"
