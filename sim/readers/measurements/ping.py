"""The output of `ping` on Linux, BusyBox, macOS, BSD and Windows, in any language."""

import logging
import re
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits
from sim.readers.model import Trace
from sim.readers.options import Options
from sim.readers.tables import rows
from sim.readers.tables.timestamps import typical_step
from sim.readers.text.dates import LogClock
from sim.readers.text.source import Source, shown

log = logging.getLogger("banditroute")

_WRAP = 2**16
_LATEST_REPLY = 4096
"""A reply more than this many requests behind is taken to be ahead, after icmp_seq has wrapped."""
_COARSEST_CLOCK = 1.5
"""Seconds by which the times on lines may stray from an even pace, as a clock of whole seconds does."""
_SEQUENCE = re.compile(r"\b(?:icmp_[sr]eq[= ]|seq=)(\d{1,9})\b")
_TIME = re.compile(
    # Two bytes of any legacy code page stand in for a translated "ms".
    r"([=<]) ?(\d{1,9}(?:[.,]\d+)?)(?:\s?(?:ms|\u043c\u0441|\u6beb\u79d2)|[\x80-\xff]{2}(?= TTL|$))"
)
_TIME_AFTER_TTL = re.compile(r"(?:ttl|hlim)=\d+ [^\s=]+(=)(\d{1,9}(?:[.,]\d+)?) ?[^\x00-\x7f]")
"""A Unix reply's time, in any translation of "ms"."""
_TARGET = re.compile(r"(?:PING|Pinging) ([^\s(]+?):?[ (]")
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
_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_SIGNS = re.compile(
    r"(?m)icmp_[sr]eq[= ]\d|\bseq=\d+ ttl=|[=<] ?\d+ ?\S{2,4} TTL=\d|^PING6?[ (].*bytes|^Pinging .*:$"
    r"|^\d+ packets transmitted|^Reply from \S+ |^Request timed out\.$|= \d+\D+= \d+\D+= \d+ \(.*%"
    r"|: \S+[=<]\d+ ?(?:ms|\u043c\u0441|[\x80-\xff]{2}) *$"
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
    received: int = 0
    elapsed: float | None = None

    def number(self, sequence: int) -> int:
        if self.highest < 0:
            return sequence
        return self.highest + (sequence - self.highest + _LATEST_REPLY) % _WRAP - _LATEST_REPLY

    def restarts_at(self, sequence: int) -> bool:
        """Whether a line with this icmp_seq belongs to a new run whose header is missing."""
        answered = self.delays.get(sequence, np.nan) >= 0 or self.highest > _LATEST_REPLY
        long_before = 3 < self.highest % _WRAP < _WRAP - _LATEST_REPLY
        short_run = self.first is None and self.highest <= 3 and sequence == min(self.delays, default=None)
        return sequence <= 1 and answered and (long_before or short_run)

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

    def offsets(self, step: float) -> NDArray[np.float64]:
        """When each request went: evenly, unless the lines' times show a pause or a change of pace."""
        requests = self.requests()
        numbers = np.arange(requests.start, requests.stop, dtype=np.float64)
        known, stamps = np.array(sorted(self.stamps.items())).reshape(-1, 2).T
        even = step * (numbers - requests.start)
        if len(known) < 3 or np.ptp(stamps - step * known) < _COARSEST_CLOCK:
            return even
        rising = np.append(True, stamps[1:] > np.maximum.accumulate(stamps)[:-1] + 1e-3)
        known, stamps = known[rising], stamps[rising] - stamps[0]
        if len(known) < 2:
            return even
        usual = np.median(np.diff(stamps) / np.diff(known))
        times = np.interp(numbers, known, stamps) + usual * (numbers - numbers.clip(known[0], known[-1]))
        return np.asarray(times - times[0], dtype=np.float64)


def is_ping(text: str) -> bool:
    """Whether the start of `text` looks like the output of `ping`."""
    return any(_SIGNS.search(line[:300]) for line in text[:20_000].split("\n"))


def read(source: Source, options: Options) -> Trace:
    """One sample for each request sent. Runs that follow one another in a file are joined."""
    sessions = [session for session in _sessions(source) if session.requests()]
    if not sessions:
        raise source.error("there are no replies or time-outs", "Check that this is the output of ping.", 1)
    limits.check(sum(len(session.requests()) for session in sessions), limits.ROWS, "samples", source.name)
    said = _missing_replies(source, sessions)
    if re.search(r"\S ?<1 ?\S", source.text):
        said.append("A reply in under 1 ms is taken as 0.5 ms.")
    measured = next(filter(None, (session.interval() for session in sessions)), None)
    if not options.step and not measured and sum(bool(session.stamps) for session in sessions) < 2:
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
        offsets = step * np.arange(len(requests), dtype=np.float64) if options.step else session.offsets(step)
        times.append(end + offsets)
        end += float(offsets[-1]) + min(step, typical_step(offsets) or step)
        delays.append(np.full(len(requests), np.nan))
        delays[-1][[number - requests.start for number in session.delays]] = list(session.delays.values())
    return Trace(np.concatenate(times), np.concatenate(delays), end, True, tuple(said))


def _missing_replies(source: Source, sessions: list[_Session]) -> list[str]:
    """What to say of replies that a summary counts and no line shows. `ping -q` shows none."""
    counted = sum(session.received for session in sessions)
    seen = sum(delay >= 0 for session in sessions for delay in session.delays.values())
    if counted and not seen:
        cause = f"the summary counts {counted:,} replies, but no line gives a reply's time"
        raise source.error(cause, "Ping again without -q or -f.", source.line_at(len(source.text.rstrip())))
    if counted > seen:
        return [
            f"Ping's summary counts replies that have no line, and they are taken as lost: {counted - seen}."
        ]
    return []


def _sessions(source: Source) -> list[_Session]:
    sessions, clock, target = [_Session()], LogClock(), None
    numbered = bool(_SEQUENCE.search(source.text) or _UNIX_HEADER.search(source.text[:2000]))
    for at, text in enumerate(rows.lines(source.text), 1):
        line = _COLOUR.sub("", text[:500]).strip()
        if line and not line.startswith("#"):
            if header := _TARGET.match(line):
                if target not in (None, header[1].lower()):
                    cause = f"the pings of {shown(header[1])} follow those of {shown(target)}"
                    raise source.error(cause, "Keep one host in a file, such as home_to_office.txt.", at)
                target = header[1].lower()
            if not numbered:
                _windows_line(line, clock.read(line), sessions)
            elif not _unix_line(line, clock.read(line), sessions):
                if not source.text.endswith(text):
                    cause = "this reply has no time"
                    raise source.error(cause, "Ping with at least 16 bytes of data, or remove the line.", at)
                log.warning("%s, line %d: the last line is cut off, and is left out.", source.name, at)
    return sessions


def _unix_line(line: str, stamp: float | None, sessions: list[_Session]) -> bool:
    """Take in one line. False for a reply that has no time."""
    session = sessions[-1]
    if sequence := _SEQUENCE.search(line):
        if "DUP!" in line or "Redirect" in line:
            return True
        time = _TIME.search(line, sequence.end()) or _TIME_AFTER_TTL.search(line)
        if not time and re.search(
            r"\d bytes from \S+( \S+)?[:,] (icmp_)?[sr]eq=\d+( (ttl|hlim|t).*)?$|eq=\d+ ttl=\d+$", line
        ):
            return False
        if session.sent is not None or (time and session.restarts_at(int(sequence[1]))):
            sessions.append(session := _Session())
        session.record(session.number(int(sequence[1])), _delay(time), stamp)
    elif _UNIX_HEADER.search(line):
        sessions.append(_Session(first=0 if _COUNTS_FROM_ZERO.search(line) else 1))
    elif total := _UNIX_TOTAL.search(line):
        elapsed, received = _UNIX_ELAPSED.search(line), _UNIX_RECEIVED.search(line)
        session.received = int(received[1]) if received else 0
        session.sent, session.elapsed = int(total[1]), int(elapsed[1]) / 1000 if elapsed else None
    return True


def _windows_line(line: str, stamp: float | None, sessions: list[_Session]) -> None:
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
            session.record(session.highest + 1, _delay(times[0] if times else None), stamp)


def _delay(time: re.Match[str] | None) -> float:
    if time is None:
        return np.nan
    return float(time[2].replace(",", ".")) / (2000 if time[1] == "<" else 1000)
