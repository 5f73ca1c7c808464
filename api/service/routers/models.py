"""What the routes for outside clients take and give."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    StrictInt,
    StrictStr,
    WithJsonSchema,
    model_validator,
)

from router.control.beliefs import LinkView, RouteView
from sim.units import parse_time

NodeName = Annotated[StrictStr, Field(min_length=1, max_length=200)] | StrictInt
Milliseconds = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Time = Annotated[
    float,
    PlainValidator(parse_time),
    WithJsonSchema({"type": "string", "examples": ["200ms"]}),
]


class NamedRouter(BaseModel):
    """A router's name. The other keys are its options."""

    model_config = ConfigDict(extra="allow")

    name: str


class NewRouter(BaseModel):
    """A network, and the two nodes to route between."""

    model_config = ConfigDict(
        extra="forbid",
        json_schema_extra={
            "examples": [{"links": [["a", "b"], ["b", "c"], ["a", "c"]], "from": "a", "to": "c"}]
        },
    )

    links: list[tuple[NodeName, NodeName]] = Field(
        min_length=1, description="Directed links, as [from, to]. A link's id is its position."
    )
    source: NodeName = Field(alias="from")
    target: NodeName = Field(alias="to")
    router: str | NamedRouter = "adaptive"
    max_delay: Time | None = Field(None, description="The delay of one link that counts as the worst")
    timeout: Time = Field(
        "60s", validate_default=True, description="After this, a choice without feedback counts as lost"
    )
    delays_ms: list[Milliseconds] | None = Field(None, description="Each link's delay, if it is known")
    seed: Annotated[StrictInt, Field(ge=0, lt=2**63)] | None = None


class Feedback(BaseModel):
    """What a choice cost: exactly one of `delays_ms`, `total_ms` and `lost`."""

    model_config = ConfigDict(extra="forbid")

    choice: StrictInt | StrictStr = Field(description="The choice's `id`")
    delays_ms: list[Milliseconds] | None = Field(None, description="One for each link of the route, in order")
    total_ms: Milliseconds | None = None
    lost: StrictBool = False

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if (self.delays_ms is not None) + (self.total_ms is not None) + self.lost != 1:
            raise ValueError("give exactly one of delays_ms, total_ms and lost: true")
        return self


@dataclass(frozen=True)
class ChoiceMade:
    """The route to use once. With `probe`, the router wants to hear what it cost."""

    id: int
    route: list[str | int]
    links: list[int]
    probe: bool
    exploring: bool


@dataclass(frozen=True)
class FeedbackResult:
    """Only feedback that is `taken` counts. It is `unwanted` if its choice had `probe: false`."""

    outcome: Literal["taken", "repeated", "unwanted"]
    observations: int


@dataclass(frozen=True)
class RouterReport:
    """A router's best route, its beliefs, and what it has been told."""

    id: str
    router: str
    route: list[str | int]
    links: list[int]
    estimate_ms: float | None
    alternatives: list[RouteView]
    estimates: list[LinkView]
    observations: int
    """The count of feedback taken, reports of loss included."""
    choices: int
    pending: int
    timeouts: int
    late: int
    repeats: int
    clipped: int
    max_delay_ms: float
    parameters: dict[str, Any]


@dataclass(frozen=True)
class RouterEntry:
    """A router that exists."""

    id: str
    created: str


@dataclass(frozen=True)
class RouterList:
    """The routers, newest first."""

    routers: list[RouterEntry]
