"""What a router is told in the network, and when."""

from typing import ClassVar

import pytest

from router import Choice, Router
from sim.emulation import Emulation
from sim.errors import InputError
from sim.plan import Change, Distribution, Jammer, Link, Probes
from tests.network.plans import finish, flow, one_link, plan_of, result, two_way

HERE = "tests.network.test_feedback"


class Spy(Router):
    """Keeps the first route, and writes down all that it hears."""

    probing = "smart"
    heard: ClassVar[list] = []

    def choose(self):
        return Choice(self.shortest, memo=self.now)

    def learn(self, choice, losses):
        self.heard.append((choice.memo, self.now, losses.tolist()))


class Lost(Router):
    def choose(self):
        return Choice((99,))


class Insatiable(Router):
    probing = "coin"

    def __init__(self, *ends, epsilon=None, **options):
        super().__init__(*ends, **options)

    def choose(self):
        return Choice(self.shortest)


@pytest.fixture
def heard():
    Spy.heard.clear()
    return Spy.heard


def spy(**more):
    return flow(100.0, f"{HERE}:Spy", max_delay=1.0, arrivals="constant", **more)


def test_an_ack_brings_each_links_delay_back_over_the_network(heard):
    links = [
        Link("a", "x", 1, 8e6, 0.010),
        Link("x", "a", 0, 1e15, 0.100),
        Link("x", "b", 3, 1e15, 0.020),
        Link("b", "x", 2, 1e15, 0.200),
    ]
    finish(plan_of(links, spy()))
    sent, now, losses = min(heard, key=lambda entry: entry[2])
    assert losses == pytest.approx([0.011, 0.020])  # with the time that a data packet takes to send
    assert now - sent == pytest.approx(0.330 + 64 * 8 / 8e6)


def test_feedback_comes_out_of_order(heard):
    finish(one_link(spy(probes=Probes("inband")), delay=Distribution("uniform", 0.0, 0.2)))
    sent = [entry[0] for entry in heard]
    assert len(sent) == 1000
    assert sent != sorted(sent)


@pytest.mark.parametrize("broken", [0, 1])
def test_a_lost_probe_or_ack_times_out_as_the_worst_loss(heard, broken):
    plan = one_link(spy(timeout=0.5), changes=(Change(0.0, (broken,), {"up": False}),))
    measured = result(plan)
    assert heard
    assert all(now - sent == pytest.approx(0.5) and losses == [1.0] for sent, now, losses in heard)
    assert measured.controller["timeouts"] == len(heard)
    assert (measured.smart.dropped, measured.acks.dropped)[broken] == measured.smart.sent


def test_inband_acknowledges_every_data_packet_and_sends_no_smart_ones():
    measured = result(one_link(spy(probes=Probes("inband"))))
    assert (measured.acks.delivered, measured.smart.sent) == (measured.sent, 0)
    assert measured.exploration.bandwidth_share == 0
    assert measured.exploration.bandwidth_share_with_acks == pytest.approx(64 / 1064)


@pytest.mark.parametrize("mode", ["natural", "smart", "inband"])
def test_static_never_probes(mode):
    measured = result(one_link(flow(probes=Probes(mode))))
    assert measured.smart.sent == measured.acks.sent == 0


def test_acks_take_another_way_back_where_links_are_one_way(heard):
    ring = [Link(tail, head, None, 1e15, 0.01) for tail, head in ("ab", "bc", "ca")]
    finish(plan_of(ring, spy()))
    assert heard[0][1] - heard[0][0] == pytest.approx(0.03)


def test_with_no_way_back_the_assumption_is_stated(heard):
    summary = finish(plan_of([Link("a", "b", None, 1e15, 0.01)], spy())).summary()
    assert heard[0][1] - heard[0][0] == pytest.approx(0.02)
    assert "No path leads back from b to a" in summary.assumptions[0]


@pytest.mark.parametrize(
    ("router", "cause"),
    [(f"{HERE}:Lost", "no route from a to b"), (f"{HERE}:Insatiable", "no data"), ("hedge", "only the game")],
)
def test_a_router_that_cannot_work_is_named(router, cause):
    with pytest.raises(InputError, match=cause):
        finish(one_link(flow(router=router)))


def test_the_jammer_attacks_the_links_in_use_and_leaves_when_told():
    links = two_way(("a", "b", {"delay": 0.001}), ("a", "b", {"delay": 0.002}))
    jammer = Jammer(every=1.0, links=2, delay=0.1, start=1.0, stop=6.0)
    emulation = Emulation(plan_of(links, flow(100.0, arrivals="constant"), jammer=jammer))
    emulation.advance(3.0)
    assert [link.id for link in emulation.links() if link.jammed] == [0]
    emulation.advance()
    assert emulation.summary().flows["f"].delay_ms.mean == pytest.approx(1.008 + 100 * 0.4)


def test_a_users_own_simpy_process_can_change_links():
    emulation = Emulation(one_link(flow(100.0, arrivals="constant")))

    def saboteur(env):
        yield env.timeout(4.005)
        emulation.event({"between": ["a", "b"], "set": {"up": False}})

    emulation.env.process(saboteur(emulation.env))
    emulation.advance()
    assert emulation.summary().flows["f"].delivered == 401
