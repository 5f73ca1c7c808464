"""Saving results: whole or not at all, and never over others unasked."""

import csv
import io
import itertools
import os
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sim.errors import InputError

FORMULA_START = re.compile(r"""^(?=[-=+@\t\r])|(?<=[;\t\r\n])(?=[ "]*[-=+@])""")


def claim(folder: Path, *, force: bool = False) -> None:
    """Check, before any work is done, that results can go into `folder`."""
    try:
        if folder.exists() and not folder.is_dir():
            raise InputError("this is a file, not a folder", "Give --out a folder.", file=folder)
        if folder.is_dir() and not force and any(folder.iterdir()):
            cure = "Choose another folder, or add --force to replace the results in it."
            raise InputError("this folder is not empty", cure, file=folder)
        home = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
        tempfile.TemporaryFile(dir=home).close()
    except OSError as error:
        raise _unwritable(folder, error) from error


def unused(folder: Path) -> Path:
    """`folder`, or a numbered one beside it if something else has been saved there since `claim`."""
    named = folder.absolute()
    others = (named.with_name(f"{named.name}-{number}") for number in itertools.count(2))
    return next(
        path
        for path in itertools.chain([folder], others)
        if not path.exists() or (path.is_dir() and not any(path.iterdir()))
    )


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> None:
    """Put `files`, by relative name, into `folder`, and leave its other files alone.

    All are written in full before any takes its name, so a full disk changes nothing. A new folder appears
    in one step. In one that exists, the files appear in the order given: put last the one that marks the end.
    """
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        home = folder if folder.exists() else folder.parent
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=home) as scratch:
            staged = Path(scratch, "results")
            for name, content in files.items():
                _write(staged / name, content.encode() if isinstance(content, str) else content)
            if home != folder:
                staged.rename(folder)
                return
            for name in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                (staged / name).replace(folder / name)
    except OSError as error:
        raise _unwritable(folder, error) from error


def guarded(text: str) -> str:
    """`text`, with an apostrophe before anything that a spreadsheet would run as a formula.

    Some spreadsheets split on semicolons or tabs, so text after one of those is guarded too.
    """
    return FORMULA_START.sub("'", text)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A CSV table of `guarded` text. None is an empty cell."""
    table = io.StringIO()
    writer = csv.writer(table, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(guarded(cell) if isinstance(cell, str) else cell for cell in row)
    return table.getvalue()


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"cannot write here: {error.strerror or error}", "Choose another folder.", file=folder)
