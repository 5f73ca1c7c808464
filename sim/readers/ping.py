"""The output of `ping` on Linux, BusyBox, macOS, BSD and Windows, in any language."""

import logging
import re
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits, rows
from sim.readers.model import Trace
from sim.readers.options import Options
from sim.readers.text import Source

log = logging.getLogger("banditroute")

_WRAP = 2**16
_LATEST_REPLY = 4096
"""A reply more than this many requests behind is taken to be ahead, after icmp_seq has wrapped."""
_SEQUENCE = re.compile(r"\b(?:icmp_[sr]eq[= ]|seq=)(\d{1,9})\b")
_TIME = re.compile(
    # Two bytes of any legacy code page stand in for a translated "ms".
    r"([=<]) ?(\d{1,9}(?:[.,]\d+)?)(?:\s?(?:ms|\u043c\u0441|\u6beb\u79d2)|[\x80-\xff]{2}(?= TTL|$))"
)
_UNIX_HEADER = re.compile(r"\bPING6\(|\bPING .*\(|\bPING .*\d data bytes")
_COUNTS_FROM_ZERO = re.compile(r"PING6\(|: \d+ data bytes$")
_UNIX_TOTAL = re.compile(r"\b(\d{1,9}) (?:packets transmitted|[^\d,=]{4,40}(?=, \d+ [^,]+, .*%))")
_UNIX_ELAPSED = re.compile(r"%.*, \D{1,20}(\d{1,12}) ?ms")
_WINDOWS_TOTAL = re.compile(r"= ?(\d{1,9})[^=\d]+= ?\d+[^=\d]+= ?\d+ ?(?:\(|,?$)")
_WINDOWS_TITLE = re.compile(r"^(?=.*(?:\d\.\d|:[\da-f]*:|\d\d )).*[:\uff1a]$")
_WINDOWS_FAILURE = re.compile(r"(?i)timed out|unreachable|general failure|transmit failed|expired in transit")
_UNIX_STAMP = re.compile(r"\[?(\d{9,10}(?:\.\d+)?)\]?[ :]")
_CLOCK_STAMP = re.compile(r"\[?(?:(\d{4})-(\d\d)-(\d\d)[ T])?(\d\d):(\d\d):(\d\d(?:\.\d+)?)\]?[ :]")
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_SIGNS = re.compile(
    r"(?m)icmp_[sr]eq[= ]\d|\bseq=\d+ ttl=|[=<] ?\d+ ?\S{2,4} TTL=\d|^PING6?[ (].*bytes|^Pinging .*:$"
    r"|^\d+ packets transmitted|^Reply from \S+ |^Request timed out\.$|= \d+\D+= \d+\D+= \d+ \(.*%"
    r"|: \S+[=<]\d+ ?ms *$"
)


@dataclass
class _Session:
    """One run of `ping`. Requests are numbered by icmp_seq unwrapped, or on Windows by their order."""

    first: int | None = None
    """The first request's number, known if the run's header was seen."""
    delays: dict[int, float] = field(default_factory=dict)
    stamps: dict[int, float] = field(default_factory=dict)
    highest: int = -1
    sent: int | None = None
    elapsed: float | None = None

    def number(self, sequence: int) -> int:
        if self.highest < 0:
            return sequence
        return self.highest + (sequence - self.highest + _LATEST_REPLY) % _WRAP - _LATEST_REPLY

    def restarts_at(self, sequence: int) -> bool:
        """Whether a line with this icmp_seq belongs to a new run whose header is missing."""
        answered = self.delays.get(sequence, np.nan) >= 0 or self.highest > _LATEST_REPLY
        return sequence <= 1 and answered and 3 < self.highest % _WRAP < _WRAP - _LATEST_REPLY

    def record(self, number: int, delay: float, stamp: float | None) -> None:
        """The first reply counts, even after a line that gave the request up."""
        if not self.delays.get(number, np.nan) >= 0:
            self.delays[number] = delay
            if stamp is not None and (delay >= 0 or not self.stamps):
                self.stamps[number] = stamp - (delay if delay >= 0 else 0)
        self.highest = max(self.highest, number)

    def requests(self) -> range:
        start = min([*self.delays, *([] if self.first is None else [self.first])], default=0)
        total = self.sent or 0 if self.first is not None or not self.delays else 0
        return range(start, max(self.highest + 1, start + total))

    def interval(self) -> float | None:
        if len(self.stamps) > 1:
            early, late = min(self.stamps), max(self.stamps)
            if self.stamps[late] > self.stamps[early]:
                return (self.stamps[late] - self.stamps[early]) / (late - early)
        return self.elapsed / (self.sent - 1) if self.elapsed and self.sent and self.sent > 1 else None


def is_ping(text: str) -> bool:
    """Whether the start of `text` looks like the output of `ping`."""
    return any(_SIGNS.search(line[:300]) for line in text[:20_000].split("\n"))


def read(source: Source, options: Options) -> Trace:
    """One sample for each request sent. Runs that follow one another in a file are joined."""
    sessions = [session for session in _sessions(source) if session.requests()]
    if not sessions:
        raise source.error("there are no replies or time-outs", "Check that this is the output of ping.", 1)
    limits.check(sum(len(session.requests()) for session in sessions), limits.ROWS, "samples", source.name)
    said = []
    if re.search(r"\S ?<1 ?\S", source.text):
        said.append("A reply in under 1 ms is taken as 0.5 ms.")
    measured = next(filter(None, (session.interval() for session in sessions)), None)
    if not options.step and not measured:
        said.append("The pings carry no times and are taken as one a second; `step` sets another interval.")
    times: list[NDArray[np.float64]] = []
    delays: list[NDArray[np.float64]] = []
    end, origin = 0.0, None
    for session in sessions:
        requests = session.requests()
        step = options.step or max(session.interval() or measured or 1.0, 1e-6)
        if session.stamps and not options.step:
            began = session.stamps[min(session.stamps)] - (min(session.stamps) - requests.start) * step
            origin = began - end if origin is None else origin
            end = max(end, began - origin)
        times.append(end + step * np.arange(len(requests), dtype=np.float64))
        end += step * len(requests)
        delays.append(np.full(len(requests), np.nan))
        delays[-1][[number - requests.start for number in session.delays]] = list(session.delays.values())
    return Trace(np.concatenate(times), np.concatenate(delays), end, True, tuple(said))


def _sessions(source: Source) -> list[_Session]:
    sessions = [_Session()]
    numbered = bool(_SEQUENCE.search(source.text) or _UNIX_HEADER.search(source.text[:2000]))
    for at, text in enumerate(rows.lines(source.text), 1):
        line = _COLOUR.sub("", text[:500]).strip()
        if line and not line.startswith("#"):
            if not numbered:
                _windows_line(line, sessions)
            elif not _unix_line(line, sessions):
                if not source.text.endswith(text):
                    cause = "this reply has no time"
                    raise source.error(cause, "Ping with at least 16 bytes of data, or remove the line.", at)
                log.warning("%s, line %d: the last line is cut off, and is left out.", source.name, at)
    return sessions


def _unix_line(line: str, sessions: list[_Session]) -> bool:
    """Take in one line. False for a reply that has no time."""
    session = sessions[-1]
    if sequence := _SEQUENCE.search(line):
        if "DUP!" in line or "Redirect" in line:
            return True
        time = _TIME.search(line, sequence.end())
        if not time and re.search(
            r"\d bytes from \S+( \S+)?[:,] (icmp_)?[sr]eq=\d+( (ttl|hlim|t).*)?$", line
        ):
            return False
        if session.sent is not None or (time and session.restarts_at(int(sequence[1]))):
            sessions.append(session := _Session())
        session.record(session.number(int(sequence[1])), _delay(time), _stamp(line))
    elif _UNIX_HEADER.search(line):
        sessions.append(_Session(first=0 if _COUNTS_FROM_ZERO.search(line) else 1))
    elif total := _UNIX_TOTAL.search(line):
        elapsed = _UNIX_ELAPSED.search(line)
        session.sent, session.elapsed = int(total[1]), int(elapsed[1]) / 1000 if elapsed else None
    return True


def _windows_line(line: str, sessions: list[_Session]) -> None:
    """Windows numbers nothing and translates everything, so a line is known by its shape."""
    session = sessions[-1]
    times = list(_TIME.finditer(line))
    if len(times) > 1 or line.startswith(("Minimum", "rtt ", "round-trip")):
        return
    if not times and (total := _WINDOWS_TOTAL.search(line) or _UNIX_TOTAL.search(line)):
        session.sent = int(total[1])
    elif not times and _WINDOWS_TITLE.match(line):
        if session.sent is not None or not session.delays:
            sessions.append(_Session(first=0))
    else:
        running = session.sent is None and (session.first is not None or session.delays)
        is_sentence = line.endswith(".") or not line[-2:].isascii()
        if times or _WINDOWS_FAILURE.search(line) or (running and is_sentence):
            if session.sent is not None:
                sessions.append(session := _Session())
            session.record(session.highest + 1, _delay(times[0] if times else None), _stamp(line))


def _delay(time: re.Match[str] | None) -> float:
    if time is None:
        return np.nan
    return float(time[2].replace(",", ".")) / (2000 if time[1] == "<" else 1000)


def _stamp(line: str) -> float | None:
    if unix := _UNIX_STAMP.match(line):
        return float(unix[1])
    if clock := _CLOCK_STAMP.match(line):
        try:
            days = date(*map(int, clock.group(1, 2, 3))).toordinal() if clock[1] else 0
        except ValueError:
            return None
        return ((days * 24 + int(clock[4])) * 60 + int(clock[5])) * 60 + float(clock[6])
    return None
