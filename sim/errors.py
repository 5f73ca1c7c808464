"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable
from os import PathLike


class InputError(ValueError):
    """Something a user wrote cannot be used: where it is, what is wrong, and how to put it right.

    `key` is the place in a scenario, such as `flows[0].rate`.
    """

    def __init__(
        self,
        cause: str,
        cure: str | None = None,
        *,
        file: str | PathLike[str] | None = None,
        line: int | None = None,
        key: str | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause, self.cure, self.line, self.key = cause, cure, line, key
        self.file = None if file is None else str(file)

    def __str__(self) -> str:
        line = None if self.line is None else f"line {self.line}"
        place = ", ".join(part for part in (self.file, line, self.key) if part)
        text = f"{place}: {self.cause}" if place else self.cause
        return f"{text.rstrip('.')}. {self.cure}" if self.cure else text


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known name that `word` was most likely meant to be, whatever its case."""
    folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None
