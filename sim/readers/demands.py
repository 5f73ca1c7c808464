"""Traffic matrices: rows of `from,to,demand`, a square table, or the demands of an SNDlib network."""

import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product, repeat
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.readers.measurements import matrices
from sim.readers.model import Demand as Demand
from sim.readers.model import TrafficMatrix as TrafficMatrix
from sim.readers.options import Options
from sim.readers.tables import rows, timestamps
from sim.readers.tables.table import Column, Table, decimal_mark, listed
from sim.readers.text import dates, fields, numbers
from sim.readers.text.source import Source, read_text, shown
from sim.readers.topologies import named
from sim.readers.topologies.builder import clean_name
from sim.units import Rate, format_time, parse_rate

REPETITA = re.compile(r"\s*DEMANDS +[0-9]+\s")
_AMOUNT = re.compile(r"(?i)demand|traffic|volume|rate|load|bandwidth|bw|throughput|value|weight")
_TIME_UNITS = {"day": "d", "hour": "h", "hr": "h", "minute": "min", "second": "s"}
"""Headings that are themselves the unit of a column of times."""
_SLOT = re.compile(r"(time)?(slot|step|interval|period|bin)|snapshot|matrix|tm|sample")
LONGEST_POLL = 0.1
"""Rows belong to one matrix if they are within this share of the time between two rows of one pair."""


@dataclass
class DemandLayout:
    """The two ends and the amount of each demand, in columns of equal length."""

    ends: list[Column]
    amounts: Column
    separator: str
    said: list[str]
    times: list[float] | None = None
    """Each row's, if they differ."""

    def reasons(self) -> list[str]:
        """A sentence on the columns that are used."""
        source, target = (shown(end.name) for end in self.ends)
        return [f"Each demand goes from its {source} to its {target}."]


def of_named(name: str) -> TrafficMatrix:
    """The demands that come with one of topohub's networks, between its nodes' ids."""
    return of_node_link(named.catalogue()[named.find(name) or name])


def of_node_link(path: Path) -> TrafficMatrix:
    """The demands in a topology file of topohub's form. Any other file has none."""
    with suppress(ValueError, LookupError, TypeError, AttributeError):
        matrix = json.loads(read_text(path))["graph"]["demands"]
        found = [Demand(a, b, float(amount)) for a, row in matrix.items() for b, amount in row.items()]
        return TrafficMatrix(tuple(demand for demand in found if 0 < demand.amount < math.inf))
    return TrafficMatrix(())


def square_layout(source: Source, options: Options) -> DemandLayout:
    """The layout of a matrix with a row for each source and a column for each target."""
    said: list[str] = []
    separator = rows.separator(source, options.decimal)
    names, cells = matrices.entries(source, separator, said, of_delays=False)
    ends = [Column(side, source, cells.lines) for side in ("row", "column")]
    for end, each in zip(ends, zip(*product(names, repeat=2), strict=True), strict=True):
        end.extend(each)
    return DemandLayout(ends, cells, separator, said)


def long_layout(table: Table, options: Options) -> DemandLayout:
    """The layout of a table with a row for each demand. Raises if the column of amounts is unclear."""
    times = _time_columns(table, options)
    others = [column for column in table.columns if column not in times and column.kind != "count"]
    ends = table.of_kind("from")[:1] + table.of_kind("to")[:1]
    ends = ends if len(ends) == 2 else others[:2]
    others = [column for column in others if column not in ends]
    called = [column for column in others if _AMOUNT.search(column.name) or fields.rate_unit(column.name)]
    amounts = table.chosen(options) or called or [c for c in others if c.holds("numbers")] or others
    if not amounts or len(ends) < 2:
        raise table.error("the table has no demands", "Write rows of from,to,mbps, or a square matrix.")
    if len(amounts) > 1 or (not options.column and amounts[0].says("delay", "rtt", "loss", "distance")):
        raise table.error("it is unclear which column is the demand", f"Set `column` to {listed(amounts)}.")
    layout = DemandLayout(ends, amounts[0], table.separator, table.unused(ends + times + amounts))
    if any(len(time.distinct) > 1 for time in times):
        pairs = ends[0].codes.astype(np.intp) * len(ends[1].distinct) + ends[1].codes
        seconds = _seconds(table, times, options, layout.said, pairs)
        layout.times = _by_poll(seconds, pairs, layout.said).tolist()
    elif options.step:
        layout.said.append(
            "`step` is not used, since no column numbers the matrices; `time_column` names one."
        )
    return layout


def said_of_times(times: tuple[float, ...]) -> list[str]:
    """Sentences on a series of matrices at these times, and on its gaps."""
    if len(times) < 2:
        return []
    steps = np.diff(times)
    said = [f"The demands are {len(times):,} matrices, and each holds until the next."]
    if gaps := int((steps > 1.5 * np.median(steps)).sum()):
        said.append(f"Gaps between matrices: {gaps:,}, the longest {format_time(float(steps.max()), 3)}.")
    return said


def _time_columns(table: Table, options: Options) -> list[Column]:
    """The columns of times, or else one that counts hours or the like, or one that numbers the matrices."""
    numbered = [c for c in table.columns if c.holds("numbers") and c not in table.chosen(options)]
    counted = [column for column in numbered if _unit_of(column)]
    if len(counted) > 1 and not options.time_column:
        raise table.error(f"the time is parted over {listed(counted)}", "Join them into one column of times.")
    if times := timestamps.time_columns(table, options) or counted:
        return times
    if not table.has_header:  # The time comes before the two ends, and the demand after them.
        return numbered[:1] if [c in numbered for c in table.columns] == [True, False, False, True] else []
    return [column for column in numbered if options.step and _SLOT.fullmatch(fields.folded(column.name))][:1]


def _unit_of(column: Column) -> str | None:
    return _TIME_UNITS.get(fields.folded(column.name).removesuffix("ofday").removesuffix("s"))


def _seconds(
    table: Table, times: list[Column], options: Options, said: list[str], pairs: NDArray[np.intp]
) -> NDArray[np.float64]:
    """Each row's time. With a `step`, bare numbers count the matrices."""
    column = times[0]
    is_number = column.holds("numbers") and not all(map(dates.is_packed, column.distinct))
    unit = options.time_unit or column.unit or (_unit_of(column) if is_number else None)
    if options.step and is_number and not unit and float(column.parsed(_whole).max()) < 1e8:
        return options.step * timestamps.seconds(table, times, replace(options, time_unit="s"), said)
    if options.step:
        said.append("`step` is not used, since the rows have times of their own.")
    return timestamps.seconds(table, times, replace(options, time_unit=unit), said, pairs)


def _whole(cell: str) -> float:
    return float(cell) if cell.isdecimal() else math.inf


def _by_poll(times: NDArray[np.float64], pairs: NDArray[np.intp], said: list[str]) -> NDArray[np.float64]:
    """Give the rows of one poll, whose times differ a little from pair to pair, the time of its first."""
    order = np.lexsort((times, pairs))
    is_same_pair = (np.diff(pairs[order]) == 0) & (np.diff(times[order]) > 0)
    if not is_same_pair.any():
        return times
    interval = np.median(np.diff(times[order])[is_same_pair])
    distinct = np.unique(times)
    starts = distinct[np.diff(distinct, prepend=-math.inf) > interval / 2]
    polled: NDArray[np.float64] = starts[np.searchsorted(starts, times, side="right") - 1]
    spread = float((times - polled).max())
    if not 0 < spread < LONGEST_POLL * interval or not np.diff(polled[order])[is_same_pair].all():
        return times
    said.append(f"Rows that are up to {format_time(spread, 3)} apart are taken as one matrix.")
    return polled


def build(layout: DemandLayout, options: Options) -> TrafficMatrix:
    """The demands above zero."""
    cells = layout.amounts
    mark = decimal_mark([cells], layout.separator, options)
    unit = (
        options.unit
        or fields.rate_unit(cells.name)
        or ("kbps" if REPETITA.match(cells.source.text) else None)
    )
    examples: dict[bool | None, str] = {}  # A cell in bits, one in packets, and one with no unit.

    def amount(cell: str) -> float:
        is_empty = numbers.is_blank(cell) or cell.casefold() == "nan"
        number, own = (0.0, None) if is_empty else numbers.split(cell, mark)
        if number < 0:
            raise InputError(f"the demand {shown(cell)} is negative", "Write zero or more.")
        worth = parse_rate(f"1 {own or unit}") if own or unit else None
        if number:
            examples.setdefault(worth and worth.in_bits, cell)
        if len(examples) > 1:
            cause = f"{' and '.join(map(shown, examples.values()))} are not in units of one kind"
            raise InputError(cause, "Give every demand a unit such as Mbps, or set `unit`.")
        return number * (worth.value if worth else 1.0)

    sources, targets = (map(clean_name, end.cells()) for end in layout.ends)
    found = map(
        Demand, sources, targets, cells.parsed(amount).tolist(), cells.lines, layout.times or repeat(0.0)
    )
    demands = tuple(demand for demand in found if demand.amount)
    in_bits = next(iter(examples), None)
    times = tuple(sorted(set(layout.times or ())))
    said = (*said_of_times(times), *layout.said)
    return TrafficMatrix(demands, None if in_bits is None else Rate(1.0, in_bits), said, times=times)
