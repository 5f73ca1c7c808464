"""Starting runs, changing their links and controlling them."""

# ruff: noqa: RUF001  (the page writes a link with an en dash)

import math
import re

import pytest
from playwright.sync_api import expect

from tests.dashboard.screen import endless, finished
from tests.service.server import FAST, SLOW, eventually, scenario


def test_a_newcomer_starts_the_demo_and_sees_a_route_move(server, visit):
    screen = visit(server)
    screen.expect_status("ready")
    expect(screen.page.locator("#run-name")).to_have_text("geant-live")
    expect(screen.page.locator("#map .wire")).to_have_count(58)
    expect(screen.page.locator("#map [data-flow]")).to_have_count(3)
    assert server.get("/v1/runs")["total"] == 0

    screen.button("Start this run").click()
    screen.expect_status("running")
    screen.page.get_by_role("button", name=re.compile("^Break ")).click()
    expect(screen.page.locator("#map .mark.down")).to_have_count(1)
    expect(screen.page.locator("#hint")).to_contain_text("Every route goes round it")
    screen.page.get_by_role("button", name=re.compile("^Repair ")).click()
    expect(screen.page.locator("#map .mark.down")).to_have_count(0)


@pytest.mark.parametrize(
    ("fault", "saved"), [("Add 5% loss", "fewer packets lost"), ("Add 50 ms", "less delay")]
)
def test_the_demo_shows_what_is_saved_over_link_state(server, visit, fault, saved):
    screen = visit(server)
    screen.page.locator("#speed").select_option("5")
    screen.button("Start this run").click()
    expect(screen.page.locator("#baseline-route")).to_have_text("link-state: the same route")
    expect(screen.page.locator("#map .probe").first).to_be_attached()
    first = screen.page.locator("#route li span").all_text_contents()
    screen.button(fault).click()
    expect(screen.page.locator("#saved")).to_contain_text(saved)
    expect(screen.page.locator("#baseline-route")).to_have_text(f"link-state: {' › '.join(first)}")
    expect(screen.page.locator("#hint")).to_contain_text("Only link-state still sends into it")
    expect(screen.page.locator(".chart .key span").first).to_have_text("adaptive")
    expect(screen.page.locator("#history small").first).to_contain_text("route")
    for shape in ("#map .rival", ".line.rival", ".line.measured"):
        assert screen.page.locator(shape).first.get_attribute("d")
    assert screen.piled_labels() == []
    screen.page.get_by_role("button", name=re.compile("^Repair ")).click()
    expect(screen.page.locator("#map :is(.mark.lossy, .mark.slowed)")).to_have_count(0)


@pytest.mark.parametrize("aim", ["hover", "focus"])
def test_break_keeps_its_link_while_the_route_moves_under_the_pointer_or_the_focus(server, visit, aim):
    run = server.start(endless(), speed=2)
    screen = visit(server, run)
    getattr(screen.button("Break b – d"), aim)()
    server.set_link(run, ["a", "b"], bandwidth="10kbps")
    screen.expect_route(SLOW)
    screen.button("Break b – d").press("Enter")
    screen.expect_trouble("b – d", "down")


def test_a_clicked_link_breaks_and_the_drawn_route_leaves_it(server, visit):
    run = server.start(endless(), speed=2)
    screen = visit(server)
    screen.expect_route(FAST)

    def lane_distance(name):
        nearest = """(lane, [x, y]) => Math.min(...Array.from({length: 501}, (_, step) => {
            const along = lane.getPointAtLength(lane.getTotalLength() * step / 500);
            const point = along.matrixTransform(lane.getScreenCTM());
            return Math.hypot(point.x - x, point.y - y);
        }))"""
        selector = "#map .lane.chosen"
        return screen.page.evaluate(
            f"point => ({nearest})(document.querySelector('{selector}'), point)", screen.middle_of(name)
        )

    assert lane_distance("a – b") < 6 < 50 < lane_distance("a – c")
    screen.change_link("a – b", "Break")
    screen.expect_route(SLOW)
    screen.expect_trouble("a – b", "down")
    assert lane_distance("a – c") < 6 < 50 < lane_distance("a – b")
    assert [link["id"] for link in server.get(f"{run}/links")["links"] if not link["up"]] == [0, 1]
    expect(screen.history).to_have_text(["a › c › d", "a – b went down", "a › b › d (first route)"])

    screen.change_link("a – b", "Repair")
    expect(screen.page.locator("#map .down")).to_have_count(0)
    assert all(link["up"] for link in server.get(f"{run}/links")["links"])


def test_a_slowed_link_changes_colour_and_gets_its_own_delays_back_after_a_reload(server, visit):
    body = endless()
    body["links"] += [{"from": "b", "to": "a", "delay": {"uniform": ["1ms", "3ms"]}}]
    run = server.start(body, speed=2)
    screen = visit(server, run)
    level = int(screen.link("a – b").get_attribute("data-level"))

    def delays():
        return [link["propagation_ms"] for link in server.get(f"{run}/links")["links"][:2]]

    screen.click_link("a – b")
    screen.card.get_by_label("Delay to add").select_option("100")
    screen.button("Add delay").click()
    screen.expect_route(SLOW)
    screen.expect_trouble("a – b", "slowed")
    eventually(lambda: delays() == pytest.approx([101, 102]))
    assert int(screen.link("a – b").get_attribute("data-level")) > level

    screen.page.reload()
    screen.change_link("a – b", "Restore delay")
    eventually(lambda: delays() == pytest.approx([1, 2]))
    expect(screen.page.locator("#map .slowed")).to_have_count(0)
    assert "uniform" in server.get(f"{run}/scenario")["events"][-1]["set"]["delay"]
    expect(screen.history).to_contain_text(["a – b has its initial delay again"])


def test_pause_speed_resume_and_cancel(server, visit):
    run = server.start(endless(), speed=1)
    screen = visit(server, run)
    screen.button("Pause").click()
    screen.expect_status("paused")
    screen.page.get_by_label("Speed of this run").select_option("5")
    assert server.until(run, lambda state: state["speed"] == 5)["status"] == "paused"

    screen.change_link("a – b", "Break")
    screen.expect_trouble("a – b", "down")
    expect(screen.history.first).to_have_text("a – b went down")
    screen.button("Resume").click()
    screen.expect_route(SLOW)
    screen.button("Cancel").click()
    screen.expect_status("cancelled")
    assert server.get(run)["status"] == "cancelled"
    screen.click_link("a – b")
    expect(screen.card.get_by_role("row", name="State")).to_have_text("Statedowndown")
    expect(screen.button("Repair")).to_be_hidden()


def test_the_chosen_example_router_and_speed_are_run_in_place_of_the_pages_last_run(server, visit):
    theirs = server.start(endless(), speed=0.5)
    screen = visit(server)
    screen.expect_status("running")
    screen.button("Start").click()
    expect(screen.page.locator("#run-name")).to_have_text("geant-live")

    form = screen.page.get_by_role("form", name="New run")
    for label, value in {"Example": "geant-outage", "Router": "static", "Speed": "0.25"}.items():
        form.get_by_role("combobox", name=label).select_option(value)
    screen.button("Start").click()
    expect(screen.page.locator("#flow-router")).to_have_text("static")
    eventually(lambda: server.get("/v1/runs")["runs"][1]["status"] == "cancelled")
    newest = server.get("/v1/runs")["runs"][0]
    assert (newest["name"], newest["speed"]) == ("geant-outage", 0.25)
    assert server.get(theirs)["status"] == "running"


def test_a_paper_router_is_started_fitted_to_the_network(server, visit):
    screen = visit(server, address="#example=jitter")
    screen.expect_status("ready")
    screen.page.get_by_role("combobox", name="Router").select_option("tracking:tuning=network")
    screen.button("Start").click()
    expect(screen.page.locator("#flow-router")).to_have_text("tracking")
    run = server.get("/v1/runs")["runs"][0]["id"]
    assert server.get(f"/v1/runs/{run}/scenario")["router"] == {"name": "tracking", "tuning": "network"}


def test_the_figures_and_charts_read_what_the_scenario_makes_true(server, visit):
    """A static route goes from 2 ms to 11 ms half way, when the best becomes 6 ms; later it loses all."""
    events = [
        {"at": "10s", "between": ["a", "b"], "set": {"delay": "10ms"}},
        {"at": "18s", "between": ["a", "b"], "set": {"up": False}},
    ]
    run = finished(server, scenario(duration="20s", router="static", events=events))
    screen = visit(server, run)
    screen.expect_status("finished")
    summary = server.get(run)["summary"]["flows"]["f"]
    expect(screen.page.locator("#network-mean_ms")).to_have_text(f"{summary['delay_ms']['mean']:.2f} ms")
    expect(screen.page.locator("#flow-best_possible_ms")).to_have_text("4.02 ms")

    delay = screen.page.get_by_role("slider", name="Delay")
    loss = screen.page.get_by_role("slider", name="Loss")
    delay.focus()
    screen.press("Home", "PageUp")
    expect(delay).to_have_attribute("aria-valuetext", "At 0:00.7: static 2.02 ms, best possible 2.02 ms")
    box = delay.bounding_box()
    screen.page.mouse.move(box["x"] + box["width"] * 0.7, box["y"] + 20)
    expect(screen.page.locator(".chart").first.locator("b:visible")).to_have_text(["11.02 ms", "6.02 ms"])
    expect(loss).to_have_attribute("aria-valuetext", re.compile(" 0%$"))
    screen.press("End")
    expect(loss).to_have_attribute("aria-valuetext", re.compile(" 100%$"))

    measured, best = (
        screen.boxes(f".chart:first-child .line.{kind}")[0] for kind in ("measured", "yardstick")
    )
    assert measured["height"] / best["height"] == pytest.approx((11 - 2) / (6 - 2), rel=0.05)
    assert measured["width"] / best["width"] == pytest.approx(18 / 20, rel=0.02)


def test_the_exploration_chart_shows_the_share_of_bytes_in_probes(server, visit):
    flow = {"from": "a", "to": "d", "rate": "5000pps", "size": "256B", "arrivals": "constant"}
    screen = visit(server, finished(server, scenario(duration="10s", flows=[flow])))
    screen.expect_status("finished")
    readings = screen.page.locator(".chart", has_text="Exploration").locator("b").all_text_contents()
    probes, data = 0.2 * 64, 0.8 * 256
    expected = [100 * probes / (probes + data), 200 * probes / (2 * probes + data)]
    for reading, share in zip(readings, expected, strict=True):
        assert math.isclose(float(reading.rstrip("%")), share, rel_tol=0.2)


def test_the_charts_grow_while_a_run_goes_on(server, visit):
    screen = visit(server, server.start(endless(), speed=2))
    chart = screen.page.get_by_role("slider", name="Delay")
    expect(chart).to_have_attribute("aria-valuetext", re.compile("adaptive 2.02 ms"))
    then = float(chart.get_attribute("aria-valuenow"))
    eventually(lambda: float(chart.get_attribute("aria-valuenow")) > then + 1)


def test_stored_runs_are_opened_and_deleted(server, visit):
    old = finished(server, scenario(events=[{"at": "1s", "between": ["a", "b"], "set": {"up": False}}]))
    server.start(endless(), speed=1)
    screen = visit(server)
    screen.expect_route(FAST)
    screen.button("Runs").click()
    rows = screen.page.get_by_role("dialog", name="Runs").get_by_role("listitem")
    expect(rows.locator(".status")).to_have_text(["running", "finished"])
    rows.last.get_by_role("link").click()
    screen.expect_status("finished")
    screen.expect_route(SLOW)

    screen.button("Runs").click()
    screen.button("Delete").click()
    assert server.http.get(old).status_code == 200
    screen.button("Really delete").click()
    expect(rows).to_have_count(1)
    assert server.http.get(old).status_code == 404
    screen.expect_status("ready")


def test_the_list_of_runs_never_offers_rows_that_are_about_to_be_replaced(server, visit):
    """A first press on Delete would be forgotten when the new rows came."""
    screen = visit(server, server.start(scenario()))
    rows = screen.page.get_by_role("dialog", name="Runs").get_by_role("listitem")
    screen.button("Runs").click()
    expect(rows).to_have_count(1)
    screen.press("Escape")

    held = []
    screen.page.route(re.compile(r"/v1/runs\?offset"), lambda request: held.append(request))
    screen.button("Runs").click()
    eventually(lambda: screen.settle() or held)
    assert rows.count() == 0
    held[0].continue_()
    expect(rows).to_have_count(1)
