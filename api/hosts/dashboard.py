"""`exec --port`. A child process serves HTTP, so that no request delays a packet. `exec` is its worker."""

import contextlib
import json
import os
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from multiprocessing import Pipe

from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.models import DrawnFlow, Status
from api.service.server import listen
from api.service.settings import access_for
from api.service.worker import messages
from api.service.worker.prepare import topology
from api.service.worker.record import Record
from api.service.worker.views import Viewer, as_json
from sim.emulation import Emulation
from sim.errors import InputError
from sim.scenario import Scenario, load

HOST = "127.0.0.1"
LONGEST_SHUTDOWN = 5.0


class Dashboard:
    """Is serving at `url` once it has been made."""

    def __init__(self, port: int, name: str, scenario: Scenario, emulation: Emulation) -> None:
        access = access_for(HOST, os.environ.get("BANDITROUTE_TOKEN") or None, False, [])
        self._emulation, self._viewer = emulation, Viewer(emulation)
        self._record = Record(scenario, Limits())
        self._topology = topology(emulation.plan)
        self._status: Status = "finished"
        self._writer = ThreadPoolExecutor(1)
        self._written: Future[None] | None = None
        self._connection, theirs = Pipe()
        with theirs, listen(HOST, port) as listener:
            self.url = f"http://{HOST}:{listener.getsockname()[1]}/"
            files = theirs.fileno(), listener.fileno()
            self._server = subprocess.Popen(
                [sys.executable, "-P", "-m", "api.hosts.server", *map(str, files)],
                pass_fds=files,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                start_new_session=True,  # Ctrl-C is for the command
            )
        views = self._viewer.read() | self._record.views() | {"topology": as_json(self._topology)}
        try:
            self._connection.send((access, name, views))
            self._connection.recv()
        except (EOFError, ConnectionError):
            raise InputError("the HTTP server ended before it had started", key="--port") from None

    def watched(self) -> list[int]:
        """The files that have something for `attend` when they can be read."""
        return [] if self._connection.closed else [self._connection.fileno()]

    def attend(self, ready: list[int], lag: float) -> bool:
        """Take a request if one is `ready`, and renew the views. Returns whether the run was cancelled."""
        if self._connection.closed:
            return False
        if self._connection.fileno() in ready:
            try:
                message = self._connection.recv()
            except (EOFError, ConnectionError):
                self._connection.close()
                return False
            match message:
                case messages.Ask(number, command):
                    self._send(messages.Answer(number, self._answer(command)))
                case messages.Stop(status):
                    self._status = status
                    return True
        if self._written is None or self._written.done():
            self._publish(self._viewer.read_due(), lag)
        return False

    def scenario(self) -> Scenario:
        """The scenario with the events that were sent to it."""
        return load(json.loads(self._record.views()["scenario"]), flows_needed=False)

    def close(self) -> None:
        """Show the run as ended, and stop serving."""
        try:
            self._publish(self._viewer.read())
            self._send(messages.Ended(self._status))
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._server.wait(LONGEST_SHUTDOWN)
        finally:
            self._server.kill()
            self._server.wait()
            self._writer.shutdown()
            self._connection.close()

    def _answer(self, command: messages.Pace | messages.Apply) -> object:
        if isinstance(command, messages.Pace):
            refusal = Refusal(409, "real_time", "Real programs use this run, so it keeps to real time.")
            return None if command == messages.Pace(1.0, False) else refusal
        answer = self._record.apply(command, self._emulation)
        self._publish(self._viewer.read("links") | self._record.views())
        return answer

    def _publish(self, views: messages.Views, lag: float = 0.0) -> None:
        if not views:
            return
        if len(flows := self._emulation.plan.flows) > len(self._topology.flows):
            drawn = [DrawnFlow(flow.name, flow.source, flow.target, flow.router) for flow in flows]
            self._topology = replace(self._topology, flows=drawn)
            views["topology"] = as_json(self._topology)
        self._send(messages.Progress(self._emulation.time, lag, views))

    def _send(self, message: object) -> None:
        """By a thread, since the server may be slow to read. If it has gone, the run goes on without it."""
        self._written = self._writer.submit(self._connection.send, message)
