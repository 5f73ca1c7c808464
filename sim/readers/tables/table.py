"""A table with its header found, held by column with each distinct cell stored and parsed once."""

import logging
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, nearest
from sim.readers import limits
from sim.readers.options import Options
from sim.readers.tables import rows
from sim.readers.text import fields, numbers
from sim.readers.text.dates import is_stamp
from sim.readers.text.source import Source, choices, shown

log = logging.getLogger("banditroute")
_BATCH = 4096
_UNIT_CELL = re.compile(r"[(\[]?([mun]?s|[kMG]bps|[kMG]bit/s|%|km|-)?[)\]]?")


@dataclass(eq=False)
class Column:
    """Cells as codes into `distinct`, which keeps the order of first use. `lines` has each cell's line."""

    name: str
    source: Source
    lines: Sequence[int]
    distinct: dict[str, int] = field(default_factory=dict)
    is_legend: bool = False
    """The name is a series', so an ending such as `-us` is no unit."""
    _codes: "array[int]" = field(default_factory=lambda: array("i"))

    @property
    def kind(self) -> str:
        """What the column's name says it holds."""
        return fields.meaning(self.name).kind

    @property
    def unit(self) -> str | None:
        """The unit that the column's name ends in."""
        return None if self.is_legend else fields.stated_unit(self.name)

    @property
    def codes(self) -> NDArray[np.intc]:
        """For each row, the position of its cell in `distinct`."""
        return np.frombuffer(self._codes, dtype=np.intc)

    def extend(self, cells: Sequence[str]) -> None:
        """Add cells at the end."""
        distinct = self.distinct
        self._codes.extend([distinct.setdefault(cell, len(distinct)) for cell in cells])

    def cells(self) -> Iterator[str]:
        """Row by row."""
        return map(list(self.distinct).__getitem__, self._codes)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether most of the first cells that say anything pass `test`."""
        sample = [cell for cell in islice(self.distinct, 50) if not numbers.is_lost(cell)]
        return bool(sample) and 2 * sum(bool(test(cell)) for cell in sample) >= len(sample)

    def is_whole(self) -> bool:
        """Whether every cell is a whole number in digits alone."""
        return all(cell.isdecimal() and len(cell) < 19 for cell in self.distinct)

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """Row by row, whether the cell passes `test`."""
        return np.array([bool(test(cell)) for cell in self.distinct], dtype=np.bool_)[self.codes]

    def blanked(self, rows: NDArray[np.bool_]) -> "Column":
        """The column with these rows emptied, whatever they held."""
        if not rows.any():
            return self
        column = Column(self.name, self.source, self.lines, is_legend=self.is_legend)
        column.extend(
            ["" if blank else cell for cell, blank in zip(self.cells(), rows.tolist(), strict=True)]
        )
        return column

    def error(self, cell: str, cause: str, cure: str | None) -> InputError:
        """A mistake at the first use of `cell`."""
        line = self.lines[int(np.argmax(self.codes == self.distinct[cell]))]
        return InputError(cause, cure, file=self.source.name, line=line)

    def parsed(self, parse: Callable[[str], float]) -> NDArray[np.float64]:
        """Row by row, through `parse`. Its errors are given their line."""
        values = np.empty(len(self.distinct))
        for cell, code in self.distinct.items():
            try:
                values[code] = parse(cell)
            except InputError as error:
                raise self.error(cell, error.cause, error.cure) from None
        return values[self.codes]


@dataclass
class Table:
    """Columns of equal length. Without a header they are named 1, 2, ..."""

    source: Source
    columns: list[Column]
    lines: Sequence[int]
    header_line: int | None
    separator: str
    title_lines: int = 0
    """How many lines above the table were passed over, apart from comments."""

    def of_kind(self, *kinds: str) -> list[Column]:
        """The columns whose names say one of `kinds`."""
        return [column for column in self.columns if column.kind in kinds]

    def error(self, cause: str, cure: str) -> InputError:
        """A mistake in the choice of columns."""
        return self.source.error(cause, cure, self.header_line or self.lines[0])

    def named(self, name: str, key: str) -> Column:
        """The column that the option `key` names, by its name or by its number from 1."""
        name = str(name)
        numbered = [(str(number), column) for number, column in enumerate(self.columns, 1)]
        for label, column in [(column.name, column) for column in self.columns] + numbered:
            if fields.folded(label) == fields.folded(name):
                return column
        meant = nearest(name, [column.name for column in self.columns])
        cure = f"Did you mean {shown(meant)}? " if meant else ""
        raise self.error(f"there is no column {shown(name)}", f"{cure}Set `{key}` to {listed(self.columns)}.")

    def decimal(self, columns: Sequence[Column], options: Options) -> str | None:
        """The decimal mark of the first of `columns` whose numbers show one."""
        return decimal_mark(columns, self.separator, options)


def decimal_mark(columns: Sequence[Column], separator: str, options: Options) -> str | None:
    """The mark that is set, that the numbers show, or that goes with semicolons."""
    if options.decimal:
        return options.decimal
    mark = numbers.decimal_mark(chain.from_iterable(column.distinct for column in columns))
    if not mark and separator == ";" and any("," in cell for column in columns for cell in column.distinct):
        return ","
    return mark


def listed(columns: Sequence[Column]) -> str:
    """The columns' names, as a choice in a message."""
    return choices([column.name for column in columns])


def read(source: Source, options: Options, most_rows: int | None = None) -> Table:
    """The table in a file, past any title, comments and empty rows. `most_rows` reads only its start."""
    separator = rows.separator(source, options.decimal)
    stream = rows.read(source, separator)
    head = list(islice(stream, 5 * rows.SAMPLE_ROWS))
    header, start = _find_header(head, separator)
    body = [row for row in head[start:] if not rows.is_comment(row[1])]
    if (
        header
        and len(body) > 1
        and body[0][1] != ["-"]
        and all(_UNIT_CELL.fullmatch(cell) for cell in body[0][1])
    ):
        pairs = zip_longest(header[1], body.pop(0)[1], fillvalue="")
        header = (
            header[0],
            [name if fields.meaning(name).unit else f"{name} {unit}".strip() for name, unit in pairs],
        )
    if not body:
        cure = "Check that it is the right file, and whole."
        raise source.error("there are no rows of data", cure, head[-1][0] if head else None)
    if most_rows is None:
        _tell_skipped(source, [row for row in head[:start] if not header or row[0] != header[0]])
    names = header[1] if header else [""] * max(len(cells) for _, cells in body)
    limits.check(len(names), limits.COLUMNS, "columns", source.name, body[0][0])
    lines = array("i")
    columns = [Column(name, source, lines) for name in names]
    fitted = _fitted(source, islice(chain(body, stream), most_rows), names, most_rows is None)
    while batch := list(islice(fitted, _BATCH)):
        lines.extend([line for line, _ in batch])
        limits.check(len(lines), limits.ROWS, "rows", source.name, lines[-1])
        limits.check(len(lines) * len(names), limits.CELLS, "cells", source.name, lines[-1])
        for column, cells in zip(columns, zip(*(cells for _, cells in batch), strict=True), strict=True):
            column.extend(cells)
    if not lines:
        raise source.error("there are no rows of data", "Check that the file is whole.", body[0][0])
    columns = [column for column in columns if column.name or any(column.distinct)]
    for number, column in enumerate(columns, 1):
        column.name = column.name or str(number)
    titles = sum(not rows.is_comment(cells) and (not header or at != header[0]) for at, cells in head[:start])
    table = Table(source, columns, lines, header[0] if header else None, separator, titles)
    uses = Counter(fields.folded(name) for name in names if fields.meaning(name).kind)
    for name in names:
        if uses[fields.folded(name)] > 1 and most_rows is None:
            raise table.error(f"the column {shown(name)} is repeated", "Remove or rename one.")
    return table


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell) or is_stamp(cell)


def _find_header(head: list[rows.Row], separator: str) -> tuple[rows.Row | None, int]:
    """The header if there is one, and where in `head` the data starts."""
    plain = [(at, cells) for at, (_, cells) in enumerate(head) if not rows.is_comment(cells)]
    if not plain:
        return None, len(head)
    later = plain[len(plain) // 2 :]
    width = Counter(len(cells) for _, cells in later).most_common(1)[0][0]
    filled = Counter(sum(map(bool, cells)) for _, cells in later).most_common(1)[0][0]
    for at, (line, cells) in enumerate(head[: plain[: rows.SAMPLE_ROWS][-1][0] + 1]):
        commented = rows.is_comment(cells)
        names = rows.split(cells[0][1:], separator) if commented else cells
        known = sum(bool(fields.meaning(name).kind) for name in names)
        if known >= 2 and not any(map(_is_value, names)) and (not commented or len(names) == width):
            return (line, names), at + 1
        if not commented and len(cells) == width and sum(map(_is_value, cells)) >= min(2, filled):
            break
    single = max(sum(map(bool, cells)) for _, cells in later) == 1
    if single:
        first = next((n for n, (_, cells) in enumerate(plain) if _is_sample("".join(cells))), 0)
        number = next(
            (n for n, (_, cells) in enumerate(plain) if numbers.is_number("".join(cells))), first + 1
        )
        titles = [at for at, cells in plain[:number] if fields.meaning("".join(cells)).kind]
        heading = titles[-1] if titles else plain[first - 1][0] if first else None
        return (None, plain[0][0]) if heading is None else (head[heading], heading + 1)
    full = [(at, cells) for at, cells in plain if len(cells) >= width and sum(map(bool, cells)) >= 2]
    full = [row for row in full if sum(map(bool, row[1])) >= filled or _is_value(row[1][-1])] or full or plain
    at, cells = full[0]
    below = [cells for _, cells in full[1:10]]
    for i, cell in enumerate(cells):
        over_values = any(i < len(row) and _is_value(row[i]) for row in below)
        is_heading = over_values and not numbers.is_lost(cell) if below else fields.meaning(cell).kind
        if is_heading and not cell[:1].isdigit() and not any(map(_is_value, cells)):
            return head[at], at + 1
    earlier = (n for n, row in plain if n < at and sum(map(bool, row)) >= 2 and _has_shape(row, cells))
    return None, next(earlier, at)


def _is_sample(cell: str) -> bool:
    return numbers.is_number(cell) or (numbers.is_lost(cell) and cell.casefold() not in ("x", "u"))


def _has_shape(row: list[str], model: list[str]) -> bool:
    """Whether a short row is data like `model` with its last cells left out, and so no title."""
    alike = all(_is_value(cell) == _is_value(other) for cell, other in zip(row, model, strict=False) if cell)
    return alike and max(len(cell.split()) for cell in row) <= max(len(cell.split()) for cell in model)


def _tell_skipped(source: Source, above: list[rows.Row]) -> None:
    if skipped := [line for line, cells in above if sum(map(bool, cells)) > 1]:
        log.info("%s: what stands above line %d is taken for a title.", source.name, skipped[-1] + 1)


def _fitted(source: Source, body: Iterator[rows.Row], names: list[str], whole: bool) -> Iterator[rows.Row]:
    """Rows of the header's width, without comments, totals or a header that is repeated."""
    width = len(names)
    needed = len(list(filter(None, names)))
    line = short = 0
    for line, cells in body:
        if cells == names or (len(cells) == 1 and rows.is_comment(cells)):
            continue
        if needed and fields.is_total(cells[0]) and all(map(_is_sample, cells[1:])):
            if whole:
                log.info("%s, line %d: a row of totals is left out.", source.name, line)
            continue
        if len(cells) < width:
            short = line if len(cells) < needed else short
            cells += [""] * (width - len(cells))
        elif len(cells) > width:
            if whole and any(cells[width:]):
                cure = "Put quotes round any name or number that holds the separator."
                raise source.error(f"the row has {len(cells)} cells where the table has {width}", cure, line)
            del cells[width:]
        yield line, cells
    if whole and short == line and not source.text.endswith("\n"):
        raise source.cut_off("a row")
