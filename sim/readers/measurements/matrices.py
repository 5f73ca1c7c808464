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
from sim.readers.measurements.measured import with_ways_back
from sim.readers.model import Edge, Topology
from sim.readers.options import Options
from sim.readers.tables import rows, samples
from sim.readers.tables.table import Column, decimal_mark
from sim.readers.text import numbers
from sim.readers.text.source import Source, read_text, shown
from sim.readers.topologies.builder import clean_name
from sim.readers.topologies.properties import HALVED, ONE_WAY

_TITLE_ROWS = 10
_LITTER = re.compile(r"(readme|licen[cs]e)(\.\w+)?|thumbs\.db|desktop\.ini|.*~", re.IGNORECASE)
_LIKELY_SECONDS = 1.5
"""With no unit, a matrix whose median is below this is shown as seconds."""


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
    return Topology(tuple(map(Site, names)), tuple(edges), span=span, assumptions=tuple(said))


def parse(source: Source, options: Options, said: list[str]) -> tuple[Matrix, Options]:
    """One matrix, and `options` with the unit that was guessed, if guessing is allowed."""
    separator = rows.separator(source, options.decimal)
    names, body = _square(source, _content(source, separator, math.isqrt(limits.LINKS) + 3))
    column = Column("", source, np.repeat([line for line, _ in body], len(body)).tolist())
    for _, cells in body:
        column.extend(cells)
    decimal = decimal_mark([column], separator, options)
    bare = (cell for cell in column.distinct if cell[-1:].isdigit() and cell.strip("0.,"))
    if options.guess and not options.unit and any(bare):
        raw = samples.delays(column, decimal, replace(options, unit="ms"), []) * 1000
        small = (raw > 0).any() and np.median(raw[raw > 0]) < _LIKELY_SECONDS
        options = replace(options, unit="s" if small else "ms")
        said.append(
            f"The delays have no unit and, by their size, are shown as {options.unit}. A run needs `unit`."
        )
    delays = samples.delays(column, decimal, options, said)
    unmeasured = [numbers.is_blank(cell) or cell.casefold() == "nan" for cell in column.distinct]
    delays[np.array(unmeasured)[column.codes]] = 0
    return Matrix(names, delays.reshape(len(body), len(body))), options


def is_matrix(source: Source, options: Options) -> bool:
    """Whether the file starts like a matrix: the same labels on two sides, a wide block of numbers, or a
    small one with an empty diagonal."""
    head = [cells for _, cells in _content(source, rows.separator(source, options.decimal), 12)]
    if len(head) < 2:
        return False
    labels = [cells[0].casefold() for cells in head[1:]]
    if len(set(labels)) > 1 and _has_corner(head[0]):
        above = {cell.casefold() for cell in head[0]}
        most_shared = 2 * len(above.intersection(labels)) > len(labels) + 1
        names_shared = any(cell.casefold() in labels and not _is_entry(cell) for cell in head[0][1:])
        if (most_shared or names_shared) and _mostly_entries([cells[1:] for cells in head[1:]]):
            return True
    head = head[1:] if not any(map(_is_entry, filter(None, head[0]))) else head
    width = max(len(cells) - (not cells[-1]) for cells in head)
    empty = all(_is_nothing(cells[i]) for i, cells in enumerate(head) if i < len(cells))
    return _mostly_entries(head) and (
        width >= 12 or (empty and len(head) > 1 and width - len(head) in (0, 1))
    )


def _is_entry(cell: str) -> bool:
    return numbers.is_number(cell) or numbers.is_lost(cell)


def _is_nothing(cell: str) -> bool:
    return numbers.is_lost(cell) or bool(re.fullmatch(r"-.*|0[0.,]*(?:[eE].*| ?[mun]?s)?", cell))


def _mostly_entries(block: list[list[str]]) -> bool:
    cells = [cell for cells in block for cell in cells[:50] if cell]
    return bool(cells) and sum(map(_is_entry, cells)) >= 0.9 * len(cells)


def _has_corner(top: list[str]) -> bool:
    return not top[0] or not _is_entry(top[0])


def _content(source: Source, separator: str, most: int) -> list[rows.Row]:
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


def _square(source: Source, table: list[rows.Row]) -> tuple[tuple[str, ...], list[rows.Row]]:
    """The nodes' names and the rows of entries, from a matrix with or without labels."""
    if len(table) < 2:
        raise source.error("there is no matrix of two or more rows", "Check that the file is whole.", 1)
    limits.check((len(table) - 1) * (len(table) - 2), limits.LINKS, "links", source.name)
    first_line, top = table[0]
    side = [cells[0] for _, cells in table[1:]]
    above = [cell.casefold() for cell in top if cell][-len(side) :]
    order: Sequence[int] = range(len(table))
    if _has_corner(top) and len(set(above)) > 1 and sorted(above) == sorted(map(str.casefold, side)):
        names, order = side, [above.index(name.casefold()) for name in side]
        table = [(line, cells[1:]) for line, cells in table[1:]]
    elif 2 * sum(map(_is_entry, side)) < len(side):
        if not _mostly_entries([top[1:]]):
            cure = "List the same nodes in both, or save the file again if it is cut off."
            raise source.error("the first row and the first column name different nodes", cure, first_line)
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
