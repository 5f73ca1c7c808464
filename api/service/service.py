"""The parts of a running service, put together."""

import asyncio
from typing import Self

from api.service.routers.stored import Routers
from api.service.runs.bridge import Bridge
from api.service.runs.scheduler import Runs
from api.service.settings import Settings
from api.service.store import Store


class Service:
    """What the routes work with. At the end of `async with`, live runs are interrupted and all is stored."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self._store, limits = settings, Store(settings.data), settings.limits
        self.runs, self.routers = Runs(self._store, limits), Routers(self._store, limits)
        self.streams: set[object] = set()
        self.bridge = Bridge(settings.broker, self.runs, limits) if settings.broker else None
        self.runs.bridge = self.bridge

    async def __aenter__(self) -> Self:
        await self.runs.pool.keep_warm()
        if self.bridge:
            self.bridge.connection.open()
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self.runs.close()
        await asyncio.to_thread(self.routers.close)
        if self.bridge:
            await self.bridge.connection.close()
        self._store.close()
