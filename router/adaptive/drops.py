"""Which links lose packets and which are down, from probes whose silence does not say where they died."""

from typing import Any

import numpy as np

from router.adaptive.records import Records, columns, entry_point, fill, layout
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

LINK = layout(
    "down",  # the chance that it is down
    "tries",
    "lost",  # its share of the blame for lost probes, outages aside
    "doubtful",  # the part of that since it last delivered, which may yet prove to be an outage
    "run",  # deliveries since it last took any blame
    "first",  # when the first probe that it delivered was sent; until then it was not up, and not lossy
    "passed",  # when the latest probe that it delivered was sent
    "failed",  # and the latest that may have died on it
    "counted",  # when the sums were last aged
    "grace",  # time added to the wait for an answer, as a loss
)


class Drops:
    """Shares the blame for each lost probe among its links by Bayes' rule, supposing one fault a route.

    What changes the estimates writes them to `summary`, and returns by how much the loss rates moved in all.
    """

    def __init__(self, down: Floats, summary: Records, tuning: Records) -> None:
        self.summary, self.tuning = summary, tuning
        self.links: Records = np.zeros(len(down), LINK)
        self.links["down"] = down
        self.links["passed"] = -1
        self._summarise(np.arange(len(down)))

    def delivered(self, route: Ints, sent: float) -> float:
        """The probe of time `sent` was answered."""
        return _only_delivered(self.tuning, self.links, route, sent, self.summary)

    def lost(self, route: Ints, sent: float, overflow: float, blame: Floats) -> float:
        """The probe of time `sent` was not answered. Writes the `blame` that each of its links took.

        `overflow` is the chance that a queue which the flow has filled drops a probe. Unless it is zero, the
        loss counts only towards an outage.
        """
        _lost(self.tuning, self.links, route, sent, overflow, blame)
        return self._summarise(route)

    def only_late(self, route: Ints, blame: Floats, waited: float) -> None:
        """Take back `blame`, and wait twice as long for this route as the `waited` that was too short."""
        self.links["lost"][route] = (self.links["lost"][route] - blame).clip(0.0)
        self.links["grace"][route] = np.maximum(self.links["grace"][route], 2 * waited / len(route))

    def clear_outages(self, links: Ints) -> float:
        """A routing protocol says that `links` are up."""
        self.links["lost"][links] = (self.links["lost"][links] - self.links["doubtful"][links]).clip(0.0)
        self.links["down"][links] = self.links["doubtful"][links] = 0.0
        return self._summarise(links)

    def compare(self, links: Ints, others: Ints) -> tuple[float, float]:
        """How much more `links` lose than `others`, and the variance of that."""
        return _compare(self.tuning, self.links, links, others)

    def discount_errors(self, costs: Floats, price: float) -> None:
        """Lower each link's cost by the standard error of its loss rate, so one lost probe costs nothing."""
        _discount_errors(self.tuning, self.links, costs, price)

    def get_state(self) -> dict[str, Any]:
        return {"links": columns(self.links)}

    def set_state(self, state: dict[str, Any]) -> None:
        fill(self.links, state["links"])
        self._summarise(np.arange(len(self.links)))

    def _summarise(self, changed: Ints) -> float:
        return summarise(self.tuning, self.links, changed, self.summary)


@compiled_in_place
def _rate(tuning: Any, link: Any) -> float:
    return float(link.lost / (link.tries + tuning.clean_start))


@compiled_in_place
def _age(tuning: Any, link: Any, now: float) -> None:
    if now > link.counted:
        kept = 1 / (1 + (now - link.counted) / tuning.memory)
        link.tries *= kept
        link.lost *= kept
        link.counted = now


@compiled_in_place
def delivered(tuning: Any, links: Records, route: Ints, sent: float) -> None:
    """The probe of time `sent` was answered.

    The links shared their blame, so they are cleared together, when their runs of deliveries are too unlikely
    at the rates of loss before them. A link whose run is much shorter than the others' keeps its blame.
    """
    surprise = lost = runs = 0.0
    for at in route:
        link = links[at]
        _age(tuning, link, sent)
        if link.passed < 0:
            link.first, link.lost = sent, 0.0
        link.tries += 1
        link.run += 1
        link.passed = max(link.passed, sent)
        link.grace *= 1 - 1 / tuning.memory
        if sent >= link.failed:
            link.down = link.doubtful = 0.0
        if link.lost:
            before = max(link.tries - link.run, 0.0) + tuning.clean_start
            surprise += link.lost * np.log1p(link.run / before)  # This allows for the error of the rate.
            lost += link.lost
            runs += link.lost * link.run
    if surprise and np.exp(-surprise) < tuning.fault_rate:
        for at in route:
            if links[at].lost and links[at].run > runs / lost / 2:
                links[at].tries, links[at].lost = links[at].run, 0.0


@entry_point
def _only_delivered(tunings: Records, links: Records, route: Ints, sent: float, summary: Records) -> float:
    delivered(tunings[0], links, route, sent)
    return summarise(tunings, links, route, summary)


@entry_point
def _lost(tunings: Records, links: Records, route: Ints, sent: float, overflow: float, blame: Floats) -> None:
    tuning = tunings[0]
    up, rate = 1.0, 0.0
    for at in route:
        link = links[at]
        _age(tuning, link, sent)
        if sent > link.passed:
            link.down = min(
                link.down + tuning.fault_rate * max(sent - max(link.passed, link.failed), 0.0), 1.0
            )
            link.failed = max(link.failed, sent)
        up = up * (1 - link.down)
        rate = rate + _rate(tuning, link)
    down = 1 - up
    lossy = rate + len(route) * tuning.fault_rate
    chance = down + (1 - down) * min(lossy + overflow, 1.0)
    outage = down / chance > tuning.sure
    for hop in range(len(route)):
        link = links[route[hop]]
        link.down = min(link.down / chance, 1.0)
        if outage or overflow or sent < link.first:
            link.lost = max(link.lost - link.doubtful, 0.0)
            link.doubtful = 0.0
            blame[hop] = 0.0
            continue
        blame[hop] = (_rate(tuning, link) + tuning.fault_rate) / lossy
        if (link.run + tuning.clean_start) * rate < 1 - tuning.sure and link.tries > link.run:
            link.tries = link.run  # The link has got worse, so its rate starts afresh.
            link.lost = min(link.lost, blame[hop])
        link.tries += 1
        link.lost += blame[hop]
        link.run = 0.0
        if sent > link.passed:
            link.doubtful += blame[hop]


@compiled_in_place
def summarise(tunings: Records, links: Records, changed: Ints, summary: Records) -> float:
    """Write the `changed` links to `summary`, and return by how much their loss rates moved in all."""
    moved = 0.0
    for at in changed:
        link = links[at]
        row = summary[at]
        loss = _rate(tunings[0], link) - (np.log1p(-0.99 * link.down) if link.down else 0.0)
        moved += abs(loss - row.loss)
        row.loss = loss
        row.down = link.down
        row.grace = link.grace
        row.first = link.first
    return moved


@entry_point
def _discount_errors(tunings: Records, links: Records, costs: Floats, price: float) -> None:
    for at in range(len(links)):
        if links[at].lost:
            error = price * _rate(tunings[0], links[at]) / np.sqrt(max(links[at].lost, 1.0))
            costs[at] = max(costs[at] - error, 0.0)


@entry_point
def _compare(tunings: Records, links: Records, these: Ints, others: Ints) -> tuple[float, float]:
    rate, tries, _ = _total(tunings[0], links, these)
    other_rate, other_tries, other_down = _total(tunings[0], links, others)
    return rate - other_rate - other_down, rate / tries + other_rate / other_tries


@compiled_in_place
def _total(tuning: Any, links: Records, route: Ints) -> tuple[float, float, float]:
    """The loss rate of `route`, the fewest tries behind it, and the chance that it is down."""
    rate = 0.0
    tries = np.inf
    down = 0.0
    for at in route:
        link = links[at]
        rate = rate + _rate(tuning, link)
        tries = min(tries, link.tries)
        down += link.down
    return rate, tries + tuning.clean_start, down
