"""How a scenario is written: its top level, its flows, and how they are routed."""

from collections.abc import Callable
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import ConfigDict, Field, model_serializer, model_validator

from sim import plan
from sim.errors import InputError
from sim.scenario import fields as f
from sim.scenario import limits
from sim.scenario.link_models import EventModel, LinkModel, Properties
from sim.scenario.section import Section, forms
from sim.scenario.topology_models import Places, TopologyModel
from sim.scenario.tree import Bare, Mistake

ProbeMode = Literal["natural", "smart", "inband"]


class RouterModel(Section):
    """A router's name, and beside it the router's own options."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, f.Option]

    name: f.Name = plan.Flow.router

    @model_serializer(mode="wrap")
    def _with_nulls(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        """An option that is null is not the same as none: `horizon: null` overrides the run's."""
        return write(self) | (self.model_extra or {})


class ProbesModel(Section):
    """How feedback is gathered. A `share` with no `mode` means smart packets."""

    mode: ProbeMode | None = None
    share: f.ProbeShare | None = Field(None, description="Smart packets, as a share of all a flow's packets.")
    size: f.Size | None = Field(None, description="Of a smart packet, and of an ack.")


class Routing(Section):
    """The keys that a scenario sets for all flows, and that a flow may set for itself."""

    router: Annotated[str | RouterModel, forms(f.Name, RouterModel)] | None = None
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
            raise Mistake("stop is not after start", "Make stop later.", ("stop",))
        return self


class Bursts(Section):
    """Bursts at a constant rate, and silences, of these mean lengths. The flow's rate is the mean."""

    on: f.Spell = plan.OnOff.on
    off: f.Spell = plan.OnOff.off


ArrivalKind = Literal["poisson", "constant", "on-off"]


class Traffic(Section):
    """Data from one node to another."""

    name: f.Name | None = None
    source: f.Name = Field(alias="from")
    target: f.Name = Field(alias="to")
    rate: f.Rate | None = Field(None, description="Of data alone, in packets or bits a second.")
    size: f.Size = plan.Flow.size
    arrivals: Annotated[ArrivalKind | Bursts, forms(ArrivalKind, Bursts)] = "poisson"


class FlowModel(Routing, Period, Traffic):
    """Data from one node to another, with a router of its own."""


class Jamming(Section):
    """What a jammer does."""

    every: f.Spell = plan.Jammer.every
    links: f.Count = plan.Jammer.links
    delay: f.Latency = plan.Jammer.delay
    loss: f.Share = plan.Jammer.loss


class JammerModel(Period, Jamming):
    """An adversary that moves, `every` so often, to the `links` that carried most data, and degrades them."""


class Setting(Section):
    """The run, and the network it takes place in."""

    format: Literal[1] = 1
    seed: f.Seed = plan.Plan.seed
    duration: f.Duration | None = Field(None, description="When sending stops, or `forever`.")
    topology: TopologyModel | None = None
    nodes: Places = Field({})
    link_defaults: Properties = Field(default_factory=Properties.model_construct)
    links: list[LinkModel] = Field([], fail_fast=True)


class ScenarioModel(Routing, Setting):
    """A network, its traffic, and what happens to it."""

    model_config = ConfigDict(title="Scenario")
    hints: ClassVar[dict[str, str]] = {
        **dict.fromkeys(Properties.model_fields, "Put it under link_defaults, or in an entry of links."),
        **dict.fromkeys(("from", "to", "rate", "size", "arrivals"), "Put it in an entry of flows."),
    }

    flows: list[FlowModel] = Field(min_length=1, max_length=limits.FLOWS, fail_fast=True)
    events: list[EventModel] = Field([], max_length=limits.EVENTS, fail_fast=True)
    jammer: JammerModel | None = None
    fast_path: bool = Field(True, description="False sends every packet through SimPy, to the same result.")
    assumptions: list[Annotated[str, Field(min_length=1)]] = Field(
        [], fail_fast=True, description="What was filled in before it was saved."
    )

    @classmethod
    def spelled_out(cls, data: Any) -> Any:
        """Looks at the version first, since a newer format may have keys that this one lacks."""
        if not isinstance(data, dict):
            cure = "Write a mapping with flows, and links or a topology; see `banditroute examples`."
            raise InputError(f"found {f.described(data)} where a scenario should be", cure)
        version = data.get("format")
        version = Bare(version).meaning() if isinstance(version, str) else version
        if isinstance(version, int) and version > limits.FORMAT:
            cause = f"the scenario has format {version}, and this release reads up to {limits.FORMAT}"
            raise Mistake(cause, "Upgrade banditroute.", ("format",))
        return data | {"format": version}
