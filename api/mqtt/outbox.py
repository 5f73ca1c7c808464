"""The messages that wait for the broker. One leaves only when the broker has it, or will never take it."""

import asyncio
import itertools
import time
from collections import Counter
from collections.abc import Callable, Coroutine, Iterable
from dataclasses import dataclass
from typing import Any

from api.mqtt.client import MOST_UNREAD, Client, Rejected

MOST_WAITING = 2 * MOST_UNREAD
"""Room for an answer to each message that is not acknowledged yet, and as many topics again."""
SUSPECT_BYTES, SUSPECT_LOSSES, GUESS_LASTS = 1024, 3, 600.0


@dataclass(frozen=True)
class Outgoing:
    """A message. `topic` is without the prefix."""

    topic: str
    payload: bytes
    retain: bool = False
    expiry: int | None = None
    shorter: Callable[[str], Iterable[bytes]] = lambda why: ()
    """Given why the payload was rejected, those to try in its place."""
    then: Callable[[str | None], object] = lambda why: None
    """Is told None when the broker has it, or why it was given up."""


class Outbox:
    """`warn` is given a topic, and a sentence on what the broker rejected there."""

    def __init__(self, prefix: str, counts: Counter[str], warn: Callable[[str, str], None]) -> None:
        self._prefix, self._counts, self._warn = prefix, counts, warn
        self._waiting: dict[object, Outgoing] = {}
        self._posted = asyncio.Event()
        self._unconfirmed: list[int] = []
        self._losses, self._guess, self._guess_until = 0, 0, 0.0

    def __len__(self) -> int:
        return len(self._waiting)

    def put(self, message: Outgoing, each: bool = False) -> None:
        """Unless `each` counts, a message replaces one still waiting for its topic."""
        self._waiting[object() if each else message.topic] = message
        if len(self._waiting) > MOST_WAITING:
            self._waiting.pop(next((key for key in self._waiting if isinstance(key, str)), None), None)
            self._counts["dropped"] += 1
        self._posted.set()

    async def send_through(self, client: Client) -> None:
        """Go on until the connection is lost."""
        if time.monotonic() < self._guess_until:
            client.most_bytes = min(client.most_bytes, self._guess)
        self._unconfirmed = []
        try:
            while True:
                while not self._waiting:
                    self._posted.clear()
                    await self._posted.wait()
                first = itertools.islice(self._waiting.items(), client.most_in_flight)
                await together(*(self._send(client, key, message) for key, message in first))
        finally:
            self._guess_limit()

    async def _send(self, client: Client, key: object, message: Outgoing) -> None:
        if why := await self._offer(client, message, message.payload):
            self._warn(message.topic, why)
            for payload in message.shorter(why):
                if not (why := await self._offer(client, message, payload)):
                    break
        self._counts["dropped" if why else "sent"] += 1
        if self._waiting.get(key) is message:
            del self._waiting[key]
        elif key in self._waiting:  # renewed meanwhile, so it goes behind the other topics
            self._waiting[key] = self._waiting.pop(key)
        message.then(why)

    async def _offer(self, client: Client, message: Outgoing, payload: bytes) -> str | None:
        why = None
        self._unconfirmed.append(len(payload))
        try:
            await client.send(f"{self._prefix}/{message.topic}", payload, message.retain, message.expiry)
        except Rejected as rejection:
            why = str(rejection)
        self._unconfirmed.remove(len(payload))
        if why is None and len(payload) >= self._guess:
            self._losses = 0
        return why

    def _guess_limit(self) -> None:
        """A broker that does not tell its limit drops the connection at each message that is over it."""
        largest = max(self._unconfirmed, default=0)
        if largest < SUSPECT_BYTES:
            self._losses = 0
            return
        self._losses, self._guess = self._losses + 1, largest * 3 // 4
        if self._losses >= SUSPECT_LOSSES:
            self._guess_until = time.monotonic() + GUESS_LASTS


async def together(*works: Coroutine[Any, Any, None]) -> None:
    """Do all, until one fails. Before Python 3.13, a TaskGroup would leave its caller marked as cancelled."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
