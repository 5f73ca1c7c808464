"""The built image, used as docker-compose.yml and docs/docker.md use it. `make image-test` runs this file."""

import json
import os
import re
import shlex
import subprocess
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from tests.service.server import PATIENCE, Process, eventually

ROOT = Path(__file__).parents[2]
STORAGE = os.environ["IMAGE_STORAGE"]
BUILDAH = ["buildah", "--root", f"{STORAGE}/root", "--runroot", f"{STORAGE}/run", "--storage-driver", "vfs"]
CHROOT = ["--isolation", "chroot"]
(BASE,) = re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.M)


def output(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def buildah(*arguments):
    return output(*BUILDAH, *arguments)


def words(command):
    return shlex.split(command) if isinstance(command, str) else command


class Container:
    """What one entry of the compose file's `services` asks for. They all share one loopback."""

    def __init__(self, image, service=None, names=()):
        self._service = service or {}
        self._name = buildah(
            "from", "--pull-never", *(f"--add-host={name}:127.0.0.1" for name in names), image
        )
        self._config = json.loads(buildah("inspect", self._name))["OCIv1"]["config"]

    def inside(self, command):
        service, options = self._service, [*CHROOT]
        options += [f"--cap-drop={right}" for right in service.get("cap_drop", [])]
        options += [f"--env={key}={value}" for key, value in service.get("environment", {}).items()]
        volumes = service.get("volumes", [])
        options += [f"--volume={volume}" for volume in volumes if volume.startswith("/")]
        return [*BUILDAH, "run", *options, self._name, "--", *command]

    def command(self, *arguments):
        entry_point = words(self._service.get("entrypoint") or self._config.get("Entrypoint") or [])
        return self.inside(
            [*entry_point, *(arguments or words(self._service.get("command") or self._config["Cmd"]))]
        )

    def healthy(self):
        kind, *check = self._service["healthcheck"]["test"]
        command = self.inside({"CMD": [], "CMD-SHELL": ["sh", "-c"]}[kind] + check)
        return subprocess.run(command, capture_output=True, timeout=PATIENCE).returncode == 0


@pytest.fixture(scope="module")
def image():
    base = buildah("from", "scratch")
    buildah("add", base, os.environ["IMAGE_BASE"], "/")
    settings = "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "PIP_NO_INDEX=1", "PIP_FIND_LINKS=/wheels"
    buildah("config", *(f"--env={setting}" for setting in settings), base)
    buildah("commit", "--rm", base, f"docker.io/library/{BASE}")
    wheels = f"--volume={os.environ['IMAGE_WHEELS']}:/wheels:ro"
    buildah("build", *CHROOT, "--pull-never", wheels, "--tag", "banditroute", ".")
    return "localhost/banditroute"


@pytest.fixture(scope="module")
def alone(image):
    return Container(image)


def test_the_compose_files_commands_route_by_the_separate_controller(image, tmp_path):
    services = yaml.safe_load(output("docker-compose", "config").replace("$$", "$"))["services"]
    containers = {
        name: Container(image if "build" in service else BASE, service, services)
        for name, service in services.items()
    }
    with ExitStack() as stack:
        for name in ("mosquitto", "service"):
            stack.enter_context(Process(tmp_path, containers[name].command()))
            eventually(containers[name].healthy, f"{name}'s health")
        http = stack.enter_context(
            httpx.Client(base_url="http://127.0.0.1:8000", trust_env=False, timeout=PATIENCE)
        )
        (run,) = http.get("/v1/runs").json()["runs"]
        assert (run["status"], run["controller"]) == ("running", "mqtt")
        assert "<title>" in http.get("/").text and http.get("/static/main.js").is_success

        def flow():
            return http.get(f"/v1/runs/{run['id']}/routes").json()["flows"]["video"]

        first = flow()["route"]
        cut = http.post(f"/v1/runs/{run['id']}/events", json={"between": first[:2], "set": {"up": False}})
        assert cut.is_success
        assert not containers["controller"].healthy()
        assert flow()["route"] == first

        stack.enter_context(Process(tmp_path, containers["controller"].command()))
        eventually(containers["controller"].healthy, "the controller's health")
        eventually(lambda: flow()["route"][:2] != first[:2], "a new route")
        assert http.get("/healthz").json()["controller"] == "online"
        assert (
            output(*containers["service"].inside(["stat", "--format=%U", "/data/banditroute.db"]))
            == "banditroute"
        )


def test_it_runs_as_its_user_and_has_nothing_left_to_compile(alone):
    compiled = alone.inside(
        ["sh", "-c", 'id -un; find "$NUMBA_CACHE_DIR" -type f -printf "%p %T@\\n" | sort']
    )
    before = output(*compiled)
    assert json.loads(output(*alone.command("run", "geant-outage", "--json")))["complete"]
    assert before.startswith("banditroute\n/") and output(*compiled) == before


def test_exec_is_refused_with_the_cure(alone):
    command = alone.command("exec", "geant-outage", "--", "getent", "hosts", "GR")
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2 and "--device /dev/net/tun" in done.stderr, done.stdout + done.stderr


def test_it_will_not_serve_without_a_token(alone):
    done = subprocess.run(alone.command(), capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 2 and "BANDITROUTE_TOKEN" in done.stderr
