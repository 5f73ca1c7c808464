"""The tables in a Markdown page, as plain cells on the lines where they stand."""

import re

from sim.readers import limits
from sim.readers.tables import rows
from sim.readers.text.source import Source

_RULE = re.compile(r"(?m)^[ \t]*+\|?(?: *+:?-++:? *+\|)++(?: *+:?-++:?)?[ \t]*+$")
_MARKUP = re.compile(r"(\*\*|__|[*_`])(\S(?:.*\S)?)\1|\[(.+)\]\(\S*\)")
_OTHER = re.compile(r"\s*+(<\?xml|<graph|\{)|.{0,1000}WinMTR statistics", re.DOTALL)
_MOST_TABLES = 100


def tables(source: Source) -> dict[str, Source]:
    """Each table, by the heading above it or by its number. Text that is no Markdown has none."""
    if not _RULE.search(source.text[:100_000]) or _OTHER.match(source.text):
        return {}
    limits.check(source.text.count("\n"), limits.ROWS, "lines", source.name)
    found: dict[str, list[rows.Row]] = {}
    table: list[rows.Row] | None = None
    heading, above = "", (0, "")
    for number, line in enumerate(rows.lines(source.text), 1):
        if _RULE.match(line):
            if table is None and "|" in above[1]:
                limits.check(len(found) + 1, _MOST_TABLES, "tables", source.name, number)
                name = heading if heading and heading not in found else str(len(found) + 1)
                table = found[name] = [(above[0], _cells(above[1]))]
        elif table is not None and "|" in line:
            table.append((number, _cells(line)))
        elif line.strip():
            table, above = None, (number, line)
            heading = line.strip("# \t") if line.startswith("#") and "|" not in line else heading
        elif table and len(table) > 1 and table[-1][0] - table[-2][0] <= 1 + (len(table) == 2):
            table = None  # An empty line ends a table, unless every row is followed by one.
    return {name: rows.as_text(source.name, table) for name, table in found.items()}


def _cells(line: str) -> list[str]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    return [_plain(cell.strip().replace("\\|", "|").replace("\\_", "_")) for cell in cells]


def _plain(cell: str) -> str:
    while len(cell) < 200 and (marked := _MARKUP.fullmatch(cell)):
        cell = marked[2] or marked[3]
    return cell
