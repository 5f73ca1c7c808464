"""Which figures and which flows are worth a reader's glance."""

import math
from collections.abc import Iterable, Mapping, Sequence

from sim.compare import columns as c
from sim.compare.columns import Column
from sim.compare.figures import Measures
from sim.results.measures import LOSS_PENALTY_MS

IN_ORDER = (
    *(c.GOODPUT, c.COMPLETION, c.SCORE, c.MEAN, c.BEST, c.P99, c.JITTER, c.LOSS, c.TOTAL_LOSS, c.RETRANSMITS),
    *(c.REORDERED, c.MOS, c.GAIN, c.CHANGES, c.RECOVERY, c.BUSIEST, c.PROBES, c.WITH_ACKS),
)
FIRST_TO_GO = (
    *(c.PROBES, c.BEST, c.RETRANSMITS, c.JITTER, c.TOTAL_LOSS, c.RECOVERY, c.MOS, c.BUSIEST, c.P99, c.GAIN),
    *(c.CHANGES, c.REORDERED),
)
"""From a table that is too wide."""
GOOD_CALL = 4.3
"""The MOS from which users are very satisfied (ITU-T G.107, annex B)."""
BUSY = 0.5
MOST_FLOWS_LISTED = 10
"""Of more flows, only the worst are shown."""


def present(rows: Sequence[Measures], but: Iterable[Column] = ()) -> list[Column]:
    """The columns for which some row has a figure, without those that repeat another or mean nothing here."""
    left_out = set(but)
    if not any(c.TOTAL_LOSS.matters(abs(total - loss), 10 * loss) for total, loss in _losses(rows)):
        left_out.add(c.TOTAL_LOSS)
    if max(_known(rows, c.BUSIEST), default=0) < BUSY:
        left_out.add(c.BUSIEST)
    if rows and len(_known(rows, c.GOODPUT)) == len(rows):  # TCP's own queues are most of its delay
        left_out.add(c.GAIN)
    always = c.MEAN, c.LOSS
    return [
        column for column in IN_ORDER if column not in left_out and (column in always or _known(rows, column))
    ]


def telling(rows: Sequence[Measures], but: Iterable[Column] = ()) -> list[Column]:
    """Of those, the ones for a terminal: the cost of changing routes only where there is one."""
    return [column for column in present(rows, but) if tells(rows, column)]


def tells(rows: Sequence[Measures], column: Column) -> bool:
    """False for jitter, reordering and MOS where they are fine in every row."""
    known = _known(rows, column)
    if column is c.MOS:
        return min(known, default=math.inf) < GOOD_CALL
    return column not in (c.JITTER, c.REORDERED) or max(known, default=0) > column.least


def worst_first(flows: Mapping[str, Measures], by_goodput: bool = False) -> list[str]:
    """By the delay over a flow's best possible, with its loss charged as in the score; or by goodput."""

    def shortfall(name: str) -> float:
        flow = flows[name]
        if by_goodput:
            return -(flow["goodput_mbps"] or 0)
        delay, best = flow["mean_ms"], flow["best_possible_ms"]
        return (delay - best if delay and best else 0) + (flow["loss"] or 0) * LOSS_PENALTY_MS

    return sorted(flows, key=shortfall, reverse=True)


def _known(rows: Sequence[Measures], column: Column) -> list[float]:
    return [value for row in rows if (value := row.get(column.key)) is not None]


def _losses(rows: Sequence[Measures]) -> list[tuple[float, float]]:
    return [(row["total_loss"] or 0, row["loss"] or 0) for row in rows]
