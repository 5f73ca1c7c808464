"""A running emulation's views as JSON. The server hands them out as they are, so readers cost nothing."""

import time
from collections import deque
from collections.abc import Callable

from pydantic_core import to_json

from api.service.runs.models import Baseline, FlowTick, LinkTick
from api.service.worker.messages import Views
from api.service.worker.saving import saving
from sim.emulation import Emulation
from sim.results.figure import ratio

PERIOD = 0.25
"""Real seconds between two readings of a view."""
HISTORY_PERIOD = 1.0
COST_FACTOR = 40
"""A view waits at least this many times what it cost, so that large runs spend their time running."""
MANY_FLOWS = 201
"""From so many flows on, each has fewer points in its history, so that the view stays as quick."""
LINK_WINDOW = 2.0
"""A link's load and loss are measured over at least so many emulated seconds."""


def as_json(value: object) -> bytes:
    """Strict JSON: a figure that is not finite becomes null."""
    return to_json(value, inf_nan_mode="null")


class Viewer:
    """Reads each view when it is due. A `baseline` is read at the same times, so that the two line up."""

    def __init__(self, emulation: Emulation, baseline: Emulation | None = None) -> None:
        self._emulation = emulation
        self._baseline = Viewer(baseline) if baseline else None
        self._start = self._end = emulation.totals()
        self._counted = deque([(0.0, emulation.links())])
        self._readers: dict[str, Callable[[], object]] = {
            "latest": self._latest,
            "links": self._links,
            "routes": emulation.routes,
            "exploration": emulation.exploration,
            "summary": emulation.summary,
            "timeseries": lambda: emulation.timeseries(0, 1 + len(emulation.plan.flows) // MANY_FLOWS),
        }
        self._due = dict.fromkeys(self._readers, 0.0)

    def read(self, *names: str) -> Views:
        """The named views, or all of them."""
        views, now = {}, time.monotonic()
        for name in names or self._readers:
            began = time.process_time()
            views[name] = as_json(self._readers[name]())
            if self._baseline and name == "latest":
                views["baseline"] = as_json(self._beside(self._baseline))
            elif self._baseline and name == "timeseries":
                views["baseline/timeseries"] = self._baseline.read(name)[name]
            period = HISTORY_PERIOD if name == "timeseries" else PERIOD
            self._due[name] = now + max(period, COST_FACTOR * (time.process_time() - began))
        return views

    def read_due(self) -> Views:
        """The views that have waited long enough."""
        now = time.monotonic()
        names = [name for name, due in self._due.items() if due <= now]
        return self.read(*names) if names else {}

    def _latest(self) -> dict[str, FlowTick]:
        emulation = self._emulation
        totals = emulation.totals()
        if totals.time > self._end.time:
            self._start = self._end
        self._end = totals
        shares, changes, probed = emulation.shares(), emulation.latest_changes(), emulation.probed()
        return {
            name: FlowTick(**vars(point), shares=shares[name], change=changes.get(name), probed=probed[name])
            for name, point in emulation.between(self._start, totals).items()
        }

    def _beside(self, baseline: "Viewer") -> Baseline:
        flows, router = baseline._latest(), baseline._emulation.plan.flows[0].router
        return Baseline(router, saving(self._emulation.plan, self._end, baseline._end, router), flows)

    def _links(self) -> list[LinkTick]:
        """`time` stands still once sending has stopped, so an ended run keeps the load that it last had."""
        now, links, counted = self._emulation.time, self._emulation.links(), self._counted
        while len(counted) > 1 and counted[1][0] <= now - LINK_WINDOW:
            counted.popleft()
        since, earlier = counted[0]
        if now > counted[-1][0] + LINK_WINDOW / 4:
            counted.append((now, links))
        ticks = []
        for link, before in zip(links, earlier, strict=True):
            carried = ratio(8 * (link.bytes - before.bytes), link.bandwidth_bps * (now - since)) or 0.0
            dropped = link.dropped - before.dropped
            lost = ratio(dropped, dropped + max(link.packets - before.packets, 0)) or 0.0
            used = min(max(carried, 0.0) + link.load, 1.0)
            ticks.append(LinkTick(**vars(link), utilisation=round(used, 4), dropped_share=round(lost, 6)))
        return ticks
