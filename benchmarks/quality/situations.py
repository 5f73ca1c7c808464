"""Small scenarios that each put one difficulty to a router."""

from typing import Any

import numpy as np
import yaml

from router.graphs.graph import Floats
from sim.scenario.bundled import example_text

Scenario = dict[str, Any]


def two_routes(upper: dict[str, Any], lower: dict[str, Any], duration: int, **more: Any) -> Scenario:
    """1,000 packets a second from `s` to `t`, by way of `upper` or `lower`, whose first links are given."""
    return {
        "duration": f"{duration}s",
        "link_defaults": {"bandwidth": "1Gbps", "delay": "5ms"},
        "links": [
            {"between": ["s", "upper"], **upper},
            {"between": ["upper", "t"]},
            {"between": ["s", "lower"], **lower},
            {"between": ["lower", "t"]},
        ],
        "probes": {"share": "5%"},
        "flows": [{"name": "flow", "from": "s", "to": "t", "rate": "1000pps"}],
        **more,
    }


def lossy(duration: int = 60) -> Scenario:
    """Two routes of equal delay, of which the one taken first loses 5%."""
    return two_routes({"loss": "5%"}, {}, duration)


def lossy_tcp(congestion_control: str) -> Scenario:
    """One connection over two routes of 30 Mbps, of which the shorter loses 2%."""
    flow = {
        "name": "tcp",
        "from": "s",
        "to": "t",
        "transport": "tcp",
        "congestion_control": congestion_control,
    }
    defaults = {"bandwidth": "30Mbps", "delay": "5ms"}
    return two_routes({"loss": "2%"}, {"delay": "10ms"}, 30, link_defaults=defaults, flows=[flow])


def healed(duration: int = 40) -> Scenario:
    """The shorter of two routes loses 20% for its first ten seconds."""
    mended = {"at": "10s", "between": ["s", "upper"], "set": {"loss": "0%"}}
    return two_routes({"loss": "20%"}, {"delay": "7ms"}, duration, events=[mended])


def jitter(delay: dict[str, Any], duration: int = 600) -> Scenario:
    """A grid whose 20 routes are all equal, so that noise alone tells them apart."""
    return {
        "duration": f"{duration}s",
        "topology": {"grid": [4, 4]},
        "link_defaults": {"bandwidth": "1Gbps", "delay": delay},
        "probes": {"share": "5%"},
        "flows": [{"name": "flow", "from": "n0", "to": "n15", "rate": "400pps"}],
    }


JITTERS = {
    "uniform": {"uniform": ["3ms", "7ms"]},
    "normal": {"normal": ["5ms", "1ms"]},
    "lognormal": {"lognormal": ["5ms", "3ms"]},
    "Pareto": {"pareto": ["3ms", 1.5]},
}


def crowd(flows: int, routes: int, load: float, duration: int = 120) -> Scenario:
    """Equal flows that together fill `load` of several 10 Mbps routes, each 2 ms longer than the last."""
    ways = [f"way{way}" for way in range(routes)]
    rate = f"{10 * routes * load / flows:.4f}Mbps"
    return {
        "duration": f"{duration}s",
        "link_defaults": {"bandwidth": "1Gbps", "delay": "1ms"},
        "links": [
            *(
                {"between": ["s", w], "bandwidth": "10Mbps", "delay": f"{5 + 2 * i}ms"}
                for i, w in enumerate(ways)
            ),
            *({"between": [way, "t"]} for way in ways),
        ],
        "probes": {"share": "5%"},
        "flows": [{"name": f"f{flow}", "from": "s", "to": "t", "rate": rate} for flow in range(flows)],
    }


def jammed(every: str, duration: int = 60) -> Scenario:
    """A grid in which an adversary moves 30 ms of delay to the two busiest links this often."""
    steady = jitter({"uniform": ["1.9ms", "2.1ms"]}, duration)
    return steady | {"jammer": {"every": every, "links": 2, "delay": "30ms"}}


def too_big(rate: str = "15Mbps", duration: int = 60) -> Scenario:
    """One flow over two routes of 10 Mbps, of 6 and 10 ms."""
    routes = two_routes({"delay": "1ms"}, {}, duration, link_defaults={"bandwidth": "10Mbps", "delay": "5ms"})
    return routes | {"flows": [{"name": "flow", "from": "s", "to": "t", "rate": rate}]}


def overload(backbone: str, duration: int = 30) -> Scenario:
    """An SNDlib backbone's 40 largest demands, which load a link of their shortest routes to 130%."""
    return {
        "duration": f"{duration}s",
        "topology": f"sndlib/{backbone}",
        "link_defaults": {"bandwidth": "5Mbps"},
        "demands": {"source": "topology", "top": 40, "peak_load": "130%"},
        "probes": {"share": "5%"},
    }


def flapping(duration: int = 120) -> Scenario:
    """Five voice calls on a backbone where each link is down for 10 s in every 130, on average."""
    calls = ("UK", "GR"), ("ES", "PL"), ("FR", "HU"), ("IT", "DK"), ("NL", "BG")
    voice = {"rate": "50pps", "size": "200B", "arrivals": "constant"}
    return {
        "duration": f"{duration}s",
        "topology": "topozoo/Geant2012",
        "link_defaults": {"bandwidth": "1Gbps", "flap": {"up": "120s", "down": "10s"}},
        "probes": {"share": "5%"},
        "flows": [{"from": source, "to": target, **voice} for source, target in calls],
    }


def over_tcp(example: str, fastest: str = "100Mbps") -> Scenario:
    """A bundled example with TCP for its first flow, and its gigabit links slowed to spare the machine."""
    scenario: Scenario = yaml.safe_load(example_text(example).replace("1Gbps", fastest))
    first, *others = scenario.get("flows") or [{"from": "London", "to": "Athens"}]
    scenario["flows"] = [
        {"name": "tcp", "from": first["from"], "to": first["to"], "transport": "tcp"},
        *others,
    ]
    return scenario | ({"duration": "60s"} if scenario["duration"] == "forever" else {})


def improving(turn: int, routes: object, rng: np.random.Generator) -> Floats:
    """The losses of the game's ladder. Halfway, the lower links become the better ones."""
    losses = rng.random(10)
    losses[1::2] = 0.68 * losses[1::2] + (0.32 if turn < 5000 else 0.0)
    return losses
