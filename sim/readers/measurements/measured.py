"""Measured networks in long form: rows of time, from, to and delay."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from sim.plan import Series, Site
from sim.readers import limits
from sim.readers.model import Edge, Topology
from sim.readers.options import Options
from sim.readers.tables import samples, timestamps
from sim.readers.tables.table import Column, Table
from sim.readers.text import fields, numbers
from sim.readers.topologies.builder import clean_name, near_twins
from sim.readers.topologies.linklist import end_columns
from sim.readers.topologies.properties import HALVED, ONE_WAY, Properties


def read(table: Table, options: Options) -> Topology:
    """Directed links whose delay holds from each row to that link's next. Time starts at the earliest row."""
    said: list[str] = []
    when = timestamps.time_columns(table, options)
    if not when:
        cure = "Start with the header time_s,from,to,delay_ms, or set `time_column`."
        raise table.error("no column holds times", cure)
    chosen = [table.named(options.column, "column")] if options.column else []
    ends = end_columns(table, when + chosen)
    column = samples.delay_column(table, [*when, *ends], options)
    names, tails, heads = _nodes(*ends)
    times = timestamps.seconds(table, when, options, said)
    delays = samples.delays(column, table.decimal([column, *when], options), options, said)
    said += near_twins(names)
    round_trip = fields.round_trip(column.name) if options.rtt is None else options.rtt
    if round_trip is None and not fields.folded(column.name).startswith("delay"):
        said.append(ONE_WAY)
    if table.of_kind("loss"):
        said.append("The column of loss is not used: only a lost sample loses packets.")
    if round_trip:
        delays /= 2
        said.append(HALVED)
    if lost := int(np.isnan(delays).sum()):
        said.append(
            f"A negative, empty or timed-out delay loses every packet until the next row: {lost} of them."
        )
    edges, repeats = [], 0
    speeds = _bandwidths(table, options)
    for rows in _rows_by_link(tails, heads, times, table):
        last_at_its_time = np.append(np.diff(times[rows]) > 0, True)
        repeats += len(rows) - int(last_at_its_time.sum())
        rows = rows[last_at_its_time]
        series = Series(times[rows], delays[rows])
        speed = None if speeds is None or np.isnan(speeds[rows[0]]) else float(speeds[rows[0]])
        edges.append(Edge(names[tails[rows[0]]], names[heads[rows[0]]], False, series, speed))
    if repeats:
        said.append(f"Where a link has several rows at one time, the last counts: {repeats} left out.")
    step = timestamps.typical_step(times)
    span = None if step is None else float(times.max()) + step
    edges = with_ways_back(edges, options.directed, bool(round_trip), said)
    return Topology(tuple(map(Site, names)), tuple(edges), span=span, assumptions=tuple(said))


def with_ways_back(edges: list[Edge], directed: bool | None, round_trip: bool, said: list[str]) -> list[Edge]:
    """`edges`, with a link that was measured from one end alone made two-way where that is known to be so."""
    pairs = {(edge.tail, edge.head) for edge in edges}
    alone = {(tail, head) for tail, head in pairs if (head, tail) not in pairs}
    if not alone or directed:
        return edges
    if directed is None and not round_trip:
        said.append(f"Links measured one way only have no way back, unless `directed: false`: {len(alone)}.")
        return edges
    said.append(f"Links measured from one end only have the same delay both ways: {len(alone)}.")
    return [replace(edge, two_way=(edge.tail, edge.head) in alone) for edge in edges]


def _nodes(tail: Column, head: Column) -> tuple[list[str], NDArray[np.int64], NDArray[np.int64]]:
    """The nodes' names, and each row's two ends as positions among them."""
    index: dict[str, int] = {}
    ends = []
    for column in (tail, head):
        limits.check(len(column.distinct), limits.NODES, "nodes", column.source.name)
        for cell in column.distinct:
            if not 0 < len(cell) <= limits.NAME_CHARACTERS:
                cause = f"a name is over the limit of {limits.NAME_CHARACTERS:,} characters"
                cure = "Correct it, or save the file again if it is cut off."
                raise column.error(cell, cause if cell else f"the row has no `{column.name}` node", cure)
        positions = [index.setdefault(clean_name(cell), len(index)) for cell in column.distinct]
        ends.append(np.array(positions, dtype=np.int64)[column.codes])
    limits.check(len(index), limits.NODES, "nodes", tail.source.name)
    return list(index), ends[0], ends[1]


def _rows_by_link(
    tails: NDArray[np.int64], heads: NDArray[np.int64], times: NDArray[np.float64], table: Table
) -> list[NDArray[np.intp]]:
    """Each link's rows in order of time. Rows from a node to itself are left out."""
    links = tails * limits.NODES + heads
    order = np.lexsort((times, links))
    order = order[(tails != heads)[order]]
    starts = np.flatnonzero(np.diff(links[order])) + 1
    limits.check(len(starts) + 1, limits.LINKS, "links", table.source.name)
    return np.split(order, starts) if len(order) else []


def _bandwidths(table: Table, options: Options) -> NDArray[np.float64] | None:
    """Row by row, if a column gives them. A link keeps the one on its first row."""
    columns = table.of_kind("bandwidth")
    if not columns:
        return None
    name, properties = columns[0].name, Properties(options, {}, table.decimal(columns, options))

    def parse(cell: str) -> float:
        speed = None if numbers.is_blank(cell) else properties.quantity(name, cell, *properties.field(name))
        return speed or np.nan

    return columns[0].parsed(parse)
