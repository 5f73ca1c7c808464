"""The routers of outside clients, kept so that no acknowledged step is lost.

A router is stored as its whole state at some moment and the steps since. Each step is on disk before it is
answered, and loading plays the steps again. Every call may wait, so none is for the event loop.
"""

import contextlib
import json
import threading
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, cast

from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.routers import models
from api.service.routers.client import ClientRouter
from api.service.runs.scheduler import new_id, timestamp
from api.service.store import StorageError, Store
from router.control.controller import Outcome

STEPS_PER_STATE = 500


@dataclass
class Slot:
    """One router. `loaded` is None until it is needed, and again whenever the store may disagree with it."""

    created: str
    loaded: ClientRouter | None = None
    steps: int = 0
    lock: threading.Lock = field(default_factory=threading.Lock)

    def now(self) -> float:
        """Seconds since it was made, by the wall clock, which goes on across restarts."""
        return time.time() - datetime.fromisoformat(self.created).timestamp()


class Routers:
    """All of them, by id."""

    def __init__(self, store: Store, limits: Limits) -> None:
        self.steps: Counter[str] = Counter()
        self._store, self._limits = store, limits
        self._slots = {router_id: Slot(created) for router_id, created in reversed(store.routers())}
        self._creating = threading.Lock()

    def __len__(self) -> int:
        return len(self._slots)

    def entries(self) -> list[models.RouterEntry]:
        """Newest first."""
        return [
            models.RouterEntry(router_id, slot.created) for router_id, slot in list(self._slots.items())[::-1]
        ]

    def create(self, request: models.NewRouter) -> models.RouterReport:
        """Make and store a router."""
        made, router_id = ClientRouter.create(request, self._limits), new_id()
        with self._creating:
            if len(self._slots) >= self._limits.routers:
                detail = f"There are {len(self._slots)} routers, which is the limit. Delete some."
                raise Refusal(429, "too_many_routers", detail)
            slot = Slot(timestamp(), made)
            self._save(router_id, slot)
            self._slots[router_id] = slot
        return self.view(router_id)

    def view(self, router_id: str) -> models.RouterReport:
        """The router as it stands, after the time-outs that are due."""
        with contextlib.suppress(StorageError), self._holding(router_id) as (slot, router):
            if router.next_deadline() <= (now := slot.now()):
                router.expire(now)
                self._record(router_id, slot, {"time_s": now})
        with self._holding(router_id) as (_, router):
            return router.view(router_id)

    def choose(self, router_id: str) -> models.ChoiceMade:
        """The route for the client's next packet or request."""
        with self._holding(router_id) as (slot, router):
            now = slot.now()
            choice = router.next_choice(now)
            self._record(router_id, slot, {"time_s": now, "chose": choice.links})
        self.steps["choice"] += 1
        return choice

    def feedback(self, router_id: str, told: models.Feedback) -> models.FeedbackResult:
        """Take what a choice cost, once."""
        name, delays = str(told.choice), told.delays_ms if told.total_ms is None else told.total_ms
        ticket = int(name) if name.isdecimal() and len(name) < 20 else -1
        with self._holding(router_id) as (slot, router):
            if not 0 <= ticket < router.counts.choices:
                raise Refusal(404, "unknown_choice", f"This router made no choice {name[:40]!r}.", "choice")
            now = slot.now()
            try:
                outcome = router.take(now, ticket, delays)
            except ValueError as error:
                raise Refusal(422, "invalid_feedback", f"delays_ms: {error}.", "delays_ms") from error
            self._record(router_id, slot, {"time_s": now, "choice": ticket, "delays_ms": delays})
            observations = router.counts.observations
        self.steps[outcome] += 1
        if outcome is Outcome.EXPIRED:
            raise Refusal(410, "expired_choice", f"Choice {ticket} has expired. Ask for a new one.", "choice")
        return models.FeedbackResult(
            cast(Literal["taken", "repeated", "unwanted"], outcome.value), observations
        )

    def delete(self, router_id: str) -> None:
        """Forget a router."""
        with self._slot(router_id).lock:
            self._store.delete_router(router_id)
            self._slots.pop(router_id, None)

    def close(self) -> None:
        """Store whole states, so that a later release need not repeat this one's draws."""
        for router_id, slot in list(self._slots.items()):
            with slot.lock, contextlib.suppress(StorageError):
                if slot.loaded and slot.steps:
                    self._save(router_id, slot)

    def _slot(self, router_id: str) -> Slot:
        if (slot := self._slots.get(router_id)) is None:
            raise Refusal(404, "unknown_router", f"There is no router {router_id!r}.")
        return slot

    @contextlib.contextmanager
    def _holding(self, router_id: str) -> Iterator[tuple[Slot, ClientRouter]]:
        with self._slot(router_id).lock:
            slot = self._slot(router_id)  # it may have been deleted during the wait
            if slot.loaded is None:
                slot.loaded, slot.steps = self._load(router_id)
            try:
                yield slot, slot.loaded
            except Exception as error:
                if isinstance(error, StorageError) or not isinstance(error, Refusal):
                    slot.loaded = None
                raise

    def _load(self, router_id: str) -> tuple[ClientRouter, int]:
        state, steps = self._store.router(router_id)
        try:
            router = ClientRouter.restore(json.loads(state))
        except ValueError as error:
            raise Refusal(409, "unreadable_router", f"This router cannot be loaded: {error}.") from error
        for step in map(json.loads, steps):
            if "chose" in step:
                router.repeat_choice(step["time_s"], tuple(step["chose"]))
            elif "choice" in step:
                router.take(step["time_s"], step["choice"], step["delays_ms"])
            else:
                router.expire(step["time_s"])
        return router, len(steps)

    def _record(self, router_id: str, slot: Slot, step: dict[str, Any]) -> None:
        if slot.steps >= STEPS_PER_STATE:
            self._save(router_id, slot)
        else:
            self._store.add_step(router_id, json.dumps(step))
            slot.steps += 1

    def _save(self, router_id: str, slot: Slot) -> None:
        assert slot.loaded
        self._store.save_router(router_id, slot.created, json.dumps(slot.loaded.save()))
        slot.steps = 0
