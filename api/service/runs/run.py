"""One run, as the server sees it: its state, its latest views, and the worker that drives it."""

import asyncio
import itertools
import json
import logging
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any, Protocol

from api.service.refusal import Refusal
from api.service.runs.models import LIVE, RunState, Status
from api.service.runs.pool import Worker
from api.service.store import StorageError, Store
from api.service.worker import messages

BEHIND = 0.5
"""The lag, in real seconds, from which a run counts as behind."""
STOP_GRACE = 8.0
"""How long a worker may take to drain before it is killed."""
ANSWER_TIMEOUT = 60.0
MOST_ASKED = 256
TICK = {"flows": "latest", "links": "links", "baseline": "baseline"}
"""The views in a tick, by their keys there."""
log = logging.getLogger("banditroute")


def json_object(fields: dict[str, Any], **ready: bytes) -> bytes:
    """A JSON object of `fields`, and of values that are JSON already."""
    parts = [json.dumps(fields, separators=(",", ":"))[1:-1].encode()] if fields else []
    return b"{%s}" % b",".join(parts + [b'"%s":%s' % (name.encode(), body) for name, body in ready.items()])


class Bridge(Protocol):
    """What runs tell the MQTT broker, where the service has one."""

    def changed(self, run: "Run") -> None: ...
    def deleted(self, run: "Run") -> None: ...
    def relay(self, run: "Run", message: messages.Relay) -> None: ...
    def malformed(self, why: str) -> None: ...


class Run:
    """A live run holds all its views. One that was read from the store holds those that were asked for."""

    def __init__(
        self, state: RunState, views: messages.Views, store: Store, bridge: Bridge | None = None
    ) -> None:
        self.state, self.views = state, views
        self.renewed = asyncio.Event()
        """Set at the next change, and then replaced."""
        self._store, self._bridge = store, bridge
        self._unsaved, self._saving = set(views), asyncio.Lock()
        self._worker: Worker | None = None
        self._early: list[object] = []
        self._asked: dict[int, asyncio.Future[Any]] = {}
        self._numbers = itertools.count()
        self._last_pace: messages.Pace | None = None
        self._stopping: messages.Stop | None = None
        self._warned = False

    @property
    def live(self) -> bool:
        """It has not ended."""
        return self.state.status in LIVE

    @property
    def intended(self) -> messages.Pace:
        """The pace that was last asked for. The state shows it only once the worker has answered."""
        return self._last_pace or messages.Pace(self.state.speed, paused=False)

    def report(self) -> bytes:
        """The JSON of a `RunReport`."""
        return json_object(vars(self.state), summary=self.views["summary"])

    def tick(self) -> bytes:
        """The JSON of a `Tick`."""
        views = {key: self.views.get(name, b"null") for key, name in TICK.items()}
        return json_object(vars(self.state), **views)

    def update(self, **changes: Any) -> None:
        """Change the state, and wake whoever waits for that."""
        self.state = replace(self.state, **changes)
        self.renewed.set()
        self.renewed = asyncio.Event()
        if self._bridge:
            self._bridge.changed(self)

    async def save(self, **changes: Any) -> None:
        """Store the run as it will be with `changes`."""
        async with self._saving:
            views, self._unsaved = {name: self.views[name] for name in self._unsaved}, set()
            state = json_object(vars(self.state) | changes)
            try:
                await asyncio.to_thread(self._store.save_run, self.state.id, self.state.created, state, views)
            except StorageError:
                self._unsaved |= set(views)
                raise

    async def save_if_possible(self, **changes: Any) -> bool:
        """Like `save`, but a run that cannot be stored says so in its `error` and goes on."""
        try:
            await self.save(**{"error": None} | changes)
        except StorageError as failure:
            if not self.state.error:
                log.warning("Run %s is not being stored. %s", self.state.id, failure)
                self.update(error=f"This run is not being stored. {failure}")
            return False
        if self.state.error and self.live:
            self.update(error=None)
        return True

    async def drive(
        self, worker: Worker, start: messages.Start, after_progress: Callable[[], None]
    ) -> messages.Ended:
        """Have `worker` do the run, and follow it to its end. Raises `WorkerLost`."""
        self._worker = worker
        for early in (start, *self._early):
            worker.send(early)
        try:
            while True:
                match message := await worker.receive():
                    case messages.Ended():
                        return message
                    case messages.Progress():
                        self._take(message)
                        after_progress()
                    case messages.Answer(number, result) if number in self._asked:
                        self._asked.pop(number).set_result(result)
                    case messages.Relay() if self._bridge:
                        self._bridge.relay(self, message)
                    case messages.Malformed(why) if self._bridge:
                        self._bridge.malformed(why)
        finally:
            self._worker = None

    async def end(self, ended: messages.Ended) -> bool:
        """Store the run and only then show it as ended. Returns whether it was stored."""
        if self._stopping and ended.status == "failed":
            ended = messages.Ended(self._stopping.status, self._stopping.error)
        self._stopping = messages.Stop(ended.status)
        final = {"status": ended.status, "error": ended.error, "lag_s": 0.0, "behind": False}
        stored = await self.save_if_possible(**final)
        self.update(**final | {"error": ended.error if stored else ended.error or self.state.error})
        for answer in self._asked.values():
            answer.set_result(self._not_running())
        self._asked.clear()
        return stored

    async def pace(self, speed: float | None, paused: bool | None) -> None:
        """Change the speed, and pause or resume unless `paused` is None."""
        if speed is None and self.state.controller == "mqtt":
            raise Refusal(422, "needs_pacing", "A run with a controller over MQTT cannot go flat out.")
        if self.state.status == "queued" and not paused:
            self.update(speed=speed)
            return
        self._check_running()
        paused = self.intended.paused if paused is None else paused
        await self._ask(messages.Pace(speed, paused))
        if self.live:
            self.update(speed=speed, status="paused" if paused else "running")

    async def apply(self, document: bytes, key: str | None = None) -> dict[str, Any]:
        """Apply a client's event, once for each `key`, and return it as it was recorded."""
        self._check_running()
        event: dict[str, Any] = await self._ask(messages.Apply(document, key))
        if not self._stopping:
            await self.save_if_possible()
        return event

    async def stop(self, status: Status, error: str | None = None) -> None:
        """End a run that has started, keeping what it measured."""
        if not self._stopping:
            self._stopping = messages.Stop(status, error)
            self.tell(self._stopping)
        deadline = time.monotonic() + STOP_GRACE
        while self.live:
            if self._worker and time.monotonic() > deadline:
                self._worker.kill()
            await asyncio.sleep(0.02)

    def tell(self, message: object) -> None:
        """Send the worker a message. What a controller sends is dropped unless it can be read soon."""
        if isinstance(message, messages.Relay) and (not self._worker or self._worker.backlogged):
            return
        if self._worker:
            self._worker.send(message)
        else:
            self._early.append(message)

    async def _ask(self, command: messages.Pace | messages.Apply) -> Any:
        if len(self._asked) >= MOST_ASKED:
            raise Refusal(429, "run_busy", "Too many changes are waiting for this run. Try again later.")
        number = next(self._numbers)
        answer = self._asked[number] = asyncio.get_running_loop().create_future()
        if isinstance(command, messages.Pace):
            self._last_pace = command
        self.tell(messages.Ask(number, command))
        await asyncio.wait([answer], timeout=ANSWER_TIMEOUT)
        if not answer.done():
            raise Refusal(429, "run_busy", "The run has not answered yet. It may still make the change.")
        if isinstance(answer.result(), Refusal):
            raise answer.result()
        return answer.result()

    def _take(self, progress: messages.Progress) -> None:
        self.views |= progress.views
        self._unsaved |= set(progress.views)
        behind = progress.lag > BEHIND
        if behind and not self._warned:
            self._warned = True
            log.warning("Run %s has fallen behind real time. Lower its speed or its rates.", self.state.id)
        self.update(time_s=progress.time, lag_s=round(progress.lag, 3), behind=behind)

    def _check_running(self) -> None:
        if self.state.status not in ("running", "paused") or self._stopping:
            raise self._not_running()

    def _not_running(self) -> Refusal:
        status = (self._stopping or self.state).status
        return Refusal(
            409, "not_running", f"Only a running or paused run can change, and this one is {status}."
        )
