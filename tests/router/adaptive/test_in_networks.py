"""What `adaptive` must do in a network, with its one set of defaults."""

from types import SimpleNamespace

import pytest

import sim
from benchmarks.quality import situations
from sim.results.figures import figures_of

SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])
FIRST = ["UK", "FR", "CH", "IT", "GR"]
MODES = {"smart": {}, "inband": {"probes": "inband"}, "totals": {"router.feedback": "total"}}


def at(emulation, time):
    emulation.advance(time)
    return emulation.summary().flows


def figures(scenario, **arguments):
    return SimpleNamespace(**figures_of(sim.run(scenario, **arguments).to_dict()))


@pytest.mark.slow
@SEEDS
@pytest.mark.parametrize("mode", MODES)
def test_it_leaves_a_failed_link_and_returns_after_the_repair(mode, seed):
    emulation = sim.start("geant-outage", seed=seed, settings=MODES[mode])
    assert at(emulation, 19.9)["video"].route == FIRST
    assert at(emulation, 39.9)["video"].route == ["UK", "NL", "DE", "AT", "GR"]
    repaired = at(emulation, 45)["video"]
    assert repaired.route == FIRST
    assert 0 < repaired.dropped <= 300


@pytest.mark.slow
@SEEDS
@pytest.mark.parametrize("noise", situations.JITTERS)
def test_jitter_moves_the_route_less_than_once_a_minute(noise, seed):
    emulation = sim.start(situations.jitter(situations.JITTERS[noise], duration=360), seed=seed)
    settled = at(emulation, 60)["flow"].route_changes
    assert at(emulation, 360)["flow"].route_changes - settled < 5


@SEEDS
def test_it_finds_a_small_shift_under_jitter(seed):
    emulation = sim.start("jitter", seed=seed)
    assert at(emulation, 29)["voice"].route[1] == "north"
    assert at(emulation, 45)["voice"].route[1] == "middle"


@pytest.mark.slow
@SEEDS
@pytest.mark.parametrize("mode", MODES)
def test_of_two_equal_routes_it_takes_the_clean_one(mode, seed):
    assert sim.run(situations.lossy(5), router="static").flows["flow"].route[1] == "upper"
    flow = sim.run(situations.lossy(), seed=seed, settings=MODES[mode]).flows["flow"]
    assert flow.route[1] == "lower"
    assert flow.loss < 0.01


@SEEDS
def test_it_returns_to_a_route_of_several_links_when_its_loss_ends(seed):
    emulation = sim.start("geant-degraded", seed=seed)
    assert at(emulation, 30)["video"].route != FIRST
    assert at(emulation, 55)["video"].route == FIRST


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, 9))
def test_with_few_probes_it_stays_off_a_lossy_route_and_returns_within_a_minute_of_its_repair(seed):
    repair = {"at": "100s", "between": ["s", "upper"], "set": {"loss": "0%"}}
    scenario = situations.two_routes({"loss": "5%"}, {"delay": "9ms"}, 161, events=[repair])
    emulation = sim.start(scenario | {"probes": {"rate": "10pps"}}, seed=seed)
    assert at(emulation, 100)["flow"].loss < 0.01
    assert at(emulation, 160)["flow"].route[1] == "upper"


@pytest.mark.slow
@SEEDS
@pytest.mark.parametrize(("flows", "routes"), [(2, 2), (4, 2), (6, 3)])
def test_flows_that_overload_a_route_spread_out_and_settle(flows, routes, seed):
    scenario = situations.crowd(flows, routes, load=0.7)
    ours, static = (figures(scenario, router=router, seed=seed) for router in ("adaptive", "static"))
    assert ours.mean_ms < static.mean_ms / 4
    assert ours.loss < static.loss / 10
    assert ours.route_changes <= 12 * flows


def test_a_link_that_grows_far_slower_is_not_taken_for_dead():
    slowed = {"at": "5s", "node": "s", "set": {"delay": "400ms"}}
    faster = {"at": "10s", "between": ["s", "lower"], "set": {"delay": "300ms"}}
    flow = sim.run(situations.two_routes({}, {}, 20, events=[slowed, faster])).flows["flow"]
    assert flow.route[1] == "lower"
    assert flow.dropped == 0


@pytest.mark.slow
@pytest.mark.parametrize("share", [0.01, 0.2])
def test_it_keeps_to_its_share_of_probes(share):
    flow = sim.run("geant-outage", settings={"probes.share": f"{share:.0%}"}).flows["video"]
    assert flow.smart.sent / (flow.smart.sent + flow.sent) == pytest.approx(share, rel=0.02)
    assert flow.exploration.exploring_data_packets == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "share", "least"), [("seattle", "10%", 0.9), ("seattle", "2%", 0.7), ("dfn-ripe", "10%", 0.92)]
)
def test_it_captures_the_gain_on_measured_delays(scenarios, name, share, least):
    assert figures(scenarios / f"{name}.yaml", settings={"probes.share": share}).gain_captured >= least


@SEEDS
def test_links_wrongly_blamed_for_an_outage_are_soon_used_again(seed):
    short = ["s a", "a b", "b t", "a c", "c b"]
    scenario = {
        "duration": "11s",
        "links": [
            *({"between": pair.split(), "delay": "2ms"} for pair in short),
            {"between": ["s", "t"], "delay": "20ms"},
        ],
        "flows": [{"name": "flow", "from": "s", "to": "t", "rate": "1000pps"}],
        "events": [{"at": "10s", "between": ["a", "b"], "set": {"up": False}}],
    }
    assert sim.run(scenario, seed=seed).flows["flow"].route == ["s", "a", "c", "b", "t"]
