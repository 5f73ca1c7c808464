"""Some flows' figures over time, in a size that neither the run's length nor their number changes."""

import math
from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from router.graphs.graph import Floats
from sim.plan import Plan
from sim.results.views import Point

PACKETS_AN_INTERVAL, FEWEST_INTERVALS = 20, 30

Values = Sequence[float | None]


class Timeline(NamedTuple):
    """Columns of equal length. Each entry is of the interval that ends at its `time_s`.

    A column that a saved run lacks is empty.
    """

    time_s: list[float]
    delay_ms: Values
    best_possible_ms: Values
    loss: Values
    bandwidth_share_with_acks: Values = ()


def timeline_of(series: Collection[Sequence[Point]], plan: Plan) -> Timeline:
    """The mean over these flows of the plan.

    Neighbouring intervals are merged until the slowest flow can expect enough packets in each. Otherwise the
    mean would jump with which of the flows happened to send. No seed changes the times.
    """
    times = [point.time_s for point in next(iter(series))]
    packets = min(flow.rate for flow in plan.flows) * times[0] if times else 0.0
    wanted = math.ceil(PACKETS_AN_INTERVAL / packets) if packets else 1
    starts = np.arange(0, len(times), max(1, min(wanted, len(times) // FEWEST_INTERVALS)))

    def read(name: str) -> Floats:
        return np.array([list(map(attrgetter(name), points)) for points in series], dtype=np.float64)

    def merged(values: Any) -> Floats:
        return np.add.reduceat(np.nan_to_num(values), starts, axis=1, dtype=np.float64)

    delivered, dropped, best = read("delivered"), read("dropped"), read("best_possible_ms")
    probing = merged(read("smart_bytes") + read("ack_bytes")).sum(axis=0)
    with np.errstate(invalid="ignore"):
        return Timeline(
            time_s=[times[end - 1] for end in (*starts[1:], len(times)) if end],
            delay_ms=_mean(merged(read("delay_ms") * delivered) / merged(delivered)),
            best_possible_ms=_mean(merged(best) / merged(~np.isnan(best))),
            loss=_mean(merged(dropped) / merged(dropped + delivered)),
            bandwidth_share_with_acks=_mean([probing / (probing + merged(read("data_bytes")).sum(axis=0))]),
        )


def mean_timeline(timelines: Sequence[Timeline]) -> Timeline:
    """The mean, interval by interval, of timelines with the same times."""
    times = timelines[0].time_s
    _, *columns = zip(*timelines, strict=True)
    return Timeline(times, *(_mean([run or [None] * len(times) for run in runs]) for runs in columns))


def _mean(rows: Any) -> Values:
    """Of each column, over the rows that have a value there."""
    means: Values = np.ma.masked_invalid(np.array(rows, dtype=np.float64)).mean(axis=0).tolist()
    return means
