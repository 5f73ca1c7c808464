"""Reaching a broker: its URL, credentials and TLS."""

import asyncio
import shutil
import socket
import subprocess
from urllib.parse import quote

import pytest

from api.mqtt.broker import Broker
from api.mqtt.connection import client_for
from api.mqtt.controller import is_online
from sim.errors import InputError
from tests.mqtt.brokers import RealBroker
from tests.service.server import Process, banditroute, eventually

PASSWORD = "p@ss/w:rd"


@pytest.mark.parametrize(
    ("url", "shown"),
    [
        ("localhost", "mqtt://localhost:1883/banditroute"),
        ("mqtts://me:secret@localhost/lab/one/", "mqtts://localhost:8883/lab/one"),
        ("mqtt://[::1]:1884", "mqtt://[::1]:1884/banditroute"),
    ],
)
def test_a_url_gets_its_defaults_and_never_shows_its_password(url, shown):
    assert str(Broker.parse(url)) == shown
    assert "secret" not in repr(Broker.parse(url))


@pytest.mark.parametrize(
    "url",
    ["http://localhost", "mqtt://", "mqtt://me:secret@localhost:x", "mqtt://me:secret/x@localhost", "mqtt://localhost/+",
     "mqtt://localhost?ca=x", "mqtts://localhost?verify=no", "mqtts://me:secret@localhost?ca=missing.pem"],
)  # fmt: skip
def test_a_bad_url_is_explained_without_its_password(url):
    with pytest.raises(InputError, match="--broker") as refused:
        Broker.parse(url)
    assert "secret" not in str(refused.value)


async def test_small_messages_are_not_held_back(kind, tmp_path):
    with RealBroker(kind, tmp_path) as broker:
        async with client_for(Broker.parse(broker.url), "test") as client:
            assert client._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_tls_and_credentials_from_the_environment_or_the_url(kind, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True)
    with RealBroker(kind, tmp_path, login=("me", PASSWORD), tls=(certificate, key)) as broker:

        def reaches(password, options):
            url = f"mqtts://me:{quote(password, safe='')}@127.0.0.1:{broker.port}/lab{options}"
            return asyncio.run(is_online(Broker.parse(url)))

        settings = {"": f"mqtts://127.0.0.1:{broker.port}/lab", "_USERNAME": "me", "_PASSWORD": PASSWORD}
        env = {f"BANDITROUTE_BROKER{name}": value for name, value in settings.items()}
        env["BANDITROUTE_BROKER_CA"] = str(certificate)
        with Process(tmp_path, banditroute("controller"), env) as controller:
            controller.wait_for_log("Connected")
            eventually(lambda: reaches(PASSWORD, f"?ca={certificate}"))
            assert not reaches("wrong", f"?ca={certificate}")
            assert not reaches(PASSWORD, "")
            assert PASSWORD not in controller.log
