"""Whether a controller is alive. A retained `online` proves nothing: it outlives a crash of the broker."""

import asyncio
import math
import secrets
import time
from contextlib import aclosing, suppress

from api.mqtt import causes
from api.mqtt.broker import Broker
from api.mqtt.client import Disconnected, Login, connect
from api.mqtt.payloads import json_fields

TOPIC = "controller/status"
HEARTBEAT = 1.0
"""Seconds between two statuses of either program."""
SILENCE = 6.0
"""After this many seconds without one, it counts as gone."""


class Liveness:
    """What one connection has heard of the controller."""

    def __init__(self) -> None:
        self.says_online, self._until = False, -math.inf

    @property
    def online(self) -> bool:
        """Its last status was `online`, and it has been heard lately."""
        return self.says_online and time.monotonic() < self._until

    def take_status(self, payload: bytes, retained: bool) -> None:
        """A controller that promises no heartbeat is believed until its will comes."""
        status = json_fields(payload) or {}
        self.says_online = status.get("status") == "online"
        if not retained:
            self._until = time.monotonic() + (SILENCE if "heartbeat_s" in status else math.inf)

    def take_decision(self) -> None:
        """Its answers show that it lives, too."""
        self._until = max(self._until, time.monotonic() + SILENCE)


async def why_not_online(broker: Broker) -> str | None:
    """None if a controller is heard through `broker`, and otherwise a sentence that says why not."""
    topic, liveness, heard = f"{broker.prefix}/{TOPIC}", Liveness(), False
    try:
        client = await connect(broker, Login(f"br-check-{secrets.token_hex(4)}"))
        async with aclosing(client):
            with suppress(TimeoutError):
                async with asyncio.timeout(SILENCE):
                    await client.listen({topic: 0})
                    while not heard or (liveness.says_online and not liveness.online):
                        if (message := await client.receive()).topic == topic:
                            liveness.take_status(bytes(message.payload), message.retain)
                            heard = True
    except Disconnected as error:
        return f"No connection to the broker at {broker}: {error}."
    if liveness.online:
        return None
    if liveness.says_online:
        why = " The status `online` there is stale: no heartbeat follows it."
    else:
        why = "" if heard else f" None has connected, or {causes.not_passed_on(broker, topic)}."
    return f"No controller is online at {broker}.{why}"
