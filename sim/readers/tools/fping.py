"""The output of fping: a line for each reply, the lists of -C, the summaries of -q and -Q, -e, and --json."""

import math
import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from sim.readers.measurements.series import Log, Recorder
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows
from sim.readers.text import json_text
from sim.readers.text.dates import LogClock
from sim.readers.text.source import Source, shown
from sim.readers.tools import runs
from sim.readers.tools.runs import Run

_MS = r"\d{1,9}(?:[.,]\d+)?(?:e\+\d\d)?"
_HOST = r"(?<!\S)(?P<host>[\w:][^\s,;=]*+)(?: \((?P<address>[\da-f.:%]+)\))?"
_LINE = re.compile(
    rf"{_HOST}(?: ++: (?:\[(?P<number>\d{{1,9}})\], (?:\d+ bytes, (?P<reply>{_MS}) ms|timed out)"
    rf"|xmt/rcv/%\w+ = (?P<sent>\d{{1,9}})/(?P<received>\d{{1,9}})/\d+%(?:.*max = {_MS}/(?P<mean>{_MS})/)?"
    rf"|(?P<list>(?:(?:{_MS}|-)(?: ++|$))++$))"
    rf"|(?P<state> is alive| is unreachable$|(?= \({_MS} ms\)$))(?:.*?\((?P<once>{_MS}) ms\))?)"
)
_JSON = re.compile(r'\{\s*"(resp|timeout|vSum|intSum|summary|alive|unreachable)"\s*:\s*\{[^{}]*"host"')
_INTERVAL = re.compile(r"\[\d\d:\d\d:\d\d\]")
_TOTAL = re.compile(r"[\d.,]+ [a-zA-Z ()]+")
"""A line of what -s adds."""
_FIRST_REPLIES = 5
"""A log whose lowest number is above this has lost its start, and not its first requests."""


class _Report(NamedTuple):
    """What one line says of a host: a numbered `reply`, a `list` of all, or the mean of a `summary`."""

    kind: str
    host: str
    line: int
    time: float | None
    ms: list[float]
    number: int = 0
    """Of the request, or in a summary how many were sent."""
    received: int = 0
    of_interval: bool = False


def recognises(preview: Preview) -> bool:
    """Whether a line at the start is one that only fping writes, or all of them are its lists."""
    found = [match for match in map(_LINE.search, preview.lines) if match and "(" not in match["host"]]
    if _JSON.match(preview.text) or any(match["number"] or match["sent"] or match["once"] for match in found):
        return True
    lists = [m for m in found if re.search(r"[.,-]|\d{3}", m["list"] or "") or (m["state"] and not m.start())]
    others = [line for line in preview.lines if line and line[0] != "#" and not _TOTAL.fullmatch(line)]
    return bool(lists) and 3 * len(lists) >= len(others)


def read(source: Source, options: Options) -> Log:
    """A series for each host: of every request where the file has them, and else of its summaries."""
    aliases: dict[str, str] = {}
    reports = list(
        _from_json(source) if source.text.lstrip().startswith("{") else _from_text(source, aliases)
    )
    detailed = any(report.kind in ("reply", "list") for report in reports)
    log = runs.log(source, _runs(reports), options, "-q") if detailed else _summaries(source, reports)
    log.aliases = aliases
    return log


def _from_text(source: Source, aliases: dict[str, str]) -> Iterator[_Report]:
    clock, latest = LogClock(), None
    in_interval: set[str] | None = None
    for at, text in enumerate(rows.lines(source.text), 1):
        line = text.strip()
        if line.startswith("#") or "duplicate for" in line:
            continue
        stamp, match = clock.read(line), _LINE.search(line)
        if not match:
            if " : [" in line and not source.text.endswith(text):
                raise source.error(
                    f"this line of fping's is broken: {shown(line)}", "Correct or remove it.", at
                )
            latest = latest if stamp is None else stamp  # From -Q, or from `date` before each run.
            in_interval = set() if _INTERVAL.fullmatch(line) else in_interval
            continue
        host, time = match["host"], latest if stamp is None else stamp
        if match["address"]:
            aliases[match["address"]] = host
        if match["number"]:
            first = match["number"] == "0" and match["reply"]
            yield _Report(
                "reply", host, at, time if first else stamp, [_ms(match["reply"])], int(match["number"])
            )
        elif match["list"]:
            yield _Report("list", host, at, time, [_ms(word) for word in match["list"].split()])
        elif match["sent"]:
            counts = int(match["sent"]), int(match["received"])
            if in_interval is None or host not in in_interval:  # -Q ends with the total of its intervals.
                yield _Report(
                    "summary", host, at, time, [_ms(match["mean"])], *counts, in_interval is not None
                )
            if in_interval is not None:
                in_interval.add(host)
        elif match["state"] == " is alive" and not match["once"]:
            raise source.error(
                "fping says only that hosts are alive", "Run it with -D -c 60, or with -e.", at
            )
        else:
            yield _Report("summary", host, at, time, [_ms(match["once"])], 1, bool(match["once"]))


def _from_json(source: Source) -> Iterator[_Report]:
    clock, intervals = LogClock(), False
    for record in json_text.records(source):
        with json_text.shaped_as("a line of fping's", record):
            ((kind, body),) = record.items()
            intervals |= kind == "intSum"
            time, host = clock.read(str(body.get("timestamp", body.get("time")))), str(body.get("host"))
            if kind in ("resp", "timeout"):
                yield _Report(
                    "reply", host, record.line, time, [_ms(body.get("rtt"))], abs(int(body["seq"])) % 10**9
                )
            elif kind == "vSum":
                yield _Report("list", host, record.line, time, list(map(_ms, body["values"])))
            elif kind == "intSum" or (kind == "summary" and not intervals):
                counts = int(body["xmt"]) % 10**9, int(body["rcv"])
                yield _Report(
                    "summary", host, record.line, time, [_ms(body.get("rttAvg"))], *counts, intervals
                )


def _ms(value: object) -> float:
    return math.nan if value in (None, "-") else abs(float(str(value).replace(",", ".")))


def _runs(reports: list[_Report]) -> dict[str, list[Run]]:
    """Each host's runs. A list or a summary ends one, and adds the requests that had no line."""
    by_host: dict[str, list[Run]] = {}
    lowest = min((report.number for report in reports if report.kind == "reply"), default=0)
    for kind, host, line, time, ms, number, received, of_interval in reports:
        known = by_host.setdefault(host, [])
        run = known[-1] if known and known[-1].sent is None else None
        if of_interval or (kind == "summary" and not run and received and known):
            continue
        is_repeat = run and number <= run.highest and (not number or run.delays.get(number, -1) >= 0)
        if not run or (kind == "reply" and is_repeat):
            known.append(run := Run(line, first=0 if lowest <= _FIRST_REPLIES or known else None))
        if kind == "reply":
            run.record(number, ms[0] / 1000, time if ms[0] >= 0 else None)
        elif kind == "list":
            if time is not None and not run.delays:
                run.stamps[0] = time
            for place, value in enumerate(ms):
                run.record(place, value / 1000, None)
            run.sent = len(ms)
        else:
            run.sent, run.received = number, received if run.first == 0 else 0
    return by_host


def _summaries(source: Source, reports: list[_Report]) -> Log:
    recorder, reports = Recorder(), [report for report in reports if report.number]
    sent = [report.number for report in reports if report.host == reports[0].host]
    if len(sent) > 2 and all(later >= earlier + sent[0] - 1 > 1 for earlier, later in pairwise(sent)):
        raise source.error(
            "each summary includes those before it", "Run fping's -Q without cumulative.", reports[0].line
        )
    for report in reports:
        recorder.add("", report.host, report.time, report.ms[0] if report.received else None, report.line)
    return recorder.log(
        runs.of_means("summary", [(report.number, report.number - report.received) for report in reports])
    )
