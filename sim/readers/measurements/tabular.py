"""The series of a table of measurements, built from its layout."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits
from sim.readers.measurements.series import Floats, Log, Samples, mark_zeros_lost
from sim.readers.options import Options
from sim.readers.tables import samples, status, timestamps
from sim.readers.tables.log_layout import LogLayout
from sim.readers.tables.table import Column
from sim.readers.text import fields, numbers
from sim.readers.text.source import shown
from sim.readers.topologies.builder import clean_name

_SEQUENCE_WRAP = 2**16
_NINES = (0.999, 9.999, 99.999)
"""Seconds that scripts often write for a lost sample."""


def build(layout: LogLayout, options: Options) -> Log:
    """A series for each source and target. A row is lost if its delay or its status says so."""
    table, values = layout.table, layout.values
    said = table.unused([*layout.roles(), *layout.merged])
    said += [f"Rows that differ only in {shown(c.name)} are taken as one series." for c in layout.merged]
    nodes, groups = _groups(layout)
    is_long_form = layout.is_network and len(values) == 1
    log = Log(list(_series(layout, groups, options, said)), said, _aliases(layout), bool(layout.counter))
    log.long_form = nodes if is_long_form else None
    if layout.counter and layout.counter.says("sequence") and len(values) == 1:
        _fill_gaps(log, layout.counter, [rows for *_, rows in groups])
    if len(values) > 1:
        said.append("Each column is a series. `column` picks one, if they are not.")
    if options.quantity == "delay":
        probes = [each for each in log.series if table.is_grafana or (each.round_trip and each.delays.any())]
        mark_zeros_lost(probes, said)
        said += _doubts(log.series)
    if not layout.is_network and any(_repeats_a_time(each) for each in log.series):
        said.append("Rows of one series that share a time are spread over its turn.")
    return log


Group = tuple[str, str, NDArray[np.intp]]
"""A series' source and target, and its rows."""


def _series(layout: LogLayout, groups: list[Group], options: Options, said: list[str]) -> Iterator[Samples]:
    table, values = layout.table, layout.values
    is_timed = layout.when and (layout.is_network or not options.step)
    numbers_of_series = np.zeros(len(table.lines), np.intp)
    for number, (*_, rows) in enumerate(groups):
        numbers_of_series[rows] = number
    times = timestamps.seconds(table, layout.when, options, said, numbers_of_series) if is_timed else None
    rates = table.of_kind("bandwidth")[: layout.is_network]
    speeds = [samples.bandwidths(c, table.decimal(rates, options), options.bandwidth_unit) for c in rates]
    joined = samples.are_joined(values, said)
    for column, delays in zip(values, _measured(layout, options, said), strict=True):
        round_trip = fields.round_trip(column.name)
        if round_trip is None and layout.is_network and fields.folded(column.name).startswith("delay"):
            round_trip = False
        present = column.where(lambda cell: not (joined and numbers.is_blank(cell)))
        for tail, head, every in groups:
            if len(rows := every[present[every]]):
                speed = next((float(each[rows[0]]) for each in speeds if each[rows[0]] > 0), None)
                target = f"{head} {column.name}".strip() if len(values) > 1 else head
                when = None if times is None else times[rows]
                yield Samples(tail, target, delays[rows], when, round_trip, table.lines[rows[0]], None, speed)


def _measured(layout: LogLayout, options: Options, said: list[str]) -> list[Floats]:
    """Each column's seconds, loads or bandwidths, row by row."""
    table, values = layout.table, layout.values
    decimal = table.decimal([*values, *layout.when], options)
    if options.of_load:
        return [samples.loads(values[0], decimal, options)]
    if options.of_bandwidth:
        return [samples.bandwidths(values[0], decimal, options.unit)]
    usual = samples.unit_by_size(values, decimal) if options.guess and table.is_grafana else "ms"
    emptied = status.with_losses(table, layout.statuses, values, said)
    return [samples.delays(column, decimal, options, said, usual) for column in emptied]


def _repeats_a_time(series: Samples) -> bool:
    return series.times is not None and len(np.unique(series.times)) < len(series.times)


def _doubts(series: list[Samples]) -> Iterator[str]:
    links = [each for each in series if not each.source or each.source != each.target]
    if zeros := sum(int((each.delays == 0).sum()) for each in links):
        yield f"Samples of zero are taken as no delay, and not as lost: {zeros}."
    if nines := sum(int(np.isin(each.delays, _NINES).sum()) for each in links):
        yield f"Samples like 9999 ms are taken as delays, and not as lost: {nines}. Write -1 for a loss."


def _groups(layout: LogLayout) -> tuple[list[str], list[Group]]:
    """The nodes, and the rows of each series."""
    table = layout.table
    index: dict[str, int] = {}
    ends = []
    for column, more in ((layout.source, []), (layout.target, layout.subseries)):
        cells, codes = _names(column, more) if column else ([""], np.zeros(len(table.lines), dtype=np.intc))
        ends.append(np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.int64)[codes])
    nodes = list(index)
    links = ends[0] * len(index) + ends[1]
    order = np.argsort(links, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(links[order])) + 1)
    limits.check_counts(len(nodes), len(groups), table.source.name)
    return nodes, [(nodes[ends[0][rows[0]]], nodes[ends[1][rows[0]]], rows) for rows in groups]


def _names(column: Column, more: list[Column]) -> tuple[list[str], NDArray[np.intc]]:
    """One end's names, and each row's position among them."""
    limits.check(len(column.distinct), limits.NODES, "nodes", column.source.name)
    if len(column.names) != 1 and "" in column.distinct:
        cure = "Correct it, or save the file again if it is cut off."
        raise column.error("", f"the row has no `{column.name}` node", cure)
    cells = column.names * len(column.distinct) if len(column.names) == 1 else list(column.distinct)
    if not more:
        return [clean_name(re.sub(r"(?<=\w):$", "", cell)) for cell in cells], column.codes
    rows = zip(map(cells.__getitem__, column.codes), *(other.cells() for other in more), strict=True)
    return _names(column.with_cells(map(" ".join, rows)), [])


def _aliases(layout: LogLayout) -> dict[str, str]:
    target = layout.target
    rows = (row for c in layout.aliases if target for row in zip(c.cells(), target.cells(), strict=True))
    return {alias: name for alias, name in rows if alias not in ("", "*")}


def _fill_gaps(log: Log, counter: Column, groups: list[NDArray[np.intp]]) -> None:
    """Add a lost sample for each gap in a column like `icmp_seq`, where each series counts up by one."""
    if len(groups) > 1 and len(counter.distinct) == len(counter.lines):
        return  # One counter runs through all the series.
    counts = counter.parsed(float)
    gaps = 0
    for each, rows in zip(log.series, groups, strict=True):
        steps = np.diff(counts[rows]).astype(np.int64)
        steps[steps < -_SEQUENCE_WRAP // 2] += _SEQUENCE_WRAP
        if len(steps) and steps.min() >= 1 and (steps.min() == 1 or len(groups) > 1):
            gaps += int(steps.sum()) - len(steps)
            limits.check(len(counts) + gaps, limits.ROWS, "samples", counter.source.name)
            places = np.append(0, np.cumsum(steps))
            delays = np.full(places[-1] + 1, np.nan)
            delays[places] = each.delays
            each.delays = delays
            if each.times is not None:
                each.times = np.interp(np.arange(len(delays)), places, each.times).astype(np.float64)
    if gaps:
        log.said.append(f"Gaps in the sequence numbers are lost samples: {gaps}.")
