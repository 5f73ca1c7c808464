"""The user's files behind a scenario: each read once, and kept so that the scenario can travel."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, TypeVar

from sim.errors import InputError, nearest

Read = TypeVar("Read")


@dataclass(frozen=True)
class _Copy:
    """A file, folder or pattern by its `name`, and the bytes of its files by their paths from beside it."""

    name: str
    contents: dict[str, bytes]


class Inputs:
    """What was read, by path. Whatever an `earlier` load has read is taken from it and not from the disk."""

    def __init__(self, earlier: "Inputs | None" = None) -> None:
        self._known: dict[Any, tuple[Any, _Copy]] = dict(earlier._known) if earlier else {}
        self._used: dict[str, _Copy] = {}

    def read(self, reader: Callable[..., Read], path: str, pattern: bool = False, **options: Any) -> Read:
        """`reader(path, **options)`; or if `path` is a `pattern`, `reader(pattern, folder, **options)`."""
        key = reader.__name__, path, tuple(sorted(options.items()))
        if key not in self._known:
            folder, name = _split(path) if pattern else (Path(path).parent, Path(path).name)
            if not pattern and not os.path.exists(path):
                raise _missing(Path(path))
            if not pattern and not os.path.isfile(path) and not os.path.isdir(path):
                raise InputError(f"{path} is a pipe or a device", "Save its content to a file first.")
            result = reader(name, folder, **options) if pattern else reader(Path(path), **options)
            self._known[key] = result, _copy(folder, name)
        found: Read
        found, self._used[path] = self._known[key]
        return found

    def copies(self) -> tuple[dict[str, str], dict[str, bytes]]:
        """Where each path that was used goes in a run folder, and the contents of the files there.

        Files keep their names, which readers and assumptions use. A pattern gets a subfolder, so that it
        matches nothing more, and so does a name that is taken.
        """
        moved: dict[str, str] = {}
        files: dict[str, bytes] = {}
        taken: set[str] = set()
        for number, (path, copy) in enumerate(self._used.items(), 1):
            apart = (
                copy.name.casefold() in taken or copy.name.isdigit() or not set("*?[").isdisjoint(copy.name)
            )
            folder = PurePosixPath("inputs", str(number) if apart else "")
            taken.add(copy.name.casefold())
            moved[path] = str(folder / copy.name)
            files |= {str(folder / inner): data for inner, data in copy.contents.items()}
        return moved, files


def _missing(path: Path) -> InputError:
    try:
        near = nearest(path.name, os.listdir(path.parent)[:5000])
    except OSError:
        near = None
    cure = f"Did you mean {near!r}?" if near else "Paths count from the scenario's folder."
    return InputError(f"there is no file {path}", cure)


def _split(path: str) -> tuple[Path, str]:
    """The deepest real folder, and the pattern under it. A real folder's name may look like a pattern."""
    folder = next(
        parent for parent in Path(path, "last").parents[1:] or [Path(path)] if os.path.isdir(parent)
    )
    return folder, Path(path).relative_to(folder).as_posix()


def _copy(folder: Path, name: str) -> _Copy:
    files = [folder / name]
    if not os.path.isfile(files[0]):
        from sim.readers.measurements.matrices import matching

        files = matching(name, folder)
    try:
        return _Copy(name, {file.relative_to(folder).as_posix(): file.read_bytes() for file in files})
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}", "Check the file.") from None
