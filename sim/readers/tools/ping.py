"""The output of `ping` on Linux, BusyBox, macOS, BSD and Windows, in any language, to any number of hosts."""

import logging
import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from sim.readers.measurements.series import Log
from sim.readers.options import Options
from sim.readers.preview import Preview
from sim.readers.tables import rows
from sim.readers.text.dates import LogClock
from sim.readers.text.source import Source
from sim.readers.tools import runs
from sim.readers.tools.runs import Run

log = logging.getLogger("banditroute")

_SEQUENCE = re.compile(r"\b(?:icmp_[sr]eq[= ]|seq=)(\d{1,9})\b")
_TIME = re.compile(
    # Two bytes of any legacy code page stand in for a translated "ms".
    r"([=<]) ?(\d{1,9}(?:[.,]\d+)?)(?:\s?(?:ms|\u043c\u0441|\u6beb\u79d2)|[\x80-\xff]{2}(?= TTL|$))"
)
_TIME_AFTER_TTL = re.compile(r"(?:ttl|hlim)=\d+ [^\s=]+(=)(\d{1,9}(?:[.,]\d+)?) ?[^\x00-\x7f]")
"""A Unix reply's time, in any translation of "ms"."""
_ADDRESS = re.compile(
    r"(?<![\w.:])(\d{1,3}(?:\.\d{1,3}){3}(?![\w.])|"
    r"(?=[\da-f:]*::|(?:[\da-f]+:){7})(?:[\da-f]{0,4}:){1,7}(?:[\da-f]{1,4}|(?<=:):))"
)
_TARGET = re.compile(r"\b(?:PING|Pinging) ([^\s(]+?):?[ (]|([\w.-]+) \[[\da-f.:%]+\]")
_UNIX_HEADER = re.compile(r"\bPING6\(|\bPING .*\(|\bPING .*\d data bytes")
_COUNTS_FROM_ZERO = re.compile(r"PING6\(|^(?!.* from \S+ \S*:).*: \d+ data bytes")
_UNIX_RECEIVED = re.compile(r", (\d{1,9}) [^,]+,.*%")
_UNIX_TOTAL = re.compile(r"\b(\d{1,9}) (?:packets transmitted|[^\d,=]{4,40}(?=, \d+ [^,]+, .*%))")
_UNIX_ELAPSED = re.compile(r"%.*, \D{1,20}(\d{1,12}) ?ms")
_WINDOWS_TOTAL = re.compile(r"= ?(\d{1,9})[^=\d]+= ?\d+[^=\d]+= ?\d+ ?(?:\(|,?$)")
_WINDOWS_TITLE = re.compile(r"^(?=.*(?:\d\.\d|:[\da-f]*:|\d\d )).*[:\uff1a]$")
_WINDOWS_FAILURE = re.compile(
    r"(?i)timed? out|unreachable|general failure|transmit failed|expired in transit"
)
_WINDOWS_START = re.compile(r"\bPinging |\bTTL=\d| 32 .*:$")
_BOUND = re.compile(r"\) from (\S+) (\S*): ")
"""The address and the interface that -I names."""
_LABEL = r"\[?([A-Za-z][\w.-]{0,99})\]?:? +(?:\| +)?"
"""Before each line, as pdsh and Compose write a machine's name."""
_SIGNS = re.compile(
    r"(?m)icmp_[sr]eq[= ]\d|\bseq=\d+ ttl=|[=<] ?\d+ ?\S{2,4} TTL=\d|^PING6?[ (].*bytes|^Pinging .*:$"
    r"|^\d+ packets transmitted|^Reply from \S+ |^Request timed out\.$|= \d+\D+= \d+\D+= \d+ \(.*%"
    r"|: \S+[=<]\d+ ?(?:ms|\u043c\u0441|[\x80-\xff]{2}) *$"
)


@dataclass
class _Hosts:
    """Each host's runs. A line that names no host belongs to the `current` one."""

    runs: dict[str, list[Run]] = field(default_factory=dict)
    by_address: dict[str, str] = field(default_factory=dict)
    current: str = ""
    interleaved: bool = False
    """Pings that ran side by side share the file, so the latest line says nothing of the next."""

    def run(self, at: int) -> Run:
        return self.runs[self.current][-1] if self.current in self.runs else self.restart(at)

    def restart(self, at: int, first: int | None = None) -> Run:
        self.runs.setdefault(self.current, []).append(Run(at, first))
        return self.runs[self.current][-1]

    def start(self, title: str, at: int, first: int) -> None:
        """A run begins with this line, which names its host, its address, or both."""
        named, addresses = _TARGET.search(title), _ADDRESS.findall(title)
        address = addresses[-1 if "-->" in title else 0] if addresses else ""
        self.current = (named[1] or named[2]).lower() if named else address
        self.by_address[address] = self.current
        bound = _BOUND.search(title)
        self.restart(at, first).source = bound[2] or bound[1] if bound else ""

    def answered_by(self, reply: str) -> None:
        """Turn to the host whose reply this is. Under a title, as of a broadcast, any address may answer."""
        addresses = _ADDRESS.findall(reply)
        if not addresses or self.by_address.get(addresses[-1]) == self.current:
            return
        address, latest = addresses[-1], self.runs.get(self.current, [None])[-1]
        titled = latest is not None and latest.first is not None and latest.sent is None
        if titled and address not in self.by_address:
            return
        self.interleaved |= address in self.by_address and latest is not None and latest.sent is None
        if not self.current and latest:  # Time-outs came before the first reply.
            self.runs[address] = self.runs.pop("")
        self.current = self.by_address.setdefault(address, address)


def recognises(preview: Preview) -> bool:
    """Whether a line at the start is one of ping's."""
    return any(map(_SIGNS.search, preview.lines))


def read(source: Source, options: Options) -> Log:
    """One sample for each request sent. Runs to one host are joined."""
    labels = _machines(source.text)
    machines, clock = defaultdict[str, _Hosts](_Hosts), LogClock()
    numbered = bool(_SEQUENCE.search(source.text) or _UNIX_HEADER.search(source.text[:2000]))
    for at, text in enumerate(rows.lines(source.text), 1):
        line, machine = text[:500].strip(), ""
        if labels and (label := re.match(_LABEL, line)) and label[1] in labels:
            line, machine = line[label.end() :], label[1]
        if not line or line.startswith("#"):
            continue
        if _SEQUENCE.search(line) or _UNIX_HEADER.search(line):
            numbered = True
        elif not numbered or _WINDOWS_START.search(line):
            numbered = False
            _windows_line(line, at, clock.read(line), machines[machine])
            continue
        if not _unix_line(line, at, clock.read(line), machines[machine]):
            if not source.text.endswith(text):
                cure = "Ping with at least 16 bytes of data, or remove the line."
                raise source.error("this reply has no time", cure, at)
            log.warning("%s, line %d: the last line is cut off, and is left out.", source.name, at)
    found = runs.log(source, _by_target(machines), options, "-q or -f")
    for hosts in machines.values():
        found.aliases |= {address: name for address, name in hosts.by_address.items() if address}
        untitled = [own for own in hosts.runs.values() if own[0].first is None and own[0].delays]
        if not numbered and (hosts.interleaved or len(untitled) > 1):
            found.said.append("The hosts' lines are mixed, so a time-out counts for the host above it.")
    if re.search(r"\S ?<1 ?\S", source.text):
        found.said.append("A reply in under 1 ms is taken as 0.5 ms.")
    return found


def _machines(text: str) -> set[str]:
    """The labels before the lines, if two of them ping one host and so cannot be names of targets."""
    pairs = {reply.groups() for reply in re.finditer(rf"(?m)^{_LABEL}(?:\d+ bytes|Reply) from (\S+)", text)}
    return {label for label, _ in pairs} if len({host for _, host in pairs}) < len(pairs) else set()


def _by_target(machines: dict[str, _Hosts]) -> dict[str, list[Run]]:
    """Every run, with its machine or its interface as its source where the file has several."""
    by_target = defaultdict[str, list[Run]](list)
    for machine, hosts in machines.items():
        bound = {run.source for own in hosts.runs.values() for run in own if run.requests()}
        for target, own in hosts.runs.items():
            for run in own:
                run.source = f"{machine} {run.source if len(bound) > 1 else ''}".strip()
            by_target[target] += own
    return by_target


def _unix_line(line: str, at: int, stamp: float | None, hosts: _Hosts) -> bool:
    """Take in one line. False for a reply that has no time."""
    if sequence := _SEQUENCE.search(line):
        if "DUP!" in line or "Redirect" in line:
            return True
        time = _TIME.search(line, sequence.end()) or _TIME_AFTER_TTL.search(line)
        if time:
            hosts.answered_by(line[: sequence.start()])
        elif re.search(
            r"\d bytes from \S+( \S+)?[:,] (icmp_)?[sr]eq=\d+( (ttl|hlim|t).*)?$|eq=\d+ ttl=\d+$", line
        ):
            return False
        elif hosts.interleaved:
            return True  # It names no target, and the gap that it leaves is counted.
        run = hosts.run(at)
        if run.sent is not None or (time and run.restarts_at(int(sequence[1]))):
            run = hosts.restart(at)
        run.record(run.number(int(sequence[1])), _delay(time), stamp)
    elif _UNIX_HEADER.search(line):
        hosts.start(line, at, 0 if _COUNTS_FROM_ZERO.search(line) else 1)
    elif "--- " in line:
        words = (hosts.by_address.get(word, word) for word in line.lower().split())
        hosts.current = next((word for word in words if word in hosts.runs), hosts.current)
    elif total := _UNIX_TOTAL.search(line):
        run, elapsed, received = hosts.run(at), _UNIX_ELAPSED.search(line), _UNIX_RECEIVED.search(line)
        run.received = int(received[1]) if received else 0
        run.sent, run.elapsed = int(total[1]), int(elapsed[1]) / 1000 if elapsed else None
    return True


def _windows_line(line: str, at: int, stamp: float | None, hosts: _Hosts) -> None:
    """Windows numbers nothing and translates everything, so a line is known by its shape."""
    times = list(_TIME.finditer(line))
    if len(times) > 1 or line.startswith(("Minimum", "rtt ", "round-trip")):
        return
    if times:
        hosts.answered_by(line)
    run = hosts.run(at)
    if not times and (total := _WINDOWS_TOTAL.search(line) or _UNIX_TOTAL.search(line)):
        run.sent = int(total[1])
    elif not times and _WINDOWS_TITLE.match(line):
        if re.search(r" \d+ ", line):  # The size of a request, which the statistics' title lacks.
            hosts.start(line, at, 0)
    else:
        running = run.sent is None and (run.first is not None or run.delays)
        is_sentence = line.endswith(".") or not line[-2:].isascii()
        if (
            times or _WINDOWS_FAILURE.search(line) or (running and is_sentence)
        ) and "not find host" not in line:
            run = run if run.sent is None else hosts.restart(at)
            run.record(run.highest + 1, _delay(times[0] if times else None), stamp)


def _delay(time: re.Match[str] | None) -> float:
    if time is None:
        return np.nan
    return float(time[2].replace(",", ".")) / (2000 if time[1] == "<" else 1000)
