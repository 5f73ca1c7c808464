"""Who may use the service, and what a request cannot make it do."""

import httpx
import pytest

from api.service.settings import access_for
from api.service.web.guard import Guard
from sim.errors import InputError
from tests.service.server import Server, refusal, scenario


async def guarded_status(access, **headers):
    """What the guard answers, with no socket opened."""

    async def app(scope, receive, send):
        await send({"type": "http.response.start", "status": 204})
        await send({"type": "http.response.body"})

    transport = httpx.ASGITransport(Guard(app, access, 1000))
    async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
        return (await client.get("/v1/runs", headers=headers)).status_code


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.1", "routes.example.org"])
def test_listening_beyond_loopback_needs_a_token_or_an_opt_out(host):
    with pytest.raises(InputError, match="--no-auth"):
        access_for(host, None, False, [])
    assert access_for(host, "secret", False, []).token == "secret"
    assert access_for(host, None, True, []).token is None


def test_the_command_refuses_before_it_listens(monkeypatch):
    from api.cli.serve import command

    monkeypatch.setattr("api.service.server.serve", lambda *_: pytest.fail("it went on to listen"))
    with pytest.raises(InputError, match="BANDITROUTE_TOKEN"):
        command(host="0.0.0.0")


@pytest.mark.parametrize("token", ["", "two words", "s\xe9cret"])
def test_an_unusable_token_is_refused(token):
    with pytest.raises(InputError, match="token"):
        access_for("127.0.0.1", token, False, [])


@pytest.mark.parametrize(
    ("listening", "headers", "status"),
    [
        ("127.0.0.1", {"Host": "LOCALHOST:8000"}, 204),
        ("127.0.0.1", {"Host": "[::1]:8000"}, 204),
        ("127.0.0.1", {"Host": "routes.example.org"}, 204),
        ("127.0.0.1", {"Host": "localhost.example.com"}, 403),
        ("127.0.0.1", {"Host": "example.com@localhost"}, 403),
        ("127.0.0.1", {"Host": "["}, 403),
        ("127.0.0.1", {"Host": "192.0.2.1"}, 403),
        ("0.0.0.0", {"Host": "192.0.2.1:8000"}, 204),
        ("0.0.0.0", {"Host": "example.com"}, 403),
        ("127.0.0.1", {"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 204),
        ("127.0.0.1", {"Host": "localhost:8000", "Origin": "https://routes.example.org"}, 204),
        ("127.0.0.1", {"Host": "localhost:8000", "Origin": "http://localhost:3000"}, 403),
        ("127.0.0.1", {"Host": "localhost:8000", "Origin": "null"}, 403),
        ("0.0.0.0", {"Host": "192.0.2.1", "Origin": "http://192.0.2.2"}, 403),
    ],
)
async def test_hosts_and_origins(listening, headers, status):
    assert (
        await guarded_status(access_for(listening, None, True, ["Routes.example.org"]), **headers) == status
    )


def test_the_server_refuses_foreign_headers(server):
    assert refusal(server.http.get("/healthz", headers={"Host": "example.com"})) == (403, "foreign_host")
    from_elsewhere = server.http.post("/v1/runs", json=scenario(), headers={"Origin": "https://example.com"})
    assert refusal(from_elsewhere) == (403, "foreign_origin")
    assert server.http.get("/v1/runs", headers={"Origin": server.url}).status_code == 200
    assert "default-src 'self'" in server.http.get("/").headers["Content-Security-Policy"]


def test_a_token_guards_all_but_the_page_and_the_health_check(tmp_path):
    with Server(tmp_path, token="secret") as server:
        for wrong in ("Bearer other", "Basic secret", "secret", ""):
            for path in ("/v1/runs", "/v1/routers", "/metrics", "/openapi.json"):
                assert refusal(server.http.get(path, headers={"Authorization": wrong})) == (
                    401,
                    "unauthorized",
                )
        for path in ("/", "/healthz"):
            assert server.http.get(path, headers={"Authorization": ""}).status_code == 200
        assert server.get("/v1/runs") == {"runs": [], "total": 0}
        assert "secret" not in server.log


def test_static_files_come_from_the_dashboard_alone(server):
    assert server.http.get("/static/index.html").status_code == 200
    assert server.http.get("/static/%2e%2e/__init__.py").status_code == 404


def test_no_request_reads_a_file(server, tmp_path):
    file = tmp_path / "private.csv"
    file.write_text("time_s,from,to,delay_ms\n0,a,d,5\n0,d,a,5\n0,a,hidden,5\n")
    matrix = tmp_path / "matrix.csv"
    matrix.write_text("from,to,mbps\na,d,1\na,hidden,1\n")
    trace = {"trace": str(file), "column": "delay_ms"}
    bodies = [
        scenario(topology=str(file)),
        scenario(topology={"file": str(file)}),
        scenario(topology={"measurements": str(file)}),
        scenario(topology={"matrices": str(tmp_path / "*.csv"), "unit": "ms"}),
        scenario(link_defaults={"delay": trace}),
        scenario(demands=str(matrix)),
        scenario(demands={"source": str(matrix)}),
        str(file),
    ]
    answers = [server.http.post("/v1/runs", json=body) for body in bodies]
    run = server.start(scenario(duration="forever"), speed=1)
    answers.append(server.http.post(f"{run}/events", json={"between": ["a", "b"], "set": {"delay": trace}}))
    assert [answer.status_code for answer in answers] == [422] * len(answers)
    assert not any("hidden" in answer.text for answer in answers)


def test_no_request_imports_python(server):
    importable = "router.rivals.static:Static"
    flow = scenario()["flows"][0] | {"router": {"name": importable}}
    network = {"links": [["a", "b"]], "from": "a", "to": "b"}
    for answer in (
        server.http.post("/v1/runs", json=scenario(router=importable)),
        server.http.post("/v1/runs", json=scenario(flows=[flow])),
        server.http.post("/v1/examples/chain/runs", params={"router": importable}),
        server.http.post("/v1/routers", json=network | {"router": importable}),
        server.http.post("/v1/routers", json=network | {"router": {"name": importable}}),
    ):
        assert answer.status_code == 422 and "import Python" in answer.json()["detail"]
