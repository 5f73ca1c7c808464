"""Events as changes to a plan's links, whether a scenario lists them or they arrive during a run."""

import math
import os
from collections.abc import Mapping
from typing import Any

from sim.errors import InputError
from sim.plan import Change, Plan
from sim.scenario import limits
from sim.scenario.inputs import Inputs
from sim.scenario.resolve import workload
from sim.scenario.resolve.addresses import Addresses
from sim.scenario.resolve.properties import Resolver
from sim.scenario.schema.links import EventModel
from sim.scenario.syntax.tree import ScenarioError, from_python, under
from sim.units import format_time


def resolve(events: list[EventModel], addresses: Addresses, resolver: Resolver) -> list[Change]:
    """A scenario's events, in the order written."""
    changes, touched = [], 0
    for number, event in enumerate(events):
        with under("events", number):
            if event.at is None:
                raise InputError("the event has no time", "Add one, such as at: 20s.")
            changes.append(_change(event, event.at, addresses, resolver))
            touched += len(changes[-1].links)
            if touched > limits.CHANGES:
                raise InputError(f"the events change more than {limits.CHANGES:,} links", "Use fewer events.")
    return changes


def resolve_event(event: Mapping[str, Any], plan: Plan, *, now: float, trusted: bool) -> Change:
    """The change that a live `event` makes to a run of `plan` at time `now`, or at its own later `at`."""
    addresses = Addresses(site.name for site in plan.nodes)
    for number, link in enumerate(plan.links):
        addresses.add_link(number, link.tail, link.head, link.reverse)
    tree = from_python(event)
    try:
        model = EventModel.check(tree, os.getcwd() if trusted else None)
        at = now if model.at is None else model.at
        if at < now:
            cause = f"{format_time(at)} has passed: the run is at {format_time(now, 6)}"
            raise ScenarioError(cause, "Give a later time, or leave it out to mean now.", ("at",))
        change = _change(model, at, addresses, Resolver(Inputs(), plan.duration or math.inf))
        workload.check_live(plan, change)
    except ScenarioError as mistake:
        raise mistake.located(tree, None) from None
    return change


def _change(event: EventModel, at: float, addresses: Addresses, resolver: Resolver) -> Change:
    if event.node is None:
        links = addresses.links(event)
    elif event.model_fields_set & {"between", "tail", "head", "index"}:
        raise InputError("the event names both a node and a link", "Keep one of them.")
    else:
        with under("node"):
            links = addresses.around(addresses.node(event.node))
    with under("set"):
        values = resolver.values(event.set, at)
        if not values:
            raise InputError("the event changes nothing", "Write, for example, set: {up: false}.")
    return Change(at, tuple(links), values)
