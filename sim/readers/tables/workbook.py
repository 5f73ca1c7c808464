"""Excel workbooks, through openpyxl. Each sheet becomes text, in which a line's number is its row's."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from typing import Any
from xml.parsers import expat

from sim.errors import InputError
from sim.readers import limits
from sim.readers.tables import rows
from sim.readers.text.source import Source, check_size, choices, shown

_SHOWN_UNIT = re.compile(r'[0#] ?(?:\\ )?" ?([mun\u00b5]?s|[kMG]bps|[kMG]bit/s|km|%)"')
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<>]*+>(?:[^<]*+</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def is_workbook(data: bytes) -> bool:
    """Whether `data` is a zip archive, as .xlsx is, or has the form of an older .xls."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def named(names: list[str], wanted: str) -> str:
    """The sheet that the key `sheet` means, by its name or by its number from 1."""
    for label, name in [*zip(names, names, strict=True), *enumerate(names, 1)]:
        if str(label).strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(f"there is no sheet {shown(wanted)}", f"Set `sheet` to {choices(names)}.")


def sheets(data: bytes, name: str, wanted: str | None) -> dict[str, Source]:
    """The visible sheets that hold anything, or only the `wanted` one under the name that it was asked by."""
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that are not needed
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            chosen = {
                sheet.title: sheet for sheet in book.worksheets if wanted or sheet.sheet_state == "visible"
            }
            chosen = {wanted: chosen[named(list(chosen), wanted)]} if wanted else chosen
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                found = {title: rows.as_text(name, _rows(sheet, archive)) for title, sheet in chosen.items()}
    except InputError:
        raise
    except Exception as error:  # zipfile, expat and openpyxl each have errors of their own.
        cause = f"this is no .xlsx workbook, or it is damaged or has a password ({type(error).__name__})"
        raise InputError(cause, "Save it as .xlsx or CSV, or unpack it if it is an archive.") from None
    if not any(sheet.text.strip() for sheet in found.values()):
        raise InputError("the sheet is empty", "Check that it is the right file and `sheet`.")
    return {title: sheet for title, sheet in found.items() if sheet.text.strip()}


def _check_archive(data: bytes, name: str) -> None:
    """Hold the limits on size, nesting and entities. zipfile unpacks no more than a member declares."""
    depth = 0

    def start(*_: object) -> None:
        nonlocal depth
        depth += 1
        if depth > limits.NESTING:
            raise limits.too_deep(name, None)

    def end(*_: object) -> None:
        nonlocal depth
        depth -= 1

    def entity(*_: object) -> None:
        raise InputError(
            "the workbook declares XML entities, whose limit is none", "Save it again from Excel."
        )

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), name)
        limits.check(len(archive.infolist()), limits.FILES, "files", name)
        for member in archive.infolist():
            if member.filename.endswith((".xml", ".rels")):
                parser = expat.ParserCreate()
                parser.StartElementHandler, parser.EndElementHandler = start, end
                parser.EntityDeclHandler = entity
                parser.Parse(archive.read(member), True)


def _rows(sheet: Any, archive: zipfile.ZipFile) -> Iterator[rows.Row]:
    if formula := _NO_RESULT.search(archive.read(sheet._worksheet_path)):
        cause = f"the formula in cell {formula[1].decode()} of {shown(sheet.title)} has no saved result"
        raise InputError(cause, "Open the workbook in a spreadsheet program, and save it again.")
    sheet.reset_dimensions()  # What a file declares of its size is often wrong.
    count = 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        count += len(row)
        limits.check(number, limits.ROWS, "rows")
        limits.check(count, limits.CELLS, "cells", line=number)
        cells = ["" if cell.value is None else _text(cell.value, cell.number_format) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def _text(value: object, number_format: str) -> str:
    """A cell as its user sees it, without rounding: with its per cent sign or its unit."""
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds").removesuffix("T00:00:00.000")
    if isinstance(value, timedelta):
        return f"{value.total_seconds()} s"
    if isinstance(value, bool | str | date) or not isinstance(value, int | float):
        return " ".join(str(value).split())
    if unit := _SHOWN_UNIT.search(number_format):
        return f"{value:.15g} {unit[1]}"
    return f"{value * 100:.15g}%" if "%" in number_format else f"{value:.16g}"
