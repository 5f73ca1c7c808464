"""Tables of measured delays: one path's, a row for each host and time, or a column for each host."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits
from sim.readers.measurements import columns
from sim.readers.measurements.columns import HOST, Roles
from sim.readers.measurements.series import Floats, Log, Samples
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import samples, status, timestamps
from sim.readers.tables import table as tables
from sim.readers.tables.table import Column, Table
from sim.readers.text import dates, fields, numbers
from sim.readers.text.source import Source, shown
from sim.readers.topologies import linklist
from sim.readers.topologies.builder import clean_name
from sim.readers.topologies.properties import Properties

_WRAP = 2**16
_NINES = (0.999, 9.999, 99.999)
_OF_DELAY = re.compile(
    r"delay|laten|rtt|ping|round|trip|dur|time|resp|valu|avg|mean|med|min|max|last|result|^y$|^\d+$|^p\d",
    re.I,
)
_STATISTIC = re.compile(
    r"(?<![a-z])(min|max|avg|average|mean|median|last|best|worst|p\d+|up|down|uplink|downlink|upload|"
    r"download|send|recv|receive|forward|reverse|fwd|rev|rtt|owd|latency|delay|ping|tls|connect|total)(?![a-z])"
)
_SMALL = re.compile(r"\d{1,9}")
_TIMED_CELL = re.compile(r".*\d ?([mun\u00b5\u03bc]?s|m?sec)")


def is_long_form(preview: Preview) -> bool:
    """Whether rows name both ends of a link and a time, and the times are more than notes on the links."""
    table = preview.table
    if not table or len(table.columns) < 4:
        return False
    found = columns.roles(table, preview.options)
    if not (found.source and found.target and found.when and found.delays and _is_network(found)):
        return False
    if not (preview.options.column or preview.options.unit or _shows_delays(found, table)):
        return False
    if table.header_line is None and not _is_bare_log(found, table):
        return False
    days = found.when[0]
    only_days = (
        len(found.when) == 1 and days.mostly(dates.is_stamp) and not days.mostly(dates.TIME_OF_DAY.search)
    )
    return _rows_a_pair(found, table) > 1 or not (only_days and len(days.distinct) > 1)


def recognises(preview: Preview) -> bool:
    """Whether a column shows that it holds delays, and the rows are samples and no list of links."""
    table, options = preview.table, preview.options
    if not table:
        return False
    found = columns.roles(table, options)
    if not found.delays or not (options.column or options.unit or _shows_delays(found, table)):
        return False
    if not any(column.mostly(_is_sample) or not column.mostly(bool) for column in found.delays):
        return False
    if found.source and found.target:
        if table.header_line is None and not _is_bare_log(found, table):
            return False
        return _are_samples(found, table, options) or bool(found.when and not _is_network(found))
    if table.header_line is None and not options.column and not _is_bare_log(found, table):
        return False
    is_clock = found.when and (
        table.header_line or found.target or not found.when[0].mostly(_SMALL.fullmatch)
    )
    return bool(is_clock or found.counter or columns.has_address(found)) or not linklist.recognises(preview)


def read(source: Source, options: Options) -> Log:
    """A series for each source and target. A row is lost if its delay or its status says so."""
    table = tables.read(source, options)
    found, said = columns.roles(table, options), list[str]()
    if options.format == "measurements" and not (found.when or found.counter or options.step):
        cure = "Start with the header time_s,from,to,delay_ms, or set `time_column`."
        raise table.error("no column holds times", cure)
    values = (
        [samples.load_column(table, found.when, options)]
        if options.of_load
        else _delays(found, table, options)
    )
    is_network = bool(found.source and found.target and found.when and _is_network(found))
    timed = found.when and (is_network or not options.step)
    times = timestamps.seconds(table, found.when, options, said) if timed else None
    nodes, groups = _groups(found, table)
    speeds = _bandwidths(table, options) if is_network else None
    log = Log(
        [], said, _aliases(found), bool(found.counter), nodes if is_network and len(values) == 1 else None
    )
    joined = samples.are_joined(values, said)
    for column, delays in zip(values, _measured(values, found, table, options, said), strict=True):
        round_trip = fields.round_trip(column.name)
        if round_trip is None and is_network and fields.folded(column.name).startswith("delay"):
            round_trip = False
        present = column.where(lambda cell: not (joined and numbers.is_blank(cell)))
        for tail, head, every in groups:
            if len(rows := every[present[every]]):
                speed = None if speeds is None else float(speeds[rows[0]]) or None
                target = " ".join(filter(None, (head, column.name))) if len(values) > 1 else head
                when = None if times is None else times[rows]
                line = table.lines[rows[0]]
                log.series.append(Samples(tail, target, delays[rows], when, round_trip, line, None, speed))
    if found.counter and "seq" in found.counter.name.casefold() and len(values) == 1:
        _fill_gaps(log, found.counter, [rows for *_, rows in groups])
    if len(values) > 1:
        said.append("Each column is a series. `column` picks one, if they are not.")
    if not is_network:
        said += _doubts(log.series, options)
    said += [f"Rows that differ only in {shown(c.name)} are taken as one series." for c in found.unused]
    return log


def _measured(
    values: list[Column], found: Roles, table: Table, options: Options, said: list[str]
) -> list[Floats]:
    """Each column's loads or seconds, row by row."""
    decimal = table.decimal([*values, *found.when], options)
    if options.of_load:
        return [samples.loads(column, decimal, options) for column in values]
    usual = samples.unit_by_size(values, decimal) if options.guess and _is_grafana(table) else "ms"
    emptied = status.with_losses(table, found.statuses, values, said)
    return [samples.delays(column, decimal, options, said, usual) for column in emptied]


def _doubts(series: list[Samples], options: Options) -> Iterator[str]:
    if any(each.times is not None and len(np.unique(each.times)) < len(each.times) for each in series):
        yield "Rows of one series that share a time are spread over its turn."
    zeros = sum(
        int((each.delays == 0).sum()) for each in series if not each.source or each.source != each.target
    )
    if zeros and not options.of_load:
        yield f"Samples of zero are taken as no delay, and not as lost: {zeros}."
    if nines := sum(int(np.isin(each.delays, _NINES).sum()) for each in series):
        yield f"Samples like 9999 ms are taken as delays, and not as lost: {nines}. Write -1 for a loss."


def _is_network(found: Roles) -> bool:
    """Whether the two ends are named as such or vary, and are not just words about one path."""
    ends = [end for end in (found.source, found.target) if end]
    return all(end.kind for end in ends) or any(len(columns.named_cells(end)) > 1 for end in ends)


def _is_sample(cell: str) -> bool:
    return numbers.is_number(cell.removeprefix("<"))


def _rows_a_pair(found: Roles, table: Table) -> float:
    ends = [end for end in (found.source, found.target) if end]
    return len(table.lines) / (int(columns.group_codes(ends, len(table.lines)).max()) + 1)


def _are_samples(found: Roles, table: Table, options: Options) -> bool:
    """Whether rows that repeat a pair, with no times, are samples and not parallel links."""
    repeats, counter = _rows_a_pair(found, table), found.counter
    numbers_rows = (
        counter and len(counter.distinct) == len(table.lines) and len(fields.folded(counter.name)) < 3
    )
    if options.step or (counter and not numbers_rows) or any(map(status.tells_of_replies, found.statuses)):
        return repeats > 1
    is_numbered = counter or table.of_kind("count") or table.columns[0].name == "1"
    is_measured = fields.round_trip(found.delays[0].name)
    return (
        not table.of_kind("bandwidth")
        and repeats >= (2 if is_numbered and is_measured else 3)
        and bool(table.header_line and (is_numbered or is_measured))
    )


def _is_bare_log(found: Roles, table: Table) -> bool:
    """Whether a table with no header has little but numbers, and names that are hosts' or come again."""
    if len(found.unused + found.subseries + found.addresses) > 1 or table.title_lines > 2 * len(table.lines):
        return False
    if sum(not column.mostly(numbers.is_number) for column in table.columns) > 6:
        return False
    if not found.target or found.when:
        return True
    is_timed = len(found.delays) == 1 and found.delays[0].mostly(_TIMED_CELL.fullmatch)
    return is_timed or (
        len(found.delays) == 1 and (found.target.mostly(HOST.fullmatch) or _rows_a_pair(found, table) >= 2)
    )


def _shows_delays(found: Roles, table: Table) -> bool:
    """Whether a name or a unit says that the numbers are delays. Grafana's may have any name."""
    if table.header_line is None:
        return len(found.unused + found.subseries + found.addresses) < 2
    return _is_grafana(table) or any(
        _OF_DELAY.search(column.name) or fields.stated_unit(column.name) or _is_host(column)
        for column in found.delays
    )


def _is_grafana(table: Table) -> bool:
    return bool(re.match(r'\s*(sep=.\s*)?"Time"', table.source.text))


def _is_host(column: Column) -> bool:
    return bool(HOST.search(column.name) or column.mostly(_TIMED_CELL.fullmatch))


def _delays(found: Roles, table: Table, options: Options) -> list[Column]:
    """The one column of delays, or the several that are a series each and not figures of one series."""
    several = found.delays
    if not several:
        raise table.error("no column holds delays", "Name one delay_ms, or set `column`.")
    if len(several) == 1:
        return several
    words = [frozenset(_STATISTIC.findall(HOST.sub("", c.name).casefold())) for c in several]
    may_be_series = table.header_line is not None and not found.target and len(set(words)) == 1
    has_units = all(fields.stated_unit(column.name) for column in several)
    shown_to_be = has_units or _is_grafana(table) or any(map(_is_host, several))
    if may_be_series and (shown_to_be or options.unit or options.series):
        for column in several:
            column.is_legend = not has_units
        return several
    cure = f"Set `column` to {tables.listed(several)}"
    if may_be_series:
        cure += ", or set `unit` if each is a series of delays"
    elif table.header_line is None and table.separator == "," and len(table.columns) == 2:
        cure += ', or `decimal: ","` if each row is one number'
    raise table.error("several columns may hold the delay", cure + ".")


def _groups(found: Roles, table: Table) -> tuple[list[str], list[tuple[str, str, NDArray[np.intp]]]]:
    """The nodes, and the source, target and rows of each series."""
    index: dict[str, int] = {}
    ends = []
    for column, more in ((found.source, []), (found.target, found.subseries)):
        cells, codes = _names(column, more) if column else ([""], np.zeros(len(table.lines), dtype=np.intc))
        ends.append(np.array([index.setdefault(cell, len(index)) for cell in cells], dtype=np.int64)[codes])
    nodes, links = list(index), ends[0] * len(index) + ends[1]
    order = np.argsort(links, kind="stable")
    starts = np.flatnonzero(np.diff(links[order])) + 1
    limits.check_counts(len(nodes), len(starts) + 1, table.source.name)
    return nodes, [
        (nodes[ends[0][rows[0]]], nodes[ends[1][rows[0]]], rows) for rows in np.split(order, starts)
    ]


def _names(column: Column, more: list[Column]) -> tuple[list[str], NDArray[np.intc]]:
    """One end's names, and each row's position among them."""
    limits.check(len(column.distinct), limits.NODES, "nodes", column.source.name)
    named = columns.named_cells(column)
    if len(named) != 1 and "" in column.distinct:
        cure = "Correct it, or save the file again if it is cut off."
        raise column.error("", f"the row has no `{column.name}` node", cure)
    cells = named * len(column.distinct) if len(named) == 1 else list(column.distinct)
    if not more:
        return [clean_name(re.sub(r"(?<=\w):$", "", cell)) for cell in cells], column.codes
    joined = Column(column.name, column.source, column.lines)
    rows = zip(map(cells.__getitem__, column.codes), *(other.cells() for other in more), strict=True)
    joined.extend([" ".join(row) for row in rows])
    return _names(joined, [])


def _aliases(found: Roles) -> dict[str, str]:
    target = found.target
    rows = (row for c in found.addresses if target for row in zip(c.cells(), target.cells(), strict=True))
    return {alias: name for alias, name in rows if alias not in ("", "*")}


def _fill_gaps(log: Log, counter: Column, groups: list[NDArray[np.intp]]) -> None:
    """Add a lost sample for each gap in a column like `icmp_seq`, where each series counts up by one."""
    if len(groups) > 1 and len(counter.distinct) == len(counter.lines):
        return  # One counter runs through all the series.
    counts, gaps = counter.parsed(float), 0
    for each, rows in zip(log.series, groups, strict=True):
        steps = np.diff(counts[rows]).astype(np.int64)
        steps[steps < -_WRAP // 2] += _WRAP
        if len(steps) and steps.min() >= 1 and (steps.min() == 1 or len(groups) > 1):
            gaps += int(steps.sum()) - len(steps)
            limits.check(len(counts) + gaps, limits.ROWS, "samples", counter.source.name)
            places = np.append(0, np.cumsum(steps))
            arrived, each.delays = each.delays, np.full(places[-1] + 1, np.nan)
            each.delays[places] = arrived
            if each.times is not None:
                each.times = np.interp(np.arange(len(each.delays)), places, each.times).astype(np.float64)
    if gaps:
        log.said.append(f"Gaps in the sequence numbers are lost samples: {gaps}.")


def _bandwidths(table: Table, options: Options) -> Floats | None:
    """Row by row, if a column gives them, with zero for none. A link keeps the one on its first row."""
    found = table.of_kind("bandwidth")
    if not found:
        return None
    name, properties = found[0].name, Properties(options, {}, table.decimal(found, options))
    return found[0].parsed(
        lambda cell: (
            0 if numbers.is_blank(cell) else properties.quantity(name, cell, *properties.field(name)) or 0
        )
    )
