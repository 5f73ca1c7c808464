"""Packet-hops per CPU second on the chain, beside ns.py, ns-3 and a bare numba loop."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import sim
from benchmarks import chain
from benchmarks.peers import bare_loop, ns3, nspy
from benchmarks.targets import Row, at_least, show

REPEATS = 3


def ours(duration: float, **more: Any) -> chain.Speed:
    """A whole `sim.run`, set-up and summary included, after one that loads the compiled code."""
    sim.run(chain.scenario(0.5, **more))
    began = time.process_time()
    summary = sim.run(chain.scenario(duration, **more))
    mean = summary.flows["bulk"].delay_ms.mean
    assert mean is not None
    return chain.Speed(summary.packet_hops / (time.process_time() - began), mean)


def main() -> None:
    """Measure each in turn, several times over, and keep the best of each."""
    work: dict[str, Callable[[], chain.Speed]] = {
        "ns.py": partial(nspy.chain, 3.0),
        "bare": partial(bare_loop.chain, 120.0),
        "static": partial(ours, 120.0, router="static"),
        "adaptive": partial(ours, 30.0, router="adaptive", probes={"share": "5%"}),
        "edge-bandit": partial(ours, 3.0, router="edge-bandit", probes="inband"),
    }
    rounds = [{name: measure() for name, measure in work.items()} for _ in range(REPEATS)]
    best = {name: max(speeds[name] for speeds in rounds) for name in work}

    def rate(speed: chain.Speed) -> str:
        return f"{speed.hops:,.0f} hops/s, mean {speed.mean_ms:.4f} ms"

    rows = [Row("ns.py", rate(best["ns.py"]))]
    for name, label, target in (
        ("static", "static", 100),
        ("adaptive", "adaptive, 5% probes", 15),
        ("edge-bandit", "edge-bandit, every packet acknowledged", 2),
    ):
        rows.append(
            at_least(
                f"{label}, against ns.py", rate(best[name]), best[name].hops / best["ns.py"].hops, target
            )
        )
    rows.append(
        Row("static, against a bare numba loop", rate(best["bare"]), best["static"].hops / best["bare"].hops)
    )
    if peer := ns3.chain(20.0):
        rows.append(at_least("static, against ns-3", rate(peer), best["static"].hops / peer.hops, 30))
    else:
        rows.append(Row("ns-3", "not measured: needs g++ and libns3-dev"))
    show("The chain", rows)


if __name__ == "__main__":
    main()
