"""Latency matrices: row i and column j hold the delay from node i to node j, and each file is one moment."""

import glob
import math
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.plan import Series, Site
from sim.readers import limits
from sim.readers.measurements.series import with_ways_back
from sim.readers.model import Edge, Topology
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows, samples
from sim.readers.tables.table import Column, decimal_mark
from sim.readers.text import fields, numbers
from sim.readers.text.dates import is_stamp
from sim.readers.text.source import Source, read_text, shown
from sim.readers.topologies.builder import clean_name
from sim.readers.topologies.properties import HALVED, ONE_WAY

_TITLE_ROWS = 10
_LITTER = re.compile(r"(readme|licen[cs]e)(\.\w+)?|thumbs\.db|desktop\.ini|.*~", re.IGNORECASE)


@dataclass(frozen=True)
class Matrix:
    """Seconds as measured. Zero is a pair that was not measured, and NaN one that did not answer."""

    names: tuple[str, ...]
    delays: NDArray[np.float64]


def matching(pattern: str, folder: Path) -> list[Path]:
    """The files that `pattern` matches, or that are in the folder it names, with `_2` before `_10`."""
    if "\0" not in pattern and (folder / pattern).is_dir():
        pattern = glob.escape(pattern) + "/*"
    found = [] if "\0" in pattern else list(islice(glob.iglob(pattern, root_dir=folder), limits.FILES + 1))
    limits.check(len(found), limits.FILES, "files", str(folder / pattern))
    found.sort(key=lambda name: (re.sub(r"[0-9]+", lambda digits: digits[0].zfill(30), name), name))
    kept = (folder / name for name in found if not _LITTER.fullmatch(Path(name).name))
    paths = [path for path in kept if path.is_file()]
    if not paths and Path(pattern).name == "*" and (whole := (folder / pattern).parent).is_dir():
        raise InputError("this folder has no file to read", "Name the one with the measurements.", file=whole)
    if not paths:
        cure = "Check the pattern. It is relative to the scenario's folder."
        raise InputError("no file matches", cure, file=folder / pattern)
    return paths


def read_series(paths: list[Path], options: Options) -> Topology:
    """One matrix from each file, `step` apart."""
    if len(paths) > 1 and options.step is None and not options.guess:
        raise InputError("matrices carry no times", "Set `step`, as in `step: 60s`.", file=paths[0])
    return topology((Source(str(path), read_text(path, options.encoding)) for path in paths), options)


def topology(sources: Iterable[Source], options: Options) -> Topology:
    """A link for each pair that was ever measured. A gap holds the value before it."""
    said: list[str] = []
    matrices: list[Matrix] = []
    for source in sources:
        matrix, options = parse(source, options, said)
        if matrices and matrix.names != matrices[0].names:
            cause = f"its {len(matrix.names)} nodes are not the {len(matrices[0].names)} of the first matrix"
            raise source.error(cause, "Narrow the pattern to the matrices of one network.", 1)
        matrices.append(matrix)
        limits.check(len(matrices) * matrix.delays.size, limits.CELLS, "cells", source.name)
    names = matrices[0].names
    stack = np.stack([matrix.delays for matrix in matrices], axis=-1) / (2 if options.rtt else 1)
    stack[np.diag_indices(len(names))] = 0
    step = options.step or 1.0
    edges, gaps = [], 0
    for tail, head in np.argwhere((stack > 0).any(axis=-1)).tolist():
        slices = np.flatnonzero(stack[tail, head] != 0)
        gaps += len(matrices) - len(slices)
        values = stack[tail, head, slices]
        delay = Series(slices.astype(np.float64) * step, values) if len(matrices) > 1 else float(values[0])
        edges.append(Edge(names[tail], names[head], False, delay))
    if options.rtt is not False:
        said.append(HALVED if options.rtt else ONE_WAY)
    if gaps or len(edges) < len(names) * (len(names) - 1):
        said.append("A zero is a missing measurement: the last value holds, and with none there is no link.")
    if len(matrices) > 1 and np.isnan(stack).any():
        said.append("A negative or timed-out delay loses every packet until the next matrix.")
    if len(matrices) > 1 and options.step is None:
        said.append("The matrices are shown one second apart. A run needs `step`.")
    triangle = not np.triu(stack.T > 0).any() or not np.tril(stack.T > 0).any()
    edges = with_ways_back(edges, options.directed, bool(options.rtt) or triangle, said)
    span = len(matrices) * step if len(matrices) > 1 else None
    return Topology(tuple(map(Site, names)), tuple(edges), span=span, assumptions=tuple(dict.fromkeys(said)))


def parse(source: Source, options: Options, said: list[str]) -> tuple[Matrix, Options]:
    """One matrix, and `options` with what its corner says, or with the unit that was guessed if allowed."""
    separator = rows.separator(source, options.decimal)
    names, column = entries(source, separator, said)
    if options.rtt is None:
        options = replace(options, rtt=fields.round_trip(column.name))
    decimal = decimal_mark([column], separator, options)
    bare = (cell for cell in column.distinct if cell[-1:].isdigit() and cell.strip("0.,"))
    if options.guess and not (options.unit or column.unit) and any(bare):
        options = replace(options, unit=samples.unit_by_size([column], decimal))
        said.append(
            f"The delays have no unit and, by their size, are shown as {options.unit}. A run needs `unit`."
        )
    delays = samples.delays(column, decimal, options, said)
    unmeasured = [numbers.is_blank(cell) or cell.casefold() == "nan" for cell in column.distinct]
    delays[np.array(unmeasured)[column.codes]] = 0
    return Matrix(names, delays.reshape(len(names), len(names))), options


def entries(
    source: Source, separator: str, said: list[str], of_delays: bool = True
) -> tuple[tuple[str, ...], Column]:
    """The nodes, and the cells of their square row by row, as one column that is named by the corner."""
    content = first_rows(source, separator, math.isqrt(limits.LINKS) + 3)
    names, body = _square(source, content, said, of_delays)
    corner = content[0][1][0]
    lines = np.repeat([line for line, _ in body], len(body)).tolist()
    column = Column("" if corner in names or _is_entry(corner) else corner, source, lines)
    for _, cells in body:
        column.extend(cells)
    return names, column


def recognises(preview: Preview) -> bool:
    """Whether the file is a matrix, and no `column` of it has been named."""
    return not preview.options.column and is_matrix(preview.source, preview.options)


def read(source: Source, options: Options) -> Topology:
    """One matrix on its own."""
    return topology([source], options)


def is_matrix(source: Source, options: Options) -> bool:
    """Whether the file starts like a matrix: the same labels on two sides, a wide block of numbers, or a
    small one with an empty diagonal."""
    head = [cells for _, cells in first_rows(source, rows.separator(source, options.decimal), 12)]
    if len(head) < 2:
        return False
    labels = [cells[0].casefold() for cells in head[1:]]
    if len(set(labels)) > 1 and _has_corner(head[0]):
        above = {cell.casefold() for cell in head[0]}
        most_shared = 2 * len(above.intersection(labels)) > len(labels) + 1
        names_shared = any(cell.casefold() in labels and not _is_entry(cell) for cell in head[0][1:])
        if (most_shared or names_shared or _is_sources_by_targets(head)) and _mostly_entries(
            [cells[1:] for cells in head[1:]]
        ):
            return True
    head = head[1:] if not any(map(_is_entry, filter(None, head[0]))) else head
    width = max(len(cells) - (not cells[-1]) for cells in head)
    empty = all(_is_nothing(cells[i]) for i, cells in enumerate(head) if i < len(cells))
    return _mostly_entries(head) and (
        width >= 12 or (empty and len(head) > 1 and width - len(head) in (0, 1))
    )


def _is_sources_by_targets(head: list[list[str]]) -> bool:
    """Whether the corner says that rows and columns are nodes, though no node is both."""
    corner, *top = filter(None, head[0]) if head[0][0] else head[0]
    side = [cells[0] for cells in head[1:]]
    is_corner = not corner or re.search(r"(?i)^(from|source|src)\b|round.?trip|rtt|latency|delay", corner)
    are_names = not any(
        _is_entry(name) or is_stamp(name) or fields.meaning(name).kind for name in top + side if name
    )
    figures = any(
        re.search(r"(?i)(?<![a-z])(min|max|avg|mean|median|p\d+|jitter|ms)(?![a-z])", name) for name in top
    )
    return bool(is_corner) and len(top) > 1 and are_names and not figures and len(set(side)) == len(side)


def _is_entry(cell: str) -> bool:
    return numbers.is_number(cell) or numbers.is_lost(cell)


def _is_nothing(cell: str) -> bool:
    return numbers.is_lost(cell) or bool(re.fullmatch(r"-.*|0[0.,]*(?:[eE].*| ?[mun]?s)?", cell))


def _mostly_entries(block: list[list[str]]) -> bool:
    cells = [cell for cells in block for cell in cells[:50] if cell]
    return bool(cells) and sum(map(_is_entry, cells)) >= 0.9 * len(cells)


def _has_corner(top: list[str]) -> bool:
    return not top[0] or not _is_entry(top[0])


def first_rows(source: Source, separator: str, most: int) -> list[rows.Row]:
    """Up to `most` rows, without comments or the title above them."""
    plain = (row for row in rows.read(source, separator) if not rows.is_comment(row[1]))
    table = list(islice(plain, most + _TITLE_ROWS))
    filled = [sum(map(bool, cells)) for _, cells in table]
    usual = statistics.median_high(filled) if table else 0
    start = 0
    while start < len(table) - 1 and filled[start] < max(2, usual - 1):
        if _is_entry(next(filter(None, table[start][1]))):
            break
        start += 1
    return table[start : start + most]


def _square(
    source: Source, table: list[rows.Row], said: list[str], of_delays: bool
) -> tuple[tuple[str, ...], list[rows.Row]]:
    """The nodes' names and the rows of entries, from a matrix with or without labels."""
    if len(table) < 2:
        raise source.error("there is no matrix of two or more rows", "Check that the file is whole.", 1)
    limits.check((len(table) - 1) * (len(table) - 2), limits.LINKS, "links", source.name)
    while len(table) > 2 and fields.is_total(table[-1][1][0]):
        table = table[:-1]
    first_line, top = table[0]
    side = [cells[0] for _, cells in table[1:]]
    above = [cell.casefold() for cell in top if cell][-len(side) :]
    order: Sequence[int] = range(len(table))
    if _has_corner(top) and len(set(above)) > 1 and sorted(above) == sorted(map(str.casefold, side)):
        names, order = side, [above.index(name.casefold()) for name in side]
        table = [(line, cells[1:]) for line, cells in table[1:]]
    elif 2 * sum(map(_is_entry, side)) < len(side):
        if not _mostly_entries([top[1:]]):
            return _square(source, _completed(source, table, said, of_delays), said, of_delays)
        names, table = [top[0], *side], [(line, cells[1:]) for line, cells in table]
    elif not any(map(_is_entry, filter(None, top))):
        names, table = list(filter(None, top)), table[1:]
    else:
        names = [str(i) for i in order]
    size = len(table)
    for line, cells in table:
        if len(cells) < size or any(cells[size:]) or len(names) != size:
            cure = "A matrix is square. Save the file again if it is cut off."
            raise source.error(f"the row has {len(cells)} entries, and there are {size} rows", cure, line)
    cleaned = tuple(map(clean_name, names))
    if len(set(map(str.casefold, cleaned))) < size or not all(cleaned):
        cause = f"the nodes' names are repeated or empty: {shown(names)}"
        raise source.error(cause, "Give each row its own name.", first_line)
    return cleaned, [(line, [cells[i] for i in order[:size]]) for line, cells in table]


def _completed(source: Source, table: list[rows.Row], said: list[str], of_delays: bool) -> list[rows.Row]:
    """A matrix whose rows and columns name different nodes, made square with empty cells."""
    (first_line, top), *body = table
    width = max(len(cells) - (not cells[-1]) for _, cells in body)
    named = len(top) - (not top[-1])
    above = top[1:named] if named >= width or not top[0] else top[:named]
    places = {name.casefold(): place for place, name in enumerate(above, 1)}
    by_name = {cells[0].casefold(): (line, cells) for line, cells in body}
    if len(places) < len(above) or len(by_name) < len(body) or "" in places or "" in by_name:
        cause = f"the nodes' names are repeated or empty: {shown(above + [cells[0] for _, cells in body])}"
        raise source.error(cause, "Give each row and each column its own name.", first_line)
    no_row = [name for name in above if name.casefold() not in by_name and not fields.is_total(name)]
    no_column = [cells for key, (_, cells) in by_name.items() if key not in places]
    for line, cells in body:
        if len(cells) <= len(above) or any(cells[len(above) + 1 :]):
            cause = f"the row has {len(cells) - 1} entries, and the first row names {len(above)} nodes"
            raise source.error(cause, "Save the file again if it is cut off.", line)
    if of_delays and len(no_row) == len(no_column) == 1:
        (name,), (cells,) = no_row, no_column
        if re.fullmatch(r"0[0.,]*( ?[mun]?s)?", cells[places[name.casefold()]]):
            pair = f"{shown(name)} and {shown(cells[0])}"
            cause = f"the first row and the first column name different nodes, {pair}, with a delay of zero"
            raise source.error(cause, "Spell them alike, or empty that cell.", first_line)
    for names, what in ((no_row, "row"), ([cells[0] for cells in no_column], "column")):
        said += [f"These nodes have no {what} in the matrix: {', '.join(names[:12])}."] * bool(names)
    body += [(first_line, [name] + [""] * len(above)) for name in no_row]
    if len(body) < 2:
        raise source.error("the matrix names only one node", "Check that the file is whole.", first_line)
    limits.check(len(body) * (len(body) - 1), limits.LINKS, "links", source.name)
    order = [places.get(cells[0].casefold()) for _, cells in body]
    square = [(line, [cells[0], *(cells[place] if place else "" for place in order)]) for line, cells in body]
    return [(first_line, ["", *(cells[0] for _, cells in body)]), *square]
