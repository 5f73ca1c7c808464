"""One connection to a broker, by aiomqtt. `Client` adds what aiomqtt hides, and so uses its private parts.

It speaks MQTT 5, in which a broker tells its limits and why it refuses, and 3.1.1 to a broker that does not.
"""

import asyncio
import contextlib
import logging
import math
import select
import socket
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, cast

import aiomqtt
import paho.mqtt.client as paho
from aiomqtt import ProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties, VariableByteIntegers
from paho.mqtt.reasoncodes import ReasonCode

from api.mqtt import causes
from api.mqtt.broker import Broker
from api.mqtt.payloads import MOST_BYTES

KEEP_ALIVE = 10
CONNECT_TIMEOUT = 10.0
TRIAL_TIMEOUT = 2.0
"""For a first login with MQTT 5, which some older brokers meet with silence."""
MOST_UNREAD = 10_000
SESSION_EXPIRY = 3600
HEADER_BYTES = 16
"""The most that a message takes beyond its topic and payload."""


class Disconnected(Exception):
    """There is no connection, and its text says why."""


class Unanswered(Disconnected):
    """The broker neither took nor refused the login, or does not speak this version."""


class Rejected(Exception):
    """The broker will not take this message, and its text says why."""


@dataclass(frozen=True)
class Login:
    """With `resume`, the broker keeps what comes for `client_id` while it is away."""

    client_id: str
    resume: bool = False
    will: tuple[str, bytes] | None = None


class Client(aiomqtt.Client):
    """Made by `connect`. Topics are given whole. The broker keeps a message until `acknowledge`."""

    def __init__(self, broker: Broker, login: Login, version: ProtocolVersion, timeout: float) -> None:
        self.version, self.most_bytes, self.most_in_flight = version, MOST_BYTES, 16
        self._broker = broker
        self._reached = False
        self._faults: list[object] = []
        self._refusals: dict[int, ReasonCode] = {}
        # Only paho's log has a socket's error. No set-up of `logging` reaches a logger made like this.
        log = logging.Logger("paho", logging.ERROR)
        log.addFilter(lambda record: bool(self._faults.append(record.getMessage())))  # type: ignore[func-returns-value]
        session: dict[str, Any] = {"clean_start" if version == 5 else "clean_session": not login.resume}
        super().__init__(
            broker.host,
            broker.port,
            username=broker.username,
            password=broker.password,
            tls_context=broker.tls,
            identifier=login.client_id,
            will=aiomqtt.Will(*login.will, qos=1, retain=True) if login.will else None,
            protocol=version,
            timeout=timeout,
            keepalive=KEEP_ALIVE,
            logger=log,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],  # or each round trip waits 40 ms
            properties=self._version_5(
                PacketTypes.CONNECT,
                ReceiveMaximum=MOST_UNREAD,
                MaximumPacketSize=MOST_BYTES,
                SessionExpiryInterval=login.resume * SESSION_EXPIRY,
            ),
            **session,
        )
        self._client.manual_ack_set(True)
        self._client.__class__ = _SkipsProperties
        if not isinstance(self._loop, asyncio.SelectorEventLoop):
            self._client.on_socket_open = self._watch_by_thread
            self._client.on_socket_close = self._client.on_socket_unregister_write = None
            self._client.on_socket_register_write = None

    async def listen(self, qualities: Mapping[str, int]) -> None:
        """Subscribe to each topic with its QoS."""
        with self._while_connected():
            reasons = await self.subscribe(list(qualities.items()), timeout=CONNECT_TIMEOUT)
        for topic, reason in zip(qualities, cast(list[ReasonCode], reasons), strict=True):
            if reason.is_failure:
                raise Disconnected(causes.denied(self._broker, f"subscribe to {topic}", reason))

    async def send(self, topic: str, payload: bytes, retain: bool, expiry: int | None) -> None:
        """Return when the broker has the message. In MQTT 5 it forgets it after `expiry` seconds."""
        if (size := len(topic.encode()) + len(payload) + HEADER_BYTES) > self.most_bytes:
            raise Rejected(causes.too_large(topic, size, self.most_bytes))
        properties = self._version_5(PacketTypes.PUBLISH, MessageExpiryInterval=expiry)
        try:
            with self._while_connected():
                await self.publish(topic, payload, 1, retain, properties, timeout=math.inf)
        except ValueError as error:
            raise Rejected(f"{topic:.200} cannot be published: {error}") from error
        except _Refused as refused:
            if (reason := refused.args[0]) == "Quota exceeded":  # which passes
                raise Disconnected(f"it refused a message: {reason}") from None
            raise Rejected(causes.denied(self._broker, f"publish on {topic}", reason)) from None

    async def receive(self) -> paho.MQTTMessage:
        """The next message."""
        with self._while_connected():
            return cast(paho.MQTTMessage, await anext(self.messages))

    def acknowledge(self, message: paho.MQTTMessage) -> None:
        """Let the broker forget a message."""
        self._client.ack(message.mid, message.qos)

    async def aclose(self) -> None:
        """Disconnect, so that the broker does not publish the will."""
        self.timeout = 1.0
        try:
            with contextlib.suppress(aiomqtt.MqttError):
                await self.__aexit__(None, None, None)
        finally:
            self._abandon()

    async def _open(self) -> "Client":
        try:
            return await self.__aenter__()
        except BaseException as error:
            self._abandon()
            if not isinstance(error, aiomqtt.MqttError):
                raise
            if isinstance(error, aiomqtt.MqttCodeError) and isinstance(error.rc, ReasonCode):
                kind = Unanswered if error.rc == "Unsupported protocol version" else Disconnected
                raise kind(causes.login_refused(self._broker, error.rc)) from error
            if isinstance(cause := error.__context__, OSError) and not self._reached:
                raise Disconnected(causes.not_reached(self._broker, cause)) from error
            why = self._why_ended() if self._faults else "it stays silent"
            raise Unanswered(causes.unanswered(self._broker, why)) from error

    def _client_connect(self) -> None:
        super()._client_connect()
        self._reached = True

    def _abandon(self) -> None:
        self._client._sock_close()
        if self._disconnected.done():
            self._disconnected.exception()  # or asyncio would log that nobody has read it

    def _version_5(self, packet: int, **values: int | None) -> Properties | None:
        if self.version != 5 or not any(values.values()):
            return None
        properties = Properties(packet)  # type: ignore[no-untyped-call]
        for name, value in values.items():
            setattr(properties, name, value)
        return properties

    def _why_ended(self) -> str:
        """The first fault, since the others follow from it."""
        return causes.ended(str(self._faults[0]) if self._faults else "")

    @contextlib.contextmanager
    def _while_connected(self) -> Iterator[None]:
        try:
            yield
        except aiomqtt.MqttError as error:
            self._faults.append(error.__cause__ or error)
            raise Disconnected(self._why_ended()) from error

    @contextlib.contextmanager
    def _pending_call(self, mid: int, value: Any, pending_dict: dict[int, Any]) -> Iterator[None]:
        with super()._pending_call(mid, value, pending_dict):
            yield
        if mid in self._refusals:
            raise _Refused(self._refusals.pop(mid))

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: ReasonCode, *more: Any) -> None:
        if reason_code.is_failure:
            self._refusals[mid] = reason_code
        super()._on_publish(client, userdata, mid, reason_code, *more)

    def _on_connect(self, *answer: Any) -> None:
        self.most_bytes = min(self.most_bytes, getattr(answer[-1], "MaximumPacketSize", MOST_BYTES))
        self.most_in_flight = min(self.most_in_flight, getattr(answer[-1], "ReceiveMaximum", MOST_UNREAD))
        super()._on_connect(*answer)

    def _on_disconnect(self, *answer: Any) -> None:
        self._faults.append(answer[3])
        if not self._connected.done():
            self._connected.set_exception(aiomqtt.MqttError("closed during the login"))
        super()._on_disconnect(*answer)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        """paho's own message is kept, since aiomqtt's does not say whether it is a repeat."""
        if message.qos or self._queue.qsize() < MOST_UNREAD:  # the broker bounds the others
            self._queue.put_nowait(message)

    def _on_socket_register_write(self, client: paho.Client, userdata: Any, sock: Any) -> None:
        """aiomqtt would watch the socket a moment later, even if the connection has ended meanwhile."""

        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)

    def _watch_by_thread(self, *opening: Any) -> None:
        """Windows' default loop cannot watch a socket, and the service needs it for its workers."""

        async def watch() -> None:
            while opened := cast(socket.socket, self._client.socket()):
                with contextlib.suppress(OSError, ValueError):  # it was closed meanwhile
                    if not getattr(opened, "pending", int)():
                        writing = [opened] * self._client.want_write()
                        await asyncio.to_thread(select.select, [opened], writing, [], 0.1)
                self._client.loop(0)

        self._watching = asyncio.run_coroutine_threadsafe(watch(), self._loop)


async def connect(broker: Broker, login: Login, spoke_5: bool = False) -> Client:
    """Raises `Disconnected`. A broker that `spoke_5` before is given longer to do so again."""
    with contextlib.suppress(Unanswered):
        return await Client(
            broker, login, ProtocolVersion.V5, CONNECT_TIMEOUT if spoke_5 else TRIAL_TIMEOUT
        )._open()
    return await Client(broker, login, ProtocolVersion.V311, CONNECT_TIMEOUT)._open()


class _Refused(Exception):
    """Holds the reason code with which the broker refused a message."""


class _SkipsProperties(paho.Client):
    def _handle_publish(self) -> Any:
        """Drop a message's properties unread. None is used, and paho disconnects at some legal ones."""
        if self.protocol == paho.MQTTv5:
            packet = self._in_packet["packet"]
            start = 2 + int.from_bytes(packet[:2]) + (2 if self._in_packet["command"] & 6 else 0)
            length, digits = VariableByteIntegers.decode(packet[start : start + 4])  # type: ignore[no-untyped-call]
            packet[start : start + digits + length] = b"\0"
        return super()._handle_publish()
