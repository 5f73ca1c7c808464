"""A comparison, for a person to read in a terminal 80 columns wide."""

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from api.cli.terminal import plain
from api.report import findings
from api.report.columns import RANKED
from sim.compare.comparison import Comparison
from sim.compare.ranking import Standing
from sim.compare.study import label_of


def compare_text(title: str, comparison: Comparison) -> RenderableType:
    """A ranked table for each setting, what the probe budgets showed, and how to read it all."""
    seeds = comparison.seeds
    span = f"seeds {seeds[0]} to {seeds[-1]}" if len(seeds) > 1 else f"seed {seeds[0]}"
    parts: list[RenderableType] = [Text(plain(f"{title}: {span}"), style="bold"), ""]
    for table in comparison.tables:
        if table.setting.values:
            parts.append(Text(plain(label_of(table.setting.values)), style="bold cyan"))
        if table.standings:
            parts.append(_ranked(table.standings, len(seeds)))
        parts += [Text(plain(findings.verdict(table))), ""]
    answers = [
        plain(f"  {label_of(curve.values)}: {answer}" if curve.values else f"  {answer}")
        for curve in comparison.curves
        if (answer := findings.budget_answer(curve))
    ]
    if answers:
        parts += [Text("How many probes?", style="bold"), *map(Text, answers), ""]
    return Group(*parts, Text(findings.method(comparison), style="dim"))


def _ranked(standings: list[Standing], seeds: int) -> Table:
    """Each interval stands under its figure. Only the routers' names give way on a narrow screen."""
    table = Table(box=None, pad_edge=False, padding=(0, 0, 0, 1), header_style="dim")
    table.add_column("", justify="right", no_wrap=True)
    table.add_column("router", overflow="fold")
    for column in RANKED:
        table.add_column(f"{column.title}\n{column.unit}", justify="right", no_wrap=True)
    for standing in standings:
        found = [(column, standing.measures[column.key]) for column in RANKED]
        figures = (column.figure(estimate.mean) for column, estimate in found)
        style = "bold" if standing.rank == 1 else None
        table.add_row(str(standing.rank), Text(plain(standing.router)), *figures, style=style)
        if seeds > 1:
            missing = f"{standing.runs} of {seeds} seeds" if standing.runs < seeds else ""
            table.add_row(
                "", missing, *(column.interval(estimate) for column, estimate in found), style="dim"
            )
    return table
