"""Flows whose packets a real host sends."""

import pytest

from sim.emulation import Emulation
from sim.plan import Probes
from tests.network.plans import flow, plan_of, two_way

pytestmark = pytest.mark.filterwarnings("ignore::router.base.TuningWarning")


@pytest.mark.parametrize("router", ["edge-bandit", "label-efficient"])
def test_a_packet_whose_ttl_expires_is_not_counted_as_data_on_its_route(router):
    links = two_way(*((tail, head, {"delay": 0.001}) for tail, head in ("ab", "ac", "cb")))
    emulation = Emulation(plan_of(links, flow(1.0)))
    host = emulation.connect(flow(name="host", router=router, probes=Probes("inband", 0.2)))
    for tag in range(200):
        emulation.advance(tag * 0.01)
        host.send(100, tag, hops=1)
    emulation.advance()
    arrived = sum(arrival.node == "b" for arrival in emulation.arrivals())
    measured = emulation.summary().flows["host"]
    assert measured.sent == arrived < 200
    assert [(used.route, used.share) for used in measured.routes_used] == [(["a", "b"], 1.0)]
