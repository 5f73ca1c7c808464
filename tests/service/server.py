"""Real `banditroute` processes for tests: a server on a free loopback port, and ways to wait for things.

with Server(tmp_path, "--data", tmp_path / "data") as server:
    run = server.start(scenario(), speed=1)
    server.until(run, lambda state: state["time_s"] > 1)
"""

import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Literal

import httpx
import psutil

PATIENCE = 180
"""Long enough for a first compilation on a busy machine. Only a failing test waits so long."""
ENDED = ("finished", "failed", "cancelled", "interrupted")
FAST, SLOW = ["a", "b", "d"], ["a", "c", "d"]


def scenario(**changes):
    """One flow with two routes: FAST takes 2 ms and SLOW 6 ms."""
    ends = {"ab": "1ms", "bd": "1ms", "ac": "3ms", "cd": "3ms"}
    return {
        "duration": "2s",
        "links": [{"between": list(pair), "delay": delay} for pair, delay in ends.items()],
        "probes": {"share": "20%"},
        "flows": [{"name": "f", "from": "a", "to": "d", "rate": "200pps"}],
    } | changes


def eventually(probe, what="it"):
    """The first true value that `probe` gives."""
    deadline = time.monotonic() + PATIENCE
    while not (value := probe()):
        assert time.monotonic() < deadline, f"{what} did not happen within {PATIENCE} s"
        time.sleep(0.05)
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Process:
    """A command whose output is kept, and which ends with the `with` block."""

    def __init__(self, folder, command, env=None):
        self._folder, self._command = folder, [str(part) for part in command]
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("BANDITROUTE_")}
        self._env = inherited | (env or {})
        self.launch()

    def launch(self):
        handle, name = tempfile.mkstemp(".log", dir=self._folder)
        self._log = Path(name)
        self.process = subprocess.Popen(
            self._command,
            cwd=self._folder,
            env=self._env,
            stdin=subprocess.DEVNULL,
            stdout=handle,
            stderr=handle,
        )
        os.close(handle)

    @property
    def log(self):
        return self._log.read_text()

    def wait_for_log(self, pattern):
        def found():
            exited, match = self.process.poll() is not None, re.search(pattern, self.log)
            assert match or not exited, f"it exited:\n{self.log}"
            return match

        return eventually(found, pattern)

    def kill(self):
        """As `kill -9`."""
        self.process.kill()
        self.process.wait()

    def stop(self, number=signal.SIGTERM):
        """Ask it to stop, and return its exit status."""
        self.process.send_signal(number)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self.stop()
        print(self.log)  # pytest shows it if the test failed
        assert failure[0] or "Traceback" not in self.log


def banditroute(*arguments):
    return [sys.executable, "-m", "api", *arguments]


class Server(Process):
    """`banditroute serve ARGUMENTS`. After `kill` or `stop`, `launch` starts it again on another port."""

    def __init__(self, folder, *arguments, token=None, env=None):
        self._headers = {"Authorization": f"Bearer {token}"} if token else {}
        env = (env or {}) | ({"BANDITROUTE_TOKEN": token} if token else {})
        super().__init__(folder, banditroute("serve", "--port", "0", *arguments), env)

    def launch(self):
        super().launch()
        try:
            self.url = self.wait_for_log(r"Serving on (http://\S+)/ ")[1]
        except BaseException:
            self.kill()
            raise
        self.http = httpx.Client(base_url=self.url, headers=self._headers, timeout=PATIENCE, trust_env=False)

    def get(self, path):
        response = self.http.get(path)
        assert response.status_code == 200, response.text
        return response.json()

    def post(self, path, body=None, status=200, **query):
        response = self.http.post(path, json=body, params=query)
        assert response.status_code == status, response.text
        return response.json()

    def start(self, body, **query):
        """Post a scenario, and return the run's path."""
        return "/v1/runs/" + self.post("/v1/runs", body, 201, **query)["id"]

    def until(self, run, holds):
        """The run's state, once it `holds`."""

        def probe():
            state = self.get(run)
            assert holds(state) or state["status"] not in ENDED, state
            return holds(state) and state

        return eventually(probe, f"the awaited state of {run}")

    def finish(self, run):
        return self.until(run, lambda state: state["status"] == "finished")

    def route(self, run, flow="f"):
        return self.get(f"{run}/routes")["flows"][flow]["route"]

    def set_link(self, run, ends, **values):
        return self.post(f"{run}/events", {"between": list(ends), "set": values})["event"]

    def events(self, run):
        """The events of the run's stream."""
        with self.http.stream("GET", f"{run}/stream") as response:
            assert response.headers["content-type"].startswith("text/event-stream")
            yield from (json.loads(line[6:]) for line in response.iter_lines() if line.startswith("data: "))

    def metric(self, series):
        """The value of a series such as `runs{status="queued"}`, or None."""
        found = re.search(rf"^banditroute_{re.escape(series)} (\S+)$", self.http.get("/metrics").text, re.M)
        return found and float(found[1])

    def workers(self):
        return [child for child in psutil.Process(self.process.pid).children() if not is_gone(child)]


def refusal(response):
    """A refused request's status, and its error's name."""
    return response.status_code, response.json()["error"]


def emulated(document):
    """The summary of a scenario, from this process and with no service."""
    from sim.emulation import Emulation
    from sim.scenario import load

    emulation = Emulation(load(document).plan())
    emulation.advance()
    return json.loads(emulation.summary().to_json())


def check_views(server, run):
    """Every view of a run answers in the type that OpenAPI gives it, and they agree with each other."""
    from pydantic import TypeAdapter

    from api.service.runs import models

    types = {f"/{view}": dict[Literal[key], kind] for view, (key, kind, _) in models.VIEWS.items()}
    types |= {"": models.RunReport, "/topology": models.RunTopology, "/tick": models.Tick}
    for path, model in types.items():
        TypeAdapter(model).validate_json(server.http.get(run + path).content, strict=True)
    TypeAdapter(models.Tick).validate_python(next(server.events(run)))
    for flow in server.get(f"{run}/topology")["flows"]:
        route = server.route(run, flow["name"])
        assert (route[0], route[-1]) == (flow["source"], flow["target"])
        assert flow["name"] in server.get(f"{run}/exploration")["flows"]
