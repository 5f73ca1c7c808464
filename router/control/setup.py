"""All that one flow's controller starts from, in a form that can be stored or sent to another process."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from router.base import Router
from router.graphs.graph import Floats, Graph, Node
from router.registry import make_router, router_class
from router.state import decode, encode

SMALLEST_CEILING = 1e-3
UNINFORMED_CEILING = 1.0
WIDE_SCALE = 60.0
"""The least scale of a scale-free router, in seconds: wide enough that no usable link is clipped."""


@dataclass(frozen=True, eq=False)
class Setup:
    """A router's name and options, and how delays are mapped for it. Times are in seconds."""

    graph: Graph
    source: Node
    target: Node
    router: str = "adaptive"
    options: Mapping[str, Any] = field(default_factory=dict)
    """Passed to `make_router`, `seed` and `horizon` among them."""
    delays: Floats | None = None
    """Each link's delay at time zero; infinite for a link that is down."""
    max_delay: float | None = None
    """The delay of one link that counts as a loss of 1."""
    timeout: float | None = None
    """How long feedback may take. By default that follows the route and the round trips seen."""
    ordered: bool = False
    """The flow is hurt by reordering."""
    group: str | None = None
    """The flows of one run that name the same group share their link estimates."""

    def __post_init__(self) -> None:
        for name, value in (("max_delay", self.max_delay), ("timeout", self.timeout)):
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} is {value} s; it must be finite and above zero")

    def link_ceiling(self) -> float:
        """The most that a working link should take: `max_delay`, or twice the slowest at time zero."""
        if self.max_delay is not None:
            return self.max_delay
        if self.delays is None:
            return UNINFORMED_CEILING
        return max(2 * float(self.delays.max(initial=0.0, where=np.isfinite(self.delays))), SMALLEST_CEILING)

    def scale(self) -> float:
        """The delay that the router sees as a loss of 1."""
        if self.max_delay is None and router_class(self.router, self.options).scale_free:
            return max(WIDE_SCALE, 100 * self.link_ceiling())
        return self.link_ceiling()

    def make_router(self) -> Router:
        """The router, with the delays at time zero as its prior."""
        if router_class(self.router).sees == "everything":
            raise ValueError(
                f"router {self.router!r} needs the loss of every link, so it plays only the game; "
                "choose another, or use `banditroute game`"
            )
        options = dict(self.options)
        if self.delays is not None:
            if options.get("prior") is not None:
                raise ValueError("prior is the links' delays at time zero, so it cannot be set; leave it out")
            prior = self.delays / self.scale()
            working = np.isfinite(prior)
            options["prior"] = np.where(working, prior, max(1.0, 2 * prior[working].sum()))
        router = make_router(self.router, self.graph, self.source, self.target, **options)
        router.ordered = self.ordered
        return router

    def save(self) -> dict[str, Any]:
        """The setup as plain JSON."""
        parts = {part.name: getattr(self, part.name) for part in fields(self)}
        plain = {"graph": [list(link) for link in self.graph.links], "options": dict(self.options)}
        return dict(encode(parts | plain))

    @classmethod
    def restore(cls, state: dict[str, Any]) -> Self:
        """The setup that `save` stored."""
        parts = decode(state)
        return cls(**parts | {"graph": Graph(parts["graph"])})
