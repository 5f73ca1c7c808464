"""Reordering, jitter, voice quality and the routes used, against figures worked out by hand."""

import pytest

from sim.plan import Change, Distribution, Probes
from sim.results.voice import mos
from tests.network.plans import SPLITTER, finish, flow, on_both_paths, one_link, plan_of, result, two_way


def test_a_fall_in_delay_reorders_the_packets_it_overtakes():
    """The packet of 1.000 s arrives at 1.0105. Those sent from 0.961 to 0.999 s arrive after it."""
    fall = (Change(0.9995, (0,), {"delay": 0.0105}),)
    measured = on_both_paths(one_link(flow(arrivals="constant"), 2.0, fall, delay=0.05)).flows["f"]
    assert measured.reordered == 39
    assert measured.jitter_ms == pytest.approx((2 * 39 + 1) * 39.5 / 1999, rel=1e-4)


def test_a_rise_in_delay_reorders_nothing():
    rise = (Change(0.9995, (0,), {"delay": 0.05}),)
    measured = result(one_link(flow(arrivals="constant"), 2.0, rise, delay=0.01))
    assert (measured.reordered, measured.jitter_ms) == (0, pytest.approx(40 / 1999, rel=1e-3))


def test_the_jitter_of_uniform_delays_is_a_third_of_their_range():
    plan = one_link(flow(20.0, arrivals="constant"), 500.0, delay=Distribution("uniform", 0.01, 0.04))
    assert result(plan).jitter_ms == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize(
    ("delay", "loss", "score"),
    [
        (10, 0.0, 4.41),
        (380, 0.0, 3.56),
        (10, 0.05, 3.92),
        (10, 0.251, 2.35),
        (None, 1.0, 1.0),
        (None, None, None),
    ],
)
def test_voice_quality_is_the_e_models(delay, loss, score):
    """G.107's default rating of 93.2 is 4.41. 400 ms costs 24.1 of it, and a loss of Bpl half of 95."""
    assert mos(delay, 0.0, loss) == pytest.approx(score, abs=0.01)


def test_a_split_flow_uses_its_routes_in_their_shares():
    links = two_way(("a", "b", {"delay": 0.001}), ("a", "b", {"delay": 0.005}))
    emulation = finish(plan_of(links, flow(3000.0, SPLITTER)))
    measured, carried = emulation.summary().flows["f"], emulation._plane.links["data_packets"]
    assert [(used.links, used.share) for used in measured.routes_used] == [
        ([link], carried[link] / measured.sent) for link in (0, 2)
    ]
    assert measured.routes_used[0].share == pytest.approx(2 / 3, abs=0.01)
    assert [share.share for share in emulation.routes()["f"].shares] == pytest.approx([2 / 3, 1 / 3])
    assert sum(point.reordered for point in emulation.timeseries()["f"]) == measured.reordered > 5000


@pytest.mark.filterwarnings("ignore::router.base.TuningWarning")
def test_the_routes_used_are_bounded_among_very_many():
    links = two_way(*[(f"{stage}", f"{stage + 1}", {}) for stage in range(14)] * 2)
    sender = flow(1000.0, "edge-bandit", source="0", target="14", probes=Probes("inband"))
    emulation = finish(plan_of(links, sender, duration=3.0))
    assert len(emulation.summary().flows["f"].routes_used) == 10
    assert len(emulation._senders[0].carried()) <= 256


def test_the_busiest_links_come_first():
    links = two_way(("a", "x", {"bandwidth": 80e6}), ("x", "b", {"bandwidth": 16e6}))
    busiest = finish(plan_of(links, flow(arrivals="constant"))).summary().busiest_links
    assert [(link.source, link.target, link.utilisation) for link in busiest] == [
        ("x", "b", 0.5),
        ("a", "x", 0.1),
    ]
