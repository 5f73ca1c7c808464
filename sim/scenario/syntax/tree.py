"""A scenario before it is checked: mappings and lists that remember the line of each entry."""

import math
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from sim.errors import InputError, nearest
from sim.scenario import limits

Key = tuple[str | int, ...]
OVERRIDDEN = 0
"""The line of an entry that an override put there."""

_WHOLE = re.compile(r"[-+]?[0-9]{1,100}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[-+]?\.(?i:inf|nan)")
_WORDS = {"true": True, "false": False, "null": None, "~": None}


class Bare(str):
    """Text written without quotes. Its key decides what it is, so a node may be called `NO` or `010`."""

    __slots__ = ()

    def meaning(self) -> Any:
        """The value by YAML 1.2's rules, for a key whose type is not known."""
        if _WHOLE.fullmatch(self):
            return int(self)
        if _REAL.fullmatch(self):
            return float(self.replace(".", "") if self[-1].isalpha() else self)
        return _WORDS.get(self.lower(), str(self))


class Table(dict[str, Any]):
    """A mapping, with the line of each key."""

    def __init__(self, entries: Mapping[str, Any] | None = None) -> None:
        super().__init__(entries or {})
        self.lines: dict[Any, int] = dict(getattr(entries, "lines", {}))


class Items(list[Any]):
    """A list, with the line of each position."""

    def __init__(self, entries: list[Any] | None = None) -> None:
        super().__init__(entries or [])
        self.lines: dict[Any, int] = dict(getattr(entries, "lines", {}))


class ScenarioError(InputError):
    """Bad input at `path` in a scenario, whose file and line are still to be looked up."""

    def __init__(self, cause: str, cure: str | None = None, path: Key = ()) -> None:
        super().__init__(cause, cure)
        self.path = path

    def located(self, tree: Any, file: str | None) -> InputError:
        """The error to show, given the `tree` that was read from `file`."""
        line = None
        for part in self.path:
            line = getattr(tree, "lines", {}).get(part, line)
            if line == OVERRIDDEN:
                file = line = None
                break
            try:
                tree = tree[part]
            except (LookupError, TypeError):
                break
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part[:60]}" for part in self.path)
        return InputError(self.cause, self.cure, file=file, line=line, key=key.removeprefix(".") or None)


@contextmanager
def under(*path: str | int) -> Iterator[None]:
    """Place the errors raised inside at `path`, unless they name a file of their own."""
    try:
        yield
    except InputError as error:
        if error.file is not None:
            raise
        raise ScenarioError(error.cause, error.cure, path + getattr(error, "path", ())) from None


def is_null(value: Any) -> bool:
    """Whether `value` stands for no value at all."""
    return value is None or (isinstance(value, Bare) and value in ("null", "Null", "NULL", "~"))


def suggestion(word: str, known: list[str], plural: str) -> str:
    """A cure for the unknown `word`: the nearest of the `known` ones, or else the first few."""
    near = nearest(word[:100], known[:20_000])
    if near is not None:
        return f"Did you mean {near!r}?"
    return f"The {plural} are {some(known, 20)}." if known else f"There are no {plural}."


def some(names: list[str], most: int) -> str:
    """The first of `names`, and a count of the rest."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def too_deep(**place: Any) -> InputError:
    """The error for nesting past the limit."""
    return InputError(f"values are nested more than {limits.NESTING} deep", "Check the brackets.", **place)


def too_many(**place: Any) -> InputError:
    """The error for more values than the limit."""
    cause = f"the scenario has more than {limits.VALUES:,} values, with its aliases written out"
    return InputError(cause, "Move long lists to a topology or trace file.", **place)


def from_python(data: Any) -> Any:
    """A copy of Python data as a tree, within the same limits as text."""
    count = 0

    def copy(value: Any, depth: int) -> Any:
        nonlocal count
        count += 1
        if depth > limits.NESTING:
            raise too_deep()
        if count > limits.VALUES:
            raise too_many()
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        if isinstance(value, int) and value.bit_length() > 1000:
            return math.inf  # Python refuses to print a much longer one
        if isinstance(value, Mapping):
            return Table({_key(key): copy(entry, depth + 1) for key, entry in value.items()})
        if isinstance(value, list | tuple):
            return Items([copy(entry, depth + 1) for entry in value])
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    return copy(data, 0)


def _key(key: Any) -> str:
    if isinstance(key, bool):  # what a YAML 1.1 library makes of the keys `on` and `off`
        return "on" if key else "off"
    return str(key).encode(errors="backslashreplace").decode()
