"""Nothing is lost or held up in silence: bursts, outages, crashes and the broker's limits, on Mosquitto."""

import asyncio
import signal
from contextlib import contextmanager
from types import SimpleNamespace

import psutil
import pytest

from api.mqtt.broker import Broker
from api.mqtt.client import Login, connect
from api.mqtt.connection import Connection
from api.mqtt.outbox import Outgoing
from tests.mqtt.brokers import Listener, RealBroker, needs_mosquitto, topic
from tests.service.server import FAST, PATIENCE, Process, Server, banditroute, eventually, scenario

pytestmark = [needs_mosquitto, pytest.mark.slow]
LIMIT = 20_000


@pytest.fixture(scope="module")
def processes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("delivery")
    settings = [f"max_packet_size {LIMIT}", "persistence true"]
    with (
        RealBroker("mosquitto", folder, settings=settings) as broker,
        Process(folder, banditroute("controller", "--broker", broker.url)) as controller,
        Server(folder, "--broker", broker.url, "--data", "data") as server,
    ):
        yield SimpleNamespace(broker=broker, controller=controller, server=server)


@pytest.fixture
def stack(processes):
    server = processes.server
    eventually(lambda: server.get("/healthz")["controller"] == "online")
    yield processes
    for run in server.get("/v1/runs")["runs"]:
        server.http.delete(f"/v1/runs/{run['id']}")


@contextmanager
def suspended(*processes):
    for process in processes:
        process.suspend()
    try:
        yield
    finally:
        for process in processes:
            process.resume()


def endless(server, controller="local", **changes):
    return server.start(scenario(duration="forever", **changes), speed=1, controller=controller)


def event(number, **more):
    return {"between": ["c", "d"], "set": {"delay": f"{number + 3}ms"}} | more


def applied(server, run):
    return [int(one["set"]["delay"].removesuffix("ms")) - 3 for one in server.get(f"{run}/events")["events"]]


def test_a_burst_is_applied_whole_and_in_order(stack):
    run = endless(stack.server)
    with Listener(stack.broker.port) as listener:
        with suspended(*stack.server.workers()):
            for number in range(600):
                listener.publish(topic(run, "events"), event(number, id=number))
        assert all("event" in result for result in listener.results(run, 600))
    assert applied(stack.server, run) == list(range(600))


def test_an_event_that_was_refused_can_be_sent_again_under_its_id(stack):
    run = endless(stack.server)
    with Listener(stack.broker.port) as listener:
        listener.publish(topic(run, "events"), event(0, id="x", between=["c", "z"]))
        assert listener.results(run, 1)[0]["error"] == "invalid_event"
        for number, name in enumerate(["x", "x" * 300, "x" * 301]):
            listener.publish(topic(run, "events"), event(number, id=name))
        assert all("event" in result for result in listener.results(run, 4)[1:])
    assert applied(stack.server, run) == [0, 1, 2]


def test_events_that_meet_a_reconnection_are_applied_once(stack):
    """The first two are under way when the connection breaks, and the last two are sent before it is back."""
    server, run = stack.server, endless(stack.server)
    with suspended(*server.workers()):
        with Listener(stack.broker.port) as listener:
            for sent in (event(0), event(1, id=1)):
                listener.publish(topic(run, "events"), sent)
            listener.publish("runs/nothing/events", event(0))
            listener.wait("runs/nothing/events/result")
        with suspended(psutil.Process(server.process.pid)):
            stack.broker.stop()
            stack.broker.launch()
            listener = Listener(stack.broker.port)
            for sent in (event(2), event(3, id=3)):
                listener.publish(topic(run, "events"), sent)
    with listener:
        listener.results(run, 4)
    assert applied(server, run) == [0, 1, 2, 3]


def test_after_a_crash_events_get_their_answers_and_routes_their_status(stack):
    server, run = stack.server, endless(stack.server)
    route, stray = topic(run, "flows/f/route"), "runs/gone/flows/f/route"
    with Listener(stack.broker.port) as listener:
        listener.wait(route, lambda payload: payload["status"] == "running")
        listener.publish(topic(run, "events"), event(0, id="before"))
        (first,) = listener.results(run, 1)
        server.kill()
        listener.publish(stray, {"run": "gone", "route": FAST}, retain=True)
        for name in ("before", "after"):
            listener.publish(topic(run, "events"), event(0, id=name))
        server.launch()
        answers = eventually(lambda: [one for one in listener.results(run, 3) if one != first])
        assert [(one["id"], one["error"]) for one in answers] == [("after", "not_running")]
        assert listener.wait(route, lambda payload: payload["status"] == "interrupted")["route"] == FAST
        listener.wait(stray, lambda payload: payload == {})
    with Listener(stack.broker.port) as latecomer:
        assert latecomer.wait(route)["status"] == "interrupted"
    assert applied(server, run) == [0]


def test_a_live_runs_route_expires_in_case_no_service_comes_back(stack):
    run = endless(stack.server)
    route = topic(run, "flows/f/route")
    with Listener(stack.broker.port, version=5) as listener:
        listener.wait(route)
        assert listener.on(route)[-1].properties.MessageExpiryInterval <= 300
        stack.server.http.delete(run)
        listener.wait(route, lambda payload: payload["status"] == "cancelled")
        assert listener.on(route)[-1].properties.isEmpty()


def test_a_run_too_large_for_the_broker_fails_by_name_and_holds_no_other_up(stack):
    server = stack.server
    connections = server.log.count("Connected")
    wide = [{"between": ["a", f"a-long-name-{number}"], "delay": "1ms"} for number in range(400)]
    large = endless(server, "mqtt", links=scenario()["links"] + wide)
    other = endless(server, "mqtt")
    error = server.until(large, lambda state: state["status"] == "failed")["error"]
    assert "Flow f" in error and f"at most {LIMIT:,}" in error and "max_packet_size" in error
    server.until(other, lambda state: state["summary"]["flows"]["f"]["controller"].get("observations"))
    assert server.log.count("Connected") == connections


def test_what_is_only_for_people_is_left_out_where_it_is_too_large(stack):
    server = stack.server
    wide = [{"from": "a", "to": "d", "delay": "1ms"}] * 500
    routed = endless(server, "mqtt", links=scenario()["links"] + wide)
    crowded = endless(
        server, flows=[{"name": f"f{n}", "from": "a", "to": "d", "rate": "1pps"} for n in range(80)]
    )
    with Listener(stack.broker.port) as listener:
        figures = listener.wait(topic(crowded, "figures"))
    assert (figures["status"], figures["flows"]) == ("running", {})
    assert "max_packet_size" in figures["omitted"]
    server.until(routed, lambda state: state["summary"]["flows"]["f"]["controller"].get("observations"))
    stack.controller.wait_for_log("decision has .*max_packet_size")


def test_a_router_that_the_controller_cannot_make_is_refused_by_name(stack):
    setup = {"graph": [["a", "b"]], "source": "a", "target": "b", "router": "not-here"}
    with Listener(stack.broker.port) as listener:
        listener.publish("runs/r/flows/f/feedback", {"seq": 0, "time_s": 0, "setup": setup})
        refusal = listener.wait("runs/r/flows/f/decision")
        assert "'not-here' is not installed" in refusal["error"]
        with suspended(psutil.Process(stack.controller.process.pid)):
            run = endless(stack.server, "mqtt")
            listener.wait(topic(run, "flows/f/feedback"))
            listener.publish(topic(run, "flows/f/decision"), refusal)
            failed = stack.server.until(run, lambda state: state["status"] == "failed")
    assert "cannot route flow f: router 'not-here'" in failed["error"]


def test_a_status_that_outlived_its_controller_fails_the_health_check(stack):
    """The broker saves `online`, and is then killed before it can publish the controller's will."""
    server = stack.server
    with suspended(psutil.Process(server.process.pid)):
        stack.broker.process.send_signal(signal.SIGUSR1)
        stack.broker.wait_for_log("Saving in-memory database")
        with Listener(stack.broker.port):  # it answers only when it has saved
            stack.broker.kill()
        stack.controller.kill()
        stack.broker.launch()
        connections = server.log.count("Connected")
    eventually(lambda: server.log.count("Connected") > connections)
    with Listener(stack.broker.port) as listener:
        assert listener.wait("controller/status")["status"] == "online"
        listener.publish("runs/nothing/events", event(0))
        listener.wait("runs/nothing/events/result")
    assert [server.get("/healthz")[key] for key in ("broker", "controller")] == ["connected", "offline"]
    stack.controller.launch()


@pytest.mark.parametrize("setting", ["message_size_limit", "max_packet_size"])
async def test_a_limit_that_the_broker_does_not_tell_is_found(tmp_path, monkeypatch, setting):
    """`message_size_limit` is never told, and with MQTT 3.1.1 no limit is."""
    if setting == "max_packet_size":
        monkeypatch.setattr("api.mqtt.client.TRIAL_TIMEOUT", 0)
    with RealBroker("mosquitto", tmp_path, settings=[f"{setting} {LIMIT}"]) as broker:
        connection, fates = Connection(Broker.parse(broker.url), "test", {}, None), asyncio.Queue()
        for name, size in (("large", 2 * LIMIT), ("small", LIMIT // 2)):
            connection.outbox.put(
                Outgoing(name, bytes(size), then=lambda why, n=name: fates.put_nowait((n, why)))
            )
        connection.open()
        async with asyncio.timeout(PATIENCE):
            told = dict([await fates.get(), await fates.get()])
        await connection.close()
    assert told["small"] is None and "banditroute/large" in told["large"]


async def test_a_connection_that_ends_just_after_a_write_leaves_no_socket_watched(processes):
    faults = []
    asyncio.get_running_loop().set_exception_handler(lambda loop, context: faults.append(context))
    client = await connect(Broker.parse(processes.broker.url), Login("brief"))
    await asyncio.sleep(0.1)
    client._client.publish("anything", b"")
    client._abandon()
    await asyncio.sleep(0.1)
    assert not faults
