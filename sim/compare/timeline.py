"""Some flows' figures over time, in a size that neither the run's length nor their number changes."""

from collections.abc import Collection, Sequence
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from router.graphs.graph import Floats
from sim.results.views import Point

PACKETS_AN_INTERVAL = 20
"""With fewer, a mean over flows would jump with which of them happened to send."""

Values = Sequence[float | None]


class Timeline(NamedTuple):
    """Columns of equal length. Each entry is of the interval that ends at its `time_s`.

    A column that does not apply, or that a saved run lacks, is empty.
    """

    time_s: list[float]
    delay_ms: Values
    best_possible_ms: Values
    loss: Values
    bandwidth_share_with_acks: Values = ()
    reordered_share: Values = ()
    jitter_ms: Values = ()
    mos: Values = ()
    goodput_mbps: Values = ()


def timeline_of(series: Collection[Sequence[Point]]) -> Timeline:
    """Of these flows together, as in `Figures`."""

    def read(name: str) -> Floats:
        return np.array([list(map(attrgetter(name), points)) for points in series], dtype=np.float64)

    delivered, dropped, goodput = read("delivered"), read("dropped"), read("goodput_mbps")
    tcp, probing = ~np.isnan(goodput).all(axis=1), (read("smart_bytes") + read("ack_bytes")).sum(axis=0)
    with np.errstate(invalid="ignore"):
        return Timeline(
            time_s=[point.time_s for point in next(iter(series))],
            delay_ms=_mean(read("delay_ms")),
            best_possible_ms=_mean(read("best_possible_ms")),
            loss=_mean(dropped / (dropped + delivered)),
            bandwidth_share_with_acks=_mean([probing / (probing + read("data_bytes").sum(axis=0))]),
            reordered_share=_mean([read("reordered").sum(axis=0) / delivered.sum(axis=0)]),
            jitter_ms=_mean(read("jitter_ms")),
            mos=() if tcp.all() else _mean(read("mos")[~tcp]),
            goodput_mbps=_mean([np.nansum(goodput, axis=0)]) if tcp.any() else (),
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
