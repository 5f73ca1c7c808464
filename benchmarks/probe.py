"""The CPU time of a probe under `adaptive` on germany50, from its timer to its lesson.

It uses only what the second release had, so that the same file measures both releases.
"""

import time
from typing import Any

import sim


def scenario(seconds: float) -> dict[str, Any]:
    """Each of the 662 demands sends one data packet and one probe a second."""
    network = {"topology": "sndlib/germany50", "link_defaults": {"bandwidth": "100Gbps"}}
    demands = sim.start(network | {"demands": {"source": "topology", "peak_load": "0.001%"}}).plan.flows
    flows = [{"from": flow.source, "to": flow.target, "rate": "1pps"} for flow in demands]
    return network | {"flows": flows, "duration": f"{seconds}s", "probes": {"share": "50%"}}


def main() -> None:
    """Print the microseconds. The first 20 emulated seconds, in which code is loaded, are not timed."""
    run = sim.start(scenario(70))
    run.advance(20)
    before = sum(flow.smart.sent for flow in run.summary().flows.values())
    began = time.process_time()
    run.advance(70)
    spent = time.process_time() - began
    print(1e6 * spent / (sum(flow.smart.sent for flow in run.summary().flows.values()) - before))


if __name__ == "__main__":
    main()
