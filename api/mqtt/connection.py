"""A connection to a broker that comes back by itself. Everything is sent and subscribed to with QoS 1."""

import asyncio
import contextlib
import itertools
import json
import logging
import secrets
import socket
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from typing import Any, NamedTuple

import aiomqtt

from api.mqtt.broker import Broker
from api.mqtt.payloads import fault

QOS = 1
KEEP_ALIVE = 10
RETRY_SOONEST, RETRY_LATEST = 0.2, 2.0
IN_FLIGHT = 16
MOST_WAITING = 10_000
MOST_BYTES = 2**24
WARNING_PERIOD = 10.0
"""Seconds between two warnings about malformed messages."""

log = logging.getLogger("banditroute")
library_log = logging.getLogger("banditroute_mqtt_library")
library_log.disabled = True  # it repeats, with tracebacks, what `run` says in one line


class Incoming(NamedTuple):
    """A message. `topic` is its levels after the prefix."""

    topic: list[str]
    payload: bytes
    retained: bool


def client_for(broker: Broker, role: str, will: aiomqtt.Will | None = None) -> aiomqtt.Client:
    """A client that sends small messages at once. Nagle's algorithm would add 40 ms to each round trip."""
    return aiomqtt.Client(
        broker.host,
        broker.port,
        username=broker.username,
        password=broker.password,
        identifier=f"br-{role[:10]}-{secrets.token_hex(4)}",
        tls_context=broker.tls,
        will=will,
        keepalive=KEEP_ALIVE,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        max_queued_incoming_messages=MOST_WAITING,
        logger=library_log,
    )


class Connection:
    """Keeps `ROLE/status` up to date, by a last will if need be. Topics are given without the prefix."""

    def __init__(
        self,
        broker: Broker,
        role: str,
        topics: Sequence[str],
        receive: Callable[[Incoming], Awaitable[None]],
        on_connect: Callable[[], None] = lambda: None,
    ) -> None:
        self.connected = False
        self.counts: Counter[str] = Counter(sent=0, received=0, malformed=0, repeated=0, dropped=0)
        self._broker, self._role, self._topics = broker, role, topics
        self._receive, self._on_connect = receive, on_connect
        self._outbox: dict[object, tuple[str, bytes, bool]] = {}
        self._posted = asyncio.Event()
        self._status, self._closing = f"{role}/status", False
        self._warning_due = 0.0
        self._task: asyncio.Task[None] | None = None

    def open(self) -> None:
        """Start connecting, and keep at it."""
        self._task = asyncio.create_task(self._run())

    async def close(self, timeout: float = 2.0) -> None:
        """Send what is waiting, say goodbye and disconnect."""
        self._closing = True
        self.announce()
        deadline = time.monotonic() + timeout
        while self.connected and self._outbox and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task], timeout=timeout)

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, each: bool = False) -> None:
        """Send when possible. Unless `each` counts, a payload replaces one still waiting for its topic."""
        self._outbox[object() if each else topic] = (topic, payload, retain)
        if len(self._outbox) > MOST_WAITING:
            del self._outbox[next(iter(self._outbox))]
            self.counts["dropped"] += 1
        self._posted.set()

    def announce(self) -> None:
        """Publish this end's status, with what it has skipped."""
        status = "offline" if self._closing else "online"
        skipped = {name: self.counts[name] for name in ("malformed", "repeated")}
        self.publish(self._status, json.dumps({"status": status} | skipped).encode(), retain=True)

    def malformed(self, why: str) -> None:
        """Count a message that could not be used."""
        self.counts["malformed"] += 1
        if time.monotonic() >= self._warning_due:
            self._warning_due = time.monotonic() + WARNING_PERIOD
            log.warning("Skipped a malformed MQTT message (%d so far): %.300s", self.counts["malformed"], why)
        self.announce()

    async def _run(self) -> None:
        will = aiomqtt.Will(self._full(self._status), b'{"status": "offline"}', QOS, retain=True)
        pause, cause = RETRY_SOONEST, None
        while not self._closing:
            try:
                async with client_for(self._broker, self._role, will) as client:
                    await client.subscribe([(self._full(t), QOS) for t in (*self._topics, self._status)])
                    log.info("Connected to the broker at %s.", self._broker)
                    self.connected, pause, cause = True, RETRY_SOONEST, None
                    self.announce()
                    self._on_connect()
                    await _together(self._read(client), self._write(client))
            except Exception as error:
                if cause != (cause := str(error).rstrip(".")) and not self._closing:
                    log.warning("No connection to the broker at %s: %s. Trying again.", self._broker, cause)
            finally:
                self.connected = False
            if not self._closing:
                await asyncio.sleep(pause)
            pause = min(2 * pause, RETRY_LATEST)

    async def _read(self, client: aiomqtt.Client) -> None:
        """Some brokers also send retained messages that nobody here subscribed to."""
        async for message in client.messages:
            topic = message.topic.value.removeprefix(self._full(""))
            if topic == self._status and b'"offline"' in message.payload and not self._closing:
                self.announce()  # the will of an earlier connection, which the broker has only now given up
            if not any(message.topic.matches(self._full(wanted)) for wanted in self._topics):
                continue
            self.counts["received"] += 1
            if len(message.payload) > MOST_BYTES:
                self.malformed(f"{topic} has over {MOST_BYTES} bytes")
                continue
            try:
                await self._receive(Incoming(topic.split("/"), message.payload, bool(message.retain)))
            except Exception as error:  # whatever a stranger's message does, the next one is still read
                self.malformed(f"{topic}: {fault(error)}")

    async def _write(self, client: aiomqtt.Client) -> None:
        """A message leaves the outbox only when the broker has it."""

        async def send(key: object, message: tuple[str, bytes, bool]) -> None:
            with contextlib.suppress(ValueError):  # too long a topic, which no retry would cure
                await client.publish(self._full(message[0]), message[1], QOS, retain=message[2])
                self.counts["sent"] += 1
            if self._outbox.get(key) is message:
                del self._outbox[key]
            elif key in self._outbox:  # renewed meanwhile, so it goes behind the other topics
                self._outbox[key] = self._outbox.pop(key)

        while True:
            while not self._outbox:
                self._posted.clear()
                await self._posted.wait()
            await _together(*itertools.starmap(send, itertools.islice(self._outbox.items(), IN_FLIGHT)))

    def _full(self, topic: str) -> str:
        return f"{self._broker.prefix}/{topic}"


async def _together(*works: Coroutine[Any, Any, None]) -> None:
    """Do all, until one fails. Before Python 3.13, a TaskGroup would leave its caller marked as cancelled."""
    tasks = [asyncio.create_task(work) for work in works]
    try:
        await asyncio.gather(*tasks)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
