"""A connection to a broker that comes back by itself, and keeps its end's status up to date."""

import asyncio
import itertools
import json
import logging
import secrets
import time
from collections import Counter, OrderedDict
from collections.abc import Awaitable, Callable, Mapping
from contextlib import aclosing
from typing import Any, NamedTuple

from paho.mqtt.client import MQTTMessage, topic_matches_sub

from api.mqtt import causes
from api.mqtt.broker import Broker
from api.mqtt.client import MOST_UNREAD, Client, Login, connect
from api.mqtt.outbox import Outbox, Outgoing, together
from api.mqtt.payloads import fault
from api.mqtt.status import HEARTBEAT, SILENCE

RETRY_SOONEST, RETRY_LATEST = 0.2, 2.0
ONLINE_EXPIRY = 30
WARNING_PERIOD = 10.0
"""Seconds between two warnings about malformed messages."""

log = logging.getLogger("banditroute")
Work = asyncio.Future[Any] | None
"""What is still being done about a message. The broker keeps the message until that has finished."""


class Incoming(NamedTuple):
    """A message. `topic` is its levels after the prefix."""

    topic: list[str]
    payload: bytes
    retained: bool


class Connection:
    """`topics` are without the prefix, each with its QoS.

    With a `session`, the broker keeps what has QoS 1 while this end is away, also for its next process.
    """

    def __init__(
        self,
        broker: Broker,
        role: str,
        topics: Mapping[str, int],
        receive: Callable[[Incoming], Awaitable[Work]],
        on_connect: Callable[[], None] = lambda: None,
        session: str | None = None,
    ) -> None:
        self.connected = False
        self.counts: Counter[str] = Counter(sent=0, received=0, malformed=0, repeated=0, dropped=0)
        self.outbox = Outbox(broker.prefix, self.counts, self._warn_once)
        self._broker, self._receive, self._on_connect = broker, receive, on_connect
        self._topics = {self._full(topic): quality for topic, quality in topics.items()}
        self._status, self._closing, self._echoed = f"{role}/status", False, False
        will = self._full(self._status), b'{"status": "offline"}'
        self._login = Login(f"br-{role}-{session or secrets.token_hex(4)}", session is not None, will)
        self._taken: OrderedDict[int, tuple[int, Work]] = OrderedDict()
        self._warned: set[str] = set()
        self._warning_due = 0.0
        self._task: asyncio.Task[None] | None = None

    def open(self) -> None:
        """Start connecting, and keep at it."""
        self._task = asyncio.create_task(self._run())

    async def close(self, timeout: float = 2.0) -> None:
        """Send what is waiting and the status `offline`, and disconnect."""
        self._closing = True
        self._publish_status()
        deadline = time.monotonic() + timeout
        while self.connected and self.outbox and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task], timeout=timeout)

    def malformed(self, why: str) -> None:
        """Count a message that could not be used."""
        self.counts["malformed"] += 1
        if time.monotonic() >= self._warning_due:
            self._warning_due = time.monotonic() + WARNING_PERIOD
            log.warning("Skipped a malformed MQTT message (%d so far): %.300s", self.counts["malformed"], why)

    async def _run(self) -> None:
        pause, cause, version = RETRY_SOONEST, None, None
        while not self._closing:
            try:
                async with aclosing(await connect(self._broker, self._login, version == "5")) as client:
                    await client.listen(self._topics | {self._full(self._status): 0})
                    version = "5" if client.version == 5 else "3.1.1"
                    log.info("Connected to the broker at %s, with MQTT %s.", self._broker, version)
                    pause, cause = RETRY_SOONEST, None
                    await self._use(client)
            except Exception as error:
                if cause != (cause := str(error)) and not self._closing:
                    log.warning("No connection to the broker at %s: %s. Trying again.", self._broker, cause)
            if not self._closing:
                await asyncio.sleep(pause)
            pause = min(2 * pause, RETRY_LATEST)

    async def _use(self, client: Client) -> None:
        unacknowledged: asyncio.Queue[tuple[MQTTMessage, Work]] = asyncio.Queue()

        async def read() -> None:
            while True:
                message = await client.receive()
                work = await self._take_once(message)
                if message.qos:
                    unacknowledged.put_nowait((message, work))

        async def acknowledge_in_order() -> None:
            while True:
                message, work = await unacknowledged.get()
                if work:
                    await asyncio.wait([work])
                if not (work and work.cancelled()):  # then it is left for the next process
                    client.acknowledge(message)

        self.connected, self._echoed, self._warned = True, False, set()
        try:
            self._on_connect()
            await together(self._beat(), read(), acknowledge_in_order(), self.outbox.send_through(client))
        finally:
            self.connected = False

    async def _take_once(self, message: MQTTMessage) -> Work:
        """A broker sends again, under the same number, what was not acknowledged when a connection broke."""
        if not (message.qos and self._login.resume):
            return await self._take(message)
        content = hash((message.topic, bytes(message.payload)))
        earlier, work = self._taken.pop(message.mid, (None, None))
        if not (message.dup and earlier == content):
            work = await self._take(message)
        self._taken[message.mid] = content, work
        if len(self._taken) > MOST_UNREAD:
            self._taken.popitem(last=False)
        return work

    async def _take(self, message: MQTTMessage) -> Work:
        """Some brokers also send retained messages that nobody here subscribed to."""
        topic = message.topic.removeprefix(self._full(""))
        self._echoed |= topic == self._status and not message.retain
        if not any(topic_matches_sub(wanted, message.topic) for wanted in self._topics):
            return None
        self.counts["received"] += 1
        try:
            return await self._receive(Incoming(topic.split("/"), bytes(message.payload), message.retain))
        except Exception as error:  # whatever a stranger's message does, the next one is still read
            self.malformed(f"{topic}: {fault(error)}")
            return None

    async def _beat(self) -> None:
        """This also puts right the will of an earlier connection, which a broker may publish late."""
        for beats in itertools.count():
            self._publish_status()
            if beats * HEARTBEAT >= SILENCE and not self._echoed:
                self._warn_once(self._status, causes.not_passed_on(self._broker, self._full(self._status)))
            await asyncio.sleep(HEARTBEAT)

    def _publish_status(self) -> None:
        status = {"status": "offline"} if self._closing else {"status": "online", "heartbeat_s": HEARTBEAT}
        payload = json.dumps(status | {name: self.counts[name] for name in ("malformed", "repeated")})
        self.outbox.put(
            Outgoing(self._status, payload.encode(), True, None if self._closing else ONLINE_EXPIRY)
        )

    def _warn_once(self, topic: str, why: str) -> None:
        """Once a connection, for each kind of topic."""
        if (kind := topic.rpartition("/")[2]) not in self._warned:
            self._warned.add(kind)
            log.warning("MQTT: %s.", why)

    def _full(self, topic: str) -> str:
        return f"{self._broker.prefix}/{topic}"
