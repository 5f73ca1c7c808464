"""How time and memory grow with duration, flows and links. Each run has a fresh process."""

import multiprocessing
import os
import random
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import sim
from benchmarks.targets import Row, at_least, at_most, show
from sim.readers import random_graph, read_topology

REPEATS = 3


class Cost(NamedTuple):
    """CPU seconds of a whole run, set-up included, and the peak memory of its process in MB."""

    seconds: float
    megabytes: float


class Network(NamedTuple):
    """A scenario's `topology`, with its name and its nodes."""

    name: str
    topology: Any
    nodes: list[str]


def generated(nodes: int, degree: float) -> Network:
    """A connected random graph."""
    topology = {"random": {"nodes": nodes, "degree": degree, "seed": 1}}
    return Network("a random graph", topology, [node.name for node in random_graph(nodes, degree, 1).nodes])


def backbone() -> Network:
    """Kdl, the Topology Zoo's largest network, or without the public data a graph of its size."""
    file = Path(os.environ.get("BANDITROUTE_DATA", ""), "topologies", "Kdl.gml").absolute()
    if not file.is_file():
        return generated(754, 2.4)
    return Network("Kdl", str(file), [node.name for node in read_topology(file).nodes])


def scenario(network: Network, flows: int, duration: float) -> dict[str, Any]:
    """`adaptive` flows of 100 packets a second between random nodes, with 5% probes."""
    rng = random.Random(1)
    pairs = [rng.sample(network.nodes, 2) for _ in range(flows)]
    return {
        "duration": f"{duration}s",
        "topology": network.topology,
        "router": "adaptive",
        "probes": {"share": "5%"},
        "flows": [{"name": f"f{i}", "from": a, "to": b, "rate": "100pps"} for i, (a, b) in enumerate(pairs)],
    }


def _measure(work: dict[str, Any]) -> Cost:
    sim.run("geant-outage", settings={"duration": "1s", "events": []})
    began = time.process_time()
    sim.run(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Cost(time.process_time() - began, peak / (1e6 if sys.platform == "darwin" else 1e3))


def cost(work: dict[str, Any]) -> Cost:
    """The cheaper of a few runs."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.map(_measure, [work] * REPEATS))


def main() -> None:
    """Measure every row."""
    kdl = backbone()
    base, long, few = (cost(scenario(kdl, *size)) for size in ((100, 10), (100, 100), (10, 10)))
    small, large, huge = (cost(scenario(generated(nodes, 4), 10, 10)) for nodes in (300, 3000, 10_000))

    def grown(work: str, before: float, after: float, unit: str, target: float) -> Row:
        return at_most(work, f"{before:.3g} to {after:.3g} {unit}", after / before, target)

    speed = f"100 s in {long.seconds:.1f} s"
    rows = [
        at_least(
            f"{kdl.name} ({len(kdl.nodes)} nodes), 100 flows, against real time", speed, 100 / long.seconds, 1
        ),
        at_most("its memory, against 1 GB", f"{long.megabytes:.0f} MB", long.megabytes / 1000, 1),
        grown("ten times the duration: time", base.seconds, long.seconds, "s", 11),
        grown("ten times the duration: memory", base.megabytes, long.megabytes, "MB", 1.2),
        grown("ten times the flows (10 to 100)", few.seconds, base.seconds, "s", 15),
        grown("ten times the links (600 to 6,000)", small.seconds, large.seconds, "s", 15),
        Row("10,000 nodes, 10 flows, 10 s", f"{huge.seconds:.1f} s, {huge.megabytes:.0f} MB"),
    ]
    show("Scale", rows)


if __name__ == "__main__":
    main()
