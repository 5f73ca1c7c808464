"""The parts of a running service, put together."""

import asyncio
import hashlib
import socket
from pathlib import Path
from typing import Self

from api.service.bridge.bridge import Bridge
from api.service.routers.stored import Routers
from api.service.runs.scheduler import Runs
from api.service.settings import Settings
from api.service.store import FILE, Store


class Service:
    """What the routes work with. At the end of `async with`, live runs are interrupted and all is stored."""

    def __init__(self, settings: Settings, port: int) -> None:
        self.settings, self._store, limits = settings, Store(settings.data), settings.limits
        self.runs, self.routers = Runs(self._store, limits), Routers(self._store, limits)
        self.streams: set[object] = set()
        self.bridge: Bridge | None = None
        if broker := settings.broker:
            session = _session(broker.prefix, settings.data, port)
            self.bridge = self.runs.bridge = Bridge(broker, session, self.runs, limits)

    async def __aenter__(self) -> Self:
        await self.runs.pool.keep_warm()
        if self.bridge:
            self.bridge.open()
        return self

    async def __aexit__(self, *failure: object) -> None:
        await self.runs.close()
        await asyncio.to_thread(self.routers.close)
        if self.bridge:
            await self.bridge.connection.close()
        self._store.close()


def _session(prefix: str, data: Path | None, port: int) -> str:
    """A name that this service has again after a restart, and that no other one has at the same time."""
    place = (data.resolve(), (data / FILE).stat().st_ino) if data else (socket.gethostname(), port)
    return hashlib.sha256(repr((prefix, place)).encode()).hexdigest()[:12]
