"""A link-state protocol: when each flow's source hears that a link has failed or been repaired."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from router.graphs.graph import Node
from router.registry import router_class
from router.rivals.link_state import LinkState
from sim.dataplane.clock import Clock
from sim.network.links import Links
from sim.plan import Flow, LinkStateTimers, Plan

DETOUR = 1e6
"""A cost in seconds that makes announcements go round links that are down, if they can."""


@dataclass
class Spell:
    """A link up, or down, in both directions."""

    links: frozenset[int]
    up: bool
    began: float
    ended: float = math.inf


@dataclass
class Listener:
    """One flow's source, and what it has heard."""

    source: Node
    timers: LinkStateTimers
    tell: Callable[[frozenset[int]], None]
    down: frozenset[int]
    latest: dict[frozenset[int], float] = field(default_factory=dict)

    def hear(self, spell: Spell) -> None:
        """Nobody notices a spell shorter than `detect`, and news may have been overtaken."""
        if spell.ended - spell.began < self.timers.detect or spell.began < self.latest.get(spell.links, 0.0):
            return
        self.latest[spell.links] = spell.began
        down = self.down - spell.links if spell.up else self.down | spell.links
        if down != self.down:
            self.down = down
            self.tell(down)


class Announcements:
    """A link counts as down if either direction is, as an adjacency needs both."""

    def __init__(self, plan: Plan, clock: Clock, links: Links) -> None:
        self._plan, self._clock, self._links = plan, clock, links
        self._listeners: list[Listener] = []
        self._spells: dict[frozenset[int], Spell] = {}

    def subscribe(self, flow: Flow, tell: Callable[[frozenset[int]], None]) -> None:
        """If the flow hears announcements, `tell` it the links down: now, and whenever they change."""
        timers = self._plan.link_state
        if issubclass(router_class(flow.router), LinkState):
            own = {name: flow.options[name] for name in ("detect", "spf") if name in flow.options}
            timers = LinkStateTimers(**vars(timers or LinkStateTimers()) | own)
        if timers is None:
            return
        if not self._listeners:
            for link in range(len(self._plan.links)):
                self._note_change(link)
            self._links.after_change = self._note_change
        down = frozenset(link for spell in self._spells.values() if not spell.up for link in spell.links)
        self._listeners.append(Listener(flow.source, timers, tell, down))
        if down:
            tell(down)

    def _note_change(self, link: int) -> None:
        reverse, now = self._plan.links[link].reverse, self._clock.now
        pair = frozenset((link, link if reverse is None else reverse))
        up, before = all(map(self._links.records["up"].item, pair)), self._spells.get(pair)
        if up == (before.up if before else True):
            return
        if before:
            before.ended = now
        spell = self._spells[pair] = Spell(pair, up, now)
        delays = {source: self._flooding(link, source) for source in {one.source for one in self._listeners}}
        for listener in self._listeners:
            wait = listener.timers.detect + delays[listener.source] + listener.timers.spf
            self._clock.call_at(now + wait, partial(listener.hear, spell))

    def _flooding(self, link: int, source: Node) -> float:
        """The delay to `source` from the nearer end of `link`; or from `source`, where links are one-way."""
        graph, latency = self._links.graph, self._links.latency
        costs = latency + DETOUR * (self._links.records["up"] == 0)
        routes = [graph.shortest_path(costs, end, source) for end in graph.links[link]]
        found = [list(route) for route in routes if route is not None]
        found = found or [list(graph.shortest_path(costs, source, graph.links[link][0]) or ())]
        return float(latency[min(found, key=lambda route: costs[route].sum())].sum())
