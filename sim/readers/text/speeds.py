"""Link speeds as network engineers name them: `10G`, `GigE`, `OC-192`, `STM-16`, `T1`."""

import re

_SONET_STEP = 51.84e6
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_LINES = {"t1": 1.544e6, "ds1": 1.544e6, "e1": 2.048e6, "e3": 34.368e6, "t3": 44.736e6, "ds3": 44.736e6}
_LINES |= {"fastethernet": 1e8, "ge": 1e9, "gbe": 1e9, "gige": 1e9, "gigabitethernet": 1e9}
_SPEED = re.compile(
    r"\b(?:OC[- ]?(?P<oc>\d{1,4})c?|STM[- ]?(?P<stm>\d{1,3})c?"
    r"|(?P<number>\d{1,6}(?:\.\d{1,6})?)[- ]?(?P<prefix>[KMGT])"
    r"(?P<unit>bps|b/s|bits?|b?E\b|igE\b|ig(?:abit)?(?: Ethernet)?\b|(?-i:(?<=[MG]))\b)"
    r"|(?P<line>(?:[TE]|DS)-?[13]|(?:Fast|Gigabit) ?Ethernet|G(?:b|ig)?E)\b)",
    re.IGNORECASE,
)
_VAGUE = re.compile(
    r"[<>~*+]|\d *(?:-|to|x) *\d|[\dn] ?x|x *\d|\d,\d|below|above|less|more|under|over|up to|multi|frac", re.I
)


def in_label(label: str) -> float | None:
    """The bits a second in free text that names exactly one speed, and no range or multiple of it."""
    found = {_speed(match) for match in _SPEED.finditer(label[:200])}
    return found.pop() or None if len(found) == 1 and not _VAGUE.search(label[:200]) else None


def named(cell: str) -> float | None:
    """The bits a second of a cell that is such a name and nothing else. A unit like `MBps` is no name."""
    match = _SPEED.fullmatch(cell.strip())
    is_name = match and (match["unit"] or "").casefold() not in ("bps", "b/s", "bit", "bits")
    return _speed(match) if match and is_name else None


def _speed(match: re.Match[str]) -> float:
    if match["number"]:
        return float(match["number"]) * _PREFIXES.get(match["prefix"].casefold(), 0.0)
    if match["line"]:
        return _LINES.get(re.sub(r"\W", "", match["line"].casefold()), 0.0)
    return _SONET_STEP * (int(match["oc"]) if match["oc"] else 3 * int(match["stm"]))
