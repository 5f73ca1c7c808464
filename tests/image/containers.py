"""The image and the compose file, used as docs/docker.md says. `make image-test` runs this file."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import httpx
import pytest

from tests.mqtt.brokers import Listener
from tests.service.server import PATIENCE, Process, eventually

ROOT = Path(__file__).parents[2]
STORAGE = Path(os.environ["IMAGE_STORAGE"])
PROJECT = STORAGE / "demo"
(BASE,) = re.findall(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.M)
(BROKER,) = re.findall(r"image: (\S*mosquitto\S+)", (ROOT / "docker-compose.yml").read_text())
STAND_IN = """
FROM scratch
ADD base.tar /
COPY wheels /wheels
ENV PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels
"""
ENGINE = {"DOCKER_HOST": "unix:///run/docker.sock", "DOCKER_BUILDKIT": "0", "DOCKER_CONFIG": str(STORAGE)}


def attempt(*command, **settings):
    env = os.environ | ENGINE | settings
    return subprocess.run(command, cwd=PROJECT, env=env, capture_output=True, text=True, timeout=1200)


def output(*command, **settings):
    done = attempt(*command, **settings)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def compose(*arguments, **settings):
    return output("docker-compose", *arguments, **settings)


def inspect(service):
    return json.loads(output("docker", "inspect", compose("ps", "--all", "--quiet", service)))[0]


def up(**settings):
    """Debian's Compose 1 has no `--wait`."""
    can_wait = not compose("version", "--short").startswith("1.")
    compose("up", "--build", "--wait" if can_wait else "--detach", **settings)
    for service in ("mosquitto", "service", "controller"):
        eventually(lambda name=service: inspect(name)["State"]["Health"]["Status"] == "healthy", service)


@pytest.fixture(scope="module")
def image():
    """Starts the engine, and builds in a copy of the project."""
    shutil.copytree(ROOT, PROJECT, ignore=shutil.ignore_patterns(".git", ".venv", "__pycache__", "*_cache"))
    base = STORAGE / "base"
    shutil.copytree(os.environ["IMAGE_WHEELS"], base / "wheels")
    shutil.copy(os.environ["IMAGE_BASE"], base / "base.tar")
    (base / "Dockerfile").write_text(STAND_IN)
    with Process(STORAGE, ["dockerd", "--data-root", STORAGE / "engine"]) as engine:
        engine.wait_for_log("API listen on")
        output("docker", "build", "--tag", BASE, "--tag", BROKER, base)
        output("docker", "build", "--tag", "banditroute", ".")
        yield "banditroute"
        engine.stop()


@pytest.fixture
def http(image):
    with httpx.Client(base_url="http://127.0.0.1:8000", trust_env=False, timeout=PATIENCE) as client:
        yield client
    compose("down", "--volumes", "--timeout", "1")


def route(http):
    return http.get("/v1/runs/latest/routes?flow=video").json()["flows"]["video"]["route"]


def test_the_demo_routes_by_its_controller_and_keeps_its_runs(http):
    up()
    for service, port in (("mosquitto", "1883"), ("service", "8000")):
        published = inspect(service)["NetworkSettings"]["Ports"][f"{port}/tcp"]
        assert published == [{"HostIp": "127.0.0.1", "HostPort": port}]
    assert "<title>" in http.get("/").text and http.get("/static/main.js").is_success
    (run,) = http.get("/v1/runs").json()["runs"]
    assert (run["status"], run["controller"]) == ("running", "mqtt")
    assert http.get("/v1/runs/latest/baseline").json()["baseline"]["router"] == "link-state"

    compose("stop", "controller")
    eventually(lambda: http.get("/healthz").json()["controller"] == "offline", "the controller's end")
    first, cut_at = route(http), http.get("/v1/runs/latest").json()["time_s"]
    assert http.post("/v1/runs/latest/events", json={"between": first[:2], "set": {"up": False}}).is_success
    eventually(lambda: http.get("/v1/runs/latest").json()["time_s"] > cut_at + 3)
    assert route(http) == first
    compose("start", "controller")
    eventually(lambda: route(http)[:2] != first[:2], "a new route")

    compose("down")
    up()
    newer, older = http.get("/v1/runs").json()["runs"]
    assert (newer["status"], older["status"], older["id"]) == ("running", "interrupted", run["id"])
    assert len(http.get(f"/v1/runs/{run['id']}/events").json()["events"]) == 1


def test_with_passwords_only_a_login_reaches_the_broker(http):
    settings, passwords = PROJECT / "deploy" / "mosquitto.conf", PROJECT / "deploy" / "passwords"
    settings.write_text(re.sub(r"^allow_anonymous true$|^#(?=\w)", "", settings.read_text(), flags=re.M))
    output("mosquitto_passwd", "-c", "-b", passwords, "demo", "a/secret")
    passwords.chmod(0o644)
    up(BANDITROUTE_BROKER_USERNAME="demo", BANDITROUTE_BROKER_PASSWORD="a/secret")
    assert "not authorised" in attempt("mosquitto_pub", "-h", "127.0.0.1", "-t", "any", "-n").stderr
    run = http.get("/v1/runs/latest").json()["id"]
    with Listener(1883, login=("demo", "a/secret")) as listener:
        topic = f"runs/{run}/flows/video/route"
        first_hop = listener.wait(topic)["route"][:2]
        listener.publish(f"runs/{run}/events", {"between": first_hop, "set": {"up": False}})
        listener.wait(topic, lambda payload: payload["route"][:2] != first_hop)


def test_it_runs_as_its_user_and_has_nothing_left_to_compile(image):
    script = """id -un; banditroute run geant-outage --duration 1s >/dev/null
        find "$NUMBA_CACHE_DIR" -type f -newer /etc/hosts"""
    assert output("docker", "run", "--rm", "--entrypoint", "sh", image, "-ec", script) == "banditroute"


def test_exec_is_refused_with_the_cure(image):
    done = attempt("docker", "run", "--rm", image, "exec", "geant-outage", "--", "getent", "hosts", "GR")
    assert done.returncode == 2 and "--device /dev/net/tun" in done.stderr, done.stdout + done.stderr


def test_it_will_not_serve_without_a_token(image):
    done = attempt("docker", "run", "--rm", image)
    assert done.returncode == 2 and "BANDITROUTE_TOKEN" in done.stderr
