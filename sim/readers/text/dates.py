"""One date or time of day, in the spellings that programs and spreadsheets use."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime

from sim.errors import InputError
from sim.readers.text.source import shown

DAY = 86_400.0
CURE = "Write times like 2024-03-31 14:05:00 or as seconds, or set `time_column` to another column."
_MONTHS = (
    # How each starts in English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian.
    *("jan|j\xe4n|ene|gen", "f[e\xe9][bv]", "m[a\xe4]r|mrz|mrt|maa", "a[pvb]r", "ma[yigj]|mei"),
    *("jun|juin|giu", "jul|juil|lug", "aug|ao[u\xfb]|ago", "se[pt]", "o[cktu]t", "nov", "d[e\xe9i][cz]|des"),
)
_ZONES: dict[str, float] = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
_ZONES |= {"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "msk": 3, "ist": 5.5, "jst": 9, "aest": 10, "aedt": 11}
_ZONES |= {"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
"""Hours ahead of UTC. Only the gaps between times are used, so a name that two zones share does no harm."""
TIME_OF_DAY = re.compile(
    r"(?<![\d:])(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?\s*(?:(?P<half>[ap])\.?m\.?)?"
    rf"\s*(?:(?P<zone>{'|'.join(_ZONES)})\b)?"
    r"\s*(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?(?:\s*utc)?",
    re.ASCII,
)
_STAMP = re.compile(
    r"\d[-/.]\d\d?[-/.]\d|\d:\d\d|\d\.?[- ][^\W\d]{3,9}[-. ,]+\d\d|^[A-Za-z]{3,9} \d\d?, \d|^\d{8}T\d{4}"
)
_PACKED = re.compile(
    r"((?:199|20\d)\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))[-_ T]?((?:[0-2]\d[0-5]\d)(?:[0-5]\d)?)?"
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*")
_DATE_PART = re.compile(r"[0-9]+|[^\W\d]{3,}")
_LEAP_YEAR = "2000"
"""Stands in where a log leaves the year out."""
_UNIX_PREFIX = re.compile(r"\[?(\d{9,10}(?:\.\d+)?)\]?(?:[ :]|$)")
_CLOCK_PREFIX = re.compile(
    r"\[?(.{0,30}?)(?<![\d:a-f])(\d\d?:\d\d:\d\d(?:\.\d+)?(?: ?[AP]M)?)(?!:?[\da-f]|::)"
)


def is_stamp(cell: str) -> bool:
    """Whether `cell` looks like a date or a time of day, and not like an address."""
    return len(cell) < 60 and bool(_STAMP.search(cell)) and not re.search(r"(\.\d+){3}|::|[a-z]\d*:", cell)


def is_packed(cell: str) -> bool:
    """Whether `cell` is a date in digits alone, like 20240331 or 20240331140500."""
    return bool(_PACKED.fullmatch(cell))


def seconds(cell: str, order: str | None) -> float:
    """Seconds since 1970, or since midnight where there is no `order` and so no date. Zoneless is UTC."""
    with suppress(ValueError):
        packed = _PACKED.fullmatch(cell)
        if order and (packed or cell[4:5] == "-" or cell[8:9] == "T"):
            moment = datetime.fromisoformat("T".join(filter(None, packed.groups())) if packed else cell)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
    text = re.sub(r"(?<=\d{4}):", " ", cell[:80].lower(), count=1)  # Apache joins the year and the hour.
    clock = TIME_OF_DAY.search(text)
    rest = text[: clock.start()] + " " + text[clock.end() :] if clock else text
    with suppress(ValueError, OverflowError):
        if order:
            return _days(rest, order, timed=bool(clock)) * DAY + (_since_midnight(clock) if clock else 0.0)
        if clock and not rest.strip():
            return _since_midnight(clock)
    raise InputError(f"{shown(cell)} is not a date or time" if cell else "the row has no time", CURE)


class LogClock:
    """The times that `ping -D`, `ts`, `date` or PowerShell put before a log's lines, read in their order."""

    def __init__(self) -> None:
        self._latest: float | None = None

    def read(self, line: str) -> float | None:
        """The time at the start of `line`. Without a date in ISO's order, it is within a day of the last."""
        if unix := _UNIX_PREFIX.match(line):
            return float(unix[1])
        prefix = _CLOCK_PREFIX.match(line)
        if not prefix:
            return None
        day = re.search(r"\d{4}[-/]\d\d[-/]\d\d", prefix[1])
        try:
            moment = seconds(prefix[2], None) + (seconds(day[0], "dmy") if day else 0)
        except InputError:
            return None
        if not day and self._latest is not None:
            moment = self._latest + (moment - self._latest + DAY / 12) % DAY - DAY / 12
        self._latest = moment
        return moment


def _since_midnight(clock: re.Match[str]) -> float:
    hour, minute = int(clock["hour"]), int(clock["minute"])
    second = float((clock["second"] or "0").replace(",", "."))
    if hour > (12 if clock["half"] else 24) or minute > 59 or second >= 61:
        raise ValueError(clock[0])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    ahead = 60 * _ZONES.get(clock["zone"], 0)
    if clock["sign"]:
        ahead = (int(clock["hours"]) * 60 + int(clock["minutes"] or 0)) * (-1 if clock["sign"] == "-" else 1)
    return (hour * 60 + minute - ahead) * 60 + second


def _days(text: str, order: str, timed: bool) -> int:
    parts = _DATE_PART.findall(_WEEKDAY.sub("", text))
    digits = [part for part in parts if part.isdigit()]
    named = [n for part in parts for n, start in enumerate(_MONTHS, 1) if re.match(start, part)]
    if named and len(digits) < 3:
        month = str(named[-1])  # The last, since a weekday such as "mardi" may look like a month.
        digits += [_LEAP_YEAR] if timed and len(digits) == 1 else []
        day, year = sorted(digits, key=lambda part: len(part) == 4)
    elif digits and len(digits[0]) == 4:
        year, month, day = digits
    elif order == "dmy":
        day, month, year = digits
    else:
        month, day, year = digits
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    return (date(century + int(year), int(month), int(day)) - date(1970, 1, 1)).days
