"""How time and memory grow with duration, flows and links. Each run has a fresh process."""

import json
import os
import random
import subprocess
import sys
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.targets import Row, at_least, at_most, medians, show
from sim.readers import random_graph, read_topology

REPEATS = 3
MATRIX = {
    "duration": "10s",
    "topology": "sndlib/germany50",
    "link_defaults": {"bandwidth": "100Mbps"},
    "demands": {"source": "topology", "peak_load": "90%"},
    "probes": {"share": "5%"},
}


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


def cost(work: dict[str, Any]) -> Cost:
    """One run, in a process of its own."""
    command = [sys.executable, "-P", Path(__file__).with_name("one_run.py")]
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])}
    printed = subprocess.check_output(command, input=json.dumps(work), env=environment, text=True)
    return Cost(*map(float, printed.split()))


def main() -> None:
    """Measure every row."""
    kdl = backbone()
    works = [scenario(kdl, *size) for size in ((100, 100), (100, 10), (10, 10))]
    works += [scenario(generated(nodes, 4), 10, 10) for nodes in (300, 3000, 10_000)]
    runs = [partial(cost, work) for work in (*works, MATRIX)]
    long, base, few, small, large, huge, matrix = medians(dict(enumerate(runs)), REPEATS).values()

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
        at_most(
            "germany50, all 662 demands, 10 s, against 1 GB",
            f"{matrix.seconds:.1f} s, {matrix.megabytes:.0f} MB",
            matrix.megabytes / 1000,
            1,
        ),
    ]
    show("Scale", rows)


if __name__ == "__main__":
    main()
