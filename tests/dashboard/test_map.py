"""The map of networks of every kind."""

# ruff: noqa: RUF001  (the page writes a link with an en dash)

import itertools
import json
import math
import random

import pytest
from playwright.sync_api import expect

from sim.readers import read_topology
from tests.dashboard.screen import endless, finished
from tests.service.server import Server, eventually, scenario


def flow(source, target, **more):
    return {"from": source, "to": target, "rate": "20pps"} | more


def test_nodes_lie_as_on_earth_even_across_the_date_line(server, visit):
    places = {
        "Tokyo": (35.7, 139.7),
        "Sydney": (-33.9, 151.2),
        "Honolulu": (21.3, -157.9),
        "LA": (34, -118.2),
    }
    nodes = {name: {"lat": lat, "lon": lon} for name, (lat, lon) in places.items()}
    links = [{"between": pair} for pair in itertools.pairwise(places)]
    screen = visit(server, finished(server, scenario(nodes=nodes, links=links, flows=[flow("Tokyo", "LA")])))
    screen.expect_status("finished")
    drawn = screen.nodes()
    assert sorted(drawn, key=lambda name: drawn[name][0]) == ["Tokyo", "Sydney", "Honolulu", "LA"]
    assert sorted(drawn, key=lambda name: drawn[name][1]) == ["Tokyo", "LA", "Honolulu", "Sydney"]


def test_links_are_coloured_by_trouble_and_not_by_length_even_after_the_end(server, visit):
    kinds = [
        ({"delay": "900ms"}, "healthy"),
        ({"load": "75%"}, "mild"),
        ({"loss": "2%"}, "serious"),
        ({"delay": {"steps": [["0s", "1ms"], ["1s", "50ms"]]}}, "severe"),
        ({"bandwidth": "1Mbps", "queue": 5}, "severe"),
    ]
    links = [{"between": [f"n{i}", f"n{i + 1}"], **keys} for i, (keys, _) in enumerate(kinds)]
    flows = [{"from": "n4", "to": "n5", "rate": "2Mbps"}]
    body = scenario(links=links, flows=flows, link_defaults={"bandwidth": "1Gbps", "delay": "1ms"})
    screen = visit(server, finished(server, body))
    screen.expect_status("finished")
    key = "all => all.map(line => [line.closest('span').textContent, getComputedStyle(line).stroke])"
    colours = dict(screen.page.locator("#legend .level").evaluate_all(key))
    assert len(set(colours.values())) == 4
    for i, (_, level) in enumerate(kinds):
        expect(screen.link(f"n{i} – n{i + 1}")).to_have_css("stroke", colours[level])


def test_down_and_jammed_links_differ_in_shape_and_in_words(server, visit):
    body = endless(router="static", jammer={"every": "0.1s"})
    body["links"][2]["up"] = False
    screen = visit(server, server.start(body, speed=1))
    expect(screen.page.locator("#map").get_by_label(", jammed").first).to_be_attached()
    expect(screen.link("a – c")).to_have_attribute("aria-label", "a – c, 3.00 ms, down")
    looks = """() => [
        ...[".wire.down", ".wire.jammed", ".wire.idle:not(.down)"].map(kind =>
            getComputedStyle(document.querySelector(kind)).strokeDasharray),
        ...["down", "jammed"].map(kind => document.querySelector(`#map .mark.${kind} path`).outerHTML),
    ]"""
    assert len(set(screen.page.evaluate(looks))) == 5


def test_each_parallel_and_one_way_link_is_broken_alone(server, visit):
    links = [{"between": list(ends), "delay": "1ms", "parallel": True} for ends in ("ab", "ba", "ab")]
    links.append({"from": "b", "to": "a", "delay": "1ms", "parallel": True})
    run = server.start(endless(links=links, flows=[flow("a", "b")]), speed=1)
    screen = visit(server, run)

    def down():
        return [link["id"] for link in server.get(f"{run}/links")["links"] if not link["up"]]

    broken = []
    for name, ids in {"b – a (2 of 4)": [2, 3], "b → a (4 of 4)": [6], "a – b (3 of 4)": [4, 5]}.items():
        screen.change_link(name, "Break")
        screen.expect_trouble(name, "down")
        broken += ids
        assert down() == sorted(broken)


def test_nodes_in_one_place_are_drawn_apart(server, visit):
    nodes = {name: {"lat": 47, "lon": 8} for name in "abcd"}
    screen = visit(server, finished(server, scenario(nodes=nodes)))
    screen.expect_status("finished")
    assert min(itertools.starmap(math.dist, itertools.combinations(screen.nodes().values(), 2))) > 15
    screen.click_link("c – d")


def test_names_stay_text_and_long_ones_fit(server, visit):
    names = ["<img src=x onerror=alert(1)>", '"><b>東京</b>', "__proto__", "W" * 90]
    links = [{"between": pair, "delay": "1ms"} for pair in itertools.pairwise(names)]
    body = scenario(links=links, flows=[flow(names[0], names[-1], name="<i>f&amp;")])
    screen = visit(server, server.start(body), viewport={"width": 360, "height": 740})
    screen.expect_route(names)
    expect(screen.button("<i>f&amp;")).to_be_visible()
    screen.page.locator("#route button").first.click()
    expect(screen.card.get_by_role("heading")).to_have_text(f"{names[0]} – {names[1]}")
    assert screen.page.locator("main :is(img, i)").count() == 0
    assert screen.page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_full_mesh_with_no_positions_is_zoomed_and_dragged(server, visit):
    draw = random.Random(1)
    pairs = itertools.combinations(range(20), 2)
    links = [{"between": [f"n{a}", f"n{b}"], "delay": f"{draw.randint(5, 300)}ms"} for a, b in pairs]
    flows = [flow(f"n{i}", f"n{19 - i}", name=f"f{i}") for i in range(10)]
    run = finished(server, scenario(links=links, flows=flows, router="static"))
    screen = visit(server, run)
    screen.expect_status("finished")
    screen.page.get_by_role("combobox", name="Flow").select_option("f7")
    screen.expect_route(server.route(run, "f7"))
    assert screen.piled_labels() == []

    mouse, whole = screen.page.mouse, screen.nodes()
    x, y = (round(value) for value in whole["n0"])

    def stretch():
        now = screen.nodes()
        return math.dist(now["n0"], now["n1"]) / math.dist(whole["n0"], whole["n1"])

    mouse.move(x, y)
    mouse.wheel(0, -120)
    eventually(lambda: stretch() > 1.2)
    assert screen.nodes()["n0"] == pytest.approx([x, y], abs=1.5)
    mouse.down()
    mouse.move(x + 60, y + 30, steps=4)
    mouse.up()
    eventually(lambda: screen.nodes()["n0"] == pytest.approx([x + 60, y + 30], abs=1.5))
    expect(screen.card).to_be_hidden()
    screen.button("Show all of the network").click()
    eventually(lambda: stretch() == pytest.approx(1, abs=0.01))


def test_kdl_with_a_hundred_flows(visit, data, tmp_path):
    source = data / "topologies" / "Kdl.graphml"
    draw, names = random.Random(1), [site.name for site in read_topology(source).nodes]
    flows = [flow(*draw.sample(names, 2), name=f"f{i}", rate="1pps") for i in range(100)]
    body = {"topology": str(source), "duration": "forever", "router": "static", "flows": flows}
    (tmp_path / "kdl.json").write_text(json.dumps(body))
    with Server(tmp_path, "kdl.json") as server:
        screen = visit(server)
        expect(screen.page.locator("#map .wire")).to_have_count(899)
        assert len(screen.nodes()) == 754
        assert len(screen.boxes("#map text")) >= 20
        assert screen.piled_labels() == []

        screen.page.get_by_label("Find a node").fill("dalla")
        screen.press("Enter")
        expect(screen.page.locator("#map text", has_text="Dallas").first).to_be_attached()
        assert screen.piled_labels() == []
        screen.page.locator("#route button").first.click()
        screen.card.get_by_role("button", name="Break").click()
        expect(screen.page.locator("#map .mark.down")).to_be_in_viewport()
