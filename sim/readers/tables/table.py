"""A table with its header found, held by column with each distinct cell stored and parsed once."""

import logging
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, compress, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError, nearest
from sim.readers import limits
from sim.readers.options import Options
from sim.readers.tables import facts, headers, rows
from sim.readers.text import fields, numbers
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
    _holds: dict[str, bool] = field(default_factory=dict)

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

    def extend(self, cells: Iterable[str]) -> None:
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

    def says(self, *meanings: str) -> bool:
        """Whether the heading has one of these meanings, as `facts.of_heading` names them."""
        return not facts.of_heading(self.name).isdisjoint(meanings)

    def holds(self, content: str) -> bool:
        """Whether most cells are of this kind of `facts.CELLS`. It is worked out once."""
        if content not in self._holds:
            self._holds[content] = self.mostly(facts.CELLS[content])
        return self._holds[content]

    def is_whole(self) -> bool:
        """Whether every cell is a whole number in digits alone."""
        if "whole" not in self._holds:
            self._holds["whole"] = all(cell.isdecimal() and len(cell) < 19 for cell in self.distinct)
        return self._holds["whole"]

    @cached_property
    def rises(self) -> bool:
        """Whether the column starts with numbers that never fall."""
        try:
            values = [float(cell.replace(",", ".")) for cell in islice(self.cells(), 200)]
        except ValueError:
            return False
        return values == sorted(values) and values[-1] < np.inf

    @cached_property
    def names(self) -> list[str]:
        """The distinct cells that name something. A lost sample often leaves its address out."""
        return [cell for cell in self.distinct if cell not in ("", "*")]

    @property
    def names_nodes(self) -> bool:
        """Whether the heading is that of an end, a prober or a series."""
        return self.says("from", "to", "prober", "series")

    @cached_property
    def is_label(self) -> bool:
        """Whether the column holds names, and no figures or times."""
        if self.says("from", "to") or (self.names_nodes and self.is_whole()):
            return True
        if not self.says("", "count") or self.holds("numbers") or self.holds("stamps"):
            return False
        return bool(self.names) and (self.names_nodes or self.holds("anything"))

    def where(self, test: Callable[[str], object]) -> NDArray[np.bool_]:
        """Row by row, whether the cell passes `test`."""
        return np.array([bool(test(cell)) for cell in self.distinct], dtype=np.bool_)[self.codes]

    def with_cells(self, cells: Iterable[str], lines: Sequence[int] | None = None) -> "Column":
        """A column of the same name with other cells, one for each of `lines` or of its own."""
        column = Column(self.name, self.source, lines or self.lines, is_legend=self.is_legend)
        column.extend(cells)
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
    long_rows: int = 0
    """How many rows have more cells than the table has columns."""
    flaws: list[InputError] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    """A sentence for each part of the file that is no row."""

    @property
    def has_header(self) -> bool:
        """Whether the columns have headings."""
        return self.header_line is not None

    @property
    def is_grafana(self) -> bool:
        """Whether the file starts as Grafana's exports do. Their columns may have any names."""
        return bool(re.match(r'\s*(sep=.\s*)?"Time"', self.source.text))

    def checked(self) -> "Table":
        """The table, once it is known to be one. Raises its first flaw, and tells what was left out."""
        if self.flaws:
            raise self.flaws[0]
        for sentence in self.left_out:
            log.info("%s: %s", self.source.name, sentence)
        return self

    def only(self, kept: NDArray[np.bool_]) -> "Table":
        """The table with only these rows."""
        if kept.all():
            return self
        lines = list(compress(self.lines, kept))
        columns = [column.with_cells(compress(column.cells(), kept), lines) for column in self.columns]
        return replace(self, columns=columns, lines=lines)

    def unused(self, used: Iterable[Column]) -> list[str]:
        """A sentence on the columns beside those `used`, unless they are empty or number the rows."""
        others = set(self.columns).difference(used)
        others -= {self.columns[0]} if self.columns[0].is_whole() and self.columns[0].name == "1" else set()
        names = [shown(column.name) for column in self.columns if column in others and column.names]
        return [f"These columns are not used: {', '.join(names[:12])}."] if names else []

    def chosen(self, options: Options) -> list[Column]:
        """The column that the option `column` names, if it is set."""
        return [self.named(options.column, "column")] if options.column else []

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
    table = read_with_flaws(source, options, most_rows)
    return table if most_rows else table.checked()


def read_with_flaws(source: Source, options: Options, most_rows: int | None = None) -> Table:
    """`read`, for text that may be no table. What does not fit is kept in `flaws`, and is not raised."""
    lines = array("i")
    table = Table(source, [], lines, None, rows.separator(source, options.decimal))
    stream = rows.read(source, table.separator, table.flaws)
    names, body = _heading(table, list(islice(stream, 5 * rows.SAMPLE_ROWS)))
    limits.check(len(names), limits.COLUMNS, "columns", source.name, table.header_line)
    columns = [Column(name, source, lines) for name in names]
    fitted = _fitted(table, islice(chain(body, stream), most_rows), names)
    while batch := list(islice(fitted, _BATCH)):
        lines.extend([line for line, _ in batch])
        limits.check(len(lines), limits.ROWS, "rows", source.name, lines[-1])
        limits.check(len(lines) * len(names), limits.CELLS, "cells", source.name, lines[-1])
        for column, cells in zip(columns, zip(*(cells for _, cells in batch), strict=True), strict=True):
            column.extend(cells)
    if not lines:
        raise source.unknown("it has no rows of data", "Check that it is whole.", table.header_line)
    table.columns = [column for column in columns if column.name or any(column.distinct)]
    for number, column in enumerate(table.columns, 1):
        column.name = column.name or str(number)
    uses = Counter(fields.folded(name) for name in names if fields.meaning(name).kind)
    for name in (name for name in names if uses[fields.folded(name)] > 1):
        table.flaws.append(table.error(f"the column {shown(name)} is repeated", "Remove or rename one."))
    return table


def _heading(table: Table, head: list[rows.Row]) -> tuple[list[str], list[rows.Row]]:
    """The columns' names, with any row of units, and the rows of `head` below them. Notes the title."""
    header, start = headers.find(head, table.separator)
    body = [row for row in head[start:] if not rows.is_comment(row[1])]
    table.header_line, names = header or (None, [""] * max((len(cells) for _, cells in body), default=0))
    titles = [row for row in head[:start] if row[0] != table.header_line and not rows.is_comment(row[1])]
    table.title_lines = len(titles)
    if any(sum(map(bool, cells)) > 1 for _, cells in titles):
        table.left_out.append(f"What stands above line {titles[-1][0] + 1} is taken for a title.")
    if header and len(body) > 1 and body[0][1] != ["-"] and all(map(_UNIT_CELL.fullmatch, body[0][1])):
        pairs = zip_longest(names, body.pop(0)[1], fillvalue="")
        names = [name if fields.meaning(name).unit else f"{name} {unit}".strip() for name, unit in pairs]
    return names, body


def _fitted(table: Table, body: Iterator[rows.Row], names: list[str]) -> Iterator[rows.Row]:
    """Rows of the header's width, without comments, totals or a header that is repeated."""
    width, needed = len(names), headers.count_filled(names)
    line = short = 0
    for line, cells in body:
        if cells == names or (len(cells) == 1 and rows.is_comment(cells)):
            continue
        if needed and fields.is_total(cells[0]) and all(map(headers.is_sample, cells[1:])):
            table.left_out[10:] = [f"The row of totals on line {line} is left out."]
            continue
        if len(cells) < width:
            short = line if len(cells) < needed else short
            cells += [""] * (width - len(cells))
        elif len(cells) > width:
            table.long_rows += any(cells[width:])
            if table.long_rows and not table.flaws:
                cause = f"the row has {len(cells)} cells where the table has {width}"
                cure = "Put quotes round any name or number that holds the separator."
                table.flaws.append(table.source.error(cause, cure, line))
            del cells[width:]
        yield line, cells
    if short == line and not table.source.text.endswith("\n"):
        table.flaws.append(table.source.cut_off("a row"))
