"""A column of measured delays or loads: which one it is, its unit, and which samples were lost."""

import re
import statistics
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.readers import limits
from sim.readers.options import Options
from sim.readers.tables.table import Column, Table, listed
from sim.readers.text import fields, numbers
from sim.readers.text.source import shown

_PERCENT = re.compile(r"%|pct|percent", re.IGNORECASE)
_NO_DELAY = re.compile(
    r"(?i)^(?!.*[.{])(.*[\W_])?(ttl|hops?|bytes|(buffer|packet)?size|port|sent|rcvd|received|jitter|mdev|std?dev)"
    r"([\W_].*)?$|^(?!.*(laten|delay|rtt)).*(?<![a-z.-])(loss|cpu|memory|usage|temperature)(?![a-z.-])"
)
_LOAD = re.compile(r"load|util|busy|usage", re.IGNORECASE)
_LIKELY_SECONDS = 1.5


def may_hold_delays(column: Column) -> bool:
    """Whether a column's name allows for delays."""
    return column.kind in ("", "time", "delay", "rtt") and not _NO_DELAY.search(column.name)


def delay_columns(free: Sequence[Column]) -> list[Column]:
    """Those of the `free` columns that are the likeliest to hold delays."""
    unknown = [column for column in free if column.kind in ("", "time") and may_hold_delays(column)]
    numeric = [column for column in unknown if column.mostly(numbers.is_number) or not column.mostly(bool)]
    with_unit = [column for column in unknown if column.unit]
    return (
        [column for column in free if column.kind == "delay"]
        + [column for column in free if column.kind == "rtt"]
        or (with_unit if any(re.search(r"(?i)[_(\[]|ms|sec", column.name) for column in with_unit) else [])
        or [column for column in numeric if column.name.strip("0123456789") or column.mostly(bool)]
        or numeric
    )


def are_joined(series: Sequence[Column], said: list[str]) -> bool:
    """Whether columns were sampled at different times and joined, so that an empty cell is no sample."""
    filled = np.array([column.where(lambda cell: not numbers.is_blank(cell)) for column in series])
    if len(series) < 2 or filled.all(axis=0).any() or filled.mean(axis=1).max() > 0.75:
        return False
    said.append("The columns are filled at different times, so an empty cell is no sample, and not a loss.")
    return True


def unit_by_size(columns: Sequence[Column], decimal: str | None) -> str:
    """What bare numbers are likeliest to be in, where seconds and milliseconds are both usual."""
    for column in columns:
        bare = (cell for cell in column.distinct if cell[-1:].isdigit() and numbers.is_number(cell))
        with suppress(InputError):  # `delays` refuses such a number, with its line.
            sizes = [max(0.0, numbers.split(cell, decimal or ".")[0]) for cell in islice(bare, 1000)]
            if any(sizes) and statistics.median(filter(None, sizes)) >= _LIKELY_SECONDS:
                return "ms"
    return "s"


def delays(
    column: Column, decimal: str | None, options: Options, said: list[str], usual: str = "ms"
) -> NDArray[np.float64]:
    """Seconds, row by row. A negative number, an empty cell or a word such as `timeout` gives NaN.

    `usual` is the unit to show bare numbers in, if guessing is allowed.
    """
    stated = column.unit
    try:
        if stated and options.unit and fields.ratio("delay", stated) != fields.ratio("delay", options.unit):
            raise InputError(f"{shown(column.name)} is not in {options.unit}", "Correct or remove `unit`.")
        unit = options.unit or stated
        fields.ratio("delay", unit or "s")
    except InputError as error:
        raise InputError(error.cause, error.cure, file=column.source.name) from None

    def parse(cell: str) -> float:
        nonlocal unit
        if not cell[:1].isdigit() and numbers.is_lost(cell):
            return np.nan
        number, own = numbers.split(cell.removeprefix("<").lstrip(), decimal)
        if cell.startswith("<"):
            number /= 2
            said.append(f"A delay such as {shown(cell)} is taken as half of that.")
        if number <= 0:
            return np.nan if number else 0.0
        if not own and not unit:
            if not options.guess:
                raise InputError(
                    f"the delay {cell} has no unit", "Set `unit: ms` or `unit: s`, whichever it is in."
                )
            unit = usual
            said.append(f"The delays have no unit and are shown as {usual}. A run needs `unit`.")
        times, over = fields.ratio("delay", own or unit or "")
        if number * times / over > limits.DELAY:
            raise InputError(f"{shown(cell)} is too long for a delay", "Check `unit` and `column`.")
        return number * times / over

    return column.parsed(parse)


def load_column(table: Table, taken: Sequence[Column], options: Options) -> Column:
    """The one column, apart from those `taken`, that can hold a link's load."""
    if options.column:
        return table.named(options.column, "column")
    free = [
        column for column in table.of_kind("") if column not in taken and column.mostly(numbers.is_number)
    ]
    found = [column for column in free if _LOAD.search(column.name)] or free
    if len(found) != 1:
        cause = "several columns may hold the load" if found else "no column holds a load"
        raise table.error(cause, f"Set `column` to {listed(found or table.columns)}.")
    return found[0]


def loads(column: Column, decimal: str | None, options: Options) -> NDArray[np.float64]:
    """Shares of the bandwidth, row by row. A negative number or an empty cell gives NaN."""
    unit = options.unit or ("percent" if _PERCENT.search(column.name) else None)

    def parse(cell: str) -> float:
        if numbers.is_lost(cell):
            return np.nan
        number, own = numbers.split(cell, decimal)
        if number < 0:
            return np.nan
        if number and not own and not unit:
            raise InputError(f"the load {cell} has no unit", "Set `unit: percent` or `unit: fraction`.")
        share = number / 100 if own or unit == "percent" else number
        if own not in (None, "%") or share > 1:
            raise InputError(f"{shown(cell)} is not a load from 0% to 100%", "Check `column` and `unit`.")
        return share

    return column.parsed(parse)
