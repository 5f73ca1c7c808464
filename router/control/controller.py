"""The controller: between a router, which knows losses, and a network, which knows delays and silence."""

import heapq
import math
from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from enum import StrEnum
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from router.base import Choice, Router
from router.control.beliefs import Beliefs, beliefs
from router.control.changes import RouteChange, explain
from router.control.setup import Setup
from router.graphs.graph import Floats, Route, Split
from router.registry import restore_router
from router.state import FORMAT, check_format, decode, encode, plain

REMEMBERED = 4096
"""For how many of the latest choices a repeat is told from a late answer."""
SLOWEST_DECAY = 0.99
"""How fast the slowest round trip seen is forgotten, per feedback."""


class Outcome(StrEnum):
    """What became of one piece of feedback."""

    TAKEN = "taken"
    REPEATED = "repeated"
    UNWANTED = "unwanted"
    """The choice did not ask for feedback."""
    EXPIRED = "expired"
    """The choice had timed out, or was settled too long ago to remember."""
    UNKNOWN = "unknown"


_TAKEN = Outcome.TAKEN  # an enum's members are slow to look up
_NUMBER = (int, float, np.number)


@dataclass(slots=True)
class Counts:
    """What a controller has seen. `observations` is feedback taken in time, reports of loss included."""

    choices: int = 0
    probes: int = 0
    exploring: int = 0
    observations: int = 0
    timeouts: int = 0
    late: int = 0
    repeats: int = 0
    clipped: int = 0


class Controller:
    """Pairs feedback with its choice, times out what never returns, and turns delays into losses.

    It has no clock: each call says what time it is, in seconds. A choice is known by its ticket, a number
    that counts up from 0. Past `max_pending` open choices, the one due first times out early.
    """

    def __init__(self, setup: Setup, *, max_pending: int = 100_000, router: Router | None = None) -> None:
        self.setup = setup
        self.max_pending = max_pending
        self.max_delay = setup.scale()
        self.router = router or setup.make_router()
        self.router.delay_scale = self.max_delay
        self.counts = Counts()
        self._link_wait = 2 * setup.link_ceiling()
        self._slowest = 0.0
        self._hears_telemetry = router is not None
        self._observes = type(self.router).observe is not Router.observe
        self._latest = self.router.shortest
        self._pending: dict[int, tuple[Choice, float]] = {}
        self._deadlines: list[tuple[float, int]] = []
        self._settled: OrderedDict[int, tuple[Outcome, Choice | None, float]] = OrderedDict()
        """A recent ticket that is neither here nor pending has had its feedback."""

    @property
    def pending(self) -> int:
        """How many choices await feedback."""
        return len(self._pending)

    def route(self) -> Route:
        """The best route known."""
        return self.router.route() or self._latest

    def split(self) -> Split | None:
        """The routes that the router would spread data over, if it would."""
        return self.router.split()

    def announce(self, now: float, down: frozenset[int]) -> None:
        """Tell the router which links the routing protocol holds to be down."""
        self._tell_time(now)
        self.router.announce(down)

    def choose(self, now: float) -> tuple[int, Choice]:
        """The ticket and route of one round."""
        self._tell_time(now)
        return self._issue(self.router.choose(), now)

    def probes(self, now: float, credit: float) -> list[tuple[int, Choice]]:
        """The smart packets to send now: at most `credit`, and fewer if the router is saving them."""
        if credit < 1:
            return []
        self._tell_time(now)
        due = self.router.probes_due(credit)
        issued = []
        while due >= 1 and credit >= 1:
            issued.append(self._issue(self.router.choose_probe(), now))
            due -= 1
            credit -= 1
        return issued

    def feedback(
        self,
        ticket: int,
        now: float,
        delays: Sequence[float] | float | None,
        utilisations: ArrayLike | None = None,
    ) -> Outcome:
        """Take a choice's delays in seconds: one per link, their total, or None for a packet known lost.

        Each choice counts once. Bad delays raise ValueError and leave the choice open. `utilisations` has one
        for each link; those that are missing, or are not from 0 to 1, count as unknown.
        """
        self._tell_time(now)
        if ticket in self._pending:
            choice, sent = self._pending[ticket]
            if delays is not None and (utilisations is not None or self._hears_telemetry):
                self._hears_telemetry = True
                self.router.observe_utilisation(choice, _checked(utilisations, len(choice.links)))
            self._deliver(choice, delays)
            del self._pending[ticket]
            if ticket < self.counts.choices - REMEMBERED // 2:
                self._settle(ticket, Outcome.REPEATED)
            self.counts.observations += 1
            if delays is not None:
                faded = self._slowest * SLOWEST_DECAY
                self._slowest = now - sent if now - sent > faded else faded
            return _TAKEN
        if not 0 <= ticket < self.counts.choices:
            return Outcome.UNKNOWN
        if ticket not in self._settled and ticket < self.counts.choices - REMEMBERED:
            return Outcome.EXPIRED
        outcome, kept, sent = self._settled.get(ticket, (Outcome.REPEATED, None, math.nan))
        if outcome is Outcome.REPEATED:
            self.counts.repeats += 1
        elif outcome is Outcome.EXPIRED and delays is not None and not math.isnan(sent):
            if kept is not None:
                self._deliver(kept, delays)
            self._settled[ticket] = (outcome, None, math.nan)
            self._slowest = max(now - sent, self._slowest)
            self.counts.late += 1
        return outcome

    def next_deadline(self) -> float:
        """When `expire` next has work to do; infinite if no choice is open."""
        deadlines = self._deadlines
        while deadlines:
            due, ticket = deadlines[0]
            if ticket in self._pending:
                return due
            heapq.heappop(deadlines)
        return math.inf

    def expire(self, now: float) -> int:
        """Report each choice whose time is up to the router as lost, and return how many there were."""
        self._tell_time(now)
        before = self.counts.timeouts
        while self.next_deadline() <= now or len(self._pending) > self.max_pending:
            _, ticket = heapq.heappop(self._deadlines)
            choice, sent = self._pending.pop(ticket)
            self.router.observe_lost(choice)
            self._settle(ticket, Outcome.EXPIRED, choice if self.router.takes_late_feedback else None, sent)
            self.counts.timeouts += 1
        return self.counts.timeouts - before

    def report(self) -> dict[str, Any]:
        """The scale, the counts and the router's description, as plain JSON."""
        scale = {"max_delay_ms": self.max_delay * 1e3}
        return (
            scale | asdict(self.counts) | {"pending": self.pending, "router": plain(self.router.describe())}
        )

    def beliefs(self) -> Beliefs:
        """What the router believes of each link, and the next best routes."""
        return beliefs(self.router, self.route(), self.max_delay)

    def explain(self, old: Route, new: Route) -> RouteChange:
        """Why the route has just changed from `old` to `new`."""
        return explain(self.router, old, new, self.max_delay)

    def save(self) -> dict[str, Any]:
        """The controller, its router and its open choices as plain JSON."""
        state = {
            "max_pending": self.max_pending,
            "counts": asdict(self.counts),
            "slowest": self._slowest,
            "latest": self._latest,
            "pending": [[t, _flat(choice), sent] for t, (choice, sent) in self._pending.items()],
            "deadlines": [[due, t] for due, t in self._deadlines if t in self._pending],
            "settled": [[t, str(o), kept and _flat(kept), at] for t, (o, kept, at) in self._settled.items()],
        }
        return {"format": FORMAT, "setup": self.setup.save(), "router": self.router.save(), **encode(state)}

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        """The controller that `save` stored."""
        check_format(state, "controller")
        setup, router = Setup.restore(state["setup"]), restore_router(state["router"])
        restored = cls(setup, max_pending=state["max_pending"], router=router)
        restored.counts = Counts(**state["counts"])
        restored._slowest, restored._latest = state["slowest"], decode(state["latest"])
        restored._pending = {t: (Choice(**choice), sent) for t, choice, sent in decode(state["pending"])}
        restored._deadlines = sorted((due, t) for due, t in decode(state["deadlines"]))
        for ticket, outcome, kept, sent in decode(state["settled"]):
            restored._settled[ticket] = (Outcome(outcome), kept and Choice(**kept), sent)
        return restored

    def _tell_time(self, now: float) -> None:
        """A subclass may keep another clock for the router."""
        self.router.now = now

    def _issue(self, choice: Choice, now: float) -> tuple[int, Choice]:
        counts, pending = self.counts, self._pending
        ticket = counts.choices
        counts.choices = ticket + 1
        if choice.exploring:
            counts.exploring += 1
        else:
            self._latest = tuple(choice.links)
        if not choice.probe:
            self._settle(ticket, Outcome.UNWANTED)
            return ticket, choice
        counts.probes += 1
        pending[ticket] = (choice, now)
        if not ticket % REMEMBERED and len(self._deadlines) > 2 * len(pending):
            self._deadlines = sorted(entry for entry in self._deadlines if entry[1] in pending)
        heapq.heappush(self._deadlines, (now + self._timeout(choice), ticket))
        if len(pending) > self.max_pending:
            self.expire(now)
        return ticket, choice

    def _timeout(self, choice: Choice) -> float:
        if self.setup.timeout is not None:
            return self.setup.timeout
        patience = self.router.patience(choice)
        if patience is not None:
            return patience * self.max_delay
        by_length, by_experience = len(choice.links) * self._link_wait, 2 * self._slowest
        return by_length if by_length > by_experience else by_experience

    def _settle(self, ticket: int, outcome: Outcome, kept: Choice | None = None, sent: float = 0.0) -> None:
        """Remember the `outcome` that any further feedback on `ticket` is to get."""
        self._settled[ticket] = (outcome, kept, sent)
        if len(self._settled) > REMEMBERED:
            self._settled.popitem(last=False)

    def _deliver(self, choice: Choice, delays: Sequence[float] | float | None) -> None:
        if delays is None:
            self.router.observe_lost(choice)
            return
        ceiling = 1.0
        if type(delays) is not list and isinstance(delays, _NUMBER):
            if self.router.sees == "links" and len(choice.links) > 1:
                raise ValueError(f"router {self.setup.router!r} needs each link's delay, not their total")
            delays, ceiling = [float(delays)], float(len(choice.links))
        elif len(delays) != len(choice.links):
            raise ValueError(f"expected {len(choice.links)} delays, one per link, but got {len(delays)}")
        losses, clipped, scale = [], 0, self.max_delay
        for delay in delays:
            loss = delay / scale
            if not 0.0 <= loss <= ceiling:
                if not 0 <= delay < math.inf:
                    raise ValueError(
                        f"a delay of {delay} s is impossible; it must be finite and not negative"
                    )
                loss, clipped = ceiling, clipped + 1
            losses.append(loss)
        if self._observes or self.router.sees == "total":
            self.router.observe(choice, losses)
        else:  # all that `observe` would check is known
            self.router.learn(choice, np.array(losses))
        self.counts.clipped += clipped


def _checked(utilisations: ArrayLike | None, links: int) -> Floats:
    try:
        values = np.asarray(utilisations, dtype=np.float64).reshape(links).tolist()
    except (TypeError, ValueError):
        return np.full(links, np.nan)
    return np.array([value if 0 <= value <= 1 else math.nan for value in values])


def _flat(choice: Choice) -> dict[str, Any]:
    return {part.name: getattr(choice, part.name) for part in fields(Choice)}
