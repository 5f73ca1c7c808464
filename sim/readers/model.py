"""What a reader returns. Times are in seconds and bandwidths in bits a second."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim.plan import Distribution, Series, Site
from sim.units import Rate


@dataclass(frozen=True)
class Edge:
    """A link as its source describes it. None means that the source does not say.

    `delay` is one-way and stated by the source, or measured along the ground between real positions.
    """

    tail: str
    head: str
    two_way: bool = True
    delay: float | Distribution | Series | None = None
    bandwidth: float | None = None
    loss: float | None = None
    queue: int | None = None
    delay_assumed: bool = False
    """`delay` is only an estimate from the other links, so a user's default wins over it."""
    name: str | None = None
    metric: float | None = None
    """The IGP's cost from tail to head."""
    metric_back: float | None = None
    """The cost from head to tail of a two-way link, where it differs from `metric`."""
    srlg: tuple[str, ...] = ()
    """The shared risk link groups that it belongs to."""


@dataclass(frozen=True)
class Topology:
    """A network. Node names are unique, and there are no self-loops."""

    nodes: tuple[Site, ...]
    edges: tuple[Edge, ...]
    geographic: bool = False
    """Positions are (longitude, latitude), and not just a drawing's."""
    shared_labels: tuple[tuple[str, tuple[str, ...]], ...] = ()
    """Each label that several nodes have in the source, with the unique names that they were given."""
    span: float | None = None
    """How long the measurements last, in a measured topology."""
    assumptions: tuple[str, ...] = ()
    ids: tuple[tuple[str, str], ...] = ()
    """The source's id and the name, for each node that is not named by its id."""
    measured: tuple[tuple[str, NDArray[np.float64]], ...] = field(default=(), compare=False)
    """The name and the delays of each series of a log, as measured."""
    centre: str | None = None
    """The node that all of a log's series start from."""
    demands: tuple[tuple[str, str, float], ...] = ()
    """Source, target and bits a second of each demand, where the file holds traffic beside its links."""
    reasons: tuple[str, ...] = field(default=(), compare=False)
    """Why the file was read as it was."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One path's delays as measured, not yet halved. Times count from the first sample; NaN is a lost one."""

    times: NDArray[np.float64]
    delays: NDArray[np.float64]
    span: float
    """From the first sample to the end of the last one's turn."""
    round_trip: bool | None = None
    """True for ping's output or a column named like `rtt`, and False for one named like `one_way`."""
    assumptions: tuple[str, ...] = ()
    reasons: tuple[str, ...] = ()


class Demand(NamedTuple):
    """Traffic from one node to another, and the line that gives it."""

    source: str
    target: str
    amount: float
    line: int | None = None
    time: float = 0.0


@dataclass(frozen=True)
class TrafficMatrix:
    """Demands above zero. Each amount counts `unit`s; without one, only their proportions are known."""

    demands: tuple[Demand, ...]
    unit: Rate | None = None
    assumptions: tuple[str, ...] = ()
    reasons: tuple[str, ...] = field(default=(), compare=False)
    times: tuple[float, ...] = ()
    """Of a series of matrices, in order. A single matrix has none."""
    files: dict[float, str] = field(default_factory=dict, compare=False)
    """The file of each time, if the series is a folder."""
    is_gap: bool = False
    """The file has no rows at all, as when a measurement failed."""
