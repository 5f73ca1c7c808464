"""How traffic is written: flows, traffic matrices, and how they are routed."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, model_serializer, model_validator

from router.labels import split_label
from sim import plan
from sim.scenario.schema import fields as f
from sim.scenario.schema.links import TextOptions
from sim.scenario.schema.scale import Scale
from sim.scenario.schema.section import Section, forms
from sim.scenario.syntax.tree import ScenarioError

ProbeMode = Literal["natural", "smart", "inband"]
TCP_SEGMENT, TCP_HEADERS = 1500, 52
"""Bytes. The headers are those of IPv4 and of TCP with timestamps."""
NOT_FOR = {
    "udp": ("congestion_control", "transfer"),
    "tcp": ("arrivals", "aggregate"),
    "fluid": ("congestion_control", "transfer", "arrivals"),
}
"""The keys that each transport refuses."""


class RouterModel(Section):
    """A router's name, and beside it the router's own options."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, f.Option]

    name: f.Name = plan.Flow.router

    @model_serializer(mode="wrap")
    def _with_nulls(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """An option that is null is not the same as none: `horizon: null` overrides the run's."""
        return write(self) | (self.model_extra or {})


def router_keys(router: Any) -> Any:
    """The mapping that such as `edge-bandit:tuning=network` stands for. Anything else stays as it is."""
    name, options = split_label(router) if isinstance(router, str) else (router, {})
    return {"name": name, **options} if options else router


NamedRouter = Annotated[str | RouterModel, forms(f.Name, RouterModel), BeforeValidator(router_keys)]


class ProbesModel(Section):
    """How feedback is gathered. A `share` or a `rate` with no `mode` means smart packets."""

    mode: ProbeMode | None = None
    share: f.ProbeShare | None = Field(None, description="Smart packets, as a share of all a flow's packets.")
    size: f.Size | None = Field(None, description="Of a smart packet, and of an ack.")
    rate: f.ProbeRate | None = Field(None, description="Smart packets a second, in place of a share.")
    telemetry: bool | None = Field(None, description="Smart packets also record each link's utilisation.")

    @model_validator(mode="after")
    def _one_budget(self) -> Self:
        if self.share is not None and self.rate is not None:
            raise ScenarioError("probes have both a share and a rate", "Keep one.", ("rate",))
        return self


class Routing(Section):
    """The keys that a scenario sets for all flows, and that a flow may set for itself."""

    router: NamedRouter | None = None
    probes: Annotated[ProbeMode | ProbesModel, forms(ProbeMode, ProbesModel)] | None = None
    max_delay: f.Span | None = Field(None, description="The delay of one link that counts as a full loss.")
    timeout: f.Span | None = Field(None, description="How long feedback may take before it counts as lost.")


class Period(Section):
    """Something that acts from `start` to `stop`, or to the end of the run."""

    start: f.Time = 0.0
    stop: f.Time | None = None

    @model_validator(mode="after")
    def _lasts(self) -> Self:
        if self.stop is not None and self.stop <= self.start:
            raise ScenarioError("stop is not after start", "Make stop later.", ("stop",))
        return self


class Bursts(Section):
    """Bursts at a constant rate, and silences, of these mean lengths. The flow's rate is the mean."""

    on: f.Spell = plan.OnOff.on
    off: f.Spell = plan.OnOff.off


ArrivalKind = Literal["poisson", "constant", "on-off"]


class Sending(Section):
    """How a flow's data is sent."""

    transport: Literal["udp", "tcp", "fluid"] | None = Field(
        None, description="By default udp, which is open-loop."
    )
    congestion_control: Literal["cubic", "reno", "bbr"] | None = Field(None, description="By default cubic.")
    transfer: f.Transfer | None = Field(None, description="The payload after which a TCP flow ends.")
    size: f.Size | None = Field(None, description="On the wire; by default 1000B, or 1500B for TCP.")
    arrivals: Annotated[ArrivalKind | Bursts, forms(ArrivalKind, Bursts)] | None = None
    aggregate: bool | None = Field(None, description="The flow is many connections, which ECMP spreads.")

    @property
    def packet_size(self) -> int:
        """The `size`, or its default."""
        return self.size or (TCP_SEGMENT if self.transport == "tcp" else plan.Flow.size)

    @model_validator(mode="after")
    def _suits_transport(self) -> Self:
        tcp = self.transport == "tcp"
        for key in NOT_FOR[self.transport or "udp"]:
            if key == "arrivals" and self.arrivals and self.transport == "fluid":
                raise ScenarioError("fluid is a rate, and has no arrivals", "Vary it with `scale`.", (key,))
            if getattr(self, key):
                cure = (
                    "Remove it: TCP is one connection, timed by its window." if tcp else "Add transport: tcp."
                )
                raise ScenarioError(f"{key} is only for {'UDP' if tcp else 'TCP'} flows", cure, (key,))
        if tcp and self.packet_size <= TCP_HEADERS:
            cause = f"a TCP segment of {self.size}B has no room for data"
            raise ScenarioError(cause, f"Write more than the {TCP_HEADERS}B of its headers.", ("size",))
        return self


class FlowSettings(Routing, Period, Sending):
    """What a flow and a traffic matrix have in common."""

    scale: Scale | None = Field(None, description="Multiplies the rate: a number, steps or a wave.")


class Traffic(Section):
    """Data from one node to another."""

    name: f.Name | None = None
    source: f.Name = Field(alias="from")
    target: f.Name = Field(alias="to")
    rate: f.Rate | None = Field(None, description="Of data alone, in packets or bits a second. Caps TCP.")


class FlowModel(FlowSettings, Traffic):
    """Data from one node to another, with a router of its own."""


class Matrix(Section):
    """Which traffic matrix, and how much of it."""

    source: f.Matrix = Field(description="The topology's own matrix, the gravity model, or a file.")
    top: f.Count | None = Field(None, description="Keep only this many of the largest demands.")
    peak_load: f.PeakLoad | None = Field(None, description="Of the busiest link, on shortest routes.")
    column: f.Name | None = None
    sheet: f.Name | None = None
    unit: f.RateUnit | None = Field(None, description="Of a file's bare numbers.")
    step: f.Spell | None = Field(None, description="The time between matrices that have no times.")
    time_column: f.Name | None = None
    time_unit: str | None = None
    date_order: Literal["dmy", "mdy"] | None = None


class DemandsModel(FlowSettings, TextOptions, Matrix):
    """A flow for each entry of a traffic matrix."""

    short_for = "source"
    hints: ClassVar[dict[str, str]] = {
        "file": "Write its path as the source, as in source: demands.csv.",
        "rate": "The matrix gives the rates, and scale or peak_load multiplies them.",
    }

    def file_options(self) -> dict[str, Any]:
        """The keys that settle what a file leaves open, where they are set."""
        keys = (
            "column",
            "sheet",
            "unit",
            "step",
            "time_column",
            "time_unit",
            "date_order",
            *TextOptions.model_fields,
        )
        return {key: value for key, value in self if value and key in keys}

    @model_validator(mode="after")
    def _suits_source(self) -> Self:
        for key in self.file_options() if self.source in f.MATRICES else ():
            raise ScenarioError(f"{key} is only for demands from a file", "Remove it.", (key,))
        return self


class Timers(Section):
    """A routing protocol's times to `detect` a failure or repair, and to compute routes (`spf`)."""

    detect: f.Time = plan.LinkStateTimers.detect
    spf: f.Time = plan.LinkStateTimers.spf
    frr: f.Time | None = Field(None, description="The time that fast reroute takes. It is off unless given.")


class LinkStateOptions(Timers):
    """The options of the router `link-state`, whose times carry units."""

    model_config = ConfigDict(extra="ignore")

    metric: Literal["igp", "delay", "hops", "bandwidth"] | None = None


class AdaptiveOptions(Section):
    """The option of the router `adaptive` that carries a unit."""

    model_config = ConfigDict(extra="ignore")

    loss_cost: f.Time = 1.0
