"""A table's times, from numbers, Unix times or dates in the usual spellings."""

import re

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sim.errors import InputError
from sim.readers.options import Options
from sim.readers.tables.table import Column, Table
from sim.readers.text import dates, fields, numbers
from sim.readers.text.dates import CURE, DAY
from sim.readers.text.source import shown

_UNIX_SCALES = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"))
_SPREADSHEET_DAYS = (32_874, 73_050)
"""1990 to 2100, as a spreadsheet counts days."""


def time_columns(table: Table, options: Options) -> list[Column]:
    """The column that holds the times, or a date's and a time of day's, or none."""
    if options.time_column:
        return [table.named(options.time_column, "time_column")]
    named = [column for column in table.of_kind("time", "date") if not _is_chosen_delay(column, options)]
    stamped = [column for column in named or table.of_kind("") if column.holds("stamps")]
    days = [column for column in stamped if not column.holds("times of day")]
    hours = [column for column in stamped if column.holds("clock times")]
    if days and hours:
        return [days[0], hours[0]]
    counted = [column for column in named if column.kind == "time"]
    return ([column for column in stamped if column not in days] or counted or stamped or named)[:1]


def _is_chosen_delay(column: Column, options: Options) -> bool:
    return fields.folded(column.name) == fields.folded(str(options.column or ""))


def seconds(
    table: Table, columns: list[Column], options: Options, said: list[str], series: ArrayLike = ()
) -> NDArray[np.float64]:
    """Each row's time, counted from the earliest. `series` has a number for the series of each row."""
    column = columns[0]
    unit = options.time_unit or fields.stated_unit(column.name)
    if len(columns) == 1 and not unit and all(map(dates.is_packed, column.distinct)):
        times = column.parsed(lambda cell: dates.seconds(cell, "dmy"))
    elif len(columns) == 1 and column.holds("numbers"):
        times = _from_numbers(table, column, options, said)
    elif len(columns) == 1 and column.holds("clock times"):
        times = column.parsed(lambda cell: dates.seconds(cell, None))
        times += DAY * _midnights(times, np.asarray(series))
    else:
        hours = (
            columns[1].parsed(lambda cell: dates.seconds(cell, None)) if len(columns) == 2 else np.zeros(1)
        )
        times = _from_dates(column, hours, options)
    if not times.max() - times.min() < 1e10:
        raise table.error("the times span more than 300 years", "Set `time_unit`, or correct the stray row.")
    return np.round(times - times.min(), 6 if times.min() > 1e8 else 9)  # type: ignore[no-any-return]


def typical_step(times: NDArray[np.float64]) -> float | None:
    """The median gap between distinct times, if there are two."""
    gaps = np.diff(np.unique(times))
    return float(np.median(gaps)) if len(gaps) else None


def _midnights(clock_times: NDArray[np.float64], series: NDArray[np.intp]) -> NDArray[np.intp]:
    """How many midnights came before each row. Where the series follow one another, each counts its own."""
    passed = np.concatenate([[0], np.cumsum(np.diff(clock_times) < -DAY / 2)])
    starts = np.flatnonzero(np.diff(series, prepend=-1))
    if len(series) > len(starts) == len(np.unique(series)):
        passed -= np.repeat(passed[starts], np.diff(starts, append=len(series)))
    return passed


def _from_numbers(table: Table, column: Column, options: Options, said: list[str]) -> NDArray[np.float64]:
    others = [other for other in table.columns if other is not column and other.holds("numbers")]
    decimal = table.decimal([column, *others], options)
    unit = options.time_unit or fields.stated_unit(column.name)
    written: set[str | None] = set()

    def parse(cell: str) -> float:
        if not numbers.is_number(cell):
            raise InputError(f"{shown(cell)} is not a time" if cell else "the row has no time", CURE)
        number, own = numbers.split(cell, decimal)
        written.add(own)
        times, over = fields.ratio("time", own or unit or "s")
        return max(-1e30, min(number * times / over, 1e30))

    values = column.parsed(parse)
    first = float(values.min())
    if unit or None not in written:
        return values
    finely_cut = (np.diff(np.unique(values)) < 0.05).any() or (np.round(values, 3) != values).any()
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and finely_cut:
        if fields.folded(column.name) in ("date", "datetime", "epoch"):
            return np.round((values - first) * DAY, 3)
        cure = "Set `time_unit: d` if they are a spreadsheet's dates, or `time_unit: s`."
        raise table.error(f"times like {first:.5f} may be days or seconds", cure)
    unit = next((unit for least, unit in _UNIX_SCALES if first >= least), "s")
    if first < 1e8:
        said.append("The times have no unit and are taken as seconds; `time_unit` sets another.")
    return values / fields.ratio("time", unit)[1]


def _from_dates(column: Column, hours: NDArray[np.float64], options: Options) -> NDArray[np.float64]:
    """Dates in the one order of day and month that fits them all, or in which they alone run in order."""
    first = next(iter(column.distinct))
    if options.date_order or not re.match(r"\W*(\w+,? )?\d\d?[-/ ]\d\d?[-/ ]", first):
        return column.parsed(lambda cell: dates.seconds(cell, options.date_order or "dmy")) + hours
    readings, errors = [], []
    for order in ("dmy", "mdy"):
        try:
            readings.append(column.parsed(lambda cell, order=order: dates.seconds(cell, order)) + hours)  # type: ignore[misc]
        except InputError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.line or 0)
    if len(readings) == 1 or np.ptp(readings[0] - readings[1]) < 1e-3:
        return readings[0]
    ordered = [times for times in readings if (np.diff(times) >= 0).all() or (np.diff(times) <= 0).all()]
    if len(ordered) == 1:
        return ordered[0]
    cure = "Set `date_order: dmy` for day first, or `date_order: mdy` for month first."
    raise column.error(first, f"{shown(first)} may have the day or the month first", cure)
