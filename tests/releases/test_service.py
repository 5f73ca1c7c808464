"""The service opens the first release's database, and has all its routes."""

import gzip

import pytest

from tests.releases import interface
from tests.releases.first_release import FIRST, kept, missing, recorded
from tests.service.server import Server, check_views

ANSWERS = dict(recorded("answers"))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    home = tmp_path_factory.mktemp("first")
    (home / "banditroute.db").write_bytes(gzip.decompress((FIRST / "banditroute.db.gz").read_bytes()))
    with Server(home, "--data", ".") as started:
        yield started


def test_no_route_is_gone(server):
    assert missing(interface.http_routes(server.get("/openapi.json")), "http_routes") == {}


def test_a_stored_run_reads_as_it_did(server):
    answers = {path: old for path, old in ANSWERS.items() if path.startswith("/v1/runs")}
    assert {path: kept(server.get(path), old) for path, old in answers.items()} == answers
    check_views(server, min(answers))


@pytest.mark.parametrize("path", [path for path in ANSWERS if path.startswith("/v1/routers")])
def test_a_stored_router_goes_on(server, path):
    old, new = ANSWERS[path], server.get(path)
    same = ("route", "choices", "observations", "pending") if old["router"] == "adaptive" else old
    assert {key: kept(new[key], old[key]) for key in same} == {key: old[key] for key in same}
    taken = server.post(f"{path}/feedback", {"choice": 12, "total_ms": 11})
    assert taken == {"outcome": "taken", "observations": 13}
    assert server.post(f"{path}/choices")["id"] == 13
