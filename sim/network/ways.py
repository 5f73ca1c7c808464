"""Checks the routes that a router gives, and finds each one's way back for its acks."""

import itertools

from router.graphs.graph import Floats, Graph, Route
from sim.errors import InputError
from sim.plan import Flow, Plan

REMEMBERED = 256


def opposite_links(plan: Plan) -> list[int | None]:
    """For each link, its other direction, or else any link that joins its ends the other way."""
    by_ends = {(link.tail, link.head): link_id for link_id, link in reversed(list(enumerate(plan.links)))}
    return [
        by_ends.get((link.head, link.tail)) if link.reverse is None else link.reverse for link in plan.links
    ]


class Ways:
    """One flow's routes. An ack retraces its packet's route, or failing that takes the shortest way back."""

    def __init__(self, flow: Flow, graph: Graph, opposite: list[int | None], delays: Floats) -> None:
        self._flow, self._graph, self._opposite = flow, graph, opposite
        self._back: dict[Route, Route] = {}
        self.fallback: Route = graph.shortest_path(delays.clip(max=1e9), flow.target, flow.source) or ()
        """The shortest way back at time zero; empty if there is none."""

    def checked(self, route: Route) -> Route:
        """`route`, if it leads from the flow's source to its target. The kernel trusts what it is given."""
        route = tuple(route)
        if route not in self._back:
            self.back(route)
        return route

    def back(self, route: Route) -> Route:
        """The route of the ack of a packet that took `route`; empty if there is no way back."""
        if route not in self._back:
            self._check(route)
            if len(self._back) >= REMEMBERED:
                self._back.clear()
            links = [back for link in reversed(route) if (back := self._opposite[link]) is not None]
            self._back[route] = tuple(links) if len(links) == len(route) else self.fallback
        return self._back[route]

    def _check(self, route: Route) -> None:
        flow, links = self._flow, self._graph.links
        try:
            ends = [(None, flow.source), *(links[link] for link in route), (flow.target, None)]
            valid = min(route) >= 0 and all(one[1] == other[0] for one, other in itertools.pairwise(ends))
        except (IndexError, TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError(
                f"router {flow.router!r} chose {route!r}: no route from {flow.source} to {flow.target}",
                "A route is the ids of its links, in order.",
            )
