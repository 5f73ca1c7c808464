"""What the page does when the run, the service or the token is not as it should be."""

# ruff: noqa: RUF001  (the page writes a link with an en dash)

import re
import socket

from playwright.sync_api import expect

from tests.dashboard.screen import Screen, endless
from tests.service.server import FAST, SLOW, Server

TOKEN = "s3cret+/=%&"


def test_a_run_that_falls_behind_says_so_until_it_keeps_up(server, visit):
    screen = visit(server, server.start(endless(), speed=1e6))
    expect(screen.page.locator("#run-lag")).to_contain_text("behind real time")
    expect(screen.page.locator("#lag-announcer")).to_contain_text("fallen behind")
    expect(screen.page.locator("#announcer")).not_to_contain_text("fallen behind")
    screen.page.get_by_label("Speed of this run").select_option("0.25")
    expect(screen.page.locator("#run-lag")).to_be_hidden()


def test_a_failed_run_says_why(server, visit):
    run = server.start(endless(), speed=1)
    screen = visit(server, run)
    server.until(run, lambda state: state["time_s"] > 0.5)
    screen.expect_status("running")
    for worker in server.workers():
        worker.kill()
    screen.expect_status("failed")
    expect(screen.notices).to_have_text(f"This run failed. {server.get(run)['error']}")


def test_a_run_may_have_no_flow_until_later(server, visit):
    """As under `banditroute exec`, whose first answers are made here by leaving the flows out."""
    run = server.start(endless(), speed=1)
    server.until(run, lambda state: state["status"] == "running")
    tick = next(server.events(run)) | {"flows": {}}
    answers = {
        "": server.get(run) | {"summary": {"flows": {}}},
        "/topology": server.get(f"{run}/topology") | {"flows": []},
        "/tick": tick,
        "/routes": {"flows": {}},
        "/timeseries": {"flows": {}},
    }

    def without_flows(request):
        view = request.request.url.partition(run)[2].partition("?")[0]
        request.fulfill(json=answers[view]) if view in answers else request.continue_()

    screen = visit(server, address="#example=chain")
    screen.expect_status("ready")
    screen.page.route(re.compile(run), without_flows)
    screen.page.evaluate(f"location.hash = 'run={tick['id']}'")
    expect(screen.page.locator("#hint")).to_contain_text("No flow has started yet")
    screen.click_link("a – b")
    screen.page.unroute(re.compile(run))
    screen.expect_route(FAST)
    expect(screen.page.locator("#flow-router")).to_have_text("adaptive")


def test_more_tabs_than_a_browser_has_connections_all_follow_a_live_run(server, visit):
    """Tabs of one context share Chromium's six connections to a host, and here all count as visible."""
    run = server.start(endless(), speed=0.1)
    server.until(run, lambda state: state["status"] == "running")
    server.http.patch(run, json={"status": "paused"})
    tabs = [visit(server, run)]
    for _ in range(7):
        tabs[-1].expect_status("paused")
        tabs.append(Screen(tabs[0].page.context.new_page(), server.url))
        tabs[-1].page.goto(tabs[0].page.url)
    tabs[-1].expect_status("paused")
    server.http.delete(run)
    for tab in tabs:
        tab.expect_status("cancelled")
        assert tab.faults == []


def test_an_unknown_run_is_named_and_the_demo_offered(server, visit):
    screen = visit(server, "/v1/runs/nothing")
    screen.expect_status("ready")
    expect(screen.notices).to_contain_text("There is no run 'nothing'")


def test_the_page_catches_up_with_a_run_after_losing_its_connection(server, visit):
    run = server.start(endless(), speed=2)
    screen = visit(server, run)
    screen.expect_route(FAST)
    screen.page.route("**/v1/**", lambda request: request.abort())
    screen.page.evaluate("window.stop()")
    screen.expect_status("offline")
    expect(screen.notices).to_contain_text("Trying again")

    server.set_link(run, "ab", up=False)
    screen.page.unroute("**/v1/**")
    screen.expect_status("running")
    screen.expect_route(SLOW)
    expect(screen.history).to_contain_text(["a – b went down"])
    expect(screen.notices).to_be_empty()


def test_the_page_outlives_a_killed_server_and_shows_its_refusals(visit, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with Server(tmp_path, "--port", port, "--data", "data", "--limit", "stored_runs=1") as server:
        screen = visit(server, server.start(endless(), speed=1))
        screen.expect_status("running")
        server.kill()
        screen.expect_status("offline")
        server.launch()
        screen.expect_status("interrupted")
        expect(screen.notices).to_contain_text("The service stopped during this run")
        screen.expect_route(FAST)

        screen.button("Start").click()
        expect(screen.notices).to_contain_text("which is the limit")


def test_the_token_is_asked_for_once_or_taken_from_the_address(visit, tmp_path):
    with Server(tmp_path, token=TOKEN) as server:
        server.start(endless(), speed=2)
        screen = visit(server)
        field, note = screen.page.get_by_label("Token", exact=True), screen.page.locator("#token-note")
        field.fill("wrong")
        screen.press("Enter")
        expect(note).to_contain_text("That token was refused")
        field.fill(f" {TOKEN} ")
        screen.press("Enter")
        screen.change_link("a – b", "Break")
        screen.expect_route(SLOW)
        screen.page.reload()
        screen.expect_status("running")

        linked = visit(server, address=f"#token={TOKEN}")
        linked.expect_status("running")
        assert linked.page.url == f"{server.url}/"
