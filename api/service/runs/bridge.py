"""The service on MQTT: routes and figures out, link events in, and a relay for remote controllers."""

import json
import time
from collections import OrderedDict
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, unquote

from pydantic_core import from_json

from api.mqtt.broker import Broker
from api.mqtt.connection import Connection, Incoming
from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.run import Run, json_object
from api.service.runs.scheduler import Runs
from api.service.worker.messages import Relay

FIGURES_PERIOD = 1.0
REMEMBERED_EVENTS = 4096
TOPICS = ("runs/+/events", "runs/+/flows/+/decision", "controller/status")


@dataclass
class Published:
    """What the broker was last told of a live run."""

    status: str | None = None
    figures_due: float = 0.0
    routes: dict[str, list[int]] = field(default_factory=dict)


class Bridge:
    """Is told what runs do. No call may wait."""

    def __init__(self, broker: Broker, runs: Runs, limits: Limits) -> None:
        self.connection = Connection(broker, "service", TOPICS, self._receive, self._republish)
        self._runs, self._body_bytes = runs, limits.body_bytes
        self._controller_online = False
        self._published: dict[str, Published] = {}
        self._seen: OrderedDict[tuple[str, str], None] = OrderedDict()

    @property
    def controller_online(self) -> bool:
        """A controller can be reached through the broker."""
        return self.connection.connected and self._controller_online

    def changed(self, run: Run) -> None:
        state, now = run.state, time.monotonic()
        published = self._published.setdefault(state.id, Published())
        for flow, latest in json.loads(run.views["latest"]).items():
            if latest["links"] != published.routes.get(flow):
                published.routes[flow] = latest["links"]
                route = {"run": state.id, "flow": flow} | {k: latest[k] for k in ("time_s", "route", "links")}
                self.connection.publish(_topic(run, flow, "route"), json_object(route), retain=True)
        if now >= published.figures_due or state.status != published.status:
            published.status, published.figures_due = state.status, now + FIGURES_PERIOD
            figures = json_object(
                vars(state), flows=run.views["latest"], exploration=run.views["exploration"]
            )
            self.connection.publish(f"runs/{state.id}/figures", figures)
        if not run.live:
            del self._published[state.id]

    def deleted(self, run: Run) -> None:
        for flow in json.loads(run.views["latest"]):
            self.connection.publish(_topic(run, flow, "route"), b"", retain=True)

    def relay(self, run: Run, message: Relay) -> None:
        self.connection.publish(_topic(run, message.flow, "feedback"), message.payload)

    def _republish(self) -> None:
        """A broker that has restarted may have forgotten what it retained."""
        self._controller_online = False
        self._published.clear()
        for run in self._runs.held.values():
            self.changed(run)

    async def _receive(self, message: Incoming) -> None:
        match message.topic:
            case ["runs", run_id, "flows", flow, "decision"] if run_id in self._runs.held:
                self._runs.held[run_id].tell(Relay(unquote(flow), message.payload))
            case ["runs", run_id, "events"] if not message.retained:  # it would apply at each reconnection
                self._take_event(run_id, message.payload)
            case ["controller", "status"]:
                self._controller_online = (_object(message.payload) or {}).get("status") == "online"

    def _take_event(self, run_id: str, payload: bytes) -> None:
        event = _object(payload) if len(payload) <= self._body_bytes else None
        if event is None:
            self._refuse(run_id, None, Refusal(422, "invalid_event", "An event is one JSON object."))
            return
        name = event.pop("id", None)
        if name is not None:
            key = (run_id, str(name)[:200])
            if key in self._seen:
                self.connection.counts["repeated"] += 1
                self.connection.announce()
                return
            self._seen[key] = None
            if len(self._seen) > REMEMBERED_EVENTS:
                self._seen.popitem(last=False)
        self._runs.spawn(self._apply(run_id, name, event))

    async def _apply(self, run_id: str, name: object, event: dict[str, Any]) -> None:
        try:
            run = await self._runs.find(run_id)
            self._reply(run_id, name, {"event": await run.apply(json.dumps(event).encode())})
        except Refusal as refusal:
            self._refuse(run_id, name, refusal)

    def _refuse(self, run_id: str, name: object, refusal: Refusal) -> None:
        if refusal.status == 422:
            self.connection.malformed(f"runs/{run_id}/events: {refusal}")
        self._reply(run_id, name, refusal.fields())

    def _reply(self, run_id: str, name: object, result: dict[str, Any]) -> None:
        self.connection.publish(f"runs/{run_id}/events/result", json_object({"id": name} | result), each=True)


def _topic(run: Run, flow: str, leaf: str) -> str:
    return f"runs/{run.state.id}/flows/{quote(flow, safe='')}/{leaf}"


def _object(payload: bytes) -> dict[str, Any] | None:
    try:
        parsed = from_json(payload, allow_inf_nan=False)
    except ValueError:
        return None
    return parsed if isinstance(parsed, dict) else None
