"""Ten minutes of events and feedback, while the broker, the controller and the service are killed at random.

`python -m benchmarks.soak [SECONDS [SEED]]` needs Mosquitto. A restart would hide a leak, so the service is
spared in the first half and the controller in the second, and each one's memory is read over its own half.
"""

import json
import os
import random
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
import urllib.error
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from http.client import HTTPException
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
import psutil

from benchmarks.service import call
from benchmarks.targets import Row, at_most, show
from sim.units import parse_bandwidth

MOSQUITTO = os.environ.get("BANDITROUTE_MOSQUITTO") or shutil.which(
    "mosquitto", path=f"{os.environ.get('PATH')}:/usr/sbin"
)
BROKER_SETTINGS = """listener {port} 127.0.0.1
allow_anonymous true
set_tcp_nodelay true
user root
persistence true
autosave_on_changes true
autosave_interval 1
max_queued_messages 0
log_type error
"""
SCENARIO = {
    "duration": "forever",
    "links": [{"between": list(ends), "delay": "2ms"} for ends in ("ab", "bd", "ac", "cd")],
    "probes": {"share": "10%"},
    "flows": [{"name": "f", "from": "a", "to": "d", "rate": "200pps"}],
}
PERIOD = 0.1
"""Seconds between two events, and between two reports of a client's router."""
UP, DOWN = (5.0, 20.0), (0.0, 3.0)
"""The ranges of seconds between two kills, and until the restart."""
PATIENCE = 120.0
FLAT = 1.1


class Program:
    """A process that is killed and started again."""

    def __init__(self, folder: str, *command: object) -> None:
        self._folder, self._command, self.kills = folder, [str(word) for word in command], 0
        self._start()

    def restart_after(self, seconds: float) -> None:
        """As `kill -9`. A program that has ended by itself fails the soak."""
        if self._process.poll() is not None:
            raise RuntimeError(Path(self._folder, "log").read_text()[-4000:])
        self.kill()
        self.kills += 1
        time.sleep(seconds)
        self._start()

    def kill(self) -> None:
        """End it now."""
        self._process.kill()
        self._process.wait()

    def megabytes(self) -> float:
        """Its resident memory, with that of its workers."""
        parent = psutil.Process(self._process.pid)
        return sum(process.memory_info().rss for process in (parent, *parent.children())) / 1e6

    def _start(self) -> None:
        with Path(self._folder, "log").open("a") as log:
            self._process = subprocess.Popen(self._command, cwd=self._folder, stdout=log, stderr=log)


class Witness:
    """Sends each event once, and overhears the answers and the controller's exchange. It shares no code."""

    def __init__(self, port: int) -> None:
        self.run = ""
        self.sent: dict[int, paho.MQTTMessageInfo] = {}
        self.acknowledged: set[int] = set()
        self.answers: defaultdict[int, set[str]] = defaultdict(set)
        self.acks: dict[tuple[str, int], int] = {}
        self.taken: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2, "witness", clean_session=False)
        topics = [(f"banditroute/runs/+/{rest}", 1) for rest in ("events/result", "flows/f/+")]
        self.client.on_connect = lambda client, *_: client.subscribe(topics)
        self.client.on_publish = lambda client, user, packet, *_: self.acknowledged.add(packet)
        self.client.on_message = lambda client, user, message: self._hear(message)
        self.client.reconnect_delay_set(1, 1)
        self.client.connect_async("127.0.0.1", port)
        self.client.loop_start()

    def send_events(self, stop: threading.Event) -> None:
        """An event's number is its id, and is also in the bandwidth that it sets."""
        while not stop.wait(PERIOD):
            number = len(self.sent)
            event = {"id": number, "between": ["c", "d"], "set": {"bandwidth": f"{10**8 + number}bps"}}
            self.sent[number] = self.client.publish(
                f"banditroute/runs/{self.run}/events", json.dumps(event), 1
            )

    def _hear(self, message: paho.MQTTMessage) -> None:
        body = json.loads(message.payload or "{}")
        match message.topic.rpartition("/")[2]:
            case "result":
                self.answers[body["id"]].add(body.get("error", "applied"))
            case "feedback":
                self.acks[body["session"], body["seq"]] = len(body["acks"])
            case "decision":
                counts = (body["report"][name] for name in ("observations", "late", "repeats"))
                self.taken[body["session"], body["seq"]].add(sum(counts))


def persist(url: str, body: object = None) -> Any:
    """Call until the service answers."""
    deadline = time.monotonic() + PATIENCE
    while True:
        try:
            return call(url, body)
        except (OSError, HTTPException) as error:
            if isinstance(error, urllib.error.HTTPError) or time.monotonic() > deadline:
                raise
            time.sleep(PERIOD)


def report_delays(router: str, stop: threading.Event) -> int:
    """Use a router over HTTP as a client would. Returns how many of its reports were acknowledged."""
    acknowledged = 0
    while not stop.wait(PERIOD):
        choice = persist(f"{router}/choices", {})
        outcome = persist(f"{router}/feedback", {"choice": choice["id"], "total_ms": 5})["outcome"]
        acknowledged += outcome in ("taken", "repeated")
    return acknowledged


def event_rows(witness: Witness, service: str) -> list[Row]:
    """The answers that were heard, against the events that the stored runs hold."""
    runs = persist(f"{service}/v1/runs?limit=1000")["runs"]
    events = [event for run in runs for event in persist(f"{service}/v1/runs/{run['id']}/events")["events"]]
    applied = Counter(round(parse_bandwidth(event["set"]["bandwidth"])) - 10**8 for event in events)
    acknowledged = [number for number, sent in witness.sent.items() if sent.mid in witness.acknowledged]
    answers = witness.answers
    refused = Counter(min(answers[n]) for n in acknowledged if answers[n] and not applied[n])
    errors = ", ".join(f"{count:,} {error}" for error, count in refused.most_common()) or "none"
    faults = {
        "neither applied nor refused": sum(not applied[n] and not answers[n] for n in acknowledged),
        "applied twice": sum(times > 1 for times in applied.values()),
        "answered wrongly": sum(("applied" in told) != (n in applied) for n, told in answers.items() if told),
    }
    return [
        Row("events acknowledged", f"{len(acknowledged):,} of {len(witness.sent):,}"),
        Row("applied; refused", f"{len(applied):,}; {errors}"),
        Row("applied, but the answer was not heard", f"{sum(not answers[n] for n in applied)}"),
        *(at_most(fault, f"{count}", count, 0) for fault, count in faults.items()),
    ]


def feedback_row(witness: Witness) -> Row:
    """From one decision to the next, the controller's counts must grow by the acks of the batch between."""
    taken, acks, wrong = dict(witness.taken), 0, 0
    for (session, seq), count in dict(witness.acks).items():
        if (before := taken.get((session, seq - 1))) and (after := taken.get((session, seq))):
            acks += count
            wrong += {later - earlier for later in after for earlier in before} != {count}
    assert acks, "no feedback reached the controller"
    return at_most("batches of feedback not taken exactly once", f"{wrong}, over {acks:,} acks", wrong, 0)


def memory_row(name: str, readings: list[float]) -> Row:
    """The median of the last quarter over that of the second. The first is for warming up."""
    quarter = max(len(readings) // 4, 1)
    early, late = statistics.median(readings[quarter : 2 * quarter]), statistics.median(readings[-quarter:])
    return at_most(f"the {name}'s memory", f"{early:.0f} MB, then {late:.0f} MB", late / early, FLAT)


def free_port() -> int:
    """One on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return int(taken.getsockname()[1])


class Soak:
    """The three programs in `folder`, which end with `ending`."""

    def __init__(self, folder: str, ending: ExitStack, seed: int) -> None:
        mqtt, http, self._random = free_port(), free_port(), random.Random(seed)
        Path(folder, "mosquitto.conf").write_text(BROKER_SETTINGS.format(port=mqtt))
        ours, broker = (sys.executable, "-m", "api"), f"--broker=mqtt://127.0.0.1:{mqtt}"
        self.url = f"http://127.0.0.1:{http}"
        self.programs = {
            "broker": Program(folder, MOSQUITTO, "-c", "mosquitto.conf"),
            "controller": Program(folder, *ours, "controller", broker),
            "service": Program(folder, *ours, "serve", broker, "--port", http, "--data", "data"),
        }
        for program in self.programs.values():
            ending.callback(program.kill)
        self.witness = Witness(mqtt)
        ending.callback(self.witness.client.loop_stop)
        self._start_run()
        while persist(f"{self.url}/healthz")["controller"] != "online":
            time.sleep(PERIOD)

    def kill_all_but(self, spared: str, seconds: float) -> Row:
        """Kill the other two at random for so long, and tell how the spared one's memory went."""
        end, readings = time.monotonic() + seconds, []
        while time.monotonic() < end:
            due = min(time.monotonic() + self._random.uniform(*UP), end)
            while time.monotonic() < due:
                with suppress(psutil.NoSuchProcess):  # a spare worker has just been ended
                    readings.append(self.programs[spared].megabytes())
                time.sleep(0.5)
            name = self._random.choice([name for name in self.programs if name != spared])
            self.programs[name].restart_after(self._random.uniform(*DOWN))
            if name == "service":
                self._start_run()
        return memory_row(spared, readings)

    def wait_for_answers(self) -> None:
        """Until every event has one, or none has come for some time."""
        answers, heard = self.witness.answers, -1
        while heard < (heard := len(answers)) < len(self.witness.sent):
            time.sleep(15)

    def _start_run(self) -> None:
        self.witness.run = persist(f"{self.url}/v1/runs?speed=1&controller=mqtt", SCENARIO)["id"]


def main(seconds: float = 600, seed: float = 1) -> None:
    """Exit with status 1 if a target is missed."""
    if not MOSQUITTO:
        show("Soak", [Row("all", "not measured: install mosquitto")])
        return
    with tempfile.TemporaryDirectory() as folder, ExitStack() as ending:
        soak, stop = Soak(folder, ending, int(seed)), threading.Event()
        network = {"links": [["a", "b"], ["a", "b"]], "from": "a", "to": "b", "timeout": "1h"}
        router = f"{soak.url}/v1/routers/" + persist(f"{soak.url}/v1/routers", network)["id"]
        with ThreadPoolExecutor() as threads:
            threads.submit(soak.witness.send_events, stop)
            reports = threads.submit(report_delays, router, stop)
            try:
                memory = [soak.kill_all_but(spared, seconds / 2) for spared in ("service", "controller")]
            finally:
                stop.set()
        soak.wait_for_answers()
        soak.witness.client.disconnect()
        soak.witness.client.loop_stop()
        off = abs(persist(router)["observations"] - reports.result())
        tracebacks = Path(folder, "log").read_text().count("Traceback")
        rows = [
            Row("kills", ", ".join(f"{name} {program.kills}" for name, program in soak.programs.items())),
            *event_rows(soak.witness, soak.url),
            feedback_row(soak.witness),
            at_most("reports over HTTP not taken exactly once", f"{off} of {reports.result():,}", off, 0),
            at_most("tracebacks logged", f"{tracebacks}", tracebacks, 0),
            *memory,
        ]
    show(f"Soak of {seconds:g} s", rows)
    sys.exit(any("MISSED" in row.target for row in rows))


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
