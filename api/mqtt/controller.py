"""`banditroute controller`: answers the batches of every flow that asks."""

import asyncio
import json
import logging
import time
from urllib.parse import unquote

import aiomqtt

from api.mqtt.broker import Broker
from api.mqtt.connection import QOS, Connection, Incoming, client_for
from api.mqtt.payloads import Batch
from api.mqtt.session import Session

MOST_SESSIONS = 2000
FORGET_AFTER = 600.0
CHECK_TIMEOUT = 5.0
log = logging.getLogger("banditroute")


class ControllerService:
    """Holds a session for each flow, by run and flow name."""

    def __init__(self, broker: Broker) -> None:
        self._sessions: dict[tuple[str, str], Session] = {}
        self.connection = Connection(broker, "controller", ["runs/+/flows/+/feedback"], self._receive)

    async def _receive(self, message: Incoming) -> None:
        _, run, _, flow, _ = message.topic
        if answer := await self.answer(run, flow, Batch.model_validate_json(message.payload)):
            self.connection.publish(f"runs/{run}/flows/{flow}/decision", answer)

    async def answer(self, run: str, flow: str, batch: Batch) -> bytes | None:
        """The decision on a batch, if one is owed."""
        key = run, flow
        session = self._sessions.get(key)
        if batch.end:
            self._sessions.pop(key, None)
            return None
        if session and batch.seq <= session.seq:
            self.connection.counts["repeated"] += 1
            self.connection.announce()
            return session.answer if batch.seq == session.seq else None
        if session is None or batch.session != session.id:
            if batch.setup is None:
                return None  # it is for another controller, or for this one before a restart
            self._make_room()
            session = await asyncio.to_thread(Session, batch)
            log.info("Routing flow %s of run %s.", unquote(flow), run)
        await asyncio.to_thread(session.decide, batch)
        self._sessions[key] = session
        return session.answer

    def _make_room(self) -> None:
        recent = sorted(self._sessions.items(), key=lambda item: item[1].last_batch_at)[1 - MOST_SESSIONS :]
        self._sessions = {key: s for key, s in recent if s.last_batch_at > time.monotonic() - FORGET_AFTER}


async def control(broker: Broker, stop: asyncio.Event) -> None:
    """Serve until `stop` is set."""
    connection = ControllerService(broker).connection
    connection.open()
    await stop.wait()
    await connection.close()


async def is_online(broker: Broker) -> bool:
    """Whether the broker can be reached and holds the status of a controller that is online."""
    topic = f"{broker.prefix}/controller/status"
    try:
        async with asyncio.timeout(CHECK_TIMEOUT), client_for(broker, "check") as client:
            await client.subscribe(topic, QOS)
            statuses = (message async for message in client.messages if message.topic.matches(topic))
            status = json.loads((await anext(statuses)).payload)
    except (aiomqtt.MqttError, TimeoutError, ValueError):
        return False
    return isinstance(status, dict) and status.get("status") == "online"
