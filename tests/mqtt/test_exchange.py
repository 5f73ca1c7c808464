"""A flow and its remote controller with no broker between them, so that time and faults can be scripted."""

import itertools
import json
import random
from collections import deque

import numpy as np
import pytest

from api.mqtt.broker import Broker
from api.mqtt.controller import ControllerService
from api.mqtt.payloads import Batch
from api.mqtt.proxy import ControllerProxy
from api.mqtt.session import Session
from api.service.catalog import offered_algorithms
from router.control.setup import Setup
from router.graphs.graph import Graph
from sim.emulation import Emulation
from sim.scenario import load
from tests.service.server import FAST, SLOW, scenario

STEP = 0.01


async def exchange(document, copies=lambda now: 1, latency=3, restart_at=None):
    """The flow's summary and routes. A message takes `latency` steps, and arrives `copies(now)` times."""
    ends = []
    emulation = Emulation(
        load(document).plan(), lambda flow, setup: ends.append(ControllerProxy(setup)) or ends[0]
    )
    controller = ControllerService(Broker("127.0.0.1", 1))
    batches, decisions = (deque([[] for _ in range(latency)]) for _ in range(2))
    for step in itertools.count(1):
        emulation.advance(now := step * STEP)
        if emulation.finished:
            break
        if restart_at and step == round(restart_at / STEP):
            controller = ControllerService(Broker("127.0.0.1", 1))
        batch = ends[0].outgoing(now, now)
        batches.append([batch] * copies(now) if batch else [])
        answers = [await controller.answer("run", "f", Batch.decode(b)) for b in batches.popleft()]
        decisions.append([answer.encode() for answer in answers if answer for _ in range(copies(now))])
        for decision in decisions.popleft():
            ends[0].incoming(decision)
    return emulation.summary().flows["f"], emulation.routes()["f"]


@pytest.mark.parametrize("router", [entry.name for entry in offered_algorithms().algorithms])
async def test_every_router_works_at_a_distance_and_no_delay_looks_like_a_loss(router):
    flow, _ = await exchange(scenario(router=router, probes="natural", duration="4s"), latency=10)
    assert flow.delivered == flow.sent > 0
    assert flow.controller["timeouts"] == 0
    assert (flow.controller["observations"] > 0) == (router != "static")


async def test_nearly_every_inband_packet_is_steered():
    flow, _ = await exchange(scenario(router="edge-bandit", probes="inband", duration="10s"))
    assert flow.controller["mqtt"]["unsteered_packets"] < 0.03 * flow.sent


async def test_repeats_change_nothing():
    document = scenario(router="edge-bandit", duration="5s")
    (once, _), (thrice, _) = await exchange(document), await exchange(document, copies=lambda now: 3)
    assert thrice.controller.pop("mqtt")["repeats"] > once.controller.pop("mqtt")["repeats"] == 0
    assert (once.delay_ms, once.smart, once.route_changes) == (
        thrice.delay_ms,
        thrice.smart,
        thrice.route_changes,
    )


async def test_lost_messages_lose_no_feedback():
    draw = random.Random(1).random
    flows = [scenario()["flows"][0] | {"stop": "10s"}]
    document = scenario(router="edge-bandit", duration="16s", flows=flows)
    flow, _ = await exchange(document, copies=lambda now: int(now > 10 or draw() > 0.2))
    assert flow.controller["observations"] == flow.acks.delivered > 100
    assert flow.controller["timeouts"] == 0


async def test_a_failure_is_routed_around_within_a_second():
    events = [{"at": "3s", "between": ["b", "d"], "set": {"up": False}}]
    flow, routes = await exchange(scenario(duration="6s", events=events))
    assert [taken.route for taken in routes.history] == [FAST, SLOW]
    assert 3 < routes.history[1].time_s < 4 and flow.dropped < 200


async def test_a_restarted_controller_does_not_send_data_back_into_a_failure():
    events = [{"at": "1s", "between": ["b", "d"], "set": {"up": False}}]
    flow, routes = await exchange(scenario(duration="12s", events=events), restart_at=5)
    assert flow.controller["mqtt"]["sessions"] == 2
    assert [taken.route for taken in routes.history] == [FAST, SLOW]


async def test_credit_saved_in_an_outage_overflows_no_queue():
    document = scenario(router="edge-bandit", duration="30s", link_defaults={"bandwidth": "10Mbps"})
    flow, _ = await exchange(document, copies=lambda now: int(not 2 < now < 20))
    assert flow.smart.dropped == flow.dropped == 0
    assert flow.smart.sent <= flow.sent / 4


@pytest.mark.parametrize("links", [[], [0], [1, 0], [0, 1, 1], [-2, -1], [0, 2]])
def test_a_decision_with_no_real_route_changes_nothing(links):
    end = ControllerProxy(Setup(Graph([("a", "b"), ("b", "c")]), "a", "c", delays=np.ones(2)))
    end.outgoing(0.0, 0.0)
    good = {"seq": 0, "session": "s", "route": [0, 1]}
    for decision in (good | {"route": links}, good | {"choices": [{"id": 0, "links": links}]}):
        with pytest.raises(ValueError, match="no route"):
            end.incoming(json.dumps(decision).encode())
    assert (end.route(), end.choose(0.0)[1].probe) == ((0, 1), False)


def test_a_decision_shrinks_by_steps_and_forgets_the_choices_it_leaves_out():
    setup = Setup(Graph([("a", "b"), ("a", "b")]), "a", "b", router="edge-bandit")
    session = Session(batch := Batch(seq=0, time_s=0, setup=setup.save(), want=8))
    session.decide(batch)
    *decisions, refusal = map(json.loads, session.shorter_answers("too large"))
    assert [len(decision["choices"]) for decision in decisions] == [8, 8, 4, 2, 1]
    assert refusal["error"] == "too large" and json.loads(session.answer.encode())["outlook"]
    session.decide(Batch(seq=1, time_s=0, session=session.id))
    assert session.answer.report["pending"] == 1


def test_a_setup_cannot_name_python_to_import():
    setup = Setup(Graph([("a", "b")]), "a", "b", router="router.rivals.static:Static")
    with pytest.raises(ValueError, match="not installed"):
        Session(Batch(seq=0, time_s=0, setup=setup.save()))
