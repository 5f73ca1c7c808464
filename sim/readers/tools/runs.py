"""Numbered requests, as ping, fping and irtt send them: a number that is never answered is a loss."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sim.readers import limits
from sim.readers.measurements.series import ONE_A_SECOND, Log, Samples
from sim.readers.options import Options
from sim.readers.tables.timestamps import typical_step
from sim.readers.text.source import Source

_WRAP = 2**16
_LATEST_REPLY = 4096
"""A reply more than this many requests behind is taken to be ahead, after icmp_seq has wrapped."""
_COARSEST_CLOCK = 1.5
"""Seconds by which the times on lines may stray from an even pace, as a clock of whole seconds does."""


@dataclass
class Run:
    """One run of a tool against one target. Requests are numbered by their sequence, unwrapped."""

    line: int
    first: int | None = None
    """The first request's number, known if the run's header was seen."""
    delays: dict[int, float] = field(default_factory=dict)
    stamps: dict[int, float] = field(default_factory=dict)
    highest: int = -1
    sent: int | None = None
    received: int = 0
    elapsed: float | None = None
    source: str = ""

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


def log(source: Source, by_target: dict[str, list[Run]], options: Options, quiet: str) -> Log:
    """One sample for each request. A target's runs are joined. `quiet` names the flags that hide replies."""
    by_path: dict[tuple[str, str], list[Run]] = {}
    for target, runs in by_target.items():
        for run in filter(Run.requests, runs):
            by_path.setdefault((run.source, target), []).append(run)
    every = [run for runs in by_path.values() for run in runs]
    limits.check(sum(len(run.requests()) for run in every), limits.ROWS, "samples", source.name)
    counted = sum(run.received for run in every)
    seen = sum(delay >= 0 for run in every for delay in run.delays.values())
    if counted and not seen:
        cause = f"the summary counts {counted:,} replies, but no line gives a reply's time"
        raise source.error(
            cause, f"Measure again without {quiet}.", source.line_at(len(source.text.rstrip()))
        )
    said = []
    if missing := sum(
        max(0, run.received - sum(delay >= 0 for delay in run.delays.values())) for run in every
    ):
        said.append(f"The summary counts replies that have no line, and they are taken as lost: {missing}.")
    if len(every) > len(by_path):
        said.append(f"Runs to one host are joined, as if from one source: {len(every)} runs.")
    measured = _interval(every)
    stamped_runs = any(sum(bool(run.stamps) for run in runs) > 1 for runs in by_path.values())
    if not options.step and not measured and not stamped_runs:
        said.append(ONE_A_SECOND)
    joined = [
        _joined(name, runs, _interval(runs) or measured, options.step) for (_, name), runs in by_path.items()
    ]
    earliest = min((origin for _, origin in joined if origin is not None), default=0.0)
    for samples, origin in joined:
        if origin is not None and samples.times is not None:
            samples.times += origin - earliest
    return Log([samples for samples, _ in joined], said)


def _interval(runs: list[Run]) -> float | None:
    return next(filter(None, (run.interval() for run in runs)), None)


def _joined(
    target: str, runs: list[Run], usual: float | None, fixed: float | None
) -> tuple[Samples, float | None]:
    """One target's samples from time zero, and when that was by the log's clock, if it has one."""
    times: list[NDArray[np.float64]] = []
    delays: list[NDArray[np.float64]] = []
    end, origin = 0.0, None
    for run in runs:
        requests = run.requests()
        step = fixed or max(run.interval() or usual or 1.0, 1e-6)
        if run.stamps and not fixed:
            began = run.stamps[min(run.stamps)] - (min(run.stamps) - requests.start) * step
            origin = began - end if origin is None else origin
            end = max(end, began - origin)
        offsets = step * np.arange(len(requests), dtype=np.float64) if fixed else run.offsets(step)
        times.append(end + offsets)
        end += float(offsets[-1]) + min(step, typical_step(offsets) or step)
        delays.append(np.full(len(requests), np.nan))
        delays[-1][[number - requests.start for number in run.delays]] = list(run.delays.values())
    first = runs[0]
    joined = Samples(
        first.source, target, np.concatenate(delays), np.concatenate(times), True, first.line, end
    )
    return joined, origin


def of_means(what: str, counts: list[tuple[float, float]]) -> list[str]:
    """What to say where each sample is a mean of requests. `counts` are those sent and those lost."""
    if all(sent == 1 for sent, _ in counts):
        return []
    said = [f"Each {what} is one sample, its mean, and is lost only if none of its requests was answered."]
    partly = [(sent, lost) for sent, lost in counts if lost < sent]
    if lost := sum(lost for _, lost in partly if lost > 0):
        share = lost / sum(sent for sent, _ in partly)
        said.append(
            f"The others lost {share:.1%} of their requests, which is not replayed; a link's loss adds it."
        )
    return said
