"""Prometheus metrics."""

import json
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import prometheus_client as prometheus
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.service.runs.models import LIVE
from api.service.service import Service

METHODS = {"GET", "HEAD", "POST", "PATCH", "DELETE"}
BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10)
FLOW_SERIES = {
    "sent_packets_total": ("sent", 1, "Data packets sent"),
    "delivered_packets_total": ("delivered", 1, "Data packets delivered"),
    "dropped_packets_total": ("dropped", 1, "Data packets dropped"),
    "reordered_packets_total": ("reordered", 1, "Data packets that arrived after one sent later"),
    "route_changes_total": ("route_changes", 1, "Changes of route"),
    "retransmits_total": ("tcp.retransmits", 1, "TCP segments sent again"),
    "timeouts_total": ("tcp.timeouts", 1, "TCP time-outs"),
    "exploration_ratio": ("exploration.bandwidth_share", 1, "Share of bytes spent on smart packets"),
    "delay_seconds": ("latest.delay_ms", 1e-3, "Mean delay in the latest interval"),
    "jitter_seconds": ("latest.jitter_ms", 1e-3, "Jitter in the latest interval"),
    "mos": ("latest.mos", 1, "Voice quality in the latest interval, from 1 to 4.5"),
    "goodput_bits_per_second": ("latest.goodput_mbps", 1e6, "TCP payload in the latest interval"),
}
"""Each one's place in a flow's summary or latest interval, the factor to its unit, and its description."""
SHARE_SERIES = {
    "route_share_ratio": ("routes_used", "Share of the data so far on each of the most used routes"),
    "split_ratio": ("latest.shares", "Share of the data that each route is given now"),
}


class Metrics(Collector):
    """Reads the service at each scrape. Only live runs have series of their own, which bounds them."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._registry = prometheus.CollectorRegistry()
        self.requests: Counter[tuple[str, ...]] = Counter()
        self.seconds = prometheus.Histogram(
            "banditroute_http_request_seconds",
            "Time until the answer starts",
            ["route"],
            buckets=BUCKETS,
            registry=self._registry,
        )
        self._registry.register(self)
        prometheus.ProcessCollector(registry=self._registry)

    def text(self) -> bytes:
        """The exposition format."""
        return prometheus.generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        service = self._service
        live = Counter(run.state.status for run in service.runs.held.values())
        yield _family("http_requests_total", "Requests answered", "method route status", self.requests)
        yield _family("runs", "Live runs", "status", {status: live[status] for status in LIVE})
        yield _family("runs_ended_total", "Runs that ended", "status", service.runs.endings)
        yield _family("streams", "Open streams", "", {(): len(service.streams)})
        yield _family("routers", "Routers of outside clients", "", {(): len(service.routers)})
        yield _family("router_steps_total", "Choices and feedback", "kind", service.routers.steps)
        yield from self._runs()
        if bridge := service.bridge:
            yield _family("mqtt_connected", "1 while connected", "", {(): bridge.connection.connected})
            yield _family(
                "mqtt_controller_online", "1 while one is online", "", {(): bridge.controller_online}
            )
            yield _family("mqtt_messages_total", "MQTT messages", "kind", bridge.connection.counts)

    def _runs(self) -> Iterator[Metric]:
        runs = [run for run in self._service.runs.held.values() if run.live]
        yield _family(
            "run_lag_seconds", "How late a paced run is", "run", {r.state.id: r.state.lag_s for r in runs}
        )
        flows = {}
        for run in runs:
            latest = json.loads(run.views["latest"])
            for name, flow in json.loads(run.views["summary"])["flows"].items():
                flows[run.state.id, name] = flow | {"latest": latest[name]}
        for name, (place, about) in SHARE_SERIES.items():
            shares = {
                (*key, str(rank)): part["share"]
                for key, flow in flows.items()
                for rank, part in enumerate(_at(flow, place), 1)
            }
            yield _family(f"flow_{name}", about, "run flow rank", shares)
        for name, (place, factor, about) in FLOW_SERIES.items():
            figures = {key: (value := _at(flow, place)) and value * factor for key, flow in flows.items()}
            yield _family(f"flow_{name}", about, "run flow", figures)


class RequestMetrics:
    """ASGI middleware that counts and times requests by their route's pattern."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def send_and_count(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path", "other")
                method = scope["method"] if scope["method"] in METHODS else "other"
                self._metrics.requests[method, route, str(message["status"])] += 1
                self._metrics.seconds.labels(route).observe(time.perf_counter() - began)
            await send(message)

        await self._app(scope, receive, send_and_count)


def _at(value: Any, place: str) -> Any:
    for key in place.split("."):
        value = value and value[key]
    return value


def _family(name: str, about: str, labels: str, values: Mapping[Any, float | None]) -> Metric:
    kind = CounterMetricFamily if name.endswith("_total") else GaugeMetricFamily
    family = kind(f"banditroute_{name}", about, labels=labels.split())
    for key, value in dict(values).items():  # a copy, as routers count on other threads
        if value is not None:
            family.add_metric(key if isinstance(key, tuple) else [key], float(value))
    return family
