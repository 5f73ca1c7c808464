"""PowerShell's Test-Connection, as it is shown or through Export-Csv, from version 7 or from 5.1."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

import numpy as np

from sim.readers import limits
from sim.readers.measurements.series import Log, Recorder
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows, samples, status, table, timestamps
from sim.readers.tables.table import Column, Table
from sim.readers.text import fields
from sim.readers.text.source import Source

_DELAYS = ("latency", "responsetime", "roundtriptime", "timems")
_SOURCES = ("source", "pscomputername", "server")
_NAMES = ("destination", "targetname", "computername")
_ADDRESSES = ("address", "ipv4address", "protocoladdress", "displayaddress")
_TARGETS = _NAMES + _ADDRESSES
_STATUS = re.compile(r"Success|TimedOut|Destination\w+Unreachable|TtlExpired")
_SHOWN = re.compile(
    r"(?m)^(?=.*\b(?:Source|Address|Destination|Status)\b)"
    r"(.*(?<!\S)(?:Latency|ResponseTime|Time\(ms\))(?: .*)?)\n"
    r"(?:[ \t]*\n)?(?: *\(ms\).*\n\s*?)?( *-+(?: +-+)+) *$"
)
_LISTED = re.compile(r"(?m)^(?:Latency|ResponseTime) +: *\d* *$")
_FAILED = re.compile(r"(?i)Test-Connection ?:.*?['\"\u201e\u00ab] ?([\w.:-]+) ?['\"\u201c\u00bb]")


def recognises(preview: Preview) -> bool:
    """Whether the file has Test-Connection's headings, with its words for a status."""
    if _SHOWN.search("\n".join(preview.lines)) or _LISTED.search(preview.text[:20_000]):
        return True
    if (
        not re.search(r"(?i)latency|response ?time|round ?trip ?time", preview.text[:5000])
        or not preview.table
    ):
        return False
    named = _by_name(preview.table)
    is_export = "statuscode" in named or preview.text.startswith(('"', "#TYPE"))
    if is_export and "responsetime" in named and named.keys() & {"address", "protocoladdress", "ipv4address"}:
        return True
    has_status = "status" in named and named["status"].mostly(_STATUS.fullmatch)
    by_ping = {"ping", "latency", "destination"} <= named.keys() and named["ping"].is_whole()
    return by_ping or (
        has_status and bool(named.keys() & set(_DELAYS)) and bool(named.keys() & set(_TARGETS))
    )


def read(source: Source, options: Options) -> Log:
    """A series for each source and destination. The latency of a request that failed means nothing."""
    if _SHOWN.search(source.text[:20_000]):
        source = rows.as_text(source.name, _shown_rows(source))
    elif _LISTED.search(source.text[:20_000]):
        source = rows.as_text(source.name, _listed_rows(source))
    found = table.read(source, options)
    named, said = _by_name(found), list[str]()
    if "hop" in named:
        raise found.error("these are the hops of a route", "Run Test-Connection without -Traceroute.")
    value = found.named(options.column, "column") if options.column else _first(named, _DELAYS)
    if value is None:
        raise found.error(
            "there is no column Latency or ResponseTime", "Keep it in what Select-Object takes."
        )
    when = timestamps.time_columns(
        replace(found, columns=[c for c in found.columns if c is not value]), options
    )
    times = timestamps.seconds(found, when, options, said).tolist() if when else [None] * len(found.lines)
    statuses = [named[name] for name in ("status", "statuscode") if name in named]
    (value,) = status.with_losses(found, statuses, [value], said)
    in_ms = replace(options, unit=options.unit or value.unit or "ms")
    delays = samples.delays(value, found.decimal([value], options), in_ms, said) * 1000
    if zeros := int((delays == 0).sum()):
        said.append(f"Replies in under 1 ms are shown as 0, and taken as no delay: {zeros}.")
    if not statuses and not np.isnan(delays).any():
        said.append(
            "There is no status, and Windows PowerShell gives a lost request no row: losses may be missing."
        )
    sources = _first(named, _SOURCES)
    tails = _filled(list(sources.cells())) if sources else [""] * len(found.lines)
    heads, recorder = _targets(named, np.isnan(delays).tolist()), Recorder()
    for tail, head, time, ms, line in zip(tails, heads, times, delays.tolist(), found.lines, strict=True):
        recorder.add(tail, head, time, ms, line)
    addresses = _first(named, _ADDRESSES)
    pairs = zip(addresses.cells(), heads, strict=True) if addresses else ()
    return recorder.log(said, {address: name for address, name in pairs if address.strip("*")})


def _by_name(found: Table) -> dict[str, Column]:
    return {fields.folded(column.name).replace("_", ""): column for column in found.columns}


def _first(named: dict[str, Column], names: tuple[str, ...]) -> Column | None:
    return next((named[name] for name in names if name in named and any(named[name].distinct)), None)


def _targets(named: dict[str, Column], lost: list[bool]) -> list[str]:
    """Row by row. The address of a failed request is empty or a router's, so it takes that of its run."""
    if names := _first(named, _NAMES):
        cells = list(names.cells())
    elif addresses := _first(named, _ADDRESSES):
        replied = "latency" in named  # Version 7 gives the address that replied, and 5.1 the one asked.
        cells = ["" if replied and gone else c for c, gone in zip(addresses.cells(), lost, strict=True)]
    else:
        return [""] * len(lost)
    if "ping" in named:
        runs = list(accumulate(cell == "1" for cell in named["ping"].cells()))
        of_run = {run: cell for run, cell in zip(runs, cells, strict=True) if cell.strip("*")}
        cells = [cell.strip("*") or of_run.get(run, "") for run, cell in zip(runs, cells, strict=True)]
    return _filled(cells)


def _filled(cells: list[str]) -> list[str]:
    """`cells`, with the name above in each that has none."""
    first = next((cell for cell in cells if cell.strip("*")), "")
    return list(accumulate(cells, lambda above, cell: cell.strip("*") or above, initial=first))[1:]


def _shown_rows(source: Source) -> Iterator[rows.Row]:
    """The table on the screen as rows under one header. A heading or an error may name the destination."""
    header = _SHOWN.search(source.text[:20_000])
    assert header
    names, spans = header[1].split(), [word.span() for word in re.finditer("-+", header[2])]
    delay = next(name for name in names if fields.folded(name) in _DELAYS)
    kept = list(dict.fromkeys([*names, "Destination"]))
    found: list[tuple[int, dict[str, str]]] = []
    destination = ""
    for at, line in enumerate(rows.lines(source.text), 1):
        words = line[:500].split()
        if words[:1] == ["Destination:"]:
            destination = "".join(words[1:2])
        elif failed := _FAILED.search(line[:500]):
            found.append((at, {"Destination": failed[1], delay: "*"}))
        elif words and not line.strip(" -"):
            spans = [word.span() for word in re.finditer("-+", line)] if len(words) == len(names) else spans
        elif len(words) > 1:
            row = (
                dict(zip(names, words, strict=True))
                if len(words) == len(names)
                else _aligned(line[:500], names, spans)
            )
            if re.fullmatch(r"\d+|\*", row.get(delay, "")) or _STATUS.fullmatch(row.get("Status", "")):
                found.append((at, {"Destination": destination} | row))
    failed_hosts = {row["Destination"] for _, row in found if len(row) == 2}
    yield 1, kept
    for at, row in found:
        if (name := row["Destination"]).endswith(("...", "\u2026")):  # Cut to the column's width.
            whole = [host for host in failed_hosts if host.startswith(name.rstrip(".\u2026"))]
            row["Destination"] = whole[0] if len(whole) == 1 else row.get("IPV4Address") or name
        yield max(at, 2), [row.get(name, "") for name in kept]


def _listed_rows(source: Source) -> Iterator[rows.Row]:
    """What Format-List shows, a property a line, as rows under one header."""
    found: list[tuple[int, dict[str, str]]] = []
    for at, line in enumerate(rows.lines(source.text), 1):
        if entry := re.match(r"(\w+) *: ?(.*)", line):
            if not found or entry[1] in found[-1][1]:
                found.append((max(at, 2), {}))
            found[-1][1][entry[1]] = entry[2].strip()
    names = list(found[0][1])[: limits.DEFAULTS]
    yield 1, names
    yield from ((at, [row.get(name, "") for name in names]) for at, row in found)


def _aligned(line: str, names: list[str], spans: list[tuple[int, int]]) -> dict[str, str]:
    """Each word under the rule that it overlaps, or else with the word before it."""
    row, name = dict[str, str](), names[0]
    for word in re.finditer(r"\S+", line):
        over = (
            n
            for n, (start, end) in zip(names, spans, strict=False)
            if word.start() < end and start < word.end()
        )
        name = next(over, name)
        row[name] = f"{row[name]} {word[0]}" if name in row else word[0]
    return row
