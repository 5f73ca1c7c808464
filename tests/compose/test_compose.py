"""docker-compose.yml, as far as it can be tested with no Docker engine."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tests.mqtt.brokers import MOSQUITTO, Listener, free_port
from tests.service.server import PATIENCE, Process, banditroute, eventually

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
DOCKERFILE = (ROOT / "Dockerfile").read_text()
BROKER = MOSQUITTO or shutil.which("mosquitto", path=f"{os.environ.get('PATH')}:/usr/sbin")


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs docker-compose")
def test_docker_compose_accepts_the_file():
    done = subprocess.run(["docker-compose", "config"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert set(yaml.safe_load(done.stdout)["services"]) == {"mosquitto", "service", "controller"}


def test_ports_are_on_loopback_and_everything_has_a_health_check():
    for service in SERVICES.values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))


def test_the_brokers_minor_version_is_pinned():
    assert re.fullmatch(r"eclipse-mosquitto:\d+\.\d+", SERVICES["mosquitto"]["image"])


def test_the_image_is_not_root_and_copies_what_exists():
    assert re.findall(r"^USER (.+)", DOCKERFILE, re.M) == ["banditroute"]
    kept = (ROOT / ".dockerignore").read_text().split()
    for sources in re.findall(r"^COPY (.+) \S+$", DOCKERFILE, re.M):
        assert all((ROOT / source).exists() and f"!{source}" in kept for source in sources.split())


def test_the_images_warm_up_command_runs(cli):
    (command,) = re.findall(r"^RUN banditroute (.+) > /dev/null$", DOCKERFILE, re.M)
    assert '"flows"' in cli(*shlex.split(command)).stdout


@pytest.mark.skipif(not BROKER, reason="needs Mosquitto")
@pytest.mark.skipif(not shutil.which("mosquitto_pub"), reason="needs mosquitto-clients")
@pytest.mark.parametrize("login", [None, ("demo", "a/secret")], ids=["open", "passwords"])
def test_the_files_own_commands_move_a_route(tmp_path, login):
    """Only addresses, ports and paths are changed, so that all of it stays on loopback and in `tmp_path`."""
    mqtt_port, http_port = free_port(), free_port()
    source, mounted, _ = SERVICES["mosquitto"]["volumes"][0].split(":")
    here = {
        "0.0.0.0": "127.0.0.1",
        "//mosquitto": "//127.0.0.1",
        "1883": str(mqtt_port),
        "8000": str(http_port),
        mounted: str(tmp_path),
        "$$": "$",
        "${BANDITROUTE_BROKER_USERNAME:-}": login[0] if login else "",
        "${BANDITROUTE_BROKER_PASSWORD:-}": login[1] if login else "",
        "/data": str(tmp_path / "data"),
    }

    def local(text):
        return re.sub("|".join(map(re.escape, here)), lambda match: here[match[0]], text)

    def command(words):
        programs = {"banditroute": banditroute(), "python": [sys.executable], "mosquitto": [BROKER]}
        return [*programs.get(words[0], words[:1]), *map(local, words[1:])]

    def environment(name):
        return {key: local(value) for key, value in SERVICES[name].get("environment", {}).items()}

    def start(name, *entry_point):
        return Process(tmp_path, command([*entry_point, *SERVICES[name]["command"]]), environment(name))

    def healthy(name):
        check = command(SERVICES[name]["healthcheck"]["test"][1:])
        env = os.environ | environment(name) | {"no_proxy": "*"}
        return subprocess.run(check, env=env, capture_output=True, timeout=PATIENCE).returncode == 0

    settings = (ROOT / source / "mosquitto.conf").read_text()
    if login:
        subprocess.run(["mosquitto_passwd", "-c", "-b", tmp_path / "passwords", *login], check=True)
        settings = re.sub(r"^allow_anonymous true$|^#(?=\w)", "", settings, flags=re.M) + "user root\n"
    (tmp_path / "mosquitto.conf").write_text(local(settings))
    assert not healthy("mosquitto")
    (entry_point,) = re.findall(r'^ENTRYPOINT \["(\w+)"\]$', DOCKERFILE, re.M)
    with (
        start("mosquitto") as broker,
        start("controller", entry_point),
        start("service", entry_point) as service,
        httpx.Client(base_url=f"http://127.0.0.1:{http_port}", timeout=PATIENCE, trust_env=False) as http,
    ):
        broker.wait_for_log("running")
        service.wait_for_log("Serving on")
        for name in SERVICES:
            eventually(lambda name=name: healthy(name), f"{name}'s health")
        (run,) = http.get("/v1/runs").json()["runs"]
        assert (run["status"], run["controller"]) == ("running", "mqtt")
        with Listener(mqtt_port, login=login) as listener:
            topic = f"runs/{run['id']}/flows/video/route"
            first_hop = listener.wait(topic)["route"][:2]
            listener.publish(f"runs/{run['id']}/events", {"between": first_hop, "set": {"up": False}})
            listener.wait(topic, lambda payload: payload["route"][:2] != first_hop)
        assert http.get(f"/v1/runs/{run['id']}/routes").json()["flows"]["video"]["route"][:2] != first_hop
        assert ("not authorised" in broker.log) == bool(login)
    assert (tmp_path / "data" / "banditroute.db").exists()
