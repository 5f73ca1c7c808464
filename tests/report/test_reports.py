"""The reports as a real browser shows them."""

import shutil
from itertools import pairwise, product

import pytest
from playwright.sync_api import sync_playwright

import sim
from sim.report.compare import compare_report
from sim.report.failures import failures_report
from sim.report.run import run_report
from tests.compare.triangle import BROKEN, DETOUR, OUTAGE, SLOWDOWN, compared, crowded, lossy_tcp, triangle

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
TABLES_FIT = (
    "[...document.querySelectorAll('.cards, .worst')].every(t => t.scrollWidth <= t.parentNode.clientWidth)"
)
ODD = ["<b>", "$x$", "=1+1", "東京", "</svg><script>", "{{ 7 * 7 }}", '"&amp;', "W" * 200]


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not path:
        pytest.skip("install Chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report offline, checks what holds for all, and gives the page."""
    page = browser.new_page(offline=True)
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def show(html):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        page.goto(file.as_uri())
        assert (set(requests), complaints) == ({file.as_uri()}, [])
        assert "://" not in html
        assert len(html) < 400_000
        assert page.locator("script, b, img").count() == 0
        page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
        for width in (360, 1024):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") == width
            assert page.evaluate(TABLES_FIT)
        return page

    yield show
    page.close()


def report_of(scenario, title="a run", until=None):
    run = sim.start(scenario, router="static")
    run.advance() if until is None else run.advance(until)
    return run_report(title, run)


def ring(names, flows):
    links = [{"between": [a, b], "delay": "1ms"} for a, b in zip(names, [*names[1:], names[0]], strict=True)]
    ends = pairwise(names[: flows + 1])
    return triangle(links=links, flows=[{"name": a, "from": a, "to": b, "rate": "20pps"} for a, b in ends])


@pytest.mark.slow
def test_a_comparison_shows_its_ranking_charts_and_routes(show):
    comparison = compared(triangle(events=OUTAGE), ["static", DETOUR, "probe-ewma"], budget_sweep=True)
    page = show(compare_report(comparison))
    first = page.locator("tr.first")
    assert DETOUR in first.locator("th").inner_text()
    assert first.locator("td").first.inner_text().split() == ["14.00", "±0.00"]
    for chart in (
        "Mean delay over time",
        "Loss over time",
        "Mean delay against probe budget",
        "Loss against probe budget",
    ):
        assert page.get_by_role("img", name=chart, exact=True).locator("svg").bounding_box()["height"] > 200
    for router, stops in {"static": ["a", "c"], DETOUR: ["a", "c", "b"]}.items():
        assert (
            page.get_by_role("img", name=f"Routes of {router}").locator("text").all_text_contents() == stops
        )
    assert "probe-ewma" in page.locator(".answers").inner_text()
    assert f"{DETOUR} cuts loss from 3" in page.locator(".verdict").inner_text()
    assert "but raises mean delay from 10.00 ms to 14.00 ms" in page.locator(".verdict").inner_text()
    assert "at 2s, a\u2013c down; at 4s, a\u2013c up" in page.inner_text("main")
    assert page.locator(".failures").first.get_attribute("d").count("M") == 1


@pytest.mark.slow
def test_of_many_flows_the_one_with_most_to_gain_is_mapped_and_all_are_listed(show):
    ends = ["ab", "ba", "ac", "bc", "cb"]
    flows = [{"name": a + b, "from": a, "to": b, "rate": "50pps"} for a, b in ends]
    comparison = compared(triangle(flows=flows, events=SLOWDOWN), ["static", "probe-ewma"], seeds=1)
    page = show(compare_report(comparison))
    assert "of flow ac" in page.inner_text("main")
    assert page.locator("details th[scope=row]").all_inner_texts() == ends
    assert page.locator(".flows tbody tr").first.locator("td").all_inner_texts() == ["7.00 ms"] * 3


@pytest.mark.slow
def test_a_run_shows_its_figures(show):
    page = show(report_of(triangle(events=OUTAGE)))
    opening = page.locator("section").first
    assert opening.locator(".verdict").inner_text().startswith("Data packets took 10.00 ms on average, and 3")
    assert opening.locator(".map").count() == 1
    chart = page.get_by_role("img", name="Loss over time")
    assert chart.locator("path[style*=dasharray]").count() == len(OUTAGE)
    tiles = dict(tile.split("\n")[:2] for tile in page.locator(".tiles > div").all_inner_texts())
    assert (tiles["mean delay"], tiles["best possible"], tiles["route changes"]) == (
        "10.00 ms",
        "11.33 ms",
        "0",
    )
    assert page.locator(".routes td").all_inner_texts()[:2] == ["100%", "a \u203a c"]


@pytest.mark.slow
@pytest.mark.parametrize("flows", [4, 7])
def test_odd_names_stay_text(show, flows):
    page = show(report_of(ring(ODD, flows), title="<b>\x1b$"))
    assert page.locator("h1").inner_text() == "<b>\\x1b$"
    assert page.locator("th[scope=row]").all_inner_texts() == ODD[:flows]
    assert set(ODD[:5]) <= set(page.locator(".map text").all_text_contents())


@pytest.mark.slow
def test_odd_settings_stay_text_and_many_stay_small(show):
    quoted = [f"'{name}'" for name in ODD]
    comparison = compared(ring(ODD, 1), ["static"], seeds=1, varied={"flows.0.name": quoted})
    page = show(compare_report(comparison))
    assert page.locator("h3:has(+ .finding)").all_inner_texts() == [f"flows.0.name={name}" for name in quoted]


@pytest.mark.slow
def test_nothing_delivered_nothing_finished_and_nothing_run(show):
    dead = triangle(events=[{"at": "0s", "node": "c", "set": {"loss": "100%"}}])
    assert "No packet arrived" in show(report_of(dead)).inner_text("main")
    comparison = compared(dead, ["static", "probe-ewma"], budget_sweep=True)
    assert "No router delivered a packet" in show(compare_report(comparison)).inner_text("main")
    assert "No run finished" in show(compare_report(compared(triangle(), [BROKEN]))).inner_text("main")
    assert "stopped early" in show(report_of(triangle(), until=0)).inner_text("header")


@pytest.mark.slow
def test_a_large_network_with_many_flows_stays_small(show):
    flows = [{"from": f"n{number}", "to": f"n{783 - 3 * number}", "rate": "10pps"} for number in range(100)]
    scenario = {"duration": "2s", "topology": {"grid": [28, 28]}, "flows": flows}
    page = show(report_of(scenario))
    assert page.locator("th[scope=row]").count() == 10
    assert "Worst flows and busiest links" in page.locator("h2").all_inner_texts()
    assert page.locator(".links tbody tr").count() == 5
    assert 0 < page.locator(".map").first.locator("text").count() < 10


@pytest.mark.slow
def test_tcp_shows_goodput_and_a_matrix_its_worst_flows(show):
    comparison = compared(lossy_tcp(), ["link-state", DETOUR], seeds=3)
    page = show(compare_report(comparison))
    assert "Against link-state" in page.inner_text(".verdict")
    assert page.locator("thead th").nth(1).inner_text().split() == ["goodput", "Mbps"]
    assert page.get_by_role("img", name="Goodput over time").count() == 1
    assert page.locator(".brief td").all_inner_texts() == [
        "100%",
        "a \u203a c",
        "100%",
        "a \u203a b \u203a c",
    ]
    assert "Goodput over time" in show(report_of(lossy_tcp())).inner_text("main")

    page = show(compare_report(compared(crowded(), ["link-state", DETOUR])))
    assert page.locator(".flows th[scope=row]").first.inner_text().startswith("f")
    link, utilisation, *_ = page.locator(".links td").all_inner_texts()
    assert link == "a \u203a c" and float(utilisation[:-1]) > 95


@pytest.mark.slow
def test_a_day_reads_in_hours_with_its_events_beside_the_charts(show):
    flow = {"from": "a", "to": "c", "rate": "1Mbps", "transport": "fluid"}
    events = [{"at": "10h", "between": ["a", "c"], "set": {"delay": "20ms"}}]
    page = show(report_of(triangle(duration="1d", flows=[flow], events=events)))
    assert page.inner_text("header").endswith("24h")
    assert "at 10h, a\u2013c delay 20ms" in page.locator("section", has_text="Over time").inner_text()
    assert "The least possible delay was" in page.inner_text(".verdict")


@pytest.mark.slow
def test_failures_show_only_the_worst_at_first_and_no_mark_covers_a_name(show):
    page = show(failures_report(sim.sweep_failures("traffic-matrix", "link-state", "links")))
    assert (page.locator("section > h3").count(), page.locator("details h3").count()) == (4, 17)
    names, marks = (
        [one.bounding_box() for one in page.locator(f".map text{kind}").all()]
        for kind in (":not(.cause)", ".cause")
    )
    assert len(names) > 20 and marks
    for a, b in product(names, marks):
        assert any(
            a[at] + a[size] < b[at] or b[at] + b[size] < a[at]
            for at, size in (("x", "width"), ("y", "height"))
        )
