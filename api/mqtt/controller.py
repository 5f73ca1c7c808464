"""`banditroute controller`: answers the batches of every flow that asks."""

import asyncio
import logging
import time
from urllib.parse import unquote
from weakref import WeakValueDictionary

from api.mqtt.broker import Broker
from api.mqtt.connection import Connection, Incoming
from api.mqtt.outbox import Outgoing
from api.mqtt.payloads import Batch, Decision, fault
from api.mqtt.session import Session
from router.control.groups import Groups

MOST_SESSIONS = 2000
FORGET_AFTER = 600.0
log = logging.getLogger("banditroute")


class ControllerService:
    """Holds a session for each flow, by run and flow name."""

    def __init__(self, broker: Broker) -> None:
        self._sessions: dict[tuple[str, str], Session] = {}
        self._groups: WeakValueDictionary[str, Groups] = WeakValueDictionary()
        self.connection = Connection(broker, "controller", {"runs/+/flows/+/feedback": 1}, self._receive)

    async def _receive(self, message: Incoming) -> None:
        _, run, _, flow, _ = message.topic
        if answer := await self.answer(run, flow, Batch.decode(message.payload)):
            topic = f"runs/{run}/flows/{flow}/decision"
            session = self._sessions.get((run, flow))
            shorter = session.shorter_answers if session else lambda why: ()
            self.connection.outbox.put(Outgoing(topic, answer.encode(), shorter=shorter))

    async def answer(self, run: str, flow: str, batch: Batch) -> Decision | None:
        """The decision on a batch, if one is owed."""
        key = run, flow
        session = self._sessions.get(key)
        if batch.end:
            self._sessions.pop(key, None)
            return None
        if session and batch.seq <= session.seq:
            self.connection.counts["repeated"] += 1
            return session.answer if batch.seq == session.seq else None
        if session is None or batch.session != session.id:
            if batch.setup is None:
                return None  # it is for another controller, or for this one before a restart
            self._make_room()
            try:
                session = await asyncio.to_thread(Session, batch, self._groups.setdefault(run, Groups()))
            except Exception as error:  # an option of the wrong type can raise anything
                self.connection.malformed(f"the setup of flow {flow} of run {run}: {fault(error)}")
                return None if session else Decision(seq=batch.seq, session="", route=(), error=fault(error))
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
