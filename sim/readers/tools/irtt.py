"""The output of irtt's client: its lines, and the JSON of -o."""

import re

from sim.readers.measurements.series import Log, Recorder
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows
from sim.readers.text import json_text
from sim.readers.text.dates import LogClock
from sim.readers.text.source import Source, shown
from sim.readers.tools import runs
from sim.readers.tools.runs import Run

_PART = r"(\d{1,9}(?:\.\d+)?)(ns|ms|us|[^\s\da-z.]{1,3}s|s|m|h)"
"""Of a duration in Go, such as 1m2.5s. The sign for micro may be in any code page."""
_SECONDS = {"ns": 1e-9, "ms": 1e-3, "s": 1.0, "m": 60.0, "h": 3600.0}
_REPLY = re.compile(rf"\bseq=(?P<number>\d{{1,9}}) rtt=(?P<rtt>(?:{_PART})+)(?: |$)")
_CONNECTING = re.compile(r"\[Connecting\] connecting to (\S+)")
_DURATION = re.compile(r"duration: (\S+) \(wait (\S+)\)")
_TOTAL = re.compile(r"packets sent/received: (\d{1,9})/(\d{1,9})")
_JSON = re.compile(r'\{\s*"version"\s*:\s*\{[^{}]*"irtt"|\{.{0,20000}?"round_trips"\s*:\s*\[', re.DOTALL)


def recognises(preview: Preview) -> bool:
    """Whether a line at the start is one of irtt's, or the JSON names it."""
    replies = (line for line in preview.lines if line.startswith("seq=") or "ipdv=" in line)
    signs = any(map(_REPLY.search, replies)) or any(map(_CONNECTING.search, preview.lines))
    return signs or bool(_JSON.match(preview.text))


def read(source: Source, options: Options) -> Log:
    """Each server's round trips. The one-way delays need clocks in step, and are not used."""
    if source.text.lstrip().startswith("{"):
        return _from_json(source)
    by_server: dict[str, list[Run]] = {}
    clock, server, run = LogClock(), "", None
    for at, line in enumerate(rows.lines(source.text), 1):
        line = line[:500].strip()
        if connecting := _CONNECTING.search(line):
            server, run = connecting[1], Run(at, first=0)
            by_server.setdefault(server, []).append(run)
        elif reply := _REPLY.search(line):
            number = int(reply["number"])
            if not run or run.sent is not None or run.delays.get(number, -1) >= 0:
                by_server.setdefault(server, []).append(run := Run(at))
            run.record(number, _seconds(reply["rtt"]), clock.read(line))
        elif " rtt=" in line and not source.text.endswith(line):
            raise source.error(f"this line of irtt's is broken: {shown(line)}", "Correct or remove it.", at)
        elif run and (duration := _DURATION.search(line)):
            run.elapsed = max(0.0, _seconds(duration[1]) - _seconds(duration[2]))
        elif run and (total := _TOTAL.search(line)):
            run.sent, run.received = int(total[1]), int(total[2])
    return runs.log(source, by_server, options, "-q, or with -o FILE.json")


def _seconds(duration: str) -> float:
    return sum(float(number) * _SECONDS.get(unit, 1e-6) for number, unit in re.findall(_PART, duration))


def _from_json(source: Source) -> Log:
    recorder = Recorder()
    for record in json_text.records(source):
        with json_text.shaped_as("irtt's JSON", record):
            client, config = str(record.get("system_info", {}).get("hostname", "")), record.get("config", {})
            server = str((config.get("supplied") or config).get("remote_address", ""))
            for trip in record["round_trips"]:
                sent = trip.get("timestamps", {}).get("client", {}).get("send", {})
                time = sent.get("wall", sent.get("monotonic"))
                ms = trip["delay"]["rtt"] / 1e6 if str(trip.get("lost", "false")).lower() == "false" else None
                recorder.add(client, server, None if time is None else time / 1e9, ms, trip.line)
    return recorder.log()
