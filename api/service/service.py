"""The parts of a running service, put together."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from starlette.concurrency import run_in_threadpool

from api.service.routers.stored import Routers
from api.service.runs.bridge import Bridge
from api.service.runs.scheduler import Runs
from api.service.settings import Settings
from api.service.store import Store
from api.service.web.stream import Streams


@dataclass(frozen=True)
class Service:
    """What the routes work with."""

    settings: Settings
    runs: Runs
    routers: Routers
    streams: Streams
    bridge: Bridge | None


@asynccontextmanager
async def open_service(settings: Settings) -> AsyncIterator[Service]:
    """On the way out, live runs are interrupted and everything is stored."""
    store, limits = Store(settings.data), settings.limits
    runs, routers = Runs(store, limits), Routers(store, limits)
    bridge = runs.observer = Bridge(settings.broker, runs, limits.body_bytes) if settings.broker else None
    try:
        await runs.open()
        if bridge:
            bridge.connection.open()
        yield Service(settings, runs, routers, Streams(limits.streams), bridge)
    finally:
        await runs.close()
        await run_in_threadpool(routers.close)
        if bridge:
            await bridge.connection.close()
        store.close()
