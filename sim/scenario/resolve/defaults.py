"""What a scenario may leave out: a duration and a rate that suit its network."""

import heapq
import math
from collections.abc import Iterable

import numpy as np

from sim import plan
from sim.scenario.resolve.addresses import Addresses
from sim.units import Rate, format_rate, format_time

DURATION = 60.0
RATE = 1000.0
MEASURED_PACKETS = 60_000, 2_000_000
"""A flow over measurements sends the first many packets, or one a second up to the second many."""
LINK_SHARE = 0.2
"""The most that a flow with no rate takes of the slowest link on its shortest route."""

_SEARCHED = 1_000_000
_NO_DURATION = "No duration is given"
_NO_RATE = "No rate is given for the flow"
_SAID_ANEW = _NO_DURATION, _NO_RATE, "The run outlasts", "The run ends before", "Fluid"
"""How the sentences start that a change of the duration, a rate or the transport can make false."""


def duration(span: float | None) -> float:
    """How long to run on a topology whose measurements last `span` seconds."""
    return span or DURATION


def rate(measured: float | None, size: int, bottleneck: float) -> Rate:
    """A rate, to two digits, for a run over `measured` seconds of measurements, or over none."""
    packets = RATE
    if measured and math.isfinite(measured):
        usual, most = MEASURED_PACKETS
        packets = min(RATE, max(usual / measured, min(1.0, most / measured)))
    return Rate(float(f"{min(packets, LINK_SHARE * bottleneck / (8 * size)):.2g}"))


def bottlenecks(
    links: tuple[plan.Link, ...], addresses: Addresses, pairs: set[tuple[str, str]]
) -> dict[tuple[str, str], float]:
    """The least bandwidth between each pair, or in the whole network where searching would take long."""
    if len(pairs) * len(links) > _SEARCHED:
        return dict.fromkeys(pairs, min(link.bandwidth for link in links))
    return {pair: _bottleneck(links, addresses, *pair) for pair in pairs}


def _bottleneck(links: tuple[plan.Link, ...], addresses: Addresses, source: str, target: str) -> float:
    """The least bandwidth on the route that is shortest at the start."""
    heap, done = [(0.0, -math.inf, source)], set()
    while heap:
        distance, narrowest, node = heapq.heappop(heap)
        if node == target:
            return -narrowest
        if node not in done:
            done.add(node)
            for head, parallel in addresses.out[node].items():
                for link in (links[number] for number in parallel):
                    heapq.heappush(heap, (distance + _usual(link), max(narrowest, -link.bandwidth), head))
    return math.inf


def duration_said(seconds: float) -> str:
    """The assumption of a duration."""
    return (
        f"{_NO_DURATION}, so the run lasts {format_time(seconds, 9) if seconds < math.inf else 'for ever'}."
    )


def rate_said(flow: str, assumed: Rate) -> str:
    """The assumption of a rate."""
    return f"{_NO_RATE} {flow}, so it sends {format_rate(assumed)}."


def still_true(saved: Iterable[str], current: set[str]) -> list[str]:
    """The `saved` assumptions, less those that may have become false and are not `current`."""
    return [said for said in saved if said in current or not said.startswith(_SAID_ANEW)]


def _usual(link: plan.Link) -> float:
    if isinstance(link.delay, plan.Series):
        return float(np.nan_to_num(link.delay.values[0], nan=math.inf))
    return link.delay.first if isinstance(link.delay, plan.Distribution) else link.delay
