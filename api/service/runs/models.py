"""What the run routes take and give."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from sim.results.summary import Exploration, Point, RouteShare, Summary
from sim.results.views import FlowRoutes, LinkState, RouteTaken

Status = Literal["queued", "running", "paused", "finished", "failed", "cancelled", "interrupted"]
LIVE: tuple[Status, ...] = ("queued", "running", "paused")
ControllerPlace = Literal["local", "mqtt"]
FASTEST, SLOWEST = 1e9, 1e-6


@dataclass
class RunState:
    """Where a run stands."""

    id: str
    name: str
    status: Status
    created: str
    speed: float | None
    """Emulated seconds per real second; None is flat out."""
    controller: ControllerPlace
    time_s: float
    duration_s: float | None
    lag_s: float = 0.0
    """How many real seconds a paced run is late."""
    behind: bool = False
    error: str | None = None


@dataclass(kw_only=True)
class RunReport(RunState):
    """A run, with what it has measured so far."""

    summary: Summary


@dataclass(frozen=True)
class RunList:
    """One page of the runs, newest first."""

    runs: list[RunReport]
    total: int


@dataclass(frozen=True, kw_only=True)
class FlowTick(Point):
    """A flow's latest interval, and how its data is spread now."""

    shares: list[RouteShare] = field(default_factory=list)
    change: RouteTaken | None = None
    """The latest change of route, with its cause."""
    probed: list[tuple[int, ...]] = field(default_factory=list)
    """The link ids of the routes that its latest smart packets took."""


@dataclass(frozen=True, kw_only=True)
class LinkTick(LinkState):
    """A link's state, and its traffic over the last seconds in which data was sent."""

    utilisation: float = 0.0
    dropped_share: float = 0.0


@dataclass(frozen=True)
class Saving:
    """A run beside its baseline, over all data packets so far. Less than zero is a cost."""

    packets: int
    """How many fewer packets were lost."""
    delay_ms: float | None
    bandwidth_share_with_acks: float | None
    sentence: str


@dataclass(frozen=True)
class Baseline:
    """The same run under another router: the same seed, and the same events."""

    router: str
    saved: Saving
    flows: dict[str, FlowTick]


@dataclass(kw_only=True)
class Tick(RunState):
    """One event of a run's stream."""

    flows: dict[str, FlowTick]
    links: list[LinkTick]
    baseline: Baseline | None = None


@dataclass(frozen=True)
class DrawnNode:
    """A node, and where to draw it: longitude and latitude if the topology is geographic."""

    name: str
    x: float
    y: float


@dataclass(frozen=True)
class DrawnLink:
    """One direction of a link."""

    id: int
    source: str
    target: str
    reverse: int | None
    initial_ms: float | None
    """Its mean propagation delay at time zero."""
    name: str | None = None
    metric: float | None = None
    """The IGP's cost at time zero."""
    srlg: tuple[str, ...] = ()


@dataclass(frozen=True)
class DrawnFlow:
    """A flow's ends and router."""

    name: str
    source: str
    target: str
    router: str


@dataclass(frozen=True)
class RunTopology:
    """What never changes in a run."""

    geographic: bool
    nodes: list[DrawnNode]
    links: list[DrawnLink]
    flows: list[DrawnFlow]


@dataclass(frozen=True)
class Preview:
    """An example at time zero, before it is started."""

    topology: RunTopology
    links: list[LinkTick]
    routes: dict[str, FlowRoutes]


@dataclass(frozen=True)
class LinkEvent:
    """An event with the ids of the links it changes. `set` is as it was written."""

    time_s: float
    links: list[int]
    set: dict[str, Any]


VIEWS: dict[str, tuple[str, Any, str]] = {
    "routes": ("flows", dict[str, FlowRoutes], "Each flow's route, alternatives, estimates and changes."),
    "exploration": ("flows", dict[str, Exploration], "What each flow has spent on learning."),
    "links": ("links", list[LinkTick], "The true state of each direction of each link."),
    "timeseries": ("flows", dict[str, list[Point]], "Each flow's history."),
    "baseline": (
        "baseline",
        Baseline | None,
        "What the run has saved over its baseline, and the baseline's routes.",
    ),
    "baseline/timeseries": ("flows", dict[str, list[Point]], "Each flow's history under the baseline."),
    "events": ("events", list[LinkEvent], "The scenario's events and the live ones, in order of time."),
}
"""The views whose answer is an object of one key: that key, its type and its description."""


@dataclass(frozen=True)
class RecordedEvent:
    """The event as it was taken, with its time."""

    event: dict[str, Any]


class RunChange(BaseModel):
    """What to change. A key that is left out stays as it is."""

    model_config = ConfigDict(extra="forbid", strict=True)

    status: Literal["paused", "running", "cancelled"] | None = None
    paused: bool | None = Field(None, description="Another way to give `status`")
    speed: Annotated[float, Field(ge=SLOWEST, le=FASTEST)] | None = Field(
        None, description="Emulated seconds per real second; null is flat out"
    )
