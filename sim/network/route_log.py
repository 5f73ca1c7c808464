"""Which routes a flow's data has taken, and why it changed them."""

from collections import Counter, deque

from router.control.changes import RouteChange
from router.graphs.graph import Route

HISTORY = 1000
"""How many of a flow's latest routes are kept."""
MOST_ROUTES_COUNTED = 256


class RouteLog:
    """Starts with the flow's first `route`, at the time `start`."""

    def __init__(self, start: float, route: Route) -> None:
        self.history = deque([(start, route, RouteChange())], maxlen=HISTORY)
        self.changes = 0
        self.changes_in_warm_up = 0
        self.carried: dict[Route, int] = {}
        """How many data packets took each route. Of very many routes, the least used are forgotten."""
        self.exploring_data = 0

    def add_change(self, time: float, route: Route, why: RouteChange) -> None:
        """Note that the data has moved to `route`."""
        self.changes += 1
        self.history.append((time, route, why))

    def count(self, route: Route, packets: int) -> None:
        """Note that so many more data packets took `route`."""
        carried = self.carried
        carried[route] = carried.get(route, 0) + packets
        if len(carried) > MOST_ROUTES_COUNTED:
            self.carried = dict(Counter(carried).most_common(MOST_ROUTES_COUNTED // 2))

    def end_warm_up(self) -> None:
        """Forget which routes the data has taken so far. The history stays."""
        self.carried.clear()
        self.exploring_data = 0
        self.changes_in_warm_up = self.changes
