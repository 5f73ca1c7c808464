"""What routes cost a flow: TCP's goodput, reordering and voice quality, shares, and many flows at once."""

# ruff: noqa: RUF001  (the page writes a link with an en dash)

import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.screen import PHONE, finished
from tests.service.server import FAST, SLOW, scenario


def test_a_tcp_flow_shows_its_goodput_and_a_transfer_its_time(server, visit):
    """The cap of 3 Mbps on the wire carries 1448 / 1500 of that as payload."""
    ends = {"from": "a", "to": "d", "transport": "tcp", "rate": "3Mbps"}
    flows = [ends | {"name": "bulk"}, ends | {"name": "page", "transfer": "362kB"}]
    screen = visit(server, finished(server, scenario(duration="120s", router="static", flows=flows)))
    screen.expect_figures({"Goodput": "2.90 Mbps", "Retransmits": "0"})
    goodput = screen.page.get_by_role("slider", name="Goodput")
    expect(goodput).to_have_attribute("aria-valuetext", re.compile(r" 2\.\d\d Mbps$"))
    screen.button("page").click()
    screen.expect_figures({"Completion time": re.compile(r"^(0\.99|1\.0\d) s$")})
    expect(goodput).to_have_attribute("aria-valuetext", re.compile(" 0 Mbps$"))


def test_a_fall_in_delay_shows_as_reordering_and_jitter(server, visit):
    """Of 600 packets 10 ms apart, the 9 sent in the 95 ms before the fall are overtaken."""
    flow = {"name": "f", "from": "a", "to": "b", "rate": "100pps", "arrivals": "constant"}
    body = scenario(
        duration="6s", router="static", links=[{"between": ["a", "b"], "delay": "96ms"}], flows=[flow]
    )
    run = finished(server, body | {"events": [{"at": "1s", "between": ["a", "b"], "set": {"delay": "1ms"}}]})
    screen, summary = visit(server, run), server.get(run)["summary"]["flows"]["f"]
    jitter, mos = f"{summary['jitter_ms']:.2f} ms", f"{summary['mos']:.2f}"
    screen.expect_figures({"Reordering": "1.50%", "Jitter": jitter, "MOS": mos})
    charts = screen.page.locator(".chart:visible h2")
    expect(charts).to_have_text(["Delay", "Loss", "Exploration"])
    screen.button("More charts").click()
    expect(charts).to_have_text(["Delay", "Loss", "Exploration", "Reordering", "Jitter", "MOS"])
    expect(screen.page.get_by_role("slider", name="MOS")).to_have_attribute(
        "aria-valuetext", re.compile(r" 4\.4")
    )


def test_a_split_flow_shows_each_routes_share(server, visit):
    run = finished(server, scenario(router="static"))
    routes = server.get(f"{run}/routes")
    routes["flows"]["f"]["shares"] = [
        {"route": FAST, "links": [0, 2], "share": 0.7},
        {"route": SLOW, "links": [4, 6], "share": 0.3},
    ]
    screen = visit(server, address="#example=chain")
    screen.page.route(f"**{run}/routes", lambda request: request.fulfill(json=routes))
    screen.page.goto(f"{server.url}/#run={run.rpartition('/')[2]}")
    expect(screen.page.locator("#shares li")).to_have_text(["70%a › b › d", "30%a › c › d"])
    expect(screen.page.locator("#map .share")).to_have_text(["70%", "30%"])
    widths = [float(lane.get_attribute("stroke-width")) for lane in screen.page.locator("#map .split").all()]
    assert widths[0] == widths[1] > widths[2] == widths[3]
    expect(screen.page.locator("#map .wire.used")).to_have_count(4)


def test_the_routes_used_are_listed_with_their_shares(server, visit):
    events = [{"at": "1.3s", "between": ["a", "b"], "set": {"up": False}}]
    flow = {"name": "f", "from": "a", "to": "d", "rate": "200pps", "arrivals": "constant"}
    screen = visit(server, finished(server, scenario(router="link-state", events=events, flows=[flow])))
    expect(screen.page.locator("#routes-used li")).to_have_text(["75%a › b › d", "25%a › c › d"])
    expect(screen.page.locator("#shares")).to_be_hidden()


def test_many_flows_lead_with_totals_the_worst_flows_and_the_busiest_links(server, visit):
    body = {
        "duration": "2s",
        "topology": "sndlib/germany50",
        "link_defaults": {"bandwidth": "10Mbps", "queue": 10},
        "demands": {"source": "topology", "top": 200, "peak_load": "150%"},
        "router": "static",
    }
    run = finished(server, body)
    screen, summary = visit(server, run, **PHONE), server.get(run)["summary"]
    flows, link = summary["flows"], summary["busiest_links"][0]
    lost = sum(flow["dropped"] for flow in flows.values()) / sum(flow["sent"] for flow in flows.values())
    shown = screen.page.locator("#network-loss").text_content()
    assert float(shown[:-1]) == pytest.approx(100 * lost, abs=0.05)
    assert screen.page.evaluate("document.documentElement.scrollWidth") == PHONE["viewport"]["width"]
    expect(screen.page.locator("#legend")).to_contain_text("other flows")

    worst = max(flows, key=lambda name: flows[name]["loss"] or 0)
    screen.page.locator("#worst-flows button").first.click()
    expect(screen.page.get_by_role("combobox", name="Flow")).to_have_value(worst)
    screen.expect_route(flows[worst]["route"])
    expect(screen.page.get_by_role("slider", name="Loss")).to_have_attribute("aria-valuenow", "2.00")
    screen.page.locator("#busiest-links button").first.click()
    assert set(screen.card.get_by_role("heading").text_content().split(" – ")) == {
        link["source"],
        link["target"],
    }


def test_a_long_healthy_route_is_not_the_worst_and_a_days_packets_fit(server, visit):
    """Each flow has its own link: that of `d` is full, that of `c` loses a trace, and that of `b` is long."""
    links = [{"between": ["hub", end], "delay": "1ms", "bandwidth": "100Gbps"} for end in "abcde"]
    links[1]["delay"] = "90ms"
    links[2]["loss"] = "0.001%"
    links[3]["bandwidth"] = "50Gbps"
    flows = [
        {"name": end, "from": "hub", "to": end, "rate": "60Gbps", "transport": "fluid"} for end in "acdeb"
    ]
    body = scenario(duration="1d", router="static", links=links, flows=flows, probes={"rate": "0.1pps"})
    screen = visit(server, finished(server, body))
    expect(screen.page.locator("#network-sent")).to_have_text(re.compile(r"^\d\.\d+ trillion$"))
    expect(screen.page.locator("#worst-flows li").nth(0)).to_have_text(re.compile("^d.* lost$"))
    expect(screen.page.locator("#worst-flows li").nth(1)).to_have_text("c1.00 ms")
    expect(screen.link("hub – d")).to_have_attribute("data-level", "3")
    expect(screen.link("hub – b")).to_have_attribute("data-level", "0")


def test_a_split_is_not_called_the_baselines_route(server, visit):
    run = server.post("/v1/examples/congestion/runs", status=201, baseline="link-state")["id"]
    server.finish(f"/v1/runs/{run}")
    flows = server.get(f"/v1/runs/{run}/routes")["flows"]
    split = next(name for name, flow in flows.items() if len(flow["shares"]) > 1)
    screen = visit(server, run)
    screen.button(split).click()
    expect(screen.page.locator("#baseline-route")).to_contain_text("left › right › server")
    table = server.http.get(f"/v1/runs/{run}/routes?flow={split}", headers={"Accept": "text/plain"}).text
    assert "(split over" in table
