"""Each link's present properties, written into the kernel's records as they change."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from router.graphs.graph import Floats
from sim.dataplane import fluid_link, meter
from sim.dataplane.plane import DataPlane
from sim.dataplane.records import Records
from sim.network.delays import kernel_form
from sim.network.seeds import stream_seed
from sim.plan import Bursty, Distribution, Plan, QueueLimit, Series, mean_delay
from sim.steady_state import BACKGROUND_PACKET

LONGEST_QUEUE = 2**31 - 1


@dataclass(slots=True)
class Condition:
    """One link now. Whatever varies over time is here as its present value."""

    bandwidth: float
    """Where the bandwidth varies, this is its mean."""
    queue: int | QueueLimit
    up: bool
    aqm: str | None
    metric: float | None
    bandwidth_series: Series | None = None
    recent_bandwidth: float | None = None
    """A varying bandwidth's present step, or its mean in this second if its steps are short."""
    fluid_bandwidth: float | None = None
    """A finer mean of such short steps, in a run with fluid."""
    delay: float | Distribution = 0.0
    loss: float | Bursty = 0.0
    load: float = 0.0
    flapped: bool = False
    """Whether it is down for a spell of flapping."""
    node_down: bool = False
    """Whether one of its ends is down."""
    silent: bool = False
    """Whether it is in a trace's lost sample."""
    jam: tuple[float, float] | None = None
    """The delay and the loss that a jammer adds."""

    def queue_limits(self) -> tuple[int, float]:
        """The most packets and the most bytes that the queue holds."""
        if not isinstance(self.queue, QueueLimit):
            return min(self.queue, LONGEST_QUEUE), math.inf
        return LONGEST_QUEUE, self.queue.amount * (1 if self.queue.unit == "bytes" else self.bandwidth / 8)

    def mean_loss(self) -> float:
        """The long-run share of packets lost, drops at the queue aside."""
        loss = self.loss
        if isinstance(loss, Bursty):
            return (loss.good * loss.loss_good + loss.bad * loss.loss_bad) / (loss.good + loss.bad)
        return loss


class Links:
    """The state of all links. `latency`, `byte_time` and `usable` say what a packet can expect of each."""

    def __init__(self, plan: Plan, plane: DataPlane) -> None:
        self.graph = plane.graph
        self.records = plane.links
        self.conditions = [
            Condition(one.bandwidth, one.queue, one.up, one.aqm, one.metric) for one in plan.links
        ]
        self.latency: Floats = np.zeros(len(plan.links))
        self.byte_time: Floats = np.zeros(len(plan.links))
        self.usable = np.zeros(len(plan.links), dtype=bool)
        self.before_change: Callable[[], None] = lambda: None
        self.after_change: Callable[[int], None] = lambda link: None
        self._seed = plan.seed
        self._plane = plane
        self._clock = plane.clock
        self._services: dict[int, tuple[object, ...]] = {}
        self._column = {name: self.records[name] for name in self.records.dtype.names or ()}
        self._column["seed"][:] = [stream_seed(plan.seed, "link", link) for link in range(len(plan.links))]

    def idle_delays(self, size: int) -> Floats:
        """Each link's mean delay for a packet of `size` bytes that finds it working, and no queue."""
        return self.latency + size * self.byte_time

    def expected_delays(self, size: int) -> Floats:
        """Like `idle_delays`, but infinite for a link that is unusable."""
        return np.where(self.usable, self.idle_delays(size), np.inf)

    def queue_delay(self, link: int) -> float:
        """Give the time that a link needs to send what it holds, at its recent bandwidth."""
        record = self.records[link]
        byte_time = record["byte_time"] * record["stretch"]
        in_service = min(max(0.0, record["free_at"] - self._clock.now), record["serving_size"] * byte_time)
        fluid = fluid_link.backlog(record["fluid"], self._clock.now) if record["shared"] else 0.0
        return float(max(in_service + record["waiting_bytes"] * byte_time, fluid * byte_time))

    def data_packets(self) -> Records:
        """How many data packets each link has carried."""
        self._plane.count_fluid()
        return self.records["data_packets"]

    def set(self, link: int, **values: Any) -> None:
        """Change fields of a link's `Condition` from now on."""
        self.before_change()
        condition = self.conditions[link]
        for name, value in values.items():
            setattr(condition, name, value)
        if "loss" in values:
            self._start_loss(link, condition.loss)
        self._write_queue(link, condition)
        self._write_service(link, condition, bool(values.get("bandwidth_series")))
        self._write_line(link, condition)
        self.after_change(link)

    def _write_queue(self, link: int, now: Condition) -> None:
        packet_limit, byte_limit = now.queue_limits()
        self._column["packet_limit"][link] = packet_limit
        self._column["byte_limit"][link] = byte_limit
        room = min(packet_limit, max(byte_limit / BACKGROUND_PACKET, 1)) - 1
        ahead = min(now.load / (1 - now.load), room)  # An M/M/1 queue holds so many packets at that load.
        self._column["background_bytes"][link] = ahead * BACKGROUND_PACKET

    def _write_service(self, link: int, now: Condition, series_starts: bool) -> None:
        column = self._column
        up = now.up and not now.flapped and not now.node_down
        byte_time = 8 / (now.recent_bandwidth or now.bandwidth)
        service = (up, byte_time, now.load, now.aqm, now.bandwidth_series)
        if service == self._services.get(link) and not series_starts:
            return
        self._services[link] = service
        if column["up"][link] and not up:
            column["down_since"][link] = self._clock.now
        column["busy"][link] += column["waiting_bytes"][link] * (byte_time - self.byte_time[link])
        self.byte_time[link] = byte_time
        if now.load or column["meter"][link]["background"]:
            meter.set_background(self.records, link, self._clock.now, now.load if up else 0.0)
        fields: dict[str, Any] = {"up": up, "byte_time": byte_time, "stretch": 1 / (1 - now.load)}
        if now.bandwidth_series is None:
            fields["series"] = 0
        elif series_starts:
            fields["series"] = self._plane.store_series(now.bandwidth_series)
        self._plane.change_service(link, fields, now.aqm)

    def _write_line(self, link: int, now: Condition) -> None:
        column = self._column
        for name, value in zip(
            ("delay_kind", "delay_first", "delay_second"), kernel_form(now.delay), strict=True
        ):
            column[name][link] = value
        extra_delay, extra_loss = now.jam or (0.0, 0.0)
        column["extra_delay"][link] = extra_delay
        column["extra_loss"][link] = 1.0 if now.silent else extra_loss
        background_wait = column["background_bytes"][link] * self.byte_time[link]
        self.latency[link] = mean_delay(now.delay) + background_wait + extra_delay
        finest_first = now.fluid_bandwidth, now.recent_bandwidth, now.bandwidth
        bandwidth = next(one for one in finest_first if one is not None)
        self._plane.describe_link(link, self.latency[link], bandwidth)
        self.usable[link] = column["up"][link] and now.mean_loss() < 1 and extra_loss < 1

    def _start_loss(self, link: int, loss: float | Bursty) -> None:
        record = self.records[link]
        if not isinstance(loss, Bursty):
            record["loss"] = loss
            record["spell_end"] = math.inf
            return
        seed = stream_seed(self._seed, "spells", link, float(self._clock.now))
        rng = random.Random(seed)
        bad = rng.random() < loss.bad / (loss.good + loss.bad)
        record["good_length"] = loss.good
        record["bad_length"] = loss.bad
        record["loss_good"] = loss.loss_good
        record["loss_bad"] = loss.loss_bad
        record["bad"] = bad
        record["loss"] = loss.loss_bad if bad else loss.loss_good
        record["spell_seed"] = seed
        record["spells"] = 0
        record["spell_end"] = self._clock.now + rng.expovariate(1 / (loss.bad if bad else loss.good))
