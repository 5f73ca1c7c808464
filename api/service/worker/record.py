"""The scenario of a live run as it has really happened, so that it replays to the same summary."""

import copy
import itertools
from typing import Any

from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.models import LinkEvent
from api.service.worker.initial_delay import INITIAL, restoring
from api.service.worker.messages import Apply, Views
from api.service.worker.size import check_size
from api.service.worker.views import as_json
from sim.emulation import Emulation
from sim.errors import InputError
from sim.plan import Change
from sim.scenario import EventModel, Scenario, resolve_event
from sim.scenario.sources import from_text
from sim.scenario.syntax.tree import from_python
from sim.units import format_time, parse_time


class Record:
    """Starts as the scenario that was given."""

    def __init__(self, scenario: Scenario, limits: Limits) -> None:
        self._limits = limits
        self._bandwidths: list[Change] = []
        scenario = scenario.with_demands_listed()  # so that each flow can be given its horizon
        self._plan, self._document = scenario.plan(), copy.deepcopy(scenario.to_dict())
        written = sorted(self._document.get("events", []), key=lambda event: parse_time(event["at"]))
        self.applied: dict[str, dict[str, Any]] = {}
        """The live events that came with a key, as they were answered."""
        pairs = zip(self._plan.changes, written, strict=True)
        self.events = [LinkEvent(change.at, list(change.links), event["set"]) for change, event in pairs]

    def apply(self, command: Apply, *emulations: Emulation) -> dict[str, Any] | Refusal:
        """Apply a client's event once for each key, and give the answer to it."""
        if command.key in self.applied:
            return self.applied[command.key]
        try:
            changes, event = self.add_event(command.document, emulations[0].env.now)
        except InputError as error:
            return Refusal.of(error, "invalid_event")
        except Refusal as refusal:
            return refusal
        for change, emulation in itertools.product(changes, emulations):
            emulation.apply(change)
        if command.key:
            self.applied[command.key] = event
        return event

    def add_event(self, text: bytes, now: float) -> tuple[list[Change], dict[str, Any]]:
        """The changes that a client's event makes, and the event with its time.

        Raises InputError, or `Refusal` at a limit.
        With `delay: initial` the scenario gets an event for each link, with that delay written out.
        """
        if len(self) >= (limit := self._limits.events):
            raise Refusal(429, "too_many_events", f"The run has {limit} events, which is the limit.")
        tree = from_text(text, None, None).tree
        values = tree.get("set") if isinstance(tree, dict) else None
        if initial := isinstance(values, dict) and values.get("delay") == INITIAL:
            values["delay"] = "0s"
        change, event = self._resolved(tree, now)
        parts = [(change, event)]
        if initial:
            parts = [self._restored(link, change.at, event["set"]) for link in change.links]
            event["set"]["delay"] = INITIAL
        if "bandwidth" in change.values and any(flow.tcp for flow in self._plan.flows):
            check_size(self._plan, self._limits, [*self._bandwidths, change])
            self._bandwidths.append(change)
        self._document.setdefault("events", []).extend(written for _, written in parts)
        self.events.append(LinkEvent(change.at, list(change.links), event["set"]))
        self.events.sort(key=lambda known: known.time_s)
        return [made for made, _ in parts], event

    def __len__(self) -> int:
        """How many events the scenario has."""
        return len(self._document.get("events", []))

    def cut_short(self, duration: float, horizons: dict[str, int | None]) -> None:
        """End at `duration`. Each flow's router keeps the horizon that it was tuned for."""
        self._document["duration"] = format_time(duration)
        for flow, written in zip(self._plan.flows, self._document.get("flows", []), strict=True):
            router = written.get("router", self._document["router"])
            options = router if isinstance(router, dict) else {}
            written["router"] = {"name": flow.router, **options, "horizon": horizons[flow.name]}

    def views(self) -> Views:
        """The scenario, its events by link id, and those with a key."""
        parts = {"scenario": self._document, "events": self.events, "applied": self.applied}
        return {name: as_json(part) for name, part in parts.items()}

    def _resolved(self, tree: Any, now: float) -> tuple[Change, dict[str, Any]]:
        change = resolve_event(tree, self._plan, now=now, trusted=False)
        written = EventModel.check(tree, None).model_dump(
            by_alias=True, exclude_none=True, context={"moved": {}}
        )
        return change, {"at": None} | written | {"at": format_time(change.at)}

    def _restored(self, link: int, at: float, values: dict[str, Any]) -> tuple[Change, dict[str, Any]]:
        address, delay = restoring(self._plan, link, at)
        return self._resolved(from_python(address | {"set": values | {"delay": delay}}), at)
