"""A real Dask scheduler and workers, each a process of its own that listens on loopback alone."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

from tests.sweep.work import wait_until

SERVE = """
import asyncio, sys
from distributed import Scheduler, Worker

class NoHttp:
    def start_http_server(self, *arguments, **options):
        from types import SimpleNamespace
        self.http_server = SimpleNamespace(port=0, address="127.0.0.1", stop=lambda: None)

async def main(kind, file):
    options = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": None, "scheduler_file": file}
    if kind == "scheduler":
        node = type("Scheduler", (NoHttp, Scheduler), {})(port=0, **options)
    else:
        node = type("Worker", (NoHttp, Worker), {})(nthreads=1, **options)
    async with node:
        await node.finished()

asyncio.run(main(*sys.argv[1:]))
"""


@contextmanager
def dask_cluster(folder, workers):
    """Gives `address`, and the `scheduler` and `workers` as processes. They run in `folder`."""
    folder.mkdir()
    file = folder / "scheduler.json"
    env = os.environ | {"PYTHONPATH": str(Path(__file__).parents[2]), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    processes = []

    def start(kind):
        with (folder / f"{len(processes)}.log").open("w") as log:
            command = [sys.executable, "-c", SERVE, kind, file]
            processes.append(subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log))

    try:
        start("scheduler")
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        for _ in range(workers):
            start("worker")
        wait_until(lambda: (folder / "0.log").read_text().count("Register worker") >= workers)
        address = json.loads(file.read_text())["address"]
        yield SimpleNamespace(address=address, scheduler=processes[0], workers=processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()
