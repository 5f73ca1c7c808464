"""Sources and their probes follow a `scale` that changes."""

import pytest

import sim


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("kind", [{"transport": "tcp"}, {"arrivals": {"on": "20ms", "off": "20ms"}}])
def test_a_source_goes_on_after_a_pause(kind, first):
    scale = {"steps": [["0s", first], ["5s", 0], ["10s", 1]]}
    flow = {"from": "a", "to": "b", "rate": "500pps", "scale": scale} | kind
    scenario = {"duration": "20s", "router": "static", "links": [{"between": ["a", "b"]}], "flows": [flow]}
    fast, slow = (sim.run(scenario | {"fast_path": path}).network for path in (True, False))
    assert fast == slow
    assert fast.sent == pytest.approx(500 * (10 + 5 * first), rel=0.1)


def test_fluid_earns_its_share_of_probes_as_packets_do():
    flow = {"from": "a", "to": "b", "rate": "1000pps", "scale": {"steps": [["0s", 0.1], ["8s", 1]]}}
    scenario = {"duration": "10s", "links": [{"between": ["a", "b"]}], "probes": {"share": "10%"}}
    fluid, packets = (
        sim.run(scenario | {"flows": [flow | {"transport": kind}]}).flows["a-b"] for kind in ("fluid", "udp")
    )
    assert fluid.smart.sent == pytest.approx(packets.smart.sent, rel=0.1)
