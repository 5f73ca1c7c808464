"""Which links lose packets and which are down, from probes whose silence does not say where they died."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from router.adaptive.records import Records, columns, fill, layout
from router.compiled import compiled_in_place
from router.graphs.graph import Floats, Ints

Flags = NDArray[np.bool_]

LINK = layout(
    "down",  # the chance that it is down
    "tries",
    "lost",  # its share of the blame for lost probes, outages aside
    "doubtful",  # the part of that since it last delivered, which may yet prove to be an outage
    "run",  # deliveries since it last took any blame
    "passed",  # when the latest probe that it delivered was sent
    "failed",  # and the latest that may have died on it
    "counted",  # when the sums were last aged
    "grace",  # time added to the wait for an answer, as a loss
)

FAILURE_RATE = 1e-4
"""The chance, before any evidence, that a link goes down between two choices."""
BASE_LOSS = 2e-3
"""What any link is expected to lose, in sharing out blame."""
CLEAN_START = 20.0
"""Deliveries credited to every link, so that a first loss is not a rate of 100%."""
MEMORY = 3000.0
"""In choices."""
DOWN = 0.8
"""The chance past which a route counts as down."""
HEALED = 7.0
"""A link's losses are forgotten after a run of deliveries that should have held this many."""
GRACE_DECAY = 0.995
FORGIVING = 8.0
"""For exploring, a link's bad record falls by a factor of e at this age."""


class Drops:
    """Shares the blame for each lost probe among its links by Bayes' rule, supposing one fault a route."""

    def __init__(self, down: Floats) -> None:
        self.links: Records = np.zeros(len(down), LINK)
        self.links["down"] = down
        self.links["passed"] = -1
        self._blamed: Flags = down > 0
        """Links that may have anything to be charged for, which spares reading the others' records."""

    def delivered(self, route: Ints, sent: float) -> None:
        """The probe of time `sent` was answered."""
        _delivered(self.links, route, sent)

    def lost(self, route: Ints, sent: float) -> Floats:
        """The probe of time `sent` was not answered. Returns the blame that each of its links took."""
        blame = np.empty(len(route))
        _lost(self.links, route, sent, blame)
        self._blamed[route] = True
        return blame

    def only_late(self, route: Ints, blame: Floats, waited: float) -> None:
        """Take back `blame`, and wait twice as long for this route as the `waited` that was too short."""
        self.links["lost"][route] = (self.links["lost"][route] - blame).clip(0.0)
        self.links["grace"][route] = np.maximum(self.links["grace"][route], 2 * waited / len(route))

    def charge(self, costs: Floats, price: float) -> None:
        """Add to `costs` each link's chance of losing a packet, at `price` for a loss."""
        _charge(self.links, self._blamed, costs, price)

    def charge_hopefully(self, costs: Floats, price: float, ages: Floats, boldness: float) -> None:
        """Like `charge`, but a link that has not been tried for a while may have been repaired."""
        _charge_hopefully(self.links, self._blamed, costs, price, ages, min(boldness, 1.0) / FORGIVING)

    def expect(self, route: Ints) -> tuple[float, float]:
        """The chance that the route is down, and its grace."""
        return _expect(self.links, route)

    def compare(self, links: Ints, others: Ints) -> tuple[float, float]:
        """How much more `links` lose than `others`, and the variance of that if they really lose alike."""
        sides = self.links[links], self.links[others]
        one, other = (float((side["lost"] / (side["tries"] + CLEAN_START)).sum()) for side in sides)
        ones, others_ = (float(side["tries"].min()) + CLEAN_START for side in sides)
        common = (one * ones + other * others_) / (ones + others_)
        return one - other - float(sides[1]["down"].sum()), common * (1 / ones + 1 / others_)

    def get_state(self) -> dict[str, Any]:
        return {"links": columns(self.links)}

    def set_state(self, state: dict[str, Any]) -> None:
        fill(self.links, state["links"])
        self._blamed = (self.links["down"] > 0) | (self.links["lost"] > 0)


@compiled_in_place
def _rate(link: Any) -> float:
    return float(link.lost / (link.tries + CLEAN_START))


@compiled_in_place
def _age(link: Any, now: float) -> None:
    if now > link.counted:
        kept = 1 / (1 + (now - link.counted) / MEMORY)
        link.tries, link.lost, link.counted = link.tries * kept, link.lost * kept, now


@compiled_in_place
def _delivered(links: Records, route: Ints, sent: float) -> None:
    for at in route:
        link = links[at]
        _age(link, sent)
        link.tries, link.run, link.passed = link.tries + 1, link.run + 1, max(link.passed, sent)
        link.grace *= GRACE_DECAY
        if sent >= link.failed:
            link.down = link.doubtful = 0.0
        if link.run * _rate(link) > HEALED:
            link.tries, link.lost = link.run, 0.0


@compiled_in_place
def _lost(links: Records, route: Ints, sent: float, blame: Floats) -> None:
    down = lossy = 0.0
    for at in route:
        link = links[at]
        _age(link, sent)
        if sent > link.passed:
            link.down = min(link.down + FAILURE_RATE * max(sent - max(link.passed, link.failed), 0.0), 1.0)
            link.failed = max(link.failed, sent)
        down, lossy = down + link.down, lossy + _rate(link) + BASE_LOSS
    down = min(down, 1.0)
    chance = down + (1 - down) * min(lossy, 1.0)
    outage = down / chance > DOWN
    for hop in range(len(route)):
        link = links[route[hop]]
        link.down /= chance
        if outage:
            link.lost, link.doubtful, blame[hop] = max(link.lost - link.doubtful, 0.0), 0.0, 0.0
            continue
        blame[hop] = (_rate(link) + BASE_LOSS) / lossy
        link.tries, link.lost, link.run = link.tries + 1, link.lost + blame[hop], 0.0
        if sent > link.passed:
            link.doubtful += blame[hop]


@compiled_in_place
def _charge(links: Records, blamed: Flags, costs: Floats, price: float) -> None:
    for at in range(len(links)):
        if blamed[at]:
            costs[at] += price * (links[at].down + _rate(links[at]))


@compiled_in_place
def _charge_hopefully(
    links: Records, blamed: Flags, costs: Floats, price: float, ages: Floats, fading: float
) -> None:
    for at in range(len(links)):
        if blamed[at]:
            costs[at] += price * (links[at].down + _rate(links[at])) * math.exp(-ages[at] * fading)


@compiled_in_place
def _expect(links: Records, route: Ints) -> tuple[float, float]:
    down = grace = 0.0
    for at in route:
        down, grace = down + links[at].down, grace + links[at].grace
    return down, grace
