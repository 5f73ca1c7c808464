"""A table's times, from numbers, Unix times or dates in the usual spellings."""

import re
from datetime import UTC, date, datetime

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.readers import fields, numbers
from sim.readers.options import Options
from sim.readers.table import Column, Table, is_stamp
from sim.readers.text import shown

DAY = 86_400.0
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = re.compile(
    r"(?<![\d:])(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*(?:([ap])\.?m\.?)?\s*(?:z|utc|gmt)?"
    r"\s*(?:([-+])(\d\d?):?(\d\d)?)?(?:\s*utc)?",
    re.ASCII,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_PART = re.compile(r"[0-9]+|[^\W\d]{3,}")
_UNIX_SCALES = ((1e17, "ns"), (1e14, "us"), (1e11, "ms"))
_SPREADSHEET_DAYS = (32_874, 73_050)
"""1990 to 2100, as a spreadsheet counts days."""
_CURE = "Write times like 2024-03-31 14:05:00 or as seconds, or set `time_column` to another column."


def time_columns(table: Table, options: Options) -> list[Column]:
    """The column that holds the times, or a date's and a time of day's, or none."""
    if options.time_column:
        return [table.named(options.time_column, "time_column")]
    named = [column for column in table.of_kind("time", "date") if not _is_chosen_delay(column, options)]
    stamped = [column for column in named or table.of_kind("") if column.mostly(is_stamp)]
    days = [column for column in stamped if not column.mostly(_TIME_OF_DAY.search)]
    hours = [column for column in stamped if _is_clock(column)]
    if days and hours:
        return [days[0], hours[0]]
    counted = [column for column in named if column.kind == "time"]
    return ([column for column in stamped if column not in days] or counted or stamped or named)[:1]


def _is_clock(column: Column) -> bool:
    return column.mostly(lambda cell: _TIME_OF_DAY.fullmatch(cell.lower()))


def _is_chosen_delay(column: Column, options: Options) -> bool:
    return fields.folded(column.name) == fields.folded(str(options.column or ""))


def seconds(table: Table, columns: list[Column], options: Options, said: list[str]) -> NDArray[np.float64]:
    """Each row's time, counted from the earliest."""
    column = columns[0]
    if len(columns) == 1 and column.mostly(numbers.is_number):
        times = _from_numbers(table, column, options, said)
    elif len(columns) == 1 and _is_clock(column):
        times = column.parsed(lambda cell: _stamp(cell, None))
        times += DAY * np.concatenate([[0], np.cumsum(np.diff(times) < -DAY / 2)])
    else:
        hours = columns[1].parsed(lambda cell: _stamp(cell, None)) if len(columns) == 2 else np.zeros(1)
        times = _from_dates(column, hours, options)
    if not times.max() - times.min() < 1e10:
        raise table.error("the times span more than 300 years", "Set `time_unit`, or correct the stray row.")
    return np.round(times - times.min(), 6 if times.min() > 1e8 else 9)  # type: ignore[no-any-return]


def typical_step(times: NDArray[np.float64]) -> float | None:
    """The median gap between distinct times, if there are two."""
    gaps = np.diff(np.unique(times))
    return float(np.median(gaps)) if len(gaps) else None


def _from_numbers(table: Table, column: Column, options: Options, said: list[str]) -> NDArray[np.float64]:
    others = [other for other in table.columns if other is not column and other.mostly(numbers.is_number)]
    decimal = table.decimal([column, *others], options)
    unit = options.time_unit or fields.stated_unit(column.name)
    written: set[str | None] = set()

    def parse(cell: str) -> float:
        if not numbers.is_number(cell):
            raise InputError(f"{shown(cell)} is not a time" if cell else "the row has no time", _CURE)
        number, own = numbers.split(cell, decimal)
        written.add(own)
        times, over = fields.ratio("time", own or unit or "s")
        return max(-1e30, min(number * times / over, 1e30))

    values = column.parsed(parse)
    first = float(values.min())
    if unit or None not in written:
        return values
    if _SPREADSHEET_DAYS[0] < first < _SPREADSHEET_DAYS[1] and (np.diff(np.unique(values)) < 0.05).any():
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
        return column.parsed(lambda cell: _stamp(cell, options.date_order or "dmy")) + hours
    readings, errors = [], []
    for order in ("dmy", "mdy"):
        try:
            readings.append(column.parsed(lambda cell, order=order: _stamp(cell, order)) + hours)  # type: ignore[misc]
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


def _stamp(cell: str, order: str | None) -> float:
    """Seconds since 1970, or since midnight where there is no `order` and so no date. Zoneless is UTC."""
    try:
        if order and cell[4:5] == "-":
            moment = datetime.fromisoformat(cell)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    except ValueError:
        pass
    text = cell[:80].lower()
    clock = _TIME_OF_DAY.search(text)
    rest = text[: clock.start()] + " " + text[clock.end() :] if clock else text
    try:
        if order:
            return _days(rest, order) * DAY + (_since_midnight(clock) if clock else 0.0)
        if clock and not rest.strip():
            return _since_midnight(clock)
    except (ValueError, OverflowError):
        pass
    raise InputError(f"{shown(cell)} is not a date or time" if cell else "the row has no time", _CURE)


def _since_midnight(clock: re.Match[str]) -> float:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if hour > (12 if clock[4] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock[4]:
        hour = hour % 12 + (12 if clock[4] == "p" else 0)
    ahead = (int(clock[6]) * 60 + int(clock[7] or 0)) * (-1 if clock[5] == "-" else 1) if clock[5] else 0
    return (hour * 60 + minute - ahead) * 60 + second


def _days(text: str, order: str) -> int:
    parts = _DATE_PART.findall(_WEEKDAY.sub("", text))
    words = [part for part in parts if not part.isdigit()]
    if words and words[0][:3] in _MONTHS:
        month = str(_MONTHS.index(words[0][:3]) + 1)
        day, year = sorted((part for part in parts if part.isdigit()), key=lambda part: len(part) == 4)
    elif parts and len(parts[0]) == 4:
        year, month, day = parts
    elif order == "dmy":
        day, month, year = parts
    else:
        month, day, year = parts
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
