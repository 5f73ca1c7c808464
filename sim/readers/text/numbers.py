"""Numbers as people write them: decimal commas, grouped thousands, a unit, or a word for a lost sample."""

import math
import re
from collections.abc import Iterable

from sim.errors import InputError
from sim.readers.text.source import shown

_NUMBER = re.compile(
    r"([-+\u2212]?)((?:[0-9]|[.,](?=[0-9]))(?:[0-9.,]|['\u2019 \u00a0\u202f](?=[0-9]{3}))*+)"
    r"([eE][-+]?[0-9]{1,3})?\s*(%|[a-zA-Z\u00b5\u03bc/]{1,12})?"
)
_UNIT = re.compile(r"%|[nu\u00b5\u03bcm]?s(ec(ond)?s?)?|min|h|km|[kmgt]?i?b(its?|ps|/s|its?/s)|[kmgt]", re.I)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[.,][0-9]{3})+")
_SPACERS = str.maketrans("", "", "'\u2019 \u00a0\u202f")
_BLANK = frozenset(
    ("", "-", "--", "\u2013", "\u2014", "?", "na", "n/a", "#n/a", "null", "none", "undefined", "\\n")
)
_LOST = re.compile(
    r"[-+]?(nan|inf|infinity)|\*+|x|u|los[st]|drop(ped)?|fail(ed|ure)?|err(or)?|down|offline|false"
    r"|no (reply|response|answer)|.*(time.?.?out|unreachable).*"
)


def is_number(cell: str) -> bool:
    """Whether `cell` is a number, alone or with a unit, and so no name like `1a` or `10.0.0.1`."""
    match = _NUMBER.fullmatch(cell)
    if not match or (match[4] and not _UNIT.fullmatch(match[4])):
        return False
    digits = match[2]
    return digits.count(".") < 2 or bool(_GROUPED.match(digits))


def is_blank(cell: str) -> bool:
    """Whether `cell` is empty, or one of the signs that programs write for an empty value."""
    return cell.casefold() in _BLANK


def is_lost(cell: str) -> bool:
    """Whether `cell` stands for a sample that never came back."""
    return is_blank(cell) or (len(cell) < 80 and bool(_LOST.fullmatch(cell.casefold())))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first telling number uses. `1,234` tells nothing, and `1,23` does."""
    for cell in cells:
        if ("," in cell or "." in cell) and (match := _NUMBER.fullmatch(cell)):
            digits = match[2].translate(_SPACERS)
            marks = [sign for sign in digits if sign in ".,"]
            if not marks:
                continue
            if len(set(marks)) == 2 or (len(marks) == 1 and (match[3] or not _GROUPED.fullmatch(digits))):
                return marks[-1]
            if len(marks) > 1 and _GROUPED.fullmatch(digits):
                return "," if marks[0] == "." else "."
    return None


def split(cell: str, decimal: str | None) -> tuple[float, str | None]:
    """The finite number in `cell`, and its unit. With no `decimal` mark known, `1,234` is refused."""
    match = _NUMBER.fullmatch(cell) if len(cell) < 400 else None
    if not match:
        what = "a finite number" if re.match(r"(?i)[-+]?(nan|inf)", cell) else "a number"
        raise InputError(f"{shown(cell)} is not {what}", "Write a number, such as 12.5.")
    digits = match[2].translate(_SPACERS)
    decimal = decimal or decimal_mark([cell])
    if decimal is None and "," in digits and _GROUPED.fullmatch(digits):
        cure = 'Set `decimal: ","` if the comma marks decimals, or `decimal: "."` if it groups thousands.'
        raise InputError(f"{shown(cell)} can be read in two ways", cure)
    decimal = decimal or "."
    whole, _, fraction = digits.partition(decimal)
    if not (whole.isdigit() or not whole or _GROUPED.fullmatch(whole)) or (
        fraction and not fraction.isdigit()
    ):
        cure = "Write all numbers with one mark, and set `decimal` to it."
        raise InputError(f"{shown(cell)} is not a number with {decimal!r} as its decimal mark", cure)
    number = float(f"0{whole.replace(',', '').replace('.', '')}.{fraction}{match[3] or ''}")
    if math.isinf(number):
        raise InputError(f"{shown(cell)} is not a finite number", "Check its exponent.")
    return -number if match[1] in ("-", "\u2212") else number, match[4]
