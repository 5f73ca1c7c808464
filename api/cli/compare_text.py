"""A comparison, for a person to read in a terminal 80 columns wide."""

from rich.console import Group, RenderableType
from rich.text import Text

from api.cli.figure_grid import figure_grid, grid, name
from api.cli.summary_text import WORST_SHOWN, busiest_links
from api.cli.terminal import plain
from sim.compare import answers, budget, findings, relevance
from sim.compare.comparison import Comparison
from sim.compare.table import Table
from sim.results.figure import Figure
from sim.results.figures import GOODPUT, LOSS, MEAN
from sim.sweep import Estimate

MOST_SHARES = 8
"""No more fit across the screen. The ranked tables have the rest."""
NEXT_STEP = "How many probes? Add {}, or --out DIR for a report."


def compare_text(comparison: Comparison) -> RenderableType:
    """A ranked table for each setting, what was gained, for how many probes, and how to read it all."""
    seeds, tables = comparison.study.seeds, comparison.tables
    parts: list[RenderableType] = [_line(findings.heading(comparison.study.title, tables, seeds), "bold"), ""]
    shown: list[Figure] = []
    caveats: dict[str, None] = {}
    for table in tables:
        if table.values:
            parts.append(_line(table.setting.label, "bold cyan"))
        if table.standings:
            rows = {f"{s.rank} {findings.marked(table, s.router)}": s.measures for s in table.standings}
            telling = [c for c in table.columns() if relevance.tells([s.means for s in table.standings], c)]
            ranked, columns = figure_grid(
                "\n  router", rows, telling, lambda row, c: _estimate(row[c.key], c)
            )
            shown += columns
            parts += [ranked, ""]
        if gain := answers.gain(table):
            parts.append(_line(gain, "bold"))
        new = [caveat for caveat in findings.caveats(table, len(seeds)) if caveat not in caveats]
        caveats |= dict.fromkeys(new)
        parts += [_line(findings.verdict(table)), *(_line(caveat, "yellow") for caveat in new), ""]
    if (
        len(tables) == 1
        and tables[0].standings
        and len(tables[0].setting.plan.flows) > relevance.MOST_FLOWS_LISTED
    ):
        parts += _many_flows(tables[0])
    for label, curves in comparison.curves.items():
        parts += _budget(label, curves)
    parts.append(_line(findings.method(tables[0], len(seeds), dict.fromkeys(shown)), "dim"))
    if not comparison.curves and any(map(budget.probes, tables[0].setting.plans.values())):
        parts += ["", _line(NEXT_STEP.format(budget.how_to_vary(tables[0].setting.plan)), "dim")]
    return Group(*parts)


def _line(text: str, style: str = "") -> Text:
    return Text(plain(text), style=style)


def _estimate(found: Estimate, column: Figure, style: str = "") -> Text:
    """The interval stands under its figure."""
    below = "\n" + column.interval(found) if found.runs > 1 else ""
    return Text.assemble((column.figure(found.mean), style), (below, "dim"))


def _many_flows(table: Table) -> list[RenderableType]:
    """The flows that the baseline serves worst, and the busiest links, beside what the challenger does."""
    routers = table.contrasted
    flows = grid(f"worst flows under\n{plain(routers[0])}")
    for router in routers:
        flows.add_column(name(router), justify="right", overflow="fold")
    for flow in table.worst_flows(routers[0])[:WORST_SHOWN]:
        figures = [table.flows[flow][router] for router in routers]
        first = MEAN if figures[0][GOODPUT.key] is None else GOODPUT
        cells = (f"  {first.amount(own[first.key])}, {LOSS.amount(own['loss']):>5} lost" for own in figures)
        flows.add_row(name(flow), *cells)
    links = (
        _line(f"Busiest links under {router}: {found}")
        for router in routers
        if (found := busiest_links(table.busiest_links(router), table.names))
    )
    return [flows, "", *links, ""]


def _budget(label: str, curves: list[budget.Curve]) -> list[RenderableType]:
    """The ranking's measure at each share, and the share that each router needs."""
    said, shares, by = answers.probes_needed(curves), budget.shares(curves), curves[0].by
    figures = grid(f"{by.noun} in {by.unit}, at")
    for share in shares:
        figures.add_column(budget.text(share), justify="right", no_wrap=True, min_width=6)
    for curve in curves:
        found, enough = curve.estimates(by.key), curve.enough()
        if curve.probes or curve.router == curve.baseline:
            cells = (_estimate(found[s], by, "bold" * (s == enough)) if s in found else "-" for s in shares)
            figures.add_row(name(curve.router), *cells)
    heading = _line(f"How many probes{f', at {label}' if label else ''}?", "bold")
    shown: list[RenderableType] = [figures, ""] if len(shares) <= MOST_SHARES else []
    return (
        [heading, *shown, *map(_line, said), _line(answers.probes_method(curves), "dim"), ""] if said else []
    )
