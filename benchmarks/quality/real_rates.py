"""`adaptive` at backbone rates, with telemetry and without: `python -m benchmarks.quality.real_rates`."""

import itertools
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import sim
from benchmarks.fluid import BACKBONES, abilene_day, backbone
from benchmarks.targets import publish
from sim.mean_state import MeanState
from sim.scenario import load

OTHERS = ("abilene", "atlanta", "dfn-bwin", "dfn-gwin", "di-yuan", "france", "germany50", "india35")
OTHERS += ("newyork", "nobel-germany", "pdh", "polska", "sun", "ta1")
"""More of SNDlib's networks. On some, single demands are larger than a link."""
BUSIEST = 85_200
"""The time of the Abilene day's busiest matrix."""
ROUTERS = {
    "adaptive, telemetry": ("adaptive", True),
    "adaptive": ("adaptive", False),
    "tuned-metrics": ("tuned-metrics", False),
}


def run(scenario: dict[str, Any], label: str) -> Any:
    """The network's figures under one of `ROUTERS`."""
    router, telemetry = ROUTERS[label]
    return sim.run(scenario, router=router, settings={"probes.telemetry": telemetry}).network


def steady(case: tuple[str, str]) -> dict[str, Any]:
    """From 30 s to 40 s, at 100 Gbps, with the matrix scaled so that the optimum peaks at 90%."""
    name, label = case
    scenario = backbone(name, "fluid", 1, "100Gbps", duration="40s", warm_up="30s")
    scenario["demands"]["scale"] = 0.9 / MeanState(load(scenario).plan()).optimum().peak
    best = sim.run(scenario, router="optimum").network.mean_ms
    found = run(scenario, label)
    figures = {"loss": found.loss, "peak_load": found.peak_load, "delay_over_optimum": found.mean_ms / best}
    return {"case": name, "router": label} | figures


def day(label: str) -> dict[str, Any]:
    """The loss over the Abilene day, and the time that the run takes."""
    began = time.process_time()
    found = run(abilene_day(), label)
    figures = {"loss": found.loss, "peak_load": found.peak_load, "cpu_s": time.process_time() - began}
    return {"case": "Abilene", "router": label} | figures


def failures(label: str) -> dict[str, Any]:
    """The mean loss in the 60 s after each link's failure, under the busiest matrix, with fast reroute."""
    plan = load(abilene_day()).plan()
    flows = [
        {"from": flow.source, "to": flow.target, "transport": "fluid", "rate": f"{rate}pps"}
        for flow in plan.flows
        if flow.scale and (rate := flow.rate * flow.scale.at(BUSIEST))
    ]
    scenario = abilene_day(
        duration="360s", warm_up="300s", link_state={"frr": "50ms"}, demands=None, flows=flows
    )
    ends = [
        [link.tail, link.head]
        for link in plan.links
        if link.tail < link.head and "ATLAM5" not in (link.tail, link.head)
    ]
    events = ([{"at": "300s", "between": pair, "set": {"up": False}}] for pair in ends)
    losses = [run(scenario | {"events": event}, label).loss for event in events]
    return {"case": "Abilene", "router": label, "loss": sum(losses) / len(losses)}


if __name__ == "__main__":
    parts: dict[Any, Any] = {steady: itertools.product(BACKBONES + OTHERS, ROUTERS)}
    parts |= {failures: ROUTERS, day: ROUTERS}
    with ProcessPoolExecutor() as pool:
        for part, cases in parts.items():
            if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                publish("quality-real-rates", part.__name__, list(pool.map(part, cases)))
