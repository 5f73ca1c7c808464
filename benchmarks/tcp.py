"""TCP's goodput and CPU time on three dumbbells, beside ns-3's."""

import time
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import sim
from benchmarks.peers import ns3
from benchmarks.targets import Row, at_least, at_most, medians, show

DURATION = 60.0
ACCESS_BANDWIDTH, ACCESS_DELAY = 1e9, 0.001
REPEATS = 3


class Dumbbell(NamedTuple):
    """Bulk flows across one bottleneck, whose `loss` hits only data. The rest is that link's."""

    flows: int
    control: str
    bandwidth: float
    delay: float
    queue: int
    loss: float


DUMBBELLS = {
    "1 Reno, 20 Mbps, 60 ms, a queue of a quarter round trip": Dumbbell(1, "reno", 20e6, 0.028, 25, 0.0),
    "4 CUBIC, 50 Mbps, 40 ms, a queue of one round trip": Dumbbell(4, "cubic", 50e6, 0.018, 167, 0.0),
    "2 Reno, 100 Mbps, 40 ms, 0.1% loss": Dumbbell(2, "reno", 100e6, 0.018, 333, 0.001),
}


def scenario(case: Dumbbell, duration: float) -> dict[str, Any]:
    """Each flow has its own two hosts."""
    middle = {"bandwidth": f"{case.bandwidth}bps", "delay": f"{case.delay}s", "queue": case.queue}
    ends = [(f"s{flow}", f"r{flow}") for flow in range(case.flows)]
    tcp = {"transport": "tcp", "congestion_control": case.control}
    return {
        "duration": f"{duration}s",
        "router": "static",
        "link_defaults": {
            "bandwidth": f"{ACCESS_BANDWIDTH}bps",
            "delay": f"{ACCESS_DELAY}s",
            "queue": 10_000,
        },
        "links": [
            {"from": "left", "to": "right", **middle, "loss": f"{100 * case.loss}%"},
            {"from": "right", "to": "left", **middle},
            *({"between": pair} for a, b in ends for pair in ([a, "left"], ["right", b])),
        ],
        "flows": [{"name": a, "from": a, "to": b, **tcp} for a, b in ends],
    }


def ours(case: Dumbbell, duration: float = DURATION) -> tuple[float, float]:
    """The CPU seconds of a whole `sim.run`, and the total goodput in Mbps."""
    began = time.process_time()
    flows = sim.run(scenario(case, duration)).flows.values()
    return time.process_time() - began, sum(flow.tcp.goodput_mbps or 0.0 for flow in flows if flow.tcp)


def theirs(program: Path, case: Dumbbell) -> tuple[float, float]:
    """The same of ns-3's event loop."""
    goodput, seconds = ns3.run(program, DURATION, *case, ACCESS_BANDWIDTH, ACCESS_DELAY)
    return seconds, goodput


def rows(program: Path, name: str, case: Dumbbell) -> list[Row]:
    """Agreement, and speed."""
    ours(case, 1.0)
    measured = medians({"ours": partial(ours, case), "ns-3": partial(theirs, program, case)}, REPEATS)
    (seconds, goodput), (peer_seconds, peer_goodput) = measured.values()
    apart = abs(goodput / peer_goodput - 1)
    return [
        at_most(f"{name}: difference", f"{goodput:.2f} Mbps against {peer_goodput:.2f}", apart, 0.15),
        at_least("its speed", f"{seconds:.3f} s against {peer_seconds:.1f}", peer_seconds / seconds, 20),
    ]


def main() -> None:
    """Print the table."""
    with ns3.built("dumbbell") as program:
        table = (
            [row for name, case in DUMBBELLS.items() for row in rows(program, name, case)] if program else []
        )
    show("TCP beside ns-3", table or [Row("ns-3", ns3.MISSING)])


if __name__ == "__main__":
    main()
