"""The two questions of an operator, answered in sentences: what is gained, and for how many probes?

A change is named only if it is large enough to matter and its interval, seed by seed, excludes zero.
"""

from collections.abc import Sequence

from sim.compare import budget
from sim.compare.budget import MOST_OF_THE_SAVING, Curve
from sim.compare.findings import listed
from sim.compare.ranking import SCORE, Standing, advantage, clearly_better, on_shared_seeds
from sim.compare.relevance import MOST_FLOWS_LISTED
from sim.compare.study import LINK_STATE
from sim.compare.table import Table
from sim.plan import Plan
from sim.results import figures as c
from sim.results.figure import NEGLIGIBLE, Figure
from sim.units import format_bandwidth, format_share

SIDE_EFFECTS = [figure for figure in c.FIGURES if figure.topic == "quality" and figure.least]
"""What changing routes may cost. They are named only where they get worse."""
STILL = (
    "No link changes in the run: to give the routers something to adapt to, add events, load or measured "
    "delays to the scenario."
)


def gain(table: Table) -> str:
    """What the best learner gains over the best conventional router, at what cost. Empty without either."""
    base, best, by = table.baseline, table.challenger, table.ranked_by
    if not (base and best) or base.means["mean_ms"] is best.means["mean_ms"] is None:
        return ""
    runs = on_shared_seeds(table.runs)
    lead, effects = advantage(runs[best.router], runs[base.router], by), _effects(table, base, best)
    if lead.mean is None:
        return ""
    spent = best.means[c.WITH_ACKS.key]
    cost = (
        f"Its probes and acks take {c.WITH_ACKS.amount(spent)} of the bytes."
        if spent
        else "It sends no probes."
    )
    if table.gained:
        said = [f"Against {base.router}, {best.router} {effects}.", cost, _flows_changed(table, base, best)]
    elif lead.mean <= (lead.ci95 or 0) and by.matters(lead.mean + (lead.ci95 or 0), base.means[by.key] or 0):
        said = [
            f"No gain over {base.router} is shown.",
            f"The best adaptive router, {best.router}, averages {_averages(best, by)}, against "
            f"{_averages(base, by)}. Chance could give that difference: more seeds would tell.",
            cost,
        ]
    else:
        scope = "" if by is SCORE else f" in {by.noun}"
        said = [
            f"Nothing is gained over {base.router}{scope}.",
            f"The best adaptive router, {best.router}, {effects or 'does about the same'}.",
            cost,
            STILL * (_is_still(table.setting.plan) and not base.means["loss"] and by is SCORE),
        ]
    said += [
        f"{base.router} averages {_averages(base, by)}, against {_averages(plain, by)} under {plain.router}."
        for plain in table.conventional
        if plain.router == LINK_STATE and table.beats(base, plain, by)
    ]
    said += [f"The yardstick, {s.router}, averages {_averages(s, by)}." for s in table.with_role("yardstick")]
    said.append("That is from one seed alone, so it may be chance." * (lead.runs == 1))
    return " ".join(filter(None, said))


def probes_needed(curves: Sequence[Curve]) -> list[str]:
    """How many probes each router that probes needs."""
    probing = [curve for curve in curves if curve.probes and len(curve.means(curve.by.key)) > 1]
    said = [_needs(curve, share) for curve in probing if (share := curve.enough()) is not None]
    if futile := [curve.router for curve in probing if curve.enough() is None and curve.baseline]:
        verb = "does" if len(futile) == 1 else "do"
        said.append(f"{listed(futile)} {verb} not clearly beat {curves[0].baseline} at any budget tried.")
    return said


def probes_method(curves: Sequence[Curve]) -> str:
    """What "needs" means, and what it rests on."""
    first, seeds = curves[0], max(len(runs) for curve in curves for runs in curve.runs.values())
    rule = (
        f"get {format_share(MOST_OF_THE_SAVING)} of what its best budget gains over {first.baseline}"
        if first.baseline
        else f"come within {format_share(NEGLIGIBLE)} of its best budget"
    )
    basis = "one seed, so it may be chance" if seeds == 1 else f"{seeds} seeds and their 95% intervals"
    return f"A router needs the least budget that is shown to {rule}. That rests on {basis}."


def _averages(standing: Standing, by: Figure) -> str:
    means = standing.means
    if by is SCORE:
        return f"{c.MEAN.amount(means[c.MEAN.key])} with {c.LOSS.amount(means[c.LOSS.key])} lost"
    return by.amount(means[by.key])


def _effects(table: Table, base: Standing, best: Standing) -> str:
    """Such as `cuts loss from 5% to 1%, but raises mean delay from 10 ms to 12 ms`."""
    by = table.ranked_by
    main = [c.LOSS, c.MEAN, c.P99] if by is SCORE else [c.GOODPUT, c.COMPLETION, c.MEAN, c.MOS]
    if by is c.COMPLETION or table.unfinished():
        main.remove(c.GOODPUT if by is c.COMPLETION else c.COMPLETION)

    def unmatched(figure: Figure) -> bool:
        """A router that loses more packets is no match in delay, as that is of its survivors alone."""
        lossier = [
            own for own in table.conventional if figure.topic == "delay" and table.beats(best, own, c.LOSS)
        ]
        return all(
            table.beats(best, own, figure) for own in table.conventional if own is base or own not in lossier
        )

    better = [*filter(unmatched, main)] or [*filter(unmatched, [by])]
    worse = [figure for figure in (*main, *SIDE_EFFECTS) if table.beats(base, best, figure)]

    def told(changed: list[Figure], sign: int) -> str:
        by_verb: dict[str, list[str]] = {}
        for figure in changed:
            before, after = (figure.amount(standing.means[figure.key]) for standing in (base, best))
            verb = "raises" if figure.better == sign else "cuts"
            by_verb.setdefault(verb, []).append(f"{figure.noun} from {before} to {after}")
        return " and ".join(f"{verb} {listed(changes)}" for verb, changes in by_verb.items())

    return ", but ".join(filter(None, (told(better, 1), told(worse, -1))))


def _flows_changed(table: Table, base: Standing, best: Standing) -> str:
    """A mean over many flows could hide those that pay for it."""
    if len(table.setting.plan.flows) <= MOST_FLOWS_LISTED:
        return ""
    better = worse = 0
    for flow in table.setting.plan.flows:
        these, those = (table.flow_runs[flow.name][standing.router] for standing in (best, base))
        by = c.GOODPUT if flow.tcp else SCORE
        better, worse = better + clearly_better(these, those, by), worse + clearly_better(those, these, by)
    return f"Of the {len(table.flow_runs):,} flows, {better:,} fare clearly better and {worse:,} worse."


def _needs(curve: Curve, enough: float) -> str:
    cost = c.WITH_ACKS.amount(curve.means(c.WITH_ACKS.key)[enough])
    share = f"{budget.text(enough)} probes ({cost} of the bytes, with acks)"
    if rates := curve.cost(enough):
        each = f"{float(f'{rates[0]:.3g}'):,.10g} probes a second for each flow"
        bits = f"{format_bandwidth(rates[1], 3)} in all"
        is_rate = isinstance(enough, budget.ProbeRate)
        share = f"{each} ({bits}, with acks)" if is_rate else f"{share[:-1]}: {each}, and {bits})"
    least, most = curve.doubt(enough)
    if least < most:
        span = f"from {budget.text(least)} to {budget.text(most)}"
        return f"{curve.router} does well with {share}. It may need anything {span}: more seeds would tell."
    if enough == min(curve.runs):
        return f"{curve.router} needs no more than {share}, the least tried."
    if enough == max(curve.runs):
        return f"{curve.router} still gains at {share}, the most tried."
    return f"{curve.router} needs {share}."


def _is_still(plan: Plan) -> bool:
    def still(value: object) -> bool:
        return isinstance(value, int | float)

    links = all(still(link.delay) and still(link.load) and not link.flap for link in plan.links)
    return links and not plan.jammer and not any(change.at < (plan.duration or 0) for change in plan.changes)
