"""Fluid data, against closed forms and against the packet model."""

from dataclasses import replace

import pytest

import sim
from sim.emulation import Emulation
from sim.errors import InputError
from sim.scenario import load


def one_link(load, transport="fluid", duration="10s", flow=None, link=None, **more):
    """A link of 8 Mbps, which sends a packet in 1 ms."""
    sender = {"name": "f", "from": "a", "to": "b", "rate": f"{load * 1000}pps", "transport": transport}
    wire = {"between": ["a", "b"], "bandwidth": "8Mbps", "delay": "0ms"} | (link or {})
    return {
        "duration": duration,
        "router": "static",
        "links": [wire],
        "flows": [sender | (flow or {})],
        **more,
    }


def backbone(transport, name="sndlib/nobel-us", peak_load="120%", **more):
    demands = {"source": "topology", "peak_load": peak_load, "transport": transport}
    scenario = {"duration": "6s", "topology": name, "link_defaults": {"bandwidth": "40Mbps"}}
    return scenario | {"router": "link-state", "demands": demands, **more}


@pytest.mark.parametrize("load", [0.2, 0.7, 0.9])
def test_the_wait_below_capacity_is_that_of_md1(load):
    flow = sim.run(one_link(load, warm_up="1s")).flows["f"]
    assert flow.delay_ms.mean == pytest.approx(1 + load / (2 * (1 - load)), rel=0.002)
    assert (flow.sent, flow.dropped) == (9000 * load, 0)


@pytest.mark.parametrize("load", [1.2, 3.0])
def test_the_loss_above_capacity_is_the_excess(load):
    summary = sim.run(one_link(load, warm_up="2s"))
    assert summary.network.loss == pytest.approx(1 - 1 / load, abs=1e-3)
    assert summary.network.peak_load == pytest.approx(load)
    assert summary.busiest_links[0].utilisation == pytest.approx(1.0, abs=1e-3)


def test_a_buffer_fills_at_the_excess_rate_and_drains_at_the_spare_rate():
    scale = {"steps": [["0s", 1.5], ["4s", 0.75]]}
    run = sim.start(one_link(1, flow={"scale": scale}, link={"queue": 1000}))
    for time, queue_ms, is_losing in [
        (1, 500, False),
        (1.95, 975, False),
        (3, 999, True),
        (6, 499, True),
        (9, 1.5, True),
    ]:
        run.advance(time)
        assert run.links()[0].queue_ms == pytest.approx(queue_ms, rel=0.01)
        assert (run.summary().flows["f"].dropped > 0) == is_losing
    assert run.summary().flows["f"].dropped == pytest.approx(500 * 2, rel=0.01)


def test_later_links_get_only_what_an_overloaded_link_lets_through():
    scenario = one_link(2, flow={"to": "c"}, warm_up="2s")
    scenario["links"].append({"between": ["b", "c"], "bandwidth": "16Mbps", "loss": "10%"})
    summary = sim.run(scenario)
    assert [link.peak_load for link in summary.busiest_links] == pytest.approx([2.0, 0.5], abs=1e-3)
    drops = summary.flows["f"].drops
    assert (drops.queue_full, drops.link_loss) == pytest.approx((8000, 800), abs=2)


def test_packets_add_to_the_load_and_share_the_wait_and_the_loss():
    scenario = one_link(1, duration="60s", warm_up="5s")
    scenario["flows"].append({"name": "p", "from": "a", "to": "b", "rate": "500pps", "arrivals": "constant"})
    fluid, packets = sim.run(scenario).flows.values()
    assert (fluid.loss, packets.loss) == pytest.approx((1 / 3, 1 / 3), abs=0.01)
    assert packets.delay_ms.mean == pytest.approx(fluid.delay_ms.mean, rel=0.01)


def test_tcp_takes_most_of_what_fluid_leaves():
    scenario = one_link(0.5, duration="40s", warm_up="5s", link={"delay": "10ms"})
    scenario["flows"].append({"name": "t", "from": "a", "to": "b", "transport": "tcp"})
    assert sim.run(scenario).flows["t"].tcp.goodput_mbps == pytest.approx(4 * 1448 / 1500, rel=0.1)


def test_bursts_of_loss_meet_fluid_as_they_meet_packets():
    link = {"loss": {"good": "1s", "bad": "200ms"}}
    fluid, packets = (
        sim.run(one_link(0.5, kind, "60s", link=link)).network.loss for kind in ("fluid", "udp")
    )
    assert fluid == pytest.approx(packets, abs=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("peak_load", ["60%", "100%", "150%"])
def test_a_backbone_has_the_delay_and_loss_of_the_packet_model(peak_load):
    scenarios = (
        backbone(kind, peak_load=peak_load, duration="30s", warm_up="2s") for kind in ("fluid", "udp")
    )
    fluid, packets = (sim.run(scenario).network for scenario in scenarios)
    assert fluid.mean_ms == pytest.approx(packets.mean_ms, rel=0.05)
    assert fluid.loss == pytest.approx(packets.loss, abs=0.002)


@pytest.mark.parametrize("link_state", [{}, {"frr": "50ms"}])
def test_ecmp_and_fast_reroute_on_a_grid_act_as_on_packets(link_state):
    def run(transport):
        flow = {"name": "f", "from": "n0", "to": "n24", "rate": "5000pps", "aggregate": True}
        events = [{"at": "1s", "between": ["n6", "n7"], "set": {"up": False}}]
        scenario = {"duration": "2s", "topology": {"grid": [5, 5]}, "router": "link-state", "events": events}
        emulation = sim.start(
            scenario | {"flows": [flow | {"transport": transport}], "link_state": link_state}
        )
        emulation.advance()
        return emulation.summary().flows["f"], [link.packets for link in emulation.links()]

    (fluid, fluid_links), (packets, packet_links) = run("fluid"), run("udp")
    assert fluid_links == pytest.approx(packet_links, abs=200)
    assert fluid.drops.link_down == pytest.approx(packets.drops.link_down, rel=0.3)
    assert fluid.recovery_s == pytest.approx(packets.recovery_s, abs=0.005)


def test_the_jammer_finds_fluid():
    summary = sim.run(one_link(0.1, jammer={"delay": "50ms"}, warm_up="2s"))
    assert summary.network.mean_ms == pytest.approx(51.06, abs=0.01)


@pytest.mark.slow
def test_neither_the_path_nor_reading_changes_a_learning_run():
    scenario = backbone("fluid", router="adaptive", duration="3s", probes={"telemetry": True})
    plan = load(scenario).plan()
    whole, read, slow = Emulation(plan), Emulation(plan), Emulation(replace(plan, fast_path=False))
    for step in range(1, 20):
        read.advance(step * 0.137)
        read.summary()
    for run in (whole, read, slow):
        run.advance()
    assert whole.summary() == slow.summary()
    assert whole.summary().network == read.summary().network


@pytest.mark.parametrize("router", ["adaptive", "probe-ewma", "tracking:tuning=network", "label-efficient"])
@pytest.mark.parametrize(("transport", "probes", "rate"), [("fluid", {}, 10), ("udp", {"rate": "25pps"}, 25)])
def test_probes_keep_to_their_rate(router, transport, probes, rate):
    flow = sim.run(one_link(0.5, transport, "20s", router=router, probes=probes)).flows["f"]
    assert 0.95 * 20 * rate <= flow.smart.sent <= 20 * rate


def test_feedback_on_every_packet_is_refused():
    with pytest.raises(InputError, match="inband"):
        sim.run(one_link(0.5, probes="inband"))


@pytest.mark.parametrize(
    ("transport", "arrivals"), [("fluid", None), ("udp", "constant"), ("udp", "poisson")]
)
def test_a_rate_follows_its_scale(transport, arrivals):
    scale = {"steps": [["0s", 0], ["2s", 2], ["3s", 0.5]], "period": "5s"}
    flow = sim.run(one_link(0.4, transport, flow={"scale": scale, "arrivals": arrivals})).flows["f"]
    assert flow.sent == pytest.approx(2 * (800 + 400), rel=0.05 if arrivals == "poisson" else 0.001)


def test_the_probes_needed_are_given_in_probes_and_bits_a_second(cli):
    settings = ("--set", "transport=fluid", "--vary", "probes.rate=10pps,50pps", "--seeds", 3, "--workers", 1)
    said = " ".join(
        cli("compare", "geant-degraded", "--routers", "link-state,adaptive", *settings).stdout.split()
    )
    assert any(f"{rate} probes a second for each flow ({rate * 1.024:.3g}kbps" in said for rate in (10, 50))


def test_a_link_that_fails_loses_its_backlog():
    events = [
        {"at": f"{at}s", "between": ["a", "b"], "set": {"up": up}} for at, up in ((5, False), (6, True))
    ]
    run = sim.start(one_link(1.5, link={"queue": 2000}, events=events))
    run.advance()
    flow = run.summary().flows["f"]
    assert flow.drops.link_down == pytest.approx(2000 + 1500, abs=5)
    assert flow.sent == pytest.approx(15_000, abs=2)
    assert all(min(point.delivered, point.dropped) >= 0 for point in run.timeseries()["f"])


@pytest.mark.parametrize(
    ("bandwidth", "queue"),
    [
        ({"steps": [["0s", "8Mbps"], ["5s", "0Mbps"], ["6s", "8Mbps"]]}, 100),
        ({"steps": [["0s", "8Mbps"], ["5s", "0Mbps"], ["6s", "8Mbps"]]}, 5000),
        ({"sine": ["2Mbps", "8Mbps"], "period": "2s"}, 100),
        ({"sine": ["2Mbps", "8Mbps"], "period": "0.5s"}, 100),
    ],
)
def test_stalls_and_quick_changes_of_bandwidth_meet_fluid_as_they_meet_packets(bandwidth, queue):
    link = {"bandwidth": bandwidth, "queue": queue}
    fluid, packets = (sim.run(one_link(0.5, kind, "40s", link=link)).network for kind in ("fluid", "udp"))
    assert fluid.mean_ms == pytest.approx(packets.mean_ms, rel=0.15)
    assert fluid.loss == pytest.approx(packets.loss, abs=0.02)
    assert fluid.peak_load == pytest.approx(packets.peak_load, rel=0.15)


@pytest.mark.parametrize("packet_load", [0.4, 0.7])
def test_packets_beside_fluid_wait_once_as_in_md1(packet_load):
    scenario = one_link(0.8 - packet_load, duration="60s")
    scenario["flows"].append({"name": "p", "from": "a", "to": "b", "rate": f"{1000 * packet_load}pps"})
    assert sim.run(scenario).flows["p"].delay_ms.mean == pytest.approx(1 + 0.8 / (2 * 0.2), rel=0.1)


@pytest.mark.parametrize("transport", ["fluid", "udp"])
def test_a_run_says_that_codel_does_not_act_on_fluid(transport):
    plan = load(one_link(0.5, transport, link={"aqm": "codel"})).plan()
    assert any("FIFO" in said for said in plan.assumptions) == (transport == "fluid")


@pytest.mark.parametrize(
    ("rate", "duration", "delay"),
    [("300Gbps", "1d", "1ms"), ("300Gbps", "2s", "600ms"), ("30Tbps", "1s", "0ms")],
)
def test_a_run_with_too_many_packets_is_told_of_fluid_which_takes_it(rate, duration, delay):
    link, flow = {"bandwidth": "40Tbps", "delay": delay}, {"rate": rate}
    with pytest.raises(InputError, match="transport: fluid"):
        load(one_link(1, "udp", duration, flow, link))
    assert load(one_link(1, "fluid", duration, flow, link)).plan().flows[0].fluid


def test_a_fluid_run_with_too_many_probes_is_told_of_their_rate():
    with pytest.raises(InputError, match=r"probes\.rate"):
        load(one_link(1e5, duration="1d", probes={"share": "5%"}))


def test_tcp_with_no_rate_has_nothing_to_scale():
    with pytest.raises(InputError, match="no rate to scale"):
        load(one_link(1, "tcp", flow={"rate": None, "scale": 2}))


@pytest.mark.parametrize(("probes", "is_said"), [({"share": "5%"}, True), ({"rate": "10pps"}, False)])
def test_a_share_of_probes_at_a_real_rate_is_said(probes, is_said):
    plan = load(one_link(1900, probes=probes)).plan()
    assert ("up to 100,000 a second" in " ".join(plan.assumptions)) == is_said
