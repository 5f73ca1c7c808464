"""Fluid beside packets: how close it comes, and what it costs."""

import os
import statistics
import subprocess
import sys
import time
import tracemalloc
from functools import partial
from pathlib import Path
from typing import Any

import sim
from benchmarks.peers import second_release
from benchmarks.targets import Row, at_least, at_most, medians, show

BACKBONES = ("geant", "nobel-us", "nobel-eu", "janos-us", "cost266")
LEARNERS = ("adaptive", "probe-ewma", "tracking:tuning=network")


def backbone(name: str, transport: str, peak_load: float, bandwidth: str, **more: Any) -> dict[str, Any]:
    """One of SNDlib's networks with its own matrix."""
    demands = {"source": "topology", "peak_load": f"{peak_load:.0%}", "transport": transport}
    network = {"topology": f"sndlib/{name}", "link_defaults": {"bandwidth": bandwidth}}
    return network | {"demands": demands, **more}


def cpu_seconds(scenario: dict[str, Any], repeats: int = 3) -> float:
    """The median time to run it, without the set-up."""
    spent = []
    for _ in range(repeats):
        run = sim.start(scenario)
        began = time.process_time()
        run.advance()
        spent.append(time.process_time() - began)
    return statistics.median(spent)


def accuracy() -> list[Row]:
    """The worst difference over peak loads from 50% to 150%, with fixed routes."""
    rows = []
    for name in BACKBONES:
        delays, losses = [], []
        for load in (0.5, 0.8, 0.95, 1.0, 1.05, 1.2, 1.5):
            keys = {"router": "static", "duration": "30s", "warm_up": "2s"}
            fluid, packets = (
                sim.run(backbone(name, kind, load, "50Mbps", **keys)).network for kind in ("fluid", "udp")
            )
            delays.append(100 * abs(fluid.mean_ms / packets.mean_ms - 1))
            losses.append(100 * abs(fluid.loss - packets.loss))
        rows += [
            at_most(f"{name}: delay, in %", "", max(delays), 5),
            at_most(f"{name}: loss, in points", "", max(losses), 0.2),
        ]
    return rows


def ranking() -> list[Row]:
    """The learners' delay plus 1 s for each packet lost, at a peak load of 120%, over three seeds."""
    rows = []
    for name in BACKBONES:
        orders, said = [], []
        for kind in ("fluid", "udp"):
            scenario = backbone(name, kind, 1.2, "50Mbps", duration="20s", probes={"rate": "10pps"})
            scenario["demands"]["top"] = 60
            runs = {
                name: [sim.run(scenario, router=name, seed=s).network for s in (1, 2, 3)] for name in LEARNERS
            }
            scores = {
                name: statistics.fmean(one.mean_ms + 1000 * one.loss for one in own)
                for name, own in runs.items()
            }
            orders.append(sorted(scores, key=scores.__getitem__))
            said.append(f"{kind} {', '.join(f'{score:.1f}' for score in scores.values())} ms")
        rows.append(at_least(f"{name}: the same order", "; ".join(said), orders[0] == orders[1], 1))
    return rows


def germany(bandwidth: str, seconds: float, transport: str = "fluid") -> dict[str, Any]:
    """germany50 at 70% under `adaptive`, with one probe a second for each flow."""
    return backbone("germany50", transport, 0.7, bandwidth, duration=f"{seconds}s", probes={"rate": "1pps"})


def peak_memory(scenario: dict[str, Any]) -> int:
    """The most bytes allocated at once."""
    tracemalloc.start()
    sim.run(scenario)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed() -> list[Row]:
    """Against packets, against the rates, and against the duration."""
    cpu_seconds(germany("100Gbps", 2), 1)
    short, long = cpu_seconds(germany("100Gbps", 60)), cpu_seconds(germany("100Gbps", 600), 1)
    packets = cpu_seconds(germany("100Gbps", 0.05, "udp"), 1) / 0.05
    slow, fast = (cpu_seconds(germany(bandwidth, 60)) for bandwidth in ("1Gbps", "400Gbps"))
    small, large = (peak_memory(germany("100Gbps", seconds)) for seconds in (30, 300))
    probes = sum(flow.smart.sent for flow in sim.run(germany("100Gbps", 60)).flows.values())
    return [
        at_least(
            "against packets",
            f"{short / 60:.3f} s and {packets:.0f} s for each second",
            packets * 60 / short,
            5000,
        ),
        at_most(
            "1 Gbps against 400 Gbps", f"{slow:.2f} s and {fast:.2f} s", max(slow / fast, fast / slow), 1.2
        ),
        at_most("ten times the duration: time", f"{long:.1f} s", long / short, 11),
        at_most("ten times the duration: memory", f"{large / 1e6:.0f} MB", large / small, 1.3),
        Row("a probe, with all else included", f"{short / probes * 1e6:.0f} µs"),
    ]


def abilene_day(**more: Any) -> dict[str, Any]:
    """288 measured matrices, scaled by 7. It needs BANDITROUTE_DATA."""
    folder = Path(os.environ["BANDITROUTE_DATA"], "abilene")
    demands = {"source": str(folder / "day.csv"), "scale": 7, "transport": "fluid"}
    return {"topology": str(folder / "links.csv"), "demands": demands, "probes": {"rate": "1pps"}, **more}


def probe() -> list[Row]:
    """A probe's CPU time, beside the second release's."""

    def microseconds(folder: Path) -> float:
        program = [sys.executable, str(Path(__file__).with_name("probe.py"))]
        return float(subprocess.check_output(program, env=os.environ | {"PYTHONPATH": str(folder)}))

    with second_release.unpacked() as earlier:
        if earlier is None:
            return []
        times = medians({tree: partial(microseconds, tree) for tree in (second_release.ROOT, earlier)}, 5)
    now, before = times.values()
    return [at_most("germany50", f"{now:.0f} µs against {before:.0f}", now / before, 0.5)]


if __name__ == "__main__":
    for part in (accuracy, ranking, speed, probe):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            show(str(part.__doc__), part())
