"""All the runs: admits them, queues them, gives them workers and keeps them stored."""

import asyncio
import contextlib
import json
import secrets
import time
from collections import Counter
from collections.abc import Coroutine
from datetime import UTC, datetime
from typing import Any

from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.models import LIVE, ControllerPlace, RunState, Status
from api.service.runs.pool import Pool, Worker, WorkerLost
from api.service.runs.run import Bridge, Run
from api.service.store import Store
from api.service.worker.messages import Ended, Prepare, Prepared, Start, Views

SAVE_SHARE, SAVE_SOONEST, SAVE_LATEST = 0.05, 0.2, 10.0
"""A live run is stored again after this share of its age, within these bounds in seconds."""
SAVE_RETRY = 2.0
CHECKS_AT_ONCE = 2


def new_id() -> str:
    """A name that is safe in a URL and in an MQTT topic."""
    return secrets.token_hex(6)


def timestamp() -> str:
    """Now, in ISO 8601."""
    return datetime.now(UTC).isoformat(timespec="milliseconds")


class Runs:
    """Paced and flat-out runs have places of their own, so neither kind waits for the other."""

    def __init__(self, store: Store, limits: Limits) -> None:
        self.held: dict[str, Run] = {}
        """The live runs, and ended ones that could not be stored yet."""
        self.endings: Counter[Status] = Counter()
        self.bridge: Bridge | None = None
        self._store, self._limits, self.pool = store, limits, Pool(limits)
        self._queue: dict[Run, bytes] = {}
        self._checks, self._arriving = asyncio.Semaphore(CHECKS_AT_ONCE), 0
        self._tasks: set[asyncio.Task[Any]] = set()
        self._previews: dict[str, Views] = {}
        self._previewing = asyncio.Lock()
        self._closing = False

    async def close(self) -> None:
        """Interrupt the live runs, store what they measured, and end the workers."""
        self._closing = True
        await asyncio.gather(*(self.stop(run, "interrupted") for run in self.held.values() if run.live))
        for task in self._tasks:
            task.cancel()
        await self.pool.close()

    async def create(
        self,
        source: bytes | str,
        name: str,
        speed: float | None,
        controller: ControllerPlace = "local",
        router: str | None = None,
        baseline: str | None = None,
    ) -> Run:
        """Check a scenario, store its run, and start or queue it. `source` is as in `Prepare`."""
        if controller == "mqtt" and self.bridge is None:
            raise Refusal(409, "no_broker", "A controller over MQTT needs `serve --broker URL`.")
        if controller == "mqtt" and speed is None:
            raise Refusal(422, "needs_pacing", "A controller over MQTT needs a paced run. Add speed=1.")
        self._check_room(speed)
        self._arriving += 1
        try:
            if len(await asyncio.to_thread(self._store.run_ids)) >= self._limits.stored_runs:
                detail = f"{self._limits.stored_runs} runs are stored, which is the limit. Delete some."
                raise Refusal(429, "too_many_runs", detail)
            prepared = await self._prepare(Prepare(source, router, controller == "mqtt", baseline))
            state = RunState(new_id(), name, "queued", timestamp(), speed, controller, 0.0, prepared.duration)
            run = Run(state, prepared.views, self._store, self.bridge)
            await run.save()
        finally:
            self._arriving -= 1
        self.held[state.id], self._queue[run] = run, prepared.package
        self.start_queued()
        return run

    async def adopt(self, name: str, views: Views, worker: Worker) -> asyncio.Task[None]:
        """Show a run that a `worker` from outside the pool does in real time. The task ends with the run."""
        state = RunState(new_id(), name, "running", timestamp(), 1.0, "local", 0.0, None)
        run = self.held[state.id] = Run(state, views, self._store)
        await run.save()

        async def follow() -> None:
            await self._end(run, await run.drive(worker, Start(b"", 1.0, False), lambda: None))

        return self.spawn(follow())

    async def preview(self, source: str) -> Views:
        """The views of an example at time zero. Nothing is stored or started."""
        async with self._previewing:
            if source not in self._previews:
                self._previews[source] = (await self._prepare(Prepare(source))).views
        return self._previews[source]

    async def find(self, run_id: str, *views: str) -> Run:
        """The run with at least the named views. One that an earlier server left live reads `interrupted`."""
        if run_id == "latest":
            run_id = next(iter(await asyncio.to_thread(self._store.run_ids)), run_id)
        if run_id in self.held:
            return self.held[run_id]
        stored = await asyncio.to_thread(self._store.run, run_id, *views)
        if stored is None:
            raise Refusal(404, "unknown_run", f"There is no run {run_id!r}.")
        state = RunState(**json.loads(stored[0]))
        if state.status in LIVE:
            state.status, state.lag_s, state.behind = "interrupted", 0.0, False
        return Run(state, stored[1], self._store)

    async def page(self, offset: int, limit: int) -> tuple[list[Run], int]:
        """Some of the runs with their summaries, newest first, and how many there are in all."""
        ids = await asyncio.to_thread(self._store.run_ids)
        finding = (self.find(run_id, "summary") for run_id in ids[offset : offset + limit])
        found = await asyncio.gather(*finding, return_exceptions=True)  # one may be deleted meanwhile
        return [run for run in found if isinstance(run, Run)], len(ids)

    async def stop(self, run: Run, status: Status) -> None:
        """End a live run, keeping what it measured."""
        if self._queue.pop(run, None) is None:
            await run.stop(status)
        else:
            await self._end(run, Ended(status))

    async def delete(self, run: Run) -> None:
        """Forget a run that has ended. It must hold its `latest` view."""
        self.held.pop(run.state.id, None)
        await asyncio.to_thread(self._store.delete_run, run.state.id)
        if self.bridge:
            self.bridge.deleted(run)

    def start_queued(self) -> None:
        """Start the queued runs that have a place, oldest first."""
        for run in list(self._queue):
            if self._free(run.state.speed) > 0 and not self._closing:
                run.update(status="running")
                self.spawn(self._execute(run, self._queue.pop(run)))

    def _free(self, speed: float | None) -> int:
        """The places left for a run of this kind. A change of speed can move a run between the kinds."""
        limits = self._limits
        started = [run.state for run in self.held.values() if run.state.status in ("running", "paused")]
        alike = sum((state.speed is None) == (speed is None) for state in started)
        places = limits.flat_out_runs if speed is None else limits.paced_runs
        return min(places - alike, limits.flat_out_runs + limits.paced_runs - len(started))

    def _check_room(self, speed: float | None) -> None:
        room = max(self._free(speed), 0) + max(self._limits.queued_runs - len(self._queue), 0)
        if self._closing or self._arriving >= room:
            detail = f"The queue of {self._limits.queued_runs} runs is full. Wait, or cancel a run."
            raise Refusal(429, "queue_full", detail)

    async def _prepare(self, request: Prepare) -> Prepared:
        async with self._checks:
            with contextlib.suppress(WorkerLost):  # it may have died while idle, for another reason
                return await self._ask_worker(request)
            try:
                return await self._ask_worker(request)
            except WorkerLost as lost:
                raise Refusal(422, "too_large", f"Setting this scenario up failed: {lost}.") from lost

    async def _ask_worker(self, request: Prepare) -> Prepared:
        worker, seconds = await self.pool.take(), self._limits.setup_seconds
        worker.send(request)
        try:
            answer: Prepared | Refusal = await asyncio.wait_for(worker.receive(), seconds)
        except TimeoutError:
            worker.kill()
            detail = f"Setting this up takes over {seconds} s, the limit setup_seconds."
            raise Refusal(422, "too_large", detail) from None
        except asyncio.CancelledError:
            worker.kill()
            raise
        self.pool.give_back(worker)
        if isinstance(answer, Refusal):
            raise answer
        return answer

    async def _execute(self, run: Run, package: bytes) -> None:
        began, due = time.monotonic(), 0.0
        saving: asyncio.Task[bool] | None = None

        def save_when_due() -> None:
            nonlocal due, saving
            now = time.monotonic()
            if (now >= due or run.state.status == "paused") and (saving is None or saving.done()):
                due = now + min(max(SAVE_SHARE * (now - began), SAVE_SOONEST), SAVE_LATEST)
                saving = self.spawn(run.save_if_possible())

        try:
            worker = await self.pool.take()
            self.spawn(self.pool.keep_warm())
            start = Start(package, run.state.speed, run.state.controller == "mqtt")
            ended = await run.drive(worker, start, save_when_due)
            if ended.status == "failed":
                worker.kill()
            else:
                self.pool.give_back(worker)
        except WorkerLost as lost:
            ended = Ended("failed", f"The run stopped because {lost}.")
        if saving:
            await saving
        await self._end(run, ended)

    async def _end(self, run: Run, ended: Ended) -> None:
        self.endings[ended.status] += 1
        if await run.end(ended):
            self.held.pop(run.state.id, None)
        else:
            self.spawn(self._store_later(run, ended))
        self.start_queued()

    async def _store_later(self, run: Run, ended: Ended) -> None:
        while run.state.id in self.held:
            if await run.save_if_possible(error=ended.error):
                self.held.pop(run.state.id, None)
            await asyncio.sleep(SAVE_RETRY)

    def spawn(self, work: Coroutine[Any, Any, Any]) -> asyncio.Task[Any]:
        """Do `work` in the background, until the service closes."""
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return task
