"""Reaching a broker: its URL, credentials and TLS, and what is said when one of them is wrong."""

import asyncio
import logging
import shutil
import socket
import ssl
import subprocess
from contextlib import aclosing, asynccontextmanager
from urllib.parse import quote

import pytest
import uvicorn

from api.mqtt.broker import Broker
from api.mqtt.client import Disconnected, Login, connect
from api.mqtt.connection import Connection
from api.mqtt.status import why_not_online
from sim.errors import InputError
from tests.mqtt.brokers import Listener, RealBroker, free_port, needs_mosquitto
from tests.service.server import PATIENCE, Process, banditroute, eventually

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


@pytest.mark.parametrize(
    "password", ["1234/secret", "/secret", "12?secret", "12#secret", "a@b/secret", "a://secret"]
)
@pytest.mark.parametrize("scheme", ["", "mqtt://", "mqtts://"])
def test_a_password_that_would_pass_for_a_host_or_prefix_is_refused_unshown(scheme, password):
    with pytest.raises(InputError, match="Percent-encode") as refused:
        Broker.parse(f"{scheme}me:{password}@localhost")
    assert "secret" not in str(refused.value)
    assert Broker.parse(f"{scheme}me:{quote(password, safe='')}@localhost").password == password


def test_an_at_sign_is_taken_where_it_can_mean_one_thing():
    assert Broker.parse("mqtt://me:a@b@localhost/lab").password == "a@b"
    assert Broker.parse("mqtt://localhost/me@lab").prefix == "me@lab"


@pytest.fixture(scope="module")
def pem(tmp_path_factory):
    """`ca` signs `leaf`, and so does `old-ca`, with the same key but made as in Mosquitto's manual."""
    if not shutil.which("openssl"):
        pytest.skip("needs openssl to make certificates")
    folder = tmp_path_factory.mktemp("pem")
    for command in (
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out ca.key",
        "genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out leaf.key",
        "req -new -x509 -key ca.key -subj /CN=ca -out old-ca.pem",
        "req -new -x509 -key ca.key -subj /CN=ca -out ca.pem -addext keyUsage=critical,keyCertSign",
        "req -new -key leaf.key -subj /CN=leaf -out leaf.csr",
        "x509 -req -in leaf.csr -CA ca.pem -CAkey ca.key -set_serial 1 -extfile leaf.ext -out leaf.pem",
    ):
        (folder / "leaf.ext").write_text("subjectAltName=IP:127.0.0.1\nauthorityKeyIdentifier=keyid\n")
        subprocess.run(["openssl", *command.split()], cwd=folder, check=True, capture_output=True)
    return folder


def test_tls_files_in_the_environment_are_never_passed_over_in_silence(pem, monkeypatch, caplog):
    monkeypatch.setenv("BANDITROUTE_BROKER_CA", str(pem / "ca.pem"))
    assert str(Broker.parse("localhost")) == "mqtts://localhost:8883/banditroute"
    assert Broker.parse("mqtt://localhost").tls is None and "not encrypted" in caplog.text
    with pytest.raises(InputError, match=r"BANDITROUTE_BROKER_CA .* unencrypted"):
        Broker.parse("mqtt://me:secret@localhost")


@pytest.mark.slow
@pytest.mark.parametrize("has_selector", [True, False])
async def test_small_messages_are_not_held_back_in_any_loop(kind, has_selector, tmp_path, monkeypatch):
    """Windows' default loop, which the service needs for its workers, has no `add_reader` or `add_writer`."""
    if not has_selector:
        monkeypatch.setattr(asyncio, "SelectorEventLoop", type(None))
        for name in ("add_reader", "add_writer"):
            monkeypatch.setattr(asyncio.get_running_loop(), name, None)
    with RealBroker(kind, tmp_path) as broker:
        async with aclosing(await connect(Broker.parse(broker.url), Login("test"))) as client:
            assert client._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
            assert client.version == {"amqtt": 4, "mosquitto": 5}[kind]
            await client.listen({"echo": 1})
            await client.send("echo", b"1", False, None)
            assert (await client.receive()).payload == b"1"


@pytest.mark.slow
def test_tls_and_credentials_from_the_environment_or_the_url(kind, pem, tmp_path):
    with RealBroker(
        kind, tmp_path, login=("me", PASSWORD), tls=(pem / "leaf.pem", pem / "leaf.key")
    ) as broker:

        def why_not(password, options):
            url = f"mqtts://me:{quote(password, safe='')}@127.0.0.1:{broker.port}/lab{options}"
            return asyncio.run(why_not_online(Broker.parse(url)))

        settings = {"": f"127.0.0.1:{broker.port}/lab", "_USERNAME": "me", "_PASSWORD": PASSWORD}
        env = {f"BANDITROUTE_BROKER{name}": value for name, value in settings.items()}
        env["BANDITROUTE_BROKER_CA"] = str(pem / "ca.pem")
        with Process(tmp_path, banditroute("controller"), env) as controller:
            controller.wait_for_log("Connected")
            eventually(lambda: why_not(PASSWORD, f"?ca={pem}/ca.pem") is None)
            assert why_not("wrong", f"?ca={pem}/ca.pem").startswith("No connection")
            assert "certificate is not trusted" in why_not(PASSWORD, "")
            assert PASSWORD not in controller.log


@pytest.fixture(scope="module")
def strict(pem, tmp_path_factory):
    """The ports of a Mosquitto that wants a password: on `tls` with a client certificate, and on `plain`."""
    folder, plain = tmp_path_factory.mktemp("strict"), free_port()
    (folder / "acl").write_text(
        "user me\ntopic banditroute/#\ntopic read read-only/#\ntopic write write-only/#\n"
    )
    tls = [f"certfile {pem}/leaf.pem", f"keyfile {pem}/leaf.key", f"cafile {pem}/ca.pem"]
    settings = [*tls, "require_certificate true", f"listener {plain} 127.0.0.1", "acl_file acl"]
    with RealBroker("mosquitto", folder, login=("me", "secret"), settings=settings) as broker:
        yield {"tls": broker.port, "plain": plain, "closed": free_port(), "pem": pem}


@needs_mosquitto
@pytest.mark.slow
@pytest.mark.parametrize(
    ("url", "words"),
    [
        ("mqtt://me:secret@127.0.0.1:{closed}", "refused"),
        ("mqtt://me:secret-2@127.0.0.1:{plain}", "login of user 'me': Not authorized. Check the user name"),
        ("mqtt://127.0.0.1:{plain}", "Give a user name and password"),
        ("mqtt://me:secret@127.0.0.1:{tls}", "is for TLS, write mqtts://"),
        ("mqtts://me:secret@127.0.0.1:{plain}", "is not for TLS, write mqtt://"),
        ("mqtts://me:secret@127.0.0.1:{tls}", "Name its authority"),
        ("mqtts://me:secret@localhost:{tls}?ca={pem}/ca.pem", "as the certificate names it"),
        ("mqtts://me:secret@127.0.0.1:{tls}?ca={pem}/ca.pem", "client certificate"),
    ],
)
async def test_the_check_names_why_the_broker_cannot_be_used(strict, url, words):
    why = await why_not_online(Broker.parse(url.format(**strict)))
    assert why.startswith("No connection to the broker") and words in why and "secret" not in why


@needs_mosquitto
@pytest.mark.slow
async def test_a_ca_without_key_usage_is_explained_where_python_refuses_it(strict):
    def broker(authority):
        files = f"ca={{pem}}/{authority}&cert={{pem}}/leaf.pem&key={{pem}}/leaf.key"
        parsed = Broker.parse(f"mqtts://me:secret@127.0.0.1:{{tls}}?{files}".format(**strict))
        parsed.tls.verify_flags |= ssl.VERIFY_X509_STRICT  # as from Python 3.13 on
        return parsed

    with pytest.raises(Disconnected, match=r"key usage.* 3\.13 .*keyUsage=critical,keyCertSign"):
        await connect(broker("old-ca.pem"), Login("test"))
    await (await connect(broker("ca.pem"), Login("test"))).aclose()


@asynccontextmanager
async def connection_to(url):
    connection = Connection(Broker.parse(url), "test", {}, None)
    connection.open()
    try:
        yield connection
    finally:
        await connection.close()


async def logged(caplog, words):
    async with asyncio.timeout(PATIENCE):
        while words not in caplog.text:
            await asyncio.sleep(0.01)


@needs_mosquitto
@pytest.mark.slow
@pytest.mark.parametrize(
    ("prefix", "words"),
    [
        ("read-only", "does not let user 'me' publish on read-only/test/status: Not authorized"),
        ("write-only", "nothing comes on write-only/test/status. See that the broker's ACL"),
    ],
)
async def test_an_acl_that_denies_our_topics_is_named(strict, caplog, monkeypatch, prefix, words):
    monkeypatch.setattr("api.mqtt.connection.SILENCE", 0.5)
    async with connection_to(f"mqtt://me:secret@127.0.0.1:{strict['plain']}/{prefix}"):
        await logged(caplog, words)
    assert caplog.text.count("MQTT: ") == 1


@needs_mosquitto
@pytest.mark.slow
async def test_a_failure_is_one_line_even_after_uvicorn_has_set_logging_up(strict, caplog, capfd):
    caplog.set_level(logging.DEBUG)
    connection = connection_to("mqtts://me:secret@127.0.0.1:{tls}?ca={pem}/ca.pem".format(**strict))
    uvicorn.Config(None, log_level="error")
    async with connection:
        await logged(caplog, "client certificate")
    assert {record.name for record in caplog.records} <= {"banditroute", "asyncio"}
    assert capfd.readouterr().err == ""


@needs_mosquitto
@pytest.mark.slow
async def test_a_status_that_outlived_its_controller_fails_the_check(tmp_path, monkeypatch):
    with RealBroker("mosquitto", tmp_path) as broker, Listener(broker.port) as listener:
        listener.publish("controller/status", {"status": "online", "heartbeat_s": 1}, retain=True)
        monkeypatch.setattr("api.mqtt.status.SILENCE", 0.3)
        async with asyncio.timeout(PATIENCE):
            while "stale" not in (why := await why_not_online(Broker.parse(broker.url))):
                assert why.startswith("No controller")
