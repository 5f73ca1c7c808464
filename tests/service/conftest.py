import pytest

from tests.service.server import ENDED, Server


@pytest.fixture(scope="package")
def shared_server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("service")) as server:
        yield server


@pytest.fixture
def server(shared_server):
    """A server with the default settings, which tests share. Their live runs are cancelled after each."""
    yield shared_server
    for run in shared_server.get("/v1/runs")["runs"]:
        if run["status"] not in ENDED:
            shared_server.http.delete(f"/v1/runs/{run['id']}")
