"""Server-sent events. A reader gets the run's latest state when it is ready for one, so nothing queues."""

import asyncio
import contextlib
from collections.abc import AsyncIterator

from starlette.responses import StreamingResponse
from starlette.types import Message, Receive, Scope, Send

from api.service.refusal import Refusal
from api.service.runs.run import Run
from api.service.service import Service

KEEP_ALIVE = 10.0
STALLED = 30.0
"""A reader that takes nothing for this many seconds loses its place."""
SHORTEST_GAP = 0.05


class EventStream(StreamingResponse):
    """Ends after the run's final state."""

    def __init__(self, run: Run, service: Service) -> None:
        if len(service.streams) >= (limit := service.settings.limits.streams):
            raise Refusal(429, "too_many_streams", f"{limit} streams are open, which is the limit.")
        super().__init__(_events(run), headers={"X-Accel-Buffering": "no"}, media_type="text/event-stream")
        self._open = service.streams

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_in_time(message: Message) -> None:
            async with asyncio.timeout(STALLED):
                await send(message)

        self._open.add(self)
        try:
            with contextlib.suppress(TimeoutError):
                await super().__call__(scope, receive, send_in_time)
        finally:
            self._open.remove(self)


async def _events(run: Run) -> AsyncIterator[bytes]:
    while run.live:
        renewed = run.renewed
        yield b"data: %s\n\n" % run.tick()
        await asyncio.sleep(SHORTEST_GAP)
        while not renewed.is_set():
            try:
                await asyncio.wait_for(renewed.wait(), KEEP_ALIVE)
            except TimeoutError:
                yield b": still here\n\n"
    yield b"data: %s\n\n" % run.tick()
