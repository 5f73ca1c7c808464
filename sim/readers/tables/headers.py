"""Finds a table's header among its first rows, past any title and comments."""

import statistics

from sim.readers.tables import rows
from sim.readers.text import fields, numbers
from sim.readers.text.dates import is_stamp


def _is_value(cell: str) -> bool:
    return numbers.is_number(cell) or is_stamp(cell)


def find(head: list[rows.Row], separator: str) -> tuple[rows.Row | None, int]:
    """The header if there is one, and where in `head` the data starts."""
    plain = [(at, cells) for at, (_, cells) in enumerate(head) if not rows.is_comment(cells)]
    if not plain:
        return None, len(head)
    later = [cells for _, cells in plain[len(plain) // 2 :]]
    width = statistics.mode(map(len, later))
    filled = statistics.mode(map(count_filled, later))
    for at, (line, cells) in enumerate(head[: plain[: rows.SAMPLE_ROWS][-1][0] + 1]):
        commented = rows.is_comment(cells)
        names = rows.split(cells[0][1:], separator) if commented else cells
        known = sum(bool(fields.meaning(name).kind) for name in names)
        if known >= 2 and not any(map(_is_value, names)) and (not commented or len(names) == width):
            return (line, names), at + 1
        if not commented and len(cells) == width and sum(map(_is_value, cells)) >= min(2, filled):
            break
    at, is_header = (
        _top_of_column(plain) if max(map(count_filled, later)) == 1 else _top(plain, width, filled)
    )
    return (head[at], at + 1) if is_header else (None, at)


def count_filled(cells: list[str]) -> int:
    """How many cells are not empty."""
    return sum(map(bool, cells))


def _top_of_column(plain: list[rows.Row]) -> tuple[int, bool]:
    """Where a table of one column starts, and whether that row is its heading."""
    texts = ["".join(cells) for _, cells in plain]
    first = next((n for n, text in enumerate(texts) if is_sample(text)), 0)
    number = next((n for n, text in enumerate(texts) if numbers.is_number(text)), first + 1)
    known = [n for n, text in enumerate(texts[:number]) if fields.meaning(text).kind]
    return plain[known[-1] if known else max(0, first - 1)][0], bool(known or first)


def _top(plain: list[rows.Row], width: int, filled: int) -> tuple[int, bool]:
    """Where a table with no known headings starts, and whether that row has words above values."""
    full = [(at, cells) for at, cells in plain if len(cells) >= width and count_filled(cells) >= 2]
    full = [row for row in full if count_filled(row[1]) >= filled or _is_value(row[1][-1])] or full or plain
    at, cells = full[0]
    below = [cells for _, cells in full[1:10]]
    if not any(map(_is_value, cells)) and any(_is_heading(cell, i, below) for i, cell in enumerate(cells)):
        return at, True
    return next((n for n, row in plain if n < at and _has_shape(row, cells)), at), False


def _is_heading(cell: str, place: int, below: list[list[str]]) -> bool:
    if cell[:1].isdigit() or not below:
        return bool(fields.meaning(cell).kind)
    return not numbers.is_lost(cell) and any(place < len(row) and _is_value(row[place]) for row in below)


def is_sample(cell: str) -> bool:
    """Whether a cell is a number, or a word for a lost sample."""
    return numbers.is_number(cell) or (numbers.is_lost(cell) and cell.casefold() not in ("x", "u"))


def _has_shape(row: list[str], model: list[str]) -> bool:
    """Whether a short row is data like `model` with its last cells left out, and so no title."""
    alike = all(_is_value(cell) == _is_value(other) for cell, other in zip(row, model, strict=False) if cell)
    return (
        count_filled(row) >= 2
        and alike
        and max(len(cell.split()) for cell in row) <= max(len(cell.split()) for cell in model)
    )
