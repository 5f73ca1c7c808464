"""Server-sent events. A reader gets the run's latest state when it is ready for one, so nothing queues."""

import asyncio

from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from api.service.refusal import Refusal
from api.service.runs.run import Run

KEEP_ALIVE = 10.0
STALLED = 30.0
"""A reader that takes nothing for this many seconds loses its place."""
SHORTEST_GAP = 0.05


class Streams:
    """Counts the open streams."""

    def __init__(self, limit: int) -> None:
        self.open, self._limit = 0, limit

    def follow(self, run: Run) -> Response:
        """The response that streams `run`."""
        if self.open >= self._limit:
            raise Refusal(429, "too_many_streams", f"{self._limit} streams are open, which is the limit.")
        return EventStream(run, self)


class EventStream(Response):
    """Ends after the run's final state."""

    media_type = "text/event-stream"

    def __init__(self, run: Run, streams: Streams) -> None:
        self.status_code, self.background = 200, None
        self.init_headers({"X-Accel-Buffering": "no"})
        self._run, self._streams = run, streams

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def until_gone() -> None:
            while (await receive())["type"] != "http.disconnect":
                pass

        self._streams.open += 1
        tasks = [asyncio.create_task(self._write(send)), asyncio.create_task(until_gone())]
        try:
            await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        finally:
            self._streams.open -= 1
            for task in tasks:
                task.cancel()

    async def _write(self, send: Send) -> None:
        async def write(body: bytes, more: bool = True) -> None:
            async with asyncio.timeout(STALLED):
                await send({"type": "http.response.body", "body": body, "more_body": more})

        await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
        try:
            while self._run.live:
                renewed = self._run.renewed
                await write(b"data: %s\n\n" % self._run.tick())
                await asyncio.sleep(SHORTEST_GAP)
                while not await _happens(renewed, KEEP_ALIVE):
                    await write(b": still here\n\n")
            await write(b"data: %s\n\n" % self._run.tick(), more=False)
        except TimeoutError:
            return


async def _happens(event: asyncio.Event, seconds: float) -> bool:
    try:
        async with asyncio.timeout(seconds):
            return await event.wait()
    except TimeoutError:
        return False
