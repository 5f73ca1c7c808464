"""How fast `/routes` is answered, beside a bare FastAPI route on the same uvicorn. It needs `wrk`."""

import json
import re
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from fastapi import FastAPI

from benchmarks.targets import Row, at_least, at_most, show
from sim.scenario import load

ROUNDS, SECONDS, CONNECTIONS = 5, 3, 16
MILLISECONDS = {"us": 1e-3, "ms": 1.0, "s": 1e3}

bare = FastAPI()


@bare.get("/healthz")
async def answer() -> dict[str, str]:
    """The least that a FastAPI route can do."""
    return {"status": "ok"}


class Load(NamedTuple):
    """What wrk measured."""

    rate: float
    p99_ms: float


def call(url: str, body: object = None) -> Any:
    """GET, or with a body POST."""
    data = None if body is None else json.dumps(body).encode()
    with urllib.request.urlopen(url, data, timeout=120) as response:
        return json.load(response)


@contextmanager
def serving(*module_and_arguments: str) -> Iterator[str]:
    """A server on loopback, by its URL."""
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
    command = [sys.executable, "-m", *module_and_arguments, "--host", "127.0.0.1", "--port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if probe.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            yield f"http://127.0.0.1:{port}"
        finally:
            process.terminate()


def hammer(url: str) -> Load:
    """Every request must succeed."""
    command = ["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{SECONDS}s", "--latency", url]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rate, p99 = re.search(r"Requests/sec:\s+(\S+)", text), re.search(r"99%\s+([\d.]+)(\w+)", text)
    if not rate or not p99 or "Non-2xx" in text or "Socket errors" in text:
        raise RuntimeError(text)
    return Load(float(rate[1]), float(p99[1]) * MILLISECONDS[p99[2]])


def main() -> None:
    """The two take turns while the same flat-out run is busy; each figure is the median of the rounds."""
    if not shutil.which("wrk"):
        show("Service", [Row("GET /routes", "not measured: install wrk")])
        return
    with (
        tempfile.TemporaryDirectory() as data,
        serving("uvicorn", "benchmarks.service:bare", "--no-access-log") as peer,
        serving("api", "serve", "--data", data) as service,
    ):
        endless = load("geant-outage", overrides={"duration": "forever"}).to_dict()
        run = f"{service}/v1/runs/" + call(f"{service}/v1/runs", endless)["id"]
        time.sleep(5)
        began = call(run)["time_s"]
        rounds = [(hammer(f"{peer}/healthz"), hammer(f"{run}/routes")) for _ in range(ROUNDS)]
        state, size = call(run), len(json.dumps(call(f"{run}/routes"), separators=(",", ":")))
    assert state["status"] == "running", state["error"]
    theirs, ours = (
        Load(*map(statistics.median, zip(*side, strict=True))) for side in zip(*rounds, strict=True)
    )
    speed = (state["time_s"] - began) / (2 * ROUNDS * SECONDS)
    rows = [
        Row("a bare FastAPI route", f"{theirs.rate:,.0f} requests/s, p99 {theirs.p99_ms:.1f} ms"),
        at_least(
            f"GET /routes ({size / 1e3:.0f} kB)", f"{ours.rate:,.0f} requests/s", ours.rate / theirs.rate, 0.5
        ),
        at_most("its p99, over 50 ms", f"{ours.p99_ms:.1f} ms", ours.p99_ms / 50, 1),
        Row("the run meanwhile", f"{speed:,.0f} times real time"),
    ]
    show("Service", rows)


if __name__ == "__main__":
    main()
