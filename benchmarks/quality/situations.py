"""Small scenarios that each put one difficulty to a router."""

from typing import Any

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


def jammed(every: str) -> Scenario:
    """A grid in which an adversary moves 30 ms of delay to the two busiest links this often."""
    steady = jitter({"uniform": ["1.9ms", "2.1ms"]}, 60)
    return steady | {"jammer": {"every": every, "links": 2, "delay": "30ms"}}
