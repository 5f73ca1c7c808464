"""A comparison, for a person to read in a terminal 80 columns wide."""

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from api.cli.terminal import plain
from sim.compare import findings
from sim.compare.budget import Curve, probes
from sim.compare.columns import RANKED, SCORE
from sim.compare.comparison import Comparison
from sim.compare.table import Table
from sim.units import format_share

LONGEST_NAME = 18
"""A longer one is broken at its colons."""
MOST_SHARES = 8
"""No more fit across the screen. The ranked tables have the rest."""
NEXT_STEP = "How many probes? Add --vary probes.share=1%,5%,20%, or --out DIR for a report."


def compare_text(comparison: Comparison) -> RenderableType:
    """A ranked table for each setting, what the probe budgets showed, and how to read it all."""
    seeds = comparison.study.seeds
    heading = findings.heading(comparison.study.title, comparison.tables, seeds)
    parts: list[RenderableType] = [Text(plain(heading), style="bold"), ""]
    for table in comparison.tables:
        if table.setting.values:
            parts.append(Text(plain(table.setting.label), style="bold cyan"))
        if table.standings:
            parts.append(_ranked(table, len(seeds)))
        parts += [Text(plain(caveat), style="yellow") for caveat in findings.caveats(table, len(seeds))]
        said = filter(None, (findings.verdict(table), findings.gain(table)))
        parts += ["", *(Text(plain(sentence)) for sentence in said), ""]
    for label, curves in comparison.curves.items():
        parts += _budget(label, curves)
    parts.append(Text(findings.method(comparison.tables[0], len(seeds)), style="dim"))
    if not comparison.curves and any(map(probes, comparison.tables[0].setting.plans.values())):
        parts += ["", Text(NEXT_STEP, style="dim")]
    return Group(*parts)


def _grid() -> Grid:
    return Grid(box=None, pad_edge=False, padding=(0, 0, 0, 1), header_style="dim")


def _name(router: str) -> Text:
    return Text(plain(router if len(router) <= LONGEST_NAME else router.replace(":", "\n:")))


def _ranked(table: Table, seeds: int) -> Grid:
    """Each interval stands under its figure. Only the routers' names give way on a narrow screen."""
    grid = _grid()
    grid.add_column("", justify="right", no_wrap=True)
    grid.add_column("router", overflow="fold")
    for column in RANKED:
        grid.add_column(f"{column.title}\n{column.unit}", justify="right", no_wrap=True)
    for standing in table.standings:
        cells = []
        for column in RANKED:
            found = standing.measures[column.key]
            interval = [("\n" + column.interval(found), "dim not bold")] if seeds > 1 else []
            cells.append(Text.assemble(column.figure(found.mean), *interval))
        name = _name(findings.marked(table, standing.router))
        grid.add_row(str(standing.rank), name, *cells, style="bold" if standing.rank == 1 else None)
    return grid


def _budget(label: str, curves: list[Curve]) -> list[RenderableType]:
    """The scores at each share, and the share that each router needs."""
    answers = [Text(plain(answer)) for answer in findings.budget_answers(curves)]
    shares = findings.shares(curves)
    grid = _grid()
    grid.add_column("score in ms, at", overflow="fold")
    for share in shares:
        grid.add_column(format_share(share, 3), justify="right", no_wrap=True, min_width=6)
    for curve in curves:
        scores, enough = curve.scores(), curve.enough()
        cells = (Text(SCORE.figure(scores.get(s)), style="bold" * (s == enough)) for s in shares)
        grid.add_row(_name(curve.router), *cells)
    heading = Text(plain(f"How many probes{f', at {label}' if label else ''}?"), style="bold")
    shown: list[RenderableType] = [grid, ""] if len(shares) <= MOST_SHARES else []
    return (
        [heading, *shown, *answers, Text(findings.budget_method(curves), style="dim"), ""] if answers else []
    )
