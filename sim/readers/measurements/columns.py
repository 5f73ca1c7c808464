"""Which column of a log holds what: the time, a counter, a status, the two ends, and the delays."""

import re
from dataclasses import dataclass, field, replace
from itertools import combinations, islice

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.readers.options import Options
from sim.readers.tables import samples, status, timestamps
from sim.readers.tables.table import Column, Table
from sim.readers.text import dates, fields, numbers
from sim.readers.topologies.linklist import end_columns, share_nodes

HOST = re.compile(
    r"(\w+://.+|\d{1,3}(\.\d{1,3}){3}|[\da-f]*:[\da-f:]*:[\da-f]+|[\w.-]+\.[a-z]{2,})(:\d+)?", re.I
)
_COUNTER = re.compile(
    r"((icmp)?seq(uence)?|sample|attempt|run|try|trial|round|iter(ation)?|step|tick|cycle|measurement|hour|minute)"
    r"(n[or]|num(ber)?|id)?"
)
_MAY_COUNT = re.compile(r"(ping|packet|test)(n[or]|num|id)?|n|n[or]|count(er)?|")
_SOURCE = re.compile(r"(pro?be?|agent|vantage(point)?|client|monitor|sensor|observer|poller)(id|name)?")
_TARGET = re.compile(
    r"(host|computer|server|node|site|device|peer|endpoint|instance|series|metric|reflector|anchor|location|"
    r"isp|provider|carrier|wan|gateway|tunnel|interface|iface|"
    r"region|link|path|circuit|domain|url|label|name|(ip(v[46])?)?addr(ess)?|ip)(id|name|ip)?"
)
_ADDRESS = re.compile(r"(resolved|reply|remote)?(ip(v[46])?|(ip(v[46])?)?addr(ess)?)")
_DOMAIN = re.compile(r"[\w.-]+\.[a-z]{2,}", re.I)
_NO_NODE = re.compile(r"job|proto(col)?|type|units?|method|mode|version|message|note|comment|description")


@dataclass
class Roles:
    """A table's columns, by what they hold."""

    when: list[Column]
    counter: Column | None
    statuses: list[Column]
    delays: list[Column]
    """The candidates. One is the delay; several may be a series each."""
    source: Column | None = None
    target: Column | None = None
    subseries: list[Column] = field(default_factory=list)
    """What else tells the series of one source and target apart."""
    addresses: list[Column] = field(default_factory=list)
    """Other names of the target."""
    unused: list[Column] = field(default_factory=list)
    """Words that vary, and yet seem to part no series."""


def roles(table: Table, options: Options) -> Roles:
    """The roles that the columns' names and cells show."""
    chosen = [table.named(options.column, "column")] if options.column else []
    when = _time_columns(table, chosen, options)
    free = [column for column in table.columns if column not in when + chosen]
    statuses = [column for column in status.columns(table) if column in free]
    counter = next((column for column in free if column not in statuses and _counts(column, table)), None)
    free = [column for column in free if column not in statuses and column is not counter]
    labels = [column for column in free if is_label(column)] or _numbered_ends(table, free, options)
    delays = chosen or samples.delay_columns([column for column in free if column not in labels])
    if not delays and len(when) == 1 and not options.time_column and _is_duration(when[0], counter):
        when, delays = [], when  # As in ping's own words: seq, ttl and time.
    found = Roles(when, counter, statuses, delays)
    paired = next((pair for pair in combinations(labels[:12], 2) if share_nodes(*pair)), None)
    if table.of_kind("from") and table.of_kind("to"):
        found.source, found.target = end_columns(table, when + chosen)
    elif paired and not table.of_kind("from", "to"):
        found.source, found.target = paired
    resolved = [column for column in labels if _is_resolved(column, labels, found)]
    _add_keys(found, [c for c in labels if c not in (found.source, found.target, *resolved)], table, options)
    found.addresses += resolved
    found.unused += resolved
    numbered = (
        c for c in free[:30] if c not in (*labels, *delays, found.source, found.target) and c.is_whole()
    )
    _add_keys(found, [column for column in numbered if _numbers_series(column, found)], table, options)
    return found


def named_cells(column: Column) -> list[str]:
    """The distinct cells that name something. A lost sample often leaves its address out."""
    return [cell for cell in column.distinct if cell not in ("", "*")]


def has_address(found: Roles) -> bool:
    """Whether two columns are a host's name and its address, and so not the two ends of a link."""
    names = [found.target, *found.addresses] if found.target and found.addresses else []
    return any(_ADDRESS.fullmatch(fields.folded(column.name)) for column in names)


def rises(column: Column, repeats: bool = False) -> bool:
    """Whether a column starts with numbers that never fall, and seldom repeat unless `repeats`."""
    try:
        values = [float(cell.replace(",", ".")) for cell in islice(column.cells(), 200)]
    except ValueError:
        return False
    return (
        values == sorted(values) and values[-1] < np.inf and (repeats or 2 * len(set(values)) > len(values))
    )


def _time_columns(table: Table, chosen: list[Column], options: Options) -> list[Column]:
    if len(table.columns) == 1:
        return []
    if when := timestamps.time_columns(table, options):
        return when
    free = [column for column in table.of_kind("") if column not in chosen]
    unix = [c for c in free if c.mostly(re.compile(r"1\d{9}(\d{3})*([.,]\d+)?").fullmatch) and rises(c, True)]
    if unix and len(unix[0].distinct) > 1:
        return unix[:1]
    first, second = table.columns[:2]
    if first not in free:
        return []
    if table.header_line is not None:
        return [first] if len(table.columns) == 2 and first.name != "1" and rises(first) else []
    if not is_label(second):
        return [first] if rises(first) and not (first.is_whole() and share_nodes(first, second, 0.5)) else []
    is_log = second.mostly(HOST.fullmatch) or not first.is_whole() or all(map(is_label, table.columns[1:3]))
    return [first] if is_log and len(table.columns) > 2 and rises(first, True) else []


def _is_duration(column: Column, counter: Column | None) -> bool:
    is_short = column.mostly(lambda cell: numbers.is_number(cell) and len(cell) < 10)
    return is_short and (counter is not None or not rises(column, True))


def _counts(column: Column, table: Table) -> bool:
    name = fields.folded(column.name)
    is_delay = column.kind == "rtt" and table.of_kind("delay", "rtt") == [column]
    is_counter = _COUNTER.fullmatch(name)
    if not (is_counter or _MAY_COUNT.fullmatch(name)) or not column.is_whole() or is_delay:
        return False
    values = sorted(map(int, column.distinct))
    from_one = values[0] <= 1 and values[-1] < 2 * len(values)
    beside_delays = is_counter and table.of_kind("delay", "rtt")
    return "seq" in name or (len(values) > 1 and bool(from_one or beside_delays))


def _is_named(column: Column) -> bool:
    name = fields.folded(column.name)
    return bool(column.kind in ("from", "to") or _SOURCE.fullmatch(name) or _TARGET.fullmatch(name))


def is_label(column: Column) -> bool:
    """Whether a column holds names, and no figures or times."""
    if column.kind in ("from", "to") or (_is_named(column) and column.is_whole()):
        return True
    if column.kind not in ("", "count") or column.mostly(numbers.is_number) or column.mostly(dates.is_stamp):
        return False
    return bool(named_cells(column)) and (_is_named(column) or column.mostly(bool))


def _numbered_ends(table: Table, free: list[Column], options: Options) -> list[Column]:
    """Two columns of whole numbers that are nodes, and no delays."""
    pair = [column for column in free if not column.kind and samples.may_hold_delays(column)][:2]
    if len(pair) < 2 or not (pair[0].is_whole() and pair[1].is_whole()):
        return []
    delay_named = options.column or table.of_kind("delay", "rtt")
    return pair if options.format == "measurements" or (delay_named and share_nodes(pair[0], pair[1])) else []


def _add_keys(found: Roles, labels: list[Column], table: Table, options: Options) -> None:
    """Give each label its role. One that follows from the others parts no series."""
    labels = [c for c in labels if len(named_cells(c)) > 1 or not _NO_NODE.fullmatch(fields.folded(c.name))]
    sources = (c for c in labels if c.kind == "from" or _SOURCE.fullmatch(fields.folded(c.name)))
    found.source = found.source or next(sources, None)
    ranked = sorted(labels, key=lambda c: (c.kind != "to", len(named_cells(c)) == 1, not _is_named(c)))
    for column in (column for column in ranked[:12] if column is not found.source):
        keys = [key for key in (found.source, found.target, *found.subseries) if key]
        constant, twins = len(named_cells(column)) == 1, _follows(column, keys)
        if not (constant or twins or _parts_series(column, found, table, options)):
            found.unused.append(column)
        elif not found.target and (constant or not twins or column.kind or _is_named(column)):
            found.target = column
        elif found.target and not found.source and (not twins or _may_be_source(column, found.target, table)):
            pair = sorted((column, found.target), key=lambda c: (c.kind == "to", table.columns.index(c)))
            found.source, found.target = (
                (column, found.target) if constant and len(keys[0].distinct) > 1 else pair
            )
        elif not twins:
            found.subseries.append(column)
        elif column.mostly(HOST.fullmatch) or _is_named(column):
            found.addresses.append(column)


def _is_resolved(column: Column, labels: list[Column], found: Roles) -> bool:
    """Whether a column holds the addresses that a host's name had in turn, and not a source's targets."""
    if not _ADDRESS.fullmatch(fields.folded(column.name)):
        return False
    host = next((c for c in labels if c is not column and _is_named(c) and c.mostly(_DOMAIN.fullmatch)), None)
    if not host or host.kind == "from" or _follows(column, [host]):
        return False
    return not (_shares_times(column, replace(found, target=host)) or _takes_turns(column))


def _may_be_source(column: Column, target: Column, table: Table) -> bool:
    """Whether a label that parts no series names where they start, and is not the target's address."""
    if len(named_cells(column)) > 1 or fields.folded(column.name) in ("name", "metric", "series"):
        return False
    if len(named_cells(target)) > 1:
        return table.columns.index(column) < table.columns.index(target)
    return not (_is_named(column) or _is_named(target))


def _follows(column: Column, keys: list[Column]) -> bool:
    """Whether rows that agree in `keys` agree in `column`, where it names anything."""
    told = np.array([cell not in ("", "*") for cell in column.distinct])[column.codes]
    groups = group_codes(keys, len(told))[told]
    return len(np.unique(groups * len(column.distinct) + column.codes[told])) == len(np.unique(groups))


def group_codes(keys: list[Column], rows: int) -> NDArray[np.int64]:
    """For each row, a number that rows share if they agree in all of `keys`."""
    codes = np.zeros(rows, dtype=np.int64)
    for key in keys:
        codes = np.unique(codes * len(key.distinct) + key.codes, return_inverse=True)[1]
    return codes


def _parts_series(column: Column, found: Roles, table: Table, options: Options) -> bool:
    """Whether words are names of series and no remarks: they say so, share their times, or take turns."""
    if options.series in column.distinct or column.kind in ("from", "to"):
        return True
    if found.source and found.target and share_nodes(found.source, found.target):
        return False  # A series has a node of its own, which would cut a mesh apart.
    if not (found.source and found.target) and (_is_named(column) or column.mostly(HOST.fullmatch)):
        return True
    if "" in column.distinct or (
        _NO_NODE.fullmatch(fields.folded(column.name)) and len(column.distinct) > 12
    ):
        return False
    clock = found.when or found.counter
    if _shares_times(column, found):
        return True
    if not (found.source and found.target) and _restarts_clock(column, found, table, options):
        return True
    if status.is_truth(column):
        return False
    if found.target:
        return _takes_turns(column)
    by_order = _takes_turns(column) or _interleaves(column, table) or _comes_in_blocks(column)
    return by_order or table.header_line is None or not clock


def _numbers_series(column: Column, found: Roles) -> bool:
    """Whether whole numbers, such as a flow's, name series: a few of them come again and again."""
    if column.kind not in ("", "count") or not 1 < len(column.distinct) <= len(column.lines) / 2:
        return False
    uses = np.bincount(column.codes)
    is_id = re.search(r"(?i)(id|flow|hop|port)$", column.name)
    return bool(is_id or (uses.min() > uses.max() / 2 and _shares_times(column, found)))


def _restarts_clock(column: Column, found: Roles, table: Table, options: Options) -> bool:
    """Whether the times go back and forth, but keep one direction among the rows of each name."""
    keys = [key for key in (found.source, found.target, *found.subseries) if key]
    try:
        times = timestamps.seconds(table, found.when, options, []) if found.when else None
    except InputError:
        return False
    repeats = 2 * len(column.distinct) <= len(column.lines)
    return repeats and times is not None and _in_order(times, [*keys, column]) and not _in_order(times, keys)


def _in_order(times: NDArray[np.float64], keys: list[Column]) -> bool:
    groups = group_codes(keys, len(times))
    order = np.argsort(groups, kind="stable")
    steps = np.diff(times[order])[np.diff(groups[order]) == 0]
    return bool((steps >= 0).all() or (steps <= 0).all())


def _shares_times(column: Column, found: Roles) -> bool:
    """Whether `column` tells apart rows of one series and time."""
    clock = found.when or ([found.counter] if found.counter else [])
    keys = [key for key in (found.source, found.target, *found.subseries, *clock) if key]
    without, within = (int(group_codes(key, len(column.lines)).max()) + 1 for key in (keys, [*keys, column]))
    return (
        bool(clock)
        and within > 1.3 * without
        and (not column.is_whole() or within > 0.95 * len(column.lines))
    )


def _interleaves(column: Column, table: Table) -> bool:
    """Whether a few names change from row to row, in a table where no heading names the series."""
    changes = int(np.count_nonzero(np.diff(column.codes))) > 0.7 * len(column.lines)
    return (
        changes and len(column.distinct) <= 0.6 * len(column.lines) and not any(map(_is_named, table.columns))
    )


def _comes_in_blocks(column: Column) -> bool:
    """Whether the name changes every so many rows, as when a script measures one host after another."""
    lengths = np.diff(np.flatnonzero(np.diff(column.codes, prepend=-1, append=-1)))
    return bool(1 < lengths.min() == lengths.max())


def _takes_turns(column: Column) -> bool:
    """Whether the same names come round in the same order."""
    codes, turn = column.codes, len(column.distinct)
    return 2 * turn <= len(codes) and bool((codes[turn:] == codes[:-turn]).mean() > 0.7)
