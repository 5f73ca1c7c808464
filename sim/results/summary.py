"""The result of a run. It holds no wall-clock figure, so one seed gives the same bytes."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from sim.results.notebook import html_table

FORMAT = 1
IN_A_NOTEBOOK = (
    *("flow", "router", "sent", "loss", "delay_ms.mean", "delay_ms.p99", "jitter_ms", "reordered", "mos"),
    *("tcp.goodput_mbps", "tcp.completion_s", "gain_captured", "route_changes"),
)
MOST_IN_A_NOTEBOOK = 30


@dataclass(frozen=True)
class Delays:
    """The one-way delay of delivered data packets, in ms. Percentiles are good to 1%; the rest is exact."""

    mean: float | None = None
    p50: float | None = None
    p95: float | None = None
    p99: float | None = None
    max: float | None = None


@dataclass(frozen=True)
class HindsightDelays:
    """Expected delays in ms of the best single route, the best at every moment, and the first shortest."""

    best_fixed: float | None
    best_possible: float | None
    first_route: float | None
    first_route_score: float | None = None
    """If the first route fails: its delay while up, plus 1 s times the share of the time that it is down."""
    best_score: float | None = None
    """Then also the same for the best route at every moment."""


@dataclass(frozen=True)
class Exploration:
    """What learning cost. Bytes are as sent at the source."""

    smart_packets: int
    smart_bytes: int
    ack_bytes: int
    data_bytes: int
    bandwidth_share: float | None
    bandwidth_share_with_acks: float | None
    exploring_data_packets: int


@dataclass(frozen=True)
class PacketCounts:
    """What became of one kind of packet."""

    sent: int
    delivered: int
    dropped: int
    in_flight: int


@dataclass(frozen=True)
class Drops:
    """Dropped data packets by cause."""

    link_down: int
    queue_full: int
    link_loss: int


@dataclass(frozen=True)
class TcpFigures:
    """A connection's result. Goodput is payload delivered in order; `rtt_ms` is the mean."""

    goodput_mbps: float | None
    retransmits: int
    timeouts: int
    rtt_ms: float | None
    completion_s: float | None


@dataclass(frozen=True)
class RouteShare:
    """A route, and its share of a flow's data packets."""

    route: list[str]
    share: float
    links: list[int]


@dataclass(frozen=True)
class LinkLoad:
    """One direction of a link. `utilisation` is the share of time spent sending the flows' packets."""

    id: int
    source: str
    target: str
    utilisation: float
    dropped: int


@dataclass(frozen=True)
class FlowSummary:
    """One flow's result. Counts and delays are of data packets."""

    router: str
    route: list[str]
    route_links: list[int]
    route_changes: int
    sent: int
    delivered: int
    dropped: int
    in_flight: int
    loss: float | None
    drops: Drops
    delay_ms: Delays
    hindsight_ms: HindsightDelays
    gain_captured: float | None
    """(first_route - mean) / (first_route - best_possible); in scores if the first route fails."""
    recovery_s: float | None
    """The longest time from a link's failure to a data packet still being sent into it."""
    exploration: Exploration
    smart: PacketCounts
    acks: PacketCounts
    controller: dict[str, Any]
    reordered: int = 0
    """Packets that arrived after one sent later."""
    jitter_ms: float | None = None
    mos: float | None = None
    tcp: TcpFigures | None = None
    routes_used: list[RouteShare] = field(default_factory=list)


@dataclass(frozen=True)
class Summary:
    """A whole run, or as much of it as has happened."""

    format: int
    seed: int
    time_s: float
    """For how long data was sent."""
    complete: bool
    """False while the run goes on, and if it was stopped short of its duration."""
    packet_hops: int
    flows: dict[str, FlowSummary]
    assumptions: list[str]
    busiest_links: list[LinkLoad] = field(default_factory=list)

    def to_dict(self) -> dict[str, Any]:
        """The summary in JSON's types."""
        return asdict(self)

    def to_json(self) -> str:
        """The text of `summary.json`."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def rows(self) -> list[dict[str, Any]]:
        """A row for each flow, for `pandas.DataFrame`. A nested figure is named such as `delay_ms.mean`."""
        return [{"flow": name, **_flat(flow)} for name, flow in self.to_dict()["flows"].items()]

    def _repr_html_(self) -> str:
        rows = self.rows()
        keys = [key for key in IN_A_NOTEBOOK if any(row.get(key) is not None for row in rows)]
        shown = [{key: row.get(key) for key in keys} for row in rows[:MOST_IN_A_NOTEBOOK]]
        more = [f"rows() has all {len(rows):,} flows."] * (len(rows) > len(shown))
        return html_table(shown, f"{self.time_s:g} s, seed {self.seed}", more)


def _flat(flow: dict[str, Any]) -> dict[str, Any]:
    row = {key: value for key, value in flow.items() if not isinstance(value, dict) and key != "tcp"}
    parts = {key: value for key, value in flow.items() if isinstance(value, dict) and key != "controller"}
    return row | {f"{key}.{name}": figure for key, part in parts.items() for name, figure in part.items()}
