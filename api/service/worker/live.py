"""One run inside its worker: steps of emulation, with the server's commands in between."""

import math
import pickle
import time
from collections.abc import Callable

from api.mqtt.payloads import fault
from api.mqtt.proxy import ControllerProxy, ControllerRefused
from api.pacer import Pacer
from api.service.limits import Limits
from api.service.refusal import Refusal
from api.service.runs.models import Status
from api.service.worker import messages
from api.service.worker.record import Record
from api.service.worker.views import LINK_WINDOW, Viewer
from router.control.setup import Setup
from sim.emulation import Emulation
from sim.network.control import Control, local_control
from sim.network.stepping import Stepper

IDLE_WAIT, IDLE_WAIT_WITH_MQTT = 0.05, 0.01
"""How long a run that is on time sleeps, unless a command wakes it."""
COMMANDS_PER_STEP = 500


class LiveRun:
    """`receive` waits at most the seconds it is given, and returns None if nothing came."""

    def __init__(
        self,
        start: messages.Start,
        limits: Limits,
        send: Callable[[object], None],
        receive: Callable[[float], object],
    ) -> None:
        scenario, baseline = pickle.loads(start.package)
        self._remote, self._send, self._receive = start.remote, send, receive
        self._proxies: dict[str, ControllerProxy] = {}
        self._horizons: dict[str, int | None] = {}
        self._emulation = Emulation(scenario.plan(), self._control)
        self._emulations = [self._emulation, *([Emulation(baseline)] if baseline else [])]
        self._record, self._viewer = Record(scenario, limits), Viewer(*self._emulations)
        self._end = scenario.plan().duration or math.inf
        self._pacer = Pacer(0.0, start.speed)
        self._ended = messages.Ended("finished")

    def run(self) -> messages.Ended:
        """Go on until the run has drained, and return how it ended."""
        emulation, stepper = self._emulation, Stepper(*self._emulations)
        while not emulation.finished:
            wait = IDLE_WAIT_WITH_MQTT if self._proxies else IDLE_WAIT
            if not self._pacer.paused:
                due = self._pacer.due() if self._sending() else math.inf
                self._step(stepper, due)
                wait = wait if emulation.env.now >= due else 0.0
                self._publish(self._viewer.read_due())
            for flow, proxy in self._proxies.items():
                if batch := proxy.outgoing(emulation.env.now, time.monotonic()):
                    self._send(messages.Relay(flow, batch))
            self._take_commands(wait)
        for flow, proxy in self._proxies.items():
            self._send(messages.Relay(flow, proxy.last_batch(emulation.env.now)))
        self._emulations[-1].advance()  # the baseline may take longer to drain
        self._publish(self._viewer.read() | self._record.views())
        return self._ended

    def _step(self, stepper: Stepper, due: float) -> None:
        """Links are also read one window before the end, so that even a quick run ends on its last load."""
        env, last_window = self._emulation.env, self._end - LINK_WINDOW
        approaching = env.now < last_window
        stepper.advance(min(due, last_window) if approaching else due)
        if approaching and env.now >= last_window:
            self._publish(self._viewer.read("links"))

    def _control(self, flow: str, setup: Setup) -> Control:
        self._horizons[flow] = setup.options.get("horizon")
        if not self._remote:
            return local_control(flow, setup)
        return self._proxies.setdefault(flow, ControllerProxy(setup))

    def _sending(self) -> bool:
        return self._emulation.env.now < self._end

    def _publish(self, views: messages.Views) -> None:
        if views:
            lag = self._pacer.lag(self._emulation.env.now) if self._sending() else 0.0
            self._send(messages.Progress(self._emulation.time, lag, views))

    def _take_commands(self, wait: float) -> None:
        """The views are renewed once for a whole burst of events, and before any of them is answered."""
        answers, events = [], len(self._record)
        for count in range(COMMANDS_PER_STEP):
            match self._receive(0.0 if count else wait):
                case None:
                    break
                case messages.Ask(number, command):
                    answers.append(messages.Answer(number, self._answer(command)))
                case messages.Stop(status, error):
                    self._stop(status, error)
                case messages.Relay(flow, payload) if flow in self._proxies:
                    self._take_decision(flow, payload)
        if len(self._record) > events:
            self._publish(self._viewer.read("links") | self._record.views())
        for answer in answers:
            self._send(answer)

    def _take_decision(self, flow: str, payload: bytes) -> None:
        try:
            if self._proxies[flow].incoming(payload):
                self._emulation.steer(flow)
        except ControllerRefused as refusal:
            self._stop("failed", f"The controller cannot route flow {flow}: {refusal}.")
        except ValueError as error:
            self._send(messages.Malformed(f"the decision for flow {flow}: {fault(error)}"))

    def _answer(self, command: messages.Pace | messages.Apply) -> object:
        now = self._emulation.env.now
        if not self._sending():
            return Refusal(409, "not_running", "The run has stopped sending, so it can no longer change.")
        if isinstance(command, messages.Pace):
            self._pacer = Pacer(now, command.speed, command.paused)
            self._publish(self._viewer.read())
            return None
        return self._record.apply(command, *self._emulations)

    def _stop(self, status: Status, error: str | None) -> None:
        if not self._sending():
            return
        self._ended, self._end = messages.Ended(status, error), self._emulation.env.now
        self._pacer = Pacer(self._end, None)
        for emulation in self._emulations:
            emulation.stop()
        if self._end > 0:
            self._record.cut_short(self._end, self._horizons)
