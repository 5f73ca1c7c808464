"""The scenario of a live run as it has really happened, so that it replays to the same summary."""

import copy
from typing import Any

from api.service.messages import Views
from api.service.models import LinkEvent
from api.service.views import as_json
from sim.plan import Change
from sim.scenario import EventModel, Scenario, resolve_event
from sim.scenario.sources import from_text
from sim.units import format_time, parse_time


class Record:
    """Starts as the scenario that was given."""

    def __init__(self, scenario: Scenario) -> None:
        self._plan, self._document = scenario.plan(), copy.deepcopy(scenario.to_dict())
        written = sorted(self._document.get("events", []), key=lambda event: parse_time(event["at"]))
        pairs = zip(self._plan.changes, written, strict=True)
        self.events = [LinkEvent(change.at, list(change.links), event["set"]) for change, event in pairs]

    def add_event(self, text: bytes, now: float) -> tuple[Change, dict[str, Any]]:
        """The change that a client's event makes, and the event as recorded. Raises InputError."""
        tree = from_text(text, None, None).tree
        change = resolve_event(tree, self._plan, now=now, trusted=False)
        written = EventModel.check(tree, None).model_dump(
            by_alias=True, exclude_none=True, context={"moved": {}}
        )
        event: dict[str, Any] = {"at": None} | written | {"at": format_time(change.at)}
        self._document.setdefault("events", []).append(event)
        self.events.append(LinkEvent(change.at, list(change.links), event["set"]))
        self.events.sort(key=lambda known: known.time_s)
        return change, event

    def cut_short(self, duration: float, horizons: dict[str, int | None]) -> None:
        """End at `duration`. Each flow's router keeps the horizon that it was tuned for."""
        self._document["duration"] = format_time(duration)
        for flow, written in zip(self._plan.flows, self._document["flows"], strict=True):
            written["router"] = {"name": flow.router, **flow.options, "horizon": horizons[flow.name]}

    def views(self) -> Views:
        """The scenario, and its events by link id."""
        return {"scenario": as_json(self._document), "events": as_json(self.events)}
