"""One path's delays from a table: with a column of times, or at a fixed step."""

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits
from sim.readers.model import Trace
from sim.readers.options import Options
from sim.readers.tables import samples, timestamps
from sim.readers.tables.table import Column, Table
from sim.readers.text import fields, numbers

_WRAP = 2**16


def read(table: Table, options: Options) -> Trace:
    """The samples in order of time. `step` wins over a column of times."""
    said: list[str] = []
    ends = table.of_kind("from", "to")
    if any(len(column.distinct) > 1 for column in ends):
        cure = "Read it with `topology: {measurements: FILE}`, or keep the rows of one link."
        raise table.error("these are the delays of several links, and a trace is of one", cure)
    when = _time_columns(table, options)
    column = (samples.load_column if options.of_load else samples.delay_column)(table, when + ends, options)
    decimal = table.decimal([column, *when], options)
    if options.of_load:
        delays = samples.loads(column, decimal, options)
    else:
        delays = samples.delays(column, decimal, options, said)
        if zeros := int((delays == 0).sum()):
            said.append(f"Samples of zero are taken as no delay, and not as lost: {zeros}.")
    round_trip = fields.round_trip(column.name)
    places = _places(table)
    if places is not None:
        said.append(f"Gaps in the sequence numbers are lost samples: {places[-1] + 1 - len(places)}.")
        arrived, delays = delays, np.full(places[-1] + 1, np.nan)
        delays[places] = arrived
    if when and not options.step:
        times = timestamps.seconds(table, when, options, said)
        if places is not None:
            times = np.interp(np.arange(len(delays)), places, times).astype(np.float64)
        newest_first = times[0] > times[-1]
        order = np.argsort(times[::-1] if newest_first else times, kind="stable")
        order = len(times) - 1 - order if newest_first else order
        times, span = _spread(times[order])
        return Trace(times, delays[order], span, round_trip, tuple(said))
    if not options.step:
        if not options.guess:
            cure = "Set `step` to the time between samples, as in `step: 10ms`, or set `time_column`."
            raise table.error("the samples have no times", cure)
        said.append("The samples have no times and are shown one second apart. A run needs `step`.")
    step = options.step or 1.0
    return Trace(
        step * np.arange(len(delays), dtype=np.float64), delays, step * len(delays), round_trip, tuple(said)
    )


def _places(table: Table) -> NDArray[np.int64] | None:
    """Each row's place among all requests, where a column like `icmp_seq` counts up by one and has gaps."""
    for column in table.of_kind("count"):
        if "seq" in column.name.casefold() and all(c.isdecimal() and len(c) < 10 for c in column.distinct):
            steps = np.diff(column.parsed(float)).astype(np.int64)
            steps[steps < -_WRAP // 2] += _WRAP
            if len(steps) and steps.min() == 1 < steps.max():
                limits.check(int(steps.sum()), limits.ROWS, "samples", table.source.name)
                return np.append(0, np.cumsum(steps))
    return None


def _time_columns(table: Table, options: Options) -> list[Column]:
    if len(table.columns) == 1:
        return []
    if when := timestamps.time_columns(table, options):
        return when
    first = table.columns[0]
    chosen = table.named(options.column, "column") if options.column else None
    unnamed = table.header_line is None or (len(table.columns) == 2 and not first.kind and first.name != "1")
    return [first] if unnamed and first is not chosen and rises(first) else []


def rises(column: Column) -> bool:
    """Whether a column starts with numbers that never fall, as times do."""
    start = [cell for cell, _ in zip(column.cells(), range(200), strict=False)]
    if not all(map(numbers.is_number, start)):
        return False
    try:
        values = [float(cell.replace(",", ".")) for cell in start]
    except ValueError:
        return False
    return values == sorted(values) and 2 * len(set(values)) > len(values)


def _spread(times: NDArray[np.float64]) -> tuple[NDArray[np.float64], float]:
    """Sorted times with those that a coarse clock made equal spread over their turn, and the span."""
    distinct, starts, counts = np.unique(times, return_index=True, return_counts=True)
    step = timestamps.typical_step(distinct) or 1.0
    turns = np.minimum(np.append(np.diff(distinct), step), step)
    place = np.arange(len(times)) - np.repeat(starts, counts)
    return times + place * np.repeat(turns / counts, counts), float(distinct[-1]) + step
