"""A flow's routes: checked, kept off links announced down, and each with a way back for its acks."""

from typing import cast

import numpy as np

from router.graphs.graph import Route, Split
from sim.dataplane.records import MOST_BRANCHES
from sim.errors import InputError
from sim.network.links import Links
from sim.plan import Flow, Plan


def opposite_links(plan: Plan) -> list[int | None]:
    """For each link, its other direction, or else any link that joins its ends the other way."""
    by_ends = {(link.tail, link.head): link_id for link_id, link in reversed(list(enumerate(plan.links)))}
    return [
        by_ends.get((link.head, link.tail)) if link.reverse is None else link.reverse for link in plan.links
    ]


class Routes:
    """What a flow's source knows of the network without its controller."""

    def __init__(self, flow: Flow, links: Links, opposite: list[int | None]) -> None:
        self._flow, self.graph, self._opposite = flow, links.graph, opposite
        self._metric = links.idle_delays(flow.size)
        self.down: frozenset[int] = frozenset()
        """The links announced down."""
        self._protocol_route: Route | None = None
        delays = links.expected_delays(flow.size).clip(max=1e9)
        self.shortest_back: Route = self.graph.shortest_path(delays, flow.target, flow.source) or ()
        """The shortest way back at time zero; empty if there is none."""

    def announce(self, down: frozenset[int]) -> None:
        """Take the routing protocol's latest word."""
        self.down, costs = down, self._metric.copy()
        costs[list(down)] = np.inf
        self._protocol_route = self.graph.shortest_path(costs, self._flow.source, self._flow.target)

    def usable(self, route: Route) -> Route:
        """`route`; or if it crosses a link announced down, the routing protocol's own, if that has one."""
        return route if self.down.isdisjoint(route) else self._protocol_route or route

    def usable_split(self, split: Split) -> Split:
        """The largest of these shares that cross no link announced down, made to add up to 1."""
        if not all(0 <= share < np.inf for _, share in split):
            raise InputError(
                f"router {self._flow.router!r} gave the split {split!r}", "Shares are from 0 to 1."
            )
        kept = [(tuple(route), share) for route, share in split if share and self.down.isdisjoint(route)]
        kept = sorted(kept, key=lambda branch: -branch[1])[:MOST_BRANCHES]
        whole = sum(share for _, share in kept)
        return tuple((route, float(share / whole)) for route, share in kept)

    def way_back(self, route: Route) -> Route:
        """An ack retraces its packet's route, or failing that takes the shortest way back.

        Refuses a route that does not lead from source to target, as the kernel trusts what it is given.
        """
        flow, graph = self._flow, self.graph
        try:
            tails, heads = zip(*map(graph.links.__getitem__, route), strict=True)
            valid = min(route) >= 0 and (flow.source, *heads) == (*tails, flow.target)
        except (IndexError, TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError(
                f"router {flow.router!r} chose {route!r}: no route from {flow.source} to {flow.target}",
                "A route is the ids of its links, in order.",
            )
        back = tuple(map(self._opposite.__getitem__, reversed(route)))
        return self.shortest_back if None in back else cast(Route, back)
