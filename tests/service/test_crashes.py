"""Workers and servers are killed in mid-run, and disks fill up."""

import signal
import sqlite3
import sys
from contextlib import closing

import psutil
import pytest

from api.service.routers.stored import STEPS_PER_STATE
from tests.service.server import Server, check_views, emulated, eventually, is_gone, refusal, scenario

NETWORK = {"links": [["a", "b"], ["a", "b"], ["b", "c"], ["b", "c"]], "from": "a", "to": "c", "seed": 1}


def play(server, router, rounds):
    """Returns the routes chosen."""
    routes = []
    for _ in range(rounds):
        choice = server.post(f"{router}/choices")
        delays = [100 + 200 * (link % 2) for link in choice["links"]]
        server.post(f"{router}/feedback", {"choice": choice["id"], "delays_ms": delays})
        routes.append(choice["links"])
    return routes


def new_router(server, name="edge-bandit"):
    return "/v1/routers/" + server.post("/v1/routers", NETWORK | {"router": name, "timeout": "1h"}, 201)["id"]


def query(folder, sql):
    with closing(sqlite3.connect(folder / "banditroute.db")) as database:
        return database.execute(sql).fetchall()


def test_a_workers_crash_fails_only_its_run(tmp_path):
    with Server(tmp_path) as server:
        (first_worker,) = server.workers()
        doomed = server.start(scenario(duration="forever"), speed=1)
        spared = server.start(scenario(duration="forever"), speed=1)
        measured = server.until(doomed, lambda state: state["time_s"] > 0.3)["summary"]["flows"]["f"]["sent"]
        first_worker.kill()
        failed = server.until(doomed, lambda state: state["status"] == "failed")
        assert "signal 9" in failed["error"] and failed["summary"]["flows"]["f"]["sent"] >= measured > 0
        check_views(server, doomed)
        then = server.get(spared)["time_s"]
        server.until(spared, lambda state: state["time_s"] > then)
        for worker in server.workers():
            worker.kill()
        assert server.finish(server.start(scenario()))["summary"] == emulated(scenario())
        assert server.metric('runs_ended_total{status="failed"}') == 2


def test_a_run_whose_worker_hangs_can_still_be_cancelled(tmp_path):
    with Server(tmp_path) as server:
        (worker,) = server.workers()
        run = server.start(scenario(duration="forever"), speed=1)
        server.until(run, lambda state: state["time_s"] > 0)
        worker.suspend()
        assert server.route(run)
        assert server.http.delete(run).json()["status"] == "cancelled"
        assert is_gone(worker)


def test_kill_9_loses_no_finished_run_and_no_acknowledged_feedback(tmp_path):
    with Server(tmp_path, "--data", "data", "--limit", "paced_runs=1") as server:
        finished = server.start(scenario())
        whole = (
            server.finish(finished),
            server.get(f"{finished}/routes"),
            server.get(f"{finished}/timeseries"),
        )
        live, queued = (server.start(scenario(duration="forever"), speed=1) for _ in range(2))
        routers = {name: new_router(server, name) for name in ("edge-bandit", "adaptive")}
        rounds = {"edge-bandit": STEPS_PER_STATE // 2 + 20, "adaptive": 20}
        played = {name: play(server, router, rounds[name]) for name, router in routers.items()}
        open_choice = server.post(f"{routers['adaptive']}/choices")
        before = {name: server.get(router) for name, router in routers.items()}
        server.until(live, lambda state: state["time_s"] > 1)
        event = server.set_link(live, "bd", up=False)
        workers = server.workers()
        server.kill()
        eventually(lambda: all(map(is_gone, workers)), "the workers' end")

        server.launch()
        assert (
            server.get(finished),
            *(server.get(f"{finished}/{v}") for v in ("routes", "timeseries")),
        ) == whole
        assert server.get(live)["status"] == server.get(queued)["status"] == "interrupted"
        assert server.get(live)["summary"]["flows"]["f"]["delivered"] > 0
        assert server.get(f"{live}/scenario")["events"] == [event]
        for run in (finished, live, queued):
            check_views(server, run)
        assert {name: server.get(router) for name, router in routers.items()} == before
        late = {"choice": open_choice["id"], "lost": True}
        assert server.post(f"{routers['adaptive']}/feedback", late)["outcome"] == "taken"
        repeat = {"choice": 0, "lost": True}
        assert server.post(f"{routers['edge-bandit']}/feedback", repeat)["outcome"] == "repeated"
        unbroken = play(server, new_router(server), rounds["edge-bandit"] + 30)
        assert played["edge-bandit"] + play(server, routers["edge-bandit"], 30) == unbroken
        assert server.http.delete(live).status_code == 204
        assert query(tmp_path / "data", "SELECT count(DISTINCT run) FROM run_views") == [(2,)]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stopped_server_ends_its_streams_and_stores_runs_that_replay(tmp_path, number):
    with Server(tmp_path, "--data", "data") as server:
        run = server.start(scenario(duration="forever"), speed=1)
        server.until(run, lambda state: state["time_s"] > 0.3)
        stream, workers = server.events(run), server.workers()
        next(stream)
        assert server.stop(number) == 0
        assert "Traceback" not in server.log and all(map(is_gone, workers))
        last = list(stream)[-1]
        server.launch()
        state = server.get(run)
        assert (state["status"], state["time_s"]) == (last["status"], last["time_s"])
        assert state["status"] == "interrupted" and state["summary"] == emulated(
            server.get(f"{run}/scenario")
        )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can limit another process's file size")
def test_a_full_disk_gives_errors_and_no_damage(tmp_path):
    with Server(tmp_path, "--data", "data") as server:
        stored = server.start(scenario())
        whole = server.finish(stored)
        router = new_router(server)
        play(server, router, 3)
        choice = server.post(f"{router}/choices")
        before = server.get(router)
        live = server.start(scenario(duration="forever"), speed=1)
        process = psutil.Process(server.process.pid)
        process.rlimit(psutil.RLIMIT_FSIZE, (4096, psutil.RLIM_INFINITY))

        told = {"choice": choice["id"], "lost": True}
        for path, body in [("/v1/runs", scenario()), ("/v1/routers", NETWORK), (f"{router}/feedback", told)]:
            assert refusal(server.http.post(path, json=body)) == (507, "storage_failed")
        assert (server.get(router), server.get(stored)) == (before, whole)
        assert "not being stored" in server.until(live, lambda state: state["error"])["error"]
        cancelled = server.http.delete(live).json()
        assert cancelled["status"] == "cancelled" and "not being stored" in cancelled["error"]

        process.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))
        assert server.post(f"{router}/feedback", told) == {"outcome": "taken", "observations": 4}
        eventually(lambda: server.get(live) == cancelled | {"error": None})
        server.kill()
        assert query(tmp_path / "data", "PRAGMA integrity_check") == [("ok",)]
        server.launch()
        assert server.get("/v1/runs")["runs"] == [cancelled | {"error": None}, whole]
        assert server.get(router)["observations"] == 4
