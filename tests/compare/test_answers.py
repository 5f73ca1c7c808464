"""What an operator is told: the gain over link-state routing, and the probes that it takes."""

import re

import numpy as np
import pytest
from rich.console import Console

import sim
from api.cli import terminal
from api.cli.compare_text import compare_text
from api.cli.summary_text import summary_text
from sim.compare import answers, findings
from sim.compare.budget import Curve
from sim.compare.ranking import SCORE, clearly_better
from sim.sweep import Estimate
from tests.compare.triangle import (
    DETOUR,
    OUTAGE,
    SLOWDOWN,
    compared,
    crowded,
    lossy_tcp,
    made_up,
    scored,
    triangle,
)


@pytest.fixture
def printed(monkeypatch):
    """Gives the lines of a text on 80 columns, where no figure may be cut short."""
    monkeypatch.setattr(terminal, "out", console := Console(width=80, color_system=None))

    def printed(text):
        with console.capture() as captured:
            console.print(text)
        assert "…" not in captured.get()
        return captured.get().splitlines()

    return printed


def curve(by_share, baseline=None):
    runs = {share: scored(np.atleast_1d(scores)) for share, scores in by_share.items()}
    return Curve("r", {}, True, runs, baseline and "link-state", scored(baseline or ()))


@pytest.mark.slow
def test_a_gain_is_told_against_link_state_with_its_cost():
    (table,) = compared(triangle(events=SLOWDOWN), ["static", "link-state", "probe-ewma"], seeds=3).tables
    said = answers.gain(table)
    assert re.match(r"Against link-state, probe-ewma cuts mean delay from (19|20)\.\d\d ms to 12\.", said)
    share = 2 * 64 / 9 / (2 * 64 / 9 + 1000)
    assert float(re.search(r"take ([\d.]+)% of the bytes", said)[1]) == pytest.approx(100 * share, abs=0.02)


@pytest.mark.slow
def test_where_link_state_does_as_well_that_is_said_though_static_is_far_behind():
    scenario = triangle(events=OUTAGE, link_state={"detect": "1ms", "spf": "1ms"})
    comparison = compared(scenario, ["link-state", "probe-ewma"], seeds=3, budget_sweep=True)
    gain, probes = comparison.answers()
    assert gain.startswith("Nothing is gained over link-state.")
    assert probes == "probe-ewma does not clearly beat link-state at any budget tried."
    assert comparison.to_dict()["budget"][0]["baseline"] == "link-state"
    assert findings.caveats(comparison.tables[0], 3) == []


def test_without_a_protocol_the_reader_is_warned_and_a_failing_first_route_has_a_gain():
    (unfair,) = compared(triangle(events=OUTAGE), ["static", "probe-ewma"]).tables
    assert "add link-state" in findings.caveats(unfair, 2)[0]
    (table,) = compared(triangle(events=OUTAGE), ["static", "link-state", "probe-ewma"]).tables
    assert "link_state=true" in findings.caveats(table, 2)[0]
    (timers,) = compared(triangle(events=OUTAGE), ["link-state", "link-state:detect=1s"], seeds=1).tables
    assert findings.caveats(timers, 1) == []
    gains = {standing.router: standing.means["gain_captured"] for standing in table.conventional}
    assert gains == pytest.approx({"link-state": 1 - 0.2 / 2, "static": 0}, abs=0.07)


def test_one_seed_and_a_lead_within_chance_claim_nothing():
    (table,) = compared(triangle(events=SLOWDOWN), ["link-state", "probe-ewma"], seeds=1).tables
    assert answers.gain(table).endswith("one seed alone, so it may be chance.")
    table = made_up({"link-state": scored([20, 20, 20]), "probe-ewma": scored([12, 24, 15])})
    assert answers.gain(table).startswith(
        "No gain over link-state is shown. The best adaptive router, probe-ewma, averages 17.00 ms with 0% "
        "lost, against 20.00 ms with 0% lost. Chance could give that"
    )
    assert findings.verdict(table).endswith("too close to call: 3 ± 15.5 ms apart.")


def test_a_gain_that_tuned_metrics_would_bring_is_not_hidden():
    scores = {"link-state": [50, 50], "tuned-metrics": [10, 10], "adaptive": [10, 10]}
    said = answers.gain(made_up({router: scored(own) for router, own in scores.items()}))
    assert said.startswith("Nothing is gained over tuned-metrics.")
    assert said.endswith(
        "tuned-metrics averages 10.00 ms with 0% lost, against 50.00 ms with 0% lost under link-state."
    )


def test_rounding_errors_are_not_given_as_an_interval():
    assert findings.margin(Estimate(0.043, 2.3e-13, 2), SCORE) == "0.043 ± 0 ms"


def test_equal_routers_are_seldom_called_apart():
    rng = np.random.default_rng(1)
    trials = (map(scored, rng.normal(100, 10, (2, 5))) for _ in range(600))
    wrong = sum(clearly_better(these, those, SCORE) for these, those in trials) / 600
    assert wrong == pytest.approx(0.025, abs=3 * (0.025 / 600) ** 0.5)


def test_with_no_baseline_enough_is_the_least_share_near_the_best():
    assert curve({0.01: 150, 0.02: 101.5, 0.05: 100, 0.2: 104}).enough() == 0.02


@pytest.mark.parametrize(("baseline", "enough"), [(300, 0.02), (110, 0.05), (101, None), (90, None)])
def test_against_a_baseline_enough_is_nine_tenths_of_the_saving(baseline, enough):
    assert curve({0.01: 150, 0.02: 115, 0.05: 100}, [baseline]).enough() == enough


def test_a_lucky_share_is_not_taken_for_enough():
    baseline, steady = [200, 201, 199], [100, 101, 99]
    assert curve({0.005: [101, 102, 100], 0.02: [150, 151, 149], 0.05: steady}, baseline).enough() == 0.05
    noisy = curve({0.005: [190, 191, 189], 0.02: [70, 140, 105], 0.05: steady}, baseline)
    assert (noisy.enough(), noisy.doubt(0.05)) == (0.05, (0.02, 0.05))
    assert "anything from 2% to 5%: more seeds would tell" in answers.probes_needed([noisy])[0]
    assert curve({0.02: [100, 300, 190], 0.05: [120, 250, 150]}, baseline).enough() is None


def test_tcp_is_ranked_by_goodput_though_its_delay_is_worse(printed):
    comparison = compared(lossy_tcp(), ["link-state", DETOUR], seeds=3)
    best, base = comparison.to_dict()["results"]
    assert (best["router"], best["ranked_by"], best["baseline"]) == (DETOUR, "goodput_mbps", "link-state")
    assert best["mean_ms"]["mean"] > base["mean_ms"]["mean"]
    lead = best["goodput_mbps"]["mean"] - base["goodput_mbps"]["mean"]
    assert best["advantage"]["mean"] == base["behind"]["mean"] == pytest.approx(lead)
    (used,) = best["routes_used"]["backup"]
    assert (used["route"], used["share"]) == (["a", "b", "c"], pytest.approx(1))
    assert "raises goodput from" in comparison.answers()[0]
    assert printed(compare_text(comparison))[2].split()[:3] == ["goodput", "retrans", "mean"]
    over_time = [row["goodput_mbps"] for row in comparison.rows("timeseries") if row["router"] == DETOUR]
    assert np.mean(over_time) == pytest.approx(best["goodput_mbps"]["mean"], rel=0.03)


def test_transfers_are_ranked_by_completion_time_unless_one_does_not_finish():
    (small,) = compared(lossy_tcp(transfer="500kB"), ["link-state", DETOUR]).tables
    assert (small.ranked_by.key, small.standings[0].router) == ("completion_s", DETOUR)
    (large,) = compared(lossy_tcp(transfer="5MB"), ["link-state", DETOUR]).tables
    assert (large.ranked_by.key, large.standings[0].router) == ("goodput_mbps", DETOUR)
    assert "did not finish under link-state," in findings.caveats(large, 2)[0]


def test_many_flows_are_summed_up_with_the_worst_and_the_busiest_links(printed):
    comparison = compared(crowded(), ["link-state", DETOUR], seeds=3)
    text = " ".join(printed(compare_text(comparison)))
    assert (
        "Of the 12 flows" in comparison.answers()[0]
        and "clearly better and 0 worse" in comparison.answers()[0]
    )
    assert re.search(r"Busiest links under link-state: a > c 1[234]\d%", text)
    assert len(re.findall(r"\bf\d+ ", text)) == 5

    run = sim.start(crowded(), router="link-state")
    run.advance()
    summary = run.summary()
    lines = printed(summary_text("", summary, run.routes, run.plan))
    assert lines[2] == "network" and "12 flows (link-state)" in lines and len(lines) < 24
    assert f"{summary.network.sent:,} sent" in lines[3]
    first = lines[next(at for at, line in enumerate(lines) if line.startswith("worst flows")) + 1]
    assert first.split()[0] == max(summary.flows, key=lambda name: summary.flows[name].loss)


@pytest.mark.parametrize(
    ("scenario", "shown", "hidden"),
    [
        (triangle(), [], ["MOS", "jitter", "reordered", "goodput"]),
        (
            triangle(links=[{"between": ["a", "c"], "delay": "20ms 8ms"}]),
            ["MOS", "jitter", "reordered"],
            ["goodput"],
        ),
        (
            triangle(flows=[{"name": n, "from": "a", "to": "c", "rate": "9pps"} for n in "wxyz"]),
            [],
            ["MOS", "jitter"],
        ),
        (lossy_tcp(transfer="100kB"), ["completion time", "goodput", "retransmit"], ["MOS", "not finished"]),
        (lossy_tcp(transfer="100MB"), ["not finished"], ["completion time"]),
    ],
)
def test_a_run_shows_a_figure_only_where_it_matters(printed, scenario, shown, hidden):
    run = sim.start(scenario, router="static")
    run.advance()
    text = " ".join(printed(summary_text("", run.summary(), run.routes, run.plan)))
    assert [word for word in shown + hidden if word in text] == shown


def test_total_goodput_never_exceeds_the_link_that_a_short_transfer_shares():
    (table,) = compared("tcp", ["static"], seeds=1, overrides={"duration": "15s"}).tables
    own = [figures["static"]["goodput_mbps"] for figures in table.flows.values()]
    assert 0.93 < table.standings[0].means["goodput_mbps"] / (20 * 1448 / 1500) <= 1 < sum(own) / 20
