"""Latency matrices: row i and column j hold the delay from node i to node j, and each file is one moment."""

import glob
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from sim.errors import InputError
from sim.plan import Series, Site
from sim.readers import limits, numbers, rows, samples
from sim.readers.measured import with_ways_back
from sim.readers.model import Edge, Topology
from sim.readers.network import clean_name
from sim.readers.options import Options
from sim.readers.properties import HALVED
from sim.readers.table import Column, decimal_mark
from sim.readers.text import Source, read_text, shown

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
    paths = [folder / name for name in found if (folder / name).is_file()]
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
        limits.check(len(matrices) * matrix.delays.size, limits.MATRIX_CELLS, "cells", source.name)
    names = matrices[0].names
    stack = np.stack([matrix.delays for matrix in matrices], axis=-1) / (2 if options.rtt else 1)
    stack[np.diag_indices(len(names))] = 0
    step = options.step or 1.0
    edges, gaps = [], 0
    for tail, head in np.argwhere((stack > 0).any(axis=-1)).tolist():
        slices = np.flatnonzero(stack[tail, head] != 0)
        gaps += len(matrices) - len(slices)
        values = stack[tail, head, slices]
        delay = Series(slices * step, values) if len(matrices) > 1 else float(values[0])
        edges.append(Edge(names[tail], names[head], False, delay))
    if options.rtt is not False:
        said.append(
            HALVED if options.rtt else "Delays are taken as one-way. For round trips, set `rtt: true`."
        )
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
    names, body = _square(source, list(islice(_content(source, separator), limits.COLUMNS + 2)))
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
    """Whether the file starts like a matrix: many numbers on a row, or a few with an empty diagonal."""
    head = [cells for _, cells in islice(_content(source, rows.separator(source, options.decimal)), 12)]
    if len(head) < 2:
        return False
    if not numbers.is_number(head[1][0]) or not head[0][0]:
        if [cells[0] for cells in head[1:]] == [name for name in head[0] if name][-len(head) + 1 :]:
            return len(head) > 2
        if head[0][1 : len(head)] == [cells[0] for cells in head[1:]]:
            return len(head) > 2
    head = head[1:] if not any(map(_is_entry, head[0])) and len(head[0]) == len(head[1]) else head
    width = max(len(cells) for cells in head)
    if not all(_is_entry(cell) for cells in head for cell in cells):
        return False
    diagonal = [cells[i] for i, cells in enumerate(head) if i < len(cells)]
    empty = sum(numbers.is_lost(cell) or not cell.strip("0.,ms ") or cell[0] == "-" for cell in diagonal)
    return width >= 12 or (width - 1 <= len(head) <= width and len(head) > 1 and empty == len(diagonal))


def _is_entry(cell: str) -> bool:
    return numbers.is_number(cell) or numbers.is_lost(cell)


def _content(source: Source, separator: str) -> Iterable[rows.Row]:
    """The rows, without comments or the title above them."""
    started = False
    for line, cells in rows.read(source, separator):
        words = [cell for cell in cells if cell]
        is_title = len(words) < 2 and not _is_entry(words[0])
        if not rows.is_comment(cells) and (started or not is_title):
            started = True
            yield line, cells


def _square(source: Source, table: list[rows.Row]) -> tuple[tuple[str, ...], list[rows.Row]]:
    """The nodes' names and the rows of entries, from a matrix with or without labels."""
    while len(table) > 2 and len(table[0][1]) < len(table[1][1]) - 1 and not _is_entry(table[0][1][0]):
        del table[0]
    if len(table) < 2:
        raise source.error("there is no matrix of two or more rows", "Check that the file is whole.", 1)
    top = table[0][1]
    side = [cells[0] for _, cells in table[1:]]
    header = [cell for cell in top if cell][-len(side) :]
    labelled = header == side and len(set(side)) == len(side) and (not top[0] or not _is_entry(top[0]))
    if labelled or not all(map(_is_entry, side)):
        has_header = labelled or not all(map(_is_entry, top[1:]))
        if has_header and not labelled:
            cure = "List the same nodes in the same order in both, or save the file again if it is cut off."
            raise source.error("the first row and the first column name different nodes", cure, table[0][0])
        names = [cells[0] for _, cells in table[has_header:]]
        table = [(line, cells[1:]) for line, cells in table[has_header:]]
    elif not any(map(_is_entry, filter(None, top))):
        names, table = list(filter(None, top)), table[1:]
    else:
        names = [str(i) for i in range(len(table))]
    size = len(table)
    limits.check(size * (size - 1), limits.LINKS, "links", source.name)
    for line, cells in table:
        if len(cells) < size or any(cells[size:]) or len(names) != size:
            cure = "A matrix is square. Save the file again if it is cut off."
            raise source.error(f"the row has {len(cells)} entries, and there are {size} rows", cure, line)
    cleaned = tuple(map(clean_name, names))
    if len(set(cleaned)) < size or not all(cleaned):
        cause = f"the nodes' names are repeated or empty: {shown(names)}"
        raise source.error(cause, "Give each row its own name.", table[0][0])
    return cleaned, [(line, cells[:size]) for line, cells in table]
